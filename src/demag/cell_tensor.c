/* The Newell tensor of two uniformly magnetised cells, as a sum of products of one function for each axis.

   N_ij = -(V / 4 pi) d_i d_j <1/r>, averaged over both cells, and 1/r = (2 / sqrt pi) int_0^inf exp(-t^2 r^2) dt.
   A Gaussian is a product over the axes, and so are its average and its sum over periodic images. The trapezoidal
   rule in log t then gives N at every range and for any shape of cell, free of the cancellation in Newell's formulas.
 */
#include <string.h>

#include "base/constants.h"
#include "demag/tensor.h"

/* The rule's error falls as exp(-pi^2 / (2 STEP)). */
static const double STEP = 7.0 / 64;

/* exp(-REACH^2) is negligible. */
static const double REACH = 6.4;

/* Gaussians added in each pass over the table. */
enum { GROUP = 4 };

enum { SERIES_MAX = 32 };

/* The average of exp(-tau^2 x^2) over two unit intervals x apart, and its first two derivatives. */
typedef struct {
  double value, slope, curvature;
} Profile;

typedef struct {
  double tau; /* t times the cell's side */
  int order;  /* of the series, or 0 where the closed form is accurate */
} Gaussian;

/* t = exp(u - exp(low - u) + exp(u - high)) on a grid in u: even in log t between the inverse sizes of the mesh and of
   a cell, with tails that fall doubly exponentially. */
typedef struct {
  double low, high;
  int count;
} Rule;

static const double TAIL = 3.75;

static Rule RuleCreate(double shortest, double longest)
{
  Rule rule = {log(0.1 / longest), log(8 / shortest), 0};
  rule.count = GROUP * (int)ceil((rule.high - rule.low + 2 * TAIL) / (STEP * GROUP));
  return rule;
}

/* Returns t. The weight holds all constant factors of N but the volume. */
static double RuleNode(const Rule *rule, int node, double *weight)
{
  const double u = rule->low - TAIL + STEP * node, below = exp(rule->low - u), above = exp(u - rule->high);
  const double t = exp(u - below + above);
  *weight = -STEP * t * (1 + below + above) / (2 * PI * SQRT_PI);
  return t;
}

static Gaussian GaussianCreate(double tau)
{
  Gaussian gaussian = {tau, 0};
  if (tau > 0.5) return gaussian;
  /* The n-th derivative is below (2 tau^2)^(n/2) sqrt(n!), and enters divided by about n!. */
  for (double term = 1; term > 1e-16 && gaussian.order < SERIES_MAX;) {
    gaussian.order += 2;
    term *= 2 * tau * tau / sqrt(gaussian.order * (gaussian.order + 1));
  }
  return gaussian;
}

/* The average of f is the sum of 2 f^(n) / (n + 2)! over even n; the derivatives obey Hermite's recurrence. */
static Profile SeriesProfile(Gaussian gaussian, double x)
{
  const double rate = -2 * gaussian.tau * gaussian.tau;
  double even = exp(0.5 * rate * x * x), odd = rate * x * even, factor = 1;
  Profile sum = {0, 0, 0};
  for (int n = 0; n < gaussian.order; n += 2) {
    const double next_even = rate * (x * odd + (n + 1) * even);
    sum = (Profile){sum.value + factor * even, sum.slope + factor * odd, sum.curvature + factor * next_even};
    even = next_even;
    odd = rate * (x * even + (n + 2) * odd);
    factor *= 1.0 / ((n + 3) * (n + 4));
  }
  return sum;
}

/* The average is the second difference of the second antiderivative. */
static Profile ClosedProfile(double tau, double x)
{
  const double half_area = SQRT_PI / (2 * tau);
  Profile sum = {2 * half_area * fmax(0, 1 - fabs(x)), 0, 0};
  for (int i = -1; i <= 1; i++) {
    const double distance = fabs(fabs(x) + i), factor = i ? 1 : -2;
    const double height = exp(-tau * tau * distance * distance), tail = half_area * erfc(tau * distance);
    sum.value += factor * (height / (2 * tau * tau) - distance * tail);
    sum.slope -= factor * (fabs(x) + i < 0 ? 2 * half_area - tail : tail);
    sum.curvature += factor * height;
  }
  sum.slope *= (x > 0) - (x < 0);
  return sum;
}

static Profile OpenProfile(Gaussian gaussian, double x)
{
  if (gaussian.tau * (fabs(x) - 1) > REACH) return (Profile){0, 0, 0};
  return gaussian.order ? SeriesProfile(gaussian, x) : ClosedProfile(gaussian.tau, x);
}

void CellTensorProfile(double tau, double x, double profile[3])
{
  const Profile open = OpenProfile(GaussianCreate(tau), x);
  profile[0] = open.value, profile[1] = open.slope, profile[2] = open.curvature;
}

