#include "forecast/smoothing.h"

#include <complex.h>

#include "forecast/signal.h"
#include "formula/scan.h"
#include "formula/spline.h"

/* rad/s: the precession in 5.7 T, for the fields that MagnetRates leaves out. */
static const double field_rate = 1e12;

/* s: a radian of precession in about 1 T. A slow drive tilts the spins by its integral over such a time. */
static const double response_time = 5e-12;

/* Of the accuracy: the error allowed if only what is faster than all waves is removed, and if a wave may resonate with
   what is. */
static const double fast_share = 0.6, resonant_share = 2e-3;

/* With fewer corners than this in a stage, steps may as well end at each. */
enum { FEWEST_CORNERS = 200 };

/* A spline of no more pieces than this is refined, and not cut in two. */
enum { FEWEST_PIECES = 32 };

/* How a stage's formulas use one table. */
typedef struct {
  Waveform *table;
  bool is_linear;  /* the drives are linear in it, and its argument in time */
  bool is_limited; /* it serves a value such as a temperature, which a curve must not overshoot */
  Interval range;  /* of its argument */
  double speed;    /* the least rate of its argument */
  double earliest; /* its argument in the recent past, which may have left a motion */
  size_t spline_count;
  Spline *splines;
} Use;

struct Smoothing {
  Arena arena;
  SampleBlock sample;
  double start_time, duration, dt;
  size_t count;
  Use *uses;
};

/* The rate at which a node changes, if that is the same at all times and places, but for the jumps of a mod; else NaN.
 */
static double SlopeOf(const TreeNode *node, const double *slopes, const Interval *values)
{
  if (!(node->variables & FORMULA_TIME)) return 0;
  const int a = node->operands[0], b = node->operands[1];
  switch (node->operation) {
  case TREE_VARIABLE:
    return 1;
  case TREE_NEGATE:
    return -slopes[a];
  case TREE_ADD:
    return slopes[a] + slopes[b];
  case TREE_MOD:
    return IntervalWidth(values[node->operands[2]]) == 0 ? slopes[a] : NAN;
  case TREE_DIVIDE:
    return IntervalWidth(values[b]) == 0 ? slopes[a] / values[b].low : NAN;
  case TREE_MULTIPLY:
    if (IntervalWidth(values[a]) == 0) return values[a].low * slopes[b];
    return IntervalWidth(values[b]) == 0 ? slopes[a] * values[b].low : NAN;
  default:
    return NAN;
  }
}

/* Over the whole stage and sample. */
static Interval ValueOf(const Smoothing *self, const TreeNode *node, const Interval *values)
{
  if (node->operation == TREE_NUMBER) return IntervalPoint(node->number);
  if (node->operation != TREE_VARIABLE) return IntervalOfNode(node, values);
  if (node->variables & FORMULA_SPACE) return self->sample.extent[(int)node->number];
  return IntervalAdd((Interval){0, self->duration}, IntervalPoint(node->variables == FORMULA_T ? self->start_time : 0));
}

/* Whether a node is linear in its operand k, given which nodes hold a table of time. */
static bool PassesOn(const TreeNode *node, int k, const bool *has_table)
{
  if (node->operation == TREE_MULTIPLY) return !has_table[node->operands[1 - k]];
  if (node->operation == TREE_DIVIDE) return k == 0;
  return node->operation == TREE_ADD || node->operation == TREE_NEGATE || (node->operation == TREE_SELECT && k > 0);
}

static void AddUse(Smoothing *self, Waveform *table, Interval range, double slope, bool is_linear, ValueRange limits)
{
  Use *use = self->uses;
  while (use < self->uses + self->count && use->table != table) use++;
  if (use == self->uses + self->count) {
    self->uses = ArenaGrow(&self->arena, self->uses, self->count, sizeof *use);
    use = &self->uses[self->count++];
    *use = (Use){table, true, false, {INFINITY, -INFINITY}, INFINITY, .earliest = INFINITY};
  }
  const double longest_memory = 1e-9, round_off = 1e-12 * fabs(slope) * (self->start_time + self->duration);
  use->is_linear = use->is_linear && is_linear && limits != RANGE_DIRECTION && isfinite(slope) && slope != 0;
  if (!use->is_linear) return;
  use->is_limited |= limits != RANGE_ANY;
  use->range = IntervalHull(use->range, IntervalAdd(range, (Interval){-round_off, round_off}));
  use->speed = fmin(use->speed, fabs(slope));
  use->earliest = fmin(use->earliest, use->range.low - fmax(slope, 0) * fmin(self->start_time, longest_memory));
}

