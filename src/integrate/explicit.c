#include "integrate/explicit.h"

struct Explicit {
  SpinSystem system;
  ExplicitSettings settings;
  TS ts;
  Vec solution;
  double *state;
  Extrapolator *rates;
  double start, unit; /* TS's clock runs from 0 to 1 in a step, since its own limits assume times near 1 */
  double span;        /* of the times at which f is evaluated, from `start` */
};

KERNEL void Normalise(ConstField spins, PetscInt count, Field units)
{
  VECTORISE
  for (PetscInt i = 0; i < count; i++) Store(units, i, Unit(Load(spins, i)));
}

/* Makes the normalised `spins` the state, and leaves in their place how far the state moved. */
KERNEL void MoveTo(Field spins, PetscInt count, Field state)
{
  VECTORISE
  for (PetscInt i = 0; i < count; i++) {
    const Vec3 unit = Unit(Load(Const(spins), i));
    Store(spins, i, Minus(unit, Load(Const(state), i)));
    Store(state, i, unit);
  }
}

/* One stage of a step. */
typedef struct {
  const Explicit *self;
  const double *spins;
  double *f;
} Stage;

static void PlaceSpins(void *context, PetscInt first, PetscInt count)
{
  const Stage *stage = context;
  const SpinSystem *system = &stage->self->system;
  Normalise(ConstFrom(ConstFieldInArray(stage->spins, system->spin_count), first), count,
            From(system->point.spins, first));
}

KERNEL void ScaleToClock(void *context, PetscInt first, PetscInt count, ConstField rates)
{
  const Stage *stage = context;
  const Field f = From(FieldInArray(stage->f, stage->self->system.spin_count), first);
  const double unit = stage->self->unit;
  VECTORISE
  for (PetscInt i = 0; i < count; i++) Store(f, i, Scale(unit, Load(rates, i)));
}

static PetscErrorCode RightHandSide(TS ts, PetscReal clock, Vec x, Vec f, void *context)
{
  (void)ts;
  const Explicit *self = context;
  Stage stage = {.self = self};
  PetscCall(VecGetArrayRead(x, &stage.spins));
  PetscCall(VecGetArrayWrite(f, &stage.f));
  const Evaluation evaluation = {.time = self->start + clock * self->span,
                                 .allowed_error = self->settings.evaluation_error / self->unit,
                                 .place = PlaceSpins,
                                 .take = ScaleToClock,
                                 .context = &stage};
  PetscCall(self->system.operations.evaluate(self->system.context, &evaluation));
  PetscCall(VecRestoreArrayWrite(f, &stage.f));
  PetscCall(VecRestoreArrayRead(x, &stage.spins));
  return PETSC_SUCCESS;
}

PetscErrorCode ExplicitCreate(const SpinSystem *system, ExplicitSettings settings, double *state, Explicit **method)
{
  PetscCall(PetscNew(method));
  Explicit *self = *method;
  *self = (Explicit){.system = *system, .settings = settings, .state = state};
  PetscCall(VecCreate(system->comm, &self->solution));
  PetscCall(VecSetSizes(self->solution, SystemSize(system), PETSC_DETERMINE));
  PetscCall(VecSetType(self->solution, VECSTANDARD));
  if (settings.history_depth > 0) {
    PetscCall(
        ExtrapolatorCreate(system->comm, SystemSize(system), settings.history_depth, HISTORY_64_32, &self->rates));
  }

  TSAdapt adapt;
  PetscCall(TSCreate(system->comm, &self->ts));
  PetscCall(TSSetRHSFunction(self->ts, NULL, RightHandSide, self));
  PetscCall(TSSetType(self->ts, TSRK));
  PetscCall(TSRKSetType(self->ts, settings.type));
  PetscCall(TSSetMaxTime(self->ts, 1e6));
  PetscCall(TSSetExactFinalTime(self->ts, TS_EXACTFINALTIME_STEPOVER));
  PetscCall(TSSetErrorIfStepFails(self->ts, PETSC_FALSE));
  PetscCall(TSSetMaxStepRejections(self->ts, 30));
  PetscCall(TSSetTolerances(self->ts, settings.tolerance, NULL, 0, NULL));
  PetscCall(TSGetAdapt(self->ts, &adapt));
  PetscCall(TSAdaptSetType(adapt, settings.tolerance > 0 ? TSADAPTBASIC : TSADAPTNONE));
  PetscCall(TSAdaptSetClip(adapt, 0.1, 2));
  /* The norm has no setter. */
  PetscBool norm_chosen;
  PetscCall(PetscOptionsHasName(NULL, NULL, "-ts_adapt_wnormtype", &norm_chosen));
  if (!norm_chosen) PetscCall(PetscOptionsSetValue(NULL, "-ts_adapt_wnormtype", "infinity"));
  PetscCall(TSSetFromOptions(self->ts));
  PetscCall(TSGetTolerances(self->ts, &self->settings.tolerance, NULL, NULL, NULL));
  PetscCall(TSSetSolution(self->ts, self->solution));
  PetscCall(TSSetUp(self->ts));
  return PETSC_SUCCESS;
}

