/* midspin -check_install: whether this build works on this cluster, and what to change if not. */
#ifndef MIDSPIN_PROGRAM_CHECK_INSTALL_H
#define MIDSPIN_PROGRAM_CHECK_INSTALL_H

#include "base/error.h"

/* Collective. Prints a report, and fails as the first check did that went wrong. `directory` is left as it was. */
PetscErrorCode CheckInstall(MPI_Comm comm, const char *directory);

/* Its parts, each collective. A wrong value is PETSC_ERR_FILE_WRITE in the first, and PETSC_ERR_NOT_CONVERGED in the
   others, which give their error. */
PetscErrorCode CheckFiles(MPI_Comm comm, const char *directory, bool *has_locks);
PetscErrorCode CheckDemagOfCube(MPI_Comm comm, double *error);
PetscErrorCode CheckSpinWave(MPI_Comm comm, double *error);

/* The side, in cells, of a cube that gives every rank some work. */
PetscInt CheckCubeSide(MPI_Comm comm);

enum { CHECK_CELLS_OF_RANK = 12 }; /* along each axis, at least */

#endif
