/* The modes stage: the normal modes about the state, or with wave vectors the bands of a periodic sample. */
#include "base/constants.h"
#include "linear/eigen.h"
#include "linear/equilibrium.h"
#include "linear/profiles.h"
#include "stages/linearising.h"
#include "text/words.h"

enum { MOST_MODES = 2000, MOST_ROWS = 1000000 };

typedef struct {
  PetscInt count;
  double near;            /* Hz; 0 for the lowest */
  PointList wave_vectors; /* rad/m */
  PetscInt wave_steps;
  bool profiles;
} ModesSpec;

static const Usual usual_near = {1e3, 1e16, "near is in Hz: 20 GHz is 20e9", 0};
static const Key keys[] = {
    KEY("count", ModesSpec, count, INTEGER, "", "10", "How many modes to find.", .range = RANGE_POSITIVE),
    KEY("near", ModesSpec, near, REAL, "Hz", "", "Find the modes nearest to this frequency, and not the lowest.",
        .range = RANGE_NOT_NEGATIVE, .usual = &usual_near),
    KEY("wave_vectors", ModesSpec, wave_vectors, POINTS, "rad/m", "",
        "In a periodic sample, find the modes at each of these: its bands."),
    KEY("wave_steps", ModesSpec, wave_steps, INTEGER, "", "1", "Equal steps from each wave vector to the next.",
        .range = RANGE_POSITIVE),
    KEY("profiles", ModesSpec, profiles, FLAG, "", "true, but false for bands",
        "Write each mode's profile and picture.", .flags = KEY_DERIVED),
};

/* The bands have them all, and the modes those from `mode` on. */
static const char *const column_names[] = {"k_index",   "kx",        "ky",       "kz",       "k_distance", "mode",
                                           "frequency", "linewidth", "residual", "weight_x", "weight_y",   "weight_z"};
enum { COLUMN_COUNT = PETSC_STATIC_ARRAY_LENGTH(column_names), WAVE_COLUMNS = 5, LINEWIDTH_COLUMN = 7 };

static double PointCount(const ModesSpec *spec)
{
  return spec->wave_vectors.count > 0 ? (spec->wave_vectors.count - 1) * (double)spec->wave_steps + 1 : 1;
}

/* Also gives the length of the path up to it. */
static Vec3 WaveVector(const ModesSpec *spec, PetscInt64 point, double *distance)
{
  *distance = 0;
  if (spec->wave_vectors.count == 0) return (Vec3){0, 0, 0};
  Vec3 k = Vec3FromArray(spec->wave_vectors.points[0]);
  for (int leg = 1; point > 0; leg++, point -= spec->wave_steps) {
    const Vec3 end = Vec3FromArray(spec->wave_vectors.points[leg]);
    const double share = fmin((double)point / (double)spec->wave_steps, 1);
    *distance += share * Length(Minus(end, k));
    k = PlusScaled(Scale(1 - share, k), share, end);
  }
  return k;
}

#define REQUIRE_OF(member, condition, ...) REQUIRE(condition, problem->comm, StageOrigin(stage, member), __VA_ARGS__)

static PetscErrorCode Complete(const Problem *problem, StageSpec *stage)
{
  ModesSpec *spec = stage->own;
  const bool bands = spec->wave_vectors.count > 0;
  if (!StageGives(stage, &spec->profiles)) spec->profiles = !bands;
  REQUIRE_OF(&spec->count, spec->count <= MOST_MODES, "it must be at most %d; use `near` for higher modes", MOST_MODES);
  REQUIRE_OF(&spec->wave_steps, spec->wave_steps == 1 || spec->wave_vectors.count > 1,
             "it needs at least two wave_vectors");
  REQUIRE_OF(&spec->wave_steps, PointCount(spec) * (double)spec->count <= MOST_ROWS,
             "the bands would have more than %d rows", MOST_ROWS);
  return PETSC_SUCCESS;
}

/* A mesh has no bonds along an axis of one cell. */
static PetscErrorCode CheckWaveVector(const Problem *problem, const StageSpec *stage, Vec3 k)
{
  const void *key = &((const ModesSpec *)stage->own)->wave_vectors;
  const bool *periodic = problem->mesh.given ? problem->mesh.periodic : problem->lattice.periodic;
  REQUIRE_OF(key, periodic[0] || periodic[1] || periodic[2], "bands need a periodic sample; set its key `periodic`");
  for (int axis = 0; problem->mesh.given && axis < 3; axis++) {
    if (Component(k, axis) == 0) continue;
    REQUIRE_OF(key, periodic[axis], "a wave vector has a part along %c, but the mesh is not periodic that way",
               "xyz"[axis]);
    REQUIRE_OF(key, problem->mesh.cells[axis] > 1, "a wave along %c needs at least 2 cells that way", "xyz"[axis]);
  }
  if (!problem->mesh.given || !problem->demag) return PETSC_SUCCESS;
  const PetscInt *images = problem->mesh.periodic_images;
  REQUIRE_OF(key, !images[0] && !images[1] && !images[2], "bands need all images, so leave out mesh.periodic_images");
  REQUIRE_OF(key, !MaterialMayHave(problem, stage, SectionFind(MaterialKeys(problem), "no_demag")),
             "bands cannot be found with no_demag");
  return PETSC_SUCCESS;
}

