/* The extrapolator is exact for polynomials, follows smooth motion closely, and does not magnify noise. */
#include "integrate/extrapolator.h"
#include "base/random.h"
#include "support/check.h"

enum { MOST_VALUES = 1101 };

typedef double Signal(double t, PetscInt i);

static double Cubic(double t, PetscInt i)
{
  return 1 + t * (1e-3 * i - t * (2 - t));
}

static double Wave(double t, PetscInt i)
{
  return sin(t + i);
}

static double Ripple(double t, PetscInt i)
{
  return 1 + 1e-6 * Wave(t, i);
}

static double NoisyConstant(double t, PetscInt i)
{
  double uniform[4];
  RandomUniform((RandomStream){.seed = 1, .purpose = RANDOM_THERMAL, .step = (uint64_t)t}, (uint64_t)i, uniform);
  return 10 + uniform[0];
}

/* More than two blocks on the first rank, and nothing on the others. */
static PetscInt LocalCount(void)
{
  return PetscGlobalRank == 0 ? MOST_VALUES : 0;
}

static void Sample(Signal *signal, double t, double *values)
{
  for (PetscInt i = 0; i < LocalCount(); i++) values[i] = signal(t, i);
}

static PetscErrorCode Record(Extrapolator *extrapolator, Signal *signal, double t)
{
  double values[MOST_VALUES];
  Sample(signal, t, values);
  return ExtrapolatorRecord(extrapolator, t, 0.5, values);
}

static PetscErrorCode CheckPrediction(const Extrapolator *extrapolator, Signal *signal, double t, double tolerance)
{
  double values[MOST_VALUES];
  ExtrapolatorPredict(extrapolator, t, 2, values);
  for (PetscInt i = 0; i < LocalCount(); i++) CHECK_CLOSE(values[i], signal(t, i), tolerance);
  return PETSC_SUCCESS;
}

static PetscErrorCode TestUnevenTimes(HistoryPrecision type, double direction, double tolerance)
{
  const double times[] = {0, 0.1, 0.25, 0.3, 0.42, 0.5, 0.65};
  Extrapolator *extrapolator;
  PetscCall(ExtrapolatorCreate(PETSC_COMM_WORLD, LocalCount(), 4, type, &extrapolator));
  CHECK(ExtrapolatorKnown(extrapolator, 0) == 0);
  for (size_t k = 0; k < sizeof times / sizeof *times; k++)
    PetscCall(Record(extrapolator, Cubic, direction * times[k]));
  PetscCall(CheckPrediction(extrapolator, Cubic, direction * 0.8, tolerance));
  CHECK(ExtrapolatorKnown(extrapolator, direction * 0.8) == 4);
  CHECK(ExtrapolatorKnown(extrapolator, direction * 0.6) == 0);

  double values[MOST_VALUES];
  ExtrapolatorForget(extrapolator);
  ExtrapolatorPredict(extrapolator, direction * 0.8, 1, values);
  for (PetscInt i = 0; i < LocalCount(); i++) CHECK(values[i] == 0);
  return ExtrapolatorDestroy(&extrapolator);
}

static PetscErrorCode TestEvenSteps(HistoryPrecision precision, Signal *signal, double dt, double tolerance)
{
  enum { STEPS = 30 };
  Extrapolator *extrapolator;
  PetscCall(ExtrapolatorCreate(PETSC_COMM_WORLD, LocalCount(), HistoryDeepest(precision), precision, &extrapolator));
  for (int k = 0; k < STEPS; k++) PetscCall(Record(extrapolator, signal, k * dt));
  PetscCall(CheckPrediction(extrapolator, signal, STEPS * dt, tolerance));
  /* Far ahead, the guess must stay within the signal's range. */
  PetscCall(CheckPrediction(extrapolator, signal, 100 * STEPS * dt, 2));
  return ExtrapolatorDestroy(&extrapolator);
}

/* Stands for a checkpoint. */
typedef struct {
  char names[16][64];
  double values[16][MOST_VALUES];
  int count;
} Store;

static PetscErrorCode Keep(StateVisitor *visitor, const char *name, void *values, size_t bytes)
{
  Store *store = visitor->context;
  const int item = store->count++;
  CHECK(item < 16 && bytes <= sizeof store->values[item]);
  if (!visitor->restoring) PetscCall(PetscStrncpy(store->names[item], name, sizeof store->names[item]));
  CHECK(strcmp(store->names[item], name) == 0);
  return visitor->restoring ? PetscMemcpy(values, store->values[item], bytes)
                            : PetscMemcpy(store->values[item], values, bytes);
}

static PetscErrorCode KeepNumbers(StateVisitor *visitor, const char *name, double *values, size_t count)
{
  return Keep(visitor, name, values, count * sizeof *values);
}

static PetscErrorCode KeepSites(StateVisitor *visitor, const char *name, void *values, PetscDataType type,
                                int components, size_t stride)
{
  return Keep(visitor, name, values,
              (size_t)components * stride * (type == PETSC_FLOAT ? sizeof(float) : sizeof(double)));
}

