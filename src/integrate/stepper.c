#include "integrate/stepper.h"

#include <stdlib.h>

#include "base/event.h"
#include "integrate/scheme.h"

static Event advance_event = {.name = "StepAdvance"};

static const StepOption midpoint_rule = {.truncation = {.order = 2, .constant = 1.0 / 12}, .usual_work = 2.5};

struct Stepper {
  StepperParts parts;
  Scheme *scheme; /* NULL if there is only order 2 */
  bool free_order;
  PetscInt64 high;       /* whether the scheme is in use */
  PetscInt64 high_steps; /* how many of the latest steps it took */
  double covered[2];     /* the time that each order has advanced by */
  double time, dt;       /* of the step just solved */
};

static PetscErrorCode CreateScheme(Stepper *self, const StepperSettings *settings)
{
  const MidpointSolver *solver = self->parts.solver;
  if (settings->order == 2) return PETSC_SUCCESS;
  if (!settings->gauss) return CompositionCreate(self->parts, settings, &self->scheme);
  if (solver->assembled && settings->free_order) return PETSC_SUCCESS;
  PetscCheck(!solver->assembled, solver->equation.system.comm, PETSC_ERR_USER_INPUT,
             "this -pc_type needs an assembled matrix, which gauss_4 does not offer; use spherical_midpoint");
  return GaussCreate(self->parts, settings, &self->scheme);
}

/* Between steps, the solver's x is free. */
static PetscErrorCode LendRoom(const Stepper *self)
{
  const MidpointSolver *solver = StepperSolver(self);
  const SpinSystem *system = &solver->equation.system;
  double *room;
  PetscCall(VecGetArray(solver->x, &room));
  if (system->operations.lend) system->operations.lend(system->context, room);
  PetscCall(VecRestoreArray(solver->x, &room));
  return PETSC_SUCCESS;
}

static void ReclaimRoom(const Stepper *self)
{
  const SpinSystem *system = &self->parts.solver->equation.system;
  if (system->operations.lend) system->operations.lend(system->context, NULL);
}

/* Only the order in use holds memory. */
static PetscErrorCode ReleaseOtherOrder(Stepper *self)
{
  const SpinSystem *system = &self->parts.solver->equation.system;
  MidpointSolver *idle = self->high || !self->scheme ? self->parts.solver : self->scheme->solver;
  PetscCall(LendRoom(self));
  if (idle != StepperSolver(self)) PetscCall(MidpointSolverReleasePages(idle));
  if (self->high && system->operations.forget) system->operations.forget(system->context);
  return PETSC_SUCCESS;
}

PetscErrorCode StepperCreate(const SpinSystem *system, const StepperSettings *settings, double *state,
                             Stepper **stepper)
{
  const PetscInt size = SystemSize(system);
  StepperSettings chosen = *settings;
  PetscInt depth = settings->predictor_depth;
  PetscCall(PetscOptionsGetInt(NULL, settings->solver.prefix, "-midpoint_predictor_depth", &depth, NULL));
  chosen.predictor_depth = (int)depth;
  PetscCall(PetscNew(stepper));
  Stepper *self = *stepper;
  StepperParts *parts = &self->parts;
  parts->position.values = state;
  if (chosen.compensated) PetscCall(AllocateAligned((size_t)size, sizeof(double), &parts->position.carry));
  PetscCall(
      ExtrapolatorCreate(system->comm, size, chosen.predictor_depth, chosen.predictor_precision, &parts->history));
  ExtrapolatorRestrict(parts->history, system->live);
  PetscCall(MidpointSolverCreate(system, MidpointForm(), chosen.geometry, chosen.solver, &parts->solver));
  PetscCall(CreateScheme(self, &chosen));
  self->free_order = chosen.free_order && self->scheme;
  self->high = self->scheme && !self->free_order;
  return ReleaseOtherOrder(self);
}

