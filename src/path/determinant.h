/* The logarithm of the size of the Hessian's determinant, in A/m, at the state that a walker last looked at. */
#ifndef MIDSPIN_PATH_DETERMINANT_H
#define MIDSPIN_PATH_DETERMINANT_H

#include "path/walker.h"

enum { EXACT_DETERMINANT_SITES = 2048, PROBE_SETS = 4 };

/* Collective. From the whole matrix, which the first rank holds: for up to that many free sites. */
PetscErrorCode LogDeterminant(Walker *walker, double *logarithm);

/* For any size. Probe p belongs to the set p % PROBE_SETS, and the parts of one set add up to an unbiased estimate. Two
   states that agree in most places have nearly the same error. `mode` is the one unstable direction, or NULL. */
PetscInt64 ProbeCount(const Lattice *lattice);
PetscErrorCode LogDeterminantProbe(Walker *walker, float *mode, PetscInt64 probe, double *part);

#endif
