/* Partitions cover each cell once, suit their workload, and share out the live cells of a sample with vacuum. */
#include "lattice/balance.h"
#include "lattice/live_rows.h"
#include "support/check.h"

static const Workload local = {0}, film = {.near_reach = {26, 26, 1}}, block = {.near_reach = {13, 13, 13}};

static PetscErrorCode CheckCover(const Partition *partition)
{
  const PetscInt *cells = partition->cells;
  PetscInt64 total = 0, largest = 0;
  for (int rank = 0; rank < partition->ranks; rank++) {
    const Box box = PartitionBox(partition, rank);
    total += BoxCells(box);
    largest = PetscMax(largest, BoxCells(box));
    CHECK((BoxCells(box) > 0) == (rank < PartitionBusyRanks(partition)));
    for (int corner = 0; corner < 8 && BoxCells(box) > 0; corner++) {
      PetscInt cell[3];
      for (int a = 0; a < 3; a++) cell[a] = box.first[a] + (corner >> a & 1) * (box.count[a] - 1);
      CHECK(PartitionOwner(partition, cell) == rank);
    }
  }
  CHECK(total == (PetscInt64)cells[0] * cells[1] * cells[2]);
  CHECK(largest == BoxCells(PartitionLargestBox(partition)));
  return PETSC_SUCCESS;
}

static PetscErrorCode CheckCompactBoxes(void)
{
  for (int along = 8; along <= 64; along *= 2) {
    const Partition squares = PartitionChooseFor((PetscInt[]){500 * along, 500 * along, 1}, along * along, &film);
    CHECK(squares.grid[0] == along && squares.grid[1] == along);
    const Box box = PartitionLargestBox((Partition[]){PartitionChooseFor(squares.cells, squares.ranks, &local)});
    CHECK(box.count[0] >= box.count[1] && box.count[0] <= 4 * box.count[1]);
    CHECK(PartitionChoose(squares.cells, squares.ranks).grid[0] == 1);
  }
  for (int along = 4; along <= 16; along *= 2) {
    const PetscInt side = 64 * along;
    const Partition cubes = PartitionChooseFor((PetscInt[]){side, side, side}, along * along * along, &block);
    CHECK(cubes.grid[0] == along && cubes.grid[1] == along && cubes.grid[2] == along);
    PetscCall(CheckCover(&cubes));
  }
  const int rank_counts[] = {1, 2, 4, 7, 60, 1021, 4096};
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(rank_counts); k++) {
    const int ranks = rank_counts[k];
    const Partition strip =
        PartitionChooseFor((PetscInt[]){1000000, 4, 1}, ranks, &(Workload){.near_reach = {26, 4, 1}});
    const Partition tiny = PartitionChooseFor((PetscInt[]){5, 3, 2}, ranks, &local);
    CHECK(strip.grid[0] == ranks);
    PetscCall(CheckCover(&strip));
    PetscCall(CheckCover(&tiny));
  }
  return PETSC_SUCCESS;
}

/* x and y run from -1 to 1 over the mesh. */
typedef bool Sample(double x, double y);

static bool Corner(double x, double y)
{
  return hypot(x + 0.5, y + 0.5) < 0.5;
}

static bool Wire(double x, double y)
{
  return fabs(x - 0.5) < 0.25 && y < -0.6;
}

static bool Full(double x, double y)
{
  return fabs(x) < 1 && fabs(y) < 1;
}

typedef struct {
  Sample *sample;
  const PetscInt *cells;
} Mask;

static PetscErrorCode FillMask(void *context, const Row *row, double *values)
{
  const Mask *mask = context;
  const double y = (double)(2 * row->cell[1] + 1) / (double)mask->cells[1] - 1;
  for (PetscInt i = 0; i < row->count; i++) {
    values[i] = mask->sample((double)(2 * (row->cell[0] + i) + 1) / (double)mask->cells[0] - 1, y);
  }
  return PETSC_SUCCESS;
}

/* Also finds the most cells of the sample on any rank, and checks that the live rows hold them all and few others. */
static PetscErrorCode CreateLattice(Sample *sample, Partition partition, Lattice **lattice, double *busiest)
{
  const PetscInt *cells = partition.cells;
  const LatticeShape shape = {.cells = {cells[0], cells[1], cells[2]}, .basis_count = 1, .basis = &(Vec3){0}};
  SiteScalar mask;
  PetscCall(LatticeCreatePartitioned(PETSC_COMM_WORLD, &shape, partition, lattice));
  Lattice *self = *lattice;
  PetscCall(SiteScalarCreate(self, FillMask, &(Mask){sample, cells}, &mask));
  PetscCall(LiveRowsChoose(self, &mask));
  double inside = 0, kept = 0, live = 0;
  for (PetscInt k = 0; k < self->row_count; k++)
    inside += ArraySum(ScalarRow(&mask, &self->rows[k]), self->rows[k].count);
  for (const Row *row = self->live.rows; row < LiveRowsEnd(self); row++) {
    kept += ArraySum(ScalarRow(&mask, row), row->count);
    live += (double)row->count;
  }
  SiteScalarDestroy(&mask);
  CHECK(kept == inside);
  CHECK(live <= inside + 14 * (double)self->live.count);
  PetscCallMPI(MPI_Allreduce(&inside, busiest, 1, MPI_DOUBLE, MPI_MAX, PETSC_COMM_WORLD));
  return PETSC_SUCCESS;
}

/* `gain` is the share of its cells of the sample that the busiest rank keeps. */
static PetscErrorCode Balance(Sample *sample, const PetscInt cells[3], const Workload *load, double growth,
                              double *gain)
{
  int ranks;
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  const Partition even = PartitionChooseFor(cells, ranks, load);
  Partition balanced;
  Lattice *lattice;
  double before, after;
  PetscCall(CreateLattice(sample, even, &lattice, &before));
  PetscCall(BalanceCreate(lattice, load, growth, &balanced));
  PetscCall(LatticeDestroy(&lattice));
  PetscCall(CheckCover(&balanced));
  CHECK(PartitionBusyRanks(&balanced) == PartitionBusyRanks(&even));
  CHECK((double)BoxCells(PartitionLargestBox(&balanced)) <= growth * (double)BoxCells(PartitionLargestBox(&even)));
  CHECK(sample != Full || !balanced.cuts[0]);
  PetscCall(CreateLattice(sample, balanced, &lattice, &after));
  PetscCall(LatticeDestroy(&lattice));
  *gain = after / before;
  return BalanceDestroy(&balanced);
}

static PetscErrorCode CheckBalance(void)
{
  int ranks;
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  /* The census has several cells to a bin in all but the first. */
  const PetscInt meshes[][3] = {{301, 203, 1}, {1013, 907, 1}, {97, 131, 29}};
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(meshes); k++) {
    const Workload *load = k == 1 ? &film : &local;
    double gain;
    PetscCall(Balance(Full, meshes[k], load, 3, &gain));
    PetscCall(Balance(Corner, meshes[k], load, 1.2, &gain));
    CHECK(gain <= 1);
    PetscCall(Balance(Corner, meshes[k], load, 3, &gain));
    CHECK(ranks == 1 ? gain == 1 : gain < 0.8);
    PetscCall(Balance(Wire, meshes[k], load, 3, &gain));
    CHECK(ranks == 1 ? gain == 1 : gain < 0.8);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode Test(void)
{
  PetscCall(CheckCompactBoxes());
  return CheckBalance();
}

int main(int argc, char **argv)
{
  return RunTest(argc, argv, Test);
}
