#include "run/evolver.h"

#include "forecast/forecast.h"
#include "magnet/dynamics.h"
#include "run/stepping.h"

/* Above this, a damping is more likely a slip in a formula than meant. */
static const double huge_alpha = 1e4;

struct Evolver {
  RunMethod method;
  Dynamics *dynamics;
  Stepper *stepper; /* one of these two */
  Explicit *explicit_method;
  StepControl control;
  Forecast *forecast; /* NULL unless adaptive steps have drives to look at */
  double max_dt;
};

static PetscErrorCode CreateStepper(Simulation *simulation, const Stepping *stepping, MagnetRates rates, Evolver *self)
{
  const SteppingMethod *method = SteppingMethodOf(stepping->method);
  PetscCheck(method->substeps == 0 || rates.alpha == 0, simulation->problem->comm, PETSC_ERR_USER_INPUT,
             "%s: this method of order %d steps backwards in time, so it needs alpha = 0, not %g; gauss_4 takes any",
             ProblemOrigin(simulation->problem, &simulation->stage->method), method->order, rates.alpha);
  PetscCall(DynamicsCreate(simulation->magnet, stepping->stepper.predictor_depth, stepping->far_field_precision,
                           &self->dynamics));
  const SpinSystem system = DynamicsSystem(self->dynamics);
  return StepperCreate(&system, &stepping->stepper, simulation->state, &self->stepper);
}

static PetscErrorCode CreateExplicit(Simulation *simulation, const Stepping *stepping, Evolver *self)
{
  PetscCall(DynamicsCreate(simulation->magnet, 0, stepping->far_field_precision, &self->dynamics));
  const SpinSystem system = DynamicsSystem(self->dynamics);
  return ExplicitCreate(&system, stepping->explicit_method, simulation->state, &self->explicit_method);
}

PetscErrorCode EvolverCreate(Simulation *simulation, MagnetRates rates, Evolver **evolver)
{
  const StageSpec *stage = simulation->stage;
  const Stepping stepping = SteppingOfStage(simulation->problem, stage, simulation->stage_start, rates);
  PetscCall(PetscNew(evolver));
  Evolver *self = *evolver;
  *self = (Evolver){
      .method = stepping.method, .control = stepping.control, .max_dt = stage->max_dt > 0 ? stage->max_dt : INFINITY};
  if (rates.alpha > huge_alpha) {
    PetscCall(Warn(simulation->problem->comm,
                   "stage %s: alpha reaches %.3g. Spins that are damped so much hardly move, and reflect waves as "
                   "frozen ones do; an absorbing edge needs an alpha of about 1 at most",
                   stage->name, rates.alpha));
  }
  if (stage->dt == 0 && !StageHasNoise(stage)) {
    PetscCall(ForecastCreate(stage, simulation->magnet, simulation->stage_start, &self->forecast));
  }
  if (stepping.explicit_method.type) return CreateExplicit(simulation, &stepping, self);
  return CreateStepper(simulation, &stepping, rates, self);
}

PetscErrorCode EvolverDestroy(Evolver **evolver)
{
  if (!*evolver) return PETSC_SUCCESS;
  PetscCall(ForecastDestroy(&(*evolver)->forecast));
  PetscCall(StepperDestroy(&(*evolver)->stepper));
  PetscCall(ExplicitDestroy(&(*evolver)->explicit_method));
  PetscCall(DynamicsDestroy(&(*evolver)->dynamics));
  PetscCall(PetscFree(*evolver));
  return PETSC_SUCCESS;
}

void EvolverSetFirstStep(Evolver *evolver, double dt)
{
  evolver->control.first_dt = dt;
}

PetscErrorCode EvolverStepFixed(Evolver *evolver, double dt, double *time)
{
  if (evolver->stepper) return StepControlFixed(&evolver->control, evolver->stepper, dt, time);
  double taken, next_dt;
  PetscCall(ExplicitStep(evolver->explicit_method, *time, dt, 0, &taken, &next_dt));
  *time += taken;
  return PETSC_SUCCESS;
}

/* The budget keeps the step within `accuracy`. TS keeps it stable, but lets stiff waves grow up to its tolerance, so
   that has to be small against the motion too. */
