/* A cell with the magnetisation M gives Bz = (mu0 / 4 pi) d_z (M . grad) G, where G is the integral of 1/r over it.

   As for the demag tensor, 1/r = (2 / sqrt pi) int_0^inf exp(-t^2 r^2) dt, by the trapezoidal rule in log t. Each
   Gaussian is a product over the axes. So are its integral over the cell, its sum over all periodic images, and its
   Fourier transform, which therefore needs only tables along each axis. */
#include "magnet/microscope_kernel.h"

#include <complex.h>
#include <fftw3.h>
#include <stdlib.h>

#include "base/constants.h"

/* The rule's step, and its ends: t times the largest distance, and t times the least. */
static const double STEP = 0.125, LOWEST = 1e-4, REACH = 6.5;

/* The transform of a Gaussian's integral over a cell is real, and that of its slope imaginary. */
typedef struct {
  size_t count;
  double *values, *slopes; /* [node][wave number], in m and in 1 */
} Profiles;

struct MicroscopeKernel {
  int node_count, order;
  double lowest;    /* t of the first node, in 1/m */
  double lift;      /* m */
  double thickness; /* m, of a layer */
  PetscInt layer_count;
  double scale;
  Profiles profiles[2];
  double *weights; /* of each node, for the layer in hand */
  double *line;    /* the kernel at one ky */
};

static double NodeT(const MicroscopeKernel *self, int node)
{
  return self->lowest * exp(STEP * node);
}

/* Of exp(-t^2 x^2), by Hermite's recurrence. */
static double GaussianDerivative(double t, double x, int order)
{
  double before = 0, now = exp(-t * t * x * x);
  for (int n = 0; n < order; n++) {
    const double next = -2 * t * t * (x * now + n * before);
    before = now;
    now = next;
  }
  return now;
}

/* A wide Gaussian with all its images: the transform of the samples is a short sum of aliases. In units of a cell. */
static void FillWide(double t, WaveNumbers waves, double *values, double *slopes)
{
  for (PetscInt j = 0; j < waves.count; j++) {
    for (int alias = -3; alias <= 2; alias++) {
      const double k = 2 * PI * ((double)(waves.first + j) / (double)waves.length + alias);
      const double value = sqrt(PI) / t * exp(-k * k / (4 * t * t)) * (k == 0 ? 1 : sin(k / 2) / (k / 2));
      values[j] += value;
      slopes[j] += k * value;
    }
  }
}

/* The even profile and its odd slope share one transform. In units of a cell. */
static void Sample(double t, PetscInt reach, PetscInt length, double complex *samples)
{
  memset(samples, 0, (size_t)length * sizeof *samples);
  for (PetscInt offset = -reach; offset <= reach; offset++) {
    const double above = t * ((double)offset + 0.5), below = t * ((double)offset - 0.5);
    const double value = sqrt(PI) / (2 * t) * (erf(above) - erf(below));
    samples[(offset % length + length) % length] += value + (exp(-above * above) - exp(-below * below));
  }
}

static PetscErrorCode FillProfiles(MicroscopeKernel *self, const LatticeShape *shape, int axis, WaveNumbers waves)
{
  Profiles *profiles = &self->profiles[axis];
  const double side = Length(shape->vectors[axis]);
  const size_t count = profiles->count = (size_t)waves.count, size = (size_t)self->node_count * count;
  double complex *samples;
  PetscCall(PetscCalloc2(size, &profiles->values, size, &profiles->slopes));
  PetscCall(AllocateAligned((size_t)waves.length, sizeof *samples, &samples));
  fftw_plan plan = fftw_plan_dft_1d((int)waves.length, samples, samples, FFTW_FORWARD, FFTW_ESTIMATE);
  for (int node = 0; node < self->node_count && count > 0; node++) {
    const double t = NodeT(self, node) * side;
    double *values = profiles->values + (size_t)node * count, *slopes = profiles->slopes + (size_t)node * count;
    if (shape->periodic[axis] && t < 1) {
      FillWide(t, waves, values, slopes);
    } else {
      const double farthest = shape->periodic[axis] ? INFINITY : (double)shape->cells[axis] - 1;
      Sample(t, (PetscInt)fmin(REACH / t + 1, farthest), waves.length, samples);
      fftw_execute(plan);
      for (size_t j = 0; j < count; j++) {
        values[j] = creal(samples[(size_t)waves.first + j]);
        slopes[j] = cimag(samples[(size_t)waves.first + j]);
      }
    }
    for (size_t j = 0; j < count; j++) values[j] *= side;
  }
  fftw_destroy_plan(plan);
  free(samples);
  return PETSC_SUCCESS;
}

