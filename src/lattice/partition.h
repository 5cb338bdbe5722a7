/* The split of a block of cells into one box for each rank. Pure arithmetic: nothing here communicates. */
#ifndef MIDSPIN_LATTICE_PARTITION_H
#define MIDSPIN_LATTICE_PARTITION_H

#include "base/error.h"

typedef struct {
  PetscInt first[3], count[3];
} Box;

/* Ranks fill the grid with x fastest. Where no grid of `ranks` boxes fits the cells, the last ranks own nothing. */
typedef struct {
  PetscInt cells[3];
  int grid[3];
  int ranks;
  PetscInt *cuts[3]; /* where each part of an axis begins, and then its end; NULL for even parts. Copies share them. */
} Partition;

/* What a step does beside the local terms and the solver. */
typedef struct {
  bool whole_convolution;
  PetscInt near_reach[3]; /* in cells, of the split convolution's near field; all 0 without one */
} Workload;

/* The grid with the least work on its busiest rank. The whole convolution transforms whole lines, so for it x is cut
   last. Otherwise the boxes are compact, as far as shorter rows cost less than larger halos. */
Partition PartitionChooseFor(const PetscInt cells[3], int ranks, const Workload *load);

/* That for the whole convolution. */
Partition PartitionChoose(const PetscInt cells[3], int ranks);

int PartitionBusyRanks(const Partition *partition);

/* An idle rank's box has counts of 0. Without cuts, rank 0 has the largest box. */
Box PartitionBox(const Partition *partition, int rank);
Box PartitionLargestBox(const Partition *partition);

/* The work of a step on a box without vacuum, in units of the solver's on one cell. Not for the whole convolution. */
double PartitionBoxCost(const Partition *partition, Box box, const Workload *load);

int PartitionOwner(const Partition *partition, const PetscInt cell[3]);

/* Where share `part` begins when `total` items are dealt to `parts` in order, the larger shares first. */
static inline PetscInt ShareStart(PetscInt total, int parts, int part)
{
  return part * (total / parts) + PetscMin((PetscInt)part, total % parts);
}

static inline PetscInt64 BoxCells(Box box)
{
  return (PetscInt64)box.count[0] * box.count[1] * box.count[2];
}

#endif
