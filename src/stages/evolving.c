#include "stages/evolving.h"

#include "forecast/smoothing.h"
#include "problem/option_checks.h"
#include "simulation/evolver.h"
#include "simulation/schedule.h"
#include "simulation/stepping.h"
#include "stages/crossing.h"
#include "stages/error_estimate.h"
#include "stages/explicit_limit.h"
#include "stages/noise_step.h"
#include "stages/spin_waves.h"
#include "stages/structure_factor_table.h"

/* Neighbouring steps are strongly correlated, and a sample costs about as much as a Newton iteration. */
enum { STEPS_PER_AVERAGE = 8 };

typedef struct {
  StageRunner runner;
  EnterPoint *enter_point;
  MagnetRates rates;
  Evolver *evolver;     /* the simulation's */
  Smoothing *smoothing; /* NULL unless a table is denser than the steps */
  Crossing crossing;
  ErrorEstimate *estimate; /* NULL with noise */
  ExplicitLimit *limit;    /* NULL unless the steps are explicit and fixed */
  Schedule schedule;
  Averages averages;
  StructureFactor *structure_factor;
  SpinWaves waves;
  PetscInt64 point, steps;
  double last_dt, last_average; /* s; the second counts from the start of the point */
  bool warned_of_heat;
} RunStage;

static double PointStart(const RunStage *self)
{
  const Simulation *simulation = self->runner.simulation;
  return simulation->stage_start + (double)self->point * simulation->stage->duration;
}

static void SetPoint(RunStage *self)
{
  Simulation *simulation = self->runner.simulation;
  if (self->enter_point) self->enter_point(simulation->stage, self->point, &simulation->assembler.sweep);
}

/* At `extras->time`. */
static PetscErrorCode Describe(StageRunner *runner, RowExtras *extras)
{
  const RunStage *self = (const RunStage *)runner;
  extras->dt = self->last_dt;
  extras->averages = self->averages;
  extras->demag_tolerance = EvolverDemagTolerance(self->evolver);
  return NoiseStepTemperature(runner->simulation, extras->time, &extras->temperature);
}

static PetscErrorCode WriteRow(RunStage *self, double elapsed)
{
  RowExtras extras = {.time = PointStart(self) + elapsed};
  PetscCall(Describe(&self->runner, &extras));
  return SimulationWriteRow(self->runner.simulation, extras);
}

static PetscErrorCode Average(RunStage *self)
{
  Simulation *simulation = self->runner.simulation;
  const double elapsed = self->schedule.elapsed, since = fmax(self->last_average, simulation->stage->average_after);
  if (!simulation->stage->has_average || elapsed <= since) return PETSC_SUCCESS;
  if (self->schedule.steps % STEPS_PER_AVERAGE != 0 && self->averages.weight > 0) return PETSC_SUCCESS;
  Observation observation;
  PetscCall(
      ObserverLookAt(&simulation->observer, simulation->state, simulation->time, EvolverDemagTolerance(self->evolver)));
  PetscCall(ObserverMeasure(&simulation->observer, false, &observation));
  AveragesAdd(&self->averages, &observation, elapsed - since);
  self->last_average = elapsed;
  return PETSC_SUCCESS;
}

static PetscErrorCode WriteWhatIsDue(RunStage *self)
{
  Simulation *simulation = self->runner.simulation;
  Schedule *schedule = &self->schedule;
  double due;
  PetscCall(Average(self));
  /* A later point of a sweep starts where the last one wrote its row. */
  if (ScheduleTake(schedule, EVENT_ROW, &due) && (due > 0 || self->point == 0)) PetscCall(WriteRow(self, due));
  if (ScheduleTake(schedule, EVENT_SNAPSHOT, &due)) {
    PetscCall(SimulationWriteSnapshot(simulation, schedule->done[EVENT_SNAPSHOT] - 1, PointStart(self) + due));
  }
  if (ScheduleTake(schedule, EVENT_SAMPLE, &due))
    PetscCall(StructureFactorSample(self->structure_factor, simulation->state));
  return SpinWavesSample(&self->waves, simulation, schedule);
}

/* With no dt and no noise, the step starts as one that turns no spin by much. */
static PetscErrorCode ChooseStep(RunStage *self)
{
  Simulation *simulation = self->runner.simulation;
  const StageSpec *stage = simulation->stage;
  if (stage->dt > 0) return ScheduleFitStep(simulation->problem, stage, stage->dt, &self->schedule.dt);
  if (StageHasNoise(stage)) return NoiseStepChoose(simulation, self->rates, &self->schedule.dt);
  if (EvolverHasFirstStep(self->evolver)) return PETSC_SUCCESS;

  Observation observation;
  PetscCall(ObserverLookAt(&simulation->observer, simulation->state, simulation->time, 0));
  PetscCall(ObserverMeasure(&simulation->observer, false, &observation));
  const double angle = cbrt(12 * stage->tolerance), precession = self->rates.gamma * observation.max_field;
  EvolverSetFirstStep(self->evolver, fmin(angle / (precession + self->rates.spin_wave), 1e-15));
  return PETSC_SUCCESS;
}

