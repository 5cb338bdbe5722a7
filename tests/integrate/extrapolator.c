/* The extrapolator is exact for polynomials, follows smooth motion closely, and does not magnify noise. */
#include "integrate/extrapolator.h"
#include "base/random.h"
#include "support/check.h"

enum { MOST_VALUES = 1100 };

typedef double Signal(double t, PetscInt i);

static double Cubic(double t, PetscInt i)
{
  return 1 + t * (1e-3 * i - t * (2 - t));
}

static double Wave(double t, PetscInt i)
{
  return sin(t + i);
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

static PetscErrorCode TestUnevenTimes(PetscDataType type, double direction, double tolerance)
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

static PetscErrorCode TestEvenSteps(Signal *signal, double dt, double tolerance)
{
  enum { STEPS = 30 };
  Extrapolator *extrapolator;
  PetscCall(ExtrapolatorCreate(PETSC_COMM_WORLD, LocalCount(), EXTRAPOLATOR_MAX_DEPTH, PETSC_DOUBLE, &extrapolator));
  for (int k = 0; k < STEPS; k++) PetscCall(Record(extrapolator, signal, k * dt));
  PetscCall(CheckPrediction(extrapolator, signal, STEPS * dt, tolerance));
  /* Far ahead, the guess must stay within the signal's range. */
  PetscCall(CheckPrediction(extrapolator, signal, 100 * STEPS * dt, 2));
  return ExtrapolatorDestroy(&extrapolator);
}

static PetscErrorCode Test(void)
{
  PetscCall(TestUnevenTimes(PETSC_DOUBLE, 1, 1e-13));
  PetscCall(TestUnevenTimes(PETSC_DOUBLE, -1, 1e-13));
  PetscCall(TestUnevenTimes(PETSC_FLOAT, 1, 1e-5));
  /* The error of 12 points is dt^12 = 2e-11. */
  PetscCall(TestEvenSteps(Wave, 0.125, 1e-10));
  /* Only the latest value itself is sure to be within 1 of the next. */
  PetscCall(TestEvenSteps(NoisyConstant, 1, 1));
  Extrapolator *extrapolator;
  CHECK_FAILS(ExtrapolatorCreate(PETSC_COMM_WORLD, 1, 1, PETSC_DOUBLE, &extrapolator), PETSC_ERR_USER_INPUT, "depth");
  return PETSC_SUCCESS;
}

int main(int argc, char **argv)
{
  return RunTest(argc, argv, Test);
}
