#include "run/simulation.h"

#include <stdlib.h>

#include "run/output_names.h"
#include "run/progress.h"
#include "run/restart.h"
#include "run/snapshots.h"
#include "run/summary.h"
#include "run/tabulator.h"

/* A cautious rate for one rank's checkpoint, in bytes a second, and its size in bytes a site. */
static const double checkpoint_rate = 5e7, checkpoint_bytes = 250;

/* A group of stages is this part of them all. It ends early after some seconds, if saving takes only a small share. */
enum { STAGE_GROUPS = 32 };
static const double shortest_group_seconds = 10, saving_share = 0.01;

static PetscErrorCode OpenStage(Simulation *simulation)
{
  const StageSpec *stage = simulation->stage = &simulation->problem->stages[simulation->stage_number];
  PetscCall(ModelCreateMagnet(simulation->model, stage, simulation->stage_start, &simulation->sweep, simulation->state,
                              &simulation->magnet));
  PetscCall(ObserverCreate(simulation->magnet, simulation->problem->lattice.vacancies > 0, &simulation->observer));
  if (stage->type == STAGE_EVALUATE) return EvaluateStageCreate(simulation, &simulation->runner);
  if (stage->type == STAGE_RELAX || stage->sweep == SWEEP_FIELD)
    return RelaxStageCreate(simulation, &simulation->runner);
  return RunStageCreate(simulation, &simulation->runner);
}

static PetscErrorCode CloseStage(Simulation *simulation)
{
  if (simulation->runner && simulation->runner->release) PetscCall(simulation->runner->release(simulation->runner));
  PetscCall(PetscFree(simulation->runner));
  PetscCall(SnapshotsClose(&simulation->snapshots));
  PetscCall(ObserverDestroy(&simulation->observer));
  PetscCall(MagnetDestroy(&simulation->magnet));
  return PETSC_SUCCESS;
}

static bool StageIsDone(const StageRunner *runner)
{
  return !runner->done || runner->done(runner);
}

/* Brings the stage's record up to date, with the wall time since `*since`. */
static void UpdateRecord(Simulation *simulation, double *since)
{
  StageRecord *record = &simulation->records[simulation->stage_number];
  const StageRecord *earlier = &simulation->earlier;
  const double now = InterruptClock();
  *record = (StageRecord){.wall_seconds = record->wall_seconds};
  if (simulation->runner->count) simulation->runner->count(simulation->runner, record);
  record->demag_evaluations = (double)MagnetDemagEvaluations(simulation->magnet) + earlier->demag_evaluations;
  record->newton_iterations += earlier->newton_iterations;
  record->linear_iterations += earlier->linear_iterations;
  record->chebyshev_iterations += earlier->chebyshev_iterations;
  record->split_steps += earlier->split_steps;
  record->rejected_steps += earlier->rejected_steps;
  record->forced_steps += earlier->forced_steps;
  record->wall_seconds += now - *since;
  *since = now;
}

static PetscErrorCode Stop(Simulation *simulation, InterruptAction action, PetscInt64 stages_begun)
{
  static const char *const reasons[] = {[INTERRUPT_WALL_LIMIT] = "before the wall limit",
                                        [INTERRUPT_STOP_FILE] = "by the stop file",
                                        [INTERRUPT_SIGNAL] = "by a signal"};
  PetscCall(SummaryWrite(simulation, stages_begun, "stopped"));
  PetscCall(PetscPrintf(simulation->problem->comm, "stopped %s at t = %.6g s, with a checkpoint; go on with -resume\n",
                        reasons[action], simulation->time));
  return PETSC_SUCCESS;
}

/* Saves what there is after a failed solve, and then fails with its message and some advice. */
static PetscErrorCode Fail(Simulation *simulation, bool begun)
{
  char cause[ERROR_MESSAGE_SIZE], path[PATH_SIZE];
  PetscCall(PetscStrncpy(cause, ErrorMessage(), sizeof cause));
  PetscCall(SnapshotsWriteLastGood(simulation, path));
  if (begun) PetscCall(RestartSave(simulation, PHASE_WITHIN, 0));
  PetscCall(SummaryWrite(simulation, simulation->stage_number + 1, "failed"));
  SETERRQ(simulation->problem->comm, PETSC_ERR_NOT_CONVERGED, "%s: %s. The last good state is in %s. %s.",
          simulation->stage->origin, cause, path, simulation->runner->advice);
}

