/* The structure factor of made-up states, against direct sums and the exact spectrum of a plane wave. */
#include "magnet/structure_factor.h"

#include "base/constants.h"
#include "base/random.h"
#include "magnet/structure_factor_modes.h"
#include "support/check.h"

static const double INTERVAL = 1e-14;
static const Vec3 BASIS[] = {{0, 0, 0}, {0.3, 0.6, 0.5}};
static const double CORNERS[] = {-0.25, 0, 0, 0.25, 0, 0, 0.25, 0.5, 0};
enum { POINTS = 4, WINDOW = 32, WAVE_Q = 4, WAVE_BIN = 5 };

typedef struct {
  Lattice *lattice;
  Magnet *magnet;
  double *state;
} Sample;

static PetscErrorCode FillMs(void *context, const Row *row, double *values)
{
  (void)context;
  for (PetscInt i = 0; i < row->count; i++) values[i] = row->site ? 3e5 : 1e5;
  return PETSC_SUCCESS;
}

static PetscErrorCode SampleCreate(PetscInt nx, PetscInt ny, PetscInt nz, Sample *sample)
{
  const LatticeShape shape = {.cells = {nx, ny, nz},
                              .vectors = {{2e-10, 0, 0}, {1e-10, 3e-10, 0}, {0, 0, 4e-10}},
                              .basis_count = 2,
                              .basis = BASIS};
  SiteScalar Ms;
  PetscCall(LatticeCreate(PETSC_COMM_WORLD, &shape, &sample->lattice));
  PetscCall(SiteScalarCreate(sample->lattice, FillMs, NULL, &Ms));
  PetscCall(MagnetCreate(sample->lattice, &Ms, &sample->magnet));
  PetscCall(PetscCalloc1(3 * sample->lattice->size + 1, &sample->state));
  SiteScalarDestroy(&Ms);
  return PETSC_SUCCESS;
}

static PetscErrorCode SampleDestroy(Sample *sample)
{
  PetscCall(PetscFree(sample->state));
  PetscCall(MagnetDestroy(&sample->magnet));
  return LatticeDestroy(&sample->lattice);
}

/* A spin, from its site's number, its place in fractions of the vectors, and the number of the sample. */
typedef Vec3 Spin(PetscInt64 site, Vec3 place, int time);

static Vec3 RandomSpin(PetscInt64 site, Vec3 place, int time)
{
  (void)place;
  return RandomDirection((RandomStream){7, RANDOM_INITIAL, (uint64_t)time}, (uint64_t)site);
}

/* A cone about z that travels along the first vector. */
static Vec3 WaveSpin(PetscInt64 site, Vec3 place, int time)
{
  (void)site;
  const double phase = 2 * PI * (0.25 * place.x - (double)(WAVE_BIN * time) / WINDOW);
  return (Vec3){0.6 * cos(phase), 0.6 * sin(phase), 0.8};
}

static Vec3 Place(const LatticeShape *shape, PetscInt64 site)
{
  const PetscInt64 cell = site / 2, line = cell / shape->cells[0], plane = line / shape->cells[1];
  return Plus(BASIS[site % 2],
              (Vec3){(double)(cell % shape->cells[0]), (double)(line % shape->cells[1]), (double)plane});
}

static void SetState(Sample *sample, Spin *spin, int time)
{
  const Lattice *lattice = sample->lattice;
  for (const Row *row = lattice->rows; row < lattice->rows + lattice->row_count; row++) {
    for (PetscInt i = 0; i < row->count; i++) {
      const PetscInt64 site = RowGlobalSite(lattice, row, i);
      Store(FieldInArray(sample->state, lattice->size), row->start + i, spin(site, Place(&lattice->shape, site), time));
    }
  }
}

static PetscErrorCode TestModes(PetscInt nx, PetscInt ny, PetscInt nz)
{
  enum { COUNT = 19 };
  Sample sample;
  Modes *modes;
  Vec3 q[COUNT];
  double complex amplitudes[3 * COUNT];
  for (int k = 0; k < COUNT; k++) q[k] = Scale(1.5, RandomSpin(k, (Vec3){0, 0, 0}, 1));
  PetscCall(SampleCreate(nx, ny, nz, &sample));
  PetscCall(ModesCreate(sample.magnet, COUNT, q, &modes));
  SetState(&sample, RandomSpin, 0);
  PetscCall(ModesProject(modes, sample.state, amplitudes));
  const PetscInt64 sites = LatticeSiteCount(&sample.lattice->shape);
  for (int k = 0; k < 3 * COUNT; k++) {
    double complex sum = 0;
    for (PetscInt64 site = 0; site < sites; site++) {
      const Vec3 place = Place(&sample.lattice->shape, site);
      sum += (site % 2 ? 1.5 : 0.5) * Component(RandomSpin(site, place, 0), k % 3) *
             cexp(-2 * PI * I * Dot(q[k / 3], place));
    }
    CHECK_CLOSE(cabs(amplitudes[k] - sum / sqrt((double)sites)), 0, 1e-11);
  }
  PetscCall(ModesDestroy(&modes));
  return SampleDestroy(&sample);
}

static PetscErrorCode Create(const Sample *sample, PetscInt64 window, StructureFactor **factor)
{
  return StructureFactorCreate(sample->magnet, (StructureFactorSettings){"here", 3, CORNERS, POINTS, INTERVAL, window},
                               factor);
}

