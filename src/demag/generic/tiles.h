/* The near field by overlap and save: each tile, with its halo, goes through the whole convolution as a small periodic
   mesh, and the part that its wrapping has not touched is kept. */
#ifndef MIDSPIN_DEMAG_GENERIC_TILES_H
#define MIDSPIN_DEMAG_GENERIC_TILES_H

#include "demag/convolve.h"
#include "demag/generic/filters.h"
#include "demag/level.h"

enum { PREFETCH_LINES = 2 };

typedef struct {
  const Block *sources, *field;
  Box whole; /* all points of the transform */
  Box read;  /* those that the sources fill */
  Box kept;
} Tile;

/* Whether a line of the transform passes through `box`, and where. */
INLINE bool FindTileLine(const Tile *tile, PetscInt line, const Box *box, PetscInt *y, PetscInt *z)
{
  *y = tile->whole.first[1] + line % tile->whole.count[1];
  *z = tile->whole.first[2] + line / tile->whole.count[1];
  return *y >= box->first[1] && *y < BoxEnd(box, 1) && *z >= box->first[2] && *z < BoxEnd(box, 2);
}

INLINE void WidenRow(const Real *restrict from, PetscInt count, double *restrict to)
{
  for (PetscInt i = 0; i < count; i++) to[i] = from[i];
}

INLINE void WidenLine(const Block *block, PetscInt x, PetscInt y, PetscInt z, PetscInt count, Field to)
{
  const Real *from = BlockAt(block, x, y, z);
  const size_t stride = BlockRowStride(&block->box);
  WidenRow(from, count, to.x);
  WidenRow(from + stride, count, to.y);
  WidenRow(from + 2 * stride, count, to.z);
}

INLINE void AddRow(const double *restrict from, PetscInt count, Real *restrict to)
{
  for (PetscInt i = 0; i < count; i++) to[i] += (Real)from[i];
}

/* A tile's rows are too short for the processor to foresee the next. */
INLINE void PrefetchLine(const Block *block, const Box *box, PetscInt y, PetscInt z)
{
  if (y >= BoxEnd(box, 1)) return;
  const Real *row = BlockAt(block, box->first[0], y, z);
  const size_t stride = BlockRowStride(&block->box);
  for (size_t c = 0; c < 3; c++, row += stride) {
    for (PetscInt x = 0; x < box->count[0]; x += 64 / sizeof(Real)) __builtin_prefetch(&row[x], 0, 2);
  }
}

KERNEL void ReadTileLine(void *context, PetscInt line, Field values)
{
  const Tile *tile = context;
  const PetscInt length = tile->whole.count[0], count = tile->read.count[0];
  const PetscInt lead = tile->read.first[0] - tile->whole.first[0];
  PetscInt y, z;
  const bool filled = FindTileLine(tile, line, &tile->read, &y, &z);
  if (!filled || count < length) FieldZero(values, length);
  if (!filled) return;
  PrefetchLine(tile->sources, &tile->read, y + PREFETCH_LINES, z);
  WidenLine(tile->sources, tile->read.first[0], y, z, count, From(values, lead));
}

KERNEL void WriteTileLine(void *context, PetscInt line, ConstField values)
{
  const Tile *tile = context;
  PetscInt y, z;
  if (!FindTileLine(tile, line, &tile->kept, &y, &z)) return;
  PrefetchLine(tile->field, &tile->kept, y + PREFETCH_LINES, z);
  Real *to = BlockAt(tile->field, tile->kept.first[0], y, z);
  const size_t stride = BlockRowStride(&tile->field->box);
  const ConstField kept = ConstFrom(values, tile->kept.first[0] - tile->whole.first[0]);
  AddRow(kept.x, tile->kept.count[0], to);
  AddRow(kept.y, tile->kept.count[0], to + stride);
  AddRow(kept.z, tile->kept.count[0], to + 2 * stride);
}

/* A NaN counts as a source. */
KERNEL bool HasSources(const Tile *tile)
{
  const Box *box = &tile->read;
  const size_t stride = BlockRowStride(&tile->sources->box);
  for (PetscInt z = box->first[2]; z < BoxEnd(box, 2); z++) {
    for (PetscInt y = box->first[1]; y < BoxEnd(box, 1); y++) {
      const Real *row = BlockAt(tile->sources, box->first[0], y, z);
      int found = 0;
      for (size_t i = 0; i < (size_t)box->count[0]; i++) {
        found |= (row[i] != 0) | (row[stride + i] != 0) | (row[2 * stride + i] != 0);
      }
      if (found) return true;
    }
  }
  return false;
}

static PetscErrorCode AddTile(Level *level, const Block *field, const PetscInt first[3])
{
  const GridLayout *layout = level->layout;
  Tile tile = {.sources = &level->sources, .field = field};
  for (int a = 0; a < 3; a++) {
    const Tiling *tiling = &layout->tilings[a];
    tile.whole.first[a] = tiling->lead ? first[a] - tiling->lead : 0;
    tile.whole.count[a] = tiling->length;
    tile.kept.first[a] = first[a];
    tile.kept.count[a] = PetscMin(tiling->step, BoxEnd(&field->box, a) - first[a]);
  }
  tile.read = Overlap(tile.whole, level->sources.box);
  if (!HasSources(&tile)) return PETSC_SUCCESS;
  const DemagLines lines = {ReadTileLine, WriteTileLine, &tile};
  return _Generic((Real)0, float : ConvolveSingle, double : ConvolveDouble)(&level->tile, &level->kernel, &lines);
}

static PetscErrorCode AddNearField(Level *level, const Block *field)
{
  const Tiling *tilings = level->layout->tilings;
  const Box *box = &field->box;
  for (PetscInt z = box->first[2]; z < BoxEnd(box, 2); z += tilings[2].step) {
    for (PetscInt y = box->first[1]; y < BoxEnd(box, 1); y += tilings[1].step) {
      for (PetscInt x = box->first[0]; x < BoxEnd(box, 0); x += tilings[0].step) {
        PetscCall(AddTile(level, field, (PetscInt[]){x, y, z}));
      }
    }
  }
  return PETSC_SUCCESS;
}

#endif
