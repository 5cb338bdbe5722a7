/* The tensor of point dipoles, N_ij = -(V / 4 pi) d_i d_j (1/r), with periodic images by Ewald's method.

   1/r = erfc(alpha r) / r + erf(alpha r) / r. The first part is summed over the nearby images, and the second over
   the short wave vectors G of the periodic axes. With three of those, the term G = 0 is left out. A Bloch wave moves
   each G to k + G. */
#include "base/constants.h"
#include "demag/tensor.h"

/* Both sums end where their Gaussian has fallen to exp(-REACH^2). */
static const double REACH = 6;

/* Second derivatives of a potential. */
typedef struct {
  double at[COMPONENTS];
} Hessian;

typedef struct {
  int dimension;   /* the number of periodic axes */
  Vec3 periods[3]; /* then unit vectors at right angles to all others */
  Vec3 duals[3];
  double measure; /* the length, area or volume of a period */
  double alpha;
  double zero;     /* a distance below this is a site's to itself */
  TensorWave wave; /* zero for none */
} Ewald;

static void AddIdentity(Hessian *hessian, double factor)
{
  for (int c = XX; c <= ZZ; c++) hessian->at[c] += factor;
}

/* Adds factor (a b + b a) / 2. */
static void AddOuter(Hessian *hessian, double factor, Vec3 a, Vec3 b)
{
  hessian->at[XX] += factor * a.x * b.x;
  hessian->at[YY] += factor * a.y * b.y;
  hessian->at[ZZ] += factor * a.z * b.z;
  hessian->at[XY] += factor * (a.x * b.y + a.y * b.x) / 2;
  hessian->at[XZ] += factor * (a.x * b.z + a.z * b.x) / 2;
  hessian->at[YZ] += factor * (a.y * b.z + a.z * b.y) / 2;
}

static Ewald EwaldCreate(const LatticeShape *shape)
{
  Ewald ewald = {.zero = 1e-9 * cbrt(LatticeCellVolume(shape))};
  Vec3 *periods = ewald.periods, open = {0, 0, 0};
  for (int axis = 0; axis < 3; axis++) {
    if (shape->periodic[axis])
      periods[ewald.dimension++] = Scale((double)shape->cells[axis], shape->vectors[axis]);
    else
      open = shape->vectors[axis];
  }
  if (ewald.dimension == 0) return ewald;
  if (ewald.dimension == 1) periods[1] = Unit(Cross(periods[0], open));
  if (ewald.dimension <= 2) periods[2] = Unit(Cross(periods[0], periods[1]));
  const double determinant = Dot(periods[0], Cross(periods[1], periods[2]));
  for (int i = 0; i < 3; i++)
    ewald.duals[i] = Scale(1 / determinant, Cross(periods[(i + 1) % 3], periods[(i + 2) % 3]));
  ewald.measure = fabs(determinant);
  /* This balances the two sums. Along a single axis, alpha is instead so small that only G = 0 is left. */
  ewald.alpha = (ewald.dimension == 1 ? PI / REACH : SQRT_PI) / pow(ewald.measure, 1.0 / ewald.dimension);
  return ewald;
}

static bool HasWave(const Ewald *ewald)
{
  return Dot(ewald->wave.k, ewald->wave.k) > 0;
}

/* Of erfc(alpha r) / r. At r = 0 it takes a site's own share out of the other sum. */
static void AddImage(const Ewald *ewald, Vec3 r, Hessian *hessian)
{
  const double alpha = ewald->alpha, square = Dot(r, r), distance = sqrt(square);
  if (alpha * distance > REACH) return;
  const double share = HasWave(ewald) ? cos(Dot(ewald->wave.k, r) - ewald->wave.phase) : 1;
  if (distance < ewald->zero) {
    AddIdentity(hessian, share * 4 * alpha * alpha * alpha / (3 * SQRT_PI));
    return;
  }
  const double gaussian = 2 * alpha / SQRT_PI * exp(-alpha * alpha * square);
  const double radial = (erfc(alpha * distance) / distance + gaussian) / square;
  AddIdentity(hessian, -share * radial);
  AddOuter(hessian, share * ((3 * radial + 2 * alpha * alpha * gaussian) / square), r, r);
}

static Vec3 Combination(const Vec3 vectors[3], double a, double b, double c)
{
  return PlusScaled(PlusScaled(Scale(a, vectors[0]), b, vectors[1]), c, vectors[2]);
}

