#include "forecast/signal.h"

#include "forecast/forecast.h"

/* The most blocks that the sample is cut into for one window. Past that, the coarser bound stands. */
enum { MOST_BLOCKS = 600 };

SampleBlock SampleBlockOf(const LatticeShape *shape)
{
  SampleBlock block;
  for (int axis = 0; axis < 3; axis++) {
    const Vec3 unit = {axis == 0, axis == 1, axis == 2};
    const Vec3 steps = {Dot(shape->vectors[0], unit), Dot(shape->vectors[1], unit), Dot(shape->vectors[2], unit)};
    Interval extent = IntervalPoint(Dot(shape->basis[0], steps));
    for (int site = 1; site < shape->basis_count; site++)
      extent = IntervalHull(extent, IntervalPoint(Dot(shape->basis[site], steps)));
    double spacing = 0;
    for (int k = 0; k < 3; k++) {
      const double step = Dot(shape->vectors[k], unit);
      extent = IntervalAdd(extent, IntervalBetween(0, step * (double)(shape->cells[k] - 1)));
      spacing = fmax(spacing, fabs(step) / (shape->basis_count > 1 ? 2 : 1));
    }
    block.extent[axis] = IntervalAdd(extent, IntervalPoint(Dot(shape->origin, unit)));
    block.points[axis] = IntervalWidth(extent) == 0 ? 1 : fmax(2, 1 + round(IntervalWidth(extent) / spacing));
  }
  return block;
}

Signal SignalCreate(Arena *arena, const ScalarValue *value, const LatticeShape *shape, double start_time)
{
  Signal signal = {.origin = value->origin, .sample = SampleBlockOf(shape)};
  signal.bounds = BoundsCreate(arena, value->formula, &signal.sample, start_time);
  return signal;
}

double SignalSlack(double time)
{
  return fmax(0x1p-46 * fabs(time), 1e-21);
}

/* Halves a block across the longest of `axes`. False if it is one point along each. */
static bool Split(const SampleBlock *block, unsigned axes, SampleBlock halves[2])
{
  int longest = -1;
  for (int axis = 0; axis < 3; axis++) {
    if ((axes & 1U << axis) && block->points[axis] > (longest < 0 ? 1 : block->points[longest])) longest = axis;
  }
  if (longest < 0) return false;
  const Interval extent = block->extent[longest];
  const double points = block->points[longest], spacing = IntervalWidth(extent) / (points - 1);
  halves[0] = halves[1] = *block;
  halves[0].points[longest] = floor(points / 2);
  halves[1].points[longest] = ceil(points / 2);
  halves[0].extent[longest].high = extent.low + spacing * (halves[0].points[longest] - 1);
  halves[1].extent[longest].low = extent.high - spacing * (halves[1].points[longest] - 1);
  return true;
}

static bool MayJump(const Signal *signal, Interval window, const SampleBlock *block, int *blocks)
{
  const Behaviour behaviour = BoundsOver(signal->bounds, window, block);
  SampleBlock halves[2];
  if (behaviour.may_jump || !behaviour.has_front) return behaviour.may_jump;
  if (--*blocks < 0 || !Split(block, BoundsJumpAxes(signal->bounds), halves)) return false;
  return MayJump(signal, window, &halves[0], blocks) || MayJump(signal, window, &halves[1], blocks);
}

/* Halves the window, earlier half first, down to neighbouring numbers. */
static double Search(const Signal *signal, Interval window, int *effort, double *clear)
{
  int blocks = MOST_BLOCKS;
  if (--*effort < 0) return INFINITY;
  if (!MayJump(signal, window, &signal->sample, &blocks)) {
    *clear = window.high;
    return INFINITY;
  }
  const double middle = window.low + IntervalWidth(window) / 2;
  if (middle <= window.low || middle >= window.high) return window.high;
  const double jump = Search(signal, (Interval){window.low, middle}, effort, clear);
  return isfinite(jump) ? jump : Search(signal, (Interval){middle, window.high}, effort, clear);
}

double SignalNextJump(const Signal *signal, Interval window, int effort, double *clear)
{
  window.low += SignalSlack(window.low);
  *clear = fmax(window.low, window.high);
  if (!BoundsCanJump(signal->bounds) || window.high <= window.low) return INFINITY;
  *clear = window.low;
  return Search(signal, window, &effort, clear);
}

/* Whether the rate is at most `limit` in a block, whose own bound is `rate`. */
static bool IsSlow(const Signal *signal, Interval window, const SampleBlock *block, double rate, double limit,
                   int *blocks)
{
  SampleBlock halves[2];
  if (rate <= limit) return true;
  if (*blocks <= 0 || !Split(block, BoundsRateAxes(signal->bounds), halves)) return false;
  *blocks -= 2;
  double rates[2];
  for (int k = 0; k < 2; k++) rates[k] = BoundsOver(signal->bounds, window, &halves[k]).rate;
  const int faster = rates[1] > rates[0];
  return IsSlow(signal, window, &halves[faster], rates[faster], limit, blocks) &&
         IsSlow(signal, window, &halves[!faster], rates[!faster], limit, blocks);
}

/* A step must suit the rate over twice its length. The next one then suits it if it is half as long. */
double SignalLongestStep(const Signal *signal, double time, double wanted, double end)
{
  const double slack = SignalSlack(time), shortest = 16 * slack;
  const double room = isfinite(end) ? end - SignalSlack(end) - (time + slack) : INFINITY;
  if (wanted <= shortest || room <= shortest) return wanted;
  double good = 0, bad = wanted, step = wanted;
  for (int trial = 0; trial < 64 && 1.1 * good < bad && bad > shortest; trial++) {
    const Interval window = {time + slack, time + slack + fmin(2 * step, room)};
    const double rate = BoundsOver(signal->bounds, window, &signal->sample).rate, resolved = FORECAST_ANGLE / rate;
    int blocks = MOST_BLOCKS;
    if (IsSlow(signal, window, &signal->sample, rate, FORECAST_ANGLE / step, &blocks)) {
      good = step;
      if (!BoundsRateAxes(signal->bounds)) bad = fmin(bad, resolved);
    } else {
      bad = step;
      good = fmax(good, resolved);
    }
    /* For a plain carrier, the second trial confirms the bound from the first. */
    step = trial == 0 && good > shortest ? 1.05 * good : sqrt(fmax(good, shortest / 2) * bad);
  }
  return good >= shortest ? good : 0;
}
