#ifndef MIDSPIN_TERMS_CUBIC_H
#define MIDSPIN_TERMS_CUBIC_H

#include "magnet/term.h"

typedef struct {
  const SiteScalar *Ms;            /* A/m */
  const SiteScalar *K1, *K2;       /* J/m^3 */
  const SiteVector *axis1, *axis2; /* orthogonal unit vectors */
} CubicParameters;

/* Copies what it needs. Not collective. */
PetscErrorCode CubicCreate(const Lattice *lattice, CubicParameters parameters, Term **term);

#endif
