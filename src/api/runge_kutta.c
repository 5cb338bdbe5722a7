/* Explicit steps with a caller's tableau and the classical control of their length. A script that counts steps, or
   tests something after each, means steps of that kind. */
#include <midspin_script.h>
#include <stdlib.h>

#include "api/handle.h"
#include "magnet/demag_field.h"
#include "magnet/dynamics.h"
#include "magnet/term_sums.h"

enum { MOST_STAGES = MIDSPIN_MOST_RUNGE_KUTTA_STAGES };

/* The share of a step's allowed error that may come from the demag field; and that error, for a fixed step. */
static const double demag_share = 1e-3, fixed_step_error = 1e-5;

typedef struct {
  Simulation *simulation;
  const MidspinRungeKutta *method;
  MidspinStepControl *control;
  Dynamics *dynamics;
  SpinSystem system;
  double *rates[MOST_STAGES]; /* each laid out as a state */
  double *spins;              /* of a stage, for a motion without precession */
  int stage;
  double dt;
  bool has_first_rate;
} Steps;

/* Writes the sum of scale * weights[k] * rates[k] over the first `stages`, for up to ROW_MAX spins. */
KERNEL void Combine(const Steps *self, const double *weights, int stages, double scale, Span span, Field sum)
{
  const PetscInt count = span.count;
  FieldZero(sum, count);
  for (int k = 0; k < stages; k++) {
    const ConstField rate = ConstFrom(ConstFieldInArray(self->rates[k], self->system.spin_count), span.first);
    const double weight = scale * weights[k];
    if (weight == 0) continue;
    VECTORISE
    for (PetscInt i = 0; i < count; i++) Add(sum, i, Scale(weight, Load(rate, i)));
  }
}

/* `to` may be the state itself. */
KERNEL void Move(const Steps *self, const double *weights, int stages, bool normalise, Span span, Field to)
{
  const ConstField state = ConstFieldInArray(self->simulation->state, self->system.spin_count);
  for (PetscInt first = span.first; first < span.first + span.count; first += ROW_MAX) {
    RowBuffer buffer;
    const Field change = InBuffer(&buffer);
    const PetscInt count = PetscMin(span.first + span.count - first, ROW_MAX);
    Combine(self, weights, stages, self->dt, (Span){first, count}, change);
    VECTORISE
    for (PetscInt i = 0; i < count; i++) Add(change, i, Load(state, first + i));
    if (!normalise) {
      FieldCopy(Const(change), From(to, first), count);
      continue;
    }
    VECTORISE
    for (PetscInt i = 0; i < count; i++) Store(to, first + i, Unit(Load(Const(change), i)));
  }
}

static void PlaceStage(void *context, PetscInt first, PetscInt count)
{
  const Steps *self = context;
  Move(self, self->method->a[self->stage], self->stage, self->method->normalises_stages, (Span){first, count},
       self->system.point.spins);
}

static void TakeRates(void *context, PetscInt first, PetscInt count, ConstField rates)
{
  const Steps *self = context;
  FieldCopy(rates, From(FieldInArray(self->rates[self->stage], self->system.spin_count), first), count);
}

