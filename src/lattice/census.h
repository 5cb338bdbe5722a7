/* A coarse map of the live sites of a whole lattice, small enough for every rank to hold. */
#ifndef MIDSPIN_LATTICE_CENSUS_H
#define MIDSPIN_LATTICE_CENSUS_H

#include "lattice/lattice.h"

typedef struct {
  PetscInt cells[3], bins[3];
  PetscInt width[3]; /* of a bin, in cells; the last one may be narrower */
  int basis_count;
  PetscInt64 *below; /* at each corner of the bins, the live sites that lie before it along all three axes */
} Census;

/* Collective. */
PetscErrorCode CensusCreate(const Lattice *lattice, Census *census);
PetscErrorCode CensusDestroy(Census *census);

/* The live share of a box's sites, if those of each bin are spread evenly over it. The box must not be empty. */
double CensusLiveShare(const Census *census, Box box);

#endif
