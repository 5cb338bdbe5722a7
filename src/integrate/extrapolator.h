/* Extrapolation of a distributed array from its values at earlier, not always evenly spaced, times.

   It uses the rule that would have predicted the latest one best: a fitted recurrence, if the steps are even, or a
   polynomial through many past values for smooth motion, and through one for
   noise. */
#ifndef MIDSPIN_INTEGRATE_EXTRAPOLATOR_H
#define MIDSPIN_INTEGRATE_EXTRAPOLATOR_H

#include "integrate/history.h"

enum { EXTRAPOLATOR_MAX_DEPTH = HISTORY_MAX_DEPTH };

typedef struct Extrapolator Extrapolator;

/* Keeps up to `depth` (at least 2) past arrays of `count` local values. */
PetscErrorCode ExtrapolatorCreate(MPI_Comm comm, PetscInt count, int depth, HistoryPrecision precision,
                                  Extrapolator **extrapolator);
PetscErrorCode ExtrapolatorDestroy(Extrapolator **extrapolator);

/* From now on it records only these values, and need predict no others. Not collective. */
void ExtrapolatorRestrict(Extrapolator *extrapolator, Spans live);

/* Its arrays then take up no memory until more are recorded. */
void ExtrapolatorForget(Extrapolator *extrapolator);

/* How many past arrays can serve at `time`: none, if it does not lie beyond them. */
int ExtrapolatorKnown(const Extrapolator *extrapolator, double time);

/* Collective. Records factor * values as the array at `time`. */
PetscErrorCode ExtrapolatorRecord(Extrapolator *extrapolator, double time, double factor, const double *values);

/* Writes factor times the prediction for `time`; zeros if nothing is known. */
void ExtrapolatorPredict(const Extrapolator *extrapolator, double time, double factor, double *values);

/* The same in two parts, for a caller that wants a few values at a time. */
Combination ExtrapolatorRule(const Extrapolator *extrapolator, double time, double factor);
void ExtrapolatorApply(const Extrapolator *extrapolator, const Combination *rule, PetscInt first, PetscInt count,
                       double *values);

/* The times of the arrays that are held, the latest first. Returns their number. */
int ExtrapolatorTimes(const Extrapolator *extrapolator, double times[EXTRAPOLATOR_MAX_DEPTH]);

/* Writes sum_k weights[k] array_k over the `used` latest arrays, for `count` values from `first`. */
void ExtrapolatorCombine(const Extrapolator *extrapolator, int used, const double *weights, PetscInt first,
                         PetscInt count, double *values);

/* The RMS second difference of the latest three arrays, over the RMS of the latest; 1 until there are three. */
double ExtrapolatorRoughness(const Extrapolator *extrapolator);

/* For arrays that hold three components a site. */
PetscErrorCode ExtrapolatorVisit(Extrapolator *extrapolator, const char *name, StateVisitor *visitor);

#endif
