/* A lattice may be oblique, so its kernels are no products over the axes, and are sampled point by point.

   Let S_g be the tensor of 1/r less its far part on grid g, summed over the images within its short range. S_0 is 0,
   and past the last grid S is the whole tensor. Grid g has S_(g+1) - S_g. Each basis site keeps its own channels on
   every grid, so the kernel between two of them is sampled at their offset within the cell. */
#include "demag/split_points.h"

#include "base/constants.h"
#include "demag/split_fit.h"

/* A far part is tabulated at this many radii, and interpolated by cubics. */
enum { RADII = 8192 };

/* Its second derivatives are isotropic I + radial r r. */
typedef struct {
  double isotropic, radial;
} Curvature;

typedef struct {
  double cut;               /* m: the near part ends there. It is 0 on the mesh, and past the last grid. */
  Curvature far[RADII + 4]; /* from one interval below the radius 0 */
} NearPart;

typedef struct {
  double at[COMPONENTS];
} Tensor;

typedef struct {
  Box box;
  Tensor *values;
} Samples;

struct PointKernel {
  const SplitPlan *plan;
  int grid;
  Box offsets;
  Sampling samplings[3];
  NearPart inner, outer; /* of S_g and S_(g+1) */
  int target;
  Samples *sources; /* for each source site; the values are NULL until they are needed */
};

static PetscErrorCode NearPartFill(const SplitPlan *plan, int grid, NearPart *part)
{
  if (grid == 0 || grid == plan->grid_count) return PETSC_SUCCESS;
  const int count = CellTensorNodeCount(&plan->shape);
  double *shares;
  PetscCall(PetscMalloc1(count, &shares));
  PetscCall(SplitShares(plan, grid, shares));
  part->cut = SPLIT_POINTS_CUT * plan->order.range * plan->grids[grid - 1].next_step;
  for (int j = 0; j < count; j++) {
    const TensorNode node = CellTensorNode(&plan->shape, j);
    for (int i = 0; i < RADII + 4 && shares[j] != 0; i++) {
      const double u = node.t * part->cut * (i - 1) / RADII, square = node.t * node.t;
      const double height = shares[j] * node.weight * exp(-u * u);
      part->far[i].isotropic -= 2 * square * height;
      part->far[i].radial += 4 * square * square * height;
    }
  }
  return PetscFree(shares);
}

static Curvature FarCurvature(const NearPart *part, double distance)
{
  const double place = RADII * distance / part->cut, u = place - floor(place);
  const double weights[4] = {-u * (u - 1) * (u - 2) / 6, (u + 1) * (u - 1) * (u - 2) / 2, -(u + 1) * u * (u - 2) / 2,
                             (u + 1) * u * (u - 1) / 6};
  Curvature sum = {0, 0};
  for (int k = 0; k < 4; k++) {
    sum.isotropic += weights[k] * part->far[(int)place + k].isotropic;
    sum.radial += weights[k] * part->far[(int)place + k].radial;
  }
  return sum;
}

/* The near part is already below the accuracy at its range, half of the cut. But a sharp end would be magnified by the
   filters, so it fades out from there. */
static double Fading(double share_of_cut)
{
  return share_of_cut < 0.25 ? 1 : erfc(10 * (share_of_cut - 0.75)) / 2;
}

/* A site has no 1/r of its own. */
static void AddNearImage(const NearPart *part, Vec3 r, double zero, double factor, Tensor *sum)
{
  const double square = Dot(r, r), distance = sqrt(square);
  if (distance >= part->cut) return;
  const Curvature far = FarCurvature(part, distance);
  factor *= Fading(distance / part->cut);
  const double cube = distance > zero ? 1 / (square * distance) : 0;
  const double isotropic = factor * (-cube - far.isotropic);
  const double radial = distance > zero ? factor * (3 * cube / square - far.radial) : 0;
  const double products[COMPONENTS] = {r.x * r.x, r.y * r.y, r.z * r.z, r.x * r.y, r.x * r.z, r.y * r.z};
  for (int c = 0; c < COMPONENTS; c++) sum->at[c] += radial * products[c] + (c <= ZZ ? isotropic : 0);
}

/* Adds `sign` times S at an offset in cells. */
static void AddNearImages(const LatticeShape *shape, const NearPart *part, const double heights[3], Vec3 offset,
                          double sign, Tensor *sum)
{
  if (part->cut == 0) return;
  const double volume = LatticeCellVolume(shape), zero = 1e-9 * cbrt(volume);
  int first[3] = {0}, last[3] = {0};
  for (int a = 0; a < 3; a++) {
    const double reach = part->cut / heights[a], place = Component(offset, a), period = (double)shape->cells[a];
    if (!shape->periodic[a] && fabs(place) > reach) return;
    if (!shape->periodic[a]) continue;
    first[a] = (int)ceil((-reach - place) / period);
    last[a] = (int)floor((reach - place) / period);
  }
  for (int i = first[0]; i <= last[0]; i++) {
    for (int j = first[1]; j <= last[1]; j++) {
      for (int k = first[2]; k <= last[2]; k++) {
        Vec3 r = Scale(offset.x + i * (double)shape->cells[0], shape->vectors[0]);
        r = PlusScaled(r, offset.y + j * (double)shape->cells[1], shape->vectors[1]);
        r = PlusScaled(r, offset.z + k * (double)shape->cells[2], shape->vectors[2]);
        AddNearImage(part, r, zero, -sign * volume / (4 * PI), sum);
      }
    }
  }
}

