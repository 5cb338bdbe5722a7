#include "run/job.h"

#include "run/progress.h"
#include "run/restart.h"
#include "run/snapshots.h"
#include "run/summary.h"
#include "simulation/evolver.h"

/* A cautious rate for one rank's checkpoint, in bytes a second, and its size in bytes a site. */
static const double checkpoint_rate = 5e7, checkpoint_bytes = 250;

/* A group of stages is this part of them all. It ends early after some seconds, if saving takes only a small share. */
enum { STAGE_GROUPS = 32 };
static const double shortest_group_seconds = 10, saving_share = 0.01;

static const StageSpec *StageOf(const Job *job)
{
  return &job->simulation->problem->stages[job->stage_number];
}

static bool IsLastStage(const Job *job)
{
  return job->stage_number + 1 == job->simulation->problem->stage_count;
}

/* Brings the stage's record up to date, with the wall time since `*since`. */
static void UpdateRecord(Job *job, double *since)
{
  const double now = InterruptClock();
  SimulationCount(job->simulation);
  job->simulation->record.wall_seconds += now - *since;
  job->recorder.records[job->stage_number] = job->simulation->record;
  *since = now;
}

static PetscErrorCode Stop(Job *job, InterruptAction action, PetscInt64 stages_begun)
{
  static const char *const reasons[] = {[INTERRUPT_WALL_LIMIT] = "before the wall limit",
                                        [INTERRUPT_STOP_FILE] = "by the stop file",
                                        [INTERRUPT_SIGNAL] = "by a signal"};
  PetscCall(SummaryWrite(&job->recorder, stages_begun, "stopped"));
  return Note(job->simulation->comm, "stopped %s at t = %.6g s, with a checkpoint; go on with -resume", reasons[action],
              job->simulation->time);
}

/* Saves what there is after a failed solve, and then fails with its message and some advice. */
static PetscErrorCode Fail(Job *job, bool begun)
{
  const Simulation *simulation = job->simulation;
  char cause[ERROR_MESSAGE_SIZE], path[PATH_SIZE];
  PetscCall(PetscStrncpy(cause, ErrorMessage(), sizeof cause));
  PetscCall(SnapshotsWriteLastGood(&job->recorder, path));
  if (begun) PetscCall(RestartSave(job, PHASE_WITHIN, 0));
  PetscCall(SummaryWrite(&job->recorder, job->stage_number + 1, "failed"));
  SETERRQ(simulation->comm, PETSC_ERR_NOT_CONVERGED, "%s: %s. The last good state is in %s. %s.",
          simulation->stage->origin, cause, path, simulation->runner->advice);
}

/* Some input shows its fault only once its stage works on it. */
static PetscErrorCode Refused(Job *job)
{
  char cause[ERROR_MESSAGE_SIZE];
  PetscCall(PetscStrncpy(cause, ErrorMessage(), sizeof cause));
  PetscCall(SummaryWrite(&job->recorder, job->stage_number + 1, "failed"));
  SETERRQ(job->simulation->comm, PETSC_ERR_USER_INPUT, "%s", cause);
}

/* Works until the stage is done, or `action` is a reason to stop. */
static PetscErrorCode Work(Job *job, double *since, InterruptAction *action)
{
  Simulation *simulation = job->simulation;
  Progress progress;
  PetscCall(ProgressBegin(simulation->runner, &progress));
  if (job->settings.quiet) progress.speaks = false;
  job->interrupt.last_poll = InterruptClock();
  while (!SimulationStageIsDone(simulation) && *action <= INTERRUPT_CHECKPOINT) {
    const PetscErrorCode error = SimulationAdvance(simulation);
    if (error) {
      ProgressClear(&progress);
      UpdateRecord(job, since);
      return error == PETSC_ERR_NOT_CONVERGED ? Fail(job, true) : error == PETSC_ERR_USER_INPUT ? Refused(job) : error;
    }
    if (SimulationStageIsDone(simulation)) break;
    ProgressUpdate(&progress, simulation->runner);
    TableSyncIfDue(job->recorder.table);
    PetscCall(InterruptPoll(&job->interrupt, action));
    if (*action == INTERRUPT_NONE) continue;
    UpdateRecord(job, since);
    PetscCall(RestartSave(job, PHASE_WITHIN, 0));
  }
  ProgressClear(&progress);
  return PETSC_SUCCESS;
}

