/* The tables, fields and pictures of a run stage's dispersion and mode maps. */
#include "stages/spin_waves.h"

enum { MAP_COLUMNS = 6, NAME_SIZE = 32 };

typedef struct {
  const Simulation *simulation;
  ConstField re, im;
} ComplexMap;

static void FillDispersionRow(const void *context, PetscInt64 row, double *values)
{
  const DispersionResult *result = context;
  const PetscInt64 k = result->first_k + row / result->frequency_count, j = row % result->frequency_count;
  const Vec3 S = result->S[row];
  const double all[] = {(double)k * result->k_step, (double)j * result->frequency_step, S.x + S.y + S.z, S.x, S.y, S.z};
  memcpy(values, all, sizeof all);
}

static PetscErrorCode WriteDispersion(Dispersion *dispersion, Simulation *simulation)
{
  static const char *const names[] = {"k", "frequency", "S", "Sxx", "Syy", "Szz"};
  DispersionResult result;
  PetscCall(DispersionEvaluate(dispersion, &result));
  const ResultTable table = {"dispersion",
                             {NULL, sizeof names / sizeof *names, names},
                             (PetscInt64)result.k_count * result.frequency_count,
                             FillDispersionRow,
                             &result};
  return SimulationWriteTable(simulation, &table);
}

static PetscErrorCode DrawMap(const void *context, const char *path)
{
  const ComplexMap *map = context;
  const Simulation *simulation = map->simulation;
  const ConstField m = ConstFieldInArray(simulation->state, simulation->lattice->size);
  return PictureWriteWave(simulation->lattice, path, m, map->re, map->im, SimulationPictureSlice(simulation));
}

/* The root mean square over the magnetic sites, of the whole and of each component. */
static PetscErrorCode MeasureMap(const ComplexMap *map, double amplitudes[4])
{
  const Simulation *simulation = map->simulation;
  const PetscInt size = simulation->lattice->size;
  const double *const parts[3][2] = {{map->re.x, map->im.x}, {map->re.y, map->im.y}, {map->re.z, map->im.z}};
  for (int c = 0; c < 3; c++)
    amplitudes[1 + c] = ArrayDot(parts[c][0], parts[c][0], size) + ArrayDot(parts[c][1], parts[c][1], size);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, amplitudes + 1, 3, MPI_DOUBLE, MPI_SUM, simulation->comm));
  amplitudes[0] = amplitudes[1] + amplitudes[2] + amplitudes[3];
  const double sites = (double)PetscMax(simulation->magnet->magnetic_sites, 1);
  for (int k = 0; k < 4; k++) amplitudes[k] = sqrt(amplitudes[k] / sites);
  return PETSC_SUCCESS;
}

/* Also fills the map's row of the table. */
static PetscErrorCode WriteMap(ModeMaps *maps, Simulation *simulation, int number, double row[MAP_COLUMNS])
{
  const ModeMapsSpec *spec = &simulation->stage->mode_maps;
  const PetscInt size = simulation->lattice->size;
  const double *re, *im;
  row[0] = number;
  row[1] = spec->frequencies.values[number];
  if (!ModeMapsEvaluate(maps, number, &re, &im)) {
    PetscCall(Warn(simulation->comm, "%s: the stage ended too early for a map at %g Hz, which is left as zeros",
                   spec->origin, row[1]));
  }
  const ComplexMap map = {simulation, ConstFieldInArray(re, size), ConstFieldInArray(im, size)};
  char name[NAME_SIZE];
  PetscCall(MeasureMap(&map, row + 2));
  PetscCall(PetscSNPrintf(name, sizeof name, "map_%03d_re", number));
  PetscCall(SimulationWriteField(simulation, NamedVector(name, "1", map.re)));
  PetscCall(PetscSNPrintf(name, sizeof name, "map_%03d_im", number));
  PetscCall(SimulationWriteField(simulation, NamedVector(name, "1", map.im)));
  PetscCall(PetscSNPrintf(name, sizeof name, "map_%03d", number));
  return SimulationWritePicture(simulation, &(ResultPicture){name, DrawMap, &map});
}

static void FillMapRow(const void *rows, PetscInt64 row, double *values)
{
  memcpy(values, (const double *)rows + row * MAP_COLUMNS, MAP_COLUMNS * sizeof *values);
}

static PetscErrorCode WriteMaps(ModeMaps *maps, Simulation *simulation, double *rows)
{
  static const char *const names[MAP_COLUMNS] = {"map",         "frequency",   "amplitude",
                                                 "amplitude_x", "amplitude_y", "amplitude_z"};
  const int count = simulation->stage->mode_maps.frequencies.count;
  for (int k = 0; k < count; k++) PetscCall(WriteMap(maps, simulation, k, rows + (size_t)k * MAP_COLUMNS));
  return SimulationWriteTable(simulation,
                              &(ResultTable){"mode_maps", {NULL, MAP_COLUMNS, names}, count, FillMapRow, rows});
}

PetscErrorCode SpinWavesWrite(SpinWaves *waves, Simulation *simulation, const Schedule *schedule)
{
  const ModeMapsSpec *spec = &simulation->stage->mode_maps;
  if (waves->dispersion) PetscCall(WriteDispersion(waves->dispersion, simulation));
  if (!waves->maps) return PETSC_SUCCESS;
  if (!ScheduleIsOver(schedule)) {
    PetscCall(Warn(simulation->comm,
                   "%s: the stage ended early and cut the window short, so other frequencies leak into the maps",
                   spec->origin));
  }
  double *rows;
  PetscCall(PetscMalloc1((size_t)spec->frequencies.count * MAP_COLUMNS, &rows));
  const PetscErrorCode error = WriteMaps(waves->maps, simulation, rows);
  PetscCall(PetscFree(rows));
  return error;
}
