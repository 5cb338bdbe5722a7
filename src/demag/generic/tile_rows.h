/* The transform along x of a tile, straight from and to the blocks of a grid. Rows that are zero are not transformed,
   nor are those whose field is not wanted. */
#ifndef MIDSPIN_DEMAG_GENERIC_TILE_ROWS_H
#define MIDSPIN_DEMAG_GENERIC_TILE_ROWS_H

#include "demag/generic/block_values.h"
#include "demag/generic/rows.h"
#include "demag/tile.h"

/* Each row begins at the first point that the tile reads or keeps. */
typedef struct {
  int count;
  Real *values[BATCH_ROWS];
  Batch spectra;
  Packet spare;
} TileBatch;

INLINE void AppendRow(TileBatch *batch, Real *values, Packet *spectrum, size_t stride)
{
  batch->values[batch->count] = values;
  batch->spectra.spectrum[batch->count] = spectrum;
  batch->spectra.stride[batch->count++] = stride;
}

/* A tile's rows are too short for the processor to foresee the next. They are `ahead` values on. */
KERNEL void LoadTileRows(const TileBatch *batch, size_t count, size_t ahead, Packet *line)
{
  UNROLL
  for (int r = 0; r < BATCH_ROWS; r += WIDTH) {
    Real *const *rows = &batch->values[r];
    size_t x = 0;
    for (; x + WIDTH <= count; x += WIDTH) {
      Vector v[WIDTH];
      UNROLL
      for (int i = 0; i < WIDTH; i++) {
        __builtin_prefetch(&rows[i][x + ahead], 0, 2);
        v[i] = *(const LooseVector *)&rows[i][x];
      }
      TransposeSquare(v);
      UNROLL
      for (int i = 0; i < WIDTH; i++) *VectorOfRows(&line[x + i], r) = v[i];
    }
    for (; x < count; x++) {
      for (int i = 0; i < WIDTH; i++) (*VectorOfRows(&line[x], r))[i] = rows[i][x];
    }
  }
}

KERNEL void AddTileRows(const TileBatch *batch, size_t count, Packet *line)
{
  UNROLL
  for (int r = 0; r < BATCH_ROWS; r += WIDTH) {
    Real *const *rows = &batch->values[r];
    size_t x = 0;
    for (; x + WIDTH <= count; x += WIDTH) {
      Vector v[WIDTH];
      UNROLL
      for (int i = 0; i < WIDTH; i++) v[i] = *VectorOfRows(&line[x + i], r);
      TransposeSquare(v);
      UNROLL
      for (int i = 0; i < WIDTH; i++) *(LooseVector *)&rows[i][x] += v[i];
    }
    for (; x < count; x++) {
      for (int i = 0; i < WIDTH; i++) rows[i][x] += (*VectorOfRows(&line[x], r))[i];
    }
  }
}

static void BatchForward(const Pencils *pencils, const Tile *tile, TileBatch *batch)
{
  const Axis *axis = &pencils->axes[0];
  const size_t lead = (size_t)(tile->read.first[0] - tile->whole.first[0]), count = (size_t)tile->read.count[0];
  Packet *work = pencils->work;
  while (batch->count < BATCH_ROWS) AppendRow(batch, batch->values[0], &batch->spare, 0);
  memset(work, 0, lead * sizeof(Packet));
  LoadTileRows(batch, count, BATCH_ROWS * BlockRowStride(&tile->sources->box), work + lead);
  memset(work + lead + count, 0, (axis->cells - lead - count) * sizeof(Packet));
  if (axis->shifted) Shift(axis, 1, work);
  FftForward(axis, work);
  memset(&work[axis->length], 0, sizeof(Packet));
  SplitSpectra(&batch->spectra, axis, work);
  batch->count = 0;
}

