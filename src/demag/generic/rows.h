/* The transform along x, between the caller's lines and the source side of the transpose to columns.

   Two real rows a and b go through one complex transform as a + i b, and are told apart by their symmetry in k.
   The forward transform comes out doubled. */
#ifndef MIDSPIN_DEMAG_GENERIC_ROWS_H
#define MIDSPIN_DEMAG_GENERIC_ROWS_H

#include "demag/generic/fft.h"
#include "demag/pencils.h"

enum { PREFETCH_BLOCKS = 2 };

/* Rows are numbered with the component fastest, then the basis site, y and z. */
typedef struct {
  double *values[BATCH_ROWS];
  Packet *spectrum[BATCH_ROWS]; /* the packet of the first block */
  size_t stride[BATCH_ROWS];    /* from one block to the next */
} Batch;

static size_t RowCount(const Pencils *pencils)
{
  const Box *box = &pencils->to_columns.source;
  return (size_t)box->count[0] * (size_t)box->count[1] * (size_t)pencils->channels;
}

static double *RingRow(const Pencils *pencils, size_t row)
{
  return pencils->ring + row % (3 * (size_t)RING_LINES) * pencils->ring_stride;
}

static Field RingLine(const Pencils *pencils, size_t line)
{
  return FieldInArray(RingRow(pencils, 3 * line), (PetscInt)pencils->ring_stride);
}

/* The lattice has the basis site slowest. */
static PetscInt LatticeLine(const Pencils *pencils, size_t line)
{
  const Box *box = &pencils->to_columns.source;
  return (PetscInt)line % pencils->sites * box->count[0] * box->count[1] + (PetscInt)line / pencils->sites;
}

/* Past the last row, a batch is filled with the ring's spare row and with `spare`. */
static void FindBatch(const Pencils *pencils, size_t first, Packet *spare, Batch *batch)
{
  const Transpose *transpose = &pencils->to_columns;
  const size_t channels = (size_t)pencils->channels, plane_rows = (size_t)transpose->source.count[0] * channels;
  const size_t count = PetscMin((size_t)BATCH_ROWS, RowCount(pencils) - first);
  for (size_t r = 0; r < count;) {
    const PetscInt z = transpose->source.first[1] + (PetscInt)((first + r) / plane_rows);
    const SourcePlane plane = TransposeSourcePlane(transpose, z);
    for (size_t in_plane = (first + r) % plane_rows; in_plane < plane_rows && r < count; in_plane++, r++) {
      batch->values[r] = RingRow(pencils, first + r);
      batch->spectrum[r] = (Packet *)transpose->elements + plane.offset * channels + in_plane;
      batch->stride[r] = plane.stride * channels;
    }
  }
  for (size_t r = count; r < BATCH_ROWS; r++) {
    batch->values[r] = pencils->ring + 3 * (size_t)RING_LINES * pencils->ring_stride;
    batch->spectrum[r] = spare;
    batch->stride[r] = 0;
  }
}

/* Row r of a batch is lane r % LANES of the real parts, or from LANES on of the imaginary parts. */
INLINE Vector *VectorOfRows(Packet *packet, int first_row)
{
  Complex *part = &packet->part[first_row % LANES / WIDTH];
  return first_row < LANES ? &part->re : &part->im;
}

KERNEL void LoadRows(const Batch *batch, size_t cells, Packet *line)
{
  UNROLL
  for (int r = 0; r < BATCH_ROWS; r += WIDTH) {
    double *const *rows = &batch->values[r];
    for (size_t x = 0; x < cells; x += HALF) {
      Vector v[HALF];
      UNROLL
      for (int i = 0; i < HALF; i++) LoadHalves(&rows[i][x], &rows[i + HALF][x], &v[i]);
      TransposeHalves(v);
      UNROLL
      for (int i = 0; i < HALF; i++) *VectorOfRows(&line[x + i], r) = v[i];
    }
  }
}

KERNEL void StoreRows(const Batch *batch, size_t cells, Packet *line)
{
  UNROLL
  for (int r = 0; r < BATCH_ROWS; r += WIDTH) {
    double *const *rows = &batch->values[r];
    for (size_t x = 0; x < cells; x += HALF) {
      Vector v[HALF];
      UNROLL
      for (int i = 0; i < HALF; i++) v[i] = *VectorOfRows(&line[x + i], r);
      TransposeHalves(v);
      UNROLL
      for (int i = 0; i < HALF; i++) StoreHalves(&v[i], &rows[i][x], &rows[i + HALF][x]);
    }
  }
}

/* Moves every wave number by a half, or back. */
KERNEL void Shift(const Axis *axis, Real sign, Packet *line)
{
  const Real *twiddles = (const Real *)axis->twiddles[PRECISION] + 2 * axis->shift_twiddle;
  for (size_t x = 0, cells = axis->cells; x < cells; x++) {
    const Real factor[2] = {twiddles[2 * x], sign * twiddles[2 * x + 1]};
    for (int part = 0; part < PARTS; part++) SetComplex(&line[x].part[part], TimesComplex(line[x].part[part], factor));
  }
}

INLINE void NextBlock(Batch *batch)
{
  for (int r = 0; r < BATCH_ROWS; r++) batch->spectrum[r] += batch->stride[r];
  UNROLL
  for (int r = 0; r < BATCH_ROWS; r++) PrefetchPacket(batch->spectrum[r], PREFETCH_BLOCKS * batch->stride[r]);
}

/* WIDTH wave numbers of WIDTH rows a and as many rows b. */
typedef struct {
  Packet *const *a, *const *b;
  int mode_part, row_part;
  const ModePair *pairs;
  Packet *line;
} Square;

