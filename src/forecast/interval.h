/* Interval arithmetic: each result holds the values that the operation takes on its operands, to round-off.
   The ends may be infinite, and are never NaN. */
#ifndef MIDSPIN_FORECAST_INTERVAL_H
#define MIDSPIN_FORECAST_INTERVAL_H

#include "formula/tree.h"

typedef struct {
  double low, high;
} Interval;

static inline Interval IntervalPoint(double value)
{
  return (Interval){value, value};
}

/* Between two numbers in either order; everything if one is NaN. */
static inline Interval IntervalBetween(double a, double b)
{
  return a <= b ? (Interval){a, b} : b < a ? (Interval){b, a} : (Interval){-INFINITY, INFINITY};
}

static inline Interval IntervalHull(Interval a, Interval b)
{
  return (Interval){PetscMin(a.low, b.low), PetscMax(a.high, b.high)};
}

static inline Interval IntervalClamp(Interval a, Interval limits)
{
  return (Interval){PetscClipInterval(a.low, limits.low, limits.high),
                    PetscClipInterval(a.high, limits.low, limits.high)};
}

static inline double IntervalWidth(Interval a)
{
  return a.low == a.high ? 0 : a.high - a.low;
}

/* The largest and the least absolute value. */
static inline double IntervalLargest(Interval a)
{
  return PetscMax(-a.low, a.high);
}

static inline double IntervalLeast(Interval a)
{
  return a.low > 0 ? a.low : a.high < 0 ? -a.high : 0;
}

static inline Interval IntervalAdd(Interval a, Interval b)
{
  return IntervalBetween(a.low + b.low, a.high + b.high);
}

static inline Interval IntervalNegate(Interval a)
{
  return (Interval){-a.high, -a.low};
}

Interval IntervalMultiply(Interval a, Interval b);
Interval IntervalDivide(Interval a, Interval b);
Interval IntervalPower(Interval base, Interval exponent);

/* Which of the operands 1 to 3 of a selection its test can choose. Returns how many differ, and lists them. */
int IntervalBranches(const TreeNode *node, Interval test, int branches[3]);

/* Whether the arguments of atan2(y, x) reach both sides of its jump. */
bool IntervalCrossesCut(Interval y, Interval x);

/* The value of a node that is no number or variable, given the values of all nodes before it. */
Interval IntervalOfNode(const TreeNode *node, const Interval *values);

/* The derivative of a smooth function of one operand, which takes `value` on `argument`. */
Interval IntervalDerivative(TreeOperation function, Interval argument, Interval value);

#endif
