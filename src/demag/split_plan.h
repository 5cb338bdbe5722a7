/* The grids of the split convolution. They follow from the mesh and the accuracy alone, and define the operator.

   Grid 0 is the mesh. On each grid but the last, the kernel is a near part, which is 0 beyond a halo, plus P G P^T,
   where P interpolates from the next grid and G is the kernel there. */
#ifndef MIDSPIN_DEMAG_SPLIT_PLAN_H
#define MIDSPIN_DEMAG_SPLIT_PLAN_H

#include "demag/demag.h"

enum { SPLIT_GRIDS_MAX = 24 };

/* What sets the cost, and not the error. */
typedef struct {
  double first_ratio;         /* the first coarse grid's step, in cells */
  PetscInt64 coarsest_points; /* a coarse grid with no more is not split again */
} SplitStyle;

/* The near part of point dipoles is summed up to this many times its range. */
#define SPLIT_POINTS_CUT 2.0

/* What sets the error. Lengths are in steps of the coarser grid. */
typedef struct {
  double range;     /* of the near part */
  int width;        /* of the window that P is made of; even */
  double sharpness; /* the window's Kaiser parameter */
  int reach;        /* of the filter in G that undoes the window's smoothing */
} SplitOrder;

/* Point i of a grid lies at i coarse / fine + shift on the next. An axis that is not coarsened has 1, 1 and 0. */
typedef struct {
  PetscInt fine, coarse, shift;
} Coarsening;

typedef struct {
  PetscInt points;
  double spacing; /* in cells of the mesh */
  PetscInt halo;  /* the near part's reach in points, or 0 where it spans the axis */
  Coarsening next;
} GridAxis;

typedef struct {
  GridAxis axes[3];
  double next_step; /* m: no axis of the next grid is coarsened beyond this. It is 0 on the last grid. */
} Grid;

typedef struct {
  LatticeShape shape; /* its basis is the caller's */
  DemagSource source;
  SplitStyle style;
  SplitOrder order;
  int grid_count; /* 1 if the mesh is too small to split */
  Grid grids[SPLIT_GRIDS_MAX];
} SplitPlan;

SplitPlan SplitPlanChoose(const LatticeShape *shape, DemagSource source, double accuracy);
SplitPlan SplitPlanInStyle(const LatticeShape *shape, DemagSource source, double accuracy, SplitStyle style);

/* For the choice of a partition. */
Workload SplitWorkload(const SplitPlan *plan);

/* In metres, between the two faces of a cell that an axis crosses. */
double CellHeight(const LatticeShape *shape, int axis);

static inline bool IsCoarsened(const GridAxis *axis)
{
  return axis->next.fine != axis->next.coarse;
}

static inline PetscInt64 GridPoints(const Grid *grid)
{
  return (PetscInt64)grid->axes[0].points * grid->axes[1].points * grid->axes[2].points;
}

/* a / b rounded down, for b > 0. */
static inline PetscInt FloorQuotient(PetscInt64 a, PetscInt64 b)
{
  return (PetscInt)(a / b - (a % b < 0));
}

#endif
