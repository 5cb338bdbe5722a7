/* Lets PETSc's trust-region solvers work with a Jacobian that has no transpose. */
#ifndef MIDSPIN_INTEGRATE_TRUST_REGION_H
#define MIDSPIN_INTEGRATE_TRUST_REGION_H

#include <petscsnes.h>

/* After SNESSetUp. Does nothing for other solvers. */
PetscErrorCode TrustRegionSupplyGradient(SNES snes);

#endif
