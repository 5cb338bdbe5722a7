/* The stages of the split convolution in their order: the sources go down the grids, and the field comes back up. */
#ifndef MIDSPIN_DEMAG_GENERIC_LEVELS_H
#define MIDSPIN_DEMAG_GENERIC_LEVELS_H

#include <string.h>

#include "base/event.h"
#include "demag/convolve.h"
#include "demag/generic/filters.h"
#include "demag/level.h"
#include "demag/tile.h"

static Event filter_event = {.name = "DemagFilters" REAL_BITS}, tile_event = {.name = "DemagTiles" REAL_BITS};

static PetscInt LineNumber(const Box *owned, size_t channel, PetscInt y, PetscInt z)
{
  return ((PetscInt)channel / 3 * owned->count[2] + z - owned->first[2]) * owned->count[1] + y - owned->first[1];
}

static Field LineBuffer(const Level *mesh)
{
  return FieldInArray(mesh->line, (PetscInt)BlockRowStride(&mesh->owned));
}

INLINE void NarrowRow(const double *restrict from, Stretch stretch, Real *restrict to)
{
  for (PetscInt i = stretch.first; i < stretch.first + stretch.count; i++) to[i] = (Real)from[i];
}

INLINE void WidenRow(const Real *restrict from, Stretch stretch, double *restrict to)
{
  for (PetscInt i = stretch.first; i < stretch.first + stretch.count; i++) to[i] = from[i];
}

KERNEL void ReadMeshLine(const Level *mesh, const DemagLines *lines, PetscInt number, Real *to)
{
  const Field line = LineBuffer(mesh);
  const size_t stride = BlockRowStride(&mesh->sources.box);
  lines->read(lines->context, number, line);
  for (Stretch stretch = {0}; SupportNextStretch(lines->support, number, mesh->owned.count[0], &stretch);) {
    NarrowRow(line.x, stretch, to);
    NarrowRow(line.y, stretch, to + stride);
    NarrowRow(line.z, stretch, to + 2 * stride);
  }
}

/* Sources outside the support keep their zeros, unless the last convolution left others there. */
static void ReadMesh(Level *mesh, const DemagLines *lines)
{
  const Box *box = &mesh->owned;
  const Block *sources = &mesh->sources;
  const PetscInt64 support = lines->support ? lines->support->number : 0;
  if (support && (support != mesh->last_support || mesh->last_precision != PRECISION)) {
    memset(sources->values, 0, BlockValueCount(sources) * sizeof(Real));
  }
  mesh->last_support = mesh->in_place ? 0 : support;
  mesh->last_precision = PRECISION;
  for (PetscInt z = box->first[2]; z < BoxEnd(box, 2); z++) {
    for (PetscInt y = box->first[1]; y < BoxEnd(box, 1); y++) {
      for (size_t c = 0; c < sources->channels; c += 3) {
        Real *to = BlockAt(sources, box->first[0], y, z) + c * BlockRowStride(&sources->box);
        ReadMeshLine(mesh, lines, LineNumber(box, c, y, z), to);
      }
    }
  }
}

KERNEL void WriteMeshLine(const Level *mesh, const DemagLines *lines, PetscInt number, const Real *from)
{
  const Field line = LineBuffer(mesh);
  const size_t stride = BlockRowStride(&mesh->owned);
  for (Stretch stretch = {0}; SupportNextStretch(lines->support, number, mesh->owned.count[0], &stretch);) {
    WidenRow(from, stretch, line.x);
    WidenRow(from + stride, stretch, line.y);
    WidenRow(from + 2 * stride, stretch, line.z);
  }
  lines->write(lines->context, number, Const(line));
}

static void WriteBand(const Level *mesh, const Block *band, const DemagLines *lines)
{
  const Box *box = &band->box;
  for (PetscInt z = box->first[2]; z < BoxEnd(box, 2); z++) {
    for (PetscInt y = box->first[1]; y < BoxEnd(box, 1); y++) {
      for (size_t c = 0; c < band->channels; c += 3) {
        const Real *from = BlockAt(band, box->first[0], y, z) + c * BlockRowStride(box);
        WriteMeshLine(mesh, lines, LineNumber(&mesh->owned, c, y, z), from);
      }
    }
  }
}

