/* Today's names for what older releases of PETSc call otherwise. */
#ifndef MIDSPIN_INTEGRATE_PETSC_VERSIONS_H
#define MIDSPIN_INTEGRATE_PETSC_VERSIONS_H

#include <petscsnes.h>

#if PETSC_VERSION_LT(3, 21, 0)
#define SNESLineSearchShellSetApply SNESLineSearchShellSetUserFunc
#endif

#if PETSC_VERSION_LT(3, 24, 0)
typedef PetscErrorCode MatFDColoringFn(void);
#endif

#if PETSC_VERSION_LT(3, 25, 0)
#define SNES_DIVERGED_FUNCTION_NANORINF SNES_DIVERGED_FNORM_NAN
#endif

#endif
