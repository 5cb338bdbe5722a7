#include "simulation/evolver.h"

#include "forecast/forecast.h"
#include "magnet/demag_field.h"
#include "magnet/dynamics.h"
#include "simulation/schedule.h"
#include "simulation/stepping.h"
#include "simulation/window.h"

/* Above this, a damping is more likely a slip in a formula than meant. */
static const double huge_alpha = 1e4;

/* In s. Nothing can look ahead in a user's function, so without a max_dt a pulse must be longer than this to be seen.
 */
static const double callback_mesh_dt = 1e-12, callback_lattice_dt = 1e-14;

struct Evolver {
  Digest habit; /* all that the next stage must share with this one, to take the evolver over; 0 if none can */
  PetscInt64 mobility_changes, term_changes; /* the assembler's */
  RunMethod method;
  Dynamics *dynamics;
  Stepper *stepper; /* one of these two */
  Explicit *explicit_method;
  StepControl control;
  Forecast *forecast; /* NULL unless adaptive steps have drives to look at */
  double max_dt;
};

static PetscErrorCode CreateSolver(Simulation *simulation, const Stepping *stepping, Evolver *self)
{
  const bool is_explicit = stepping->explicit_method.type != NULL;
  if (simulation->magnet->demag) PetscCall(DemagFieldForget(simulation->magnet->demag));
  PetscCall(DynamicsCreate(simulation->magnet, is_explicit ? 0 : stepping->stepper.predictor_depth,
                           stepping->far_field_precision, &self->dynamics));
  const SpinSystem system = DynamicsSystem(self->dynamics);
  if (is_explicit) return ExplicitCreate(&system, stepping->explicit_method, simulation->state, &self->explicit_method);
  return StepperCreate(&system, &stepping->stepper, simulation->state, &self->stepper);
}

static bool UsesStageTime(const StageSpec *stage)
{
  unsigned variables = 0;
  for (int k = 0; k < stage->drive_count; k++) variables |= ScalarValueVariables(stage->drives[k]);
  return variables & FORMULA_T_STAGE;
}

/* Fixed steps use their history only to guess. Adaptive ones measure their error by it, and a jump would spoil that. */
static Digest HabitOf(const Simulation *simulation, const Stepping *stepping)
{
  const StageSpec *stage = simulation->stage;
  const Assembler *assembler = &simulation->assembler;
  const bool adaptive = stage->dt == 0 && !StageHasNoise(stage);
  if (adaptive && (UsesStageTime(stage) || assembler->callback_count > 0)) return 0;
  const double always[] = {stepping->method,
                           stepping->stepper.free_order,
                           stepping->stepper.predictor_depth,
                           stepping->stepper.predictor_precision,
                           stepping->far_field_precision,
                           stage->dt,
                           StageHasNoise(stage)};
  const double if_adaptive[] = {stepping->control.budget.goal.accuracy, stage->tolerance, stage->max_dt,
                                (double)assembler->mobility_changes, (double)assembler->term_changes};
  Digest habit = adaptive ? stage->imposed_digest : 0;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(always); k++) habit = DigestAddNumber(habit, always[k]);
  for (size_t k = 0; adaptive && k < PETSC_STATIC_ARRAY_LENGTH(if_adaptive); k++)
    habit = DigestAddNumber(habit, if_adaptive[k]);
  return habit;
}

bool EvolverIsCurrent(const Evolver *evolver, const Assembler *assembler)
{
  return evolver->term_changes == assembler->term_changes && evolver->mobility_changes == assembler->mobility_changes;
}

static PetscErrorCode TakeOver(Evolver *self, const Assembler *assembler, const Stepping *stepping)
{
  if (!EvolverIsCurrent(self, assembler))
    PetscCall(DynamicsFollowMaterial(self->dynamics, self->term_changes != assembler->term_changes));
  DynamicsResetCounts(self->dynamics);
  StepControlGoOn(&self->control, &stepping->control);
  if (self->stepper) return StepperGoOn(self->stepper, stepping->stepper.solver);
  /* The watch for instability would take a jump in the history for a growing wave. */
  ExplicitGoOn(self->explicit_method, stepping->explicit_method, stepping->explicit_method.tolerance == 0);
  return PETSC_SUCCESS;
}

static PetscErrorCode CheckDamping(const Simulation *simulation, const Stepping *stepping, double alpha)
{
  const StageSpec *stage = simulation->stage;
  const SteppingMethod *method = SteppingMethodOf(stepping->method);
  PetscCheck(method->substeps == 0 || alpha == 0, simulation->comm, PETSC_ERR_USER_INPUT,
             "%s: this method of order %d steps backwards in time, so it needs alpha = 0, not %g; gauss_4 takes any",
             StageOrigin(stage, &stage->method), method->order, alpha);
  if (alpha <= huge_alpha) return PETSC_SUCCESS;
  return Warn(simulation->comm,
              "stage %s: alpha reaches %.3g. Spins that are damped so much hardly move, and reflect waves as "
              "frozen ones do; an absorbing edge needs an alpha of about 1 at most",
              stage->name, alpha);
}

