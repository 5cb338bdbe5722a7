#include "integrate/stepper.h"

#include <stdlib.h>

#include "base/event.h"

static Event advance_event = {.name = "StepAdvance"};

enum { MOST_SUBSTEPS = 9 };

/* The first half of a palindrome of step fractions. The middle one makes the sum 1. */
typedef struct {
  int order, half_count;
  double fractions[MOST_SUBSTEPS / 2];
} Composition;

/* Suzuki's five steps of 1 / (4 - 4^(1/3)), and Kahan and Li's nine. Neither has a substep longer than the step. */
static const Composition compositions[] = {
    {2, 0, {0}},
    {4, 2, {0.41449077179437573714, 0.41449077179437573714}},
    {6, 4, {0.39216144400731413928, 0.33259913678935943860, -0.70624617255763935981, 0.08221359629355080023}},
};

/* The numbers that a step changes. `carry` is NULL without compensated summation. */
typedef struct {
  double *values, *carry;
} Position;

struct Stepper {
  MidpointSolver *solver;
  int order, substep_count;
  double fractions[MOST_SUBSTEPS];
  Extrapolator *rates[MOST_SUBSTEPS]; /* x / half_step of each substep, which is smooth from step to step */
  Position accepted, trial;           /* a composition advances `trial` until all its substeps are solved */
};

static PetscErrorCode SetFractions(Stepper *stepper, MPI_Comm comm, int order)
{
  for (size_t k = 0; k < sizeof compositions / sizeof *compositions; k++) {
    if (compositions[k].order != order) continue;
    const int half = compositions[k].half_count;
    stepper->order = order;
    stepper->substep_count = 2 * half + 1;
    stepper->fractions[half] = 1;
    for (int j = 0; j < half; j++) {
      stepper->fractions[j] = stepper->fractions[2 * half - j] = compositions[k].fractions[j];
      stepper->fractions[half] -= 2 * compositions[k].fractions[j];
    }
    return PETSC_SUCCESS;
  }
  SETERRQ(comm, PETSC_ERR_ARG_OUTOFRANGE, "there is no method of order %d; use 2, 4 or 6", order);
}

PetscErrorCode StepperCreate(const SpinSystem *system, const StepperSettings *settings, double *state,
                             Stepper **stepper)
{
  const size_t size = (size_t)SystemSize(system);
  PetscInt depth = settings->predictor_depth;
  PetscCall(PetscOptionsGetInt(NULL, settings->solver.prefix, "-midpoint_predictor_depth", &depth, NULL));
  PetscCall(PetscNew(stepper));
  Stepper *self = *stepper;
  PetscCall(SetFractions(self, system->comm, settings->order));
  for (int k = 0; k < self->substep_count; k++) {
    PetscCall(ExtrapolatorCreate(system->comm, (PetscInt)size, (int)depth, settings->predictor_type, &self->rates[k]));
  }
  self->accepted.values = state;
  if (settings->compensated) PetscCall(AllocateAligned(size, sizeof(double), &self->accepted.carry));

  /* The system's own history needs steps that follow one another in time. */
  SpinSystem seen = *system;
  if (self->substep_count > 1) {
    seen.operations.estimate = NULL;
    seen.operations.accept = NULL;
    PetscCall(AllocateAligned(size, sizeof(double), &self->trial.values));
    if (settings->compensated) PetscCall(AllocateAligned(size, sizeof(double), &self->trial.carry));
  }
  PetscCall(MidpointSolverCreate(&seen, settings->geometry, settings->solver, &self->solver));
  return PETSC_SUCCESS;
}

PetscErrorCode StepperDestroy(Stepper **stepper)
{
  Stepper *self = *stepper;
  if (!self) return PETSC_SUCCESS;
  PetscCall(MidpointSolverDestroy(&self->solver));
  for (int k = 0; k < self->substep_count; k++) PetscCall(ExtrapolatorDestroy(&self->rates[k]));
  free(self->accepted.carry);
  free(self->trial.values);
  free(self->trial.carry);
  PetscCall(PetscFree(*stepper));
  return PETSC_SUCCESS;
}

static PetscErrorCode CopyPosition(const Stepper *stepper, Position from, Position to)
{
  const PetscInt size = SystemSize(&stepper->solver->equation.system);
  PetscCall(PetscArraycpy(to.values, from.values, size));
  if (from.carry) PetscCall(PetscArraycpy(to.carry, from.carry, size));
  return PETSC_SUCCESS;
}

static PetscErrorCode SolveSubstep(Stepper *stepper, int k, Position from, double time, double dt, bool *solved)
{
  double *guess;
  PetscCall(VecGetArrayWrite(stepper->solver->x, &guess));
  ExtrapolatorPredict(stepper->rates[k], time + dt / 2, dt / 2, guess);
  PetscCall(VecRestoreArrayWrite(stepper->solver->x, &guess));
  stepper->solver->method_error = ExtrapolatorRoughness(stepper->rates[k]) / 6;
  PetscCall(MidpointSolverSolve(stepper->solver, from.values, time, dt, solved));
  return PETSC_SUCCESS;
}

