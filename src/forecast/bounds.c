/* Each node of the formula's tree gets bounds on its value and on its slope in time, and a rate. The rate comes from
   the arguments of functions, not from their values, so a weak pulse on a strong field counts in full: sin(u) has the
   rate |du/dt|, and an edge or a tail such as tanh(u) has |du/dt| / (1 + |u|). */
#include "forecast/bounds.h"

#include <float.h>

#include "forecast/forecast.h"

/* The share of a pulse's peak below which its tail is round-off. */
static const double faint = 2 * DBL_EPSILON;

typedef struct {
  Interval slope; /* between its jumps */
  double rate;
  bool may_jump, has_front;
  bool still; /* constant in time, to round-off */
  bool off;   /* still, and zero to round-off */
} Motion;

/* What holds of a node at all times. */
typedef struct {
  bool used;
  bool curved;   /* not linear in time */
  bool has_dips; /* it may come near 0 without reaching it, so its reciprocal may be a pulse */
  bool patchy;   /* it may be the same throughout a region of the sample */
} Traits;

struct Bounds {
  FormulaTree tree;
  SampleBlock sample;
  double start_time;
  unsigned rate_axes, jump_axes;
  bool can_jump, needs_ends;
  Traits *traits;
  Interval *scale; /* of each node over all time; see FindScales */

  /* Of the window in hand. */
  Interval window;
  const SampleBlock *block;
  Interval *value, *first, *last; /* over the window, and at its ends */
  double *pitch;                  /* how much a node changes from one cell to the next */
  Motion *motion;
};

static bool HasTime(const Bounds *self, int index)
{
  return self->tree.nodes[index].variables & FORMULA_TIME;
}

static bool IsSelection(TreeOperation operation)
{
  return operation >= TREE_SELECT && operation <= TREE_MAX;
}

static Interval ValueOf(const Bounds *self, const TreeNode *node, Interval time, const Interval *values)
{
  if (node->operation == TREE_NUMBER) return IntervalPoint(node->number);
  if (node->operation != TREE_VARIABLE) return IntervalOfNode(node, values);
  if (node->variables & FORMULA_SPACE) return self->block->extent[(int)node->number];
  return node->variables == FORMULA_T ? time : IntervalAdd(time, IntervalPoint(-self->start_time));
}

/* An exponential counts as at most 1, since a decay such as (t > t0) * exp((t0 - t) / tau) is huge only where it is not
   used. A scale that is too small is safe: it makes tails count for longer. */
static void FindScales(Bounds *self)
{
  self->block = &self->sample;
  for (int i = 0; i < self->tree.count; i++) {
    const TreeNode *node = &self->tree.nodes[i];
    const bool is_time = node->operation == TREE_VARIABLE && HasTime(self, i);
    Interval scale = is_time ? (Interval){0, INFINITY} : ValueOf(self, node, IntervalPoint(0), self->scale);
    if (node->operation == TREE_EXP && HasTime(self, i)) scale.high = fmax(scale.low, fmin(scale.high, 1));
    self->value[i] = self->first[i] = self->last[i] = self->scale[i] = scale;
    self->motion[i] = (Motion){.still = true, .off = IntervalLargest(scale) == 0};
  }
}

