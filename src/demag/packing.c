#include "demag/packing.h"

#include <math.h>
#include <stdint.h>
#include <string.h>

#include "base/kernel.h"

/* A row this short would gain nothing. */
enum { SHORT_ROW = 4 };

/* Below this, the inverse of a step would overflow. */
static const float NEGLIGIBLE = 1e-33F;

/* A row is its step, and then its multiples, padded with zeros to whole floats. */
size_t PackedBytes(size_t count, size_t value_bytes)
{
  return sizeof(float) * (count <= SHORT_ROW ? count : 1 + (count * value_bytes + sizeof(float) - 1) / sizeof(float));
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

INLINE float Rounded(float value)
{
  return value + copysignf(0.5F, value);
}

KERNEL void Quantise(const float *restrict values, size_t count, size_t value_bytes, void *restrict packed)
{
  const float largest = LargestMagnitude(values, count), most = value_bytes == 1 ? INT8_MAX : INT16_MAX;
  const float range = largest > NEGLIGIBLE ? largest : NEGLIGIBLE, factor = most / range;
  const size_t bytes = PackedBytes(count, value_bytes);
  float *step = packed;
  if (!isfinite(largest)) {
    memset(packed, 0, bytes);
    *step = NAN;
    return;
  }
  *step = range / most;
  memset((char *)packed + bytes - sizeof(float), 0, sizeof(float));
  if (value_bytes == 1) {
    int8_t *multiples = (int8_t *)(step + 1);
    for (size_t i = 0; i < count; i++) multiples[i] = (int8_t)Rounded(factor * values[i]);
  } else {
    int16_t *multiples = (int16_t *)(step + 1);
    for (size_t i = 0; i < count; i++) multiples[i] = (int16_t)Rounded(factor * values[i]);
  }
}

KERNEL void Restore(const float *restrict packed, size_t count, size_t value_bytes, float *restrict values)
{
  const float step = *packed;
  if (value_bytes == 1) {
    const int8_t *multiples = (const int8_t *)(packed + 1);
    for (size_t i = 0; i < count; i++) values[i] = step * (float)multiples[i];
  } else {
    const int16_t *multiples = (const int16_t *)(packed + 1);
    for (size_t i = 0; i < count; i++) values[i] = step * (float)multiples[i];
  }
}

void PackRow(const float *values, size_t count, size_t value_bytes, void *packed)
{
  if (count > SHORT_ROW)
    Quantise(values, count, value_bytes, packed);
  else if (count)
    memcpy(packed, values, count * sizeof(float));
}

void UnpackRow(const void *packed, size_t count, size_t value_bytes, float *values)
{
  if (count > SHORT_ROW)
    Restore(packed, count, value_bytes, values);
  else if (count)
    memcpy(values, packed, count * sizeof(float));
}
