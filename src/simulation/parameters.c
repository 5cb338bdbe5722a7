#include "simulation/parameters.h"

#include <stdlib.h>

#include "model/initial.h"
#include "model/survey.h"
#include "simulation/simulation.h"

PetscErrorCode UndoPrepare(const Simulation *simulation, bool sets_Ms, Undo *undo)
{
  *undo = (Undo){simulation->stage, simulation->stage_start, NULL};
  if (!sets_Ms && !simulation->stage->material.Ms.given) return PETSC_SUCCESS;
  const size_t count = 3 * (size_t)simulation->lattice->size;
  PetscCall(PetscMalloc1(count, &undo->state));
  PetscCall(PetscArraycpy(undo->state, simulation->state, count));
  return PETSC_SUCCESS;
}

PetscErrorCode UndoIfFailed(Simulation *simulation, Undo *undo, PetscErrorCode error)
{
  char message[ERROR_MESSAGE_SIZE];
  PetscErrorCode second_error = PETSC_SUCCESS;
  if (error) {
    PetscCall(PetscStrncpy(message, ErrorMessage(), sizeof message));
    if (undo->state) PetscCall(PetscArraycpy(simulation->state, undo->state, 3 * (size_t)simulation->lattice->size));
    second_error = SimulationUseStage(simulation, undo->stage, undo->stage_start);
  }
  PetscCall(PetscFree(undo->state));
  /* Only a file that has gone or changed since could do this. */
  if (second_error) simulation->lacks_terms = true;
  PetscCheck(!error, simulation->comm, error, "%s", message);
  return PETSC_SUCCESS;
}

static MaterialSpec *SpecOf(Problem *problem, int region)
{
  return region == 0 ? &problem->material : &problem->regions[region - 1].material;
}

/* The spec gets extras of its own, so the original's stay as they were read. */
static void KeepOriginal(Parameters *self, Problem *problem, int region)
{
  if (!self->originals)
    self->originals = ArenaAllocate(&self->arena, (size_t)problem->region_count + 1, sizeof(MaterialSpec *));
  if (self->originals[region]) return;
  MaterialSpec *spec = SpecOf(problem, region);
  self->originals[region] = ArenaAllocate(&self->arena, 1, sizeof *spec);
  *self->originals[region] = *spec;
  spec->extras = ArenaAllocate(&self->arena, 1, MaterialKeys(problem)->extras_size);
}

static void Reset(const Parameters *self, Problem *problem, int region)
{
  const MaterialSpec *original = self->originals[region];
  MaterialSpec *spec = SpecOf(problem, region);
  void *extras = spec->extras;
  const size_t size = MaterialKeys(problem)->extras_size;
  *spec = *original;
  spec->extras = original->extras ? memcpy(extras, original->extras, size) : memset(extras, 0, size);
}

static const char *OriginIfGiven(const Section *keys, const Key *key, const MaterialSpec *spec)
{
  const AnyValue value = KeyValue(key, KeyMember(keys, key, spec));
  if (value.scalar) return value.scalar->given ? value.scalar->origin : NULL;
  return value.vector->given ? value.vector->origin : NULL;
}

/* Makes the problem's materials the original ones with these changes. */
static void Apply(Simulation *simulation, const MaterialChange *changes, int count)
{
  Parameters *self = &simulation->parameters;
  Problem *problem = simulation->problem;
  const Section *keys = MaterialKeys(problem);
  for (int k = 0; k < count; k++) KeepOriginal(self, problem, changes[k].region);
  for (int region = 0; self->originals && region <= problem->region_count; region++) {
    if (self->originals[region]) Reset(self, problem, region);
  }
  for (const MaterialChange *change = changes; count > 0 && change < changes + count; change++) {
    const MaterialSpec *from = &change->amendment->material;
    MaterialSpec *to = SpecOf(problem, change->region);
    to->given = true;
    for (const Key *key = keys->keys; key < keys->keys + keys->key_count; key++) {
      const size_t size = key->type == KEY_SCALAR ? sizeof(ScalarValue) : sizeof(VectorValue);
      if (OriginIfGiven(keys, key, from)) memcpy(KeyMember(keys, key, to), KeyMember(keys, key, from), size);
    }
  }
  for (int k = 0; k < problem->stage_count; k++) StageListMaterialDrives(problem, &problem->stages[k]);
}

