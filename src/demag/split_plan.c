/* Chooses the order of the split from the accuracy, and its grids from the mesh. */
#include "demag/split_plan.h"

/* How much coarser each grid is than the one before. The later ratios cannot be smaller: their halos must hold the
   range and the filter of the kernel that they split. */
static const double FIRST_RATIO = 4, LATER_RATIO = 3.5;

/* A block of this many cells needs many ranks, whose boxes are small beside the usual halos. A smaller first ratio
   halves those, at the price of a larger coarse grid. */
static const double LARGE_BLOCK_CELLS = 12e6, LARGE_BLOCK_FIRST_RATIO = 2;

/* A coarse grid with no more points than this is not split again. */
enum { COARSEST_POINTS = 16384 };

/* A large block has ranks enough to share a larger one, which saves the widest halos. The first coarse grid is split in
 * any case, or it would send too much. */
enum { LARGE_BLOCK_COARSEST_POINTS = 1 << 22 };

/* An axis is coarsened only if that leaves at most this share of its points. */
static const double MOST_POINTS_LEFT = 0.8;

/* The ratio along an open axis is a multiple of 1 / RATIO_PARTS, so that the weights of P repeat. */
enum { RATIO_PARTS = 8 };

enum { MOST_IMAGES = 16384 };

/* Keeps round-off in a ratio of lengths from changing a count. */
static const double SLACK = 1e-9;

/* The ranges for accuracies of 1e-4, 1e-5 and so on. They hold for any wave in a stack of infinite sheets, which has
   the largest error, since there the field of a wave does not fall off with distance. */
static const double RANGES[] = {4.7, 5.7, 6.5, 8, 9.4};

static SplitOrder ChooseOrder(double accuracy)
{
  const double decades = log10(DEMAG_ACCURACY_COARSEST / accuracy);
  const int below = PetscMin((int)decades, (int)PETSC_STATIC_ARRAY_LENGTH(RANGES) - 2);
  const double range = RANGES[below] + (decades - below) * (RANGES[below + 1] - RANGES[below]);
  const int width = 2 * (int)round(0.68 * range);
  return (SplitOrder){range, width, 2.2 * width, (int)((LATER_RATIO - 1) * range + SLACK)};
}

static double Step(const SplitPlan *plan, const Grid *grid, int axis)
{
  return grid->axes[axis].spacing * Length(plan->shape.vectors[axis]);
}

static bool IsLong(const SplitOrder *order, PetscInt points)
{
  return (double)points > 2 * ceil(FIRST_RATIO * order->range - SLACK) + 1;
}

/* The long axes set the next grid's step. It is 0 if there is none. */
static double NextStep(const SplitPlan *plan, int number)
{
  const Grid *grid = &plan->grids[number];
  double shortest = INFINITY;
  for (int a = 0; a < 3; a++) {
    if (IsLong(&plan->order, grid->axes[a].points)) shortest = fmin(shortest, Step(plan, grid, a));
  }
  if (shortest == INFINITY) return 0;
  if (number > 0) return LATER_RATIO * fmax(shortest, plan->grids[number - 1].next_step);
  return plan->style.first_ratio * shortest;
}

static Coarsening InLowestTerms(PetscInt fine, PetscInt coarse, PetscInt shift)
{
  PetscInt divisor = fine;
  for (PetscInt rest = coarse; rest;) {
    const PetscInt next = divisor % rest;
    divisor = rest;
    rest = next;
  }
  return (Coarsening){fine / divisor, coarse / divisor, shift};
}

/* Sets how `axis` is coarsened by up to `ratio`, and returns it as it is on the next grid. */
static GridAxis Coarsen(const SplitOrder *order, bool periodic, double ratio, GridAxis *axis)
{
  const GridAxis same = {axis->points, axis->spacing, 0, {1, 1, 0}};
  if (ratio <= 1) return same;
  GridAxis next = same;
  Coarsening coarsening;
  ratio = fmin(ratio, (double)axis->points);
  if (periodic) {
    /* A period holds a whole number of steps, whatever its prime factors. */
    next.points = (PetscInt)ceil((double)axis->points / ratio - SLACK);
    coarsening = InLowestTerms(axis->points, next.points, 0);
  } else {
    /* The next grid overhangs both ends by half a window. */
    coarsening = InLowestTerms((PetscInt)(RATIO_PARTS * ratio + SLACK), RATIO_PARTS, order->width / 2 - 1);
    next.points = FloorQuotient((PetscInt64)(axis->points - 1) * coarsening.coarse, coarsening.fine) + order->width;
  }
  if ((double)next.points > MOST_POINTS_LEFT * (double)axis->points) return same;
  axis->next = coarsening;
  next.spacing *= (double)coarsening.fine / (double)coarsening.coarse;
  return next;
}