static PetscErrorCode GoToNextStage(Job *job)
{
  PetscCall(SnapshotsClose(&job->recorder.snapshots));
  PetscCall(SimulationCloseStage(job->simulation));
  job->stage_number++;
  return PETSC_SUCCESS;
}

/* The summary and a checkpoint both list all the stages, so writing them after each of many would cost the square of
   their number. Short stages are then saved in groups. Where the next stage may take the solver over, the checkpoint
   must hold that, so it is one of the finished stage. */
static PetscErrorCode SaveAndGoOn(Job *job, PetscInt64 open_mark, InterruptAction *action)
{
  const Simulation *simulation = job->simulation;
  const int group = (simulation->problem->stage_count + STAGE_GROUPS - 1) / STAGE_GROUPS;
  bool due = InterruptClock() >= job->next_stage_save || job->stage_number % group == 0;
  PetscCallMPI(MPI_Bcast(&due, 1, MPI_C_BOOL, 0, simulation->comm));
  PetscCall(InterruptPoll(&job->interrupt, action));
  if (!due && *action == INTERRUPT_NONE) return GoToNextStage(job);

  const double began = InterruptClock();
  const bool keeps_solver = simulation->evolver && StageIs(StageOf(job) + 1, STAGE_EVOLVES);
  PetscCall(SummaryWrite(&job->recorder, job->stage_number + 1, "running"));
  if (keeps_solver) PetscCall(RestartSave(job, PHASE_FINISHED, open_mark));
  PetscCall(GoToNextStage(job));
  if (!keeps_solver) PetscCall(RestartSave(job, PHASE_BEFORE, 0));
  const double now = InterruptClock();
  job->next_stage_save = now + fmax(shortest_group_seconds, (now - began) / saving_share);
  return PETSC_SUCCESS;
}

/* The last stage's checkpoint keeps its runner, so that a longer run can go on as if it had never ended. The summary
   comes first: once the checkpoint says "finished", resuming writes nothing. */
static PetscErrorCode FinishStage(Job *job, double *since, InterruptAction *action)
{
  const PetscInt64 open_mark = TableRowCount(job->recorder.table);
  PetscCall(SimulationFinishStage(job->simulation));
  PetscCall(SnapshotsWriteFinal(&job->recorder));
  UpdateRecord(job, since);
  if (!job->settings.quiet) PetscCall(ProgressReportStage(job->simulation));
  if (!IsLastStage(job)) return SaveAndGoOn(job, open_mark, action);
  PetscCall(SummaryWrite(&job->recorder, job->stage_number + 1, "finished"));
  return RestartSave(job, PHASE_FINISHED, open_mark);
}