static void FindTraits(Bounds *self, int index)
{
  const TreeNode *node = &self->tree.nodes[index];
  const TreeOperation operation = node->operation;
  Traits *traits = &self->traits[index];
  int timed = 0;
  for (int k = 0; k < node->operand_count; k++) {
    const Traits operand = self->traits[node->operands[k]];
    traits->curved |= operand.curved;
    traits->has_dips |= operand.has_dips;
    traits->patchy |= operand.patchy;
    timed += HasTime(self, node->operands[k]);
  }
  const bool switches = IsSelection(operation) || operation == TREE_FLOOR || operation == TREE_TABLE;
  traits->patchy |= switches && (node->variables & FORMULA_SPACE) && timed == 0;
  if (timed == 0 || !traits->used) return;

  const int a = node->operands[0], b = node->operands[1];
  const bool is_linear = operation == TREE_ADD || operation == TREE_NEGATE ||
                         (operation == TREE_MULTIPLY && timed == 1) || (operation == TREE_DIVIDE && !HasTime(self, b));
  traits->curved |= !is_linear;
  traits->has_dips |= (operation == TREE_ADD && traits->curved) || operation == TREE_HYPOT || operation == TREE_TABLE;
  self->needs_ends |= timed > 1 || (switches && (node->variables & FORMULA_SPACE));
  self->can_jump |= (switches && HasTime(self, a)) || operation == TREE_ATAN2 || operation == TREE_ASIN ||
                    (operation == TREE_POWER && IntervalLeast(self->scale[b]) < 1);
  if (is_linear || operation == TREE_MULTIPLY || (switches && !HasTime(self, a))) return;
  self->rate_axes |= (switches ? self->tree.nodes[a].variables : node->variables) & FORMULA_SPACE;
  if (switches && self->traits[a].patchy) self->jump_axes |= self->tree.nodes[a].variables & FORMULA_SPACE;
}

Bounds *BoundsCreate(Arena *arena, const Formula *formula, const SampleBlock *sample, double start_time)
{
  Bounds *self = ArenaAllocate(arena, 1, sizeof *self);
  unsigned fixed = 0;
  for (int axis = 0; axis < 3; axis++) fixed |= sample->points[axis] == 1 ? 1U << axis : 0;
  const Vec3 corner = {sample->extent[0].low, sample->extent[1].low, sample->extent[2].low};
  *self =
      (Bounds){.tree = FormulaTreeCreate(arena, formula, fixed, corner), .sample = *sample, .start_time = start_time};
  const size_t count = (size_t)self->tree.count;
  Interval **const intervals[] = {&self->scale, &self->value, &self->first, &self->last};
  for (int k = 0; k < 4; k++) *intervals[k] = ArenaAllocate(arena, count, sizeof(Interval));
  self->traits = ArenaAllocate(arena, count, sizeof *self->traits);
  self->pitch = ArenaAllocate(arena, count, sizeof *self->pitch);
  self->motion = ArenaAllocate(arena, count, sizeof *self->motion);

  self->traits[self->tree.root].used = true;
  for (int i = self->tree.root; i >= 0; i--) {
    const TreeNode *node = &self->tree.nodes[i];
    for (int k = 0; k < node->operand_count; k++) self->traits[node->operands[k]].used |= self->traits[i].used;
  }
  FindScales(self);
  for (int i = 0; i < self->tree.count; i++) FindTraits(self, i);
  self->needs_ends |= self->rate_axes != 0;
  return self;
}

unsigned BoundsRateAxes(const Bounds *bounds)
{
  return bounds->rate_axes;
}

unsigned BoundsJumpAxes(const Bounds *bounds)
{
  return bounds->jump_axes;
}

bool BoundsCanJump(const Bounds *bounds)
{
  return bounds->can_jump;
}

static double MostPoints(const SampleBlock *block, unsigned variables)
{
  double most = 1;
  for (int axis = 0; axis < 3; axis++) most = variables & 1U << axis ? fmax(most, block->points[axis]) : most;
  return most;
}

/* A bound on |du/dt|. Where that is infinite, as for sqrt(t) at 0, the whole change is what counts. */
static double Speed(const Bounds *self, int index)
{
  return fmin(IntervalLargest(self->motion[index].slope),
              4 * IntervalWidth(self->value[index]) / IntervalWidth(self->window));
}

static void Inherit(Motion *motion, const Motion *operand)
{
  motion->rate = PetscMax(motion->rate, operand->rate);
  motion->may_jump |= operand->may_jump;
  motion->has_front |= operand->has_front;
  motion->still &= operand->still;
}