static PetscErrorCode TakeSubstep(Stepper *stepper, int k, Position position)
{
  const MidpointEquation *equation = &stepper->solver->equation;
  const SpinSystem *system = &equation->system;
  const double *x;
  PetscCall(VecGetArrayRead(stepper->solver->x, &x));
  PetscCall(ExtrapolatorRecord(stepper->rates[k], equation->midpoint.time, 1 / equation->midpoint.half_step, x));
  PetscCall(VecRestoreArrayRead(stepper->solver->x, &x));
  if (system->operations.accept) PetscCall(system->operations.accept(system->context, equation->midpoint.time));
  PetscCall(EventBegin(&advance_event));
  PetscCall(MidpointEquationAdvance(equation, stepper->solver->x, position.values, position.carry));
  PetscCall(EventEnd(&advance_event));
  return PETSC_SUCCESS;
}

PetscErrorCode StepperTry(Stepper *stepper, double time, double dt, bool *solved)
{
  if (stepper->substep_count == 1) return SolveSubstep(stepper, 0, stepper->accepted, time, dt, solved);

  PetscCall(CopyPosition(stepper, stepper->accepted, stepper->trial));
  double done = 0;
  for (int k = 0; k < stepper->substep_count; k++) {
    PetscCall(SolveSubstep(stepper, k, stepper->trial, time + done * dt, stepper->fractions[k] * dt, solved));
    if (!*solved) break;
    PetscCall(TakeSubstep(stepper, k, stepper->trial));
    done += stepper->fractions[k];
  }
  return PETSC_SUCCESS;
}

/* The local error of the midpoint rule is about dt^3 s''' / 12. */
PetscErrorCode StepperEstimateError(const Stepper *stepper, bool *known, double *error)
{
  const Midpoint *midpoint = &stepper->solver->equation.midpoint;
  *known = stepper->substep_count == 1 && ExtrapolatorKnown(stepper->rates[0], midpoint->time) >= 2;
  if (!*known) return PETSC_SUCCESS;
  const double *x;
  double curvature;
  PetscCall(VecGetArrayRead(stepper->solver->x, &x));
  PetscCall(ExtrapolatorCurvature(stepper->rates[0], midpoint->time, 1 / midpoint->half_step, x, &curvature));
  PetscCall(VecRestoreArrayRead(stepper->solver->x, &x));
  *error = pow(fabs(2 * midpoint->half_step), 3) * midpoint->offset_scale * curvature / 12;
  return PETSC_SUCCESS;
}

PetscErrorCode StepperAccept(Stepper *stepper)
{
  if (stepper->substep_count == 1) return TakeSubstep(stepper, 0, stepper->accepted);
  return CopyPosition(stepper, stepper->trial, stepper->accepted);
}

PetscErrorCode StepperRestart(Stepper *stepper)
{
  for (int k = 0; k < stepper->substep_count; k++) ExtrapolatorForget(stepper->rates[k]);
  if (!stepper->accepted.carry) return PETSC_SUCCESS;
  PetscCall(PetscArrayzero(stepper->accepted.carry, SystemSize(&stepper->solver->equation.system)));
  return PETSC_SUCCESS;
}

MidpointSolver *StepperSolver(const Stepper *stepper)
{
  return stepper->solver;
}

const Extrapolator *StepperHistory(const Stepper *stepper)
{
  return stepper->rates[stepper->substep_count / 2];
}

/* A midpoint step turns a wave by 2 atan(x / 2), and the lower terms of that series cancel over the substeps. */
Truncation StepperTruncation(const Stepper *stepper)
{
  const int power = stepper->order + 1;
  double sum = 0;
  for (int k = 0; k < stepper->substep_count; k++) sum += pow(stepper->fractions[k] / 2, power);
  return (Truncation){stepper->order, 2 * fabs(sum) / power};
}

PetscErrorCode StepperVisit(Stepper *stepper, StateVisitor *visitor)
{
  PetscCall(MidpointSolverVisit(stepper->solver, visitor));
  for (int k = 0; k < stepper->substep_count; k++) {
    char name[32];
    PetscCall(PetscSNPrintf(name, sizeof name, "predictor_%d", k));
    PetscCall(ExtrapolatorVisit(stepper->rates[k], name, visitor));
  }
  if (!stepper->accepted.carry) return PETSC_SUCCESS;
  const size_t stride = (size_t)stepper->solver->equation.system.spin_count;
  PetscCall(visitor->sites(visitor, "solver/carry", stepper->accepted.carry, PETSC_DOUBLE, 3, stride));
  return PETSC_SUCCESS;
}