static void AddImages(const Ewald *ewald, Vec3 r, Hessian *hessian)
{
  int first[3] = {0}, last[3] = {0};
  for (int i = 0; i < ewald->dimension; i++) {
    const double centre = -Dot(ewald->duals[i], r), reach = REACH / ewald->alpha * Length(ewald->duals[i]);
    first[i] = (int)ceil(centre - reach);
    last[i] = (int)floor(centre + reach);
  }
  for (int a = first[0]; a <= last[0]; a++) {
    for (int b = first[1]; b <= last[1]; b++) {
      for (int c = first[2]; c <= last[2]; c++) AddImage(ewald, Plus(r, Combination(ewald->periods, a, b, c)), hessian);
    }
  }
}

/* One periodic axis, G = 0: a line of Gaussian charge. */
static void AddLineMean(const Ewald *ewald, Vec3 r, Hessian *hessian)
{
  const Vec3 along = Unit(ewald->periods[0]), across = Tangent(r, along);
  const double square = ewald->alpha * ewald->alpha, s = square * Dot(across, across);
  const double factor = -2 * square / ewald->measure, enclosed = s > 0 ? -expm1(-s) / s : 1;
  AddIdentity(hessian, factor * enclosed);
  AddOuter(hessian, -factor * enclosed, along, along);
  AddOuter(hessian, 2 * factor * (exp(-s) - enclosed), Unit(across), Unit(across));
}

/* Two periodic axes, G = 0: a sheet of Gaussian charge. */
static void AddSheetMean(const Ewald *ewald, Vec3 r, Hessian *hessian)
{
  const Vec3 normal = ewald->periods[2];
  const double height = ewald->alpha * Dot(r, normal);
  AddOuter(hessian, -4 * SQRT_PI * ewald->alpha / ewald->measure * exp(-height * height), normal, normal);
}

/* exp(2 a b) erfc(a + b), without overflow. */
static double GrowthTimesTail(double a, double b)
{
  return a + b > 2 * REACH ? 0 : exp(2 * a * b) * erfc(a + b);
}

/* Of (2 pi / (A G)) cos(angle) (up + down), the terms G and -G of two periodic axes. */
static void AddSheetWave(const Ewald *ewald, Vec3 wave, double angle, Vec3 r, Hessian *hessian)
{
  const Vec3 normal = ewald->periods[2];
  const double g = Length(wave), a = g / (2 * ewald->alpha), b = ewald->alpha * Dot(r, normal);
  const double up = GrowthTimesTail(a, b), down = GrowthTimesTail(a, -b), factor = 2 * PI / ewald->measure;
  const double cosine = factor * cos(angle), sine = factor * sin(angle);
  AddOuter(hessian, -cosine * (up + down) / g, wave, wave);
  AddOuter(hessian, -2 * sine * (up - down), wave, normal);
  AddOuter(hessian, cosine * (g * (up + down) - 4 * ewald->alpha / SQRT_PI * exp(-a * a - b * b)), normal, normal);
}

/* One periodic axis: of (4 / L) cos(angle) times the integral of exp(-G^2 / (4 t^2) - t^2 across^2) dt / t up to alpha.
   With t = alpha / (1 + exp(u)) the integrand fades at both ends, which suits the trapezoidal rule. */
static void AddLineWave(const Ewald *ewald, Vec3 wave, double angle, Vec3 r, Hessian *hessian)
{
  const double step = 0.125, first = -REACH * REACH, last = log(2 * REACH * ewald->alpha / Length(wave));
  const Vec3 along = Unit(ewald->periods[0]), across = Tangent(r, along);
  double moments[3] = {0}; /* with the factors 1, t^2 and t^4 */
  for (int node = 0; first + step * node < last; node++) {
    const double growth = exp(first + step * node), t = ewald->alpha / (1 + growth);
    const double term = growth / (1 + growth) * exp(-Dot(wave, wave) / (4 * t * t) - t * t * Dot(across, across));
    moments[0] += term, moments[1] += term * t * t, moments[2] += term * t * t * t * t;
  }
  const double factor = 4 * step / ewald->measure, cosine = factor * cos(angle), sine = factor * sin(angle);
  AddOuter(hessian, -cosine * moments[0], wave, wave);
  AddOuter(hessian, 4 * sine * moments[1], wave, across);
  AddIdentity(hessian, -2 * cosine * moments[1]);
  AddOuter(hessian, 2 * cosine * moments[1], along, along);
  AddOuter(hessian, 4 * cosine * moments[2], across, across);
}