PetscErrorCode MicroscopeKernelCreate(const LatticeShape *shape, double lift, int order, const WaveNumbers waves[2],
                                      MicroscopeKernel **kernel)
{
  double farthest = lift;
  for (int axis = 0; axis < 3; axis++) farthest += Length(shape->vectors[axis]) * (double)shape->cells[axis];
  PetscCall(PetscNew(kernel));
  MicroscopeKernel *self = *kernel;
  *self = (MicroscopeKernel){.node_count = (int)ceil(log(REACH / lift * farthest / LOWEST) / STEP) + 1,
                             .order = order,
                             .lowest = LOWEST / farthest,
                             .lift = lift,
                             .thickness = Length(shape->vectors[2]),
                             .layer_count = shape->cells[2],
                             .scale = MU0 / (4 * PI) / ((double)waves[0].length * (double)waves[1].length)};
  PetscCall(PetscMalloc2(self->node_count, &self->weights, waves[0].count, &self->line));
  for (int axis = 0; axis < 2; axis++) PetscCall(FillProfiles(self, shape, axis, waves[axis]));
  return PETSC_SUCCESS;
}

PetscErrorCode MicroscopeKernelDestroy(MicroscopeKernel **kernel)
{
  MicroscopeKernel *self = *kernel;
  for (int axis = 0; axis < 2; axis++) PetscCall(PetscFree2(self->profiles[axis].values, self->profiles[axis].slopes));
  PetscCall(PetscFree2(self->weights, self->line));
  return PetscFree(*kernel);
}

KERNEL void SumNodes(const MicroscopeKernel *self, const double *along_x, const double *along_y, double *line)
{
  const size_t count = self->profiles[0].count;
  memset(line, 0, count * sizeof *line);
  for (size_t node = 0; node < (size_t)self->node_count; node++) {
    const double factor = self->weights[node] * along_y[node * self->profiles[1].count];
    if (factor == 0) continue;
    VECTORISE
    for (size_t j = 0; j < count; j++) line[j] += factor * along_x[node * count + j];
  }
}

KERNEL void AddProduct(size_t count, const double *line, bool imaginary, const double *moments, double *sum)
{
  const double re = imaginary ? 0 : 1, im = 1 - re;
  VECTORISE
  for (size_t j = 0; j < count; j++) {
    sum[2 * j] += line[j] * (re * moments[2 * j] - im * moments[2 * j + 1]);
    sum[2 * j + 1] += line[j] * (re * moments[2 * j + 1] + im * moments[2 * j]);
  }
}

void MicroscopeKernelApply(MicroscopeKernel *kernel, PetscInt layer, int component, const double *moments, double *sum)
{
  const Profiles *x = &kernel->profiles[0], *y = &kernel->profiles[1];
  const double to_top = kernel->lift + kernel->thickness * (double)(kernel->layer_count - 1 - layer);
  const int order = kernel->order + (component == 2); /* the integral over z has taken one derivative */
  for (int node = 0; node < kernel->node_count; node++) {
    const double t = NodeT(kernel, node);
    const double along_z =
        GaussianDerivative(t, to_top + kernel->thickness, order) - GaussianDerivative(t, to_top, order);
    kernel->weights[node] = t * to_top > REACH ? 0 : kernel->scale * 2 / sqrt(PI) * STEP * t * along_z;
  }
  for (size_t j = 0; j < y->count && x->count > 0; j++) {
    SumNodes(kernel, component == 0 ? x->slopes : x->values, (component == 1 ? y->slopes : y->values) + j,
             kernel->line);
    AddProduct(x->count, kernel->line, component != 2, moments + 2 * j * x->count, sum + 2 * j * x->count);
  }
}
