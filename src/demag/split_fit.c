/* The tensor is a sum of Gaussians. Its far part keeps the wide ones, drops the narrow ones, and takes fitted shares
   of those between. The fit asks that it equal 1/r beyond the near part's range, and that it hold no wave that the
   coarse grid would misrepresent. This does for a sum of Gaussians what a Kaiser or prolate window does for Ewald's
   split. Each part is then again a sum of products over the axes, exact for any cell and any periodic images.

   Lengths here are in steps of the coarse grid, so its highest wave number is pi. */
#include "demag/split_fit.h"

#include "base/constants.h"
#include "demag/least_squares.h"

/* The Gaussians exp(-t^2 r^2) with fitted shares have t times the range between these. */
static const double WIDEST = 0.6, NARROWEST = 9;

/* The fits sample 0 < k < pi at this many points, and that of the shares also the next bands, and radii from the
   range to TAIL_END times it. */
enum { BAND_POINTS = 64, BANDS = 6, TAIL_POINTS = 256, TAIL_END = 7 };

/* The weights of an error beyond the range and of a share's size, beside an error in a wave. */
static const double TAIL_WEIGHT = 0.25, SHARE_WEIGHT = 1e-10;

/* The far part's waves fall off about as the transform of a Kaiser window that is this many times the range wide. */
static const double DECAY = 1.4;

/* I0(z) - 1, from z^2 / 4. */
static double BesselLessOne(double quarter_square)
{
  double sum = 0, term = quarter_square;
  for (int n = 2; term > 1e-17 * sum; n++) {
    sum += term;
    term *= quarter_square / (n * n);
  }
  return sum;
}

/* sinh(z) / z, from z^2 of either sign. */
static double SinhOverArgument(double square)
{
  const double z = sqrt(fabs(square));
  if (z == 0) return 1;
  return (square > 0 ? sinh(z) : sin(z)) / z;
}

/* Kaiser's window, lowered so that it ends at 0. */
double SplitWindow(const SplitOrder *order, double x)
{
  const double beta = order->sharpness, u = 2 * x / order->width;
  if (fabs(u) >= 1) return 0;
  return BesselLessOne(beta * beta * (1 - u * u) / 4) / (order->width * (sinh(beta) / beta - 1));
}

static double WindowTransform(const SplitOrder *order, double k)
{
  const double beta = order->sharpness, phase = k * order->width / 2;
  return (SinhOverArgument(beta * beta - phase * phase) - SinhOverArgument(-phase * phase)) / (sinh(beta) / beta - 1);
}

/* What P and P^T together make of a wave at other wave numbers. */
static double Aliasing(const SplitOrder *order, double k)
{
  const double images = fabs(WindowTransform(order, 2 * PI - k)) + fabs(WindowTransform(order, 2 * PI + k));
  return 2 * WindowTransform(order, k) * images;
}

static double WaveNumber(int point)
{
  return PI * (point + 0.5) / BAND_POINTS;
}

static void FillCosines(int reach, double k, double *cosines)
{
  for (int j = 0; j <= reach; j++) cosines[j] = j ? 2 * cos(j * k) : 1;
}

/* A short filter that undoes `smoothing` at the wave numbers that the far part holds. */
static void FitFilter(const SplitOrder *order, const double smoothing[BAND_POINTS], Sampling *sampling)
{
  LeastSquares fit = {.count = order->reach + 1};
  for (int point = 0; point < BAND_POINTS; point++) {
    const double k = WaveNumber(point), content = exp(DECAY * order->range * (sqrt(PI * PI - k * k) - PI));
    double cosines[UNKNOWNS_MAX];
    FillCosines(order->reach, k, cosines);
    LeastSquaresAdd(&fit, content * smoothing[point], cosines, 1 / smoothing[point]);
    LeastSquaresAdd(&fit, content * Aliasing(order, k), cosines, 0);
  }
  sampling->reach = order->reach;
  LeastSquaresSolve(&fit, sampling->taps);
}

Sampling SplitSampling(const SplitPlan *plan, int grid, int axis)
{
  Sampling sampling = {.spacing = plan->grids[grid].axes[axis].spacing, .taps = {1}};
  if (sampling.spacing == 1) return sampling;
  double smoothing[BAND_POINTS];
  for (int point = 0; point < BAND_POINTS; point++) {
    smoothing[point] = 1;
    for (int g = 0; g < grid; g++) {
      if (!IsCoarsened(&plan->grids[g].axes[axis])) continue;
      const double scale = plan->grids[g + 1].axes[axis].spacing / sampling.spacing;
      smoothing[point] *= pow(WindowTransform(&plan->order, scale * WaveNumber(point)), 2);
    }
  }
  FitFilter(&plan->order, smoothing, &sampling);
  return sampling;
}