static PetscErrorCode ChooseAndReviewStep(RunStage *self)
{
  PetscCall(ChooseStep(self));
  return NoiseStepReview(self->runner.simulation, self->rates, self->schedule.dt);
}

/* For all that belongs to stepping, and no output. */
static PetscErrorCode WithSmoothing(RunStage *self, PetscErrorCode (*work)(RunStage *self))
{
  SmoothingSwitch(self->smoothing, true);
  const PetscErrorCode error = work(self);
  SmoothingSwitch(self->smoothing, false);
  return error;
}

static PetscErrorCode StartWatching(RunStage *self)
{
  if (self->estimate) PetscCall(ErrorEstimateStart(self->estimate));
  return ExplicitLimitStart(self->limit, self->schedule.dt);
}

static PetscErrorCode Start(StageRunner *runner)
{
  RunStage *self = (RunStage *)runner;
  const StageSpec *stage = runner->simulation->stage;
  SetPoint(self);
  PetscCall(WithSmoothing(self, ChooseAndReviewStep));
  PetscCall(StartWatching(self));
  PetscCall(ExplicitLimitWarn(self->limit));
  self->last_dt = self->schedule.dt;
  bool holds = false;
  if (StageIs(stage, STAGE_ONE_SPAN)) PetscCall(ConditionHolds(runner->simulation, &holds));
  runner->ended_early = holds;
  if (StageIs(stage, STAGE_ONE_SPAN) && stage->table_every == 0 && !holds) PetscCall(WriteRow(self, 0));
  PetscCall(WriteWhatIsDue(self));
  return PETSC_SUCCESS;
}

static PetscErrorCode Visit(StageRunner *runner, StateVisitor *visitor)
{
  RunStage *self = (RunStage *)runner;
  const Simulation *simulation = runner->simulation;
  PetscCall(VisitCount(visitor, "stage/point", &self->point));
  PetscCall(VisitCount(visitor, "stage/steps", &self->steps));
  PetscCall(visitor->numbers(visitor, "stage/last_dt", &self->last_dt, 1));
  PetscCall(visitor->numbers(visitor, "stage/last_average", &self->last_average, 1));
  PetscCall(VisitOptionalCount(visitor, "stage/ended_early", &runner->ended_early));
  PetscCall(ScheduleVisit(&self->schedule, visitor));
  PetscCall(AveragesVisit(&self->averages, visitor));
  if (self->structure_factor) PetscCall(StructureFactorVisit(self->structure_factor, visitor));
  PetscCall(SpinWavesVisit(&self->waves, simulation, visitor));
  SetPoint(self);
  if (!visitor->restoring || self->schedule.dt == 0) return PETSC_SUCCESS;

  double fitted;
  PetscCall(ScheduleFitStep(simulation->problem, simulation->stage, self->schedule.dt, &fitted));
  PetscCheck(fitted == self->schedule.dt, simulation->comm, PETSC_ERR_USER_INPUT,
             "%s: the run was begun with steps of %.12g s, and they do not divide this duration",
             StageOrigin(simulation->stage, &simulation->stage->duration), self->schedule.dt);
  return PETSC_SUCCESS;
}

static PetscErrorCode VisitSolver(StageRunner *runner, StateVisitor *visitor)
{
  RunStage *self = (RunStage *)runner;
  if (self->estimate) PetscCall(ErrorEstimateVisit(self->estimate, visitor));
  PetscCall(ExplicitLimitVisit(self->limit, visitor));
  return EvolverVisit(self->evolver, visitor);
}

/* A fixed step stays as it was, even if this release would have chosen another. */
static PetscErrorCode StartSolver(StageRunner *runner)
{
  RunStage *self = (RunStage *)runner;
  if (self->schedule.dt == 0) PetscCall(WithSmoothing(self, ChooseStep));
  return StartWatching(self);
}

static bool Done(const StageRunner *runner)
{
  const RunStage *self = (const RunStage *)runner;
  return self->point + 1 == StagePointCount(runner->simulation->stage) && ScheduleIsOver(&self->schedule);
}

