#include "lattice/partition.h"

#include <math.h>

/* In units of the solver's work on one cell: a row's start, a cell of its halo, the loss of the wavefront to a cut
   across x, and the split convolution's transform of a cell and message for one. */
static const double ROW_COST = 8, HALO_COST = 4, X_CUT_COST = 0.05, TRANSFORM_COST = 1, SOURCE_COST = 0.5;

/* The rows of a box are padded to whole vectors, with a halo between them if x is cut. */
static const double X_PADDING = 6;

static void LargestSides(const PetscInt cells[3], const int grid[3], double side[3])
{
  for (int axis = 0; axis < 3; axis++) side[axis] = ceil((double)cells[axis] / grid[axis]);
}

/* A face costs a halo; a cut across x also shortens every row and adds a transpose to each convolution. */
static double WholeCost(const PetscInt cells[3], const int grid[3])
{
  double side[3];
  LargestSides(cells, grid, side);
  const double volume = side[0] * side[1] * side[2];
  double cost = grid[0] > 1 ? volume * (1.25 + 8 / side[0]) : volume;
  if (grid[1] > 1) cost += 1.01 * volume / side[1];
  if (grid[2] > 1) cost += volume / side[2];
  return cost;
}

static double SolverCost(const double side[3], const int grid[3])
{
  const double volume = side[0] * side[1] * side[2], lines = side[1] * side[2];
  double cost = volume + ROW_COST * lines;
  if (grid[0] > 1) cost += X_CUT_COST * volume + X_PADDING * lines;
  for (int axis = 0; axis < 3; axis++) {
    /* A face across z is one stretch of memory, which settles ties. */
    cost += (axis == 2 ? 1 : 1.01) * HALO_COST * PetscMin(grid[axis] - 1, 2) * volume / side[axis];
  }
  return cost;
}

static double NearFieldCost(const PetscInt cells[3], const double side[3], const int grid[3], const PetscInt reach[3])
{
  double sources = 1;
  for (int axis = 0; axis < 3; axis++) {
    const bool whole_axis = grid[axis] == 1 || reach[axis] >= cells[axis];
    sources *= whole_axis ? (double)cells[axis] : side[axis] + 2 * (double)reach[axis];
  }
  return TRANSFORM_COST * sources + SOURCE_COST * (sources - side[0] * side[1] * side[2]);
}

static double BoxCost(const PetscInt cells[3], const double side[3], const int grid[3], const Workload *load)
{
  return SolverCost(side, grid) + (load->near_reach[0] ? NearFieldCost(cells, side, grid, load->near_reach) : 0);
}

double PartitionBoxCost(const Partition *partition, Box box, const Workload *load)
{
  const double side[3] = {(double)box.count[0], (double)box.count[1], (double)box.count[2]};
  return BoxCost(partition->cells, side, partition->grid, load);
}

/* The work on the busiest rank. */
static double GridCost(const PetscInt cells[3], const int grid[3], const Workload *load)
{
  if (load->whole_convolution) return WholeCost(cells, grid);
  double side[3];
  LargestSides(cells, grid, side);
  return BoxCost(cells, side, grid, load);
}

static bool ChooseGrid(const PetscInt cells[3], int boxes, const Workload *load, int best[3])
{
  double least = INFINITY;
  for (int nx = 1; nx <= boxes && nx <= cells[0]; nx++) {
    if (boxes % nx) continue;
    for (int ny = 1; ny <= boxes / nx && ny <= cells[1]; ny++) {
      const int grid[3] = {nx, ny, boxes / nx / ny};
      if (boxes / nx % ny || grid[2] > cells[2] || GridCost(cells, grid, load) >= least) continue;
      least = GridCost(cells, grid, load);
      for (int axis = 0; axis < 3; axis++) best[axis] = grid[axis];
    }
  }
  return least < INFINITY;
}

Partition PartitionChooseFor(const PetscInt cells[3], int ranks, const Workload *load)
{
  Partition partition = {.cells = {cells[0], cells[1], cells[2]}, .grid = {1, 1, 1}, .ranks = ranks};
  int boxes = (int)fmin(ranks, (double)cells[0] * (double)cells[1] * (double)cells[2]);
  while (boxes > 1 && !ChooseGrid(cells, boxes, load, partition.grid)) boxes--;
  return partition;
}

Partition PartitionChoose(const PetscInt cells[3], int ranks)
{
  return PartitionChooseFor(cells, ranks, &(Workload){.whole_convolution = true});
}

int PartitionBusyRanks(const Partition *partition)
{
  return partition->grid[0] * partition->grid[1] * partition->grid[2];
}

static PetscInt PartStart(const Partition *partition, int axis, int part)
{
  return partition->cuts[axis] ? partition->cuts[axis][part]
                               : ShareStart(partition->cells[axis], partition->grid[axis], part);
}

Box PartitionBox(const Partition *partition, int rank)
{
  Box box = {{0}, {0}};
  if (rank >= PartitionBusyRanks(partition)) return box;
  for (int axis = 0; axis < 3; axis++) {
    const int part = rank % partition->grid[axis];
    box.first[axis] = PartStart(partition, axis, part);
    box.count[axis] = PartStart(partition, axis, part + 1) - box.first[axis];
    rank /= partition->grid[axis];
  }
  return box;
}

Box PartitionLargestBox(const Partition *partition)
{
  Box box = {{0}, {0}};
  for (int axis = 0; axis < 3; axis++) {
    for (int part = 0; part < partition->grid[axis]; part++) {
      const PetscInt first = PartStart(partition, axis, part), count = PartStart(partition, axis, part + 1) - first;
      if (count <= box.count[axis]) continue;
      box.first[axis] = first;
      box.count[axis] = count;
    }
  }
  return box;
}

static int PartOf(const Partition *partition, int axis, PetscInt cell)
{
  int low = 0, high = partition->grid[axis] - 1;
  while (low < high) {
    const int middle = high - (high - low) / 2;
    if (PartStart(partition, axis, middle) <= cell)
      low = middle;
    else
      high = middle - 1;
  }
  return low;
}

int PartitionOwner(const Partition *partition, const PetscInt cell[3])
{
  int rank = 0;
  for (int axis = 2; axis >= 0; axis--) rank = rank * partition->grid[axis] + PartOf(partition, axis, cell[axis]);
  return rank;
}