/* The terms G and -G together. The angle is G.r, plus a constant. */
static void AddWave(const Ewald *ewald, Vec3 wave, double angle, Vec3 r, Hessian *hessian)
{
  const double square = Dot(wave, wave), exponent = square / (4 * ewald->alpha * ewald->alpha);
  if (exponent > REACH * REACH) return;
  if (ewald->dimension == 1)
    AddLineWave(ewald, wave, angle, r, hessian);
  else if (ewald->dimension == 2)
    AddSheetWave(ewald, wave, angle, r, hessian);
  else
    AddOuter(hessian, -8 * PI / (ewald->measure * square) * exp(-exponent) * cos(angle), wave, wave);
}

/* Over half of the wave vectors: those whose first non-zero index is positive. */
static void AddWaves(const Ewald *ewald, Vec3 r, Hessian *hessian)
{
  int last[3] = {0};
  for (int i = 0; i < ewald->dimension; i++) last[i] = (int)(REACH * ewald->alpha * Length(ewald->periods[i]) / PI);
  for (int a = 0; a <= last[0]; a++) {
    for (int b = a ? -last[1] : 0; b <= last[1]; b++) {
      for (int c = a || b ? -last[2] : 1; c <= last[2]; c++) {
        const Vec3 wave = Scale(2 * PI, Combination(ewald->duals, a, b, c));
        AddWave(ewald, wave, Dot(wave, r), r, hessian);
      }
    }
  }
}

/* Over all k + G. Each is half of what AddWave gives. */
static Hessian SumShiftedWaves(const Ewald *ewald, Vec3 r)
{
  Hessian hessian = {{0}};
  int last[3] = {0};
  for (int i = 0; i < ewald->dimension; i++) last[i] = 1 + (int)(REACH * ewald->alpha * Length(ewald->periods[i]) / PI);
  for (int a = -last[0]; a <= last[0]; a++) {
    for (int b = -last[1]; b <= last[1]; b++) {
      for (int c = -last[2]; c <= last[2]; c++) {
        const Vec3 G = Scale(2 * PI, Combination(ewald->duals, a, b, c));
        AddWave(ewald, Plus(ewald->wave.k, G), Dot(G, r) + ewald->wave.phase, r, &hessian);
      }
    }
  }
  for (int c = 0; c < COMPONENTS; c++) hessian.at[c] /= 2;
  return hessian;
}

static Hessian EwaldSum(const Ewald *ewald, Vec3 r)
{
  Hessian hessian = HasWave(ewald) ? SumShiftedWaves(ewald, r) : (Hessian){{0}};
  AddImages(ewald, r, &hessian);
  if (HasWave(ewald)) return hessian;
  if (ewald->dimension == 1) AddLineMean(ewald, r, &hessian);
  if (ewald->dimension == 2) AddSheetMean(ewald, r, &hessian);
  if (ewald->dimension >= 2) AddWaves(ewald, r, &hessian);
  return hessian;
}

void PointTensorAt(const LatticeShape *shape, Vec3 offset, double tensor[COMPONENTS])
{
  const Ewald ewald = EwaldCreate(shape);
  const Hessian hessian = EwaldSum(&ewald, Combination(shape->vectors, offset.x, offset.y, offset.z));
  for (int c = 0; c < COMPONENTS; c++) tensor[c] = -LatticeCellVolume(shape) / (4 * PI) * hessian.at[c];
}

void PointTensorFill(const LatticeShape *shape, int target, int source, const int signs[3], const TensorTable *table)
{
  PointTensorFillWave(shape, (TensorWave){.phase = 0}, target, source, signs, table);
}

void PointTensorFillWave(const LatticeShape *shape, TensorWave wave, int target, int source, const int signs[3],
                         const TensorTable *table)
{
  Ewald ewald = EwaldCreate(shape);
  ewald.wave = wave;
  const Vec3 within = Minus(shape->basis[target], shape->basis[source]);
  const double factor = -LatticeCellVolume(shape) / (4 * PI);
  const PetscInt *first = table->offsets.first, *count = table->offsets.count;
  for (PetscInt z = 0; z < count[2]; z++) {
    for (PetscInt y = 0; y < count[1]; y++) {
      for (PetscInt x = 0; x < count[0]; x++) {
        const Vec3 r =
            Combination(shape->vectors, within.x + (double)(signs[0] * (first[0] + x)),
                        within.y + (double)(signs[1] * (first[1] + y)), within.z + (double)(signs[2] * (first[2] + z)));
        const Hessian hessian = EwaldSum(&ewald, r);
        for (int c = 0; c < COMPONENTS; c++) TensorTableLine(table, y, z, c)[x] = factor * hessian.at[c];
      }
    }
  }
}
