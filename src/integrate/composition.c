/* Symmetric compositions of midpoint steps. They are symplectic, but some of the steps go backwards. */
#include <stdlib.h>

#include "integrate/scheme.h"

enum { MOST_SUBSTEPS = 9 };

/* The first half of a palindrome of step fractions. The middle one makes the sum 1. */
typedef struct {
  int order, half_count;
  double fractions[MOST_SUBSTEPS / 2];
} Palindrome;

/* Suzuki's five steps of 1 / (4 - 4^(1/3)), and Kahan and Li's nine. Neither has a substep longer than the step. */
static const Palindrome palindromes[] = {
    {4, 2, {0.41449077179437573714, 0.41449077179437573714}},
    {6, 4, {0.39216144400731413928, 0.33259913678935943860, -0.70624617255763935981, 0.08221359629355080023}},
};

typedef struct {
  Scheme scheme;
  int count;
  double fractions[MOST_SUBSTEPS];
  Extrapolator *rates[MOST_SUBSTEPS]; /* of each substep, which is smooth from step to step */
  Position trial;                     /* it advances until all the substeps are solved */
} Composition;

static PetscErrorCode CopyPosition(const Scheme *scheme, Position from, Position to)
{
  const PetscInt size = SystemSize(&scheme->solver->equation.system);
  PetscCall(PetscArraycpy(to.values, from.values, size));
  if (from.carry) PetscCall(PetscArraycpy(to.carry, from.carry, size));
  return PETSC_SUCCESS;
}

static PetscErrorCode SolveSubsteps(Composition *self, double time, double dt, bool *solved)
{
  MidpointSolver *solver = self->scheme.solver;
  solver->method_error = RelativeError(self->scheme.truncation, self->scheme.parts.history);
  double done = 0;
  for (int k = 0; k < self->count; k++) {
    PetscCall(SolveMidpoint(solver, self->rates[k], self->trial, time + done * dt, self->fractions[k] * dt, solved));
    if (!*solved) break;
    PetscCall(TakeMidpoint(solver, self->rates[k], self->trial));
    done += self->fractions[k];
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode Solve(Scheme *scheme, double time, double dt, bool *solved)
{
  Composition *self = (Composition *)scheme;
  MidpointEquation *equation = &scheme->solver->equation;
  PetscCall(CopyPosition(scheme, scheme->parts.position, self->trial));

  /* The system's own history needs steps that follow one another in time. */
  const SystemOperations operations = equation->system.operations;
  equation->system.operations.estimate = NULL;
  equation->system.operations.accept = NULL;
  const PetscErrorCode error = SolveSubsteps(self, time, dt, solved);
  equation->system.operations = operations;
  PetscCall(error);

  const double *before = scheme->parts.position.values, *after = self->trial.values;
  const double factor = 1 / (dt * equation->midpoint.offset_scale);
  const PetscInt size = SystemSize(&equation->system);
  double *mean;
  PetscCall(VecGetArrayWrite(scheme->solver->x, &mean));
  for (PetscInt i = 0; i < size; i++) mean[i] = factor * (after[i] - before[i]);
  PetscCall(VecRestoreArrayWrite(scheme->solver->x, &mean));
  return PETSC_SUCCESS;
}

static PetscErrorCode Advance(Scheme *scheme)
{
  return CopyPosition(scheme, ((Composition *)scheme)->trial, scheme->parts.position);
}

static void Forget(Scheme *scheme)
{
  Composition *self = (Composition *)scheme;
  for (int k = 0; k < self->count; k++) ExtrapolatorForget(self->rates[k]);
}

static PetscErrorCode Visit(Scheme *scheme, StateVisitor *visitor)
{
  Composition *self = (Composition *)scheme;
  for (int k = 0; k < self->count; k++) {
    char name[32];
    PetscCall(PetscSNPrintf(name, sizeof name, "substep_%d", k));
    PetscCall(ExtrapolatorVisit(self->rates[k], name, visitor));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode Release(Scheme *scheme)
{
  Composition *self = (Composition *)scheme;
  for (int k = 0; k < self->count; k++) PetscCall(ExtrapolatorDestroy(&self->rates[k]));
  free(self->trial.values);
  free(self->trial.carry);
  return PETSC_SUCCESS;
}

static PetscErrorCode SetFractions(Composition *self, MPI_Comm comm, int order)
{
  for (size_t k = 0; k < sizeof palindromes / sizeof *palindromes; k++) {
    if (palindromes[k].order != order) continue;
    const int half = palindromes[k].half_count;
    self->count = 2 * half + 1;
    self->fractions[half] = 1;
    for (int j = 0; j < half; j++) {
      self->fractions[j] = self->fractions[2 * half - j] = palindromes[k].fractions[j];
      self->fractions[half] -= 2 * palindromes[k].fractions[j];
    }
    return PETSC_SUCCESS;
  }
  SETERRQ(comm, PETSC_ERR_ARG_OUTOFRANGE, "there is no method of order %d; use 2, 4 or 6", order);
}

/* A midpoint step turns a wave by 2 atan(x / 2), and the lower terms of that series cancel over the substeps. On
   wide cones about an easy axis, the errors were measured to be up to 9 times that. */
static Truncation TruncationOf(const Composition *self, int order)
{
  double sum = 0;
  for (int k = 0; k < self->count; k++) sum += pow(self->fractions[k] / 2, order + 1);
  return (Truncation){.order = order, .constant = 2 * fabs(sum) / (order + 1), .growth = 8};
}

PetscErrorCode CompositionCreate(StepperParts parts, const StepperSettings *settings, Scheme **scheme)
{
  const SpinSystem *system = &parts.solver->equation.system;
  const PetscInt size = SystemSize(system);
  Composition *self;
  PetscCall(PetscNew(&self));
  self->scheme = (Scheme){Solve, Advance, Forget, Visit, Release, .parts = parts, .solver = parts.solver};
  *scheme = &self->scheme;
  PetscCall(SetFractions(self, system->comm, settings->order));
  self->scheme.truncation = TruncationOf(self, settings->order);
  self->scheme.usual_work = 4.0 * self->count;
  for (int k = 0; k < self->count; k++) {
    PetscCall(ExtrapolatorCreate(system->comm, size, settings->predictor_depth, settings->predictor_precision,
                                 &self->rates[k]));
    ExtrapolatorRestrict(self->rates[k], system->live);
  }
  PetscCall(AllocateAligned((size_t)size, sizeof(double), &self->trial.values));
  if (parts.position.carry) PetscCall(AllocateAligned((size_t)size, sizeof(double), &self->trial.carry));
  return PETSC_SUCCESS;
}
