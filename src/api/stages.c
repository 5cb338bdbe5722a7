/* Running the stages of a MidspinSimulation, and where their results go. */
#include "api/handle.h"
#include "run/interrupt.h"
#include "run/snapshots.h"
#include "run/summary.h"
#include "simulation/stage.h"
#include "text/words.h"

static const double progress_seconds = 0.1;

static PetscErrorCode CallMonitor(MidspinSimulation handle, int *holds, void *monitor)
{
  *holds = 0;
  return ((const Monitor *)monitor)->function(handle, ((const Monitor *)monitor)->context);
}

static PetscErrorCode CallMonitors(MidspinSimulation handle, MidspinWhen when)
{
  for (int k = 0; k < handle->monitor_count; k++) {
    if (handle->monitors[k].when == when)
      PetscCall(CallUser(handle, "a monitor", CallMonitor, &handle->monitors[k], NULL));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode CallCondition(void *context, bool *holds)
{
  MidspinSimulation handle = context;
  return CallUser(handle, "the condition", handle->condition, handle->condition_context, holds);
}

static PetscErrorCode TakeRow(void *context)
{
  MidspinSimulation handle = context;
  const Columns *columns = &handle->simulation->columns;
  double *row;
  PetscCall(MemoryTableSetColumns(&handle->table, (TableColumns){NULL, columns->count, columns->names}));
  PetscCall(MemoryTableAddRow(&handle->table, handle->simulation->stage->name, &row));
  PetscCall(PetscArraycpy(row, columns->values, columns->count));
  if (handle->recorder.directory) PetscCall(RecorderListener(&handle->recorder).row(&handle->recorder));
  return CallMonitors(handle, MIDSPIN_EACH_ROW);
}

static PetscErrorCode TakeSnapshot(void *context, PetscInt64 number, double time)
{
  MidspinSimulation handle = context;
  return handle->recorder.directory ? SnapshotsWrite(&handle->recorder, number, time) : PETSC_SUCCESS;
}

static PetscErrorCode TakeTable(void *context, const ResultTable *result)
{
  MidspinSimulation handle = context;
  PetscCall(KeptAddTable(&handle->kept, handle->simulation, result));
  return handle->recorder.directory ? RecorderListener(&handle->recorder).table(&handle->recorder, result)
                                    : PETSC_SUCCESS;
}

static PetscErrorCode TakeField(void *context, NamedField field)
{
  MidspinSimulation handle = context;
  Recorder *recorder = &handle->recorder;
  PetscCall(KeptAddField(&handle->kept, handle->simulation, field));
  return recorder->directory ? RecorderListener(recorder).field(recorder, field) : PETSC_SUCCESS;
}

static PetscErrorCode TakePicture(void *context, const ResultPicture *picture)
{
  Recorder *recorder = &((MidspinSimulation)context)->recorder;
  return recorder->directory ? RecorderListener(recorder).picture(recorder, picture) : PETSC_SUCCESS;
}

Listener HandleListener(MidspinSimulation handle)
{
  return (Listener){TakeRow, TakeSnapshot, TakeTable, TakeField, TakePicture, handle};
}

static PetscErrorCode SetOutput(MidspinSimulation handle, const char *directory, bool overwrite)
{
  const Simulation *simulation = handle->simulation;
  Recorder *recorder = &handle->recorder;
  PetscCheck(!recorder->directory, simulation->comm, PETSC_ERR_USER_INPUT, "the simulation writes to %s already",
             DirectoryPath(recorder->directory));
  PetscErrorCode error =
      RecorderOpen(recorder, directory ? directory : simulation->problem->output.directory,
                   overwrite ? DIRECTORY_OVERWRITE : DIRECTORY_NEW, "choose another, or set `overwrite`");
  /* The program's -resume must not take these results for those of a run that never reached a checkpoint. */
  if (!error) error = DirectoryMarkSaved(recorder->directory);
  if (!error) error = RecorderOpenTable(recorder, 0);
  if (error) PetscCall(DirectoryClose(&recorder->directory));
  return error;
}

PetscErrorCode MidspinSimulationSetOutput(MidspinSimulation simulation, const char *directory, int overwrite)
{
  COLLECTIVE_CALL(simulation, CALL_CHANGES, DigestAddText(overwrite != 0, directory), NULL,
                  SetOutput(simulation, directory, overwrite != 0));
}

static void ShowProgress(MidspinSimulation handle, double *next)
{
  const StageRunner *runner = handle->simulation->runner;
  if (!handle->progress || InterruptClock() < *next) return;
  char text[PROGRESS_TEXT_SIZE] = "";
  const double share = runner->progress ? runner->progress(runner, text) : -1;
  handle->progress(handle->simulation->stage->name, text, share, handle->progress_context);
  *next = InterruptClock() + progress_seconds;
}

static PetscErrorCode Work(MidspinSimulation handle)
{
  Simulation *simulation = handle->simulation;
  double next_progress = InterruptClock() + progress_seconds;
  for (;;) {
    int wish = handle->wish;
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &wish, 1, MPI_INT, MPI_MAX, simulation->comm));
    const bool done = SimulationStageIsDone(simulation);
    handle->outcome = simulation->runner->ended_early ? MIDSPIN_CONDITION_MET : MIDSPIN_FINISHED;
    if (wish == MIDSPIN_INTERRUPTED || (wish && !done)) handle->outcome = (MidspinOutcome)wish;
    if (done || wish) return SimulationCutStage(simulation);
    PetscCall(SimulationAdvance(simulation));
    PetscCall(CallMonitors(handle, MIDSPIN_EACH_STEP));
    ShowProgress(handle, &next_progress);
    if (handle->recorder.table) TableSyncIfDue(handle->recorder.table);
  }
}