static PetscErrorCode TestRestored(HistoryPrecision precision)
{
  enum { STEPS = 9 };
  static Store store;
  Extrapolator *pair[2];
  for (int k = 0; k < 2; k++) PetscCall(ExtrapolatorCreate(PETSC_COMM_WORLD, LocalCount(), 5, precision, &pair[k]));
  for (int step = 0; step < STEPS; step++) PetscCall(Record(pair[0], Wave, 0.3 * step));
  double values[2][MOST_VALUES];
  for (int k = 0; k < 2; k++) {
    store.count = 0;
    PetscCall(ExtrapolatorVisit(
        pair[k], "past",
        &(StateVisitor){.numbers = KeepNumbers, .sites = KeepSites, .restoring = k == 1, .context = &store}));
    PetscCall(Record(pair[k], Wave, 0.3 * STEPS));
    ExtrapolatorPredict(pair[k], 0.3 * (STEPS + 1), 1, values[k]);
    PetscCall(ExtrapolatorDestroy(&pair[k]));
  }
  for (PetscInt i = 0; i < LocalCount(); i++) CHECK(values[0][i] == values[1][i]);
  return PETSC_SUCCESS;
}

/* Spans that share a block, and that end within one, give what the whole array gives there. */
static PetscErrorCode TestSpans(HistoryPrecision precision)
{
  Span items[] = {{8, 16}, {40, 100}, {330, 30}};
  const Spans live = {MOST_VALUES / 3, 3, items};
  Extrapolator *extrapolator;
  PetscCall(ExtrapolatorCreate(PETSC_COMM_WORLD, LocalCount(), 4, precision, &extrapolator));
  ExtrapolatorRestrict(extrapolator, live);
  for (int step = 0; step < 6; step++) PetscCall(Record(extrapolator, Cubic, 0.1 * step));
  double values[MOST_VALUES];
  ExtrapolatorPredict(extrapolator, 0.6, 2, values);
  for (SpanWalk span = {0}; SpansNext(live, LocalCount(), &span);) {
    for (PetscInt i = span.first; i < span.first + span.count; i++) CHECK_CLOSE(values[i], Cubic(0.6, i), 1e-5);
  }
  return ExtrapolatorDestroy(&extrapolator);
}

/* A value that rounds up to the next power of two must not overflow, and zeros and tiny values must stay small. */
static PetscErrorCode TestShorts(void)
{
  const float largest[] = {0, 1e-40F, 1, 1.99996F, 1.99997F, 1.9999999F, -1.9999999F, 3e30F};
  Shorts shorts;
  PetscCall(ShortsCreate(2, &shorts));
  for (size_t k = 0; k < sizeof largest / sizeof *largest; k++) {
    const float values[2] = {largest[k], -0.3F * largest[k]};
    float once[2], twice[2];
    ShortsPack(shorts, 0, 2, values);
    ShortsUnpack(shorts, 0, 2, once);
    ShortsPack(shorts, 0, 2, once);
    ShortsUnpack(shorts, 0, 2, twice);
    for (int i = 0; i < 2; i++) {
      CHECK_CLOSE(once[i], values[i], ldexp(1.001 * fabsf(largest[k]), -15) + 1e-27);
      CHECK(twice[i] == once[i]);
    }
  }
  ShortsDestroy(&shorts);
  return PETSC_SUCCESS;
}

static PetscErrorCode Test(void)
{
  PetscCall(TestUnevenTimes(HISTORY_64_64, 1, 1e-13));
  PetscCall(TestUnevenTimes(HISTORY_64_64, -1, 1e-13));
  /* The error of 12 points is dt^12 = 2e-11. */
  PetscCall(TestEvenSteps(HISTORY_64_64, Wave, 0.125, 1e-10));
  /* Only the latest value itself is sure to be within 1 of the next. */
  PetscCall(TestEvenSteps(HISTORY_64_64, NoisyConstant, 1, 1));
  /* Floats alone would be off by 6e-8. */
  PetscCall(TestEvenSteps(HISTORY_48_16, Ripple, 0.125, 1e-10));
  for (HistoryPrecision precision = HISTORY_64_32; precision <= HISTORY_32_16; precision++) {
    /* Uneven steps have second differences of 0.1, held to 3e-6, and weights that add up to tens. */
    PetscCall(TestUnevenTimes(precision, 1, precision == HISTORY_64_32 ? 1e-5 : 1e-4));
    PetscCall(TestRestored(precision));
    PetscCall(TestSpans(precision));
  }
  PetscCall(TestShorts());
  Extrapolator *extrapolator;
  CHECK_FAILS(ExtrapolatorCreate(PETSC_COMM_WORLD, 1, 1, HISTORY_64_64, &extrapolator), PETSC_ERR_USER_INPUT, "depth");
  return PETSC_SUCCESS;
}

int main(int argc, char **argv)
{
  return RunTest(argc, argv, Test);
}