static PetscErrorCode Check(const Problem *problem, const StageSpec *stage)
{
  const ModesSpec *spec = stage->own;
  REQUIRE(MIDSPIN_HAS_SLEPC, problem->comm, stage->origin,
          "a modes stage needs SLEPc, and this midspin was built without it; install the SLEPc that matches its PETSc "
          "(cluster/bootstrap.sh does) and build again, or use a response stage, which needs none");
  for (int k = 0; k < spec->wave_vectors.count; k++)
    PetscCall(CheckWaveVector(problem, stage, Vec3FromArray(spec->wave_vectors.points[k])));
  return PETSC_SUCCESS;
}

static PetscErrorCode CheckLattice(const Simulation *simulation)
{
  const Problem *problem = simulation->problem;
  const StageSpec *stage = simulation->stage;
  const PointList *list = &((const ModesSpec *)stage->own)->wave_vectors;
  double longest = 0;
  for (int number = 0; number < list->count; number++) {
    const Vec3 k = Vec3FromArray(list->points[number]);
    longest = fmax(longest, Length(k));
    REQUIRE_OF(list, Length(BlochStray(&simulation->lattice->shape, k)) <= 1e-3 * Length(k),
               "[%g, %g, %g] does not lie along the periodic axes", k.x, k.y, k.z);
  }
  REQUIRE_OF(list, longest == 0 || !problem->demag || !simulation->lattice->partition.cuts[0],
             "the bands of this sample need `demag_method: whole`");
  if (longest == 0 || longest > 100) return PETSC_SUCCESS;
  return Warn(simulation->comm, "%s: the longest is only %g rad/m; they are not in reciprocal lattice units",
              StageOrigin(stage, list), longest);
}

/* With no torque a mode cannot grow, and with no damping either it cannot decay: any such rate is round-off. */
static double Linewidth(const Linearised *linearised, const Mode *mode)
{
  const double width = -creal(mode->rate) * linearised->gamma / PI;
  return linearised->has_torque ? width : linearised->largest_alpha > 0 ? fmax(width, 0) : 0;
}

