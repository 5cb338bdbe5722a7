#ifndef MIDSPIN_TERMS_SLONCZEWSKI_H
#define MIDSPIN_TERMS_SLONCZEWSKI_H

#include "magnet/drive.h"
#include "magnet/term.h"

typedef struct {
  const SiteScalar *Ms; /* A/m */
  const SiteScalar *polarization, *lambda, *secondary_epsilon;
  const SiteVector *polarizer; /* unit vectors */
  double thickness;            /* of the free layer, in m */
  Drive current_density;       /* A/m^2 */
} SlonczewskiParameters;

/* Takes over the drive, and copies the rest. Not collective. */
PetscErrorCode SlonczewskiCreate(const Lattice *lattice, SlonczewskiParameters parameters, Term **term);

#endif
