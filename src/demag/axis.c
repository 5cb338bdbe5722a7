/* Chooses a transform's length and radices, and tabulates its twiddle factors and the order of its output. */
#include "demag/axis.h"

#include "base/constants.h"

typedef struct {
  int radix;
  double costs[PASS_KINDS]; /* the measured time of a pass for each packet, in ns on one machine */
} Radix;

/* Only an even radix can skip the zero half of its input. */
static const Radix RADICES[] = {
    {10, {1.95, 2.4, 1.8}},     {8, {1.75, 2.1, 1.35}}, {7, {INFINITY, 2.45, 1.95}}, {6, {1.2, 1.5, 1.0}},
    {5, {INFINITY, 1.65, 1.2}}, {4, {1.1, 1.3, 0.85}},  {3, {INFINITY, 1.15, 0.9}},  {2, {0.8, 1.05, 0.8}},
};

/* What a packet costs outside the passes: the transforms along later axes, copies and the product. */
static const double LATER_COSTS[3] = {9, 2.5, 2};

/* A shift saves one block of wave numbers at most, which pays for it only where blocks are few. */
enum { SHIFTED_BLOCKS_MAX = 24 };

typedef struct {
  size_t length;
  int count;
  const Radix *radices[PASSES_MAX];
} Factors;

typedef struct {
  size_t wanted; /* a padded length may be longer */
  bool padded;
  int axis;
  Factors best;
  double least_cost;
} Search;

static PassKind KindOfPass(bool padded, int number, int count)
{
  if (padded && number == 0) return PASS_PRUNED;
  return number == count - 1 ? PASS_LAST : PASS_FULL;
}

static void Consider(Search *search, const Factors *factors)
{
  const size_t length = factors->length;
  const size_t later_length = search->axis == 0 ? BlocksOfLanes((length + 1) / 2) * 2 * LANES : length;
  double cost = LATER_COSTS[search->axis] * (double)later_length;
  for (int p = 0; p < factors->count; p++) {
    cost += (double)length * factors->radices[p]->costs[KindOfPass(search->padded, p, factors->count)];
  }
  if (cost >= search->least_cost) return;
  search->least_cost = cost;
  search->best = *factors;
}

static void SwapRadices(Factors *factors, int a, int b)
{
  const Radix *radix = factors->radices[a];
  factors->radices[a] = factors->radices[b];
  factors->radices[b] = radix;
}

/* Only the first pass and the last differ from the others. */
static void ConsiderOrders(Search *search, const Factors *factors)
{
  Consider(search, factors);
  for (int first = 0; first < factors->count; first++) {
    for (int last = 1; last < factors->count; last++) {
      Factors order = *factors;
      SwapRadices(&order, 0, first);
      SwapRadices(&order, factors->count - 1, last);
      Consider(search, &order);
    }
  }
}

/* Tries every way to go on with the radices from `first`. */
static void SearchFrom(Search *search, const Factors *start, size_t first)
{
  if (start->length >= search->wanted) {
    const size_t longest = search->padded ? search->wanted + search->wanted / 4 + 2 * (size_t)LANES : search->wanted;
    if (start->length <= longest) ConsiderOrders(search, start);
    return;
  }
  for (size_t r = first; r < PETSC_STATIC_ARRAY_LENGTH(RADICES) && start->count < PASSES_MAX; r++) {
    Factors next = *start;
    next.length *= (size_t)RADICES[r].radix;
    next.radices[next.count++] = &RADICES[r];
    SearchFrom(search, &next, r);
  }
}

/* The length is 0 if none fits. */
static Factors CheapestFactors(int axis, size_t wanted, bool padded)
{
  Search search = {.wanted = wanted, .padded = padded, .axis = axis, .least_cost = INFINITY};
  SearchFrom(&search, &(Factors){.length = 1}, 0);
  return search.best;
}

static void PlanPasses(Axis *axis, const Factors *factors)
{
  size_t span = axis->length;
  axis->pass_count = factors->count;
  for (int p = 0; p < factors->count; p++) {
    const int radix = factors->radices[p]->radix;
    axis->passes[p] = (Pass){radix, KindOfPass(axis->padded, p, factors->count), span, axis->shift_twiddle};
    span /= (size_t)radix;
    axis->shift_twiddle += span * (size_t)(radix - 1);
  }
  axis->twiddle_count = axis->shift_twiddle + (axis->shifted ? axis->cells : 0);
}

