/* Sets up a rank's levels. Each rank tabulates the small kernels that it needs, or its part of a shared one. */
#include "demag/split.h"

#include <stdlib.h>

#include "base/event.h"
#include "demag/level.h"
#include "demag/split_fit.h"
#include "demag/split_points.h"

struct Split {
  MPI_Comm comm;
  SplitPlan plan;
  GridLayout layouts[SPLIT_GRIDS_MAX];
  Level *levels;
};

static void TakeRange(Box *box, int axis, const Box *from)
{
  box->first[axis] = from->first[axis];
  box->count[axis] = from->count[axis];
}

static void ChooseStages(Level *level, int rank)
{
  const GridLayout *layout = level->layout;
  const GridAxis *axes = layout->plan->grids[layout->number].axes;
  const Box restricted = GridRestrictedBox(layout, rank), far_field = GridFarFieldBox(layout, rank);
  Box down = level->owned, up = level->owned;
  for (int a = 0; a < 3; a++) {
    if (IsCoarsened(&axes[a])) TakeRange(&down, a, &level->sources.box);
  }
  for (int a = 2; a >= 0; a--) {
    if (!IsCoarsened(&axes[a])) continue;
    TakeRange(&down, a, &restricted);
    TakeRange(&up, a, &far_field);
    level->stages[level->stage_count++] =
        (FilterStage){.restriction = FilterChoose(layout->plan, layout->number, a, FILTER_RESTRICT, restricted),
                      .interpolation = FilterChoose(layout->plan, layout->number, a, FILTER_INTERPOLATE, level->owned),
                      .restricted = {.box = down, .channels = level->sources.channels},
                      .far_field = {.box = up, .channels = level->sources.channels}};
  }
}

/* Fills the boxes and plans that come before `kernel`. Allocates nothing. */
static Level LevelChoose(const GridLayout *layout, int rank)
{
  Level level = {.layout = layout, .owned = GridOwnedBox(layout, rank), .sources.box = GridSourceBox(layout, rank)};
  level.field.box = level.owned;
  level.sources.channels = level.field.channels = 3 * (size_t)layout->plan->shape.basis_count;
  for (int a = 1; a < 3 && !layout->finer; a++) {
    level.field.box.count[a] = PetscMin(level.owned.count[a], layout->tilings[a].step);
  }
  level.in_place = !layout->finer;
  for (int a = 0; a < 3; a++) level.in_place = level.in_place && level.owned.count[a] <= layout->tilings[a].step;
  if (layout->number + 1 < layout->plan->grid_count) ChooseStages(&level, rank);
  const LatticeShape shape = GridTileShape(layout);
  const Partition alone = PartitionChoose(shape.cells, 1);
  level.tile = PencilsChoose(&shape, layout->shared ? &layout->parts : &alone);
  level.tile.tile = !layout->shared;
  return level;
}

static size_t StageValues(const FilterStage *stage)
{
  return PetscMax(BlockValueCount(&stage->restricted), BlockValueCount(&stage->far_field));
}

static size_t FieldValues(const Level *level)
{
  return level->in_place ? 0 : BlockValueCount(&level->field);
}

static size_t LineValues(const Level *level)
{
  return level->layout->finer ? 0 : 3 * BlockRowStride(&level->owned);
}

static Box KernelOffsets(const Level *level)
{
  const GridAxis *axes = level->layout->plan->grids[level->layout->number].axes;
  Box offsets = {{0}, {0}};
  for (int a = 0; a < 3; a++) offsets.count[a] = axes[a].halo ? axes[a].halo + 1 : axes[a].points;
  return SpectrumOffsets(&level->tile, level->layout->shared ? level->owned : offsets);
}

static PetscErrorCode FillCells(void *context, int target, int source, const int signs[3], const TensorTable *table)
{
  (void)target, (void)source, (void)signs;
  const GridLayout *layout = ((const Level *)context)->layout;
  return SplitKernelFill(layout->plan, layout->number, table);
}

static PetscErrorCode FillPoints(void *kernel, int target, int source, const int signs[3], const TensorTable *table)
{
  return PointKernelFill(kernel, target, source, signs, table);
}

static PetscErrorCode CreateKernel(MPI_Comm comm, Level *level, Vec3 local_factors)
{
  const SplitPlan *plan = level->layout->plan;
  TensorSource tensor = {TensorIsMirrored(&plan->shape, plan->source), KernelOffsets(level), FillCells, level,
                         level->layout->finer ? (Vec3){0, 0, 0} : local_factors};
  PetscCall(PencilsCreateBuffers(&level->tile, comm));
  if (plan->source == DEMAG_CELLS) return SpectrumCreateForTile(&level->tile, &tensor, &level->kernel);
  PointKernel *points;
  PetscCall(PointKernelCreate(plan, level->layout->number, tensor.offsets.count, &points));
  tensor.fill = FillPoints;
  tensor.context = points;
  PetscCall(SpectrumCreateForTile(&level->tile, &tensor, &level->kernel));
  return PointKernelDestroy(&points);
}