/* A stage that is open has been restored from a checkpoint. */
static PetscErrorCode RunStages(Job *job, bool *stopped)
{
  Simulation *simulation = job->simulation;
  InterruptAction action = INTERRUPT_NONE;
  for (bool last = false; !last;) {
    double since = InterruptClock();
    last = IsLastStage(job);
    if (!simulation->runner) {
      PetscCall(SimulationOpenStage(simulation, StageOf(job), simulation->time));
      const PetscErrorCode error = SimulationStartStage(simulation);
      if (error) return error == PETSC_ERR_NOT_CONVERGED ? Fail(job, false) : error;
    }
    PetscCall(Work(job, &since, &action));
    *stopped = action > INTERRUPT_CHECKPOINT;
    if (*stopped) return Stop(job, action, job->stage_number + 1);
    PetscCall(FinishStage(job, &since, &action));
    *stopped = action > INTERRUPT_CHECKPOINT;
    if (*stopped) return Stop(job, action, job->stage_number);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode OpenAsSaved(Job *job, Checkpoint *checkpoint, double start_time)
{
  PetscCall(SimulationOpenStage(job->simulation, StageOf(job), start_time));
  job->simulation->record = job->recorder.records[job->stage_number];
  return RestartLoadStage(job, checkpoint);
}

static PetscErrorCode ReopenStage(Job *job, Checkpoint *checkpoint, double start_time)
{
  Simulation *simulation = job->simulation;
  const Rest rest = simulation->rest;
  bool restored = true;
  PetscCall(OpenAsSaved(job, checkpoint, start_time));
  const bool done = SimulationStageIsDone(simulation);
  if (!done || !IsLastStage(job)) PetscCall(RestartLoadSolver(job, checkpoint, &restored));
  if (restored) return PETSC_SUCCESS;
  if (done) return EvolverDestroy(&simulation->evolver);

  PetscCall(Warn(simulation->comm,
                 "the checkpoint is from another version or solver, so the solver starts afresh from the saved state; "
                 "results will match an unbroken run to the solver's tolerance, not bit for bit"));
  PetscCall(SimulationAbandonStage(simulation));
  simulation->rest = rest;
  PetscCall(OpenAsSaved(job, checkpoint, start_time));
  simulation->earlier = job->recorder.records[job->stage_number];
  return simulation->runner->start_solver(simulation->runner);
}

static PetscErrorCode Resume(Job *job, Checkpoint *checkpoint, bool *finished)
{
  Simulation *simulation = job->simulation;
  RestartPoint point = {0};
  PetscCall(RestartLoad(job, checkpoint, &point));
  if (point.phase != PHASE_BEFORE) PetscCall(ReopenStage(job, checkpoint, point.stage_start));
  if (point.phase == PHASE_FINISHED && !SimulationStageIsDone(simulation)) {
    point.table_mark = point.open_mark;
  } else if (point.phase == PHASE_FINISHED) {
    *finished = IsLastStage(job);
    if (*finished) return job->settings.quiet ? PETSC_SUCCESS : Note(simulation->comm, "the run has already finished");
    PetscCall(GoToNextStage(job));
  }
  PetscCall(Note(simulation->comm, "resuming stage %s at t = %.6g s", StageOf(job)->name, simulation->time));
  return RecorderOpenTable(&job->recorder, point.table_mark);
}

/* Nothing is removed until the input has been checked, the first state included. */
static PetscErrorCode Begin(Job *job, bool *finished)
{
  const Problem *problem = job->simulation->problem;
  const bool resume = job->settings.mode == DIRECTORY_RESUME;
  PetscCall(RecorderOpen(&job->recorder, problem->output.directory, job->settings.mode, NULL));
  Checkpoint *checkpoint = NULL;
  if (resume) PetscCall(CheckpointOpen(problem->comm, problem->output.directory, &checkpoint));
  if (resume && !checkpoint) PetscCall(DirectoryStartAfresh(job->recorder.directory));
  if (!checkpoint) return RecorderOpenTable(&job->recorder, 0);
  const PetscErrorCode error = Resume(job, checkpoint, finished);
  PetscCall(CheckpointClose(&checkpoint));
  return error;
}

PetscErrorCode JobRun(Simulation *simulation, JobSettings settings, bool *stopped)
{
  const Problem *problem = simulation->problem;
  PetscCall(SimulationSetUp(simulation));
  Job job = {.simulation = simulation, .settings = settings, .recorder.simulation = simulation};
  job.interrupt = (Interrupt){.comm = simulation->comm,
                              .stop_file = settings.stop_file,
                              .start = settings.start,
                              .wall_limit = settings.wall_limit,
                              .checkpoint_every = problem->checkpoint.every,
                              .checkpoint_cost = checkpoint_bytes * (double)simulation->lattice->size / checkpoint_rate,
                              .last_checkpoint = InterruptClock()};
  for (int k = 0; k < problem->stage_count; k++) RecorderAddStage(&job.recorder, &problem->stages[k], NULL);
  simulation->listener = RecorderListener(&job.recorder);

  bool finished = false;
  PetscErrorCode error = Begin(&job, &finished);
  if (!error && !finished) error = RunStages(&job, stopped);
  simulation->listener = (Listener){0};
  /* Only an error that all ranks raise together leaves them able to close the files together. */
  if (!error || ErrorIsShared(error)) PetscCall(RecorderClose(&job.recorder));
  return error;
}
