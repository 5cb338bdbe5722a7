#ifndef MIDSPIN_TERMS_ZEEMAN_H
#define MIDSPIN_TERMS_ZEEMAN_H

#include "magnet/drive.h"
#include "magnet/term.h"

/* Takes over `applied`, a field in A/m. Not collective. */
PetscErrorCode ZeemanCreate(Drive applied, Term **term);

#endif