static PetscErrorCode Finish(MidspinSimulation handle)
{
  PetscCall(Work(handle));
  PetscCall(SimulationFinishStage(handle->simulation));
  return handle->recorder.directory ? SnapshotsWriteFinal(&handle->recorder) : PETSC_SUCCESS;
}

static PetscErrorCode Record(MidspinSimulation handle, const char *text)
{
  static const char *const statuses[] = {"finished", "finished", "finished", "stopped", "failed"};
  Recorder *recorder = &handle->recorder;
  if (!recorder->directory) return PETSC_SUCCESS;
  PetscInt64 mark;
  RecorderAddStage(recorder, handle->simulation->stage, text);
  recorder->records[recorder->stage_count - 1] = handle->simulation->record;
  PetscCall(SnapshotsClose(&recorder->snapshots));
  PetscCall(TableSync(recorder->table, &mark));
  return SummaryWrite(recorder, recorder->stage_count, statuses[handle->outcome]);
}

static PetscErrorCode CheckName(MidspinSimulation handle, const StageSpec *stage)
{
  const Recorder *recorder = &handle->recorder;
  for (PetscInt64 k = 0; k < recorder->stage_count; k++) {
    REQUIRE(!SameWord(recorder->names[k], stage->name), handle->simulation->comm, stage->origin,
            "an earlier stage had this name, and its files would be replaced; choose another");
  }
  return PETSC_SUCCESS;
}

/* A stage that fails here leaves the simulation as it was. */
static PetscErrorCode Open(MidspinSimulation handle, const StageSpec *stage)
{
  Simulation *simulation = handle->simulation;
  Undo undo;
  PetscCall(CheckName(handle, stage));
  PetscCall(UndoPrepare(simulation, stage->material.Ms.given, &undo));
  if (handle->condition) simulation->until = (Condition){.function = CallCondition, .context = handle};
  PetscErrorCode error = SimulationOpenStage(simulation, stage, simulation->time);
  if (!error) error = SimulationStartStage(simulation);
  if (error) PetscCall(SimulationAbandonStage(simulation));
  if (error) PetscCall(SnapshotsClose(&handle->recorder.snapshots));
  return UndoIfFailed(simulation, &undo, error);
}