PetscErrorCode StepperDestroy(Stepper **stepper)
{
  Stepper *self = *stepper;
  if (!self) return PETSC_SUCCESS;
  if (self->parts.solver) ReclaimRoom(self);
  if (self->scheme) PetscCall(self->scheme->release(self->scheme));
  PetscCall(PetscFree(self->scheme));
  PetscCall(MidpointSolverDestroy(&self->parts.solver));
  PetscCall(ExtrapolatorDestroy(&self->parts.history));
  free(self->parts.position.carry);
  PetscCall(PetscFree(*stepper));
  return PETSC_SUCCESS;
}

/* The roughness is about (omega dt)^2, and d is half a step. */
double RelativeError(Truncation truncation, const Extrapolator *rates)
{
  return 2 * truncation.constant * pow(ExtrapolatorRoughness(rates), truncation.order / 2.0);
}

PetscErrorCode SolveMidpoint(MidpointSolver *solver, const Extrapolator *rates, Position from, double time, double dt,
                             bool *solved)
{
  double *guess;
  PetscCall(VecGetArrayWrite(solver->x, &guess));
  ExtrapolatorPredict(rates, time + dt / 2, dt / 2, guess);
  PetscCall(VecRestoreArrayWrite(solver->x, &guess));
  PetscCall(MidpointSolverSolve(solver, from.values, time, dt, solved));
  return PETSC_SUCCESS;
}

static PetscErrorCode Record(const MidpointSolver *solver, double time, double factor, Extrapolator *rates)
{
  const double *x;
  PetscCall(VecGetArrayRead(solver->x, &x));
  PetscCall(ExtrapolatorRecord(rates, time, factor, x));
  PetscCall(VecRestoreArrayRead(solver->x, &x));
  return PETSC_SUCCESS;
}

PetscErrorCode TakeMidpoint(MidpointSolver *solver, Extrapolator *rates, Position position)
{
  const MidpointEquation *equation = &solver->equation;
  const SpinSystem *system = &equation->system;
  PetscCall(Record(solver, equation->midpoint.time, 1 / equation->midpoint.half_step, rates));
  if (system->operations.accept) PetscCall(system->operations.accept(system->context, equation->midpoint.time));
  PetscCall(EventBegin(&advance_event));
  PetscCall(MidpointEquationAdvance(equation, solver->x, position.values, position.carry));
  PetscCall(EventEnd(&advance_event));
  return PETSC_SUCCESS;
}

PetscErrorCode StepperTry(Stepper *stepper, double time, double dt, bool *solved)
{
  const StepperParts *parts = &stepper->parts;
  ReclaimRoom(stepper);
  stepper->time = time;
  stepper->dt = dt;
  if (stepper->high) return stepper->scheme->solve(stepper->scheme, time, dt, solved);
  parts->solver->method_error = RelativeError(midpoint_rule.truncation, parts->history);
  return SolveMidpoint(parts->solver, parts->history, parts->position, time, dt, solved);
}

/* The errors of order 2 change with the step, and would pass for a fifth derivative. */
PetscErrorCode StepperMeasure(const Stepper *stepper, Motion *motion)
{
  const MidpointSolver *solver = StepperSolver(stepper);
  const MidpointEquation *equation = &solver->equation;
  RecentSteps recent = {.comm = equation->system.comm,
                        .size = SystemSize(&equation->system),
                        .live = equation->system.live,
                        .end = stepper->time + stepper->dt,
                        .dt = stepper->dt,
                        .history = stepper->parts.history,
                        .pending = true,
                        .factor = stepper->high ? 1 : 2 / stepper->dt,
                        .scale = equation->midpoint.offset_scale,
                        .root_count = equation->midpoint.offset_scale};
  PetscCall(VecGetArrayRead(solver->x, &recent.rates));
  PetscCall(MotionMeasure(&recent, stepper->high_steps >= 4 ? 5 : 3, motion));
  PetscCall(VecRestoreArrayRead(solver->x, &recent.rates));
  return PETSC_SUCCESS;
}

