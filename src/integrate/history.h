/* The latest few of a series of arrays, held as the latest and a ring of differences. Only Visit is collective. */
#ifndef MIDSPIN_INTEGRATE_HISTORY_H
#define MIDSPIN_INTEGRATE_HISTORY_H

#include "base/spans.h"
#include "base/state.h"
#include "integrate/shorts.h"

enum { HISTORY_MAX_DEPTH = 12 };

/* The bits of the latest array, and of the older ones. Those of 16 bits are second differences, beside one first
   difference in single precision: their rounding then falls with the square of the step, as a method's error does. */
typedef enum { HISTORY_64_64, HISTORY_64_32, HISTORY_48_16, HISTORY_32_16 } HistoryPrecision;

/* `plain` holds doubles or floats, unless it is NULL. */
typedef struct {
  void *plain;
  Shorts packed;
} HistoryArray;

typedef struct {
  PetscInt count;
  int depth;
  HistoryPrecision precision;
  HistoryArray latest;                         /* of 48 bits, it is the sum of floats and of what they miss, packed */
  HistoryArray differences[HISTORY_MAX_DEPTH]; /* [k] is array k less array k + 1; if packed, [k - 1] less that */
} History;

/* factor (lead latest + sum_k weights[k] differences[k]), over the first `levels` differences. */
typedef struct {
  int levels;
  double factor, lead, weights[HISTORY_MAX_DEPTH];
} Combination;

/* Any more arrays would only magnify the rounding. */
int HistoryDeepest(HistoryPrecision precision);

double HistoryBytesPerValue(HistoryPrecision precision, int depth);

/* An array takes up memory only from when it is first written until HistoryClear. */
PetscErrorCode HistoryCreate(PetscInt count, int depth, HistoryPrecision precision, History *history);
void HistoryDestroy(History *history);
void HistoryClear(History *history);

/* Makes factor * values the latest array, within the spans and perhaps a little way round them. */
void HistoryPush(History *history, Spans live, double factor, const double *values);

/* Writes `count` values from `first`. */
void HistoryCombine(const History *history, const Combination *combination, PetscInt first, PetscInt count,
                    double *values);

/* Writes `count` values from `first` of the latest array, and then of `known` - 1 first differences, `stride` apart. */
void HistoryRead(const History *history, int known, PetscInt first, PetscInt count, size_t stride, double *values);

/* The `known` latest, for arrays that hold three components a site. */
PetscErrorCode HistoryVisit(History *history, int known, const char *name, StateVisitor *visitor);

#endif