/* Times are counted, not summed, so that they do not drift. A step that failed part of the way was saved there. */
static PetscErrorCode StepFixed(RunStage *self)
{
  Simulation *simulation = self->runner.simulation;
  Schedule *schedule = &self->schedule;
  const bool last = self->point + 1 == StagePointCount(simulation->stage) &&
                    schedule->elapsed + 1.5 * schedule->dt > schedule->duration;
  PetscCall(ExplicitLimitCheck(self->limit, EvolverHistory(self->evolver), last));
  const double begin = PointStart(self) + (double)schedule->steps * schedule->dt;
  const double already = simulation->time - begin > 1e-4 * schedule->dt ? simulation->time - begin : 0;
  simulation->time = begin + already;
  PetscCall(MagnetBeginStep(simulation->magnet, (StepInfo){simulation->total_steps, begin, schedule->dt}));
  PetscCall(EvolverStepFixed(self->evolver, schedule->dt - already, &simulation->time));
  schedule->elapsed = (double)(schedule->steps + 1) * schedule->dt;
  simulation->time = PointStart(self) + schedule->elapsed;
  return PETSC_SUCCESS;
}

static PetscErrorCode StepAdaptive(RunStage *self)
{
  Simulation *simulation = self->runner.simulation;
  const double stop = ScheduleNextStop(&self->schedule), limit = PointStart(self) + stop, before = simulation->time;
  PetscCall(EvolverStepAdaptive(self->evolver, limit, &simulation->time));
  self->last_dt = simulation->time - before;
  self->schedule.elapsed = simulation->time == limit ? stop : simulation->time - PointStart(self);
  return PETSC_SUCCESS;
}

static PetscErrorCode Step(RunStage *self)
{
  PetscCall(self->schedule.dt > 0 ? StepFixed(self) : StepAdaptive(self));
  return self->estimate ? ErrorEstimateAddStep(self->estimate, self->evolver) : PETSC_SUCCESS;
}

