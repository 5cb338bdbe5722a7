#include "base/status.h"

#include <midspin.h>

#include "base/error.h"

int MidspinErrorStatus(PetscErrorCode error)
{
  switch (error) {
  case PETSC_SUCCESS:
    return 0;
  case PETSC_ERR_USER_INPUT:
  case PETSC_ERR_MEM:
  /* These are how PETSc refuses an option. */
  case PETSC_ERR_ARG_UNKNOWN_TYPE:
  case PETSC_ERR_ARG_OUTOFRANGE:
  case PETSC_ERR_ARG_WRONG:
  case PETSC_ERR_ARG_WRONGSTATE:
  case PETSC_ERR_ARG_INCOMP:
  case PETSC_ERR_SUP:
  case PETSC_ERR_MISSING_FACTOR:
  case PETSC_ERR_USER:
  case PETSC_ERR_FILE_OPEN:
    return EXIT_BAD_INPUT;
  case PETSC_ERR_NOT_CONVERGED:
  case PETSC_ERR_CONV_FAILED:
  case PETSC_ERR_FP:
    return EXIT_NOT_SOLVED;
  case PETSC_ERR_FILE_WRITE:
    return EXIT_NOT_WRITTEN;
  default:
    return EXIT_INTERNAL;
  }
}

const char *MidspinErrorMessage(void)
{
  return ErrorMessage();
}