static PetscErrorCode CreateSharedKernel(MPI_Comm comm, Level *level)
{
  MPI_Comm members;
  PetscCallMPI(MPI_Comm_split(comm, BoxCells(level->owned) ? 0 : MPI_UNDEFINED, 0, &members));
  if (members == MPI_COMM_NULL) return PETSC_SUCCESS;
  EventsPause(true);
  const PetscErrorCode error = CreateKernel(members, level, (Vec3){0, 0, 0});
  EventsPause(false);
  /* The pencils keep a duplicate. */
  PetscCallMPI(MPI_Comm_free(&members));
  return error;
}

static PetscErrorCode LevelCreate(MPI_Comm comm, Vec3 local_factors, Level *level)
{
  const GatherLayout sources = GridSourceGather(level->layout), field = GridFieldGather(level->layout);
  PetscCall(GatherCreate(comm, &sources, &level->source_gather));
  if (level->layout->finer) PetscCall(GatherCreate(comm, &field, &level->field_gather));
  if (level->layout->shared)
    PetscCall(CreateSharedKernel(comm, level));
  else if (BoxCells(level->owned))
    PetscCall(CreateKernel(PETSC_COMM_SELF, level, local_factors));
  PetscCall(AllocateAligned(BlockValueCount(&level->sources), sizeof(double), &level->sources.values));
  if (level->in_place)
    level->field.values = level->sources.values;
  else
    PetscCall(AllocateAligned(FieldValues(level), sizeof(double), &level->field.values));
  PetscCall(AllocateAligned(LineValues(level), sizeof(double), &level->line));
  for (FilterStage *stage = level->stages; stage < level->stages + level->stage_count; stage++) {
    PetscCall(FilterCreateTables(&stage->restriction));
    PetscCall(FilterCreateTables(&stage->interpolation));
    PetscCall(AllocateAligned(StageValues(stage), sizeof(double), &stage->restricted.values));
    stage->far_field.values = stage->restricted.values;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode LevelDestroy(Level *level)
{
  for (FilterStage *stage = level->stages; stage < level->stages + level->stage_count; stage++) {
    free(stage->restricted.values);
    PetscCall(FilterDestroyTables(&stage->interpolation));
    PetscCall(FilterDestroyTables(&stage->restriction));
  }
  free(level->line);
  if (!level->in_place) free(level->field.values);
  free(level->sources.values);
  SpectrumDestroy(&level->kernel);
  if (BoxCells(level->owned)) PetscCall(PencilsDestroyBuffers(&level->tile));
  PetscCall(GatherDestroy(&level->field_gather));
  PetscCall(GatherDestroy(&level->source_gather));
  return PETSC_SUCCESS;
}

static double LevelBytes(const GridLayout *layout, int rank)
{
  const Level level = LevelChoose(layout, rank);
  const GatherLayout sources = GridSourceGather(layout), field = GridFieldGather(layout);
  size_t values = BlockValueCount(&level.sources) + FieldValues(&level) + LineValues(&level);
  double bytes = GatherBytes(&sources, rank) + (layout->finer ? GatherBytes(&field, rank) : 0);
  const bool mirrored = TensorIsMirrored(&layout->plan->shape, layout->plan->source);
  if (BoxCells(level.owned)) bytes += PencilsBytes(&level.tile, 0) + SpectrumTileBytes(&level.tile, mirrored);
  for (const FilterStage *stage = level.stages; stage < level.stages + level.stage_count; stage++) {
    bytes += FilterBytes(&stage->restriction) + FilterBytes(&stage->interpolation);
    values += StageValues(stage);
  }
  return bytes + (double)values * sizeof(double);
}

PetscErrorCode SplitCreate(const Lattice *lattice, const SplitPlan *plan, Vec3 local_factors, Split **split)
{
  int rank;
  PetscCallMPI(MPI_Comm_rank(lattice->comm, &rank));
  PetscCall(PetscNew(split));
  Split *self = *split;
  self->plan = *plan;
  GridLayoutsChoose(&self->plan, &lattice->partition, self->layouts);
  if (lattice->partition.cuts[0] && BoxCells(lattice->box)) GridLayoutTile(&self->layouts[0], lattice->box);
  PetscCall(PetscCommDuplicate(lattice->comm, &self->comm, NULL));
  PetscCall(PetscCalloc1(plan->grid_count, &self->levels));
  for (int g = 0; g < plan->grid_count; g++) {
    self->levels[g] = LevelChoose(&self->layouts[g], rank);
    PetscCall(LevelCreate(self->comm, local_factors, &self->levels[g]));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode SplitDestroy(Split **split)
{
  Split *self = *split;
  for (int g = 0; self->levels && g < self->plan.grid_count && self->levels[g].layout; g++) {
    PetscCall(LevelDestroy(&self->levels[g]));
  }
  PetscCall(PetscFree(self->levels));
  PetscCall(PetscCommDestroy(&self->comm));
  PetscCall(PetscFree(*split));
  return PETSC_SUCCESS;
}

PetscErrorCode SplitConvolve(Split *split, DemagPrecision precision, const DemagLines *lines)
{
  if (precision == DEMAG_DOUBLE) return LevelsConvolveDouble(split->levels, split->plan.grid_count, lines);
  return LevelsConvolveSingle(split->levels, split->plan.grid_count, precision, lines);
}

void SplitReleasePages(Split *split)
{
  for (Level *level = split->levels; level < split->levels + split->plan.grid_count; level++) {
    if (!BoxCells(level->owned)) continue;
    PencilsReleasePages(&level->tile);
    ReleasePages(level->sources.values, BlockValueCount(&level->sources) * sizeof(double));
    ReleasePages(level->field.values, FieldValues(level) * sizeof(double));
    for (const FilterStage *stage = level->stages; stage < level->stages + level->stage_count; stage++) {
      ReleasePages(stage->restricted.values, StageValues(stage) * sizeof(double));
    }
  }
}

/* The rank that has a grid's middle part along each axis, so the widest halos. A shared grid
 * has none, and its first part is the largest. */
static int InnerRank(const GridLayout *layout)
{
  int rank = 0;
  for (int a = 2; a >= 0 && !layout->shared; a--) {
    const int ranks = layout->mesh.grid[a], parts = layout->parts.grid[a];
    rank = rank * ranks + (int)((PetscInt64)(parts - 1) / 2 * ranks / parts);
  }
  return rank;
}

/* Each count passes over all ranks, so only two are counted on each grid: the first, and an inner one. */
double SplitBytes(const SplitPlan *plan, const Partition *partition)
{
  GridLayout layouts[SPLIT_GRIDS_MAX];
  GridLayoutsChoose(plan, partition, layouts);
  double bytes = 0;
  for (int g = 0; g < plan->grid_count; g++) {
    bytes += fmax(LevelBytes(&layouts[g], 0), LevelBytes(&layouts[g], InnerRank(&layouts[g])));
  }
  return bytes;
}

Traffic SplitTraffic(const SplitPlan *plan, const Partition *partition, int rank, DemagPrecision precision)
{
  GridLayout layouts[SPLIT_GRIDS_MAX];
  GridLayoutsChoose(plan, partition, layouts);
  Traffic total = {0, 0};
  for (int g = 0; g < plan->grid_count; g++) {
    const GatherLayout sources = GridSourceGather(&layouts[g]), field = GridFieldGather(&layouts[g]);
    const Traffic down = GatherTraffic(&sources, rank, precision);
    const Traffic up = g ? GatherTraffic(&field, rank, precision) : (Traffic){0, 0};
    total = (Traffic){total.messages + down.messages + up.messages, total.bytes + down.bytes + up.bytes};
  }
  const GridLayout *last = &layouts[plan->grid_count - 1];
  if (!last->shared || GridMember(last, rank) < 0) return total;
  const Level level = LevelChoose(last, rank);
  const Traffic transposes = PencilsTraffic(&level.tile, GridMember(last, rank), precision);
  return (Traffic){total.messages + transposes.messages, total.bytes + transposes.bytes};
}

double SplitTransformPoints(const SplitPlan *plan, int ranks)
{
  const Workload load = SplitWorkload(plan);
  const Partition partition = PartitionChooseFor(plan->shape.cells, ranks, &load);
  GridLayout layouts[SPLIT_GRIDS_MAX];
  GridLayoutsChoose(plan, &partition, layouts);
  double total = 0;
  for (const GridLayout *layout = layouts; layout < layouts + plan->grid_count; layout++) {
    const LatticeShape tile = GridTileShape(layout);
    const Box box = PartitionLargestBox(&layout->parts);
    double tiles = layout->shared ? 1 : PartitionBusyRanks(&layout->parts);
    for (int a = 0; a < 3; a++) tiles *= ceil((double)box.count[a] / (double)layout->tilings[a].step);
    total += tiles * TransformPoints(&tile);
  }
  return total;
}