static PetscErrorCode EvaluateDescent(Steps *self, double time)
{
  const Magnet *magnet = self->simulation->magnet;
  const Lattice *lattice = magnet->lattice;
  const Field rates = FieldInArray(self->rates[self->stage], lattice->size);
  Move(self, self->method->a[self->stage], self->stage, true, (Span){0, lattice->size},
       FieldInArray(self->spins, lattice->size));
  PetscCall(ObserverLookAt(&self->simulation->observer, self->spins, time, 0));
  TermsTorque(magnet, NULL, false, rates);
  for (const Row *row = lattice->rows; row < lattice->rows + lattice->row_count; row++) {
    const double *gamma = ScalarRow(&magnet->gamma, row);
    const Field rate = From(rates, row->start);
    for (PetscInt i = 0; i < row->length; i++) Store(rate, i, Scale(gamma[i], Load(Const(rate), i)));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode Evaluate(Steps *self, int stage)
{
  const MidspinStepControl *control = self->control;
  const double share = self->method->holds_time ? 0 : ArraySum(self->method->a[stage], stage);
  const double time = self->simulation->time + share * self->dt;
  const double step_error = control->fixed_dt > 0 ? fixed_step_error : control->max_error;
  self->stage = stage;
  self->control->evaluations++;
  if (!self->method->precesses) return EvaluateDescent(self, time);
  const Evaluation evaluation = {.time = time,
                                 .allowed_error = demag_share * step_error / self->dt,
                                 .place = PlaceStage,
                                 .take = TakeRates,
                                 .context = self};
  return self->system.operations.evaluate(self->system.context, &evaluation);
}

/* Infinite if any rate is not finite. */
static PetscErrorCode MeasureError(const Steps *self, double *error)
{
  double largest = 0;
  for (SpanWalk span = {0}; SpansNextBlock(self->system.live, self->system.spin_count, ROW_MAX, &span);) {
    RowBuffer buffer;
    const Field sum = InBuffer(&buffer);
    double squares[ROW_MAX];
    Combine(self, self->method->error, self->method->stages, self->dt, (Span){span.first, span.count}, sum);
    for (PetscInt i = 0; i < span.count; i++) squares[i] = Dot(Load(Const(sum), i), Load(Const(sum), i));
    largest = isfinite(ArraySum(squares, span.count)) ? fmax(largest, ArrayMax(squares, span.count)) : INFINITY;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &largest, 1, MPI_DOUBLE, MPI_MAX, self->system.comm));
  *error = sqrt(largest);
  return PETSC_SUCCESS;
}

static void ProposeStep(MidspinStepControl *control, double dt, double error, int order)
{
  const double factor = error > 0 ? control->headroom * pow(control->max_error / error, 1.0 / order) : 2;
  control->dt = fmax(dt * fmin(fmax(factor, 0.5), 2), control->min_dt);
  if (control->max_dt > 0) control->dt = fmin(control->dt, control->max_dt);
  if (control->fixed_dt > 0) control->dt = control->fixed_dt;
}

/* Whether the last stage is at the end of the step, so that it can serve as the first of the next. */
static bool LastIsFirst(const MidspinRungeKutta *method)
{
  for (int k = 0; k < method->stages; k++) {
    if (method->a[method->stages - 1][k] != method->b[k]) return false;
  }
  return method->normalises_stages;
}

static void Accept(Steps *self, double error)
{
  Simulation *simulation = self->simulation;
  MidspinStepControl *control = self->control;
  const int stages = self->method->stages;
  for (SpanWalk span = {0}; SpansNext(self->system.live, self->system.spin_count, &span);) {
    Move(self, self->method->b, stages, true, (Span){span.first, span.count},
         FieldInArray(simulation->state, self->system.spin_count));
  }
  if (!self->method->holds_time) simulation->time += self->dt;
  if (fabs(control->end_time - simulation->time) < 1e-5 * self->dt) simulation->time = control->end_time;
  simulation->total_steps++;
  simulation->columns.current = false;
  control->steps++;
  control->last_error = error;
  control->peak_error = fmax(control->peak_error, error);
  self->has_first_rate = LastIsFirst(self->method);
  double *last = self->rates[stages - 1];
  self->rates[stages - 1] = self->rates[0];
  self->rates[0] = last;
}

/* A step that is tried again has the same noise, scaled to its new length. */
static PetscErrorCode TryStep(Steps *self, bool *accepted)
{
  Simulation *simulation = self->simulation;
  MidspinStepControl *control = self->control;
  const double time = simulation->time;
  double error;
  self->dt = control->fixed_dt > 0 ? control->fixed_dt : fmin(control->dt, control->end_time - time);
  PetscCall(MagnetBeginStep(simulation->magnet, (StepInfo){simulation->total_steps, time, self->dt}));
  const bool reuses = self->has_first_rate && !StageHasNoise(simulation->stage);
  for (int stage = reuses; stage < self->method->stages; stage++) PetscCall(Evaluate(self, stage));
  self->has_first_rate = true;
  PetscCall(MeasureError(self, &error));
  const bool forced = control->fixed_dt > 0 || self->dt <= control->min_dt;
  *accepted = error < control->max_error || (forced && isfinite(error));
  PetscCheck(*accepted || (!forced && self->dt > 1e-30), simulation->comm, PETSC_ERR_NOT_CONVERGED,
             "the step of %.3g s from t = %.9g s has an error of %.3g", self->dt, time, error);
  ProposeStep(control, self->dt, error, self->method->order + !*accepted);
  if (*accepted) Accept(self, error);
  return PETSC_SUCCESS;
}

static PetscErrorCode TakeSteps(MidspinSimulation handle, Steps *self)
{
  Simulation *simulation = self->simulation;
  const MidspinStepControl *control = self->control;
  while (simulation->time < control->end_time && control->steps < control->last_step) {
    bool accepted = false, ends = false;
    PetscCall(TryStep(self, &accepted));
    if (accepted && handle->condition && simulation->time >= control->watch_from)
      PetscCall(CallUser(handle, "the condition", handle->condition, handle->condition_context, &ends));
    ends = ends || handle->wish;
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &ends, 1, MPI_C_BOOL, MPI_LOR, simulation->comm));
    if (ends) break;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode Prepare(Steps *self)
{
  Simulation *simulation = self->simulation;
  const size_t count = 3 * (size_t)simulation->lattice->size;
  PetscCall(SimulationNoteNewState(simulation, true));
  if (simulation->magnet->demag) PetscCall(DemagFieldForget(simulation->magnet->demag));
  PetscCall(DynamicsCreate(simulation->magnet, 0, HISTORY_64_32, &self->dynamics));
  self->system = DynamicsSystem(self->dynamics);
  for (int k = 0; k < self->method->stages; k++) PetscCall(AllocateAligned(count, sizeof(double), &self->rates[k]));
  return self->method->precesses ? PETSC_SUCCESS : AllocateAligned(count, sizeof(double), &self->spins);
}

static PetscErrorCode StepRungeKutta(MidspinSimulation handle, const MidspinRungeKutta *method,
                                     MidspinStepControl *control)
{
  Steps self = {.simulation = handle->simulation, .method = method, .control = control};
  handle->wish = 0;
  PetscErrorCode error = Prepare(&self);
  if (!error) error = TakeSteps(handle, &self);
  for (int k = 0; k < MOST_STAGES; k++) free(self.rates[k]);
  free(self.spins);
  PetscCall(DynamicsDestroy(&self.dynamics));
  return error;
}

static const char *FaultOf(const MidspinRungeKutta *method, const MidspinStepControl *control)
{
  if (!method || !control) return "the method or the control is NULL";
  if (method->stages < 1 || method->stages > MOST_STAGES || method->order < 1)
    return "the method needs from 1 to 8 stages, and an order of 1 or more";
  const bool adapts = control->dt > 0 && control->max_error > 0 && control->headroom > 0;
  return adapts || control->fixed_dt > 0 ? NULL : "the step, its allowed error and the headroom must be more than 0";
}

PetscErrorCode MidspinSimulationStepRungeKutta(MidspinSimulation simulation, const MidspinRungeKutta *method,
                                               MidspinStepControl *control)
{
  COLLECTIVE_CALL(simulation, CALL_CHANGES, 0, FaultOf(method, control), StepRungeKutta(simulation, method, control));
}
