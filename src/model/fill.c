/* A cell is cut if the shape differs among its centre and its outermost samples at the corners, edges and faces. Only
   then are all its samples taken. An axis on which the shape does not depend needs just one. */
#include "model/fill.h"

#include "model/fault.h"

typedef struct {
  const Lattice *lattice;
  const MeshSpec *mesh;
  PetscInt samples[3];
  const SiteScalar *share;
  bool wants_normal; /* or else the centroid */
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

typedef struct {
  double share;
  Vec3 centroid, normal;
} Cut;

static Cut Cover(Sampler *self, Vec3 centre, const PetscInt counts[3])
{
  const ScalarValue *shape = &self->mesh->shape;
  const PetscInt total = counts[0] * counts[1] * counts[2];
  double inside = 0, offset[3], outward[3];
  Cut cut = {0};
  for (PetscInt k = 0; k < total; k++) {
    const PetscInt place[3] = {k % counts[0], k / counts[0] % counts[1], k / (counts[0] * counts[1])};
    for (int axis = 0; axis < 3; axis++) {
      offset[axis] = Offset(self, axis, place[axis], counts[axis]);
      outward[axis] = (double)counts[axis] * ((place[axis] == counts[axis] - 1) - (place[axis] == 0));
    }
    const Vec3 position = Plus(centre, Vec3FromArray(offset));
    const double value = ScalarValueAt(shape, position, 0, 0);
    if (!isfinite(value))
      FaultRecord(&self->fault, shape->origin, position, "the value is %g; it must be finite", value);
    if (value == 0) continue;
    inside++;
    cut.centroid = Plus(cut.centroid, Vec3FromArray(offset));
    cut.normal = Plus(cut.normal, Vec3FromArray(outward));
  }
  return (Cut){inside / (double)total, Scale(1 / fmax(inside, 1), cut.centroid), Scale(1 / (double)total, cut.normal)};
}

static bool IsCut(double share)
{
  return share > 0 && share < 1;
}

static PetscErrorCode FillShares(void *context, const Row *row, double *values)
{
  Sampler *self = context;
  PetscInt probes[3];
  for (int axis = 0; axis < 3; axis++) probes[axis] = PetscMin(self->samples[axis], 3);
  for (PetscInt i = 0; i < row->count; i++) {
    const Vec3 centre = RowPosition(self->lattice, row, i);
    values[i] = Cover(self, centre, probes).share;
    if (IsCut(values[i])) values[i] = Cover(self, centre, self->samples).share;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode FillVectors(void *context, const Row *row, Field values)
{
  Sampler *self = context;
  for (PetscInt i = 0; i < row->count; i++) {
    if (!IsCut(ScalarRow(self->share, row)[i])) continue;
    const Cut cut = Cover(self, RowPosition(self->lattice, row, i), self->samples);
    Store(values, i, self->wants_normal ? cut.normal : cut.centroid);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode FillCreate(const Lattice *lattice, const MeshSpec *mesh, CellFill *fill)
{
  Sampler sampler = {.lattice = lattice, .mesh = mesh, .share = &fill->share};
  for (int axis = 0; axis < 3; axis++)
    sampler.samples[axis] = ScalarValueVariables(&mesh->shape) & (unsigned)FORMULA_X << axis ? mesh->edge_samples : 1;
  PetscCall(SiteScalarCreate(lattice, FillShares, &sampler, &fill->share));
  PetscCall(SiteVectorCreate(lattice, FillVectors, &sampler, &fill->centroid));
  sampler.wants_normal = true;
  PetscCall(SiteVectorCreate(lattice, FillVectors, &sampler, &fill->normal));
  return FaultCheck(lattice->comm, &sampler.fault);
}

void FillDestroy(CellFill *fill)
{
  SiteScalarDestroy(&fill->share);
  SiteVectorDestroy(&fill->centroid);
  SiteVectorDestroy(&fill->normal);
}
