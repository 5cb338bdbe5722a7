#include "run/restart.h"

#include <stddef.h>
#include <string.h>

#include "base/event.h"
#include "simulation/stage.h"
#include "simulation/window.h"

#define SOLVER_GROUP "private/"

static Event checkpoint_event = {.name = "Checkpoint"};

/* The members of a record that every checkpoint has, and those that the earliest lack. */
enum { FIRST_MEMBERS = offsetof(StageRecord, wall_seconds) / sizeof(double) + 1 };
static const struct {
  const char *name;
  size_t offset;
} later_members[] = {{"estimated_error", offsetof(StageRecord, estimated_error)},
                     {"has_estimate", offsetof(StageRecord, has_estimate)},
                     {"method", offsetof(StageRecord, method)},
                     {"order", offsetof(StageRecord, order)},
                     {"forced_steps", offsetof(StageRecord, forced_steps)},
                     {"undecided_checks", offsetof(StageRecord, undecided_checks)},
                     {"failed_escapes", offsetof(StageRecord, failed_escapes)},
                     {"ended_early", offsetof(StageRecord, ended_early)}};
_Static_assert(FIRST_MEMBERS == 10, "the checkpoint's format fixes these");
enum { OWN_MEMBERS = 1 + RECORD_NUMBERS };
_Static_assert(FIRST_MEMBERS + PETSC_STATIC_ARRAY_LENGTH(later_members) + OWN_MEMBERS ==
                   sizeof(StageRecord) / sizeof(double),
               "each member of a record needs an item");

/* Visits `width` neighbouring members of each record, from the byte `offset` on, as one item. */
static PetscErrorCode VisitMembers(StateVisitor *visitor, const char *name, StageRecord *records, size_t count,
                                   size_t offset, size_t width)
{
  double *values;
  const size_t bytes = width * sizeof *values;
  PetscCall(PetscMalloc1(count * width, &values));
  for (size_t k = 0; k < count; k++) memcpy(values + k * width, (char *)&records[k] + offset, bytes);
  const PetscErrorCode error = (offset ? VisitOptional : visitor->numbers)(visitor, name, values, count * width);
  for (size_t k = 0; k < count; k++) memcpy((char *)&records[k] + offset, values + k * width, bytes);
  PetscCall(PetscFree(values));
  return error;
}

static PetscErrorCode VisitRecord(StateVisitor *visitor, const char *name, StageRecord *records, PetscInt64 count)
{
  PetscCall(VisitMembers(visitor, name, records, (size_t)count, 0, FIRST_MEMBERS));
  char item[64];
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(later_members); k++) {
    PetscCall(PetscSNPrintf(item, sizeof item, "%s_%s", name, later_members[k].name));
    PetscCall(VisitMembers(visitor, item, records, (size_t)count, later_members[k].offset, 1));
  }
  PetscCall(PetscSNPrintf(item, sizeof item, "%s_numbers", name));
  return VisitMembers(visitor, item, records, (size_t)count, offsetof(StageRecord, numbers_set), OWN_MEMBERS);
}

static PetscErrorCode VisitSimulation(Job *job, RestartPoint *point, StateVisitor *visitor)
{
  Simulation *simulation = job->simulation;
  PetscInt64 phase = point->phase;
  PetscCall(VisitCount(visitor, "run/phase", &phase));
  point->phase = (StagePhase)phase;
  PetscCall(VisitCount(visitor, "run/table_mark", &point->table_mark));
  PetscCall(VisitCount(visitor, "run/open_mark", &point->open_mark));
  PetscCall(VisitCount(visitor, "run/total_steps", &simulation->total_steps));
  PetscCall(visitor->numbers(visitor, "run/stage_start", &point->stage_start, 1));
  PetscCall(visitor->numbers(visitor, "t", &simulation->time, 1));
  PetscCall(VisitRecord(visitor, "run/records", job->recorder.records, job->stage_number + 1));
  PetscCall(visitor->sites(visitor, "m", simulation->state, PETSC_DOUBLE, 3, (size_t)simulation->lattice->size));
  return PETSC_SUCCESS;
}

static PetscErrorCode Fill(Job *job, RestartPoint point, Checkpoint *checkpoint)
{
  Simulation *simulation = job->simulation;
  StateVisitor *visitor = CheckpointVisitor(checkpoint, simulation->lattice);
  StageRunner *runner = simulation->runner;
  PetscCall(CheckpointWriteText(checkpoint, "version", MIDSPIN_VERSION));
  PetscCall(CheckpointWriteText(checkpoint, "problem", ProblemListing(simulation->problem)));
  PetscCall(VisitCount(visitor, "run/stage", &job->stage_number));
  SavedWindow window = WindowSaved(simulation);
  PetscCall(WindowVisit(&window, visitor));
  PetscCall(VisitSimulation(job, &point, visitor));
  if (point.phase == PHASE_BEFORE || !runner->visit) return PETSC_SUCCESS;
  PetscCall(runner->visit(runner, visitor));
  PetscCall(VisitRecord(visitor, "stage/earlier_record", &simulation->earlier, 1));
  if (!runner->visit_solver) return PETSC_SUCCESS;
  return runner->visit_solver(runner, CheckpointGroupVisitor(checkpoint, simulation->lattice, SOLVER_GROUP));
}

