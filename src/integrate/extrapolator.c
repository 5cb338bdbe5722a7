#include "integrate/extrapolator.h"

#include <float.h>
#include <stdio.h>
#include <string.h>

#include "base/event.h"
#include "base/field.h"
#include "integrate/recurrence.h"

static Event extrapolate_event = {.name = "Extrapolate"};

/* Work goes in blocks that stay in cache. The order is chosen from one short sample in each block. */
enum { BLOCK = 512, SAMPLE = 32, DEPTH = EXTRAPOLATOR_MAX_DEPTH };

_Static_assert((int)DEPTH == (int)RECURRENCE_MAX, "a recurrence may use every array");

/* Beyond this many of the latest intervals, a polynomial is wild, and the latest array is the better guess. */
enum { LONGEST_REACH = 8 };

struct Extrapolator {
  MPI_Comm comm;
  PetscInt count;
  Spans live;
  PetscInt live_count;
  int depth;
  PetscInt64 known, best; /* how many arrays are held, and how many of them a prediction uses */
  double times[DEPTH];    /* the latest first */
  double roughness;
  Recurrence recurrence;
  PetscInt64 trusts_recurrence; /* it did better than any polynomial */
  History history;
};

PetscErrorCode ExtrapolatorCreate(MPI_Comm comm, PetscInt count, int depth, HistoryPrecision precision,
                                  Extrapolator **extrapolator)
{
  const int deepest = HistoryDeepest(precision);
  PetscCheck(depth >= 2 && depth <= deepest, comm, PETSC_ERR_USER_INPUT,
             "the predictor's depth is %d; it must be from 2 to %d", depth, deepest);
  PetscCall(PetscNew(extrapolator));
  Extrapolator *self = *extrapolator;
  *self = (Extrapolator){.comm = comm, .count = count, .live_count = count, .depth = depth};
  return HistoryCreate(count, depth, precision, &self->history);
}

PetscErrorCode ExtrapolatorDestroy(Extrapolator **extrapolator)
{
  if (!*extrapolator) return PETSC_SUCCESS;
  HistoryDestroy(&(*extrapolator)->history);
  PetscCall(PetscFree(*extrapolator));
  return PETSC_SUCCESS;
}

void ExtrapolatorRestrict(Extrapolator *extrapolator, Spans live)
{
  extrapolator->live = live;
  extrapolator->live_count = SpansTotal(live, extrapolator->count);
}

void ExtrapolatorForget(Extrapolator *extrapolator)
{
  if (extrapolator->known > 0) HistoryClear(&extrapolator->history);
  extrapolator->known = extrapolator->best = 0;
}

int ExtrapolatorKnown(const Extrapolator *extrapolator, double time)
{
  const double *times = extrapolator->times;
  if (extrapolator->known == 1) return time != times[0];
  return extrapolator->known > 1 && (time - times[0]) / (times[0] - times[1]) > 1e-6 ? (int)extrapolator->known : 0;
}

/* How far each of the `used` latest arrays lies before `time`, with the latest at 1. Even steps get whole numbers:
   the rounding of the times, which grows with them, would be magnified into the largest error of the prediction. */
static void Ages(const double *times, int used, double time, double ages[DEPTH])
{
  const double unit = time - times[0], rounding = 4 * DBL_EPSILON * fabs(time / unit);
  for (int k = 0; k < used; k++) {
    const double age = (time - times[k]) / unit;
    ages[k] = fabs(age - (k + 1)) <= (k + 1) * rounding ? k + 1 : age;
  }
}

/* The polynomial through the `used` latest arrays is, at `time`, latest + sum_k weights[k] differences[k]. */
static void DifferenceWeights(const double *times, int used, double time, double weights[DEPTH])
{
  double ages[DEPTH], tail = 0;
  Ages(times, used, time, ages);
  for (int j = used - 1; j > 0; j--) {
    double numerator = 1, denominator = 1;
    for (int k = 0; k < used; k++) {
      if (k == j) continue;
      numerator *= ages[k];
      denominator *= ages[k] - ages[j];
    }
    tail += numerator / denominator;
    weights[j - 1] = -tail;
  }
}

/* Whether the history is full, and `time` goes on from it in equal steps. */
static bool IsEven(const Extrapolator *self, double time)
{
  const double step = time - self->times[0];
  for (int k = 1; k < self->known; k++) {
    if (!(fabs(self->times[k - 1] - self->times[k] - step) < 1e-6 * fabs(step))) return false;
  }
  return self->known == self->depth;
}

