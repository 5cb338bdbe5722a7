/* For the lowest modes, a shift of 0 is quickest. Zero modes and torques need one that is somewhat below the frequency
   of a long wave, which is about the geometric mean of its curvature and its quarter turn's. */
#include "linear/shift_choice.h"

#include "linear/shifted.h"

/* Of the noise. The searches themselves count from 0. */
enum { NOISE_NUMBER = 1 << 20 };

typedef struct {
  Linearised *linearised;
  Shifted solver;
  Vec wave, work;
} Trial;

/* Makes `work` the wave, and gives K along it. */
static PetscErrorCode TakeWave(Trial *self, double *curvature)
{
  PetscCall(VecNormalize(self->work, NULL));
  PetscCall(VecCopy(self->work, self->wave));
  PetscCall(LinearisedMultiply(self->linearised, DEMAG_DOUBLE, self->wave, self->work));
  return VecDot(self->wave, self->work, curvature);
}

/* Whether K is far from singular, by a few inverse iterations. */
static PetscErrorCode IsFirm(Trial *self, bool *firm)
{
  PetscCall(LinearisedNoise(self->linearised, NOISE_NUMBER, self->wave));
  *firm = true;
  for (int k = 0; k < 3 && *firm; k++) {
    double curvature = 0;
    PetscCall(ShiftedSolve(&self->solver, self->wave, 1e-5, self->work, firm));
    PetscCall(TakeWave(self, &curvature));
    *firm = *firm && curvature > 10 * self->solver.shift.margin;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode Choose(Trial *self, bool is_complex, double near, double *shift)
{
  Linearised *linearised = self->linearised;
  const double scale = LinearisedFieldScale(linearised);
  bool firm = false;
  double along = 0, across = 0;
  *shift = 0;
  PetscCall(LinearisedCreateVector(linearised, is_complex, &self->wave));
  PetscCall(LinearisedCreateVector(linearised, is_complex, &self->work));
  PetscCall(ShiftedCreate(linearised, is_complex, (Shift){.margin = 1e-5 * scale}, NULL, 1e-5, &self->solver));
  if (!linearised->has_torque && near == 0) PetscCall(IsFirm(self, &firm));
  if (firm) return PETSC_SUCCESS;
  PetscCall(LinearisedNoise(linearised, NOISE_NUMBER, self->wave));
  for (int k = 0; k < 2; k++) {
    PetscCall(LinearisedApplyInverse(linearised, self->wave, self->work));
    PetscCall(TakeWave(self, &along));
  }
  PetscCall(VecSet(self->work, 0));
  PetscCall(LinearisedAdd(linearised, UNDAMPED_INERTIA, 1, self->wave, self->work));
  PetscCall(TakeWave(self, &across));
  *shift = fmax(near, 0.2 * sqrt(fabs(along * across)) + 1e-4 * scale);
  return PETSC_SUCCESS;
}

PetscErrorCode ShiftChoose(Linearised *linearised, bool is_complex, double near, double *shift)
{
  Trial trial = {.linearised = linearised};
  const PetscErrorCode error = Choose(&trial, is_complex, near, shift);
  PetscCall(ShiftedDestroy(&trial.solver));
  PetscCall(VecDestroy(&trial.wave));
  PetscCall(VecDestroy(&trial.work));
  return error;
}