/* The relative error of P G P^T in each wave, made to rise with k. A wave above pi is both lost and aliased. */
static void FindWaveErrors(const SplitOrder *order, double errors[BANDS * BAND_POINTS])
{
  double smoothing[BAND_POINTS], largest = 0;
  Sampling filter;
  for (int point = 0; point < BAND_POINTS; point++)
    smoothing[point] = pow(WindowTransform(order, WaveNumber(point)), 2);
  FitFilter(order, smoothing, &filter);
  for (int point = 0; point < BAND_POINTS; point++) {
    double cosines[UNKNOWNS_MAX], gain = 0;
    FillCosines(order->reach, WaveNumber(point), cosines);
    for (int j = 0; j <= order->reach; j++) gain += filter.taps[j] * cosines[j];
    largest = fmax(largest, fabs(gain * smoothing[point] - 1) + fabs(gain) * Aliasing(order, WaveNumber(point)));
    errors[point] = largest;
  }
  for (int point = BAND_POINTS; point < BANDS * BAND_POINTS; point++) errors[point] = 2;
}

/* A Gaussian's transform, over that of 1/r. */
static double NodeInWave(TensorNode node, double k)
{
  const double u = k / (2 * node.t);
  return SQRT_PI * node.weight / node.t * u * u * exp(-u * u);
}

/* r^2 times a Gaussian's Laplacian: its field from a shell at that radius. */
static double NodeInShell(TensorNode node, double r)
{
  const double square = node.t * node.t * r * r;
  return node.weight * square * (4 * square - 6) * exp(-square);
}

typedef struct {
  int count;      /* of all nodes */
  int first, end; /* of those with fitted shares */
  TensorNode *nodes;
  LeastSquares fit;
} ShareFit;

static void AskForSmoothness(const SplitOrder *order, ShareFit *shares)
{
  double errors[BANDS * BAND_POINTS], factors[UNKNOWNS_MAX];
  FindWaveErrors(order, errors);
  for (int point = 0; point < BANDS * BAND_POINTS; point++) {
    const double k = WaveNumber(point);
    double wide = 0;
    for (int j = 0; j < shares->first; j++) wide += NodeInWave(shares->nodes[j], k);
    for (int j = shares->first; j < shares->end; j++) factors[j - shares->first] = NodeInWave(shares->nodes[j], k);
    LeastSquaresAdd(&shares->fit, errors[point], factors, -wide);
  }
}

static void AskForShortRange(const SplitOrder *order, ShareFit *shares)
{
  double factors[UNKNOWNS_MAX];
  for (int point = 0; point < TAIL_POINTS; point++) {
    const double r = order->range * (1 + (TAIL_END - 1.0) * point / TAIL_POINTS);
    double whole = 0;
    for (int j = shares->first; j < shares->count; j++) whole += NodeInShell(shares->nodes[j], r);
    for (int j = shares->first; j < shares->end; j++) factors[j - shares->first] = NodeInShell(shares->nodes[j], r);
    LeastSquaresAdd(&shares->fit, TAIL_WEIGHT, factors, whole);
  }
}

PetscErrorCode SplitShares(const SplitPlan *plan, int grid, double *result)
{
  ShareFit shares = {.count = CellTensorNodeCount(&plan->shape)};
  for (int j = 0; j < shares.count; j++) result[j] = grid == 0;
  if (grid == 0 || grid == plan->grid_count) return PETSC_SUCCESS;

  const double step = plan->grids[grid - 1].next_step;
  PetscCall(PetscMalloc1(shares.count, &shares.nodes));
  for (int j = 0; j < shares.count; j++) {
    const TensorNode node = CellTensorNode(&plan->shape, j);
    shares.nodes[j] = (TensorNode){node.t * step, node.weight * step};
    if (shares.nodes[j].t * plan->order.range <= WIDEST) shares.first = j + 1;
    if (shares.nodes[j].t * plan->order.range <= NARROWEST) shares.end = j + 1;
  }
  shares.fit.count = shares.end - shares.first;
  PetscCheck(shares.fit.count <= UNKNOWNS_MAX, PETSC_COMM_SELF, PETSC_ERR_PLIB, "too many shares to fit");
  AskForSmoothness(&plan->order, &shares);
  AskForShortRange(&plan->order, &shares);
  for (int j = 0; j < shares.fit.count; j++) {
    double unit[UNKNOWNS_MAX] = {0};
    unit[j] = 1;
    LeastSquaresAdd(&shares.fit, SHARE_WEIGHT, unit, 0);
  }
  for (int j = 0; j < shares.first; j++) result[j] = 1;
  LeastSquaresSolve(&shares.fit, result + shares.first);
  PetscCall(PetscFree(shares.nodes));
  return PETSC_SUCCESS;
}

PetscErrorCode SplitKernelFill(const SplitPlan *plan, int grid, const TensorTable *table)
{
  const int count = CellTensorNodeCount(&plan->shape);
  double *shares, *farther;
  PetscCall(PetscMalloc2(count, &shares, count, &farther));
  PetscCall(SplitShares(plan, grid, shares));
  PetscCall(SplitShares(plan, grid + 1, farther));
  for (int j = 0; j < count; j++) shares[j] -= farther[j];
  Sampling samplings[3];
  for (int axis = 0; axis < 3; axis++) samplings[axis] = SplitSampling(plan, grid, axis);
  PetscCall(CellTensorFillPart(&plan->shape, shares, samplings, table));
  PetscCall(PetscFree2(shares, farther));
  return PETSC_SUCCESS;
}
