/* The split convolution meets every accuracy where its error is largest: on waves in a stack of infinite sheets. */
#include "base/constants.h"
#include "split_fixture.h"
#include "support/check.h"

enum { STEPS_IN_DECADE = 4, WAVES = 24 };

/* A wave along z, whose lengths run from 3 cells to past the coarse grids' steps. */
static void SetWave(const Fixture *fixture, int number)
{
  const Lattice *lattice = fixture->lattice;
  const double k = 2 * PI / (3 * pow(1.17, number));
  for (const Row *row = lattice->rows; row < lattice->rows + lattice->row_count; row++) {
    const double phase = k * (double)row->cell[2];
    Store(fixture->m, row->start, (Vec3){sin(phase), 0, cos(phase)});
  }
}

static PetscErrorCode CheckStack(PetscInt sheets, int periodic, double accuracy, double ratio)
{
  const LatticeShape shape = MeshShape((PetscInt[]){1, 1, sheets}, (Vec3){3e-8, 3e-8, 1e-9}, periodic);
  const SplitPlan plan = SplitPlanInStyle(&shape, DEMAG_CELLS, accuracy, (SplitStyle){ratio, FEW_COARSEST_POINTS});
  CHECK(plan.grid_count >= 3);
  Fixture fixture;
  Split *split;
  Field reference;
  PetscCall(FixtureCreate(&shape, DEMAG_CELLS, LOCAL_FACTORS, &fixture));
  PetscCall(SplitCreate(fixture.lattice, &plan, LOCAL_FACTORS, &split));
  PetscCall(LatticeCreateField(fixture.lattice, &reference));
  double largest = 0;
  for (int state = 0; state < STATE_COUNT + WAVES; state++) {
    double error = 0;
    if (state < STATE_COUNT)
      SetState(&fixture, (State)state);
    else
      SetWave(&fixture, state - STATE_COUNT);
    PetscCall(FindSplitError(&fixture, split, reference, &error));
    largest = fmax(largest, error);
  }
  CHECK_CLOSE(largest, 0, accuracy);
  /* Nor is the operator far dearer than was asked for. */
  CHECK(largest > accuracy / 10);
  LatticeDestroyField(fixture.lattice, &reference);
  PetscCall(SplitDestroy(&split));
  PetscCall(FixtureDestroy(&fixture));
  return PETSC_SUCCESS;
}

static PetscErrorCode Test(void)
{
  for (int step = 0; step <= 4 * STEPS_IN_DECADE; step++) {
    const double accuracy = DEMAG_ACCURACY_COARSEST * pow(10, -(double)step / STEPS_IN_DECADE);
    for (int ratio = 2; ratio <= 4; ratio += 2)
      PetscCall(CheckStack(701 + 28 * step, step % 2 ? 7 : 3, accuracy, ratio));
  }
  return PETSC_SUCCESS;
}

int main(int argc, char **argv)
{
  return RunTest(argc, argv, Test);
}