static PetscErrorCode FinishPoint(RunStage *self)
{
  Simulation *simulation = self->runner.simulation;
  const StageSpec *stage = simulation->stage;
  const double end = self->runner.ended_early ? self->schedule.elapsed : stage->duration;
  if (!self->runner.ended_early) simulation->time = PointStart(self) + end;
  if (!ScheduleJustTook(&self->schedule, EVENT_ROW)) PetscCall(WriteRow(self, end));
  if (StageSnapshotsPoint(stage, self->point)) {
    PetscCall(SimulationWriteSnapshot(simulation, self->point / (PetscInt64)stage->snapshot_every, simulation->time));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode NextPoint(RunStage *self)
{
  const double dt = self->schedule.dt;
  bool holds;
  PetscCall(ConditionHolds(self->runner.simulation, &holds));
  self->runner.ended_early = holds;
  if (holds) return PETSC_SUCCESS;
  PetscCall(FinishPoint(self));
  self->point++;
  self->schedule = ScheduleOfStage(self->runner.simulation->stage);
  self->schedule.dt = dt;
  self->averages = (Averages){0};
  self->last_average = 0;
  SetPoint(self);
  return WriteWhatIsDue(self);
}

/* A sweep looks at its condition only at the end of each point, where the averages are whole. */
static PetscErrorCode EndIfConditionHolds(RunStage *self)
{
  Simulation *simulation = self->runner.simulation;
  bool holds = false;
  if (StageIs(simulation->stage, STAGE_ONE_SPAN)) PetscCall(ConditionHolds(simulation, &holds));
  if (!holds) return PETSC_SUCCESS;
  self->runner.ended_early = true;
  PetscCall(CrossingFind(&self->crossing, simulation));
  self->schedule.elapsed = simulation->time - PointStart(self);
  self->last_dt = simulation->time - self->crossing.time;
  return PETSC_SUCCESS;
}

static PetscErrorCode FollowFeature(RunStage *self)
{
  Simulation *simulation = self->runner.simulation;
  PetscInt64 cells[3];
  PetscCall(TrackerFollowStep(simulation, cells));
  if ((cells[0] == 0 && cells[1] == 0) || self->runner.ended_early) return PETSC_SUCCESS;
  const PetscErrorCode error = EvolverMoveWindow(simulation, cells);
  self->evolver = simulation->evolver;
  PetscCall(error);
  if (self->estimate) PetscCall(ErrorEstimateFollowMove(self->estimate));
  if (StageHasNoise(simulation->stage) && !self->warned_of_heat)
    PetscCall(NoiseStepReviewPlace(simulation, self->schedule.dt, &self->warned_of_heat));
  return ExplicitLimitStart(self->limit, self->schedule.dt);
}

static PetscErrorCode Advance(StageRunner *runner)
{
  RunStage *self = (RunStage *)runner;
  Simulation *simulation = runner->simulation;
  if (ScheduleIsOver(&self->schedule)) return NextPoint(self);
  PetscCall(CrossingRemember(&self->crossing, simulation));
  PetscCall(WithSmoothing(self, Step));
  self->schedule.steps++;
  self->steps++;
  simulation->total_steps++;
  /* Inner solvers read their options in the first solve. */
  const bool first_solve = !simulation->options_checked;
  simulation->options_checked = true;
  if (first_solve) PetscCall(OptionsCheckUnused(simulation->problem));
  PetscCall(EndIfConditionHolds(self));
  PetscCall(FollowFeature(self));
  return WriteWhatIsDue(self);
}

static PetscErrorCode Finish(StageRunner *runner)
{
  RunStage *self = (RunStage *)runner;
  PetscCall(FinishPoint(self));
  if (self->structure_factor) PetscCall(StageStructureFactorWrite(runner->simulation, self->structure_factor));
  PetscCall(SpinWavesWrite(&self->waves, runner->simulation, &self->schedule));
  if (self->estimate) PetscCall(ErrorEstimateWarn(self->estimate, self->schedule.dt));
  return PETSC_SUCCESS;
}

static double Progress(const StageRunner *runner, char text[PROGRESS_TEXT_SIZE])
{
  const RunStage *self = (const RunStage *)runner;
  const Simulation *simulation = runner->simulation;
  (void)snprintf(text, PROGRESS_TEXT_SIZE, "t = %.4g s, step %" PetscInt64_FMT, simulation->time, self->steps);
  return ((double)self->point + self->schedule.elapsed / self->schedule.duration) /
         (double)StagePointCount(simulation->stage);
}

static void Count(const StageRunner *runner, StageRecord *record)
{
  const RunStage *self = (const RunStage *)runner;
  record->steps = (double)self->steps;
  record->dt = self->schedule.dt;
  record->has_estimate = self->estimate != NULL;
  if (self->estimate) record->estimated_error = ErrorEstimateValue(self->estimate);
  EvolverCount(self->evolver, record);
}

static PetscErrorCode Release(StageRunner *runner)
{
  RunStage *self = (RunStage *)runner;
  PetscCall(StructureFactorDestroy(&self->structure_factor));
  PetscCall(SpinWavesRelease(&self->waves));
  PetscCall(ErrorEstimateDestroy(&self->estimate));
  PetscCall(ExplicitLimitDestroy(&self->limit));
  PetscCall(SmoothingDestroy(&self->smoothing));
  CrossingRelease(&self->crossing);
  return PETSC_SUCCESS;
}

PetscErrorCode EvolvingCheck(const Problem *problem, const StageSpec *stage)
{
  double fitted = 0;
  PetscCall(SteppingCheckStage(problem, stage));
  if (stage->dt > 0) PetscCall(ScheduleFitStep(problem, stage, stage->dt, &fitted));
  if (fitted == stage->dt) return PETSC_SUCCESS;
  return Warn(problem->comm, "%s: shortened from %g s to %.9g s, which divides the duration and the output intervals",
              StageOrigin(stage, &stage->dt), stage->dt, fitted);
}

PetscErrorCode EvolvingCreate(Simulation *simulation, EnterPoint *enter_point, StageRunner **runner)
{
  RunStage *self;
  PetscCall(PetscNew(&self));
  self->runner = (StageRunner){
      .start = Start,
      .visit = Visit,
      .visit_solver = VisitSolver,
      .start_solver = StartSolver,
      .done = Done,
      .advance = Advance,
      .finish = Finish,
      .progress = Progress,
      .describe = Describe,
      .count = Count,
      .release = Release,
      .advice = "Try a shorter dt, a relax stage first, or the default solver; -snes_monitor shows each iteration",
      .simulation = simulation};
  *runner = &self->runner;
  self->schedule = ScheduleOfStage(simulation->stage);
  self->enter_point = enter_point;
  PetscCall(SimulationGetRates(simulation, &self->rates));
  PetscCall(
      SmoothingCreate(simulation->stage, simulation->lattice, self->rates, simulation->stage_start, &self->smoothing));
  PetscCall(EvolverBeginStage(simulation));
  self->evolver = simulation->evolver;
  PetscCall(ExplicitLimitCreate(simulation, self->rates, &self->limit));
  if (!StageHasNoise(simulation->stage)) PetscCall(ErrorEstimateCreate(simulation, self->rates, &self->estimate));
  if (simulation->stage->structure_factor.given)
    PetscCall(StageStructureFactorCreate(simulation, &self->structure_factor));
  return SpinWavesCreate(simulation, &self->waves);
}