Combination ExtrapolatorRule(const Extrapolator *extrapolator, double time, double factor)
{
  Combination rule = {.factor = factor};
  if (extrapolator->trusts_recurrence && IsEven(extrapolator, time)) {
    const double *coefficients = extrapolator->recurrence.coefficients;
    rule.levels = extrapolator->depth - 1;
    rule.lead = coefficients[0];
    RecurrenceChangeBasis(rule.levels, coefficients + 1, rule.weights);
    return rule;
  }
  const double *times = extrapolator->times;
  int used = PetscMin((int)extrapolator->best, ExtrapolatorKnown(extrapolator, time));
  if (used > 1 && (time - times[0]) / (times[0] - times[1]) > LONGEST_REACH) used = 1;
  if (used == 0) return rule;
  rule.levels = used - 1;
  rule.lead = 1;
  DifferenceWeights(times, used, time, rule.weights);
  return rule;
}

void ExtrapolatorApply(const Extrapolator *extrapolator, const Combination *rule, PetscInt first, PetscInt count,
                       double *values)
{
  if (rule->levels == 0 && rule->lead == 0) {
    for (PetscInt i = 0; i < count; i++) values[i] = 0;
    return;
  }
  HistoryCombine(&extrapolator->history, rule, first, count, values);
}

void ExtrapolatorPredict(const Extrapolator *extrapolator, double time, double factor, double *values)
{
  const Combination rule = ExtrapolatorRule(extrapolator, time, factor);
  for (SpanWalk span = {0}; SpansNext(extrapolator->live, extrapolator->count, &span);) {
    ExtrapolatorApply(extrapolator, &rule, span.first, span.count, values + span.first);
  }
}

int ExtrapolatorTimes(const Extrapolator *extrapolator, double times[DEPTH])
{
  memcpy(times, extrapolator->times, sizeof extrapolator->times);
  return (int)extrapolator->known;
}

void ExtrapolatorCombine(const Extrapolator *extrapolator, int used, const double *weights, PetscInt first,
                         PetscInt count, double *values)
{
  Combination combination = {.levels = used - 1, .factor = 1};
  double tail = 0;
  for (int k = used - 1; k > 0; k--) {
    tail += weights[k];
    combination.weights[k - 1] = -tail;
  }
  combination.lead = weights[0] + tail;
  HistoryCombine(&extrapolator->history, &combination, first, count, values);
}

/* Samples, laid out as the arrays of recurrence.h, which wait for their products to be taken. */
typedef struct {
  double values[DEPTH + 1][BLOCK];
  PetscInt count;
} Samples;

KERNEL void AddSample(const Extrapolator *self, double factor, const double *values, PetscInt first, PetscInt count,
                      Samples *samples)
{
  const int known = (int)self->known;
  const PetscInt at = samples->count;
  HistoryRead(&self->history, known, first, count, BLOCK, (double *)samples->values + at);
  for (PetscInt i = 0; i < count; i++) samples->values[known][at + i] = factor * values[first + i];
  samples->count += count;
}

/* values = sign (values - subtrahend) */
KERNEL void Subtract(double sign, const double *restrict subtrahend, PetscInt count, double *restrict values)
{
  for (PetscInt i = 0; i < count; i++) values[i] = sign * (values[i] - subtrahend[i]);
}

static void TakeProducts(int known, Samples *samples, Products *products)
{
  const PetscInt count = samples->count;
  for (int order = 2; order < known; order++) {
    for (int k = known - 1; k >= order; k--) Subtract(-1, samples->values[k - 1], count, samples->values[k]);
  }
  for (int k = 0; k < known; k++) Subtract(1, samples->values[k], count, samples->values[known]);
  for (int j = 0; j <= known; j++) {
    for (int k = 0; k <= j; k++) products->of[j][k] += ArrayDot(samples->values[j], samples->values[k], count);
  }
  samples->count = 0;
}

/* Samples move from block to block, so that they do not line up with the rows of a mesh. */
static PetscErrorCode SampleProducts(const Extrapolator *self, double factor, const double *values, Products *products)
{
  Samples samples;
  samples.count = 0;
  *products = (Products){0};
  const PetscInt spacing = self->live_count <= 4 * BLOCK ? SAMPLE : self->live_count <= 64 * BLOCK ? BLOCK : 4 * BLOCK;
  PetscInt block = 0, passed = 0; /* blocks count only live values */
  for (SpanWalk span = {0}; SpansNext(self->live, self->count, &span); passed += span.count) {
    for (;; block++) {
      const PetscInt skip = block * spacing + block % 1021 * 7 % (spacing / SAMPLE) * SAMPLE - passed;
      if (skip >= span.count) break;
      AddSample(self, factor, values, span.first + skip, PetscMin(SAMPLE, span.count - skip), &samples);
      if (samples.count + SAMPLE > BLOCK) TakeProducts((int)self->known, &samples, products);
    }
  }
  TakeProducts((int)self->known, &samples, products);
  const int used = ((int)self->known + 1) * (DEPTH + 1);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, products, used, MPI_DOUBLE, MPI_SUM, self->comm));
  return PETSC_SUCCESS;
}