/* Works until the stage is done, or `action` is a reason to stop. */
static PetscErrorCode Work(Simulation *simulation, double *since, InterruptAction *action)
{
  StageRunner *runner = simulation->runner;
  Progress progress;
  PetscCall(ProgressBegin(runner, &progress));
  simulation->interrupt.last_poll = InterruptClock();
  while (!StageIsDone(runner) && *action <= INTERRUPT_CHECKPOINT) {
    const PetscErrorCode error = runner->advance(runner);
    if (error) {
      ProgressClear(&progress);
      UpdateRecord(simulation, since);
      return error == PETSC_ERR_NOT_CONVERGED ? Fail(simulation, true) : error;
    }
    if (StageIsDone(runner)) break;
    ProgressUpdate(&progress, runner);
    TabulatorSyncIfDue(simulation->tabulator);
    PetscCall(InterruptPoll(&simulation->interrupt, action));
    if (*action == INTERRUPT_NONE) continue;
    UpdateRecord(simulation, since);
    PetscCall(RestartSave(simulation, PHASE_WITHIN, 0));
  }
  ProgressClear(&progress);
  return PETSC_SUCCESS;
}

static PetscErrorCode BeginNextStage(Simulation *simulation)
{
  PetscCall(CloseStage(simulation));
  simulation->stage_number++;
  simulation->earlier = (StageRecord){0};
  simulation->stage_start = simulation->time;
  return PETSC_SUCCESS;
}

/* The last stage's checkpoint keeps its runner, so that a longer run can go on as if it had never ended. The summary
   comes first: once the checkpoint says "finished", resuming writes nothing. */
static PetscErrorCode FinishStage(Simulation *simulation, double *since, bool last)
{
  PetscInt64 open_mark = 0;
  if (last) PetscCall(TabulatorSync(simulation->tabulator, &open_mark));
  PetscCall(simulation->runner->finish(simulation->runner));
  PetscCall(SnapshotsWriteFinal(simulation));
  UpdateRecord(simulation, since);
  PetscCall(ProgressReportStage(simulation));
  if (!last) return BeginNextStage(simulation);
  PetscCall(SummaryWrite(simulation, simulation->stage_number + 1, "finished"));
  return RestartSave(simulation, PHASE_FINISHED, open_mark);
}

/* The summary and a checkpoint both list all the stages, so writing them after each of many would cost the square of
   their number. Short stages are then saved in groups. */
static PetscErrorCode SaveBetweenStages(Simulation *simulation, InterruptAction *action)
{
  const int group = (simulation->problem->stage_count + STAGE_GROUPS - 1) / STAGE_GROUPS;
  bool due = InterruptClock() >= simulation->next_stage_save || (simulation->stage_number - 1) % group == 0;
  PetscCallMPI(MPI_Bcast(&due, 1, MPI_C_BOOL, 0, simulation->problem->comm));
  PetscCall(InterruptPoll(&simulation->interrupt, action));
  if (!due && *action == INTERRUPT_NONE) return PETSC_SUCCESS;
  const double began = InterruptClock();
  PetscCall(SummaryWrite(simulation, simulation->stage_number, "running"));
  PetscCall(RestartSave(simulation, PHASE_BEFORE, 0));
  const double now = InterruptClock();
  simulation->next_stage_save = now + fmax(shortest_group_seconds, (now - began) / saving_share);
  return PETSC_SUCCESS;
}

