#include "forecast/interval.h"

#include "base/constants.h"
#include "formula/map.h"

static const Interval everything = {-INFINITY, INFINITY}, one = {1, 1}, within_one = {-1, 1};

/* An infinite end stands for large numbers, whose product with 0 is 0. */
static double Times(double a, double b)
{
  return a == 0 || b == 0 ? 0 : a * b;
}

Interval IntervalMultiply(Interval a, Interval b)
{
  return IntervalHull(IntervalBetween(Times(a.low, b.low), Times(a.low, b.high)),
                      IntervalBetween(Times(a.high, b.low), Times(a.high, b.high)));
}

Interval IntervalDivide(Interval a, Interval b)
{
  if (b.low == b.high && b.low != 0 && isfinite(b.low)) return IntervalBetween(a.low / b.low, a.high / b.low);
  if (b.low < 0 && b.high > 0) return IntervalMultiply(a, everything);
  return IntervalMultiply(a, (Interval){b.high == 0 ? -INFINITY : 1 / b.high, b.low == 0 ? INFINITY : 1 / b.low});
}

static Interval Absolute(Interval a)
{
  return (Interval){IntervalLeast(a), IntervalLargest(a)};
}

static Interval Square(Interval a)
{
  a = Absolute(a);
  return (Interval){a.low * a.low, a.high * a.high};
}

static Interval Monotonic(double (*function)(double), Interval a)
{
  const double low = function(a.low);
  return IntervalBetween(low, a.low == a.high ? low : function(a.high));
}

static Interval AtLeast(Interval a, double least)
{
  return IntervalClamp(a, (Interval){least, INFINITY});
}

static Interval PowerOfNumber(Interval base, double exponent)
{
  if (exponent == 1) return base;
  if (exponent == 2) return Square(base);
  if (exponent < 0) return IntervalDivide(one, PowerOfNumber(base, -exponent));
  if (exponent != floor(exponent))
    base = AtLeast(base, 0);
  else if (fmod(exponent, 2) == 0)
    base = Absolute(base);
  return IntervalBetween(pow(base.low, exponent), pow(base.high, exponent));
}

Interval IntervalPower(Interval base, Interval exponent)
{
  if (exponent.low == exponent.high) return PowerOfNumber(base, exponent.low);
  const Interval size = Monotonic(exp, IntervalMultiply(exponent, Monotonic(log, Absolute(base))));
  return base.low >= 0 ? size : (Interval){-size.high, size.high};
}

/* Of sin or cos, which has a crest at `crest` turns. */
static Interval Wave(double (*function)(double), double crest, Interval a)
{
  if (!(a.high - a.low < 2 * PI)) return within_one;
  Interval result = Monotonic(function, a);
  if (a.low == a.high) return result;
  const double from = a.low / (2 * PI) - crest, to = a.high / (2 * PI) - crest;
  if (floor(from) != floor(to)) result.high = 1;
  if (floor(from + 0.5) != floor(to + 0.5)) result.low = -1;
  return result;
}

static double Sinc(double x)
{
  return x == 0 ? 1 : sin(x) / x;
}

/* sinc falls from 1 at 0 to its least value at 4.4934. */
static Interval SincOf(Interval a)
{
  const Interval range = {-0.21724, 1};
  a = Absolute(a);
  return a.high < 4.49 ? Monotonic(Sinc, a) : IntervalClamp(IntervalDivide(Wave(sin, 0.25, a), a), range);
}

bool IntervalCrossesCut(Interval y, Interval x)
{
  return x.low <= 0 && y.low < 0 && y.high >= 0;
}

static Interval Angle(Interval y, Interval x)
{
  if (IntervalCrossesCut(y, x)) return (Interval){-PI, PI};
  y = IntervalAdd(y, IntervalPoint(0)); /* -0 becomes 0 */
  return IntervalHull(IntervalBetween(atan2(y.low, x.low), atan2(y.low, x.high)),
                      IntervalBetween(atan2(y.high, x.low), atan2(y.high, x.high)));
}

int IntervalBranches(const TreeNode *node, Interval test, int branches[3])
{
  const bool reached[3] = {test.low<0, IntervalLeast(test) == 0, test.high> 0};
  int count = 0;
  for (int k = 0; k < 3; k++) {
    const int branch = node->operands[k + 1];
    if (reached[k] && (count == 0 || branches[count - 1] != branch)) branches[count++] = branch;
  }
  return count;
}

static Interval Selected(const TreeNode *node, const Interval *values)
{
  int branches[3] = {0};
  const int count = IntervalBranches(node, values[node->operands[0]], branches);
  Interval result = values[branches[0]];
  for (int k = 1; k < count; k++) result = IntervalHull(result, values[branches[k]]);
  return result;
}

