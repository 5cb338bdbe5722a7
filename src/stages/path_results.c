#include "stages/path_results.h"

#include "path/gaps.h"

double PathBarrier(const Search *search, int image)
{
  return search->walker.landscape.joules * (search->band.energies[search->top] - search->band.energies[image]);
}

typedef struct {
  double image, distance, energy;
  Vec3 m;
} PathRow;

static const char *const column_names[] = {"image", "distance", "E_total", "mx", "my", "mz"};

static void FillRow(const void *context, PetscInt64 row, double *values)
{
  _Static_assert(sizeof(PathRow) == PETSC_STATIC_ARRAY_LENGTH(column_names) * sizeof(double), "one name a member");
  memcpy(values, (const PathRow *)context + row, sizeof(PathRow));
}

static PetscErrorCode WriteTable(Simulation *simulation, Search *search, bool is_measured, PathRow *rows)
{
  const Band *band = &search->band;
  for (int k = 0; k < band->count; k++) {
    double angle = 0;
    if (k > 0) PetscCall(BandAngle(band, band->images[k - 1], band->images[k], &angle));
    if (!is_measured) PetscCall(WalkerLookAt(&search->walker, band->images[k]));
    const double energy = band->landscape->joules * (is_measured ? band->energies[k] : search->walker.energy);
    rows[k] = (PathRow){.image = k, .distance = k > 0 ? rows[k - 1].distance + angle : 0, .energy = energy};
    PetscCall(ObserverMeanOf(&simulation->observer, band->images[k], &rows[k].m));
  }
  const TableColumns columns = {NULL, PETSC_STATIC_ARRAY_LENGTH(column_names), column_names};
  return SimulationWriteTable(simulation, &(ResultTable){"path", columns, band->count, FillRow, rows});
}

typedef struct {
  const Simulation *simulation;
  ConstField m;
} Portrait;

static PetscErrorCode Draw(const void *context, const char *path)
{
  const Portrait *portrait = context;
  return PictureWrite(portrait->simulation->lattice, path, portrait->m, SimulationPictureSlice(portrait->simulation));
}

static PetscErrorCode WriteImage(Simulation *simulation, const char *name, const double *state)
{
  const Portrait portrait = {simulation, ConstFieldInArray(state, simulation->lattice->size)};
  PetscCall(SimulationWriteField(simulation, NamedVector(name, "1", portrait.m)));
  if (!simulation->problem->output.png.given) return PETSC_SUCCESS;
  return SimulationWritePicture(simulation, &(ResultPicture){name, Draw, &portrait});
}

PetscErrorCode PathWrite(Simulation *simulation, Search *search, bool has_saddle)
{
  const Band *band = &search->band;
  PathRow *rows;
  PetscCall(PetscMalloc1(band->count, &rows));
  const PetscErrorCode error = WriteTable(simulation, search, has_saddle, rows);
  PetscCall(PetscFree(rows));
  PetscCall(error);
  for (int k = 0; k < band->count; k++) {
    char name[32];
    PetscCall(PetscSNPrintf(name, sizeof name, "m_%06d", k));
    PetscCall(WriteImage(simulation, name, band->images[k]));
  }
  return has_saddle ? WriteImage(simulation, "saddle_m", band->images[search->top]) : PETSC_SUCCESS;
}

/* Past about this angle between neighbours, in degrees, the exchange energy of a wall is in error by 2%. */
static const double coarse_angle = 30;

static PetscErrorCode WarnIfCoarse(const Simulation *simulation, Search *search)
{
  Observation observation;
  if (!simulation->problem->mesh.given) return PETSC_SUCCESS;
  PetscCall(WalkerLookAt(&search->walker, search->band.images[search->top]));
  PetscCall(ObserverMeasure(&simulation->observer, true, &observation));
  if (observation.max_angle <= coarse_angle) return PETSC_SUCCESS;
  return Warn(simulation->comm,
              "stage %s: neighbouring cells of the saddle are at an angle of %.0f degrees; above %.0f, the barrier "
              "depends on the size of the cells",
              simulation->stage->name, observation.max_angle, coarse_angle);
}

PetscErrorCode PathWarn(const Simulation *simulation, Search *search)
{
  const char *name = simulation->stage->name;
  const int hidden = PathHiddenPeak(search);
  bool skips = false;
  if (hidden < 0) PetscCall(PathSkipsMinimum(search, simulation->problem->seed, &skips));
  if (skips) {
    PetscCall(Warn(simulation->comm,
                   "stage %s: the way down from the saddle ends in a minimum that the path steps over, so a higher "
                   "peak may lie beyond it; search again with more images",
                   name));
  }
  if (search->undecided) {
    PetscCall(Warn(simulation->comm,
                   "stage %s: the saddle may have a second unstable direction, and then a lower path lies near it; to "
                   "be sure, search again through a less symmetric state, with `via`",
                   name));
  }
  if (search->unsettled) {
    PetscCall(Warn(simulation->comm,
                   "stage %s: the saddle has converged, but the images below it have not come to rest, so the rest of "
                   "the path is rough; more images may help",
                   name));
  }
  if (hidden >= 0) {
    PetscCall(Warn(simulation->comm,
                   "stage %s: a higher peak than the saddle may lie between the images %d and %d; search again with "
                   "more images",
                   name, hidden, hidden + 1));
  }
  return WarnIfCoarse(simulation, search);
}
