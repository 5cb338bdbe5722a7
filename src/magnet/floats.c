/* Arrays are taken a block at a time, so that one which is used again is still in the first-level cache.

   Dot products are summed in double precision, and factors are rounded to single. So the order of a sum, which
   depends on the ranks, almost never reaches the bits of a vector. */
#include "magnet/floats.h"

#include "base/kernel.h"

enum { BLOCK = 1024, LANES = 16 };

KERNEL double BlockDot(size_t length, const float *a, const float *b)
{
  double partial[LANES] = {0};
  const size_t whole = length - length % LANES;
  for (size_t i = 0; i < whole; i += LANES) {
#pragma omp simd
    for (size_t k = 0; k < LANES; k++) partial[k] += (double)a[i + k] * b[i + k];
  }
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (size_t k = 0; k < LANES; k++) sum += partial[k];
  for (size_t i = whole; i < length; i++) sum += (double)a[i] * b[i];
  return sum;
}

void FloatsDot(Spans spans, size_t length, int count, const FloatPair *pairs, double *products)
{
  for (int k = 0; k < count; k++) products[k] = 0;
  for (SpanWalk block = {0}; SpansNextBlock(spans, (PetscInt)length, BLOCK, &block);) {
    for (int k = 0; k < count; k++) {
      products[k] += BlockDot((size_t)block.count, pairs[k].a + block.first, pairs[k].b + block.first);
    }
  }
}

KERNEL void CombineBlock(size_t first, size_t end, int count, const FloatTerm *terms, float *sum)
{
  for (int k = 0; k < count; k++) {
    const float factor = (float)terms[k].factor, *values = terms[k].values;
    VECTORISE
    for (size_t i = first; i < end; i++) sum[i] = k == 0 ? factor * values[i] : sum[i] + factor * values[i];
  }
}

void FloatsCombine(Spans spans, size_t length, int count, const FloatTerm *terms, float *sum)
{
  for (SpanWalk block = {0}; SpansNextBlock(spans, (PetscInt)length, BLOCK, &block);) {
    CombineBlock((size_t)block.first, (size_t)block.first + (size_t)block.count, count, terms, sum);
  }
}
