/* What the split convolution would send and hold on many ranks, with compact boxes. Nothing large is allocated. */
#include "demag/split.h"
#include "fixture.h"
#include "support/check.h"

static const Vec3 SIDES = {2.5e-9, 2.5e-9, 2.5e-9};

/* The most that a rank sends in single precision, with the bytes for each of its cells. */
static Traffic MostSent(PetscInt side, int ranks_along, int dimensions, double accuracy)
{
  Partition partition = {.cells = {1, 1, 1}, .grid = {1, 1, 1}, .ranks = 1};
  int diagonal = 0;
  for (int a = 0; a < dimensions; a++) {
    partition.cells[a] = side * ranks_along;
    partition.grid[a] = ranks_along;
    diagonal += partition.ranks;
    partition.ranks *= ranks_along;
  }
  const LatticeShape shape = MeshShape(partition.cells, SIDES, 0);
  const SplitPlan plan = SplitPlanChoose(&shape, DEMAG_CELLS, accuracy);
  Traffic most = {0, 0};
  /* The diagonal has ranks of every coarse grid. */
  for (int place = 0; place <= ranks_along / 2; place++) {
    const Traffic traffic = SplitTraffic(&plan, &partition, place * diagonal, DEMAG_SINGLE);
    most = (Traffic){fmax(most.messages, traffic.messages), fmax(most.bytes, traffic.bytes)};
  }
  most.bytes /= (double)BoxCells(PartitionBox(&partition, 0));
  return most;
}

/* From 64 to 4096 ranks, log P doubles. The whole convolution sends 48 bytes a cell in a film, and 144 in a block. */
static PetscErrorCode CheckTraffic(PetscInt side, int dimensions, double accuracy, double most_bytes)
{
  const Traffic few = MostSent(side, dimensions == 2 ? 8 : 4, dimensions, accuracy);
  const Traffic many = MostSent(side, dimensions == 2 ? 64 : 16, dimensions, accuracy);
  PetscCall(PetscPrintf(PETSC_COMM_WORLD,
                        "%dD, accuracy %g: %.1f bytes a cell in %.0f messages on 64 ranks, %.1f in %.0f on 4096\n",
                        dimensions, accuracy, few.bytes, few.messages, many.bytes, many.messages));
  CHECK(fmax(few.bytes, many.bytes) < most_bytes);
  CHECK(many.messages <= 2 * few.messages);
  return PETSC_SUCCESS;
}

static double RankBytes(const PetscInt cells[3], int ranks)
{
  const LatticeShape shape = MeshShape(cells, SIDES, 0);
  const Partition partition = PartitionChoose(cells, ranks);
  return DemagSplitMemory(&shape, &partition, DEMAG_CELLS, 1e-6);
}

static PetscErrorCode Test(void)
{
  PetscCall(CheckTraffic(500, 2, 1e-6, 48.0 / 8));
  PetscCall(CheckTraffic(64, 3, 1e-6, 144.0 / 4));
  CHECK(RankBytes((PetscInt[]){2048, 2048, 1}, 1) < 50 * 2048.0 * 2048);
  /* No rank holds a whole line of a strip. */
  CHECK(RankBytes((PetscInt[]){1000000, 4, 1}, 16) < RankBytes((PetscInt[]){1000000, 4, 1}, 1) / 10);
  return PETSC_SUCCESS;
}

int main(int argc, char **argv)
{
  return RunTest(argc, argv, Test);
}
