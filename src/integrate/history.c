#include "integrate/history.h"

#include <stdlib.h>
#include <string.h>

#include "base/field.h"

enum { ROUNDED_DEPTH = 8, CHUNK = 8 * SHORTS_BLOCK };

/* Level 0 is the latest array, and level k + 1 is difference k. */
static size_t PlainSize(HistoryPrecision precision, int level)
{
  if (precision == HISTORY_64_64) return sizeof(double);
  if (precision == HISTORY_64_32) return level == 0 ? sizeof(double) : sizeof(float);
  return level < 2 ? sizeof(float) : 0;
}

static bool HasPackedPart(HistoryPrecision precision, int level)
{
  return PlainSize(precision, level) == 0 || (level == 0 && precision == HISTORY_48_16);
}

static HistoryArray Level(const History *self, int level)
{
  return level == 0 ? self->latest : self->differences[level - 1];
}

int HistoryDeepest(HistoryPrecision precision)
{
  return precision == HISTORY_64_64 ? HISTORY_MAX_DEPTH : ROUNDED_DEPTH;
}

double HistoryBytesPerValue(HistoryPrecision precision, int depth)
{
  double bytes = 0;
  for (int level = 0; level < depth; level++) {
    bytes += (double)PlainSize(precision, level) + (HasPackedPart(precision, level) ? ShortsBytesPerValue() : 0);
  }
  return bytes;
}

PetscErrorCode HistoryCreate(PetscInt count, int depth, HistoryPrecision precision, History *history)
{
  *history = (History){.count = count, .depth = depth, .precision = precision};
  for (int level = 0; level < depth; level++) {
    HistoryArray *array = level == 0 ? &history->latest : &history->differences[level - 1];
    const size_t size = PlainSize(history->precision, level);
    if (size) PetscCall(AllocateUntouched((size_t)count, size, &array->plain));
    if (HasPackedPart(precision, level)) PetscCall(ShortsCreate((size_t)count, &array->packed));
  }
  return PETSC_SUCCESS;
}

void HistoryDestroy(History *history)
{
  for (int level = 0; level < history->depth; level++) {
    HistoryArray array = Level(history, level);
    free(array.plain);
    ShortsDestroy(&array.packed);
  }
  *history = (History){0};
}

void HistoryClear(History *history)
{
  for (int level = 0; level < history->depth; level++) {
    const HistoryArray array = Level(history, level);
    if (array.plain) ReleasePages(array.plain, (size_t)history->count * PlainSize(history->precision, level));
    if (array.packed.values) ShortsClear(array.packed, (size_t)history->count);
  }
}

KERNEL void PushPlain(const History *self, double factor, const double *restrict values, PetscInt first, PetscInt end)
{
  double *restrict latest = self->latest.plain;
  if (self->precision == HISTORY_64_32) {
    float *restrict difference = self->differences[0].plain;
    for (PetscInt i = first; i < end; i++) {
      difference[i] = (float)(factor * values[i] - latest[i]);
      latest[i] = factor * values[i];
    }
    return;
  }
  double *restrict difference = self->differences[0].plain;
  for (PetscInt i = first; i < end; i++) {
    difference[i] = factor * values[i] - latest[i];
    latest[i] = factor * values[i];
  }
}

KERNEL void PushChunk(const History *self, double factor, const double *restrict values, size_t first, size_t count)
{
  float *restrict latest = (float *)self->latest.plain + first;
  float *restrict difference = (float *)self->differences[0].plain + first;
  float second[CHUNK], remainder[CHUNK];
  if (self->latest.packed.values) {
    ShortsUnpack(self->latest.packed, first, count, remainder);
    for (size_t i = 0; i < count; i++) {
      const double value = factor * values[i];
      const float change = (float)(value - latest[i] - remainder[i]);
      second[i] = change - difference[i];
      difference[i] = change;
      latest[i] = (float)value;
    }
    for (size_t i = 0; i < count; i++) remainder[i] = (float)(factor * values[i] - latest[i]);
    ShortsPack(self->latest.packed, first, count, remainder);
  } else {
    for (size_t i = 0; i < count; i++) {
      const float value = (float)(factor * values[i]), change = value - latest[i];
      second[i] = change - difference[i];
      difference[i] = change;
      latest[i] = value;
    }
  }
  if (self->depth > 2) ShortsPack(self->differences[1].packed, first, count, second);
}

static bool IsPacked(const History *self)
{
  return PlainSize(self->precision, 0) == sizeof(float);
}

/* Brings the last of `count` arrays to the front. */
static void Rotate(HistoryArray *ring, int count)
{
  if (count == 0) return;
  const HistoryArray oldest = ring[count - 1];
  memmove(ring + 1, ring, (size_t)(count - 1) * sizeof oldest);
  ring[0] = oldest;
}

