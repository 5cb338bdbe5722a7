/* The stretches of an array that are worth working on. An array of several components repeats them in each. */
#ifndef MIDSPIN_BASE_SPANS_H
#define MIDSPIN_BASE_SPANS_H

#include "base/error.h"

typedef struct {
  PetscInt first, count;
} Span;

/* {0} stands for all of any array. */
typedef struct {
  PetscInt period; /* the length of a component */
  PetscInt count;
  Span *items; /* in order and apart, within one period */
} Spans;

/* for (SpanWalk span = {0}; SpansNext(spans, length, &span);) visits `count` values from `first` at a time. */
typedef struct {
  PetscInt first, count;
  PetscInt rest;         /* of this span, after them */
  PetscInt next, offset; /* the coming item, and the start of its component */
} SpanWalk;

/* `length` is a whole number of periods. */
static inline bool SpansNext(Spans spans, PetscInt length, SpanWalk *walk)
{
  if (spans.period == 0) {
    walk->count = length;
    return walk->next++ == 0 && length > 0;
  }
  if (walk->next == spans.count) *walk = (SpanWalk){.offset = walk->offset + spans.period};
  if (spans.count == 0 || walk->offset >= length) return false;
  const Span span = spans.items[walk->next++];
  walk->first = walk->offset + span.first;
  walk->count = span.count;
  return true;
}

/* The same, with long spans cut into blocks. */
static inline bool SpansNextBlock(Spans spans, PetscInt length, PetscInt block, SpanWalk *walk)
{
  if (walk->rest > 0) {
    walk->first += walk->count;
    walk->count = walk->rest;
  } else if (!SpansNext(spans, length, walk)) {
    return false;
  }
  walk->rest = PetscMax(walk->count - block, 0);
  walk->count -= walk->rest;
  return true;
}

/* How many of `length` values lie in the spans. */
PetscInt SpansTotal(Spans spans, PetscInt length);

/* Zeroes the values that do not. */
void SpansClearGaps(Spans spans, PetscInt length, double *values);

#endif
