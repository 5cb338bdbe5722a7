#include "run/snapshots.h"

#include <stdlib.h>

#include "base/event.h"
#include "io/ovf.h"
#include "io/picture.h"
#include "io/series.h"

static Event snapshot_event = {.name = "Snapshot"};

struct Snapshots {
  double *work; /* NULL if m is the only field */
  Series *series;
};

static ConstField State(const Simulation *simulation)
{
  return ConstFieldInArray(simulation->state, simulation->lattice->size);
}

static PetscErrorCode Prepare(Simulation *simulation, double time)
{
  const OutputFieldList *fields = &simulation->problem->output.fields;
  bool derived = false;
  for (int k = 0; k < fields->count; k++) derived = derived || fields->items[k].quantity != OUTPUT_M;
  if (!simulation->snapshots) {
    PetscCall(PetscNew(&simulation->snapshots));
    if (derived)
      PetscCall(AllocateAligned(3 * (size_t)simulation->lattice->size, sizeof(double), &simulation->snapshots->work));
  }
  if (derived) PetscCall(ObserverLookAt(&simulation->observer, simulation->state, time, 0));
  return PETSC_SUCCESS;
}

/* The result may lie in the one work array. */
static NamedField Compute(const Simulation *simulation, const OutputFieldSpec *spec)
{
  double *work = simulation->snapshots->work;
  if (spec->quantity == OUTPUT_M) return NamedVector(spec->name, "1", State(simulation));
  if (spec->quantity == OUTPUT_E_TOTAL || spec->quantity == OUTPUT_E_TERM) {
    ObserverEnergyDensity(&simulation->observer, spec->term, work);
    return NamedScalar(spec->name, "J/m^3", work);
  }
  const Field field = FieldInArray(work, simulation->lattice->size);
  ObserverField(&simulation->observer, spec->quantity == OUTPUT_H_APPLIED ? "zeeman" : spec->term, field);
  return NamedVector(spec->name, "A/m", Const(field));
}

static PetscErrorCode WriteOvfFiles(Simulation *simulation, const char *suffix, double time)
{
  const OutputFieldList *fields = &simulation->problem->output.fields;
  for (const OutputFieldSpec *spec = fields->items; spec < fields->items + fields->count; spec++) {
    char path[PATH_SIZE];
    PetscCall(DirectoryClaim(simulation->directory, path, "%s_%s%s.ovf", simulation->stage->name, spec->name, suffix));
    PetscCall(OvfWrite(simulation->lattice, path, Compute(simulation, spec), time));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode WritePicture(Simulation *simulation, const char *suffix)
{
  const PngSpec *png = &simulation->problem->output.png;
  char path[PATH_SIZE];
  if (!png->given) return PETSC_SUCCESS;
  PetscCall(DirectoryClaim(simulation->directory, path, "%s_m%s.png", simulation->stage->name, suffix));
  PetscCall(PictureWrite(simulation->lattice, path, State(simulation), (Slice){png->axis, png->index}));
  return PETSC_SUCCESS;
}

static PetscErrorCode WriteToSeries(Simulation *simulation, PetscInt64 number, double time)
{
  const Problem *problem = simulation->problem;
  Series **series = &simulation->snapshots->series;
  if (!*series) {
    PetscCall(SeriesOpen(simulation->lattice, simulation->directory, simulation->stage->name,
                         problem->mesh.given ? SERIES_CELLS : SERIES_POINTS, number, series));
  }
  /* A field sweep stands still in time, and a viewer needs its snapshots apart. */
  PetscCall(SeriesBegin(*series, simulation->stage->sweep == SWEEP_FIELD ? (double)number : time));
  for (int k = 0; k < problem->output.fields.count; k++) {
    PetscCall(SeriesAdd(*series, Compute(simulation, &problem->output.fields.items[k])));
  }
  PetscCall(SeriesEnd(*series));
  return PETSC_SUCCESS;
}

PetscErrorCode SnapshotsWrite(Simulation *simulation, PetscInt64 number, double time)
{
  char suffix[32];
  PetscCall(EventBegin(&snapshot_event));
  PetscCall(PetscSNPrintf(suffix, sizeof suffix, "_%06" PetscInt64_FMT, number));
  PetscCall(Prepare(simulation, time));
  PetscCall(simulation->problem->output.format == SNAPSHOT_HDF5 ? WriteToSeries(simulation, number, time)
                                                                : WriteOvfFiles(simulation, suffix, time));
  PetscCall(WritePicture(simulation, suffix));
  PetscCall(EventEnd(&snapshot_event));
  return PETSC_SUCCESS;
}

PetscErrorCode SnapshotsWriteFinal(Simulation *simulation)
{
  PetscCall(EventBegin(&snapshot_event));
  PetscCall(Prepare(simulation, simulation->time));
  PetscCall(WriteOvfFiles(simulation, "", simulation->time));
  PetscCall(WritePicture(simulation, ""));
  PetscCall(EventEnd(&snapshot_event));
  return PETSC_SUCCESS;
}

PetscErrorCode SnapshotsWriteLastGood(Simulation *simulation, char path[PATH_SIZE])
{
  /* A run may well start from the last good state of the one before. */
  char name[PATH_SIZE];
  PetscCall(PetscSNPrintf(name, sizeof name, "%s_last_good_m.ovf", simulation->stage->name));
  for (int number = 2;; number++) {
    bool is_input;
    PetscCall(DirectoryHoldsInput(simulation->directory, name, &is_input));
    if (!is_input) break;
    PetscCall(PetscSNPrintf(name, sizeof name, "%s_last_good_m_%d.ovf", simulation->stage->name, number));
  }
  PetscCall(DirectoryClaim(simulation->directory, path, "%s", name));
  PetscCall(OvfWrite(simulation->lattice, path, NamedVector("m", "1", State(simulation)), simulation->time));
  return PETSC_SUCCESS;
}

PetscErrorCode SnapshotsClose(Snapshots **snapshots)
{
  if (!*snapshots) return PETSC_SUCCESS;
  if ((*snapshots)->series) PetscCall(SeriesClose(&(*snapshots)->series));
  free((*snapshots)->work);
  PetscCall(PetscFree(*snapshots));
  return PETSC_SUCCESS;
}