/* A wide Gaussian's images add up to a short Fourier series. */
static Profile FourierProfile(double tau, double period, double x)
{
  const double mean = SQRT_PI / (tau * period);
  Profile sum = {mean, 0, 0};
  for (int m = 1; PI * m < REACH * tau * period; m++) {
    const double k = 2 * PI * m / period, average = sin(k / 2) / (k / 2);
    const double amplitude = 2 * mean * average * average * exp(-k * k / (4 * tau * tau));
    sum.value += amplitude * cos(k * x);
    sum.slope -= amplitude * k * sin(k * x);
    sum.curvature -= amplitude * k * k * cos(k * x);
  }
  return sum;
}

/* Of the images that are less than `periods` away. */
static Profile PeriodicProfile(Gaussian gaussian, double period, double periods, double x)
{
  const double reached = ceil((REACH / gaussian.tau + 1) / period);
  if (gaussian.tau * period < 2 && reached < periods) return FourierProfile(gaussian.tau, period, x);
  const int images = (int)fmin(reached, periods);
  Profile sum = {0, 0, 0};
  for (int image = -images; image <= images; image++) {
    if (fabs(x + image * period) >= periods * period) continue;
    const Profile one = OpenProfile(gaussian, x + image * period);
    sum = (Profile){sum.value + one.value, sum.slope + one.slope, sum.curvature + one.curvature};
  }
  return sum;
}

static Profile AxisProfile(const LatticeShape *shape, int axis, Gaussian gaussian, double x)
{
  const double period = (double)shape->cells[axis];
  const double periods = shape->images[axis] ? (double)shape->images[axis] : INFINITY;
  return shape->periodic[axis] ? PeriodicProfile(gaussian, period, periods, fmod(x, period)) : OpenProfile(gaussian, x);
}

/* `samples` begin at offset 0. The slope is odd, and the others are even. */
static Profile FilteredProfile(const Sampling *sampling, const Profile *samples, PetscInt offset)
{
  Profile sum = {0, 0, 0};
  for (int j = sampling->reach; j >= 0; j--) {
    const Profile above = samples[offset + j], below = samples[PetscAbsInt(offset - j)];
    const double tap = j ? sampling->taps[j] : sampling->taps[0] / 2;
    sum.value += tap * (above.value + below.value);
    sum.slope += tap * (above.slope + (offset < j ? -below.slope : below.slope));
    sum.curvature += tap * (above.curvature + below.curvature);
  }
  return sum;
}

/* The profiles of a group of Gaussians along one axis, with derivatives by the metre. */
typedef struct {
  size_t count;   /* of offsets */
  size_t reached; /* all profiles are 0 from this offset on */
  double *values; /* [Gaussian][order of the derivative][offset] */

  const Sampling *sampling; /* NULL for the offsets of the cells themselves */
  Profile *samples;         /* work space for its filter */
} Profiles;

static void ProfilesFill(Profiles *profiles, const LatticeShape *shape, int axis, PetscInt first, const double t[GROUP])
{
  const double side = Length(shape->vectors[axis]);
  const Sampling *sampling = profiles->sampling;
  profiles->reached = 0;
  for (size_t g = 0; g < GROUP; g++) {
    const Gaussian gaussian = GaussianCreate(t[g] * side);
    double *values = profiles->values + 3 * g * profiles->count;
    for (size_t i = 0; sampling && i < (size_t)first + profiles->count + (size_t)sampling->reach; i++) {
      profiles->samples[i] = AxisProfile(shape, axis, gaussian, (double)i * sampling->spacing);
    }
    for (size_t i = 0; i < profiles->count; i++) {
      const Profile profile = sampling ? FilteredProfile(sampling, profiles->samples, first + (PetscInt)i)
                                       : AxisProfile(shape, axis, gaussian, (double)first + (double)i);
      values[i] = profile.value;
      values[profiles->count + i] = profile.slope / side;
      values[2 * profiles->count + i] = profile.curvature / (side * side);
      if (profile.value != 0) profiles->reached = PetscMax(profiles->reached, i + 1);
    }
  }
}

INLINE const double *ProfileLine(const Profiles *profiles, size_t gaussian, size_t derivative)
{
  return profiles->values + (3 * gaussian + derivative) * profiles->count;
}

KERNEL void AddGroupToLine(const Profiles profiles[3], const double weights[GROUP], size_t y, size_t z,
                           const TensorTable *table)
{
  static const size_t DERIVATIVES[COMPONENTS][3] = {{2, 0, 0}, {0, 2, 0}, {0, 0, 2}, {1, 1, 0}, {1, 0, 1}, {0, 1, 1}};
  for (int c = 0; c < COMPONENTS; c++) {
    const size_t *orders = DERIVATIVES[c];
    const double *along[GROUP];
    double across[GROUP], *line = TensorTableLine(table, (PetscInt)y, (PetscInt)z, c);
    bool vanishes = true;
    for (size_t g = 0; g < GROUP; g++) {
      along[g] = ProfileLine(&profiles[0], g, orders[0]);
      across[g] = weights[g] * ProfileLine(&profiles[1], g, orders[1])[y] * ProfileLine(&profiles[2], g, orders[2])[z];
      vanishes = vanishes && across[g] == 0;
    }
    if (vanishes) continue;
    VECTORISE
    for (size_t x = 0; x < profiles[0].reached; x++) {
      double sum = line[x];
      for (size_t g = 0; g < GROUP; g++) sum += across[g] * along[g][x];
      line[x] = sum;
    }
  }
}