/* `*amendment` holds the stage, unless it is the problem's own. It is taken over once the stage has begun. */
static PetscErrorCode Run(MidspinSimulation handle, const StageSpec *stage, Problem **amendment)
{
  Simulation *simulation = handle->simulation;
  const double began = InterruptClock();
  PetscCall(Open(handle, stage));
  PetscCall(ProblemDestroy(&handle->last_stage));
  handle->last_stage = *amendment;
  handle->own_stage = *amendment ? 0 : (int)(stage - simulation->problem->stages) + 1;
  *amendment = NULL;
  handle->stage_count++;
  PetscCall(KeptDropFields(&handle->kept, StageKindOf(stage)));

  const PetscErrorCode error = Finish(handle);
  char cause[ERROR_MESSAGE_SIZE] = "";
  const char *advice = simulation->runner->advice;
  if (error) PetscCall(PetscStrncpy(cause, ErrorMessage(), sizeof cause));
  if (error) handle->outcome = MIDSPIN_FAILED;
  SimulationCount(simulation);
  simulation->record.wall_seconds = InterruptClock() - began;
  handle->last_kind = StageKindOf(stage);
  handle->last_record = simulation->record;
  PetscCall(PetscStrncpy(handle->last_name, stage->name, sizeof handle->last_name));
  PetscCall(error ? SimulationAbandonStage(simulation) : SimulationCloseStage(simulation));
  const PetscErrorCode unrecorded = Record(handle, handle->last_stage ? ProblemText(handle->last_stage) : NULL);
  PetscCheck(error != PETSC_ERR_NOT_CONVERGED, simulation->comm, error, "%s: %s. The state is the last good one. %s.",
             stage->origin, cause, advice);
  PetscCheck(!error, simulation->comm, error, "%s", cause);
  return unrecorded;
}

static PetscErrorCode RunText(MidspinSimulation handle, const char *text)
{
  Simulation *simulation = handle->simulation;
  const ProblemSource source = SourceOfText(handle, text);
  Problem *amendment;
  handle->wish = 0;
  PetscCall(ProblemAmend(simulation->problem, AMEND_STAGE, &source, handle->stage_count, &amendment));
  PetscErrorCode error = SimulationCheckStage(simulation, amendment->stages);
  if (!error) error = Run(handle, amendment->stages, &amendment);
  PetscCall(ProblemDestroy(&amendment));
  return error;
}

PetscErrorCode MidspinSimulationRunStage(MidspinSimulation simulation, const char *text)
{
  COLLECTIVE_CALL(simulation, CALL_CHANGES, DigestAddText(simulation->condition != NULL, text), NEEDS(text),
                  RunText(simulation, text));
}

static PetscErrorCode RunOwn(MidspinSimulation handle)
{
  const Problem *problem = handle->simulation->problem;
  PetscCheck(problem->stage_count > 0, problem->comm, PETSC_ERR_USER_INPUT, "the problem has no stages");
  handle->wish = 0;
  for (int k = 0; k < problem->stage_count; k++) {
    Problem *none = NULL;
    PetscCall(Run(handle, &problem->stages[k], &none));
    if (handle->outcome == MIDSPIN_INTERRUPTED) break;
    if (handle->wish == MIDSPIN_STOPPED) handle->wish = 0;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode MidspinSimulationRunStages(MidspinSimulation simulation)
{
  COLLECTIVE_CALL(simulation, CALL_CHANGES, simulation->condition != NULL, NULL, RunOwn(simulation));
}

PetscErrorCode MidspinSimulationStop(MidspinSimulation simulation)
{
  if (simulation && !simulation->wish) simulation->wish = MIDSPIN_STOPPED;
  return simulation ? PETSC_SUCCESS : PETSC_ERR_ARG_NULL;
}

PetscErrorCode MidspinSimulationInterrupt(MidspinSimulation simulation)
{
  if (simulation) simulation->wish = MIDSPIN_INTERRUPTED;
  return simulation ? PETSC_SUCCESS : PETSC_ERR_ARG_NULL;
}

PetscErrorCode MidspinSimulationGetOutcome(MidspinSimulation simulation, MidspinOutcome *outcome, const char **summary)
{
  REQUIRE_LOADED(simulation);
  if (simulation->stage_count == 0) return CallRefuse(simulation, "no stage has run yet");
  if (outcome) *outcome = simulation->outcome;
  if (!summary) return PETSC_SUCCESS;
  Json *json;
  const char *text = "";
  void *locale = CallUsePlainLocale();
  PetscCall(JsonCreate(&json));
  SummaryAddStage(json, simulation->last_name, NULL, simulation->last_kind, &simulation->last_record);
  const PetscErrorCode error = JsonText(json, &text);
  CallUseLocale(locale);
  *summary = ArenaFormat(&simulation->answer, "%s", text);
  PetscCall(JsonDestroy(&json));
  return error;
}