/* The node changes branch as `test` passes a threshold. A front has the rate at which it crosses cells. */
static void Switch(const Bounds *self, int test, Motion *motion)
{
  const unsigned variables = self->tree.nodes[test].variables;
  if (!(variables & FORMULA_TIME) || ((variables & FORMULA_SPACE) && self->motion[test].still)) return;
  motion->still = false;
  const bool is_region = self->traits[test].patchy && MostPoints(self->block, variables) > 1 &&
                         IntervalWidth(self->first[test]) == 0 && IntervalWidth(self->last[test]) == 0;
  if (!(variables & FORMULA_SPACE) || is_region) {
    motion->may_jump = true;
    return;
  }
  motion->has_front = true;
  if (self->pitch[test] > 0) motion->rate = fmax(motion->rate, Speed(self, test) / self->pitch[test]);
}

static Motion MotionOfSelection(const Bounds *self, const TreeNode *node)
{
  const int test = node->operands[0];
  int branches[3] = {0};
  const int count = IntervalBranches(node, self->value[test], branches);
  Motion motion = self->motion[branches[0]];
  if (count == 1) return motion;
  for (int k = 1; k < count; k++) {
    Inherit(&motion, &self->motion[branches[k]]);
    motion.slope = IntervalHull(motion.slope, self->motion[branches[k]].slope);
    motion.off &= self->motion[branches[k]].off;
  }
  if (motion.off) return motion;
  Inherit(&motion, &self->motion[test]);
  /* A test that only takes a few values, such as that of a && b, changes when its own operands switch. */
  if (IntervalLargest(self->motion[test].slope) > 0 || self->motion[test].still) Switch(self, test, &motion);
  return motion;
}

/* Whether an argument turns round at the end of a function's domain, which gives a corner, as in asin(sin(t)). */
static bool TurnsRound(const Bounds *self, int index)
{
  const Interval slope = self->motion[index].slope;
  return !(self->tree.nodes[index].variables & FORMULA_SPACE) && slope.low < 0 && slope.high >= 0;
}

static void MovePower(const Bounds *self, int index, Motion *motion)
{
  const int a = self->tree.nodes[index].operands[0], b = self->tree.nodes[index].operands[1];
  const Interval base = self->value[a], exponent = self->value[b];
  const Interval derivative = IntervalMultiply(exponent, IntervalPower(base, IntervalAdd(exponent, IntervalPoint(-1))));
  motion->slope = IntervalMultiply(derivative, self->motion[a].slope);
  motion->off = self->motion[a].off && exponent.low >= 0.5;
  /* sin(u)^n has harmonics up to n, but those past 2 sqrt(n) are weak. */
  const double order = IntervalLargest(exponent);
  if (order > 1 && motion->rate > 0) motion->rate *= fmin(order, 2 * sqrt(order));
  if (exponent.low < 0 && self->traits[a].has_dips)
    motion->rate = fmax(motion->rate, order * Speed(self, a) / IntervalLeast(base));
  if (IntervalLeast(exponent) < 1 && base.low <= 0 && TurnsRound(self, a)) motion->may_jump = true;
  if (IntervalLargest(self->motion[b].slope) == 0) return;
  const Interval logarithm = IntervalBetween(log(IntervalLeast(base)), log(IntervalLargest(base)));
  const Interval growth = IntervalMultiply(logarithm, self->motion[b].slope);
  motion->slope = IntervalAdd(motion->slope, IntervalMultiply(self->value[index], growth));
  motion->rate = fmax(motion->rate, IntervalLargest(growth));
}

/* A divisor without dips is small only where it passes through 0. That is no pulse: the quotient is either smooth
   there, like sin(u) / u, or infinite. */
static void MoveQuotient(const Bounds *self, int index, Motion *motion)
{
  const int a = self->tree.nodes[index].operands[0], b = self->tree.nodes[index].operands[1];
  const Interval loss = IntervalMultiply(self->value[index], self->motion[b].slope);
  motion->slope = IntervalDivide(IntervalAdd(self->motion[a].slope, IntervalNegate(loss)), self->value[b]);
  const double divisor = IntervalLeast(self->value[b]), least = IntervalLeast(self->scale[b]);
  motion->off = self->motion[a].off || (least > 0 && faint * divisor >= least);
  if (self->traits[b].has_dips) motion->rate = fmax(motion->rate, Speed(self, b) / divisor);
}