INLINE Square SquareOfBlock(const Batch *batch, const ModePair *pairs, int number, Packet *line)
{
  const int mode_part = number / PARTS, row_part = number % PARTS;
  Packet *const *a = &batch->spectrum[row_part * WIDTH];
  return (Square){a, a + LANES, mode_part, row_part, &pairs[mode_part * WIDTH], line};
}

INLINE Vector *PartOf(Complex *number, bool imaginary)
{
  return imaginary ? &number->im : &number->re;
}

/* With Z the transform of a + i b: 2 A(k) = Z(k) + Z(-k)*, and 2 B(k) = -i (Z(k) - Z(-k)*). One part of Z gives that
   part of A and the other of B. */
INLINE void SplitSquare(Square square, bool imaginary)
{
  Vector a[WIDTH], b[WIDTH];
  UNROLL
  for (int i = 0; i < WIDTH; i++) {
    const Vector plus = *PartOf(&square.line[square.pairs[i].plus].part[square.row_part], imaginary);
    const Vector minus = *PartOf(&square.line[square.pairs[i].minus].part[square.row_part], imaginary);
    a[i] = imaginary ? plus - minus : plus + minus;
    b[i] = imaginary ? plus + minus : minus - plus;
  }
  TransposeSquare(a);
  UNROLL
  for (int i = 0; i < WIDTH; i++) *PartOf(&square.a[i]->part[square.mode_part], imaginary) = a[i];
  TransposeSquare(b);
  UNROLL
  for (int i = 0; i < WIDTH; i++) *PartOf(&square.b[i]->part[square.mode_part], !imaginary) = b[i];
}

/* Z(k) = A + i B, and Z(-k) = A* + i B*. */
INLINE void JoinSquare(Square square, bool imaginary)
{
  Vector a[WIDTH], b[WIDTH];
  UNROLL
  for (int i = 0; i < WIDTH; i++) a[i] = *PartOf(&square.a[i]->part[square.mode_part], imaginary);
  TransposeSquare(a);
  UNROLL
  for (int i = 0; i < WIDTH; i++) b[i] = *PartOf(&square.b[i]->part[square.mode_part], !imaginary);
  TransposeSquare(b);
  UNROLL
  for (int i = 0; i < WIDTH; i++) {
    *PartOf(&square.line[square.pairs[i].plus].part[square.row_part], imaginary) =
        imaginary ? b[i] + a[i] : a[i] - b[i];
    *PartOf(&square.line[square.pairs[i].minus].part[square.row_part], imaginary) =
        imaginary ? b[i] - a[i] : a[i] + b[i];
  }
}

/* These two use up the batch's `spectrum`. */
KERNEL void SplitSpectra(Batch *batch, const Axis *axis, Packet *line)
{
  for (size_t mode = 0; mode < axis->pair_count; mode += LANES, NextBlock(batch)) {
    for (int number = 0; number < PARTS * PARTS; number++) {
      SplitSquare(SquareOfBlock(batch, &axis->pairs[mode], number, line), false);
      SplitSquare(SquareOfBlock(batch, &axis->pairs[mode], number, line), true);
    }
  }
}

KERNEL void JoinSpectra(Batch *batch, const Axis *axis, Packet *line)
{
  for (size_t mode = 0; mode < axis->pair_count; mode += LANES, NextBlock(batch)) {
    for (int number = 0; number < PARTS * PARTS; number++) {
      JoinSquare(SquareOfBlock(batch, &axis->pairs[mode], number, line), false);
      JoinSquare(SquareOfBlock(batch, &axis->pairs[mode], number, line), true);
    }
  }
}

static void RowsForward(const Pencils *pencils, const DemagLines *lines)
{
  const Axis *axis = &pencils->axes[0];
  const size_t rows = RowCount(pencils);
  Packet *work = pencils->work, spare;
  for (size_t first = 0, line = 0; first < rows; first += BATCH_ROWS) {
    Batch batch;
    FindBatch(pencils, first, &spare, &batch);
    if (first + BATCH_ROWS > rows) memset(batch.values[BATCH_ROWS - 1], 0, pencils->ring_stride * sizeof(double));
    for (; 3 * line < PetscMin(first + BATCH_ROWS, rows); line++) {
      lines->read(lines->context, LatticeLine(pencils, line), RingLine(pencils, line));
    }
    LoadRows(&batch, axis->cells, work);
    if (axis->shifted) Shift(axis, 1, work);
    FftForward(axis, work);
    memset(&work[axis->length], 0, sizeof(Packet));
    SplitSpectra(&batch, axis, work);
  }
}

static void RowsInverse(const Pencils *pencils, const DemagLines *lines)
{
  const Axis *axis = &pencils->axes[0];
  const size_t rows = RowCount(pencils);
  Packet *work = pencils->work, spare = {0};
  for (size_t first = 0, line = 0; first < rows; first += BATCH_ROWS) {
    Batch batch;
    FindBatch(pencils, first, &spare, &batch);
    JoinSpectra(&batch, axis, work);
    FftInverse(axis, work);
    if (axis->shifted) Shift(axis, -1, work);
    memset(&work[axis->cells], 0, (HALF - 1) * sizeof(Packet));
    StoreRows(&batch, axis->cells, work);
    for (; 3 * (line + 1) <= PetscMin(first + BATCH_ROWS, rows); line++) {
      lines->write(lines->context, LatticeLine(pencils, line), Const(RingLine(pencils, line)));
    }
  }
}

#endif
