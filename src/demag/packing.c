#include "demag/packing.h"

#include <math.h>
#include <stdint.h>
#include <string.h>

#include "base/kernel.h"

/* A row this short would gain nothing. */
enum { SHORT_ROW = 4 };

/* Below this, the inverse of a step would overflow. */
static const float NEGLIGIBLE = 1e-33F;

typedef struct {
  float step;
  int16_t multiples[];
} PackedRow;

size_t PackedBytes(size_t count)
{
  return sizeof(float) * (count <= SHORT_ROW ? count : 1 + (count + 1) / 2);
}

/* Magnitudes have the order of their bits, in which NaN comes last. */
INLINE float LargestMagnitude(const float *values, size_t count)
{
  int32_t largest = 0;
  for (size_t i = 0; i < count; i++) {
    int32_t bits;
    memcpy(&bits, &values[i], sizeof bits);
    bits &= INT32_MAX;
    largest = bits > largest ? bits : largest;
  }
  float magnitude;
  memcpy(&magnitude, &largest, sizeof magnitude);
  return magnitude;
}

KERNEL void Quantise(const float *restrict values, size_t count, PackedRow *restrict row)
{
  const float largest = LargestMagnitude(values, count), factor = INT16_MAX / fmaxf(largest, NEGLIGIBLE);
  if (count % 2) row->multiples[count] = 0;
  if (!isfinite(largest)) {
    row->step = NAN;
    memset(row->multiples, 0, count * sizeof *row->multiples);
    return;
  }
  row->step = fmaxf(largest, NEGLIGIBLE) / INT16_MAX;
  for (size_t i = 0; i < count; i++) row->multiples[i] = (int16_t)(factor * values[i] + copysignf(0.5F, values[i]));
}

KERNEL void Restore(const PackedRow *restrict row, size_t count, float *restrict values)
{
  for (size_t i = 0; i < count; i++) values[i] = row->step * (float)row->multiples[i];
}

void PackRow(const float *values, size_t count, void *packed)
{
  if (count <= SHORT_ROW)
    memcpy(packed, values, count * sizeof(float));
  else
    Quantise(values, count, packed);
}

void UnpackRow(const void *packed, size_t count, float *values)
{
  if (count <= SHORT_ROW)
    memcpy(values, packed, count * sizeof(float));
  else
    Restore(packed, count, values);
}