static double LongestStep(const Simulation *simulation)
{
  if (simulation->stage->max_dt > 0) return simulation->stage->max_dt;
  if (simulation->assembler.callback_count == 0) return INFINITY;
  return simulation->problem->mesh.given ? callback_mesh_dt : callback_lattice_dt;
}

PetscErrorCode EvolverBeginStage(Simulation *simulation)
{
  const StageSpec *stage = simulation->stage;
  const Assembler *assembler = &simulation->assembler;
  Circumstances circumstances = {.start_time = simulation->stage_start, .has_callbacks = assembler->callback_count > 0};
  circumstances.at_rest =
      !circumstances.has_callbacks && RestLastsThrough(&simulation->rest, simulation->problem, stage);
  PetscCall(SimulationGetRates(simulation, &circumstances.rates));
  const Stepping stepping = SteppingOfStage(simulation->problem, stage, circumstances);
  PetscCall(CheckDamping(simulation, &stepping, circumstances.rates.alpha));

  const Digest habit = HabitOf(simulation, &stepping);
  if (simulation->evolver && habit != 0 && habit == simulation->evolver->habit) {
    PetscCall(TakeOver(simulation->evolver, assembler, &stepping));
  } else {
    PetscCall(EvolverDestroy(&simulation->evolver));
    PetscCall(PetscNew(&simulation->evolver));
    *simulation->evolver = (Evolver){.habit = habit, .method = stepping.method, .control = stepping.control};
    PetscCall(CreateSolver(simulation, &stepping, simulation->evolver));
  }
  Evolver *self = simulation->evolver;
  self->mobility_changes = assembler->mobility_changes;
  self->term_changes = assembler->term_changes;
  self->max_dt = fmin(LongestStep(simulation), ScheduleStepForWaves(stage));
  if (stage->dt > 0 || StageHasNoise(stage)) return PETSC_SUCCESS;
  return ForecastCreate(stage, simulation->magnet, simulation->stage_start, &self->forecast);
}

PetscErrorCode EvolverEndStage(Evolver *evolver)
{
  return evolver ? ForecastDestroy(&evolver->forecast) : PETSC_SUCCESS;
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

bool EvolverHasFirstStep(const Evolver *evolver)
{
  return evolver->control.first_dt > 0;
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

/* An explicit method may take less than it is asked to. These steps are no part of the stage's own, so none counts as
   split. */
PetscErrorCode EvolverRetakeStep(Evolver *evolver, double end, double *time)
{
  const PetscInt64 splits = evolver->control.splits;
  const double slack = 1e-9 * (end - *time) + 1e-15 * end;
  PetscCall(Restart(evolver));
  while (end - *time > slack) PetscCall(EvolverStepFixed(evolver, end - *time, time));
  evolver->control.splits = splits;
  *time = end;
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

/* A new magnet needs a new solver. It goes on with the old one's control, and the costs so far count as earlier ones.
 */
static PetscErrorCode Replace(Simulation *simulation, const StepControl *control, const StageRecord *counts)
{
  StageRecord *earlier = &simulation->earlier;
  earlier->newton_iterations += counts->newton_iterations;
  earlier->linear_iterations += counts->linear_iterations;
  earlier->chebyshev_iterations += counts->chebyshev_iterations;
  earlier->demag_evaluations += counts->demag_evaluations;
  PetscCall(EvolverBeginStage(simulation));
  Evolver *self = simulation->evolver;
  self->control = *control;
  StepOption other;
  const bool may_differ = self->stepper && StepperOtherOrder(self->stepper, &other);
  return may_differ && other.truncation.order == (int)counts->order ? StepperChangeOrder(self->stepper) : PETSC_SUCCESS;
}

static PetscErrorCode FollowMove(Simulation *simulation)
{
  Evolver *self = simulation->evolver;
  const Assembler *assembler = &simulation->assembler;
  if (!EvolverIsCurrent(self, assembler)) PetscCall(DynamicsFollowMaterial(self->dynamics, true));
  self->mobility_changes = assembler->mobility_changes;
  self->term_changes = assembler->term_changes;
  DynamicsSystem(self->dynamics).operations.forget(self->dynamics);
  return ForecastFollowWindow(simulation->stage, simulation->magnet, simulation->stage_start, &self->forecast);
}

/* The history is of other cells now, but the motion is the same. So the first steps, which have no estimate of their
   error, need only be well within what was right just before. */
PetscErrorCode EvolverMoveWindow(Simulation *simulation, const PetscInt64 cells[3])
{
  const double share_of_step = 0.25;
  const StepControl control = simulation->evolver->control;
  StageRecord counts = {.demag_evaluations = (double)MagnetDemagEvaluations(simulation->magnet)};
  EvolverCount(simulation->evolver, &counts);
  counts.order = EvolverTruncation(simulation->evolver).order;
  const PetscErrorCode error = WindowMove(simulation, cells);
  if (simulation->lacks_terms) return error;
  PetscCall(simulation->evolver ? FollowMove(simulation) : Replace(simulation, &control, &counts));
  PetscCall(Restart(simulation->evolver));
  simulation->evolver->control.next_dt = share_of_step * control.next_dt;
  return error;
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
