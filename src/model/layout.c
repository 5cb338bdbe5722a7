#include "model/layout.h"

#include "model/sample.h"

const ScalarValue *ProblemShape(const Problem *problem)
{
  return problem->lattice.given ? &problem->lattice.shape : &problem->mesh.shape;
}

PetscErrorCode IsNonzero(const Lattice *lattice, const SiteScalar *scalar, bool *nonzero)
{
  double low, high;
  PetscCall(SiteScalarRange(lattice, scalar, &low, &high));
  *nonzero = low != 0 || high != 0;
  return PETSC_SUCCESS;
}

typedef struct {
  const Layout *layout;
  int region;
} RegionOfLayout;

static PetscErrorCode FillOwned(void *context, const Row *row, double *values)
{
  const RegionOfLayout *self = context;
  PetscCall(PetscArraycpy(values, ScalarRow(&self->layout->covered[self->region], row), row->count));
  for (int later = self->region + 1; later < self->layout->problem->region_count; later++) {
    const double *covered = ScalarRow(&self->layout->covered[later], row);
    for (PetscInt i = 0; i < row->count; i++) values[i] *= 1 - covered[i];
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode WarnIfEmpty(const Layout *layout, int number)
{
  const RegionSpec *region = &layout->problem->regions[number];
  SiteScalar inside;
  bool any = false;
  PetscCall(SiteScalarCreateProduct(layout->lattice, 1, &layout->covered[number], &layout->shape, &inside));
  PetscCall(IsNonzero(layout->lattice, &inside, &any));
  SiteScalarDestroy(&inside);
  if (any) return PETSC_SUCCESS;
  return Warn(layout->lattice->comm,
              "%s: region '%s' is empty: this is 0 all over the sample (x, y and z are in metres)",
              region->where.origin, region->name);
}

PetscErrorCode LayoutWarnOfEmptyRegions(const Layout *layout)
{
  for (int k = 0; k < layout->problem->region_count; k++) PetscCall(WarnIfEmpty(layout, k));
  return PETSC_SUCCESS;
}

PetscErrorCode LayoutCreate(const Problem *problem, const Lattice *lattice, const Crystal *crystal, Layout *layout)
{
  *layout = (Layout){.problem = problem, .lattice = lattice, .crystal = crystal};
  PetscCall(PetscCalloc2(problem->region_count, &layout->covered, problem->region_count, &layout->owned));
  bool any = false;
  PetscCall(SampleMask(lattice, ProblemShape(problem), NULL, &layout->shape));
  PetscCall(IsNonzero(lattice, &layout->shape, &any));
  PetscCheck(any, lattice->comm, PETSC_ERR_USER_INPUT,
             "%s: this is 0 in every cell, so nothing is magnetic (x, y and z are in metres)",
             ProblemShape(problem)->origin);

  for (int k = 0; k < problem->region_count; k++) {
    PetscCall(SampleMask(lattice, &problem->regions[k].where, &layout->shape, &layout->covered[k]));
  }
  for (int k = 0; k < problem->region_count; k++) {
    PetscCall(SiteScalarCreate(lattice, FillOwned, &(RegionOfLayout){layout, k}, &layout->owned[k]));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LayoutDestroy(Layout *layout)
{
  for (int k = 0; layout->covered && k < layout->problem->region_count; k++) {
    SiteScalarDestroy(&layout->covered[k]);
    SiteScalarDestroy(&layout->owned[k]);
  }
  PetscCall(PetscFree2(layout->covered, layout->owned));
  SiteScalarDestroy(&layout->shape);
  return PETSC_SUCCESS;
}
