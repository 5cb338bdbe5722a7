/* The checkpoint of a MidspinSimulation between stages. It has the program's items m, t and run/total_steps, and the
   group live/ with what the problem's text does not say. docs/output.md describes the format. */
#include <stdlib.h>
#include <unistd.h>

#include "api/handle.h"
#include "io/checkpoint.h"
#include "io/ledger_lock.h"
#include "lattice/box_array.h"
#include "model/initial.h"
#include "simulation/evolver.h"
#include "simulation/window.h"
#include "text/words.h"

enum { LIVE_FORMAT = 1 };

typedef struct {
  MidspinSimulation handle;
  Simulation *simulation;
  Checkpoint *checkpoint;
  Arena arena;

  /* What a checkpoint holds, until it is known to be good. */
  double *state, time, stage_start;
  PetscInt64 total_steps, change_count, own_stage, has_stage, drops_material, has_solver;
  Rest rest;
  SavedWindow window;
  SweepValues sweep;
  MaterialChange *changes;
  Problem *stage;
} Archive;

static StateVisitor *Visitor(const Archive *self)
{
  return CheckpointVisitor(self->checkpoint, self->simulation->lattice);
}

static const char *Item(Archive *self, const char *group, const char *name)
{
  return ArenaFormat(&self->arena, "%s/%s", group, name);
}

