/* Applies a filter along one axis, from one block to another. */
#ifndef MIDSPIN_DEMAG_GENERIC_FILTERS_H
#define MIDSPIN_DEMAG_GENERIC_FILTERS_H

#include "demag/filter.h"
#include "demag/generic/block_values.h"

/* So many sums along a row stay in registers. */
enum { ROW_VECTORS = 8 };

enum { FILTER_ROWS = FILTER_POINT_SIZE / sizeof(Real) };

/* Steps through a filter's outputs without dividing. */
typedef struct {
  const Filter *filter;
  PetscInt phase, moved; /* the place in the tables, and how far the inputs have moved on from theirs */
  PetscInt low, high;    /* the inputs that exist. Any others are past an open end, or have no weight. */
} Walk;

typedef struct {
  PetscInt first, count;
  const Real *weights;
} Taps;

INLINE Walk WalkFrom(const Filter *filter, PetscInt output, const Box *inputs)
{
  const PetscInt steps = output - filter->first;
  return (Walk){filter, steps % filter->period, steps / filter->period * filter->advance, inputs->first[filter->axis],
                BoxEnd(inputs, filter->axis)};
}

INLINE Taps NextTaps(Walk *walk)
{
  const Filter *filter = walk->filter;
  const PetscInt start = filter->starts[walk->phase] + walk->moved;
  const PetscInt first = PetscMax(start, walk->low), end = PetscMin(start + filter->width, walk->high);
  const Real *weights = (const Real *)filter->weights[PRECISION] + (size_t)walk->phase * (size_t)filter->width;
  if (++walk->phase == filter->period) walk->phase = 0, walk->moved += filter->advance;
  return (Taps){first, end - first, weights + (first - start)};
}

/* The weighted sum of rows that are `stride` apart, over a fixed number of vectors. */
INLINE void SumRows(Taps taps, const Real *rows, size_t stride, int vectors, Real *result)
{
  Vector sums[ROW_VECTORS];
  UNROLL
  for (int v = 0; v < vectors; v++) sums[v] = (Vector){0};
  for (PetscInt t = 0; t < taps.count; t++, rows += stride) {
    UNROLL
    for (int v = 0; v < vectors; v++) sums[v] += taps.weights[t] * ((const LooseVector *)rows)[v];
  }
  UNROLL
  for (int v = 0; v < vectors; v++) ((LooseVector *)result)[v] = sums[v];
}

/* Where a row is no multiple of the vectors, its last sums overlap the ones before. */
INLINE void SumRowsInPieces(Taps taps, const Real *rows, size_t stride, size_t count, int vectors, Real *result)
{
  const size_t piece = (size_t)vectors * WIDTH;
  for (size_t done = 0; done < count; done += piece) {
    const size_t x = PetscMin(done, count - piece);
    SumRows(taps, rows + x, stride, vectors, result + x);
  }
}

KERNEL void SumWholeRows(Taps taps, const Real *rows, size_t stride, size_t count, Real *result)
{
  if (count >= (size_t)ROW_VECTORS * WIDTH) {
    SumRowsInPieces(taps, rows, stride, count, ROW_VECTORS, result);
  } else if (count >= WIDTH) {
    SumRowsInPieces(taps, rows, stride, count, 1, result);
  } else {
    for (size_t x = 0; x < count; x++) {
      Real sum = 0;
      for (PetscInt t = 0; t < taps.count; t++) sum += taps.weights[t] * rows[(size_t)t * stride + x];
      result[x] = sum;
    }
  }
}

/* The filter's own axis is the inner loop, since consecutive outputs share most of their inputs. */
static void FilterAcrossRows(const Filter *filter, const Block *from, const Block *to, const Box *box)
{
  const int along = filter->axis, other = 3 - along;
  const size_t from_stride = BlockRowStride(&from->box), to_stride = BlockRowStride(&to->box);
  const size_t tap_stride = from->channels * from_stride * (along == 2 ? (size_t)from->box.count[1] : 1);
  PetscInt at[3] = {box->first[0]};
  for (at[other] = box->first[other]; at[other] < BoxEnd(box, other); at[other]++) {
    for (size_t c = 0; c < to->channels; c++) {
      Walk walk = WalkFrom(filter, box->first[along], &from->box);
      for (PetscInt output = box->first[along]; output < BoxEnd(box, along); output++) {
        const Taps taps = NextTaps(&walk);
        at[along] = taps.first;
        const Real *rows = BlockAt(from, at[0], at[1], at[2]) + c * from_stride;
        at[along] = output;
        SumWholeRows(taps, rows, tap_stride, (size_t)box->count[0], BlockAt(to, at[0], at[1], at[2]) + c * to_stride);
      }
    }
  }
}

