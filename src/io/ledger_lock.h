/* The lock that keeps other jobs out of an output directory. It lies on the ledger, the file that lists the outputs.
   Only one rank makes these calls. `directory` is a descriptor. */
#ifndef MIDSPIN_IO_LEDGER_LOCK_H
#define MIDSPIN_IO_LEDGER_LOCK_H

#include <stdbool.h>
#include <stdio.h>

/* Closing any descriptor of it would release the lock. */
#define LEDGER_NAME ".midspin"

/* Returns an errno: EAGAIN if another job holds it. If that is an earlier start of this very SLURM job, whose node must
   have failed, it puts a locked copy in the place of `*ledger`. With `patient`, it waits a moment. */
int LedgerLock(int directory, FILE **ledger, bool patient);

/* Whether a later start has taken over in that way, from a process that was given up for dead. */
bool LedgerIsSuperseded(int directory, FILE *ledger);

/* For the holder, before it closes the ledger. */
void LedgerForgetHolder(int directory);

#endif