/* Takes each block that a span touches once, and whole. */
static void PushPacked(const History *self, Spans live, double factor, const double *values)
{
  size_t done = 0;
  for (SpanWalk span = {0}; SpansNext(live, self->count, &span);) {
    const size_t blocks = ((size_t)(span.first + span.count) + SHORTS_BLOCK - 1) / SHORTS_BLOCK;
    const size_t end = PetscMin(blocks * SHORTS_BLOCK, (size_t)self->count);
    for (size_t at = PetscMax((size_t)span.first / SHORTS_BLOCK * SHORTS_BLOCK, done); at < end; at += CHUNK) {
      PushChunk(self, factor, values + at, at, PetscMin(CHUNK, end - at));
    }
    done = end;
  }
}

void HistoryPush(History *history, Spans live, double factor, const double *values)
{
  if (IsPacked(history)) {
    Rotate(history->differences + 1, history->depth - 2);
    PushPacked(history, live, factor, values);
    return;
  }
  Rotate(history->differences, history->depth - 1);
  for (SpanWalk span = {0}; SpansNext(live, history->count, &span);) {
    PushPlain(history, factor, values, span.first, span.first + span.count);
  }
}

static void CombineDoubles(const History *self, const Combination *combination, PetscInt first, PetscInt count,
                           double *values)
{
  const double *latest = self->latest.plain;
  for (PetscInt i = 0; i < count; i++) {
    double sum = 0;
    for (int k = 0; k < combination->levels; k++) {
      sum += combination->weights[k] * ((const double *)self->differences[k].plain)[first + i];
    }
    values[i] = combination->factor * (combination->lead * latest[first + i] + sum);
  }
}

INLINE void CombineSinglesOf(int levels, const History *self, const Combination *combination, PetscInt first,
                             PetscInt count, double *values)
{
  const double *latest = (const double *)self->latest.plain + first;
  const double factor = combination->factor, lead = combination->lead;
  const float *differences[ROUNDED_DEPTH - 1];
  float singles[ROUNDED_DEPTH - 1];
  for (int k = 0; k < levels; k++) {
    differences[k] = (const float *)self->differences[k].plain + first;
    singles[k] = (float)combination->weights[k];
  }
  VECTORISE
  for (PetscInt i = 0; i < count; i++) {
    float sum = 0;
#pragma GCC unroll 8
    for (int k = 0; k < levels; k++) sum += singles[k] * differences[k][i];
    values[i] = factor * (lead * latest[i] + sum);
  }
}

/* The number of levels is a constant in each branch of the unrolled loop, so that each has one pass over memory. */
KERNEL void CombineSingles(const History *self, const Combination *combination, PetscInt first, PetscInt count,
                           double *values)
{
#pragma GCC unroll 8
  for (int levels = 0; levels < ROUNDED_DEPTH; levels++) {
    if (levels == combination->levels) CombineSinglesOf(levels, self, combination, first, count, values);
  }
}

/* factor (lead latest + slope difference + sum_k weights[k] arrays[k]) */
typedef struct {
  int count;
  double factor, lead;
  float slope;
  const float *latest, *difference;
  Shorts arrays[ROUNDED_DEPTH];
  float weights[ROUNDED_DEPTH];
} PackedSum;

INLINE void SumWithinBlock(int terms, const PackedSum *sum, size_t first, size_t count, double *restrict values)
{
  const float *latest = sum->latest + first, *difference = sum->difference + first, slope = sum->slope;
  const double factor = sum->factor, lead = sum->lead;
  const int16_t *arrays[ROUNDED_DEPTH];
  float weights[ROUNDED_DEPTH];
#pragma GCC unroll 8
  for (int k = 0; k < terms; k++) {
    arrays[k] = sum->arrays[k].values + first;
    weights[k] = sum->weights[k] * sum->arrays[k].scales[first / SHORTS_BLOCK];
  }
  VECTORISE
  for (size_t i = 0; i < count; i++) {
    float small = slope * difference[i];
#pragma GCC unroll 8
    for (int k = 0; k < terms; k++) small += weights[k] * (float)arrays[k][i];
    values[i] = factor * (lead * latest[i] + small);
  }
}

INLINE void SumPackedOf(int terms, const PackedSum *sum, size_t first, size_t count, double *values)
{
  for (size_t done = 0; done < count;) {
    const size_t length = PetscMin(SHORTS_BLOCK - (first + done) % SHORTS_BLOCK, count - done);
    if (length == SHORTS_BLOCK) {
      SumWithinBlock(terms, sum, first + done, SHORTS_BLOCK, values + done);
    } else {
      SumWithinBlock(terms, sum, first + done, length, values + done);
    }
    done += length;
  }
}

