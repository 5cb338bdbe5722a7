/* Getting and setting the state, the parameters and the results of a MidspinSimulation. */
#include <stdlib.h>

#include "api/handle.h"
#include "lattice/box_array.h"
#include "problem/mfm_spec.h"
#include "simulation/fields.h"
#include "text/words.h"

PetscErrorCode MidspinSimulationGetLayout(MidspinSimulation simulation, MidspinLayout *layout)
{
  REQUIRE_LOADED(simulation);
  if (!layout) return CallRefuse(simulation, "the layout is NULL");
  const Lattice *lattice = simulation->simulation->lattice;
  const LatticeShape *shape = &lattice->shape;
  *layout = (MidspinLayout){
      .basis = (const double(*)[3])shape->basis, .sites = shape->basis_count, .ranks = lattice->partition.ranks};
  for (int axis = 0; axis < 3; axis++) {
    layout->cells[axis] = shape->cells[axis];
    layout->first[axis] = lattice->box.first[axis];
    layout->count[axis] = lattice->box.count[axis];
    layout->origin[axis] = Component(shape->origin, axis);
    for (int c = 0; c < 3; c++) layout->vectors[axis][c] = Component(shape->vectors[axis], c);
  }
  PetscCallMPI(MPI_Comm_rank(lattice->comm, &layout->rank));
  return PETSC_SUCCESS;
}

PetscErrorCode MidspinSimulationGetProblem(MidspinSimulation simulation, const char **json)
{
  REQUIRE_LOADED(simulation);
  if (json) *json = ProblemJson(simulation->simulation->problem);
  return PETSC_SUCCESS;
}

PetscErrorCode MidspinSimulationGetTime(MidspinSimulation simulation, double *t)
{
  REQUIRE_LOADED(simulation);
  if (t) *t = simulation->simulation->time;
  return PETSC_SUCCESS;
}

/* The last stage's drives keep their own time. */
static PetscErrorCode SetTime(Simulation *simulation, double t)
{
  REQUIRE(isfinite(t) && t >= 0, simulation->comm, "t", "it must be a finite time, 0 or more, not %g", t);
  const Rest rest = simulation->rest;
  Undo undo;
  PetscCall(UndoPrepare(simulation, false, &undo));
  PetscCall(
      UndoIfFailed(simulation, &undo,
                   SimulationUseStage(simulation, simulation->stage, simulation->stage_start + t - simulation->time)));
  simulation->time = t;
  PetscCall(SimulationNoteNewState(simulation, false));
  simulation->rest = rest;
  return PETSC_SUCCESS;
}

PetscErrorCode MidspinSimulationSetTime(MidspinSimulation simulation, double t)
{
  COLLECTIVE_CALL(simulation, CALL_CHANGES, DigestAddNumber(0, t), NULL, SetTime(simulation->simulation, t));
}

/* A stage's result, or else a field of the present state. */
static PetscErrorCode FindField(MidspinSimulation handle, const char *name, double *work, NamedField *field)
{
  const NamedField *kept = KeptFindField(&handle->kept, name);
  if (kept) *field = *kept;
  return kept ? PETSC_SUCCESS : SimulationFieldByName(handle->simulation, name, work, field);
}

static PetscErrorCode CopyField(const Simulation *simulation, NamedField field, MidspinExtent extent, double *values)
{
  const Components components = {field.components, {field.values[0], field.values[1], field.values[2]}};
  if (extent == MIDSPIN_WHOLE) return BoxArrayGather(simulation->lattice, components, values);
  BoxArrayPack(simulation->lattice, components, simulation->lattice->box, values);
  return PETSC_SUCCESS;
}

static PetscErrorCode GetField(MidspinSimulation handle, const char *name, MidspinExtent extent, double *values)
{
  const Simulation *simulation = handle->simulation;
  double *work = simulation->state; /* m needs none */
  if (!SameWord(name, "m")) PetscCall(AllocateAligned(3 * (size_t)simulation->lattice->size, sizeof *work, &work));
  NamedField field;
  PetscErrorCode error = FindField(handle, name, work, &field);
  if (!error) error = CopyField(simulation, field, extent, values);
  if (work != simulation->state) free(work);
  return error;
}

