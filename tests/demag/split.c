/* The split convolution against the whole one in every cell, its symmetry, and its independence of the partition. */
#include "demag/split_layout.h"
#include "split_fixture.h"
#include "support/check.h"

typedef struct { /* NOLINT(clang-analyzer-optin.performance.Padding): in the order that reads best */
  PetscInt cells[3];
  Vec3 sides; /* nm */
  int periodic;
  double accuracy;
  int grid_count, first_ratio;
} Case;

static const Case CASES[] = {
    {{61, 1913, 1}, {2, 2, 5}, 0, 1e-4, 5, 4},  /* several rows of tiles */
    {{613, 61, 1}, {2, 2, 5}, 0, 1e-6, 3, 4},   /* on several ranks, halos wider than the boxes */
    {{83, 191, 1}, {2, 3, 8}, 3, 1e-5, 3, 4},   /* prime periods */
    {{89, 97, 1}, {2, 2, 2}, 1, 1e-8, 2, 4},    /* the finest accuracy */
    {{47, 43, 41}, {2, 2.1, 2}, 4, 1e-4, 2, 2}, /* a block, whose coarse grid is shared by ranks */
    {{67, 5, 3}, {4, 5, 1}, 0, 1e-7, 2, 4},     /* a multilayer */
    {{61, 17, 23}, {5, 5, 0.4}, 6, 1e-6, 2, 4}, /* short axes that are coarsened, to a single point along z */
    {{19, 59, 30}, {1, 1, 1}, 0, 1e-6, 2, 4},   /* the same, open */
    {{211, 67, 1}, {1, 30, 3}, 2, 1e-6, 4, 4},  /* a long axis that is not coarsened */
    {{3001, 2, 1}, {2, 2, 2}, 0, 1e-7, 5, 4},   /* a strip of several tiles, which ranks cut across x */
    {{1, 1, 1201}, {9, 9, 2}, 4, 1e-6, 3, 4},   /* a chain */
    {{1, 97, 71}, {3, 2, 2}, 1, 1e-4, 2, 4},    /* a film that is infinitely thick */
};

typedef struct {
  Case size; /* its sides are a factor on the vectors */
  Vec3 vectors[3];
  int basis_count;
  Vec3 basis[3];
} Crystal;

