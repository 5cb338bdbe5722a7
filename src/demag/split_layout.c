#include "demag/split_layout.h"

#include "demag/axis.h"
#include "demag/filter.h"
#include "demag/pencils.h"

/* A coarse grid lives on fewer ranks, until each has this many points. */
enum { PART_POINTS_MIN = 8192 };

/* A shared grid has no halos, so its parts can be smaller. Its messages grow with its ranks, which are few for that. */
enum { SHARED_POINTS_MIN = 2048, SHARING_RANKS_MAX = 720 };

/* Beyond this share of a halo and this many points, the near part is so weak that sources in 16 bits add no more than a
   float's round-off. */
static const double EXACT_SHARE = 0.38, EXACT_POINTS = 5;

/* A larger tile has less halo for its size, and a smaller one fits the cache better and is more often empty. A tile may
   have so many points, or be so many halos long if that is more. */
enum { TILE_POINTS = 100000, TILE_HALOS = 13, TILE_LENGTH_MAX = 1024 };

static const Grid *GridOf(const GridLayout *layout)
{
  return &layout->plan->grids[layout->number];
}

/* Joins the parts of the finer grid across their shortest side. */
static Partition ChooseParts(const Grid *grid, const Partition *finer)
{
  Partition parts = *finer;
  for (int a = 0; a < 3; a++) {
    parts.cells[a] = grid->axes[a].points;
    parts.cuts[a] = NULL;
    parts.grid[a] = (int)PetscMin(parts.grid[a], parts.cells[a]);
  }
  while (PartitionBusyRanks(&parts) > PetscMax(1, GridPoints(grid) / PART_POINTS_MIN)) {
    int across = 0;
    double shortest = INFINITY;
    for (int a = 0; a < 3; a++) {
      const double side = (double)parts.cells[a] / parts.grid[a];
      if (parts.grid[a] == 1 || side >= shortest) continue;
      shortest = side;
      across = a;
    }
    parts.grid[across]--;
  }
  return parts;
}

/* Parts that match the columns of the whole convolution, so that each trades with few others. A long line is cut in
 * two, which halves the ranks that want its field. The kernel of point dipoles is not tabulated in parts. */
static Partition ChooseSharedParts(const GridLayout *layout)
{
  enum { LONG_LINE_PARTS = 16 };
  const Grid *grid = GridOf(layout);
  LatticeShape shape = layout->plan->shape;
  Partition parts = {.grid = {1, 1, 1}, .ranks = 1};
  for (int a = 0; a < 3; a++) shape.cells[a] = parts.cells[a] = grid->axes[a].points;
  const int most = (int)PetscMin(GridPoints(grid) / SHARED_POINTS_MIN,
                                 PetscMin(SHARING_RANKS_MAX, PartitionBusyRanks(&layout->mesh)));
  if (most < 2 || layout->plan->source != DEMAG_CELLS) return parts;
  parts.ranks = most;
  parts.grid[2] = (int)PetscMin(most, parts.cells[2]);
  const Pencils pencils = PencilsChoose(&shape, &parts);
  parts.grid[0] = pencils.block_parts >= LONG_LINE_PARTS ? 2 : 1;
  parts.grid[1] = (int)PetscMin(parts.cells[1], pencils.block_parts / parts.grid[0]);
  parts.grid[2] = pencils.plane_parts;
  parts.ranks = PartitionBusyRanks(&parts);
  return parts;
}

/* The time that a line of a tile takes, in any unit, or infinity if the transform would pad it. The later stages take
   whole blocks of the wave numbers along x. */
static double LineCost(int axis, PetscInt length)
{
  const LatticeShape line = {.cells = {length, length, length}, .periodic = {true, true, true}};
  PetscInt rest = length;
  for (PetscInt prime = 2; prime <= 7; prime++) {
    while (rest % prime == 0) rest /= prime;
  }
  if (rest > 1) return INFINITY;
  const Axis plan = AxisChoose(&line, axis);
  const size_t later = axis == 0 ? BlocksOfLanes(plan.pair_count) * 2 * LANES : plan.length;
  return (double)later * 8 + (double)length * (4 + plan.pass_count);
}

