/* How the ranks share one grid of the split convolution, and how each tiles its box. None of this changes the result
   beyond round-off. Pure arithmetic: nothing here allocates or communicates. */
#ifndef MIDSPIN_DEMAG_SPLIT_LAYOUT_H
#define MIDSPIN_DEMAG_SPLIT_LAYOUT_H

#include "demag/gather.h"
#include "demag/split_plan.h"

/* Along an axis, a tile of `length` points gives the field at `step` of them, after the first `lead`. Along an axis
   with no halo it is the whole axis. */
typedef struct {
  PetscInt length, step, lead;
} Tiling;

typedef struct GridLayout {
  const SplitPlan *plan;
  int number;
  const struct GridLayout *finer; /* NULL for the mesh */
  Partition mesh;                 /* of the lattice */
  Partition parts;                /* of this grid, among some of those ranks that are spread evenly over the mesh */
  bool shared;                    /* it is the last grid, and its ranks convolve it whole, together */
  Tiling tilings[3];
} GridLayout;

/* One layout for each grid of the plan, which must outlive them. */
void GridLayoutsChoose(const SplitPlan *plan, const Partition *partition, GridLayout *layouts);

/* Fits the tiles to another box than the largest. */
void GridLayoutTile(GridLayout *layout, Box box);

/* A rank's number among those of a shared grid, or -1; and the reverse. */
int GridMember(const GridLayout *layout, int rank);
int GridRankOfMember(const GridLayout *layout, int member);

/* Where a rank finds the field, and where it needs the sources for that. A rank with no part has empty boxes. */
Box GridOwnedBox(const GridLayout *layout, int rank);
Box GridSourceBox(const GridLayout *layout, int rank);

/* On the next grid: the sources that a rank provides, and the field that it needs. */
Box GridRestrictedBox(const GridLayout *layout, int rank);
Box GridFarFieldBox(const GridLayout *layout, int rank);

/* The messages that bring a grid its sources, and those that return its field to the finer grid. */
GatherLayout GridSourceGather(const GridLayout *layout);
GatherLayout GridFieldGather(const GridLayout *layout);

/* A tile as a mesh of its own, on which the whole convolution gives the near field. */
LatticeShape GridTileShape(const GridLayout *layout);

#endif