static Rule RuleForMesh(const LatticeShape *shape, double length)
{
  double shortest = INFINITY, longest = 0;
  for (int axis = 0; axis < 3; axis++) {
    shortest = fmin(shortest, Length(shape->vectors[axis]));
    const double cells = (double)shape->cells[axis] * fmax((double)shape->images[axis], 1);
    longest = hypot(longest, Length(shape->vectors[axis]) * cells);
  }
  return RuleCreate(shortest, fmax(longest, length));
}

int CellTensorNodeCountFor(const LatticeShape *shape, double length)
{
  return RuleForMesh(shape, length).count;
}

TensorNode CellTensorNodeFor(const LatticeShape *shape, double length, int number)
{
  const Rule rule = RuleForMesh(shape, length);
  double weight;
  const double t = RuleNode(&rule, number, &weight);
  return (TensorNode){t, -4 * PI * weight};
}

int CellTensorNodeCount(const LatticeShape *shape)
{
  return CellTensorNodeCountFor(shape, 0);
}

TensorNode CellTensorNode(const LatticeShape *shape, int number)
{
  return CellTensorNodeFor(shape, 0, number);
}

/* Without `shares`, every node counts in full. */
static void SumGaussians(const LatticeShape *shape, const double *shares, Profiles profiles[3],
                         const TensorTable *table)
{
  const Rule rule = RuleForMesh(shape, 0);
  memset(table->values, 0, (size_t)BoxCells(table->offsets) * COMPONENTS * sizeof(double));
  for (int node = 0; node < rule.count; node += GROUP) {
    double t[GROUP], weights[GROUP];
    bool vanishes = true;
    for (int g = 0; g < GROUP; g++) {
      t[g] = RuleNode(&rule, node + g, &weights[g]);
      weights[g] *= LatticeCellVolume(shape);
      if (shares) weights[g] *= shares[node + g];
      vanishes = vanishes && weights[g] == 0;
    }
    if (vanishes) continue;
    for (int axis = 0; axis < 3; axis++) ProfilesFill(&profiles[axis], shape, axis, table->offsets.first[axis], t);
    for (size_t z = 0; z < profiles[2].reached; z++) {
      for (size_t y = 0; y < profiles[1].reached; y++) AddGroupToLine(profiles, weights, y, z, table);
    }
  }
}

PetscErrorCode CellTensorFillPart(const LatticeShape *shape, const double *shares, const Sampling samplings[3],
                                  const TensorTable *table)
{
  if (!BoxCells(table->offsets)) return PETSC_SUCCESS;
  Profiles profiles[3];
  for (int axis = 0; axis < 3; axis++) {
    const Sampling *sampling = samplings ? &samplings[axis] : NULL;
    const PetscInt count = table->offsets.count[axis];
    profiles[axis] = (Profiles){.count = (size_t)count, .sampling = sampling};
    if (sampling)
      PetscCall(PetscMalloc1(table->offsets.first[axis] + count + sampling->reach, &profiles[axis].samples));
    PetscCall(PetscMalloc1(profiles[axis].count * 3 * GROUP, &profiles[axis].values));
  }
  SumGaussians(shape, shares, profiles, table);
  for (int axis = 0; axis < 3; axis++) {
    PetscCall(PetscFree(profiles[axis].values));
    PetscCall(PetscFree(profiles[axis].samples));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode CellTensorFill(const LatticeShape *shape, const TensorTable *table)
{
  return CellTensorFillPart(shape, NULL, NULL, table);
}

double CellTensorWorkBytes(Box offsets)
{
  return ((double)offsets.count[0] + (double)offsets.count[1] + (double)offsets.count[2]) * 3 * GROUP * sizeof(double);
}

Vec3 DemagBoxFactors(Vec3 sides)
{
  const LatticeShape box = {.cells = {1, 1, 1}, .vectors = {{sides.x, 0, 0}, {0, sides.y, 0}, {0, 0, sides.z}}};
  double tensor[COMPONENTS], work[3][3 * GROUP];
  Profiles profiles[3];
  for (int axis = 0; axis < 3; axis++) profiles[axis] = (Profiles){.count = 1, .values = work[axis]};
  SumGaussians(&box, NULL, profiles, &(TensorTable){{{0}, {1, 1, 1}}, tensor});
  return Vec3FromArray(tensor);
}