static Tensor *SampleAt(const Samples *samples, const PetscInt at[3])
{
  const Box *box = &samples->box;
  size_t index = 0;
  for (int a = 2; a >= 0; a--) {
    /* Only a whole period is ever read past its ends. */
    const PetscInt place = (at[a] - box->first[a]) % box->count[a];
    index = index * (size_t)box->count[a] + (size_t)(place < 0 ? place + box->count[a] : place);
  }
  return samples->values + index;
}

static void PlaceInBox(const Box *box, PetscInt64 number, PetscInt at[3])
{
  for (int a = 0; a < 3; a++) {
    at[a] = box->first[a] + (PetscInt)(number % box->count[a]);
    number /= box->count[a];
  }
}

/* The offsets that the filters read, or one period if that is fewer. */
static Box SampledBox(const PointKernel *self)
{
  Box box = self->offsets;
  for (int a = 0; a < 3; a++) {
    const PetscInt period = self->plan->grids[self->grid].axes[a].points;
    box.first[a] -= self->samplings[a].reach;
    box.count[a] += 2 * self->samplings[a].reach;
    if (self->plan->shape.periodic[a] && box.count[a] > period) box.first[a] = -period / 2, box.count[a] = period;
  }
  return box;
}

static PetscErrorCode Sample(const PointKernel *self, int source, Samples *samples)
{
  const LatticeShape *shape = &self->plan->shape;
  const Vec3 within = Minus(shape->basis[self->target], shape->basis[source]);
  const double heights[3] = {CellHeight(shape, 0), CellHeight(shape, 1), CellHeight(shape, 2)};
  samples->box = SampledBox(self);
  PetscCall(PetscCalloc1((size_t)BoxCells(samples->box), &samples->values));
  for (PetscInt64 n = 0; n < BoxCells(samples->box); n++) {
    PetscInt at[3];
    double cells[3];
    PlaceInBox(&samples->box, n, at);
    for (int a = 0; a < 3; a++) cells[a] = (double)at[a] * self->samplings[a].spacing;
    const Vec3 offset = Plus(within, Vec3FromArray(cells));
    Tensor *tensor = &samples->values[n];
    if (self->grid + 1 == self->plan->grid_count) PointTensorAt(shape, offset, tensor->at);
    AddNearImages(shape, &self->outer, heights, offset, 1, tensor);
    AddNearImages(shape, &self->inner, heights, offset, -1, tensor);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode FilterAxis(const PointKernel *self, int axis, Samples *samples)
{
  const Sampling *sampling = &self->samplings[axis];
  Samples result = {samples->box, NULL};
  result.box.first[axis] = self->offsets.first[axis];
  result.box.count[axis] = self->offsets.count[axis];
  PetscCall(PetscCalloc1((size_t)BoxCells(result.box), &result.values));
  for (PetscInt64 n = 0; n < BoxCells(result.box); n++) {
    PetscInt at[3];
    PlaceInBox(&result.box, n, at);
    at[axis] -= sampling->reach;
    for (int j = -sampling->reach; j <= sampling->reach; j++, at[axis]++) {
      const Tensor *sample = SampleAt(samples, at);
      for (int c = 0; c < COMPONENTS; c++) result.values[n].at[c] += sampling->taps[abs(j)] * sample->at[c];
    }
  }
  PetscCall(PetscFree(samples->values));
  *samples = result;
  return PETSC_SUCCESS;
}

static PetscErrorCode ForgetSamples(PointKernel *self)
{
  for (int site = 0; site < self->plan->shape.basis_count; site++) PetscCall(PetscFree(self->sources[site].values));
  return PETSC_SUCCESS;
}

PetscErrorCode PointKernelCreate(const SplitPlan *plan, int grid, const PetscInt count[3], PointKernel **kernel)
{
  PetscCall(PetscNew(kernel));
  PointKernel *self = *kernel;
  self->plan = plan;
  self->grid = grid;
  for (int a = 0; a < 3; a++) {
    self->offsets.first[a] = 1 - count[a];
    self->offsets.count[a] = 2 * count[a] - 1;
    self->samplings[a] = SplitSampling(plan, grid, a);
  }
  PetscCall(PetscCalloc1(plan->shape.basis_count, &self->sources));
  PetscCall(NearPartFill(plan, grid, &self->inner));
  return NearPartFill(plan, grid + 1, &self->outer);
}

PetscErrorCode PointKernelDestroy(PointKernel **kernel)
{
  PetscCall(ForgetSamples(*kernel));
  PetscCall(PetscFree((*kernel)->sources));
  return PetscFree(*kernel);
}

PetscErrorCode PointKernelFill(PointKernel *kernel, int target, int source, const int signs[3],
                               const TensorTable *table)
{
  if (target != kernel->target) PetscCall(ForgetSamples(kernel));
  kernel->target = target;
  Samples *samples = &kernel->sources[source];
  if (!samples->values) {
    PetscCall(Sample(kernel, source, samples));
    for (int a = 0; a < 3; a++) PetscCall(FilterAxis(kernel, a, samples));
  }
  for (PetscInt64 n = 0; n < BoxCells(table->offsets); n++) {
    PetscInt at[3];
    PlaceInBox(&table->offsets, n, at);
    const Tensor *tensor = SampleAt(samples, (PetscInt[]){signs[0] * at[0], signs[1] * at[1], signs[2] * at[2]});
    for (int c = 0; c < COMPONENTS; c++) TensorTableLine(table, at[1], at[2], c)[at[0]] = tensor->at[c];
  }
  return PETSC_SUCCESS;
}