/* The summed square error of the polynomial through the `used` latest arrays. */
static double PolynomialMiss(const Extrapolator *self, const Products *products, int used, double time)
{
  double weights[DEPTH], coefficients[DEPTH] = {used > 0};
  DifferenceWeights(self->times, used, time, weights);
  RecurrenceChangeBasis(used - 1, weights, coefficients + 1);
  return RecurrenceMiss(products, (int)self->known, coefficients);
}

/* Judges each rule by how well it would have predicted the array that is about to be recorded. */
static PetscErrorCode ChooseRule(Extrapolator *self, double time, double factor, const double *values)
{
  const int known = (int)self->known;
  Products products;
  double misses[DEPTH + 1] = {0};
  PetscCall(SampleProducts(self, factor, values, &products));
  self->best = 0;
  for (int used = 0; used <= known; used++) {
    misses[used] = PolynomialMiss(self, &products, used, time);
    if (misses[used] < misses[self->best]) self->best = used;
  }
  self->roughness = known >= 2 && misses[0] > 0 ? sqrt(misses[2] / misses[0]) : 1;

  Recurrence *recurrence = &self->recurrence;
  const bool even = IsEven(self, time);
  self->trusts_recurrence =
      even && recurrence->fits > 0 && RecurrenceMiss(&products, known, recurrence->coefficients) < misses[self->best];
  if (even) {
    RecurrenceFit(recurrence, &products, known);
  } else if (recurrence->fits > 0) {
    *recurrence = (Recurrence){0};
  }

  /* While the history grows and more of it has been better, trust the array that is about to be added too. */
  if (self->best == known && known < self->depth) self->best++;
  return PETSC_SUCCESS;
}

PetscErrorCode ExtrapolatorRecord(Extrapolator *extrapolator, double time, double factor, const double *values)
{
  const size_t depth = (size_t)extrapolator->depth;
  PetscCall(EventBegin(&extrapolate_event));
  extrapolator->known = ExtrapolatorKnown(extrapolator, time);
  PetscCall(ChooseRule(extrapolator, time, factor, values));

  memmove(extrapolator->times + 1, extrapolator->times, (depth - 1) * sizeof time);
  extrapolator->times[0] = time;
  extrapolator->known = PetscMin(extrapolator->known + 1, extrapolator->depth);
  HistoryPush(&extrapolator->history, extrapolator->live, factor, values);
  PetscCall(EventEnd(&extrapolate_event));
  return PETSC_SUCCESS;
}

double ExtrapolatorRoughness(const Extrapolator *extrapolator)
{
  return extrapolator->known > 0 ? extrapolator->roughness : 1;
}

PetscErrorCode ExtrapolatorVisit(Extrapolator *extrapolator, const char *name, StateVisitor *visitor)
{
  char path[128];
  PetscCall(PetscSNPrintf(path, sizeof path, "%s/known", name));
  PetscCall(VisitCount(visitor, path, &extrapolator->known));
  PetscCall(PetscSNPrintf(path, sizeof path, "%s/best", name));
  PetscCall(VisitCount(visitor, path, &extrapolator->best));
  PetscCall(PetscSNPrintf(path, sizeof path, "%s/times", name));
  PetscCall(visitor->numbers(visitor, path, extrapolator->times, DEPTH));
  PetscCall(PetscSNPrintf(path, sizeof path, "%s/roughness", name));
  PetscCall(visitor->numbers(visitor, path, &extrapolator->roughness, 1));
  PetscCall(PetscSNPrintf(path, sizeof path, "%s/trusts_recurrence", name));
  PetscCall(VisitCount(visitor, path, &extrapolator->trusts_recurrence));
  PetscCall(PetscSNPrintf(path, sizeof path, "%s/recurrence", name));
  PetscCall(visitor->numbers(visitor, path, (double *)&extrapolator->recurrence, sizeof(Recurrence) / sizeof(double)));

  /* A resumed run may have been given a shallower predictor. */
  if (extrapolator->known > extrapolator->depth) extrapolator->trusts_recurrence = false;
  extrapolator->known = PetscMin(extrapolator->known, extrapolator->depth);
  return HistoryVisit(&extrapolator->history, (int)extrapolator->known, name, visitor);
}