/* `q` is the wave vector less the folded one. */
static PetscErrorCode Report(Linearising *self, Vec3 k, double distance, Vec3 q, Modes *modes)
{
  const ModesSpec *spec = self->runner.simulation->stage->own;
  const Linearised *linearised = self->linearised;
  const size_t width = (size_t)self->columns.count;
  PetscCall(ProfilesAlign(linearised, q, modes));
  for (int number = 0; number < self->rows_of_point; number++) {
    const PetscInt64 place = self->points_done * self->rows_of_point + number;
    double *row = LinearisingRow(self, place), amplitude;
    *row = number < modes->count;
    if (number >= modes->count) continue;
    const Mode *mode = &modes->items[number];
    const double frequency = fabs(cimag(mode->rate)) * linearised->gamma / (2 * PI);
    double values[COLUMN_COUNT] = {(double)self->points_done,   k.x,           k.y, k.z, distance, number, frequency,
                                   Linewidth(linearised, mode), mode->residual};
    PetscCall(ProfilesWeigh(linearised, q, mode, values + COLUMN_COUNT - 3));
    PetscCall(PetscArraycpy(row + 1, values + COLUMN_COUNT - width, width));
    if (!spec->profiles) continue;
    PetscCall(LinearisedModulate(linearised, Minus(k, q), mode->shape));
    PetscCall(LinearisedAmplitude(linearised, mode->shape, &amplitude));
    PetscCall(
        LinearisingWriteWave(self, "mode", self->points_done * modes->count + number, mode->shape, 1 / amplitude));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode WarnOfGrowth(const Linearising *self)
{
  const Simulation *simulation = self->runner.simulation;
  const int skipped = COLUMN_COUNT - self->columns.count;
  PetscInt64 growing = 0;
  for (PetscInt64 place = 0; place < self->point_count * self->rows_of_point; place++) {
    const double *row = LinearisingRow(self, place);
    growing += *row > 0 &&
               LinearisedGrows(self->linearised, -PI * row[1 + LINEWIDTH_COLUMN - skipped] / self->linearised->gamma);
  }
  if (growing == 0) return PETSC_SUCCESS;
  return Warn(simulation->comm,
              "stage %s: %" PetscInt64_FMT " mode(s) have a negative linewidth, so the state is unstable under this "
              "current; a run stage shows what it turns into",
              simulation->stage->name, growing);
}

/* So far the state has been tested only for changes that have its own period. */
static PetscErrorCode UseWaveVector(Linearising *self, Vec3 k, Vec3 folded)
{
  const Simulation *simulation = self->runner.simulation;
  Linearised *linearised = self->linearised;
  bool stable = true;
  PetscCall(BlochDestroy(&linearised->bloch));
  if (Length(folded) == 0) return PETSC_SUCCESS;
  const Crystal *crystal = ModelCrystal(simulation->model);
  PetscCall(BlochCreate(simulation->magnet, crystal ? DEMAG_POINTS : DEMAG_CELLS,
                        crystal ? CrystalBondVectors(crystal) : NULL, folded, &linearised->bloch));
  if (!linearised->has_torque) PetscCall(EquilibriumTestWave(linearised, &stable));
  if (stable) return PETSC_SUCCESS;
  PetscCall(LinearisingWriteTable(self));
  return Refuse(simulation->comm, simulation->stage->origin,
                "the state is unstable to a wave at [%g, %g, %g] rad/m, which this periodic sample is too short to "
                "hold; relax a sample that is as long as that wave",
                k.x, k.y, k.z);
}

static PetscErrorCode Advance(StageRunner *runner)
{
  Linearising *self = (Linearising *)runner;
  const Simulation *simulation = runner->simulation;
  const ModesSpec *spec = simulation->stage->own;
  if (!self->linearised) return LinearisingBegin(self);
  double distance;
  const Vec3 k = WaveVector(spec, self->points_done, &distance), folded = BlochFold(&simulation->lattice->shape, k);
  PetscCall(UseWaveVector(self, k, folded));
  EigenResult result;
  const double near = 2 * PI * spec->near / self->linearised->gamma;
  PetscErrorCode error = EigenFindModes(self->linearised, (int)spec->count, near, &result);
  const int found = result.modes.count;
  if (!error) error = Report(self, k, distance, Minus(k, folded), &result.modes);
  PetscCall(ModesTruncate(&result.modes, 0));
  PetscCall(error);
  self->solves += result.solves;
  self->iterations += result.iterations;
  if (*result.fault) {
    PetscCall(LinearisingWriteTable(self));
    SETERRQ(simulation->comm, PETSC_ERR_NOT_CONVERGED,
            "%s; the table has the %d mode(s) that converged%s, and others may lie between them", result.fault, found,
            self->point_count > 1 ? " at the last wave vector" : "");
  }
  if (++self->points_done < self->point_count) return PETSC_SUCCESS;
  if (found < spec->count && StageGives(simulation->stage, &spec->count))
    PetscCall(Warn(simulation->comm, "stage %s: the sample has only %d mode(s)", simulation->stage->name, found));
  return WarnOfGrowth(self);
}

static double Progress(const StageRunner *runner, char text[PROGRESS_TEXT_SIZE])
{
  const Linearising *self = (const Linearising *)runner;
  (void)snprintf(text, PROGRESS_TEXT_SIZE, "search %" PetscInt64_FMT " of %" PetscInt64_FMT, self->points_done + 1,
                 self->point_count);
  return (double)self->points_done / (double)self->point_count;
}

static PetscErrorCode Release(StageRunner *runner)
{
  return LinearisingRelease((Linearising *)runner);
}

static PetscErrorCode Create(Simulation *simulation, StageRunner **runner)
{
  const ModesSpec *spec = simulation->stage->own;
  const int skipped = spec->wave_vectors.count > 0 ? 0 : WAVE_COLUMNS;
  Linearising *self;
  PetscCall(PetscNew(&self));
  *self = (Linearising){.runner = {.advance = Advance,
                                   .progress = Progress,
                                   .release = Release,
                                   .advice = "Raise -eps_max_it, -eps_ncv or -st_ksp_max_it, or ask for fewer modes"},
                        .table_name = skipped ? "modes" : "bands",
                        .columns = {NULL, COLUMN_COUNT - skipped, column_names + skipped},
                        .point_count = (PetscInt64)PointCount(spec),
                        .rows_of_point = spec->count};
  *runner = &self->runner;
  PetscCall(LinearisingSetUp(self, simulation));
  return CheckLattice(simulation);
}

static double BytesPerSite(const Problem *problem, const StageSpec *stage)
{
  const ModesSpec *spec = stage->own;
  const bool bands = spec->wave_vectors.count > 0;
  const double wave_demag = bands && problem->demag ? 1000 : 0;
  return LinearisingBytesPerSite() + EigenBytesPerSite((int)spec->count, bands, LinearisingSites(problem)) + wave_demag;
}

static const char *const files[] = {"modes.tsv", "bands.tsv", "mode_#_re.ovf", "mode_#_im.ovf", "mode_#.png", NULL};

const StageKind modes_stage = {.rules = {.type = "modes",
                                         .noun = "a modes stage",
                                         .traits = STAGE_TAKES_FIELD | STAGE_LINEARISES,
                                         .keys = KEY_LIST_OF(keys),
                                         .size = sizeof(ModesSpec),
                                         .complete = Complete},
                               .check = Check,
                               .bytes_per_site = BytesPerSite,
                               .create = Create,
                               .files = files};