Axis AxisChoose(const LatticeShape *shape, int number)
{
  Axis axis = {.cells = (size_t)shape->cells[number]};
  Factors factors = {0};
  if (shape->periodic[number] || axis.cells == 1) factors = CheapestFactors(number, axis.cells, false);
  /* A period with a prime factor above 7 is padded too. Its tensor is still periodic, so the field is the same. */
  axis.padded = !factors.length;
  if (axis.padded) factors = CheapestFactors(number, 2 * axis.cells, true);
  axis.length = factors.length;
  const size_t half = axis.length / 2;
  axis.shifted = number == 0 && axis.padded && half % LANES == 0 && half / LANES <= SHIFTED_BLOCKS_MAX;
  axis.pair_count = half + !axis.shifted;
  PlanPasses(&axis, &factors);
  return axis;
}

double TransformPoints(const LatticeShape *shape)
{
  double points = 1;
  for (int a = 0; a < 3; a++) points *= (double)AxisChoose(shape, a).length;
  return points;
}

/* The passes work in place, so they leave the wave numbers with their digits reversed. */
static size_t Position(const Axis *axis, size_t wave_number)
{
  size_t position = 0;
  for (int p = 0; p < axis->pass_count; p++) {
    const size_t radix = (size_t)axis->passes[p].radix;
    position = position * radix + wave_number % radix;
    wave_number /= radix;
  }
  return position;
}

static size_t WaveNumber(const Axis *axis, size_t position)
{
  size_t wave_number = 0;
  for (int p = axis->pass_count - 1; p >= 0; p--) {
    const size_t radix = (size_t)axis->passes[p].radix;
    wave_number = wave_number * radix + position % radix;
    position /= radix;
  }
  return wave_number;
}

/* In the order of memory, so that `plus` runs forwards and `minus` backwards. */
static void FillPairs(const Axis *axis)
{
  size_t count = 0;
  for (size_t plus = 0; plus < axis->length; plus++) {
    const size_t minus = Position(axis, (axis->length - axis->shifted - WaveNumber(axis, plus)) % axis->length);
    if (plus <= minus) axis->pairs[count++] = (ModePair){(PetscInt)plus, (PetscInt)minus};
  }
  while (count % LANES) axis->pairs[count++] = (ModePair){(PetscInt)axis->length, (PetscInt)axis->length};
}

/* exp(-2 pi i part / whole) */
static void SetTwiddle(const Axis *axis, size_t index, size_t part, size_t whole)
{
  const double turns = (double)part / (double)whole, angle = -2 * PI * (turns - round(turns));
  const double factor[2] = {cos(angle), sin(angle)};
  for (size_t i = 0; i < 2; i++) {
    ((double *)axis->twiddles[DEMAG_DOUBLE])[2 * index + i] = factor[i];
    ((float *)axis->twiddles[DEMAG_SINGLE])[2 * index + i] = (float)factor[i];
  }
}

static void FillTwiddles(const Axis *axis)
{
  size_t index = 0;
  for (int p = 0; p < axis->pass_count; p++) {
    const size_t radix = (size_t)axis->passes[p].radix, span = axis->passes[p].span;
    for (size_t j = 0; j < span / radix; j++) {
      for (size_t q = 1; q < radix; q++) SetTwiddle(axis, index++, j * q, span);
    }
  }
  for (size_t i = 0; index < axis->twiddle_count; i++) SetTwiddle(axis, index++, i, 2 * axis->length);
}

PetscErrorCode AxisCreateTables(Axis *axis)
{
  PetscCall(PetscMalloc1(LANES * BlocksOfLanes(axis->pair_count), &axis->pairs));
  PetscCall(PetscMalloc(2 * axis->twiddle_count * sizeof(double), &axis->twiddles[DEMAG_DOUBLE]));
  PetscCall(PetscMalloc(2 * axis->twiddle_count * sizeof(float), &axis->twiddles[DEMAG_SINGLE]));
  FillPairs(axis);
  FillTwiddles(axis);
  return PETSC_SUCCESS;
}

PetscErrorCode AxisDestroyTables(Axis *axis)
{
  PetscCall(PetscFree(axis->pairs));
  PetscCall(PetscFree(axis->twiddles[DEMAG_DOUBLE]));
  PetscCall(PetscFree(axis->twiddles[DEMAG_SINGLE]));
  return PETSC_SUCCESS;
}

double AxisTableBytes(const Axis *axis)
{
  return (double)(axis->pair_count * sizeof(ModePair) + 2 * axis->twiddle_count * (sizeof(double) + sizeof(float)));
}