/* A double holds half of it. */
static PetscErrorCode VisitDigest(StateVisitor *visitor, const char *name, Digest *digest)
{
  double halves[2] = {(double)(*digest >> 32), (double)(*digest & 0xFFFFFFFFU)};
  PetscCall(visitor->numbers(visitor, name, halves, 2));
  *digest = (Digest)halves[0] << 32 | (Digest)halves[1];
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadText(Archive *self, const char *name, const char **text)
{
  char *read;
  PetscCall(CheckpointReadText(self->checkpoint, name, &read));
  *text = ArenaFormat(&self->arena, "%s", read);
  return PetscFree(read);
}

static PetscErrorCode VisitState(Archive *self)
{
  StateVisitor *visitor = Visitor(self);
  PetscCall(VisitCount(visitor, "run/total_steps", &self->total_steps));
  PetscCall(visitor->numbers(visitor, "t", &self->time, 1));
  PetscCall(WindowVisit(&self->window, visitor));
  return visitor->sites(visitor, "m", self->state, PETSC_DOUBLE, 3, (size_t)self->simulation->lattice->size);
}

static PetscErrorCode VisitLive(Archive *self)
{
  StateVisitor *visitor = Visitor(self);
  PetscInt64 format = LIVE_FORMAT, at_rest = self->rest.at_rest;
  PetscCall(VisitCount(visitor, "live/format", &format));
  REQUIRE(format <= LIVE_FORMAT, self->simulation->comm, NULL,
          "cannot restore: the checkpoint is of a newer midspin, with the format %d", (int)format);
  PetscCall(VisitCount(visitor, "live/changes", &self->change_count));
  PetscCall(VisitCount(visitor, "live/has_stage", &self->has_stage));
  PetscCall(VisitCount(visitor, "live/own_stage", &self->own_stage));
  PetscCall(VisitCount(visitor, "live/drops_material", &self->drops_material));
  PetscCall(VisitCount(visitor, "live/has_solver", &self->has_solver));
  PetscCall(visitor->numbers(visitor, "live/stage_start", &self->stage_start, 1));
  PetscCall(visitor->numbers(visitor, "live/sweep", (double *)&self->sweep, sizeof self->sweep / sizeof(double)));
  PetscCall(visitor->numbers(visitor, "live/relaxed_torque", &self->rest.relaxed_torque, 1));
  PetscCall(VisitCount(visitor, "live/at_rest", &at_rest));
  self->rest.at_rest = at_rest != 0;
  return VisitDigest(visitor, "live/rest_digest", &self->rest.energy);
}

static PetscErrorCode VisitArray(Archive *self, const char *group, PetscInt64 *components, Digest *digest)
{
  PetscCall(VisitCount(Visitor(self), Item(self, group, "components"), components));
  return VisitDigest(Visitor(self), Item(self, group, "digest"), digest);
}

static PetscErrorCode VisitArrayValues(Archive *self, const char *group, int components, double *values)
{
  StateVisitor *visitor = Visitor(self);
  return visitor->sites(visitor, Item(self, group, "values"), values, PETSC_DOUBLE, components,
                        (size_t)self->simulation->lattice->size);
}

static PetscErrorCode WriteArray(Archive *self, const char *group, const SiteArray *array)
{
  const Lattice *lattice = self->simulation->lattice;
  const Box box = array->local ? lattice->box : LatticeWholeBox(&lattice->shape);
  const bool is_vector =
      array->dimensions == SampleArrayFor(lattice, false, 3).dimensions && array->shape[array->dimensions - 1] == 3;
  PetscInt64 components = is_vector ? 3 : 1;
  Digest digest = array->digest;
  PetscCall(CheckpointWriteText(self->checkpoint, Item(self, group, "name"), array->name));
  PetscCall(VisitArray(self, group, &components, &digest));
  double *values;
  PetscCall(PetscCalloc1(components * lattice->size, &values));
  BoxArrayUnpack(lattice, array->values, box, (int)components, values);
  const PetscErrorCode error = VisitArrayValues(self, group, (int)components, values);
  PetscCall(PetscFree(values));
  return error;
}

static PetscErrorCode ReadArray(Archive *self, const char *group, SiteArray *array)
{
  const Lattice *lattice = self->simulation->lattice;
  PetscInt64 components = 0;
  Digest digest = 0;
  PetscCall(VisitArray(self, group, &components, &digest));
  *array = SampleArrayFor(lattice, true, components == 3 ? 3 : 1);
  array->digest = digest;
  PetscCall(ReadText(self, Item(self, group, "name"), &array->name));
  double *values = ArenaAllocate(&self->arena, 3 * (size_t)lattice->size, sizeof *values);
  double *packed = ArenaAllocate(&self->arena, SiteArraySize(array), sizeof *packed);
  Components field = ComponentsOf(ConstFieldInArray(values, lattice->size));
  field.count = components == 3 ? 3 : 1;
  PetscCall(VisitArrayValues(self, group, field.count, values));
  BoxArrayPack(lattice, field, lattice->box, packed);
  array->values = packed;
  return PETSC_SUCCESS;
}

static PetscErrorCode WriteAmendment(Archive *self, const char *group, const Problem *amendment)
{
  int count;
  const SiteArray *const *arrays = ProblemArrays(amendment, &count);
  Digest files = ProblemFilesDigest(amendment);
  PetscCall(CheckpointWriteText(self->checkpoint, Item(self, group, "text"), ProblemText(amendment)));
  PetscCall(VisitDigest(Visitor(self), Item(self, group, "files"), &files));
  PetscCall(VisitCount(Visitor(self), Item(self, group, "arrays"), &(PetscInt64){count}));
  for (int k = 0; k < count; k++)
    PetscCall(WriteArray(self, ArenaFormat(&self->arena, "%s/array_%d", group, k + 1), arrays[k]));
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadAmendment(Archive *self, const char *group, AmendedPart part, Problem **amendment)
{
  ProblemSource source = {.length = 0};
  PetscInt64 count = 0;
  Digest files = 0;
  PetscCall(ReadText(self, Item(self, group, "text"), &source.text));
  PetscCall(VisitDigest(Visitor(self), Item(self, group, "files"), &files));
  PetscCall(VisitCount(Visitor(self), Item(self, group, "arrays"), &count));
  SiteArray *arrays = ArenaAllocate(&self->arena, (size_t)count, sizeof *arrays);
  for (int k = 0; k < count; k++)
    PetscCall(ReadArray(self, ArenaFormat(&self->arena, "%s/array_%d", group, k + 1), &arrays[k]));
  source.arrays = arrays;
  source.array_count = (int)count;
  PetscCall(ProblemAmend(self->simulation->problem, part, &source, 0, amendment));
  REQUIRE(ProblemFilesDigest(*amendment) == files, self->simulation->comm, NULL,
          "cannot restore: a file has changed since it was named in %.*s",
          (int)PetscMin(strcspn(source.text, "\n"), 300), source.text);
  return PETSC_SUCCESS;
}

static const char *ChangeGroup(Archive *self, int number)
{
  return ArenaFormat(&self->arena, "live/change_%d", number + 1);
}

static const char *TermNames(Archive *self)
{
  const Assembler *assembler = &self->simulation->assembler;
  Text names = TextCreate(&self->arena);
  for (int k = 0; k < assembler->callback_count; k++)
    TextAppend(&names, "%s%s", k ? ", " : "", assembler->callbacks[k].name);
  return names.length ? names.string : "none";
}

static PetscErrorCode Fill(Archive *self)
{
  Simulation *simulation = self->simulation;
  PetscCall(CheckpointWriteText(self->checkpoint, "version", MIDSPIN_VERSION));
  PetscCall(CheckpointWriteText(self->checkpoint, "problem", ProblemListing(simulation->problem)));
  PetscCall(VisitState(self));
  PetscCall(VisitLive(self));
  PetscCall(CheckpointWriteText(self->checkpoint, "live/terms", TermNames(self)));
  for (int k = 0; k < self->change_count; k++) {
    PetscCall(WriteAmendment(self, ChangeGroup(self, k), self->changes[k].amendment));
    PetscCall(
        VisitCount(Visitor(self), Item(self, ChangeGroup(self, k), "region"), &(PetscInt64){self->changes[k].region}));
  }
  if (self->stage) PetscCall(WriteAmendment(self, "live/stage", self->stage));
  if (!self->has_solver) return PETSC_SUCCESS;
  return EvolverVisit(simulation->evolver, CheckpointGroupVisitor(self->checkpoint, simulation->lattice, "private/"));
}

/* Replacing the results there would remove the checkpoint, and it would take the place of the program's own. */
static PetscErrorCode MakeDirectory(MPI_Comm comm, const char *directory)
{
  char ledger[PATH_SIZE];
  int rank;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCall(FileJoinPath(comm, directory, LEDGER_NAME, ledger));
  PetscCall(CheckOnAllRanks(comm, rank > 0 || access(ledger, F_OK) != 0, PETSC_ERR_USER_INPUT,
                            "%s is an output directory; save into one of its own, which may lie within that",
                            directory));
  return FileCheckWrite(comm, directory, rank == 0 ? FileMakeDirectory(directory) : 0);
}

static PetscErrorCode Save(MidspinSimulation handle, const char *directory)
{
  Simulation *simulation = handle->simulation;
  const bool idle =
      simulation->stage == &simulation->idle_stages[0] || simulation->stage == &simulation->idle_stages[1];
  PetscCall(MakeDirectory(simulation->comm, directory));
  /* A solver can be restored only with the material that it had. Both runs must go on alike. */
  if (simulation->evolver && (idle || !EvolverIsCurrent(simulation->evolver, &simulation->assembler)))
    PetscCall(EvolverDestroy(&simulation->evolver));
  Archive self = {.handle = handle,
                  .simulation = simulation,
                  .state = simulation->state,
                  .time = simulation->time,
                  .stage_start = simulation->stage_start,
                  .total_steps = simulation->total_steps,
                  .change_count = simulation->parameters.count,
                  .own_stage = handle->own_stage,
                  .has_stage = handle->last_stage != NULL,
                  .drops_material = !simulation->stage->material.given,
                  .has_solver = simulation->evolver != NULL,
                  .rest = simulation->rest,
                  .window = WindowSaved(simulation),
                  .sweep = simulation->assembler.sweep,
                  .changes = simulation->parameters.changes,
                  .stage = handle->last_stage};
  PetscCall(CheckpointCreate(simulation->comm, directory, &self.checkpoint));
  PetscErrorCode error = Fill(&self);
  ArenaRelease(&self.arena);
  const PetscErrorCode closing = error ? CheckpointClose(&self.checkpoint) : CheckpointCommit(&self.checkpoint);
  return error ? error : closing;
}

PetscErrorCode MidspinSimulationSave(MidspinSimulation simulation, const char *directory)
{
  COLLECTIVE_CALL(simulation, CALL_CHANGES, DigestAddText(0, directory), NEEDS(directory), Save(simulation, directory));
}

static PetscErrorCode ReadLive(Archive *self)
{
  const Problem *problem = self->simulation->problem;
  const char *terms;
  PetscCall(VisitLive(self));
  PetscCall(ReadText(self, "live/terms", &terms));
  REQUIRE(strcmp(terms, TermNames(self)) == 0, problem->comm, NULL,
          "cannot restore: the added terms were %s, and are now %s; add the same ones first", terms, TermNames(self));
  self->changes = ArenaAllocate(&self->arena, (size_t)self->change_count, sizeof *self->changes);
  for (int k = 0; k < self->change_count; k++) {
    PetscInt64 region = 0;
    PetscCall(VisitCount(Visitor(self), Item(self, ChangeGroup(self, k), "region"), &region));
    self->changes[k].region = (int)region;
    PetscCall(ReadAmendment(self, ChangeGroup(self, k), AMEND_MATERIAL, &self->changes[k].amendment));
  }
  /* The problem's own stages may differ from those of the saved one. */
  if (self->own_stage > problem->stage_count) self->own_stage = self->has_solver = 0;
  return self->has_stage ? ReadAmendment(self, "live/stage", AMEND_STAGE, &self->stage) : PETSC_SUCCESS;
}

static const StageSpec *ChooseStage(const Archive *self)
{
  Simulation *simulation = self->simulation;
  const Problem *problem = simulation->problem;
  const StageSpec *stage = self->stage           ? self->stage->stages
                           : self->own_stage > 0 ? &problem->stages[self->own_stage - 1]
                                                 : NULL;
  if (stage && !(self->drops_material && stage->material.given)) return stage;
  StageSpec *idle = &simulation->idle_stages[simulation->stage == &simulation->idle_stages[0]];
  *idle = stage ? *stage : (StageSpec){.name = ""};
  const StageSpec *first = problem->stage_count > 0 ? problem->stages : NULL;
  idle->material = first && !self->drops_material ? first->material : (MaterialSpec){0};
  return idle;
}

/* If that fails, the next stage starts its solver afresh, which changes only its last digits. */
static PetscErrorCode RestoreSolver(Archive *self)
{
  Simulation *simulation = self->simulation;
  const char *version;
  PetscCall(ReadText(self, "version", &version));
  if (strcmp(version, MIDSPIN_VERSION) != 0 || !StageIs(simulation->stage, STAGE_EVOLVES)) return PETSC_SUCCESS;
  PetscErrorCode error = EvolverBeginStage(simulation);
  if (!error)
    error =
        EvolverVisit(simulation->evolver, CheckpointGroupVisitor(self->checkpoint, simulation->lattice, "private/"));
  return error ? EvolverDestroy(&simulation->evolver) : EvolverEndStage(simulation->evolver);
}

/* After a failure, the time, the window and the material are as they were. */
static PetscErrorCode CommitSample(Archive *self)
{
  Simulation *simulation = self->simulation;
  const SavedWindow before = WindowSaved(simulation);
  const double time_before = simulation->time;
  Undo undo;
  PetscCall(UndoPrepare(simulation, true, &undo));
  simulation->time = self->time;
  PetscErrorCode error = WindowRestore(simulation, &self->window);
  if (!error) {
    const int count = (int)self->change_count;
    self->change_count = 0;
    error = SimulationReplaceChanges(simulation, self->changes, count, ChooseStage(self), self->stage_start);
  }
  if (error) simulation->time = time_before;
  if (error) PetscCall(WindowRestore(simulation, &before));
  return UndoIfFailed(simulation, &undo, error);
}

static PetscErrorCode Commit(Archive *self)
{
  Simulation *simulation = self->simulation;
  MidspinSimulation handle = self->handle;
  PetscCall(CommitSample(self));
  Problem *before = handle->last_stage;
  handle->last_stage = self->stage;
  handle->own_stage = (int)self->own_stage;
  self->stage = before;
  if (handle->last_stage) StageListMaterialDrives(simulation->problem, handle->last_stage->stages);
  /* The program may have saved it within a stage that had an Ms of its own. */
  PetscCall(InitialStateComplete(ModelLayout(simulation->model), &simulation->magnet->Ms, self->state));
  PetscCall(PetscArraycpy(simulation->state, self->state, 3 * (size_t)simulation->lattice->size));
  PetscCall(SimulationNoteNewState(simulation, true));
  simulation->total_steps = self->total_steps;
  simulation->rest = self->rest;
  simulation->assembler.sweep = self->sweep;
  simulation->columns.extras = (RowExtras){0};
  return self->has_solver ? RestoreSolver(self) : PETSC_SUCCESS;
}

static PetscErrorCode ReadAndCommit(Archive *self)
{
  const char *listing;
  bool live;
  PetscCall(ReadText(self, "problem", &listing));
  PetscCall(ProblemCheckSameSample(self->simulation->problem, listing));
  PetscCall(VisitState(self));
  PetscCall(CheckpointHas(self->checkpoint, "live", &live));
  if (live) PetscCall(ReadLive(self));
  return Commit(self);
}

static PetscErrorCode Restore(MidspinSimulation handle, const char *directory)
{
  Simulation *simulation = handle->simulation;
  Archive self = {.handle = handle, .simulation = simulation};
  RestBegin(&self.rest, simulation->problem, true);
  PetscCall(CheckpointOpen(simulation->comm, directory, &self.checkpoint));
  REQUIRE(self.checkpoint, simulation->comm, NULL, "cannot restore: there is no checkpoint in %.1000s", directory);
  self.state = ArenaAllocate(&self.arena, 3 * (size_t)simulation->lattice->size, sizeof *self.state);
  const PetscErrorCode error = ReadAndCommit(&self);
  for (int k = 0; self.changes && k < self.change_count; k++) PetscCall(ProblemDestroy(&self.changes[k].amendment));
  PetscCall(ProblemDestroy(&self.stage));
  ArenaRelease(&self.arena);
  PetscCall(CheckpointClose(&self.checkpoint));
  return error;
}

PetscErrorCode MidspinSimulationRestore(MidspinSimulation simulation, const char *directory)
{
  COLLECTIVE_CALL(simulation, CALL_CHANGES, DigestAddText(0, directory), NEEDS(directory),
                  Restore(simulation, directory));
}