static void FindUses(Smoothing *self, const ScalarValue *value)
{
  if (!(ScalarValueVariables(value) & FORMULA_TIME) || !FormulaScanned(value->formula)->has_table) return;
  const FormulaTree tree = FormulaTreeCreate(&self->arena, value->formula, 0, (Vec3){0});
  const size_t count = (size_t)tree.count;
  Interval *values = ArenaAllocate(&self->arena, count, sizeof *values);
  double *slopes = ArenaAllocate(&self->arena, count, sizeof *slopes);
  bool *has_table = ArenaAllocate(&self->arena, count, sizeof *has_table);
  bool *is_bent = ArenaAllocate(&self->arena, count, sizeof *is_bent);
  for (int i = 0; i < tree.count; i++) {
    const TreeNode *node = &tree.nodes[i];
    values[i] = ValueOf(self, node, values);
    slopes[i] = SlopeOf(node, slopes, values);
    has_table[i] = node->operation == TREE_TABLE && (node->variables & FORMULA_TIME);
    for (int k = 0; k < node->operand_count; k++) has_table[i] |= has_table[node->operands[k]];
  }
  for (int i = tree.count - 1; i >= 0; i--) {
    const TreeNode *node = &tree.nodes[i];
    for (int k = 0; k < node->operand_count; k++)
      is_bent[node->operands[k]] |= is_bent[i] || !PassesOn(node, k, has_table);
    const int a = node->operands[0];
    if (node->operation == TREE_TABLE && node->variables)
      AddUse(self, node->data->table, values[a], slopes[a], !is_bent[i], value->range);
  }
}

/* The largest swing that the table gives a damped oscillator, as an area under the table. Of two frequencies the
   lesser counts, so that neither's resonance does. `radian` is in the table's argument. */
static double Swing(const Waveform *table, Interval range, double radian, double alpha)
{
  const double step = fmin(radian / 4, IntervalWidth(range) / 16), frequencies[2] = {1 / radian, 0.6 / radian};
  double complex turns[2], amplitudes[2] = {0};
  for (int k = 0; k < 2; k++) turns[k] = cexp((I - alpha) * frequencies[k] * step);
  double largest[2] = {0}, first_area = 0;
  WaveformWalk walk = WaveformWalkFrom(table, range.low);
  for (size_t bin = 1; (double)bin <= IntervalWidth(range) / step; bin++) {
    double area = 0;
    for (SheetRow before = walk.at; WaveformWalkOn(&walk, range.low + (double)bin * step); before = walk.at)
      area += (walk.at.time - before.time) * (before.value + walk.at.value) / 2;
    if (bin == 1) first_area = area;
    for (int k = 0; k < 2; k++) {
      amplitudes[k] = turns[k] * amplitudes[k] + (area - first_area);
      largest[k] = fmax(largest[k], cabs(amplitudes[k]));
    }
  }
  return fmin(largest[0], largest[1]);
}

static double CornersIn(const Waveform *table, Interval range)
{
  return (double)(WaveformRowsUpTo(table, range.high) - WaveformRowsUpTo(table, range.low));
}

static PetscErrorCode TrySpline(Smoothing *self, Use *use, Interval range, double spacing, double allowed, bool *kept)
{
  Spline spline;
  PetscCall(SplineFit(use->table, range.low, range.high, (size_t)ceil(IntervalWidth(range) / spacing), &spline));
  spline.is_held = use->is_limited;
  *kept = SplineAreaError(&spline, use->table, allowed) <= allowed;
  if (!*kept) return SplineDestroy(&spline);
  use->splines = ArenaGrow(&self->arena, use->splines, use->spline_count, sizeof spline);
  use->splines[use->spline_count++] = spline;
  return PETSC_SUCCESS;
}

/* Closes in on each edge or spike that a spline cannot follow, until the rows themselves are as quick to step through.
   Each spline has the area of its own stretch, so their errors do not add up. */
