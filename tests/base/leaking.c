/* Fails to destroy a vector, which a sanitized build must report. */
#include <petscvec.h>

#include "support/check.h"

/* Several, since the address of the last may linger on the stack. */
static PetscErrorCode Test(void)
{
  for (int k = 0; k < 4; k++) {
    Vec vector;
    PetscCall(VecCreateSeq(PETSC_COMM_SELF, 10, &vector));
  }
  return PETSC_SUCCESS;
}

int main(int argc, char **argv)
{
  return RunTest(argc, argv, Test);
}
