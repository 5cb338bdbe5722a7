/* Steps of the two-stage Gauss method; see gauss_equation.h. */
#include "integrate/gauss_equation.h"
#include "integrate/scheme.h"

typedef struct {
  Scheme scheme;
  Extrapolator *bends; /* the second half of GaussStagesToRates; the first is the stepper's history */
} Gauss;

static PetscErrorCode Solve(Scheme *scheme, double time, double dt, bool *solved)
{
  MidpointSolver *solver = scheme->solver;
  const PetscInt size = SystemSize(&solver->equation.system);
  double *x;
  PetscCall(VecGetArrayWrite(solver->x, &x));
  ExtrapolatorPredict(scheme->parts.history, time + dt / 2, 1, x);
  ExtrapolatorPredict(((Gauss *)scheme)->bends, time + dt / 2, 1, x + size);
  GaussRatesToStages(dt, &solver->equation.system, x);
  PetscCall(VecRestoreArrayWrite(solver->x, &x));

  solver->method_error = RelativeError(scheme->truncation, scheme->parts.history);
  PetscCall(MidpointSolverSolve(solver, scheme->parts.position.values, time, dt, solved));

  PetscCall(VecGetArray(solver->x, &x));
  GaussStagesToRates(dt, &solver->equation.system, x);
  PetscCall(VecRestoreArray(solver->x, &x));
  return PETSC_SUCCESS;
}

/* The method keeps lengths, so scaling back to 1 removes only the solver's error. */
KERNEL void Move(double factor, ConstField rates, PetscInt count, Field spins)
{
  VECTORISE
  for (PetscInt i = 0; i < count; i++) {
    Store(spins, i, Unit(PlusScaled(Load(Const(spins), i), factor, Load(rates, i))));
  }
}

static PetscErrorCode Advance(Scheme *scheme)
{
  const MidpointEquation *equation = &scheme->solver->equation;
  const Midpoint *step = &equation->midpoint;
  const PetscInt spins = equation->system.spin_count;
  const double *x;
  PetscCall(VecGetArrayRead(scheme->solver->x, &x));
  PetscCall(ExtrapolatorRecord(((Gauss *)scheme)->bends, step->time, 1, x + SystemSize(&equation->system)));
  for (SpanWalk span = {0}; SpansNext(equation->system.live, spins, &span);) {
    Move(2 * step->half_step * step->offset_scale, ConstFrom(ConstFieldInArray(x, spins), span.first), span.count,
         From(FieldInArray(scheme->parts.position.values, spins), span.first));
  }
  PetscCall(VecRestoreArrayRead(scheme->solver->x, &x));
  return PETSC_SUCCESS;
}

static void Forget(Scheme *scheme)
{
  ExtrapolatorForget(((Gauss *)scheme)->bends);
}

static PetscErrorCode Visit(Scheme *scheme, StateVisitor *visitor)
{
  PetscCall(MidpointSolverVisit(scheme->solver, "gauss", visitor));
  return ExtrapolatorVisit(((Gauss *)scheme)->bends, "gauss/bends", visitor);
}

static PetscErrorCode Release(Scheme *scheme)
{
  PetscCall(MidpointSolverDestroy(&scheme->solver));
  return ExtrapolatorDestroy(&((Gauss *)scheme)->bends);
}

PetscErrorCode GaussCreate(StepperParts parts, const StepperSettings *settings, Scheme **scheme)
{
  const SpinSystem *system = &parts.solver->equation.system;
  Gauss *self;
  PetscCall(PetscNew(&self));
  self->scheme = (Scheme){Solve, Advance, Forget, Visit, Release, .parts = parts, .usual_work = 4};
  self->scheme.truncation = (Truncation){.order = 4, .constant = 1.0 / 720, .growth = 4};
  *scheme = &self->scheme;
  PetscCall(MidpointSolverCreate(system, GaussForm(), settings->geometry, settings->solver, &self->scheme.solver));
  PetscCall(ExtrapolatorCreate(system->comm, SystemSize(system), settings->predictor_depth,
                               settings->predictor_precision, &self->bends));
  ExtrapolatorRestrict(self->bends, system->live);
  return PETSC_SUCCESS;
}
