#include "model/layout.h"

#include "model/sample.h"

const ScalarValue *ProblemShape(const Problem *problem)
{
  return problem->lattice.given ? &problem->lattice.shape : &problem->mesh.shape;
}

unsigned LayoutVariables(const Problem *problem)
{
  unsigned variables = ScalarValueVariables(ProblemShape(problem));
  for (int k = 0; k < problem->region_count; k++) variables |= ScalarValueVariables(&problem->regions[k].where);
  return variables;
}

PetscErrorCode IsNonzero(const Lattice *lattice, const SiteScalar *scalar, bool *nonzero)
{
  double low, high;
  PetscCall(SiteScalarRange(lattice, scalar, &low, &high));
  *nonzero = low != 0 || high != 0;
  return PETSC_SUCCESS;
}

static PetscErrorCode FillOwner(void *context, const Row *row, double *values)
{
  const Layout *layout = context;
  for (int region = 0; region < layout->problem->region_count; region++) {
    const double *covered = ScalarRow(&layout->covered[region], row);
    for (PetscInt i = 0; i < row->count; i++) values[i] = covered[i] != 0 ? region + 1 : values[i];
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

static PetscErrorCode CreateShape(Layout *layout)
{
  const Problem *problem = layout->problem;
  if (!MeshHasFill(&problem->mesh))
    return SampleMask((Sampling){.lattice = layout->lattice}, ProblemShape(problem), &layout->shape);
  PetscCall(FillCreate(layout->lattice, &problem->mesh, &layout->fill));
  return SiteScalarCreateRatio(layout->lattice, 1, &layout->fill.share, &layout->fill.share, &layout->shape);
}

PetscErrorCode LayoutCreate(const Problem *problem, const Lattice *lattice, const Crystal *crystal, Layout *layout)
{
  *layout = (Layout){.problem = problem, .lattice = lattice, .crystal = crystal};
  PetscCall(PetscCalloc1(problem->region_count, &layout->covered));
  bool any = false;
  PetscCall(CreateShape(layout));
  PetscCall(IsNonzero(lattice, &layout->shape, &any));
  PetscCheck(any, lattice->comm, PETSC_ERR_USER_INPUT,
             "%s: this is 0 in every cell, so nothing is magnetic (x, y and z are in metres)",
             ProblemShape(problem)->origin);

  /* The centre of a cut cell may lie outside the sample, and so outside a region that is meant to reach its edge. */
  const Sampling sampling = {lattice, &layout->shape,
                             .offset = MeshHasFill(&problem->mesh) ? &layout->fill.centroid : NULL};
  for (int k = 0; k < problem->region_count; k++)
    PetscCall(SampleMask(sampling, &problem->regions[k].where, &layout->covered[k]));
  return SiteScalarCreate(lattice, FillOwner, layout, &layout->owner);
}

PetscErrorCode LayoutDestroy(Layout *layout)
{
  for (int k = 0; layout->covered && k < layout->problem->region_count; k++) SiteScalarDestroy(&layout->covered[k]);
  PetscCall(PetscFree(layout->covered));
  SiteScalarDestroy(&layout->owner);
  SiteScalarDestroy(&layout->shape);
  FillDestroy(&layout->fill);
  return PETSC_SUCCESS;
}
