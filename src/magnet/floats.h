/* Linear algebra on the spans of arrays of floats, several arrays to one pass over memory. Nothing is collective. */
#ifndef MIDSPIN_MAGNET_FLOATS_H
#define MIDSPIN_MAGNET_FLOATS_H

#include "base/spans.h"

typedef struct {
  const float *a, *b;
} FloatPair;

typedef struct {
  double factor;
  const float *values;
} FloatTerm;

/* Writes the dot product of each pair. */
void FloatsDot(Spans spans, size_t length, int count, const FloatPair *pairs, double *products);

/* Writes the sum of the terms. Only the first of them may be `sum` itself. */
void FloatsCombine(Spans spans, size_t length, int count, const FloatTerm *terms, float *sum);

#endif