static PetscErrorCode Cover(Smoothing *self, Use *use, Interval range, double spacing, double allowed)
{
  const double pieces = IntervalWidth(range) / spacing, middle = range.low + IntervalWidth(range) / 2;
  const double corners = CornersIn(use->table, range);
  bool kept;
  if (corners < FEWEST_PIECES / 4.0 || pieces > 2 * corners || middle + spacing / 1024 == middle) return PETSC_SUCCESS;
  PetscCall(TrySpline(self, use, range, spacing, allowed, &kept));
  if (kept) return PETSC_SUCCESS;
  if (pieces <= FEWEST_PIECES) return Cover(self, use, range, spacing / 2, allowed);
  PetscCall(Cover(self, use, (Interval){range.low, middle}, spacing, allowed));
  return Cover(self, use, (Interval){middle, range.high}, spacing, allowed);
}

static PetscErrorCode Fit(Smoothing *self, Use *use, MagnetRates rates, double accuracy)
{
  const Waveform *table = use->table;
  const Interval rows = {table->rows[0].time, table->rows[table->count - 1].time};
  const Interval range = IntervalClamp(use->range, rows);
  const double corners = CornersIn(table, range), length = IntervalWidth(range);
  const double radian = use->speed * fmin(response_time, 30 / rates.spin_wave);
  if (corners < FEWEST_CORNERS || length > 4 * radian * corners) return PETSC_SUCCESS;

  const Interval with_past = {fmax(use->earliest, rows.low), range.high};
  const double error = accuracy * Swing(table, with_past, radian, fmin(fmax(rates.alpha, 0.01), 1));
  const double passing = use->speed * 1.5 / (rates.spin_wave + field_rate); /* knots so close keep every wave */
  /* Fixed steps read a table itself unless they would skip its rows, and converge on it as they shorten. */
  const double step = use->speed * self->dt;
  if (step > 0)
    return length < corners * step ? Cover(self, use, range, fmin(passing, 2 * step), fast_share * error)
                                   : PETSC_SUCCESS;
  bool kept = false;
  for (int doublings = 6; doublings > 0 && !kept; doublings--) {
    const double spacing = ldexp(passing, doublings);
    if (length <= 2 * corners * spacing) PetscCall(TrySpline(self, use, range, spacing, resonant_share * error, &kept));
  }
  return kept ? PETSC_SUCCESS : Cover(self, use, range, passing, fast_share * error);
}

PetscErrorCode SmoothingCreate(const StageSpec *stage, const Lattice *lattice, MagnetRates rates, double start_time,
                               Smoothing **smoothing)
{
  *smoothing = NULL;
  if (stage->drive_count == 0 && !stage->temperature.formula) return PETSC_SUCCESS;
  PetscCall(PetscNew(smoothing));
  Smoothing *self = *smoothing;
  const double points = StageIs(stage, STAGE_HAS_POINTS) ? (double)stage->steps * (1 + stage->loop) + 1 : 1;
  const LatticeShape shape = LatticeShapeInLaboratory(lattice);
  *self = (Smoothing){
      .sample = SampleBlockOf(&shape), .dt = stage->dt, .start_time = start_time, .duration = stage->duration * points};
  for (int k = 0; k < stage->drive_count; k++) FindUses(self, stage->drives[k]);
  FindUses(self, &stage->temperature);
  bool any = false;
  for (size_t k = 0; k < self->count; k++) {
    Use *use = &self->uses[k];
    /* A tolerance below the usual one asks for more accuracy too. */
    if (use->is_linear) PetscCall(Fit(self, use, rates, fmin(stage->accuracy, 1e3 * stage->tolerance)));
    any = any || use->spline_count > 0;
  }
  return any ? PETSC_SUCCESS : SmoothingDestroy(smoothing);
}

PetscErrorCode SmoothingDestroy(Smoothing **smoothing)
{
  if (!*smoothing) return PETSC_SUCCESS;
  for (size_t k = 0; k < (*smoothing)->count; k++) {
    const Use *use = &(*smoothing)->uses[k];
    for (size_t j = 0; j < use->spline_count; j++) PetscCall(SplineDestroy(&use->splines[j]));
  }
  ArenaRelease(&(*smoothing)->arena);
  return PetscFree(*smoothing);
}

void SmoothingSwitch(Smoothing *smoothing, bool on)
{
  for (size_t k = 0; smoothing && k < smoothing->count; k++) {
    Use *use = &smoothing->uses[k];
    use->table->stand_ins = use->splines;
    use->table->stand_in_count = on ? use->spline_count : 0;
  }
}