/* A value's origin lies in the memory of the amendment that gave it. */
static bool IsInForce(Problem *problem, MaterialChange change)
{
  const Section *keys = MaterialKeys(problem);
  for (const Key *key = keys->keys; key < keys->keys + keys->key_count; key++) {
    const char *origin = OriginIfGiven(keys, key, &change.amendment->material);
    if (origin && origin == OriginIfGiven(keys, key, SpecOf(problem, change.region))) return true;
  }
  return false;
}

/* Keeps, of the old changes and then the new ones, those that are in force. */
static PetscErrorCode Prune(Simulation *simulation, const MaterialChange *added, int added_count)
{
  Parameters *self = &simulation->parameters;
  const int total = self->count + added_count;
  PetscCall(PetscRealloc((size_t)(total + 1) * sizeof *self->changes, &self->changes));
  PetscCall(PetscArraycpy(self->changes + self->count, added, added_count));
  self->count = 0;
  for (int k = 0; k < total; k++) {
    MaterialChange change = self->changes[k];
    const bool touched = self->originals && self->originals[change.region];
    if (touched && IsInForce(simulation->problem, change)) {
      self->changes[self->count++] = change;
    } else {
      PetscCall(ProblemDestroy(&change.amendment));
    }
  }
  return PETSC_SUCCESS;
}

/* `all` are the changes that are to be in force. The last `added_count` of them are new. */
static PetscErrorCode Change(Simulation *simulation, const MaterialChange *all, int count, int added_count,
                             const StageSpec *stage, double start_time)
{
  const Parameters *self = &simulation->parameters;
  const MaterialChange *added = all + count - added_count;
  bool sets_Ms = added_count == count;
  for (int k = 0; k < added_count; k++) sets_Ms = sets_Ms || added[k].amendment->material.Ms.given;
  Undo undo;
  PetscCall(UndoPrepare(simulation, sets_Ms, &undo));
  Apply(simulation, all, count);
  PetscErrorCode error = PETSC_SUCCESS;
  for (int k = 0; k < added_count && !error; k++) {
    error = SurveyMaterialFiles(simulation->problem, &simulation->lattice->shape, &added[k].amendment->material);
    if (!error) error = MaterialCheckArrays(ModelLayout(simulation->model), &added[k].amendment->material);
  }
  if (!error) error = SimulationUseStage(simulation, stage, start_time);
  if (error) Apply(simulation, self->changes, self->count);
  error = UndoIfFailed(simulation, &undo, error);
  PetscCall(Prune(simulation, added, added_count));
  return error ? error : ColumnsInclude(simulation, stage);
}

PetscErrorCode SimulationReplaceChanges(Simulation *simulation, const MaterialChange *changes, int count,
                                        const StageSpec *stage, double start_time)
{
  return Change(simulation, changes, count, count, stage, start_time);
}

PetscErrorCode SimulationChangeMaterial(Simulation *simulation, MaterialChange change)
{
  const Parameters *self = &simulation->parameters;
  MaterialChange *all;
  PetscCall(PetscMalloc1(self->count + 1, &all));
  PetscCall(PetscArraycpy(all, self->changes, self->count));
  all[self->count] = change;
  /* Of the last stage, only the field counts between stages. The term that holds it points into the stage. */
  StageSpec *next = &simulation->idle_stages[simulation->stage == &simulation->idle_stages[0]];
  *next = *simulation->stage;
  next->material = (MaterialSpec){0};
  const PetscErrorCode error = Change(simulation, all, self->count + 1, 1, next, simulation->stage_start);
  PetscCall(PetscFree(all));
  return error;
}

PetscErrorCode ParametersRelease(Parameters *parameters)
{
  for (int k = 0; k < parameters->count; k++) PetscCall(ProblemDestroy(&parameters->changes[k].amendment));
  ArenaRelease(&parameters->arena);
  return PetscFree(parameters->changes);
}

PetscErrorCode SimulationSetState(Simulation *simulation, const InitialSpec *spec)
{
  const size_t count = 3 * (size_t)simulation->lattice->size;
  double *state;
  PetscCall(SurveyInitialFile(simulation->problem, &simulation->lattice->shape, spec));
  PetscCall(AllocateAligned(count, sizeof *state, &state));
  const PetscErrorCode error = InitialStatePaint(ModelLayout(simulation->model), spec, &simulation->magnet->Ms, state);
  if (!error) PetscCall(PetscArraycpy(simulation->state, state, count));
  free(state);
  return error ? error : SimulationNoteNewState(simulation, spec->m.file || spec->m.array);
}