/* Whether a filter across rows has only the rank's own vacuum as its inputs for `outputs`. */
static bool FiltersVacuum(const Level *mesh, const Filter *filter, const Support *support, Box outputs)
{
  const int a = filter->axis;
  Box inputs = outputs;
  inputs.first[a] = FilterStart(filter, outputs.first[a]);
  inputs.count[a] = FilterStart(filter, BoxEnd(&outputs, a) - 1) + filter->width - inputs.first[a];
  inputs = Overlap(inputs, mesh->sources.box);
  return BoxCells(Overlap(inputs, mesh->owned)) == BoxCells(inputs) && !SupportMeetsBox(support, &inputs);
}

static void ClearBox(const Block *block, const Box *box)
{
  for (PetscInt z = box->first[2]; z < BoxEnd(box, 2); z++) {
    for (PetscInt y = box->first[1]; y < BoxEnd(box, 1); y++) {
      for (size_t c = 0; c < block->channels; c++) {
        memset(BlockAt(block, box->first[0], y, z) + c * BlockRowStride(&block->box), 0,
               (size_t)box->count[0] * sizeof(Real));
      }
    }
  }
}

/* The mesh's first stage, in pieces, of which those in vacuum are not read. */
static void RestrictSupport(const Level *mesh, const Support *support)
{
  enum { PIECE_LENGTH = 128, PIECE_WIDTH = 16 };
  const FilterStage *stage = mesh->stages;
  const Box *all = &stage->restricted.box;
  for (PetscInt z = all->first[2]; z < BoxEnd(all, 2); z += PIECE_WIDTH) {
    for (PetscInt y = all->first[1]; y < BoxEnd(all, 1); y += PIECE_WIDTH) {
      for (PetscInt x = all->first[0]; x < BoxEnd(all, 0); x += PIECE_LENGTH) {
        const Box piece = Overlap((Box){{x, y, z}, {PIECE_LENGTH, PIECE_WIDTH, PIECE_WIDTH}}, *all);
        if (FiltersVacuum(mesh, &stage->restriction, support, piece))
          ClearBox(&stage->restricted, &piece);
        else
          FilterApply(&stage->restriction, &mesh->sources, &stage->restricted, &piece);
      }
    }
  }
}

static PetscErrorCode SendSourcesDown(const Level *level, const Level *next, DemagPrecision precision,
                                      const Support *support)
{
  const Block *from = &level->sources;
  PetscCall(EventBegin(&filter_event));
  for (const FilterStage *stage = level->stages; stage < level->stages + level->stage_count; stage++) {
    if (support && stage == level->stages && stage->restriction.axis > 0)
      RestrictSupport(level, support);
    else
      FilterApply(&stage->restriction, from, &stage->restricted, &stage->restricted.box);
    from = &stage->restricted;
  }
  PetscCall(EventEnd(&filter_event));
  PetscCall(GatherMove(&next->source_gather, precision, from, &next->sources));
  return PETSC_SUCCESS;
}

/* Leaves the first stage's interpolation to FindTileField. */
static PetscErrorCode BringFieldUp(const Level *level, const Level *next, DemagPrecision precision)
{
  const FilterStage *stage = &level->stages[level->stage_count - 1];
  PetscCall(GatherMove(&next->field_gather, precision, &next->field, &stage->far_field));
  PetscCall(EventBegin(&filter_event));
  for (; stage > level->stages; stage--) {
    FilterApply(&stage->interpolation, &stage->far_field, &stage[-1].far_field, &stage[-1].far_field.box);
  }
  PetscCall(EventEnd(&filter_event));
  return PETSC_SUCCESS;
}

static Tile TileAt(const Level *level, const Block *field, const Support *support, const PetscInt first[3])
{
  Tile tile = {.sources = &level->sources, .field = field, .support = support};
  for (int a = 0; a < 3; a++) {
    const Tiling *tiling = &level->layout->tilings[a];
    tile.whole.first[a] = tiling->lead ? first[a] - tiling->lead : 0;
    tile.whole.count[a] = tiling->length;
    tile.kept.first[a] = first[a];
    tile.kept.count[a] = PetscMin(tiling->step, BoxEnd(&field->box, a) - first[a]);
  }
  tile.read = Overlap(tile.whole, level->sources.box);
  return tile;
}

static PetscErrorCode FindTileField(const Level *level, const Tile *tile)
{
  if (!SupportMeetsBox(tile->support, &tile->kept)) return PETSC_SUCCESS;
  const FilterStage *stage = level->stages;
  const bool has_sources = _Generic((Real)0, float : TileLoadSingle, double : TileLoadDouble)(&level->kernel, tile);
  if (level->stage_count) FilterApply(&stage->interpolation, &stage->far_field, tile->field, &tile->kept);
  if (!has_sources) return PETSC_SUCCESS;
  return _Generic((Real)0, float : TileAddFieldSingle, double : TileAddFieldDouble)(&level->kernel, tile);
}

