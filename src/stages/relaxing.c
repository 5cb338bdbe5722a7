#include "stages/relaxing.h"

#include "base/constants.h"
#include "magnet/quasi_newton.h"
#include "magnet/relax.h"

typedef struct {
  StageRunner runner;
  EnterPoint *enter_point;
  Relaxer *relaxer;
  PetscInt64 point;               /* those before it are finished */
  PetscInt64 iterations, escapes; /* of the finished points */
  PetscInt64 undecided, trapped;  /* how many of them ended so */
} RelaxStage;

static bool Done(const StageRunner *runner)
{
  return runner->ended_early || ((const RelaxStage *)runner)->point == StagePointCount(runner->simulation->stage);
}

static void SetField(RelaxStage *self)
{
  Simulation *simulation = self->runner.simulation;
  const StageSpec *stage = simulation->stage;
  const PetscInt64 point = self->point - (Done(&self->runner) && self->point > 0);
  if (self->enter_point) self->enter_point(stage, point, &simulation->assembler.sweep);
}

static PetscErrorCode Start(StageRunner *runner)
{
  RelaxStage *self = (RelaxStage *)runner;
  SetField(self);
  PetscCall(MagnetSetTime(runner->simulation->magnet, runner->simulation->time));
  PetscCall(RelaxerStart(self->relaxer));
  return PETSC_SUCCESS;
}

static PetscErrorCode Visit(StageRunner *runner, StateVisitor *visitor)
{
  RelaxStage *self = (RelaxStage *)runner;
  PetscCall(VisitCount(visitor, "stage/point", &self->point));
  PetscCall(VisitCount(visitor, "stage/iterations", &self->iterations));
  PetscCall(VisitCount(visitor, "stage/escapes", &self->escapes));
  PetscCall(VisitOptionalCount(visitor, "stage/undecided_checks", &self->undecided));
  PetscCall(VisitOptionalCount(visitor, "stage/failed_escapes", &self->trapped));
  PetscCall(VisitOptionalCount(visitor, "stage/ended_early", &runner->ended_early));
  SetField(self);
  return MagnetSetTime(runner->simulation->magnet, runner->simulation->time);
}

static PetscErrorCode VisitSolver(StageRunner *runner, StateVisitor *visitor)
{
  return Done(runner) ? PETSC_SUCCESS : RelaxerVisit(((RelaxStage *)runner)->relaxer, visitor);
}

static PetscErrorCode FinishPoint(RelaxStage *self, RelaxStatus status)
{
  Simulation *simulation = self->runner.simulation;
  PetscCall(SimulationWriteRow(simulation, (RowExtras){.time = simulation->time}));
  if (StageSnapshotsPoint(simulation->stage, self->point)) {
    const PetscInt64 number = self->point / (PetscInt64)simulation->stage->snapshot_every;
    PetscCall(SimulationWriteSnapshot(simulation, number, simulation->time));
  }
  self->iterations += status.iterations;
  self->escapes += status.escapes;
  self->undecided += status.undecided;
  self->trapped += status.trapped;
  self->point++;
  bool holds = false;
  if (!Done(&self->runner)) PetscCall(ConditionHolds(simulation, &holds));
  if (holds) self->runner.ended_early = true;
  if (!Done(&self->runner)) PetscCall(Start(&self->runner));
  return PETSC_SUCCESS;
}

static PetscErrorCode Advance(StageRunner *runner)
{
  RelaxStage *self = (RelaxStage *)runner;
  const StageSpec *stage = runner->simulation->stage;
  RelaxStatus status = RelaxerStatus(self->relaxer);
  if (!status.done) {
    PetscCheck(status.iterations < stage->max_iterations || status.max_torque <= stage->max_torque,
               runner->simulation->comm, PETSC_ERR_NOT_CONVERGED,
               "after max_iterations, %" PetscInt_FMT ", the largest torque is %.3g A/m, above max_torque, %.3g A/m",
               stage->max_iterations, status.max_torque, stage->max_torque);
    PetscCall(RelaxerIterate(self->relaxer));
    status = RelaxerStatus(self->relaxer);
  }
  if (status.done) PetscCall(FinishPoint(self, status));
  return PETSC_SUCCESS;
}

static PetscErrorCode Cut(StageRunner *runner)
{
  RelaxStage *self = (RelaxStage *)runner;
  const RelaxStatus status = RelaxerStatus(self->relaxer);
  self->iterations += status.iterations;
  self->escapes += status.escapes;
  if (self->point == 0 || status.iterations > 0)
    return SimulationWriteRow(runner->simulation, (RowExtras){.time = runner->simulation->time});
  /* The next point has done nothing yet, so the stage ends on the last. */
  SetField(self);
  return PETSC_SUCCESS;
}

static double Progress(const StageRunner *runner, char text[PROGRESS_TEXT_SIZE])
{
  const RelaxStage *self = (const RelaxStage *)runner;
  const RelaxStatus status = RelaxerStatus(self->relaxer);
  const PetscInt64 points = StagePointCount(runner->simulation->stage);
  if (points == 1) {
    (void)snprintf(text, PROGRESS_TEXT_SIZE, "iteration %" PetscInt64_FMT ", torque %.2g A/m", status.iterations,
                   status.max_torque);
    return -1;
  }
  (void)snprintf(text, PROGRESS_TEXT_SIZE, "point %" PetscInt64_FMT " of %" PetscInt64_FMT ", |B| = %.4g T",
                 self->point + 1, points, MU0 * Length(runner->simulation->assembler.sweep.field));
  return (double)self->point / (double)points;
}

static void Count(const StageRunner *runner, StageRecord *record)
{
  const RelaxStage *self = (const RelaxStage *)runner;
  const RelaxStatus status = Done(runner) ? (RelaxStatus){0} : RelaxerStatus(self->relaxer);
  record->steps = (double)(self->iterations + status.iterations);
  record->escapes = (double)(self->escapes + status.escapes);
  record->undecided_checks = (double)self->undecided;
  record->failed_escapes = (double)self->trapped;
}

static PetscErrorCode Release(StageRunner *runner)
{
  return RelaxerDestroy(&((RelaxStage *)runner)->relaxer);
}

/* The minimiser keeps its history in single precision, beside its slopes, trial state and stiffness. */
double RelaxingBytesPerSite(const Problem *problem, const StageSpec *stage)
{
  (void)problem, (void)stage;
  const double history = 2 * QUASI_NEWTON_DEPTH * 3 * sizeof(float), work = 112;
  return history + work;
}

PetscErrorCode RelaxingCreate(Simulation *simulation, EnterPoint *enter_point, StageRunner **runner)
{
  const StageSpec *stage = simulation->stage;
  RelaxStage *self;
  PetscCall(PetscNew(&self));
  self->runner = (StageRunner){.start = Start,
                               .visit = Visit,
                               .visit_solver = VisitSolver,
                               .start_solver = Start,
                               .done = Done,
                               .advance = Advance,
                               .cut = Cut,
                               .progress = Progress,
                               .count = Count,
                               .release = Release,
                               .advice = "Raise max_iterations or max_torque",
                               .simulation = simulation};
  *runner = &self->runner;
  self->enter_point = enter_point;
  const RelaxSettings settings = {stage->max_torque, stage->check_stability, simulation->problem->seed};
  PetscCall(RelaxerCreate(simulation->magnet, settings, simulation->state, &self->relaxer));
  return PETSC_SUCCESS;
}