double CellHeight(const LatticeShape *shape, int axis)
{
  return LatticeCellVolume(shape) / Length(Cross(shape->vectors[(axis + 1) % 3], shape->vectors[(axis + 2) % 3]));
}

/* In points: the range, from any site of a cell to any other. */
static double HaloWidth(const SplitPlan *plan, const Grid *grid, int axis)
{
  const LatticeShape *shape = &plan->shape;
  double spread = 0;
  for (int i = 0; i < shape->basis_count; i++) {
    for (int j = 0; j < i; j++) spread = fmax(spread, fabs(Component(Minus(shape->basis[i], shape->basis[j]), axis)));
  }
  const double cells = plan->order.range * grid->next_step / CellHeight(shape, axis) + spread;
  return fmax(1, ceil(cells / grid->axes[axis].spacing - SLACK));
}

/* The near part of point dipoles is summed image by image. */
static bool HasTooManyImages(const SplitPlan *plan, const Grid *grid)
{
  const double diameter = 2 * SPLIT_POINTS_CUT * plan->order.range * grid->next_step;
  double images = 1;
  for (int a = 0; a < 3; a++) {
    if (plan->shape.periodic[a]) images *= 1 + diameter / ((double)plan->shape.cells[a] * CellHeight(&plan->shape, a));
  }
  return plan->source == DEMAG_POINTS && images > MOST_IMAGES;
}

/* Splits the last grid, unless that would leave it without a halo or the next one no smaller. */
static bool AddGrid(SplitPlan *plan)
{
  const int number = plan->grid_count - 1;
  Grid grid = plan->grids[number], next = {.next_step = 0};
  grid.next_step = NextStep(plan, number);
  if (grid.next_step == 0 || HasTooManyImages(plan, &grid)) return false;
  bool has_halo = false;
  for (int a = 0; a < 3; a++) {
    GridAxis *axis = &grid.axes[a];
    const double ratio = grid.next_step / Step(plan, &grid, a), halo = HaloWidth(plan, &grid, a);
    if (2 * halo + 1 < (double)axis->points) axis->halo = (PetscInt)halo;
    has_halo = has_halo || axis->halo;
    next.axes[a] = Coarsen(&plan->order, plan->shape.periodic[a], ratio, axis);
  }
  if (!has_halo || GridPoints(&next) == GridPoints(&grid)) return false;
  plan->grids[number] = grid;
  plan->grids[plan->grid_count++] = next;
  return true;
}

SplitPlan SplitPlanInStyle(const LatticeShape *shape, DemagSource source, double accuracy, SplitStyle style)
{
  SplitPlan plan = {.shape = *shape, .source = source, .style = style, .order = ChooseOrder(accuracy), .grid_count = 1};
  for (int a = 0; a < 3; a++) plan.grids[0].axes[a] = (GridAxis){shape->cells[a], 1, 0, {1, 1, 0}};
  while (plan.grid_count < SPLIT_GRIDS_MAX && AddGrid(&plan)) {
    if (GridPoints(&plan.grids[plan.grid_count - 1]) <= style.coarsest_points) break;
  }
  return plan;
}

SplitPlan SplitPlanChoose(const LatticeShape *shape, DemagSource source, double accuracy)
{
  const SplitOrder order = ChooseOrder(accuracy);
  const double cells = (double)shape->cells[0] * (double)shape->cells[1] * (double)shape->cells[2];
  bool large_block = cells >= LARGE_BLOCK_CELLS;
  for (int a = 0; a < 3; a++) large_block = large_block && IsLong(&order, shape->cells[a]);
  SplitStyle style = {large_block ? LARGE_BLOCK_FIRST_RATIO : FIRST_RATIO, COARSEST_POINTS};
  if (large_block && source == DEMAG_CELLS)
    style.coarsest_points = (PetscInt64)fmin(LARGE_BLOCK_COARSEST_POINTS, cells / 32);
  return SplitPlanInStyle(shape, source, accuracy, style);
}

Workload SplitWorkload(const SplitPlan *plan)
{
  Workload load = {.whole_convolution = false};
  for (int a = 0; a < 3; a++) {
    const GridAxis *axis = &plan->grids[0].axes[a];
    load.near_reach[a] = axis->halo ? axis->halo : axis->points;
  }
  return load;
}