static Interval Tabulated(const Waveform *table, Interval argument)
{
  const WaveformSpan span = WaveformOver(table, argument.low, argument.high);
  return (Interval){span.low, span.high};
}

Interval IntervalOfNode(const TreeNode *node, const Interval *values)
{
  const Interval a = values[node->operands[0]], b = values[node->operands[1]], c = values[node->operands[2]];
  switch (node->operation) {
  case TREE_MAP:
    return (Interval){node->data->map->low[node->data->component], node->data->map->high[node->data->component]};
  case TREE_TABLE:
    return Tabulated(node->data->table, a);
  case TREE_ADD:
    return IntervalAdd(a, b);
  case TREE_NEGATE:
    return IntervalNegate(a);
  case TREE_MULTIPLY:
    return IntervalMultiply(a, b);
  case TREE_DIVIDE:
    return IntervalDivide(a, b);
  case TREE_POWER:
    return IntervalPower(a, b);
  case TREE_HYPOT:
    return Monotonic(sqrt, IntervalAdd(Square(a), Square(b)));
  case TREE_ATAN2:
    return Angle(a, b);
  case TREE_FLOOR:
    return Monotonic(floor, a);
  case TREE_MOD:
    return IntervalClamp(IntervalAdd(a, b), IntervalHull(c, IntervalPoint(0)));
  case TREE_SELECT:
    return Selected(node, values);
  case TREE_ABS:
    return Absolute(a);
  case TREE_MIN:
    return (Interval){PetscMin(b.low, c.low), PetscMin(b.high, c.high)};
  case TREE_MAX:
    return (Interval){PetscMax(b.low, c.low), PetscMax(b.high, c.high)};
  case TREE_SIN:
    return Wave(sin, 0.25, a);
  case TREE_COS:
    return Wave(cos, 0, a);
  case TREE_SINC:
    return SincOf(a);
  case TREE_EXP:
    return Monotonic(exp, a);
  case TREE_SINH:
    return Monotonic(sinh, a);
  case TREE_COSH:
    return Monotonic(cosh, Absolute(a));
  case TREE_TANH:
    return Monotonic(tanh, a);
  case TREE_ERF:
    return Monotonic(erf, a);
  case TREE_ERFC:
    return Monotonic(erfc, a);
  case TREE_ATAN:
    return Monotonic(atan, a);
  case TREE_ASINH:
    return Monotonic(asinh, a);
  case TREE_ASIN:
    return Monotonic(asin, IntervalClamp(a, within_one));
  case TREE_ACOSH:
    return Monotonic(acosh, AtLeast(a, 1));
  case TREE_ATANH:
    return Monotonic(atanh, IntervalClamp(a, within_one));
  case TREE_LOG:
    return Monotonic(log, AtLeast(a, 0));
  default:
    return everything;
  }
}

static Interval OneMinusSquare(Interval a)
{
  return AtLeast(IntervalAdd(one, IntervalNegate(Square(a))), 0);
}

Interval IntervalDerivative(TreeOperation function, Interval argument, Interval value)
{
  switch (function) {
  case TREE_SIN:
    return Wave(cos, 0, argument);
  case TREE_COS:
    return IntervalNegate(Wave(sin, 0.25, argument));
  case TREE_SINC:
    return IntervalClamp(IntervalDivide(IntervalAdd(Wave(cos, 0, argument), IntervalNegate(value)), argument),
                         (Interval){-0.44, 0.44});
  case TREE_EXP:
    return value;
  case TREE_SINH:
    return Monotonic(cosh, Absolute(argument));
  case TREE_COSH:
    return Monotonic(sinh, argument);
  case TREE_TANH:
    return OneMinusSquare(value);
  case TREE_ERF:
  case TREE_ERFC:
    return IntervalMultiply(IntervalPoint((function == TREE_ERF ? 2 : -2) / sqrt(PI)),
                            Monotonic(exp, IntervalNegate(Square(argument))));
  case TREE_ATAN:
    return IntervalDivide(one, IntervalAdd(one, Square(argument)));
  case TREE_ASINH:
    return PowerOfNumber(IntervalAdd(one, Square(argument)), -0.5);
  case TREE_ASIN:
    return PowerOfNumber(OneMinusSquare(argument), -0.5);
  case TREE_ACOSH:
    return PowerOfNumber(IntervalAdd(Square(argument), IntervalNegate(one)), -0.5);
  case TREE_ATANH:
    return IntervalDivide(one, OneMinusSquare(argument));
  case TREE_LOG:
    return IntervalDivide(one, AtLeast(argument, 0));
  default:
    return everything;
  }
}