static PetscErrorCode Feed(Sample *sample, StructureFactor *factor, Spin *spin, int begin, int end)
{
  for (int time = begin; time < end; time++) {
    SetState(sample, spin, time);
    PetscCall(StructureFactorSample(factor, sample->state));
  }
  return PETSC_SUCCESS;
}

/* The wave shows at its own q and not at -q, with the weight N (0.6 / 2)^2 in x and in y. Nothing static shows. */
static PetscErrorCode TestWave(Sample *sample, int samples, double tolerance)
{
  StructureFactor *factor;
  StructureFactorResult result;
  PetscCall(Create(sample, WINDOW, &factor));
  PetscCall(Feed(sample, factor, WaveSpin, 0, samples));
  PetscCall(StructureFactorEvaluate(factor, &result));
  CHECK(result.q_count == 2 * POINTS + 1 && result.frequency_count == WINDOW / 2 + 1);
  CHECK_CLOSE(result.frequency_step * INTERVAL * WINDOW, 1, 1e-15);
  CHECK_CLOSE(result.q[6].y, 0.25, 1e-15);
  CHECK_CLOSE(result.distance[8], PI * (sqrt(10) / 6e-10 + 1 / 3e-10), 1e-3);

  const double weight = 0.09 * (double)sample->magnet->magnetic_sites;
  for (PetscInt q = 0; q < result.q_count; q++) {
    const Vec3 *S = result.S + (size_t)q * (size_t)result.frequency_count;
    Vec3 sum = {0, 0, 0};
    for (PetscInt f = 0; f < result.frequency_count; f++) {
      sum = PlusScaled(sum, result.frequency_step / weight, S[f]);
      if (q == WAVE_Q) CHECK(S[f].x <= S[WAVE_BIN].x);
    }
    CHECK_CLOSE(sum.x, q == WAVE_Q, tolerance);
    CHECK_CLOSE(sum.y, q == WAVE_Q, tolerance);
    CHECK_CLOSE(sum.z, 0, 1e-20);
  }
  return StructureFactorDestroy(&factor);
}

typedef struct {
  double values[4096];
  size_t used;
} Tape;

static PetscErrorCode TapeNumbers(StateVisitor *visitor, const char *name, double *values, size_t count)
{
  (void)name;
  Tape *tape = visitor->context;
  double *stored = tape->values + tape->used;
  tape->used += count;
  CHECK(tape->used <= sizeof tape->values / sizeof *stored);
  return visitor->restoring ? PetscArraycpy(values, stored, count) : PetscArraycpy(stored, values, count);
}

/* Stops after `stop` samples, taken with `first_window`, and goes on in a new object. */
static PetscErrorCode TestResume(Sample *sample, PetscInt64 first_window, int stop)
{
  enum { SAMPLES = 77 };
  static Tape tape;
  StructureFactor *unbroken, *stopped, *resumed;
  StructureFactorResult want, got;
  PetscCall(Create(sample, WINDOW, &unbroken));
  PetscCall(Create(sample, first_window, &stopped));
  PetscCall(Create(sample, WINDOW, &resumed));
  PetscCall(Feed(sample, unbroken, RandomSpin, 0, SAMPLES));
  PetscCall(Feed(sample, stopped, RandomSpin, 0, stop));
  PetscCall(StructureFactorEvaluate(stopped, &got));
  for (int restoring = 0; restoring < 2; restoring++) {
    StateVisitor visitor = {.numbers = TapeNumbers, .restoring = restoring, .context = &tape};
    tape.used = 0;
    PetscCall(StructureFactorVisit(restoring ? resumed : stopped, &visitor));
  }
  PetscCall(Feed(sample, resumed, RandomSpin, stop, SAMPLES));
  PetscCall(StructureFactorEvaluate(unbroken, &want));
  PetscCall(StructureFactorEvaluate(resumed, &got));
  for (PetscInt k = 0; k < want.q_count * want.frequency_count; k++) {
    CHECK(want.S[k].x > 0 && Length(Minus(got.S[k], want.S[k])) == 0);
  }
  PetscCall(StructureFactorDestroy(&unbroken));
  PetscCall(StructureFactorDestroy(&stopped));
  return StructureFactorDestroy(&resumed);
}

static PetscErrorCode Test(void)
{
  PetscCall(TestModes(5, 7, 3));
  PetscCall(TestModes(601, 2, 1));
  PetscCall(TestModes(1, 1, 1));

  Sample sample;
  StructureFactor *factor;
  PetscCall(SampleCreate(8, 8, 3, &sample));
  PetscCall(TestWave(&sample, WINDOW, 1e-12));
  PetscCall(TestWave(&sample, 3 * WINDOW, 1e-12));
  /* A window of an odd length holds no whole number of periods, so its mean takes a little of the wave. */
  PetscCall(TestWave(&sample, 2 * WINDOW + 7, 0.02));
  PetscCall(TestWave(&sample, WINDOW - 5, 0.02));
  PetscCall(TestResume(&sample, WINDOW, 0));
  PetscCall(TestResume(&sample, WINDOW, 50));
  PetscCall(TestResume(&sample, 20, 20));
  CHECK_FAILS(Create(&sample, 1000000000, &factor), PETSC_ERR_USER_INPUT, "shorter window");
  return SampleDestroy(&sample);
}

int main(int argc, char **argv)
{
  return RunTest(argc, argv, Test);
}