static const Crystal CRYSTALS[] = {
    /* square, honeycomb, kagome, a zigzag chain, bcc, fcc, a film that is infinitely thick, an oblique one
       whose coarse grid has halos too, and a stack of sheets */
    {{{211, 59, 1}, {0.3, 0.3, 0.3}, 0, 1e-8, 2, 4}, {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, 1, {{0, 0, 0}}},
    {{{223, 71, 1}, {0.3, 0.3, 0.3}, 3, 1e-6, 3, 4},
     {{1, 0, 0}, {0.5, 0.866, 0}, {0, 0, 1}},
     2,
     {{0, 0, 0}, {0.333, 0.333, 0}}},
    {{{53, 97, 1}, {0.3, 0.3, 0.3}, 2, 1e-4, 2, 4},
     {{1, 0, 0}, {-0.5, 0.866, 0}, {0, 0, 2}},
     3,
     {{0, 0, 0}, {0.5, 0, 0}, {0, 0.5, 0}}},
    {{{2003, 1, 1}, {0.3, 0.3, 0.3}, 1, 1e-7, 4, 4},
     {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}},
     2,
     {{0, 0, 0}, {0.5, 0.4, 0.3}}},
    {{{5, 4, 307}, {0.3, 0.3, 0.3}, 7, 1e-6, 3, 4}, {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, 2, {{0, 0, 0}, {0.5, 0.5, 0.5}}},
    {{{43, 31, 29}, {0.3, 0.3, 0.3}, 0, 1e-4, 2, 2}, {{0, 0.7, 0.7}, {0.7, 0, 0.7}, {0.7, 0.7, 0}}, 1, {{0, 0, 0}}},
    {{{67, 61, 1}, {0.3, 0.3, 0.3}, 4, 1e-5, 2, 4}, {{1, 0, 0}, {0.3, 1.2, 0}, {0.1, 0.2, 0.9}}, 1, {{0, 0, 0}}},
    {{{130, 1, 374}, {0.51, 0.35, 0.26}, 0, 5e-8, 3, 4}, {{1, 0.1, 0.2}, {0, 1, 0}, {0.1, 0, 1}}, 1, {{0, 0, 0}}},
    {{{7, 6, 701}, {1, 1, 0.7}, 3, 1e-8, 3, 4}, {{1, 0, 0}, {0.5, 0.866, 0}, {0, 0, 1}}, 1, {{0, 0, 0}}},
};

/* Round-off in H over Ms. */
static const double DOUBLE_ERROR = 1e-12, SINGLE_ERROR = 1e-6;

/* Point dipoles that are much closer than a cell's side have fields of many times their M. */
static double SingleError(const Fixture *fixture)
{
  const int sites = fixture->lattice->shape.basis_count;
  return SINGLE_ERROR * sites * sites;
}

static PetscErrorCode CheckAccuracy(Fixture *fixture, Split *split, double accuracy, Field spare)
{
  for (int state = 0; state < STATE_COUNT; state++) {
    double error = 0;
    SetState(fixture, (State)state);
    PetscCall(FindSplitError(fixture, split, spare, &error));
    CHECK_CLOSE(error, 0, accuracy);
    FieldCopy(Const(fixture->h), spare, fixture->lattice->size);
    PetscCall(FixtureConvolveSplit(fixture, split, DEMAG_SINGLE));
    CHECK_CLOSE(LargestDistance(fixture->lattice, fixture->h, spare), 0, SingleError(fixture));
    if (fixture->lattice->partition.ranks == 1) continue;
    PetscCall(FixtureConvolveSplit(fixture, split, DEMAG_ROUGH));
    CHECK_CLOSE(LargestDistance(fixture->lattice, fixture->h, spare), 0,
                SingleError(fixture) * DEMAG_ROUGH_ERROR / DEMAG_SINGLE_ERROR);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode Product(const Lattice *lattice, Field a, Field b, double *sum)
{
  *sum = ArrayDot(a.x, b.x, lattice->size) + ArrayDot(a.y, b.y, lattice->size) + ArrayDot(a.z, b.z, lattice->size);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sum, 1, MPI_DOUBLE, MPI_SUM, lattice->comm));
  return PETSC_SUCCESS;
}

/* a . N b = b . N a. An error e in each cell would show as e times the root of their number. */
static PetscErrorCode CheckSymmetry(Fixture *fixture, Split *split, Field field_of_a)
{
  const Lattice *lattice = fixture->lattice;
  double one_way, other_way;
  SetState(fixture, STATE_ROUGH);
  PetscCall(FixtureConvolveSplit(fixture, split, DEMAG_DOUBLE));
  FieldCopy(Const(fixture->h), field_of_a, lattice->size);
  SetState(fixture, STATE_DOMAINS);
  PetscCall(FixtureConvolveSplit(fixture, split, DEMAG_DOUBLE));
  PetscCall(Product(lattice, fixture->m, field_of_a, &one_way));
  SetState(fixture, STATE_ROUGH);
  PetscCall(Product(lattice, fixture->m, fixture->h, &other_way));
  CHECK_CLOSE(one_way, other_way, 1e-14 * sqrt((double)LatticeSiteCount(&lattice->shape)));
  return PETSC_SUCCESS;
}

/* The same bits again, with no trace of a NaN that went through in the other precision. */
static PetscErrorCode CheckRepeatable(Fixture *fixture, Split *split, DemagPrecision precision, Field first)
{
  const Lattice *lattice = fixture->lattice;
  SetState(fixture, STATE_VACUUM);
  PetscCall(FixtureConvolveSplit(fixture, split, precision));
  FieldCopy(Const(fixture->h), first, lattice->size);
  for (PetscInt i = 0; i < lattice->size; i++) Store(fixture->m, i, (Vec3){NAN, NAN, NAN});
  PetscCall(FixtureConvolveSplit(fixture, split, precision == DEMAG_DOUBLE ? DEMAG_SINGLE : DEMAG_DOUBLE));
  CHECK(!lattice->size || isnan(fixture->h.x[0]));
  SetState(fixture, STATE_VACUUM);
  PetscCall(FixtureConvolveSplit(fixture, split, precision));
  CHECK(LargestDistance(lattice, fixture->h, first) == 0);
  return PETSC_SUCCESS;
}

/* Each rank also finds the whole mesh's field by itself. */
static PetscErrorCode CheckAgainstOneRank(Fixture *shared, Split *split, const SplitPlan *plan)
{
  Fixture alone = {0};
  Split *unshared;
  PetscCall(LatticeCreate(PETSC_COMM_SELF, &plan->shape, &alone.lattice));
  PetscCall(LatticeCreateField(alone.lattice, &alone.m));
  PetscCall(LatticeCreateField(alone.lattice, &alone.h));
  PetscCall(SplitCreate(alone.lattice, plan, LOCAL_FACTORS, &unshared));
  SetState(&alone, STATE_DOMAINS);
  SetState(shared, STATE_DOMAINS);
  PetscCall(FixtureConvolveSplit(&alone, unshared, DEMAG_DOUBLE));
  PetscCall(FixtureConvolveSplit(shared, split, DEMAG_DOUBLE));
  const Lattice *lattice = shared->lattice;
  for (const Row *row = lattice->rows; row < lattice->rows + lattice->row_count; row++) {
    const ConstField want = ConstFrom(Const(alone.h), LatticeIndex(alone.lattice, row->site, row->cell));
    for (PetscInt i = 0; i < row->count; i++) {
      CHECK_CLOSE(Length(Plus(Load(Const(shared->h), row->start + i), Scale(-1, Load(want, i)))), 0, DOUBLE_ERROR);
    }
  }
  PetscCall(SplitDestroy(&unshared));
  PetscCall(FixtureDestroy(&alone));
  return PETSC_SUCCESS;
}

static PetscErrorCode CopyMx(void *fixture, const Row *row, double *values)
{
  return PetscArraycpy(values, ((const Fixture *)fixture)->m.x + row->start, row->count);
}

/* A support leaves the field in the magnet as it was, whatever the convolution before it left behind. */
static PetscErrorCode CheckSupport(Fixture *fixture, Split *split, Field everywhere)
{
  const Lattice *lattice = fixture->lattice;
  SiteScalar Ms;
  Support *support;
  SetState(fixture, STATE_VACUUM);
  PetscCall(SiteScalarCreate(lattice, CopyMx, fixture, &Ms));
  PetscCall(SupportCreate(lattice, &Ms, &support));
  PetscCall(FixtureConvolveSplit(fixture, split, DEMAG_DOUBLE));
  FieldCopy(Const(fixture->h), everywhere, lattice->size);
  SetState(fixture, STATE_ROUGH);
  PetscCall(FixtureConvolveSplit(fixture, split, DEMAG_DOUBLE));
  SetState(fixture, STATE_VACUUM);
  for (int k = 0; k < 4; k++) {
    const DemagPrecision precision = k == 1 || k == 2 ? DEMAG_SINGLE : DEMAG_DOUBLE;
    FieldZero(fixture->h, lattice->size);
    PetscCall(SplitConvolve(split, precision, &(DemagLines){FixtureRead, FixtureWrite, fixture, .support = support}));
    for (PetscInt i = 0; i < lattice->size; i++) {
      if (fixture->m.x[i] == 0) Store(fixture->h, i, Load(Const(everywhere), i));
    }
    CHECK_CLOSE(LargestDistance(lattice, fixture->h, everywhere), 0,
                precision == DEMAG_SINGLE ? SingleError(fixture) : DOUBLE_ERROR);
  }
  SiteScalarDestroy(&Ms);
  return SupportDestroy(&support);
}

static PetscErrorCode CheckShape(const LatticeShape *shape, DemagSource source, const Case *test)
{
  const SplitStyle style = {test->first_ratio, FEW_COARSEST_POINTS};
  const SplitPlan plan = SplitPlanInStyle(shape, source, test->accuracy, style);
  CHECK_CLOSE(plan.grid_count, test->grid_count, 0);
  Fixture fixture;
  Split *split;
  Field spare;
  PetscCall(FixtureCreate(shape, source, LOCAL_FACTORS, &fixture));
  PetscCall(SplitCreate(fixture.lattice, &plan, LOCAL_FACTORS, &split));
  PetscCall(LatticeCreateField(fixture.lattice, &spare));
  PetscCall(CheckAccuracy(&fixture, split, test->accuracy, spare));
  PetscCall(CheckSymmetry(&fixture, split, spare));
  PetscCall(CheckSupport(&fixture, split, spare));
  if (fixture.lattice->partition.ranks > 1) {
    PetscCall(CheckAgainstOneRank(&fixture, split, &plan));
  } else {
    PetscCall(CheckRepeatable(&fixture, split, DEMAG_DOUBLE, spare));
    PetscCall(CheckRepeatable(&fixture, split, DEMAG_SINGLE, spare));
  }
  LatticeDestroyField(fixture.lattice, &spare);
  PetscCall(SplitDestroy(&split));
  PetscCall(FixtureDestroy(&fixture));
  return PETSC_SUCCESS;
}

/* With many ranks, the long lines of a shared grid are cut. */
static PetscErrorCode CheckCutLines(void)
{
  const LatticeShape shape = MeshShape((PetscInt[]){1103, 521, 1}, (Vec3){2e-9, 2e-9, 3e-9}, 0);
  const SplitPlan plan = SplitPlanInStyle(&shape, DEMAG_CELLS, 1e-6, (SplitStyle){4, 1 << 16});
  int ranks;
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  if (ranks < 16) return PETSC_SUCCESS;
  Fixture fixture;
  Split *split;
  Field spare;
  GridLayout layouts[SPLIT_GRIDS_MAX];
  PetscCall(FixtureCreate(&shape, DEMAG_CELLS, LOCAL_FACTORS, &fixture));
  GridLayoutsChoose(&plan, &fixture.lattice->partition, layouts);
  CHECK(layouts[1].shared && layouts[1].parts.grid[0] == 2);
  PetscCall(SplitCreate(fixture.lattice, &plan, LOCAL_FACTORS, &split));
  PetscCall(LatticeCreateField(fixture.lattice, &spare));
  PetscCall(CheckAccuracy(&fixture, split, 1e-6, spare));
  LatticeDestroyField(fixture.lattice, &spare);
  PetscCall(SplitDestroy(&split));
  return FixtureDestroy(&fixture);
}

/* A mesh with no long axis gets the whole convolution, bit for bit. */
static PetscErrorCode CheckSmallMesh(void)
{
  const LatticeShape shape = MeshShape((PetscInt[]){20, 9, 2}, (Vec3){2e-9, 3e-9, 4e-9}, 0);
  Fixture whole, split;
  PetscCall(FixtureCreate(&shape, DEMAG_CELLS, LOCAL_FACTORS, &whole));
  PetscCall(FixtureCreate(&shape, DEMAG_CELLS, LOCAL_FACTORS, &split));
  PetscCall(DemagDestroy(&split.demag));
  CHECK_FAILS(DemagCreateSplit(split.lattice, DEMAG_CELLS, 1e-9, LOCAL_FACTORS, &split.demag), PETSC_ERR_ARG_OUTOFRANGE,
              "accuracy");
  PetscCall(DemagCreateSplit(split.lattice, DEMAG_CELLS, 1e-4, LOCAL_FACTORS, &split.demag));
  PetscCall(FixtureConvolve(&whole, DEMAG_DOUBLE));
  PetscCall(FixtureConvolve(&split, DEMAG_DOUBLE));
  CHECK(LargestDistance(whole.lattice, whole.h, split.h) == 0);
  PetscCall(FixtureDestroy(&whole));
  PetscCall(FixtureDestroy(&split));
  return PETSC_SUCCESS;
}

static PetscErrorCode Test(void)
{
  for (const Case *test = CASES; test < CASES + PETSC_STATIC_ARRAY_LENGTH(CASES); test++) {
    const LatticeShape shape = MeshShape(test->cells, Scale(1e-9, test->sides), test->periodic);
    PetscCall(CheckShape(&shape, DEMAG_CELLS, test));
  }
  for (const Crystal *test = CRYSTALS; test < CRYSTALS + PETSC_STATIC_ARRAY_LENGTH(CRYSTALS); test++) {
    LatticeShape shape = MeshShape(test->size.cells, test->size.sides, test->size.periodic);
    for (int a = 0; a < 3; a++) shape.vectors[a] = Scale(1e-9 * Component(test->size.sides, a), test->vectors[a]);
    shape.basis_count = test->basis_count;
    shape.basis = test->basis;
    PetscCall(CheckShape(&shape, DEMAG_POINTS, &test->size));
  }
  PetscCall(CheckCutLines());
  PetscCall(CheckSmallMesh());
  return PETSC_SUCCESS;
}

int main(int argc, char **argv)
{
  return RunTest(argc, argv, Test);
}