static PetscErrorCode FindField(const Level *level, const Block *field, const Support *support)
{
  const Tiling *tilings = level->layout->tilings;
  const Box *box = &field->box;
  if (!level->stage_count) memset(field->values, 0, BlockValueCount(field) * sizeof(Real));
  for (PetscInt z = box->first[2]; z < BoxEnd(box, 2); z += tilings[2].step) {
    for (PetscInt y = box->first[1]; y < BoxEnd(box, 1); y += tilings[1].step) {
      for (PetscInt x = box->first[0]; x < BoxEnd(box, 0); x += tilings[0].step) {
        const Tile tile = TileAt(level, field, support, (PetscInt[]){x, y, z});
        PetscCall(FindTileField(level, &tile));
      }
    }
  }
  return PETSC_SUCCESS;
}

static Real *RowOfLine(const Block *block, PetscInt line)
{
  const Box *box = &block->box;
  return BlockAt(block, box->first[0], box->first[1] + line % box->count[1], box->first[2] + line / box->count[1]);
}

KERNEL void ReadSharedLine(void *context, PetscInt line, Field values)
{
  const Level *level = context;
  const Real *row = RowOfLine(&level->sources, line);
  const size_t stride = BlockRowStride(&level->owned);
  const Stretch all = {.count = level->owned.count[0]};
  WidenRow(row, all, values.x);
  WidenRow(row + stride, all, values.y);
  WidenRow(row + 2 * stride, all, values.z);
}

KERNEL void WriteSharedLine(void *context, PetscInt line, ConstField values)
{
  const Level *level = context;
  Real *row = RowOfLine(&level->field, line);
  const size_t stride = BlockRowStride(&level->owned);
  const Stretch all = {.count = level->owned.count[0]};
  NarrowRow(values.x, all, row);
  NarrowRow(values.y, all, row + stride);
  NarrowRow(values.z, all, row + 2 * stride);
}

static PetscErrorCode FindSharedField(Level *level)
{
  if (!BoxCells(level->owned)) return PETSC_SUCCESS;
  const DemagLines lines = {ReadSharedLine, WriteSharedLine, .context = level};
  EventsPause(true);
  const PetscErrorCode error = _Generic((Real)0, float
                                        : ConvolveSingle, double
                                        : ConvolveDouble)(&level->tile, &level->kernel, &lines);
  EventsPause(false);
  return error;
}

/* The mesh's field is found and handed over a row of tiles at a time, which saves memory and passes over it. */
static PetscErrorCode WriteMesh(const Level *mesh, const DemagLines *lines)
{
  Block band = mesh->field;
  Box room = band.box;
  for (; room.first[2] < BoxEnd(&mesh->owned, 2); room.first[2] += room.count[2]) {
    for (room.first[1] = mesh->owned.first[1]; room.first[1] < BoxEnd(&mesh->owned, 1);
         room.first[1] += room.count[1]) {
      band.box = Overlap(room, mesh->owned);
      PetscCall(FindField(mesh, &band, lines->support));
      WriteBand(mesh, &band, lines);
    }
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode ConvolveLevels(Level *levels, int count, DemagPrecision precision, const DemagLines *lines)
{
  Level *mesh = levels;
  ReadMesh(mesh, lines);
  if (precision == DEMAG_SINGLE && lines->lower_precision && mesh->layout->mesh.ranks > 1) {
    PetscCall(lines->lower_precision(lines->context, &precision));
  }
  PetscCall(GatherMove(&mesh->source_gather, precision, &mesh->sources, &mesh->sources));
  for (int g = 1; g < count; g++) {
    PetscCall(SendSourcesDown(&levels[g - 1], &levels[g], precision, g == 1 ? lines->support : NULL));
  }
  for (int g = count - 1; g > 0; g--) {
    PetscCall(EventBegin(&tile_event));
    PetscCall(levels[g].layout->shared ? FindSharedField(&levels[g]) : FindField(&levels[g], &levels[g].field, NULL));
    PetscCall(EventEnd(&tile_event));
    PetscCall(BringFieldUp(&levels[g - 1], &levels[g], precision));
  }
  PetscCall(EventBegin(&tile_event));
  PetscCall(WriteMesh(mesh, lines));
  PetscCall(EventEnd(&tile_event));
  return PETSC_SUCCESS;
}

#endif
