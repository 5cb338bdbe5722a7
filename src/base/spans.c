#include "base/spans.h"

#include <string.h>

PetscInt SpansTotal(Spans spans, PetscInt length)
{
  PetscInt total = 0;
  for (SpanWalk span = {0}; SpansNext(spans, length, &span);) total += span.count;
  return total;
}

void SpansClearGaps(Spans spans, PetscInt length, double *values)
{
  if (spans.period == 0) return;
  PetscInt done = 0;
  for (SpanWalk span = {0}; SpansNext(spans, length, &span); done = span.first + span.count) {
    memset(values + done, 0, (size_t)(span.first - done) * sizeof *values);
  }
  memset(values + done, 0, (size_t)(length - done) * sizeof *values);
}