static PetscErrorCode StepExplicit(Evolver *self, double limit, double *time)
{
  StepControl *control = &self->control;
  const double remaining = limit - *time, dt = StepControlTowards(control, remaining);
  const double wanted = StepControlWanted(control);
  double taken, proposed;
  Motion motion;
  const double share_of_result = 0.03, round_off = 1e-14;
  const double allowed = share_of_result * ErrorBudgetAllowance(&control->budget, INFINITY);
  PetscCall(ExplicitTighten(self->explicit_method, allowed > 0 ? fmax(allowed, round_off) : INFINITY));
  /* The forecast counts a jump as passed once it is within round-off, and a stage on its other side never converges. */
  const double jump_margin = fmax(3e-14 * (*time + dt), 2e-21);
  PetscCall(ExplicitStep(self->explicit_method, *time, dt, jump_margin, &taken, &proposed));
  control->rejected += taken < dt;
  *time = taken == remaining ? limit : *time + taken;
  PetscCall(ExplicitMeasure(self->explicit_method, *time, taken, &motion));
  StepControlFollow(control, &motion, EvolverTruncation(self), taken, limit - *time);
  if (proposed < 1.9 * taken || taken > wanted / 2) control->next_dt = fmin(StepControlWanted(control), proposed);
  return PETSC_SUCCESS;
}

/* What went before a jump says nothing of the motion after it. */
static PetscErrorCode Restart(Evolver *self)
{
  StepControlRestart(&self->control);
  if (self->stepper) return StepperRestart(self->stepper);
  ExplicitRestart(self->explicit_method);
  return PETSC_SUCCESS;
}

PetscErrorCode EvolverStepAdaptive(Evolver *evolver, double limit, double *time)
{
  StepControl *control = &evolver->control;
  const double wanted = fmin(StepControlWanted(control), limit - *time);
  Outlook outlook;
  PetscCall(ForecastLook(evolver->forecast, *time, 2 * wanted, &outlook));
  control->max_dt = fmin(evolver->max_dt, outlook.longest < 2 * wanted ? outlook.longest : INFINITY);

  /* A jump and an output that are meant to coincide may differ by round-off. */
  const double slack = 2e-14 * limit, stop = outlook.jump < limit - slack ? outlook.jump : limit;
  PetscCall(evolver->stepper ? StepControlAdaptive(control, evolver->stepper, stop, time)
                             : StepExplicit(evolver, stop, time));
  if (outlook.jump <= *time + slack) PetscCall(Restart(evolver));
  return PETSC_SUCCESS;
}

double EvolverDemagTolerance(const Evolver *evolver)
{
  return DynamicsDemagTolerance(evolver->dynamics);
}

const Extrapolator *EvolverHistory(const Evolver *evolver)
{
  return evolver->stepper ? StepperHistory(evolver->stepper) : ExplicitHistory(evolver->explicit_method);
}

Truncation EvolverTruncation(const Evolver *evolver)
{
  return evolver->stepper ? StepperTruncation(evolver->stepper) : SteppingMethodOf(evolver->method)->truncation;
}

void EvolverCount(const Evolver *evolver, StageRecord *record)
{
  const MidpointCounts counts = evolver->stepper ? StepperCounts(evolver->stepper) : (MidpointCounts){0};
  const int order = evolver->stepper ? StepperMainOrder(evolver->stepper) : EvolverTruncation(evolver).order;
  const bool lowered = order < SteppingMethodOf(evolver->method)->order;
  record->method = 1 + (lowered ? RUN_SPHERICAL_MIDPOINT : evolver->method);
  record->order = order;
  record->newton_iterations = (double)counts.newton_iterations;
  record->linear_iterations = (double)counts.linear_iterations;
  record->chebyshev_iterations = (double)DynamicsIterations(evolver->dynamics);
  record->split_steps = (double)evolver->control.splits;
  record->rejected_steps = (double)evolver->control.rejected;
  record->forced_steps = (double)evolver->control.forced;
}

PetscErrorCode EvolverVisit(Evolver *evolver, StateVisitor *visitor)
{
  PetscCall(StepControlVisit(&evolver->control, visitor));
  PetscCall(evolver->stepper ? StepperVisit(evolver->stepper, visitor)
                             : ExplicitVisit(evolver->explicit_method, visitor));
  return DynamicsVisit(evolver->dynamics, visitor);
}