static Tiling ChooseTiling(const GridLayout *layout, int a, PetscInt owned, PetscInt longest)
{
  const GridAxis *axis = &GridOf(layout)->axes[a];
  const bool has_both_ends = !layout->plan->shape.periodic[a] && owned == axis->points;
  Tiling best = {axis->points, axis->points, 0};
  double least = INFINITY;
  for (PetscInt length = 2 * axis->halo + 1; axis->halo && length <= longest; length++) {
    Tiling tiling = {length, PetscMin(length - 2 * axis->halo, owned), axis->halo};
    /* One stretch of zeros then serves as the halo of both ends. */
    if (has_both_ends && length >= owned + axis->halo) tiling = (Tiling){length, owned, 0};
    const double cost = ceil((double)owned / (double)tiling.step) * LineCost(a, length);
    if (cost >= least) continue;
    least = cost;
    best = tiling;
  }
  return best;
}

void GridLayoutTile(GridLayout *layout, Box box)
{
  const GridAxis *axes = GridOf(layout)->axes;
  double room = TILE_POINTS;
  int tiled = 0;
  for (int a = 0; a < 3; a++) {
    if (axes[a].halo)
      tiled++;
    else
      room /= (double)axes[a].points;
  }
  const PetscInt side = (PetscInt)fmin(pow(room, 1.0 / PetscMax(tiled, 1)), TILE_LENGTH_MAX);
  for (int a = 0; a < 3; a++)
    layout->tilings[a] = ChooseTiling(layout, a, box.count[a], PetscMax(side, TILE_HALOS * axes[a].halo));
}

void GridLayoutsChoose(const SplitPlan *plan, const Partition *partition, GridLayout *layouts)
{
  for (int g = 0; g < plan->grid_count; g++) {
    layouts[g] = (GridLayout){.plan = plan, .number = g, .finer = g ? &layouts[g - 1] : NULL, .mesh = *partition};
    layouts[g].parts = g ? ChooseParts(&plan->grids[g], &layouts[g - 1].parts) : *partition;
    if (g + 1 == plan->grid_count) {
      const Partition shared = ChooseSharedParts(&layouts[g]);
      layouts[g].shared = shared.ranks > 1;
      if (layouts[g].shared) layouts[g].parts = shared;
    }
    GridLayoutTile(&layouts[g], PartitionLargestBox(&layouts[g].parts));
  }
}

int GridRankOfMember(const GridLayout *layout, int member)
{
  return (int)((PetscInt64)member * PartitionBusyRanks(&layout->mesh) / layout->parts.ranks);
}

int GridMember(const GridLayout *layout, int rank)
{
  const PetscInt64 ranks = PartitionBusyRanks(&layout->mesh);
  const int member = (int)(((PetscInt64)rank * layout->parts.ranks + ranks - 1) / ranks);
  return rank < ranks && GridRankOfMember(layout, member) == rank ? member : -1;
}

/* Along an axis with n parts and N ranks, part j belongs to the rank at j N / n, rounded down. */
Box GridOwnedBox(const GridLayout *layout, int rank)
{
  const Box none = {{0}, {0}};
  if (rank >= PartitionBusyRanks(&layout->mesh)) return none;
  if (layout->shared)
    return GridMember(layout, rank) < 0 ? none : PartitionBox(&layout->parts, GridMember(layout, rank));
  int part = 0;
  for (int a = 0, stride = 1; a < 3; a++) {
    const PetscInt64 ranks = layout->mesh.grid[a], parts = layout->parts.grid[a], place = rank % ranks;
    const PetscInt64 j = (place * parts + ranks - 1) / ranks;
    if (j * ranks / parts != place) return none;
    part += (int)j * stride;
    stride *= (int)parts;
    rank /= (int)ranks;
  }
  return PartitionBox(&layout->parts, part);
}

static void SetRange(Box *box, int axis, PetscInt first, PetscInt end)
{
  box->first[axis] = first;
  box->count[axis] = end - first;
}

