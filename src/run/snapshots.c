#include "run/snapshots.h"

#include <stdlib.h>

#include "base/event.h"
#include "io/ovf.h"
#include "io/picture.h"
#include "io/series.h"
#include "simulation/fields.h"

static Event snapshot_event = {.name = "Snapshot"};

struct Snapshots {
  double *work; /* NULL if m is the only field */
  Series *series;
};

static ConstField State(const Simulation *simulation)
{
  return ConstFieldInArray(simulation->state, simulation->lattice->size);
}

static PetscErrorCode Prepare(Recorder *recorder, double time)
{
  Simulation *simulation = recorder->simulation;
  const OutputFieldList *fields = &simulation->problem->output.fields;
  bool derived = false, observed = false;
  for (int k = 0; k < fields->count; k++) {
    derived = derived || fields->items[k].quantity != OUTPUT_M;
    observed = observed || FieldNeedsObserver(&fields->items[k]);
  }
  if (!recorder->snapshots) {
    PetscCall(PetscNew(&recorder->snapshots));
    if (derived)
      PetscCall(AllocateAligned(3 * (size_t)simulation->lattice->size, sizeof(double), &recorder->snapshots->work));
  }
  if (observed) PetscCall(ObserverLookAt(&simulation->observer, simulation->state, time, 0));
  return PETSC_SUCCESS;
}

/* An MFM image is drawn here, so that it is computed only once. */
static PetscErrorCode Compute(Recorder *recorder, const OutputFieldSpec *spec, const char *suffix, NamedField *field)
{
  const Simulation *simulation = recorder->simulation;
  char path[PATH_SIZE];
  PetscCall(SimulationField(simulation, spec, recorder->snapshots->work, field));
  if (spec->quantity != OUTPUT_MFM || !simulation->problem->output.png.given) return PETSC_SUCCESS;
  PetscCall(DirectoryClaim(recorder->directory, path, "%s_%s%s.png", simulation->stage->name, spec->name, suffix));
  return PictureWriteScalar(simulation->lattice, path, field->values[0], (Slice){2, 0});
}

static PetscErrorCode WriteOvfFiles(Recorder *recorder, const char *suffix, double time)
{
  Simulation *simulation = recorder->simulation;
  const OutputFieldList *fields = &simulation->problem->output.fields;
  for (const OutputFieldSpec *spec = fields->items; spec < fields->items + fields->count; spec++) {
    char path[PATH_SIZE];
    NamedField field;
    PetscCall(Compute(recorder, spec, suffix, &field));
    PetscCall(DirectoryClaim(recorder->directory, path, "%s_%s%s.ovf", simulation->stage->name, spec->name, suffix));
    PetscCall(OvfWrite(simulation->lattice, path, field, time));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode WritePicture(Recorder *recorder, const char *suffix)
{
  Simulation *simulation = recorder->simulation;
  const PngSpec *png = &simulation->problem->output.png;
  char path[PATH_SIZE];
  if (!png->given) return PETSC_SUCCESS;
  PetscCall(DirectoryClaim(recorder->directory, path, "%s_m%s.png", simulation->stage->name, suffix));
  PetscCall(PictureWrite(simulation->lattice, path, State(simulation), (Slice){png->axis, png->index}));
  return PETSC_SUCCESS;
}

static PetscErrorCode WriteToSeries(Recorder *recorder, const char *suffix, PetscInt64 number, double time)
{
  Simulation *simulation = recorder->simulation;
  const Problem *problem = simulation->problem;
  Series **series = &recorder->snapshots->series;
  if (!*series) {
    PetscCall(SeriesOpen(simulation->lattice, recorder->directory, simulation->stage->name,
                         problem->mesh.given ? SERIES_CELLS : SERIES_POINTS, number, series));
  }
  /* A field sweep stands still in time, and a viewer needs its snapshots apart. */
  PetscCall(SeriesBegin(*series, StageIs(simulation->stage, STAGE_EVOLVES) ? time : (double)number));
  for (int k = 0; k < problem->output.fields.count; k++) {
    NamedField field;
    PetscCall(Compute(recorder, &problem->output.fields.items[k], suffix, &field));
    PetscCall(SeriesAdd(*series, field));
  }
  PetscCall(SeriesEnd(*series));
  return PETSC_SUCCESS;
}

PetscErrorCode SnapshotsWrite(Recorder *recorder, PetscInt64 number, double time)
{
  Simulation *simulation = recorder->simulation;
  char suffix[32];
  PetscCall(EventBegin(&snapshot_event));
  PetscCall(PetscSNPrintf(suffix, sizeof suffix, "_%06" PetscInt64_FMT, number));
  PetscCall(Prepare(recorder, time));
  PetscCall(simulation->problem->output.format == SNAPSHOT_HDF5 ? WriteToSeries(recorder, suffix, number, time)
                                                                : WriteOvfFiles(recorder, suffix, time));
  PetscCall(WritePicture(recorder, suffix));
  PetscCall(EventEnd(&snapshot_event));
  return PETSC_SUCCESS;
}

PetscErrorCode SnapshotsWriteFinal(Recorder *recorder)
{
  Simulation *simulation = recorder->simulation;
  PetscCall(EventBegin(&snapshot_event));
  PetscCall(Prepare(recorder, simulation->time));
  PetscCall(WriteOvfFiles(recorder, "", simulation->time));
  PetscCall(WritePicture(recorder, ""));
  PetscCall(EventEnd(&snapshot_event));
  return PETSC_SUCCESS;
}

PetscErrorCode SnapshotsWriteLastGood(Recorder *recorder, char path[PATH_SIZE])
{
  Simulation *simulation = recorder->simulation;
  /* A run may well start from the last good state of the one before. */
  char name[PATH_SIZE];
  PetscCall(PetscSNPrintf(name, sizeof name, "%s_last_good_m.ovf", simulation->stage->name));
  for (int number = 2;; number++) {
    bool is_input;
    PetscCall(DirectoryHoldsInput(recorder->directory, name, &is_input));
    if (!is_input) break;
    PetscCall(PetscSNPrintf(name, sizeof name, "%s_last_good_m_%d.ovf", simulation->stage->name, number));
  }
  PetscCall(DirectoryClaim(recorder->directory, path, "%s", name));
  PetscCall(OvfWrite(simulation->lattice, path, NamedVector("m", "1", State(simulation)), simulation->time));
  return PETSC_SUCCESS;
}

PetscErrorCode SnapshotsClose(Snapshots **snapshots)
{
  if (!*snapshots) return PETSC_SUCCESS;
  const PetscErrorCode error = (*snapshots)->series ? SeriesClose(&(*snapshots)->series) : PETSC_SUCCESS;
  free((*snapshots)->work);
  PetscCall(PetscFree(*snapshots));
  return error;
}
