/* Runs the members of an ensemble on groups of ranks, each in a directory of its own. */
#ifndef MIDSPIN_PROGRAM_ENSEMBLE_H
#define MIDSPIN_PROGRAM_ENSEMBLE_H

#include "problem/petsc_options.h"
#include "program/single_run.h"

typedef struct {
  const Problem *problem;   /* as it was written, with its `ensemble` block */
  ProblemSource source;     /* that gave it */
  const RawOption *options; /* of the command line, before the problem took any */
  int option_count;
} Ensemble;

/* Collective. A member whose solve fails does not hold up the others; the call then fails at the end. */
PetscErrorCode EnsembleRun(const Ensemble *ensemble, const CommandLine *command_line, double start, bool *stopped);

/* The fewest ranks that a member has in a job of so many. */
int EnsembleMemberRanks(const EnsembleSpec *ensemble, int ranks);

#endif
