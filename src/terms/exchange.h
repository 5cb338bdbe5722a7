#ifndef MIDSPIN_TERMS_EXCHANGE_H
#define MIDSPIN_TERMS_EXCHANGE_H

#include "magnet/term.h"

/* Where neighbouring cells differ in `label`, A between them is multiplied by `factor`. A NULL label is no grains. */
typedef struct {
  const SiteScalar *label;
  double factor;
} GrainBoundaries;

/* Collective. Ms in A/m, 0 in vacuum; A in J/m. */
PetscErrorCode ExchangeCreate(const Lattice *lattice, const SiteScalar *Ms, const SiteScalar *A, GrainBoundaries grains,
                              Term **term);

#endif
