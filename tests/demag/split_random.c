/* The split convolution keeps its accuracy on seeded random meshes and lattices. -draws N tries more. */
#include "split_fixture.h"
#include "support/check.h"

typedef struct {
  uint64_t seed, used;
} Dice;

static double Uniform(Dice *dice)
{
  double numbers[4];
  RandomUniform((RandomStream){dice->seed, RANDOM_INITIAL, 0}, dice->used++, numbers);
  return numbers[0];
}

static double Between(Dice *dice, double low, double high)
{
  return low * pow(high / low, Uniform(dice));
}

/* Up to about 60,000 cells, shared unevenly among the axes, with sides up to 10 : 1. */
static LatticeShape RandomMesh(Dice *dice)
{
  PetscInt cells[3];
  double shares[3], sides[3], total = 0;
  for (int a = 0; a < 3; a++) total += shares[a] = Uniform(dice) < 0.25 ? 1e-9 : Uniform(dice);
  const double count = Between(dice, 2000, 60000);
  const bool cubes = Uniform(dice) < 0.3;
  for (int a = 0; a < 3; a++) {
    cells[a] = (PetscInt)pow(count, shares[a] / total);
    sides[a] = cubes ? 2e-9 : Between(dice, 1e-9, 1e-8);
  }
  return MeshShape(cells, Vec3FromArray(sides), Uniform(dice) < 0.4 ? 0 : (int)(8 * Uniform(dice)));
}

/* Sheared, and with a second site. */
static void MakeCrystal(Dice *dice, Vec3 basis[2], LatticeShape *shape)
{
  for (int a = 0; a < 3; a++) {
    const Vec3 shear = {Uniform(dice) - 0.5, Uniform(dice) - 0.5, Uniform(dice) - 0.5};
    shape->vectors[a] = Scale(Between(dice, 3e-10, 6e-10), PlusScaled(Unit(shape->vectors[a]), 0.6, shear));
  }
  basis[0] = (Vec3){0, 0, 0};
  basis[1] = (Vec3){0.2 + 0.6 * Uniform(dice), Uniform(dice), Uniform(dice)};
  shape->basis = basis;
  shape->basis_count = Uniform(dice) < 0.5 ? 1 : 2;
}

static PetscErrorCode CheckDraw(uint64_t seed, int *split_count)
{
  Dice dice = {seed, 0};
  Vec3 basis[2];
  LatticeShape shape = RandomMesh(&dice);
  const DemagSource source = seed % 4 == 3 ? DEMAG_POINTS : DEMAG_CELLS;
  if (source == DEMAG_POINTS) MakeCrystal(&dice, basis, &shape);
  const double accuracy = Between(&dice, DEMAG_ACCURACY_FINEST, DEMAG_ACCURACY_COARSEST);
  const SplitStyle style = {Uniform(&dice) < 0.3 ? 2 : 4, FEW_COARSEST_POINTS};
  const SplitPlan plan = SplitPlanInStyle(&shape, source, accuracy, style);
  if (plan.grid_count == 1) return PETSC_SUCCESS;
  ++*split_count;

  Fixture fixture;
  Split *split;
  Field reference;
  PetscCall(FixtureCreate(&shape, source, LOCAL_FACTORS, &fixture));
  PetscCall(SplitCreate(fixture.lattice, &plan, LOCAL_FACTORS, &split));
  PetscCall(LatticeCreateField(fixture.lattice, &reference));
  for (int state = 0; state < STATE_COUNT; state++) {
    double error = 0;
    SetState(&fixture, (State)state);
    PetscCall(FindSplitError(&fixture, split, reference, &error));
    /* A lattice's Ms is the sum over its basis. */
    PetscCheck(error < accuracy * shape.basis_count, PETSC_COMM_SELF, PETSC_ERR_PLIB,
               "draw %d, state %d: the error is %g times the accuracy", (int)seed, state, error / accuracy);
  }
  LatticeDestroyField(fixture.lattice, &reference);
  PetscCall(SplitDestroy(&split));
  return FixtureDestroy(&fixture);
}

static PetscErrorCode Test(void)
{
  PetscInt first = 0, draws = 7;
  int split_count = 0;
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-first", &first, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-draws", &draws, NULL));
  for (PetscInt k = first; k < first + draws; k++) PetscCall(CheckDraw((uint64_t)k, &split_count));
  CHECK(split_count > draws / 2);
  return PETSC_SUCCESS;
}

int main(int argc, char **argv)
{
  return RunTest(argc, argv, Test);
}
