/* Cuts run through the whole lattice, so that neighbouring boxes share whole faces. Along each axis they divide the
   work of its slices equally. Every grid is tried, since that balances a ring well in slabs but badly in squares. */
#include "lattice/balance.h"

#include "lattice/census.h"

/* The work on a cell of vacuum, over that on a live one. Demag's coarser grids and part-filled tiles still cover it. */
static const double VACUUM_COST = 0.1, VACUUM_COST_WITH_DEMAG = 0.25;

/* The work on the busiest rank must fall to this share. */
static const double WORTHWHILE = 0.9;

/* The steps from cuts that follow the work to even ones, for when the first make a box too large. */
enum { EVENNESS_STEPS = 3 };

typedef struct {
  Census census;
  const Workload *load;
  double vacuum_cost, most_cells;
  double least_cost;
  Partition trial, best;
} Search;

static double Density(const Census *census, Box box, double vacuum_cost)
{
  return vacuum_cost + (1 - vacuum_cost) * CensusLiveShare(census, box);
}

static double WorkBefore(const Census *census, int axis, PetscInt cut, double vacuum_cost)
{
  Box box = {{0}, {census->cells[0], census->cells[1], census->cells[2]}};
  box.count[axis] = cut;
  return (double)cut * Density(census, box, vacuum_cost);
}

/* Each part keeps at least one cell. */
static void PlaceCuts(const Census *census, int axis, int parts, double vacuum_cost, PetscInt *cuts)
{
  const PetscInt cells = census->cells[axis];
  const double share = WorkBefore(census, axis, cells, vacuum_cost) / parts;
  cuts[0] = 0;
  cuts[parts] = cells;
  for (int part = 1; part < parts; part++) {
    PetscInt low = cuts[part - 1] + 1, high = cells - (parts - part);
    while (low < high) {
      const PetscInt middle = low + (high - low) / 2;
      const double halfway =
          (WorkBefore(census, axis, middle, vacuum_cost) + WorkBefore(census, axis, middle + 1, vacuum_cost)) / 2;
      if (halfway < part * share)
        low = middle + 1;
      else
        high = middle;
    }
    cuts[part] = low;
  }
}

/* Stops at the first box that is no better than the best partition so far. */
static double BusiestCost(const Search *search, const Partition *partition)
{
  double cost = 0;
  for (int rank = 0; rank < PartitionBusyRanks(partition) && cost < search->least_cost; rank++) {
    const Box box = PartitionBox(partition, rank);
    cost =
        fmax(cost, PartitionBoxCost(partition, box, search->load) * Density(&search->census, box, search->vacuum_cost));
  }
  return cost;
}

static void TryGrid(Search *search)
{
  const Partition trial = search->trial;
  for (int step = 0; step < EVENNESS_STEPS; step++) {
    const double vacuum_cost = pow(search->vacuum_cost, 1 - (double)step / EVENNESS_STEPS);
    for (int axis = 0; axis < 3; axis++)
      PlaceCuts(&search->census, axis, trial.grid[axis], vacuum_cost, trial.cuts[axis]);
    if ((double)BoxCells(PartitionLargestBox(&trial)) > search->most_cells) continue;
    const double cost = BusiestCost(search, &trial);
    if (cost >= search->least_cost) return;
    search->least_cost = cost;
    search->trial = search->best;
    search->best = trial;
    return;
  }
}

static void TryGrids(Search *search, int boxes)
{
  const PetscInt *cells = search->census.cells;
  for (int nx = 1; nx <= boxes && nx <= cells[0]; nx++) {
    if (boxes % nx) continue;
    for (int ny = 1; ny <= boxes / nx && ny <= cells[1]; ny++) {
      const int grid[3] = {nx, ny, boxes / nx / ny};
      if (boxes / nx % ny || grid[2] > cells[2]) continue;
      for (int axis = 0; axis < 3; axis++) search->trial.grid[axis] = grid[axis];
      TryGrid(search);
    }
  }
}

static PetscErrorCode CreateCuts(Partition *partition)
{
  for (int axis = 0; axis < 3; axis++) PetscCall(PetscMalloc1((size_t)partition->ranks + 1, &partition->cuts[axis]));
  return PETSC_SUCCESS;
}

/* Ranks on unlike processors could round differently, so the first one's choice counts. */
static PetscErrorCode Share(MPI_Comm comm, int *found, Partition *partition)
{
  PetscCallMPI(MPI_Bcast(found, 1, MPI_INT, 0, comm));
  if (!*found) return PETSC_SUCCESS;
  PetscCallMPI(MPI_Bcast(partition->grid, 3, MPI_INT, 0, comm));
  for (int axis = 0; axis < 3; axis++) {
    PetscCallMPI(MPI_Bcast(partition->cuts[axis], partition->grid[axis] + 1, MPIU_INT, 0, comm));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode BalanceCreate(const Lattice *lattice, const Workload *load, double most_growth, Partition *balanced)
{
  const Partition *even = &lattice->partition;
  Search search = {.load = load,
                   .vacuum_cost = load->near_reach[0] ? VACUUM_COST_WITH_DEMAG : VACUUM_COST,
                   .most_cells = most_growth * (double)BoxCells(PartitionLargestBox(even)),
                   .least_cost = INFINITY,
                   .trial = *even,
                   .best = *even};
  int rank;
  PetscCallMPI(MPI_Comm_rank(lattice->comm, &rank));
  PetscCall(CensusCreate(lattice, &search.census));
  PetscCall(CreateCuts(&search.trial));
  PetscCall(CreateCuts(&search.best));
  const double to_beat = WORTHWHILE * BusiestCost(&search, even);
  search.least_cost = to_beat;
  if (rank == 0) TryGrids(&search, PartitionBusyRanks(even));
  int found = search.least_cost < to_beat;
  PetscCall(Share(lattice->comm, &found, &search.best));
  *balanced = found ? search.best : *even;
  if (!found) PetscCall(BalanceDestroy(&search.best));
  PetscCall(BalanceDestroy(&search.trial));
  return CensusDestroy(&search.census);
}

PetscErrorCode BalanceDestroy(Partition *balanced)
{
  for (int axis = 0; axis < 3; axis++) PetscCall(PetscFree(balanced->cuts[axis]));
  return PETSC_SUCCESS;
}