static const char *FaultOfArray(MidspinSimulation handle, MidspinExtent extent, const double *values)
{
  if (extent != MIDSPIN_WHOLE && extent != MIDSPIN_LOCAL) return "the extent must be MIDSPIN_WHOLE or MIDSPIN_LOCAL";
  const bool empty =
      handle && handle->loaded && extent == MIDSPIN_LOCAL && BoxCells(handle->simulation->lattice->box) == 0;
  return values || empty ? NULL : "the array is NULL";
}

PetscErrorCode MidspinSimulationGetField(MidspinSimulation simulation, const char *name, MidspinExtent extent,
                                         double *values)
{
  const char *fault = name ? FaultOfArray(simulation, extent, values) : NEEDS(name);
  COLLECTIVE_CALL(simulation, CALL_READS, DigestAddText(extent, name), fault,
                  GetField(simulation, name, extent, values));
}

static PetscErrorCode GetMfmImage(Simulation *simulation, double lift, const char *tip, MidspinExtent extent,
                                  double *values)
{
  const int index = WordIndex(tip, mfm_tips);
  REQUIRE(index >= 0, simulation->comm, "tip", "it must be dipole or monopole, not '%.60s'", tip);
  double *work;
  NamedField field;
  PetscCall(AllocateAligned((size_t)simulation->lattice->size, sizeof *work, &work));
  PetscErrorCode error = SimulationMfmImage(simulation, &(MfmSpec){.lift = lift, .tip = (MfmTip)index}, work, &field);
  if (!error) error = CopyField(simulation, field, extent, values);
  free(work);
  return error;
}

PetscErrorCode MidspinSimulationGetMfmImage(MidspinSimulation simulation, double lift, const char *tip,
                                            MidspinExtent extent, double *values)
{
  const char *fault = tip ? FaultOfArray(simulation, extent, values) : NEEDS(tip);
  COLLECTIVE_CALL(simulation, CALL_READS, DigestAddNumber(DigestAddText(extent, tip), lift), fault,
                  GetMfmImage(simulation->simulation, lift, tip, extent, values));
}

static PetscErrorCode DescribeField(MidspinSimulation handle, const char *name, int *components, const char **unit)
{
  NamedField field;
  PetscCall(FindField(handle, name, NULL, &field));
  if (components) *components = field.components;
  if (unit) *unit = field.unit;
  return PETSC_SUCCESS;
}

PetscErrorCode MidspinSimulationDescribeField(MidspinSimulation simulation, const char *name, int *components,
                                              const char **unit)
{
  COLLECTIVE_CALL(simulation, CALL_READS, DigestAddText(0, name), NEEDS(name),
                  DescribeField(simulation, name, components, unit));
}

static PetscErrorCode SetMFromSource(Simulation *simulation, ProblemSource source)
{
  Problem *amendment;
  PetscCheck(simulation->magnet, simulation->comm, PETSC_ERR_USER_INPUT,
             "the file that Ms comes from can no longer be read; set Ms anew");
  PetscCall(ProblemAmend(simulation->problem, AMEND_INITIAL, &source, 0, &amendment));
  const PetscErrorCode error = SimulationSetState(simulation, &amendment->initial);
  PetscCall(ProblemDestroy(&amendment));
  return error;
}

PetscErrorCode MidspinSimulationSetMFromText(MidspinSimulation simulation, const char *text)
{
  COLLECTIVE_CALL(simulation, CALL_CHANGES, DigestAddText(0, text), NEEDS(text),
                  SetMFromSource(simulation->simulation, SourceOfText(simulation, text)));
}

static PetscErrorCode SetM(Simulation *simulation, MidspinExtent extent, const double *m)
{
  SiteArray array = SampleArrayFor(simulation->lattice, extent == MIDSPIN_LOCAL, 3);
  array.name = "m";
  array.values = m;
  return SetMFromSource(simulation, (ProblemSource){.text = "{array: m}", .arrays = &array, .array_count = 1});
}