static void MoveAngle(const Bounds *self, const TreeNode *node, Motion *motion)
{
  const int a = node->operands[0], b = node->operands[1];
  const Interval y = self->value[a], x = self->value[b];
  const double distance = hypot(IntervalLeast(y), IntervalLeast(x));
  const double speed = hypot(IntervalLargest(self->motion[a].slope), IntervalLargest(self->motion[b].slope));
  const double turning = speed == 0 ? 0 : speed / distance;
  motion->slope = (Interval){-turning, turning};
  motion->rate = fmax(motion->rate, fmin(turning, speed / fmax(self->pitch[a], self->pitch[b])));
  if (IntervalCrossesCut(y, x)) Switch(self, HasTime(self, a) ? a : b, motion);
}

/* A corner that crosses the sample is a front, at which no step can end. Each cell must still see each pulse. */
static Motion MotionOfTable(const Bounds *self, const TreeNode *node)
{
  const int a = node->operands[0];
  const WaveformSpan span = WaveformOver(node->data->table, self->value[a].low, self->value[a].high);
  if (span.low == span.high && !span.has_corner) return (Motion){.still = true};
  Motion motion = self->motion[a];
  motion.off = false;
  motion.slope = IntervalMultiply((Interval){span.least_slope, span.most_slope}, motion.slope);
  /* An argument that only takes a few values passes corners when it jumps. */
  if (span.has_corner && IntervalLargest(self->motion[a].slope) > 0) Switch(self, a, &motion);
  if (node->variables & FORMULA_SPACE) motion.rate = fmax(motion.rate, 8 * Speed(self, a) / span.narrowest);
  motion.rate = fmax(motion.rate, FORECAST_ANGLE * Speed(self, a) / span.knots);
  return motion;
}

static void MoveFunction(const Bounds *self, int index, Motion *motion)
{
  const TreeOperation function = self->tree.nodes[index].operation;
  const int a = self->tree.nodes[index].operands[0];
  const Interval argument = self->value[a];
  motion->slope = IntervalMultiply(IntervalDerivative(function, argument, self->value[index]), self->motion[a].slope);
  double distance = 0; /* of the argument from where the function has its feature */
  switch (function) {
  case TREE_EXP:
    distance = fmax(0, fmin(0, self->scale[a].high) - argument.high);
    motion->off = self->value[index].high <= faint * self->scale[index].high;
    break;
  case TREE_TANH:
  case TREE_ERF:
  case TREE_ERFC:
    distance = IntervalLeast(argument);
    motion->still |= distance > (function == TREE_TANH ? 19 : 6);
    break;
  case TREE_ATAN:
  case TREE_ASINH:
    distance = IntervalLeast(argument);
    break;
  case TREE_ASIN:
    motion->may_jump |= IntervalLargest(argument) >= 1 && TurnsRound(self, a);
    return;
  case TREE_LOG:
    if (self->traits[a].has_dips && self->scale[a].low > 0)
      motion->rate = fmax(motion->rate, Speed(self, a) / IntervalLeast(argument));
    return;
  case TREE_ACOSH:
  case TREE_ATANH:
    return;
  default:
    break;
  }
  motion->rate = fmax(motion->rate, Speed(self, a) / (1 + distance));
}