/* The ring takes what a short batch has to spare. */
static void BatchInverse(const Pencils *pencils, const Tile *tile, TileBatch *batch)
{
  const Axis *axis = &pencils->axes[0];
  Packet *work = pencils->work;
  while (batch->count < BATCH_ROWS) AppendRow(batch, (Real *)pencils->ring, &batch->spare, 0);
  JoinSpectra(&batch->spectra, axis, work);
  FftInverse(axis, work);
  if (axis->shifted) Shift(axis, -1, work);
  AddTileRows(batch, (size_t)tile->kept.count[0], work + (tile->kept.first[0] - tile->whole.first[0]));
  batch->count = 0;
}

/* A NaN counts as a source. */
KERNEL bool RowHasSources(const Real *row, size_t count)
{
  enum { PIECE = 32 };
  if (row[0] != 0) return true;
  for (size_t first = 0; first < count; first += PIECE) {
    int found = 0;
    for (size_t i = first, end = PetscMin(first + PIECE, count); i < end; i++) found |= row[i] != 0;
    if (found) return true;
  }
  return false;
}

/* The first packet of a plane's spectrum, and the step between its blocks of wave numbers. */
static Packet *PlaneSpectrum(const Pencils *pencils, const Tile *tile, PetscInt z, size_t *stride)
{
  const SourcePlane plane = TransposeSourcePlane(&pencils->to_columns, z - tile->whole.first[2]);
  *stride = plane.stride * (size_t)pencils->channels;
  return (Packet *)pencils->to_columns.elements + plane.offset * (size_t)pencils->channels;
}

/* Fills only the planes that are read. Returns whether the tile has any source. */
static bool TileRowsForward(const Pencils *pencils, const Tile *tile)
{
  const size_t blocks = BlocksOfLanes(pencils->axes[0].pair_count), row_stride = BlockRowStride(&tile->sources->box);
  TileBatch batch = {0};
  bool any = false;
  for (PetscInt z = tile->read.first[2]; z < BoxEnd(&tile->read, 2); z++) {
    size_t stride;
    Packet *spectrum = PlaneSpectrum(pencils, tile, z, &stride);
    for (PetscInt y = tile->whole.first[1]; y < BoxEnd(&tile->whole, 1); y++) {
      Real *line = BoxSpans(&tile->read, 1, y) ? BlockAt(tile->sources, tile->read.first[0], y, z) : NULL;
      for (size_t c = 0; c < (size_t)pencils->channels; c++, spectrum++) {
        if (!line || !RowHasSources(line + c * row_stride, (size_t)tile->read.count[0])) {
          for (size_t b = 0; b < blocks; b++) CopyPacket(&(Packet){0}, &spectrum[b * stride]);
          continue;
        }
        any = true;
        AppendRow(&batch, line + c * row_stride, spectrum, stride);
        if (batch.count == BATCH_ROWS) BatchForward(pencils, tile, &batch);
      }
    }
  }
  if (batch.count) BatchForward(pencils, tile, &batch);
  return any;
}

static void TileRowsInverse(const Pencils *pencils, const Tile *tile)
{
  const size_t channels = (size_t)pencils->channels, row_stride = BlockRowStride(&tile->field->box);
  TileBatch batch = {0};
  for (PetscInt z = tile->kept.first[2]; z < BoxEnd(&tile->kept, 2); z++) {
    size_t stride;
    Packet *plane = PlaneSpectrum(pencils, tile, z, &stride);
    for (PetscInt y = tile->kept.first[1]; y < BoxEnd(&tile->kept, 1); y++) {
      if (!SupportMeetsLine(tile->support, &tile->kept, y, z)) continue;
      Real *line = BlockAt(tile->field, tile->kept.first[0], y, z);
      Packet *spectrum = plane + (size_t)(y - tile->whole.first[1]) * channels;
      for (size_t c = 0; c < channels; c++) {
        AppendRow(&batch, line + c * row_stride, spectrum + c, stride);
        if (batch.count == BATCH_ROWS) BatchInverse(pencils, tile, &batch);
      }
    }
  }
  if (batch.count) BatchInverse(pencils, tile, &batch);
}

#endif
