/* A cell is cut if the shape differs among its centre and its outermost samples at the corners, edges and faces. Only
   then are all its samples taken. An axis on which the shape does not depend needs just one. */
#include "model/fill.h"

#include <stdlib.h>

#include "model/fault.h"

typedef struct {
  const Lattice *lattice;
  const MeshSpec *mesh;
  PetscInt samples[3];
  double *shares; /* in the lattice's order, until the rows are stored */
  Fault fault;
} Sampler;

bool MeshHasFill(const MeshSpec *mesh)
{
  return mesh->given && mesh->edge_samples > 1 && mesh->shape.formula;
}

/* Sample k of `count` along an axis, from the cell's centre. They span the same width, whatever their count. */
static double Offset(const Sampler *self, int axis, PetscInt k, PetscInt count)
{
  const double width = self->mesh->cell_size[axis] * (1 - 1 / (double)self->samples[axis]);
  return count == 1 ? 0 : width * ((double)k / (double)(count - 1) - 0.5);
}

/* Returns the share of the samples that lie in the shape. */
static double Cover(Sampler *self, Vec3 centre, const PetscInt counts[3], Vec3 *centroid)
{
  const ScalarValue *shape = &self->mesh->shape;
  const PetscInt total = counts[0] * counts[1] * counts[2];
  double inside = 0;
  Vec3 sum = {0};
  for (PetscInt k = 0; k < total; k++) {
    const Vec3 offset = {Offset(self, 0, k % counts[0], counts[0]),
                         Offset(self, 1, k / counts[0] % counts[1], counts[1]),
                         Offset(self, 2, k / (counts[0] * counts[1]), counts[2])};
    const double value = ScalarValueAt(shape, Plus(centre, offset), 0, 0);
    if (!isfinite(value))
      FaultRecord(&self->fault, shape->origin, Plus(centre, offset), "the value is %g; it must be finite", value);
    inside += value != 0;
    sum = PlusScaled(sum, value != 0, offset);
  }
  *centroid = inside > 0 && inside < (double)total ? Scale(1 / inside, sum) : (Vec3){0};
  return inside / (double)total;
}

static PetscErrorCode FillCentroids(void *context, const Row *row, Field centroids)
{
  Sampler *self = context;
  const PetscInt probes[3] = {PetscMin(self->samples[0], 3), PetscMin(self->samples[1], 3),
                              PetscMin(self->samples[2], 3)};
  for (PetscInt i = 0; i < row->count; i++) {
    const Vec3 centre = RowPosition(self->lattice, row, i);
    Vec3 centroid;
    double share = Cover(self, centre, probes, &centroid);
    if (share > 0 && share < 1) share = Cover(self, centre, self->samples, &centroid);
    self->shares[row->start + i] = share;
    Store(centroids, i, centroid);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode FillShares(void *context, const Row *row, double *values)
{
  return PetscArraycpy(values, ((const Sampler *)context)->shares + row->start, row->count);
}

PetscErrorCode FillCreate(const Lattice *lattice, const MeshSpec *mesh, CellFill *fill)
{
  Sampler sampler = {.lattice = lattice, .mesh = mesh};
  for (int axis = 0; axis < 3; axis++)
    sampler.samples[axis] = ScalarValueVariables(&mesh->shape) & (unsigned)FORMULA_X << axis ? mesh->edge_samples : 1;
  PetscCall(AllocateAligned((size_t)lattice->size, sizeof(double), &sampler.shares));
  PetscCall(SiteVectorCreate(lattice, FillCentroids, &sampler, &fill->centroid));
  PetscCall(SiteScalarCreate(lattice, FillShares, &sampler, &fill->share));
  free(sampler.shares);
  return FaultCheck(lattice->comm, &sampler.fault);
}

void FillDestroy(CellFill *fill)
{
  SiteScalarDestroy(&fill->share);
  SiteVectorDestroy(&fill->centroid);
}
