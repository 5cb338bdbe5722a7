#include "integrate/motion.h"

#include "base/event.h"
#include "base/field.h"

static Event motion_event = {.name = "MotionMeasure"};

enum { BLOCK = 512, MOST_STEPS = 5 };

/* Derivatives of order 1, 2, 3 and 5. */
enum { FIRST, SECOND, THIRD, FIFTH, DERIVATIVES };

/* A mean rate is a first divided difference of the state, so higher ones follow from it for steps of any length.
   Writes the weights of the `count` steps from `first` that give the derivative of order `count`. */
static void DerivativeWeights(const double *ends, int first, int count, double weights[MOST_STEPS])
{
  double table[MOST_STEPS][MOST_STEPS] = {{0}};
  for (int k = 0; k < count; k++) table[k][first + k] = 1;
  for (int order = 2; order <= count; order++) {
    for (int k = 0; k + order <= count; k++) {
      const double factor = order / (ends[first + k] - ends[first + k + order]);
      for (int j = 0; j < MOST_STEPS; j++) table[k][j] = factor * (table[k][j] - table[k + 1][j]);
    }
  }
  for (int j = 0; j < MOST_STEPS; j++) weights[j] = table[0][j];
}

/* Returns how many steps are known. The lower derivatives are all taken in the step before the latest. */
static int SetWeights(const RecentSteps *recent, int most_steps, double weights[DERIVATIVES][MOST_STEPS])
{
  double middles[EXTRAPOLATOR_MAX_DEPTH], ends[MOST_STEPS + 1] = {0, -1};
  const int pending = recent->pending, held = ExtrapolatorTimes(recent->history, middles);
  const int steps = PetscMin(held + pending, PetscMin(most_steps, MOST_STEPS));
  if (steps < 3) return steps;
  for (int k = 1; k < steps; k++) ends[k + 1] = 2 * (middles[k - pending] - recent->end) / recent->dt - ends[k];

  double earlier[MOST_STEPS];
  DerivativeWeights(ends, 1, 1, weights[FIRST]);
  DerivativeWeights(ends, 0, 2, weights[SECOND]);
  DerivativeWeights(ends, 1, 2, earlier);
  for (int j = 0; j < MOST_STEPS; j++) weights[SECOND][j] = (weights[SECOND][j] + earlier[j]) / 2;
  DerivativeWeights(ends, 0, 3, weights[THIRD]);
  if (steps == MOST_STEPS) DerivativeWeights(ends, 0, MOST_STEPS, weights[FIFTH]);
  return steps;
}

/* For each place in a block, so that no loop needs a reduction. */
typedef struct {
  double squares[DERIVATIVES][BLOCK], first_third[BLOCK], largest_third[BLOCK], largest_fifth[BLOCK];
} Sums;

/* `values` has the history's part of each derivative, and `latest` the weights of `rates`. */
KERNEL void AddBlock(double values[DERIVATIVES][BLOCK], const double *latest, const double *rates, PetscInt count,
                     Sums *sums)
{
  const double of_second = latest[SECOND], of_third = latest[THIRD], of_fifth = latest[FIFTH];
  VECTORISE
  for (PetscInt i = 0; i < count; i++) {
    const double first = values[FIRST][i], second = values[SECOND][i] + of_second * rates[i];
    const double third = values[THIRD][i] + of_third * rates[i], fifth = values[FIFTH][i] + of_fifth * rates[i];
    sums->squares[FIRST][i] += first * first;
    sums->squares[SECOND][i] += second * second;
    sums->squares[THIRD][i] += third * third;
    sums->squares[FIFTH][i] += fifth * fifth;
    sums->first_third[i] += first * third;
    sums->largest_third[i] = PetscMax(sums->largest_third[i], fabs(third));
    sums->largest_fifth[i] = PetscMax(sums->largest_fifth[i], fabs(fifth));
  }
}

static void AddAll(const RecentSteps *recent, int steps, double weights[DERIVATIVES][MOST_STEPS], Sums *sums)
{
  static const double zeros[BLOCK];
  const int pending = recent->pending;
  double latest[DERIVATIVES], values[DERIVATIVES][BLOCK];
  for (int p = 0; p < DERIVATIVES; p++) latest[p] = recent->factor * weights[p][0];
  for (SpanWalk block = {0}; SpansNextBlock(recent->live, recent->size, BLOCK, &block);) {
    const PetscInt first = block.first, count = block.count;
    for (int p = 0; p < DERIVATIVES; p++) {
      const int used = p == FIRST ? 2 : p == FIFTH && steps == MOST_STEPS ? MOST_STEPS : 3;
      ExtrapolatorCombine(recent->history, used - pending, weights[p] + pending, first, count, values[p]);
    }
    AddBlock(values, latest, pending ? recent->rates + first : zeros, count, sums);
  }
}

PetscErrorCode MotionMeasure(const RecentSteps *recent, int most_steps, Motion *motion)
{
  double weights[DERIVATIVES][MOST_STEPS] = {{0}};
  *motion = (Motion){.steps = SetWeights(recent, most_steps, weights)};
  if (motion->steps < 3) return PETSC_SUCCESS;

  PetscCall(EventBegin(&motion_event));
  const PetscInt places = PetscMin(BLOCK, recent->size);
  Sums sums;
  for (PetscInt i = 0; i < places; i++) {
    for (int p = 0; p < DERIVATIVES; p++) sums.squares[p][i] = 0;
    sums.first_third[i] = sums.largest_third[i] = sums.largest_fifth[i] = 0;
  }
  AddAll(recent, motion->steps, weights, &sums);
  double totals[DERIVATIVES + 1] = {[DERIVATIVES] = ArraySum(sums.first_third, places)};
  double largest[2] = {ArrayMax(sums.largest_third, places), ArrayMax(sums.largest_fifth, places)};
  for (int p = 0; p < DERIVATIVES; p++) totals[p] = ArraySum(sums.squares[p], places);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, totals, DERIVATIVES + 1, MPI_DOUBLE, MPI_SUM, recent->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, largest, 2, MPI_DOUBLE, MPI_MAX, recent->comm));
  PetscCall(EventEnd(&motion_event));

  const double unit = recent->dt * recent->scale, rms_unit = unit / recent->root_count;
  motion->first = rms_unit * sqrt(totals[FIRST]);
  motion->second = rms_unit * sqrt(totals[SECOND]);
  motion->first_dot_third = rms_unit * rms_unit * totals[DERIVATIVES];
  motion->third = (Norms){rms_unit * sqrt(totals[THIRD]), unit * largest[0]};
  motion->fifth = (Norms){rms_unit * sqrt(totals[FIFTH]), unit * largest[1]};
  return PETSC_SUCCESS;
}
