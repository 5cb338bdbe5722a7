/* SLEPc, which a build may lack. MIDSPIN_HAS_SLEPC is 1 or 0. */
#ifndef MIDSPIN_BASE_SLEPC_H
#define MIDSPIN_BASE_SLEPC_H

#include "base/error.h"

#if MIDSPIN_HAS_SLEPC
#include <slepceps.h>

/* A host that uses SLEPc too may have ended it already. */
static inline PetscErrorCode SlepcEnd(void)
{
  PetscBool started;
  PetscCall(SlepcInitialized(&started));
  return started ? SlepcFinalize() : PETSC_SUCCESS;
}

/* Call this before making any of its objects, as often as is convenient. It ends with PETSc. Not collective. */
static inline PetscErrorCode SlepcStart(void)
{
  PetscBool started;
  PetscCall(SlepcInitialized(&started));
  if (started) return PETSC_SUCCESS;
  PetscCall(SlepcInitializeNoArguments());
  return PetscRegisterFinalize(SlepcEnd);
}
#endif

#endif
