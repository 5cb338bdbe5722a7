#include "linear/equilibrium.h"

#include <stdlib.h>

#include "linear/shifted.h"

enum { MOST_STEPS = 40, MOST_SEARCHES = 500 };

static const double miss_chance = 0.01;

/* In radians. */
static const double longest_step = 0.2;

typedef struct {
  Linearised *linearised;
  Shifted solver;
  Vec force, step;
  double *saved;
} Newton;

/* A step that raises the force is taken back. */
static PetscErrorCode TryStep(Newton *self, double most_turn, Settling *settling, bool *helped)
{
  Linearised *linearised = self->linearised;
  const size_t length = linearised->landscape.length;
  double turn, before, after;
  bool solved;
  *helped = false;
  /* The margin keeps the step short along a zero mode. */
  PetscCall(ShiftedSet(&self->solver, (Shift){.margin = 1e-5 * LinearisedFieldScale(linearised)}));
  PetscCall(ShiftedSolve(&self->solver, self->force, 1e-3, self->step, &solved));
  PetscCall(LinearisedAmplitude(linearised, self->step, &turn));
  if (turn > longest_step) PetscCall(VecScale(self->step, longest_step / turn));
  turn = fmin(turn, longest_step);
  if (turn == 0 || settling->turn + turn > most_turn) return PETSC_SUCCESS;
  PetscCall(PetscArraycpy(self->saved, linearised->state, length));
  PetscCall(VecNorm(self->force, NORM_2, &before));
  PetscCall(LinearisedMove(linearised, self->step));
  PetscCall(LinearisedEvaluate(linearised, self->force, &settling->last_torque));
  PetscCall(VecNorm(self->force, NORM_2, &after));
  /* Far from the goal, a good step on a soft mode may well raise the force on stiff ones. */
  *helped = after < before || turn > 1e-2;
  if (*helped) {
    settling->turn += turn;
    return PETSC_SUCCESS;
  }
  PetscCall(PetscArraycpy(linearised->state, self->saved, length));
  return LinearisedEvaluate(linearised, self->force, &settling->last_torque);
}

static PetscErrorCode Settle(Newton *self, double goal, double most_turn, Settling *settling)
{
  Linearised *linearised = self->linearised;
  PetscCall(LinearisedCreateVector(linearised, false, &self->force));
  PetscCall(LinearisedEvaluate(linearised, self->force, &settling->first_torque));
  settling->last_torque = settling->first_torque;
  settling->energy_torque = linearised->landscape.here.max_torque;
  if (settling->last_torque <= goal) return PETSC_SUCCESS;
  PetscCall(LinearisedCreateVector(linearised, false, &self->step));
  PetscCall(AllocateAligned(linearised->landscape.length, sizeof(double), &self->saved));
  PetscCall(ShiftedCreate(linearised, false, (Shift){0}, NULL, 1e-3, &self->solver));
  bool helped = true;
  for (int step = 0; step < MOST_STEPS && helped && settling->last_torque > goal; step++)
    PetscCall(TryStep(self, most_turn, settling, &helped));
  return PETSC_SUCCESS;
}

PetscErrorCode EquilibriumSettle(Linearised *linearised, double goal, double most_turn, Settling *settling)
{
  Newton newton = {.linearised = linearised};
  *settling = (Settling){0};
  const PetscErrorCode error = Settle(&newton, goal, most_turn, settling);
  PetscCall(ShiftedDestroy(&newton.solver));
  PetscCall(VecDestroy(&newton.force));
  PetscCall(VecDestroy(&newton.step));
  free(newton.saved);
  return error;
}

PetscErrorCode EquilibriumTest(Linearised *linearised, StabilityPhase *verdict)
{
  Landscape *landscape = &linearised->landscape;
  float *work[STABILITY_WORK_VECTORS];
  for (int k = 0; k < STABILITY_WORK_VECTORS; k++) PetscCall(LandscapeCreateVector(landscape, &work[k]));
  PetscCall(LinearisedPrepareInverse(linearised, 0, 0));
  Stability test = StabilityStart(landscape, &linearised->stiffness, linearised->single, work);
  PetscErrorCode error = PETSC_SUCCESS;
  while (!error && test.phase == STABILITY_SEARCHING) error = StabilityIterate(&test);
  *verdict = test.phase == STABILITY_REFINING ? STABILITY_UNSTABLE : test.phase;
  for (int k = 0; k < STABILITY_WORK_VECTORS; k++) free(work[k]);
  LandscapeReleaseHessian(landscape);
  return error;
}

/* As in magnet/stability.c: conjugate gradients cannot solve for noise without meeting any negative curvature. */
static PetscErrorCode SolveForNoise(Linearised *linearised, Vec residual, Vec search, Vec image, bool *stable)
{
  const double margin = 4 * linearised->landscape.here.max_torque + 2e-6 * LinearisedFieldScale(linearised);
  double square = INFINITY;
  PetscCall(LinearisedPrepareInverse(linearised, 0, 0));
  PetscCall(LinearisedNoise(linearised, 0, residual));
  *stable = true;
  for (int iteration = 0; iteration < MOST_SEARCHES && *stable; iteration++) {
    const double previous = square;
    double curvature;
    PetscCall(LinearisedApplyInverse(linearised, residual, image));
    PetscCall(VecDot(residual, image, &square));
    if (square * linearised->stiffness.largest <= miss_chance * miss_chance) break;
    PetscCall(VecAYPX(search, square / previous, image));
    PetscCall(LinearisedMultiply(linearised, DEMAG_DOUBLE, search, image));
    PetscCall(VecAXPY(image, margin, search));
    PetscCall(VecDot(search, image, &curvature));
    *stable = curvature > 0;
    if (*stable) PetscCall(VecAXPY(residual, -square / curvature, image));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode EquilibriumTestWave(Linearised *linearised, bool *stable)
{
  Vec work[3];
  for (int k = 0; k < 3; k++) PetscCall(LinearisedCreateVector(linearised, true, &work[k]));
  const PetscErrorCode error = SolveForNoise(linearised, work[0], work[1], work[2], stable);
  for (int k = 0; k < 3; k++) PetscCall(VecDestroy(&work[k]));
  return error;
}
