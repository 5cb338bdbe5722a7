/* Solves (K + margin + rate B) x = b, with the operators of linearised.h. Calls are collective. */
#ifndef MIDSPIN_LINEAR_SHIFTED_H
#define MIDSPIN_LINEAR_SHIFTED_H

#include <petscksp.h>

#include "linear/linearised.h"

/* In A/m. Neither is negative. */
typedef struct {
  double rate, margin;
} Shift;

typedef struct {
  Linearised *linearised;
  Shift shift;
  double tolerance; /* that of the options, or the default */
  Mat matrix;
  KSP ksp;
  DemagPrecision precision;
  Vec residual, correction;
  PetscInt64 solves, iterations;
} Shifted;

/* The method suits `shift`, and any later one whose rate is likewise 0 or not. Options start with `prefix`, or with
   NULL there are none. The result must not move, and is to be destroyed even if this fails. */
PetscErrorCode ShiftedCreate(Linearised *linearised, bool is_complex, Shift shift, const char *prefix, double tolerance,
                             Shifted *shifted);
PetscErrorCode ShiftedDestroy(Shifted *shifted);

/* The preconditioner is shared, so only the solver that was last made or set may be used. */
PetscErrorCode ShiftedSet(Shifted *shifted, Shift shift);

/* Writes b less the operator times x to `residual`, and gives its norm. */
PetscErrorCode ShiftedResidual(Shifted *shifted, Vec b, Vec x, double *norm);

/* Until the residual is below `tolerance` times b, or as small as round-off allows. */
PetscErrorCode ShiftedSolve(Shifted *shifted, Vec b, double tolerance, Vec x, bool *converged);

#endif