PetscErrorCode MidspinSimulationSetM(MidspinSimulation simulation, MidspinExtent extent, const double *m)
{
  COLLECTIVE_CALL(simulation, CALL_CHANGES, extent, FaultOfArray(simulation, extent, m),
                  SetM(simulation->simulation, extent, m));
}

/* Counted from 1, with 0 for no name and -1 for an unknown one. */
static int RegionNumber(const Problem *problem, const char *name)
{
  for (int k = 0; name && k < problem->region_count; k++) {
    if (SameWord(problem->regions[k].name, name)) return k + 1;
  }
  return name ? -1 : 0;
}

static PetscErrorCode SetMaterial(MidspinSimulation handle, const char *region, const char *text)
{
  Simulation *simulation = handle->simulation;
  const ProblemSource source = SourceOfText(handle, text);
  MaterialChange change = {.region = RegionNumber(simulation->problem, region)};
  REQUIRE(change.region >= 0, simulation->comm, NULL, "there is no region '%.100s'", region);
  PetscCall(ProblemAmend(simulation->problem, AMEND_MATERIAL, &source, 0, &change.amendment));
  return SimulationChangeMaterial(simulation, change);
}

PetscErrorCode MidspinSimulationSetMaterial(MidspinSimulation simulation, const char *region, const char *text)
{
  COLLECTIVE_CALL(simulation, CALL_CHANGES, DigestAddText(DigestAddText(0, region), text), NEEDS(text),
                  SetMaterial(simulation, region, text));
}

PetscErrorCode MidspinSimulationGetMaterial(MidspinSimulation simulation, const char *region, const char **json)
{
  REQUIRE_LOADED(simulation);
  const Problem *problem = simulation->simulation->problem;
  const int number = RegionNumber(problem, region);
  if (number < 0) return CallRefuse(simulation, "there is no region '%.100s'", region);
  const Section *keys = MaterialKeys(problem);
  void *locale = CallUsePlainLocale();
  Text text = TextCreate(&simulation->answer);
  for (const Key *key = keys->keys; key < keys->keys + keys->key_count; key++) {
    const AnyValue value = MaterialValueAt(problem, NULL, number, key);
    if ((!value.scalar && !value.vector) || ScopeConflict(key->scope, problem->mesh.given ? ON_MESH : ON_LATTICE))
      continue;
    TextAppend(&text, "%s\"%s\": %s", text.length ? ", " : "", key->name, ProblemValueJson(problem, text.arena, value));
  }
  CallUseLocale(locale);
  if (json) *json = ArenaFormat(text.arena, "{%s}", text.string);
  return PETSC_SUCCESS;
}

PetscErrorCode MidspinSimulationMeasure(MidspinSimulation simulation, const char *column, double *value)
{
  COLLECTIVE_CALL(simulation, CALL_READS, DigestAddText(0, column), column ? NEEDS(value) : NEEDS(column),
                  ColumnsValue(simulation->simulation, column, value));
}

PetscErrorCode MidspinSimulationGetTable(MidspinSimulation simulation, const char *name, MidspinTable *table)
{
  REQUIRE_LOADED(simulation);
  if (!table) return CallRefuse(simulation, "the table is NULL");
  const Columns *columns = &simulation->simulation->columns;
  const MemoryTable *held = name ? KeptFindTable(&simulation->kept, name) : &simulation->table;
  if (!held) return CallRefuse(simulation, "no stage has given a table '%.60s'", name);
  PetscCall(MemoryTableSetColumns(&simulation->table, (TableColumns){NULL, columns->count, columns->names}));
  *table = (MidspinTable){(PetscInt64)held->row_count, held->column_count, held->names, held->values, held->stages};
  return PETSC_SUCCESS;
}

PetscErrorCode MidspinSimulationClearTable(MidspinSimulation simulation)
{
  REQUIRE_LOADED(simulation);
  return MemoryTableClear(&simulation->table);
}