KERNEL void SumPacked(const PackedSum *sum, size_t first, size_t count, double *values)
{
#pragma GCC unroll 8
  for (int terms = 0; terms < ROUNDED_DEPTH; terms++) {
    if (terms == sum->count) SumPackedOf(terms, sum, first, count, values);
  }
}

static void CombinePacked(const History *self, const Combination *combination, PetscInt first, PetscInt count,
                          double *values)
{
  PackedSum sum;
  sum.count = 0;
  sum.factor = combination->factor;
  sum.lead = combination->lead;
  sum.latest = self->latest.plain;
  sum.difference = self->differences[0].plain;
  double tail = 0;
  for (int k = combination->levels - 1; k > 0; k--) {
    tail += combination->weights[k];
    sum.arrays[sum.count] = self->differences[k].packed;
    sum.weights[sum.count++] = (float)-tail;
  }
  sum.slope = combination->levels > 0 ? (float)(tail + combination->weights[0]) : 0;
  if (self->latest.packed.values) {
    sum.arrays[sum.count] = self->latest.packed;
    sum.weights[sum.count++] = (float)combination->lead;
  }
  SumPacked(&sum, (size_t)first, (size_t)count, values);
}

void HistoryCombine(const History *history, const Combination *combination, PetscInt first, PetscInt count,
                    double *values)
{
  if (history->precision == HISTORY_64_64) {
    CombineDoubles(history, combination, first, count, values);
  } else if (history->precision == HISTORY_64_32) {
    CombineSingles(history, combination, first, count, values);
  } else {
    CombinePacked(history, combination, first, count, values);
  }
}

/* values = base + sign shorts */
INLINE void AddPacked(const double *base, double sign, Shorts shorts, size_t first, size_t count, double *values)
{
  for (size_t done = 0; done < count;) {
    const size_t at = first + done, length = PetscMin(SHORTS_BLOCK - at % SHORTS_BLOCK, count - done);
    const double scale = sign * shorts.scales[at / SHORTS_BLOCK];
    VECTORISE
    for (size_t i = 0; i < length; i++) values[done + i] = base[done + i] + scale * shorts.values[at + i];
    done += length;
  }
}

KERNEL void Read(const History *self, int known, size_t first, size_t count, size_t stride, double *values)
{
  for (int level = 0; level < known; level++, values += stride) {
    const HistoryArray array = Level(self, level);
    if (!array.plain) {
      AddPacked(values - stride, -1, array.packed, first, count, values);
    } else if (PlainSize(self->precision, level) == sizeof(double)) {
      for (size_t i = 0; i < count; i++) values[i] = ((const double *)array.plain)[first + i];
    } else {
      for (size_t i = 0; i < count; i++) values[i] = ((const float *)array.plain)[first + i];
      if (array.packed.values) AddPacked(values, 1, array.packed, first, count, values);
    }
  }
}

void HistoryRead(const History *history, int known, PetscInt first, PetscInt count, size_t stride, double *values)
{
  Read(history, known, (size_t)first, (size_t)count, stride, values);
}

/* Blocks depend on the ranks, so a checkpoint holds floats. */
static PetscErrorCode VisitPacked(Shorts shorts, size_t count, const char *name, StateVisitor *visitor)
{
  float *values;
  PetscCall(AllocateAligned(count, sizeof *values, &values));
  if (!visitor->restoring) ShortsUnpack(shorts, 0, count, values);
  const PetscErrorCode error = visitor->sites(visitor, name, values, PETSC_FLOAT, 3, count / 3);
  if (visitor->restoring && !error) ShortsPack(shorts, 0, count, values);
  ReleasePages(values, count * sizeof *values);
  free(values);
  return error;
}

PetscErrorCode HistoryVisit(History *history, int known, const char *name, StateVisitor *visitor)
{
  const size_t count = (size_t)history->count;
  for (int level = 0; level < known; level++) {
    const HistoryArray array = Level(history, level);
    const char *kind = array.plain ? "difference" : "second_difference";
    char path[128];
    PetscCall(level == 0 ? PetscSNPrintf(path, sizeof path, "%s/latest", name)
                         : PetscSNPrintf(path, sizeof path, "%s/%s_%d", name, kind, level - 1));
    if (array.plain) {
      const PetscDataType type = PlainSize(history->precision, level) == sizeof(double) ? PETSC_DOUBLE : PETSC_FLOAT;
      PetscCall(visitor->sites(visitor, path, array.plain, type, 3, count / 3));
      PetscCall(PetscSNPrintf(path, sizeof path, "%s/remainder", name));
    }
    if (array.packed.values) PetscCall(VisitPacked(array.packed, count, path, visitor));
  }
  return PETSC_SUCCESS;
}