PetscErrorCode RestartSave(Job *job, StagePhase phase, PetscInt64 open_mark)
{
  Simulation *simulation = job->simulation;
  const double began = InterruptClock();
  RestartPoint point = {.phase = phase, .open_mark = open_mark};
  point.stage_start = phase == PHASE_BEFORE ? simulation->time : simulation->stage_start;
  Checkpoint *checkpoint;
  PetscCall(EventBegin(&checkpoint_event));
  PetscCall(DirectoryCheckHeld(job->recorder.directory));
  PetscCall(TableSync(job->recorder.table, &point.table_mark));
  PetscCall(CheckpointCreate(simulation->problem->comm, DirectoryPath(job->recorder.directory), &checkpoint));
  PetscErrorCode error = Fill(job, point, checkpoint);
  /* A node is most likely to stall, and be given up, while it writes. */
  if (!error) error = DirectoryCheckHeld(job->recorder.directory);
  PetscCall(error ? CheckpointClose(&checkpoint) : CheckpointCommit(&checkpoint));
  PetscCall(error);
  PetscCall(DirectoryMarkSaved(job->recorder.directory));
  PetscCall(EventEnd(&checkpoint_event));
  InterruptNoteCheckpoint(&job->interrupt, began);
  return PETSC_SUCCESS;
}

PetscErrorCode RestartLoad(Job *job, Checkpoint *checkpoint, RestartPoint *point)
{
  Simulation *simulation = job->simulation;
  const Problem *problem = simulation->problem;
  StateVisitor *visitor = CheckpointVisitor(checkpoint, simulation->lattice);
  char *listing;
  PetscInt64 phase = 0;
  PetscCall(VisitCount(visitor, "run/stage", &job->stage_number));
  PetscCall(CheckpointReadText(checkpoint, "problem", &listing));
  const PetscErrorCode error = ProblemCheckResume(problem, listing, (int)job->stage_number);
  PetscCall(PetscFree(listing));
  PetscCall(error);
  PetscCheck(job->stage_number >= 0 && job->stage_number < problem->stage_count, problem->comm, PETSC_ERR_USER_INPUT,
             "%s: the checkpoint is in stage %" PetscInt64_FMT ", and the problem has only %d", problem->path,
             job->stage_number + 1, problem->stage_count);
  /* The state was saved in this stage's vacuum, or between it and the one before. */
  PetscCall(VisitCount(visitor, "run/phase", &phase));
  const PetscInt64 holder = PetscMax(job->stage_number - (phase == PHASE_BEFORE), 0);
  SavedWindow window = {.cells = {0}};
  double start_time = 0;
  PetscCall(WindowVisit(&window, visitor));
  PetscCall(WindowRestore(simulation, &window));
  PetscCall(visitor->numbers(visitor, "run/stage_start", &start_time, 1));
  if (ModelStagesSetMs(simulation->model) || simulation->assembler.place != 0)
    PetscCall(SimulationUseStage(simulation, &problem->stages[holder], start_time));
  for (PetscInt64 k = 0; k < job->stage_number; k++)
    RestFollow(&simulation->rest, problem, &problem->stages[k], !problem->stages[k].until);
  return VisitSimulation(job, point, visitor);
}

PetscErrorCode RestartLoadStage(Job *job, Checkpoint *checkpoint)
{
  Simulation *simulation = job->simulation;
  StateVisitor *visitor = CheckpointVisitor(checkpoint, simulation->lattice);
  if (!simulation->runner->visit) return PETSC_SUCCESS;
  PetscCall(simulation->runner->visit(simulation->runner, visitor));
  return VisitRecord(visitor, "stage/earlier_record", &simulation->earlier, 1);
}

PetscErrorCode RestartLoadSolver(Job *job, Checkpoint *checkpoint, bool *restored)
{
  Simulation *simulation = job->simulation;
  StageRunner *runner = simulation->runner;
  char *version;
  *restored = true;
  if (!runner->visit_solver) return PETSC_SUCCESS;
  PetscCall(CheckpointReadText(checkpoint, "version", &version));
  *restored = strcmp(version, MIDSPIN_VERSION) == 0;
  PetscCall(PetscFree(version));
  if (!*restored) return PETSC_SUCCESS;
  const PetscErrorCode error =
      runner->visit_solver(runner, CheckpointGroupVisitor(checkpoint, simulation->lattice, SOLVER_GROUP));
  *restored = !error;
  return error == PETSC_ERR_USER_INPUT ? PETSC_SUCCESS : error;
}