static Motion MotionOf(const Bounds *self, int index)
{
  const TreeNode *node = &self->tree.nodes[index];
  if (!HasTime(self, index)) return (Motion){.still = true};
  if (node->operation == TREE_VARIABLE) return (Motion){.slope = {1, 1}};
  if (IsSelection(node->operation)) return MotionOfSelection(self, node);
  if (node->operation == TREE_TABLE) return MotionOfTable(self, node);

  const int i = node->operands[0], j = node->operands[1];
  const Motion *a = &self->motion[i], *b = &self->motion[j];
  Motion motion = {.still = true};
  for (int k = 0; k < node->operand_count; k++) Inherit(&motion, &self->motion[node->operands[k]]);
  switch (node->operation) {
  case TREE_ADD:
  case TREE_MOD:
    motion.slope = IntervalAdd(a->slope, b->slope);
    motion.off = a->off && b->off;
    break;
  case TREE_NEGATE:
    motion.slope = IntervalNegate(a->slope);
    motion.off = a->off;
    break;
  case TREE_MULTIPLY:
    motion.slope = IntervalAdd(IntervalMultiply(a->slope, self->value[j]), IntervalMultiply(self->value[i], b->slope));
    motion.rate = a->rate + b->rate;
    motion.off = a->off || b->off;
    break;
  case TREE_DIVIDE:
    MoveQuotient(self, index, &motion);
    break;
  case TREE_POWER:
    MovePower(self, index, &motion);
    break;
  case TREE_HYPOT:
    motion.slope.high = hypot(IntervalLargest(a->slope), IntervalLargest(b->slope));
    motion.slope.low = -motion.slope.high;
    break;
  case TREE_ATAN2:
    MoveAngle(self, node, &motion);
    break;
  case TREE_FLOOR:
    if (IntervalWidth(self->value[index]) == 0) return (Motion){.still = true};
    Switch(self, i, &motion);
    break;
  default:
    MoveFunction(self, index, &motion);
  }
  return motion;
}

/* Intervals take the two t in t - t as unrelated. The values at the ends, and the slope between, do not. */
static Interval Tightened(const Bounds *self, int index)
{
  const Motion *motion = &self->motion[index];
  const Interval ends = IntervalHull(self->first[index], self->last[index]);
  if (motion->still || motion->may_jump || motion->has_front) return IntervalHull(self->value[index], ends);
  if (motion->slope.low >= 0 || motion->slope.high <= 0) return ends;
  const double reach = IntervalWidth(self->window) / (1 / motion->slope.high - 1 / motion->slope.low);
  return IntervalHull(IntervalClamp(self->value[index], IntervalAdd(ends, (Interval){-reach, reach})), ends);
}

static void Settle(Bounds *self, int index)
{
  const Motion *motion = &self->motion[index];
  const double peak = IntervalLargest(self->scale[index]), size = IntervalLargest(self->value[index]);
  const bool off = motion->off || (motion->still && size <= (isfinite(peak) ? faint * peak : 0));
  if (off || motion->still) self->motion[index] = (Motion){.still = true, .off = off};
}

Behaviour BoundsOver(Bounds *bounds, Interval window, const SampleBlock *block)
{
  Bounds *self = bounds;
  bool is_whole = true;
  for (int axis = 0; axis < 3; axis++) is_whole = is_whole && block->points[axis] == self->sample.points[axis];
  self->window = window;
  self->block = block;
  for (int i = 0; i <= self->tree.root; i++) {
    const TreeNode *node = &self->tree.nodes[i];
    if (!node->variables || !self->traits[i].used) continue;
    self->value[i] = self->first[i] = self->last[i] = ValueOf(self, node, window, self->value);
    if (self->needs_ends && HasTime(self, i)) {
      self->first[i] = ValueOf(self, node, IntervalPoint(window.low), self->first);
      self->last[i] = ValueOf(self, node, IntervalPoint(window.high), self->last);
    }
    if (is_whole && self->rate_axes) {
      self->pitch[i] =
          fmax(IntervalWidth(self->first[i]), IntervalWidth(self->last[i])) / MostPoints(block, node->variables);
    }
    self->motion[i] = MotionOf(self, i);
    Settle(self, i);
    if (self->needs_ends) self->value[i] = Tightened(self, i);
  }
  const Motion *root = &self->motion[self->tree.root];
  return (Behaviour){self->value[self->tree.root], root->rate, root->may_jump, root->has_front};
}