/* A stage that is open has been restored from a checkpoint. */
static PetscErrorCode RunStages(Simulation *simulation, bool *stopped)
{
  InterruptAction action = INTERRUPT_NONE;
  for (bool last = false; !last;) {
    double since = InterruptClock();
    last = simulation->stage_number + 1 == simulation->problem->stage_count;
    if (!simulation->runner) {
      PetscCall(OpenStage(simulation));
      const PetscErrorCode error =
          simulation->runner->start ? simulation->runner->start(simulation->runner) : PETSC_SUCCESS;
      if (error) return error == PETSC_ERR_NOT_CONVERGED ? Fail(simulation, false) : error;
    }
    PetscCall(Work(simulation, &since, &action));
    *stopped = action > INTERRUPT_CHECKPOINT;
    if (*stopped) return Stop(simulation, action, simulation->stage_number + 1);
    PetscCall(FinishStage(simulation, &since, last));
    if (!last) PetscCall(SaveBetweenStages(simulation, &action));
    *stopped = action > INTERRUPT_CHECKPOINT;
    if (*stopped) return Stop(simulation, action, simulation->stage_number);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode ReopenStage(Simulation *simulation, Checkpoint *checkpoint)
{
  bool restored = true;
  PetscCall(OpenStage(simulation));
  PetscCall(RestartLoadStage(simulation, checkpoint));
  if (!StageIsDone(simulation->runner)) PetscCall(RestartLoadSolver(simulation, checkpoint, &restored));
  if (restored) return PETSC_SUCCESS;

  PetscCall(Warn(simulation->problem->comm,
                 "the checkpoint is from another version or solver, so the solver starts afresh from the saved state; "
                 "results will match an unbroken run to the solver's tolerance, not bit for bit"));
  PetscCall(CloseStage(simulation));
  PetscCall(OpenStage(simulation));
  PetscCall(RestartLoadStage(simulation, checkpoint));
  simulation->earlier = simulation->records[simulation->stage_number];
  return simulation->runner->start_solver(simulation->runner);
}

static PetscErrorCode Resume(Simulation *simulation, Checkpoint *checkpoint, bool *finished)
{
  const MPI_Comm comm = simulation->problem->comm;
  RestartPoint point = {0};
  PetscCall(RestartLoad(simulation, checkpoint, &point));
  if (point.phase != PHASE_BEFORE) PetscCall(ReopenStage(simulation, checkpoint));
  if (point.phase == PHASE_FINISHED && !StageIsDone(simulation->runner)) {
    point.table_mark = point.open_mark;
  } else if (point.phase == PHASE_FINISHED) {
    *finished = simulation->stage_number + 1 == simulation->problem->stage_count;
    if (*finished) return PetscPrintf(comm, "the run has already finished\n");
    PetscCall(BeginNextStage(simulation));
  }
  PetscCall(PetscPrintf(comm, "resuming stage %s at t = %.6g s\n",
                        simulation->problem->stages[simulation->stage_number].name, simulation->time));
  return TabulatorOpen(simulation, point.table_mark);
}

/* Nothing is removed until the input has been checked, the first state included. */
static PetscErrorCode Begin(Simulation *simulation, const CommandLine *command_line, bool *finished)
{
  const Problem *problem = simulation->problem;
  DirectoryRequest request = {.path = problem->output.directory,
                              .mode = DIRECTORY_NEW,
                              .inputs = ProblemInputFiles(problem),
                              .writes = OutputNamesInclude,
                              .context = problem};
  if (command_line->resume) request.mode = DIRECTORY_RESUME;
  if (command_line->overwrite) request.mode = DIRECTORY_OVERWRITE;
  PetscCall(ModelInitialState(simulation->model, simulation->state));
  PetscCall(DirectoryOpen(problem->comm, request, &simulation->directory));

  Checkpoint *checkpoint = NULL;
  if (command_line->resume) PetscCall(CheckpointOpen(problem->comm, problem->output.directory, &checkpoint));
  if (request.mode == DIRECTORY_RESUME && !checkpoint) PetscCall(DirectoryStartAfresh(simulation->directory));
  if (!checkpoint) return TabulatorOpen(simulation, 0);
  const PetscErrorCode error = Resume(simulation, checkpoint, finished);
  PetscCall(CheckpointClose(&checkpoint));
  PetscCall(error);
  return PETSC_SUCCESS;
}

PetscErrorCode SimulationRun(const Problem *problem, Model *model, const CommandLine *command_line, double start,
                             bool *stopped)
{
  PetscCall(ModelSetUp(model));
  Simulation simulation = {.problem = problem, .model = model, .lattice = ModelLattice(model)};
  simulation.interrupt =
      (Interrupt){.comm = problem->comm,
                  .stop_file = command_line->stop_file,
                  .start = start,
                  .wall_limit = command_line->wall_limit,
                  .checkpoint_every = problem->checkpoint.every,
                  .checkpoint_cost = checkpoint_bytes * (double)simulation.lattice->size / checkpoint_rate,
                  .last_checkpoint = InterruptClock()};
  PetscCall(AllocateAligned(3 * (size_t)simulation.lattice->size, sizeof(double), &simulation.state));
  PetscCall(PetscCalloc1(problem->stage_count, &simulation.records));

  /* After a failure the process ends, perhaps on this rank alone, so no collective clean-up is tried. */
  bool finished = false;
  PetscCall(Begin(&simulation, command_line, &finished));
  if (!finished) PetscCall(RunStages(&simulation, stopped));
  PetscCall(CloseStage(&simulation));
  PetscCall(TabulatorClose(&simulation.tabulator));
  PetscCall(DirectoryClose(&simulation.directory));
  PetscCall(PetscFree(simulation.records));
  free(simulation.state);
  return PETSC_SUCCESS;
}
