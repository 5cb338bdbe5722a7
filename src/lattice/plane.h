/* A plane of numbers that is shared among the ranks as rectangles, and its move from one such split to another. */
#ifndef MIDSPIN_LATTICE_PLANE_H
#define MIDSPIN_LATTICE_PLANE_H

#include "base/error.h"

typedef struct {
  PetscInt first[2], count[2]; /* along a row, and across the rows */
} Rectangle;

typedef struct {
  const Rectangle *parts; /* of each rank */
  double *values;         /* this rank's */
  size_t pitch;           /* from one of its rows to the next */
} Plane;

/* Collective. Fills each part of `to` where it overlaps those of `from`, which must not overlap each other. */
PetscErrorCode PlaneMove(MPI_Comm comm, Plane from, Plane to);

#endif