Box GridSourceBox(const GridLayout *layout, int rank)
{
  Box box = GridOwnedBox(layout, rank);
  for (int a = 0; a < 3 && BoxCells(box) && !layout->shared; a++) {
    const GridAxis *axis = &GridOf(layout)->axes[a];
    const PetscInt64 half_window = IsCoarsened(axis) ? layout->plan->order.width / 2 : 0;
    const PetscInt reach = PetscMax(axis->halo, -FloorQuotient(-half_window * axis->next.fine, axis->next.coarse));
    const PetscInt first = box.first[a] - reach, end = BoxEnd(&box, a) + reach;
    const bool periodic = layout->plan->shape.periodic[a];
    if (axis->halo)
      SetRange(&box, a, periodic ? first : PetscMax(first, 0), periodic ? end : PetscMin(end, axis->points));
    else
      SetRange(&box, a, periodic ? PetscMin(first, 0) : 0, periodic ? PetscMax(end, axis->points) : axis->points);
  }
  return box;
}

/* The first point of the next grid that lies at or past a point of this one. The ends take the overhangs. */
static PetscInt CoarseBorder(const GridLayout *layout, int a, PetscInt point)
{
  const GridAxis *axis = &GridOf(layout)->axes[a];
  if (point == 0) return 0;
  if (point == axis->points) return layout->plan->grids[layout->number + 1].axes[a].points;
  return axis->next.shift - FloorQuotient(-(PetscInt64)point * axis->next.coarse, axis->next.fine);
}

Box GridRestrictedBox(const GridLayout *layout, int rank)
{
  Box box = GridOwnedBox(layout, rank);
  for (int a = 0; a < 3; a++) {
    SetRange(&box, a, CoarseBorder(layout, a, box.first[a]), CoarseBorder(layout, a, BoxEnd(&box, a)));
  }
  return box;
}

Box GridFarFieldBox(const GridLayout *layout, int rank)
{
  Box box = GridOwnedBox(layout, rank);
  for (int a = 0; a < 3 && BoxCells(box); a++) {
    if (!IsCoarsened(&GridOf(layout)->axes[a])) continue;
    const Filter filter = FilterChoose(layout->plan, layout->number, a, FILTER_INTERPOLATE, box);
    SetRange(&box, a, FilterStart(&filter, box.first[a]), FilterStart(&filter, BoxEnd(&box, a) - 1) + filter.width);
  }
  return box;
}

static Box HeldSources(const void *context, int rank)
{
  const GridLayout *layout = context;
  return layout->finer ? GridRestrictedBox(layout->finer, rank) : GridOwnedBox(layout, rank);
}

static Box WantedSources(const void *context, int rank)
{
  return GridSourceBox(context, rank);
}

static Box NearSources(const void *context, int rank)
{
  const GridLayout *layout = context;
  const Box owned = GridOwnedBox(layout, rank);
  Box box = GridSourceBox(layout, rank);
  for (int a = 0; a < 3; a++) {
    const double halo = (double)GridOf(layout)->axes[a].halo;
    const PetscInt reach = (PetscInt)fmax(ceil(EXACT_SHARE * halo), fmin(EXACT_POINTS, halo));
    if (reach) SetRange(&box, a, owned.first[a] - reach, BoxEnd(&owned, a) + reach);
  }
  return box;
}

static Box HeldField(const void *context, int rank)
{
  return GridOwnedBox(context, rank);
}

static Box WantedField(const void *context, int rank)
{
  return GridFarFieldBox(((const GridLayout *)context)->finer, rank);
}

static GatherLayout GatherOnGrid(const GridLayout *layout, BoxOfRank *held, BoxOfRank *wanted)
{
  GatherLayout gather = {held, wanted, layout, layout->mesh.ranks,
                         .channels = 3 * (size_t)layout->plan->shape.basis_count};
  for (int a = 0; a < 3; a++) gather.periods[a] = layout->plan->shape.periodic[a] ? layout->parts.cells[a] : 0;
  return gather;
}

GatherLayout GridSourceGather(const GridLayout *layout)
{
  GatherLayout gather = GatherOnGrid(layout, HeldSources, WantedSources);
  gather.exact = NearSources;
  return gather;
}

GatherLayout GridFieldGather(const GridLayout *layout)
{
  return GatherOnGrid(layout, HeldField, WantedField);
}

LatticeShape GridTileShape(const GridLayout *layout)
{
  LatticeShape shape = layout->plan->shape;
  for (int a = 0; a < 3; a++) {
    shape.cells[a] = layout->tilings[a].length;
    shape.periodic[a] = shape.periodic[a] || GridOf(layout)->axes[a].halo;
  }
  return shape;
}
