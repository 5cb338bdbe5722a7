/* Moves values across the lattice by whole cells, over any number of ranks. */
#ifndef MIDSPIN_LATTICE_SHIFT_H
#define MIDSPIN_LATTICE_SHIFT_H

#include "lattice/lattice.h"

/* Collective. Each site takes the value of the site `offset` cells further on, or past an open edge that of the last
   site before it. Both arrays hold their components `lattice->size` apart, and may not overlap. */
PetscErrorCode LatticeShiftValues(const Lattice *lattice, const PetscInt64 offset[3], int components,
                                  const double *from, double *to);

#endif
