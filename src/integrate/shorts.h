/* An array of 16-bit integers, with a scale for each block of them. A value is held to 3e-5 of the largest in its
   block.

   Scales are powers of two, so values that have been packed once come back the same from any later packing. */
#ifndef MIDSPIN_INTEGRATE_SHORTS_H
#define MIDSPIN_INTEGRATE_SHORTS_H

#include <stdint.h>

#include "base/error.h"

enum { SHORTS_BLOCK = 64 };

typedef struct {
  int16_t *values;
  float *scales;
} Shorts;

/* Zeros, which take up no memory until they are written. */
PetscErrorCode ShortsCreate(size_t count, Shorts *shorts);
void ShortsDestroy(Shorts *shorts);

/* Returns the array to that state. */
void ShortsClear(Shorts shorts, size_t count);

/* Stores `count` values from `first`, which must begin a block. Only the array's last block may be partly given. */
void ShortsPack(Shorts shorts, size_t first, size_t count, const float *values);

void ShortsUnpack(Shorts shorts, size_t first, size_t count, float *values);

static inline double ShortsBytesPerValue(void)
{
  return sizeof(int16_t) + (double)sizeof(float) / SHORTS_BLOCK;
}

#endif
