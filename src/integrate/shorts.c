#include "integrate/shorts.h"

#include <stdlib.h>
#include <string.h>

#include "base/kernel.h"
#include "base/memory.h"

/* Of a float. The least exponent keeps products with a scale clear of subnormal numbers, which are slow. */
enum { MANTISSA_BITS = 23, EXPONENT_BIAS = 127, LEAST_EXPONENT = EXPONENT_BIAS - 90 };

static size_t BlockCount(size_t count)
{
  return (count + SHORTS_BLOCK - 1) / SHORTS_BLOCK;
}

PetscErrorCode ShortsCreate(size_t count, Shorts *shorts)
{
  PetscCall(AllocateUntouched(count, sizeof *shorts->values, &shorts->values));
  return AllocateUntouched(BlockCount(count), sizeof *shorts->scales, &shorts->scales);
}

void ShortsDestroy(Shorts *shorts)
{
  free(shorts->values);
  free(shorts->scales);
  *shorts = (Shorts){0};
}

void ShortsClear(Shorts shorts, size_t count)
{
  ReleasePages(shorts.values, count * sizeof *shorts.values);
  ReleasePages(shorts.scales, BlockCount(count) * sizeof *shorts.scales);
}

INLINE float PowerOfTwo(uint32_t biased_exponent)
{
  const uint32_t bits = biased_exponent << MANTISSA_BITS;
  float power;
  memcpy(&power, &bits, sizeof power);
  return power;
}

/* Magnitudes have the order of their bits, and a maximum of integers vectorises. Returns the scale. */
INLINE float PackBlock(size_t count, const float *restrict values, int16_t *restrict packed)
{
  uint32_t largest = 0;
  for (size_t i = 0; i < count; i++) {
    uint32_t bits;
    memcpy(&bits, values + i, sizeof bits);
    bits &= 0x7FFFFFFFU;
    largest = bits > largest ? bits : largest;
  }
  /* Half a unit in the 15th bit is added, so that a value which rounds up to 2^15 gets the next scale. */
  const uint32_t top = (largest + (1U << (MANTISSA_BITS - 15))) >> MANTISSA_BITS;
  const uint32_t exponent = PetscMax(top, LEAST_EXPONENT + 14U) - 14;
  const float inverse = PowerOfTwo(2 * EXPONENT_BIAS - exponent);
  for (size_t i = 0; i < count; i++) {
    const float scaled = inverse * values[i];
    packed[i] = (int16_t)(int32_t)(scaled + copysignf(0.5F, scaled));
  }
  return PowerOfTwo(exponent);
}

KERNEL void Pack(size_t count, const float *values, int16_t *packed, float *scales)
{
  const size_t whole = count - count % SHORTS_BLOCK;
  for (size_t i = 0; i < whole; i += SHORTS_BLOCK) *scales++ = PackBlock(SHORTS_BLOCK, values + i, packed + i);
  if (whole < count) *scales = PackBlock(count - whole, values + whole, packed + whole);
}

void ShortsPack(Shorts shorts, size_t first, size_t count, const float *values)
{
  Pack(count, values, shorts.values + first, shorts.scales + first / SHORTS_BLOCK);
}

KERNEL void Unpack(Shorts shorts, size_t first, size_t count, float *restrict values)
{
  for (size_t done = 0; done < count;) {
    const size_t at = first + done, length = PetscMin(SHORTS_BLOCK - at % SHORTS_BLOCK, count - done);
    const float scale = shorts.scales[at / SHORTS_BLOCK];
    for (size_t i = 0; i < length; i++) values[done + i] = scale * (float)shorts.values[at + i];
    done += length;
  }
}

void ShortsUnpack(Shorts shorts, size_t first, size_t count, float *values)
{
  Unpack(shorts, first, count, values);
}