PetscErrorCode ExplicitDestroy(Explicit **method)
{
  if (!*method) return PETSC_SUCCESS;
  PetscCall(TSDestroy(&(*method)->ts));
  PetscCall(VecDestroy(&(*method)->solution));
  PetscCall(ExtrapolatorDestroy(&(*method)->rates));
  PetscCall(PetscFree(*method));
  return PETSC_SUCCESS;
}

PetscErrorCode ExplicitTighten(Explicit *method, double tolerance)
{
  return TSSetTolerances(method->ts, fmin(tolerance, method->settings.tolerance), NULL, PETSC_DEFAULT, NULL);
}

PetscErrorCode ExplicitStep(Explicit *method, double time, double dt, double margin, double *taken, double *next_dt)
{
  const SpinSystem *system = &method->system;
  const PetscInt size = SystemSize(system);
  double *values;
  margin = fmin(margin, dt / 4);
  method->start = time + margin;
  method->span = dt - 2 * margin;
  method->unit = dt;
  PetscCall(VecGetArrayWrite(method->solution, &values));
  PetscCall(PetscArraycpy(values, method->state, size));
  PetscCall(VecRestoreArrayWrite(method->solution, &values));
  PetscCall(TSSetTime(method->ts, 0));
  PetscCall(TSSetTimeStep(method->ts, 1));
  PetscCall(TSRestartStep(method->ts)); /* new noise rules out reusing the last stage */
  PetscCall(TSStep(method->ts));

  TSConvergedReason reason;
  PetscCall(TSGetConvergedReason(method->ts, &reason));
  PetscCall(TSGetTime(method->ts, taken));
  PetscCall(TSGetTimeStep(method->ts, next_dt));
  *taken *= dt;
  *next_dt *= dt;
  PetscCall(VecGetArray(method->solution, &values));
  const bool good = reason >= 0 && time + *taken != time && isfinite(ArrayDot(values, values, size));
  PetscCall(CheckOnAllRanks(system->comm, good, PETSC_ERR_NOT_CONVERGED,
                            "the explicit step of %.3g from t = %.9g failed", dt, time));
  MoveTo(FieldInArray(values, system->spin_count), system->spin_count, FieldInArray(method->state, system->spin_count));
  if (method->rates) PetscCall(ExtrapolatorRecord(method->rates, time + *taken / 2, 1 / *taken, values));
  PetscCall(VecRestoreArray(method->solution, &values));
  if (system->operations.accept) PetscCall(system->operations.accept(system->context, time + *taken));
  return PETSC_SUCCESS;
}

const Extrapolator *ExplicitHistory(const Explicit *method)
{
  return method->rates;
}

PetscErrorCode ExplicitMeasure(const Explicit *method, double end, double dt, Motion *motion)
{
  const RecentSteps recent = {.comm = method->system.comm,
                              .size = SystemSize(&method->system),
                              .end = end,
                              .dt = dt,
                              .history = method->rates,
                              .scale = 1,
                              .root_count = sqrt((double)PetscMax(method->system.active_count, 1))};
  return MotionMeasure(&recent, method->settings.history_depth, motion);
}

void ExplicitRestart(Explicit *method)
{
  if (method->rates) ExtrapolatorForget(method->rates);
}

void ExplicitGoOn(Explicit *method, ExplicitSettings settings, bool restart)
{
  method->settings.evaluation_error = settings.evaluation_error;
  if (restart) ExplicitRestart(method);
}

PetscErrorCode ExplicitVisit(Explicit *method, StateVisitor *visitor)
{
  return method->rates ? ExtrapolatorVisit(method->rates, "explicit/rates", visitor) : PETSC_SUCCESS;
}