PetscErrorCode StepperAccept(Stepper *stepper)
{
  const StepperParts *parts = &stepper->parts;
  stepper->covered[stepper->high] += fabs(stepper->dt);
  if (stepper->high) {
    stepper->high_steps++;
    PetscCall(Record(stepper->scheme->solver, stepper->time + stepper->dt / 2, 1, parts->history));
    PetscCall(stepper->scheme->advance(stepper->scheme));
  } else {
    PetscCall(TakeMidpoint(parts->solver, parts->history, parts->position));
  }
  return LendRoom(stepper);
}

PetscErrorCode StepperRestart(Stepper *stepper)
{
  const StepperParts *parts = &stepper->parts;
  ExtrapolatorForget(parts->history);
  stepper->high_steps = 0;
  if (stepper->scheme) stepper->scheme->forget(stepper->scheme);
  if (!parts->position.carry) return PETSC_SUCCESS;
  PetscCall(PetscArrayzero(parts->position.carry, SystemSize(&parts->solver->equation.system)));
  return PETSC_SUCCESS;
}

PetscErrorCode StepperGoOn(Stepper *stepper, MidpointSettings settings)
{
  stepper->covered[0] = stepper->covered[1] = 0;
  PetscCall(MidpointSolverGoOn(stepper->parts.solver, settings));
  return stepper->scheme ? MidpointSolverGoOn(stepper->scheme->solver, settings) : PETSC_SUCCESS;
}

bool StepperOtherOrder(const Stepper *stepper, StepOption *other)
{
  if (!stepper->free_order) return false;
  *other = stepper->high ? midpoint_rule : (StepOption){stepper->scheme->truncation, stepper->scheme->usual_work};
  return true;
}

PetscErrorCode StepperChangeOrder(Stepper *stepper)
{
  stepper->high = !stepper->high;
  stepper->high_steps = 0;
  stepper->scheme->forget(stepper->scheme);
  return ReleaseOtherOrder(stepper);
}

MidpointSolver *StepperSolver(const Stepper *stepper)
{
  return stepper->high ? stepper->scheme->solver : stepper->parts.solver;
}

Truncation StepperTruncation(const Stepper *stepper)
{
  return stepper->high ? stepper->scheme->truncation : midpoint_rule.truncation;
}

MidpointCounts StepperCounts(const Stepper *stepper)
{
  MidpointCounts counts = stepper->parts.solver->counts;
  if (!stepper->scheme || stepper->scheme->solver == stepper->parts.solver) return counts;
  counts.newton_iterations += stepper->scheme->solver->counts.newton_iterations;
  counts.linear_iterations += stepper->scheme->solver->counts.linear_iterations;
  return counts;
}

int StepperMainOrder(const Stepper *stepper)
{
  const bool high = stepper->free_order ? stepper->covered[1] > stepper->covered[0] : stepper->high;
  return high ? stepper->scheme->truncation.order : 2;
}

const Extrapolator *StepperHistory(const Stepper *stepper)
{
  return stepper->parts.history;
}

PetscErrorCode StepperVisit(Stepper *stepper, StateVisitor *visitor)
{
  const StepperParts *parts = &stepper->parts;
  PetscCall(MidpointSolverReleaseResidual(StepperSolver(stepper))); /* room for the checkpoint's buffers */
  PetscCall(MidpointSolverVisit(parts->solver, "solver", visitor));
  PetscCall(ExtrapolatorVisit(parts->history, "predictor", visitor));
  if (stepper->scheme) {
    if (stepper->free_order) PetscCall(VisitCount(visitor, "order/high", &stepper->high));
    if (visitor->restoring) PetscCall(ReleaseOtherOrder(stepper));
    PetscCall(VisitCount(visitor, "order/high_steps", &stepper->high_steps));
    PetscCall(visitor->numbers(visitor, "order/covered", stepper->covered, 2));
    PetscCall(stepper->scheme->visit(stepper->scheme, visitor));
  }
  if (!parts->position.carry) return PETSC_SUCCESS;
  const size_t stride = (size_t)parts->solver->equation.system.spin_count;
  PetscCall(visitor->sites(visitor, "solver/carry", parts->position.carry, PETSC_DOUBLE, 3, stride));
  return PETSC_SUCCESS;
}