/* Each row of a batch points at the first point of its block. */
typedef struct {
  int count;
  const Real *from[FILTER_ROWS];
  Real *to[FILTER_ROWS];
} RowBatch;

typedef Real BatchPoint[FILTER_ROWS];

/* Puts a row in each lane, so that the sums along x are over whole vectors too. */
INLINE void LoadBatch(const RowBatch *batch, PetscInt first, PetscInt count, BatchPoint *points)
{
  for (int r = 0; r < FILTER_ROWS; r += WIDTH) {
    const Real *const *rows = &batch->from[r];
    PetscInt x = 0;
    for (; x + WIDTH <= count; x += WIDTH) {
      Vector v[WIDTH];
      UNROLL
      for (int i = 0; i < WIDTH; i++) v[i] = *(const LooseVector *)&rows[i][first + x];
      TransposeSquare(v);
      UNROLL
      for (int i = 0; i < WIDTH; i++) *(LooseVector *)&points[x + i][r] = v[i];
    }
    for (; x < count; x++) {
      for (int i = 0; i < WIDTH; i++) points[x][r + i] = rows[i][first + x];
    }
  }
}

INLINE void StoreBatch(const RowBatch *batch, PetscInt first, PetscInt count, BatchPoint *points)
{
  for (int r = 0; r < FILTER_ROWS; r += WIDTH) {
    Real *const *rows = &batch->to[r];
    PetscInt x = 0;
    for (; x + WIDTH <= count; x += WIDTH) {
      Vector v[WIDTH];
      UNROLL
      for (int i = 0; i < WIDTH; i++) v[i] = *(const LooseVector *)&points[x + i][r];
      TransposeSquare(v);
      UNROLL
      for (int i = 0; i < WIDTH; i++) *(LooseVector *)&rows[i][first + x] = v[i];
    }
    for (; x < count; x++) {
      for (int i = 0; i < WIDTH; i++) rows[i][first + x] = points[x][r + i];
    }
  }
}

/* A short batch is filled up with copies of its last row. */
KERNEL void FilterBatch(const Filter *filter, const Box *inputs, const Box *outputs, RowBatch *batch)
{
  for (; batch->count < FILTER_ROWS; batch->count++) {
    batch->from[batch->count] = batch->from[batch->count - 1];
    batch->to[batch->count] = batch->to[batch->count - 1];
  }
  BatchPoint *points = filter->work, sums[FILTER_OUTPUTS];
  Walk walk = WalkFrom(filter, outputs->first[0], inputs);
  for (PetscInt done = 0; done < outputs->count[0]; done += FILTER_OUTPUTS) {
    const PetscInt count = PetscMin((PetscInt)FILTER_OUTPUTS, outputs->count[0] - done);
    Taps taps[FILTER_OUTPUTS];
    for (PetscInt i = 0; i < count; i++) taps[i] = NextTaps(&walk);
    const PetscInt start = taps[0].first, end = taps[count - 1].first + taps[count - 1].count;
    LoadBatch(batch, start - inputs->first[0], end - start, points);
    for (PetscInt i = 0; i < count; i++) {
      SumRows(taps[i], points[taps[i].first - start], FILTER_ROWS, FILTER_ROWS / WIDTH, sums[i]);
    }
    StoreBatch(batch, done, count, sums);
  }
}

static void FilterAlongRows(const Filter *filter, const Block *from, const Block *to, const Box *box)
{
  RowBatch batch = {0};
  for (PetscInt z = box->first[2]; z < BoxEnd(box, 2); z++) {
    for (PetscInt y = box->first[1]; y < BoxEnd(box, 1); y++) {
      for (size_t c = 0; c < to->channels; c++) {
        batch.from[batch.count] = BlockAt(from, from->box.first[0], y, z) + c * BlockRowStride(&from->box);
        batch.to[batch.count++] = BlockAt(to, box->first[0], y, z) + c * BlockRowStride(&to->box);
        if (batch.count < FILTER_ROWS) continue;
        FilterBatch(filter, &from->box, box, &batch);
        batch.count = 0;
      }
    }
  }
  if (batch.count) FilterBatch(filter, &from->box, box, &batch);
}

/* Fills the part `box` of `to`. Along the other axes, `from` must include it. */
static void FilterApply(const Filter *filter, const Block *from, const Block *to, const Box *box)
{
  if (!BoxCells(*box)) return;
  if (filter->axis == 0)
    FilterAlongRows(filter, from, to, box);
  else
    FilterAcrossRows(filter, from, to, box);
}

#endif
