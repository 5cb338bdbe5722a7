#include "model/initial.h"

#include "model/sample.h"
#include "model/texture.h"

typedef struct {
  const SiteScalar *Ms, *where; /* `where` is NULL for everywhere */
  Field state;
} Gaps;

static PetscErrorCode FillGaps(void *context, const Row *row, double *values)
{
  const Gaps *gaps = context;
  const double *Ms = ScalarRow(gaps->Ms, row), *where = gaps->where ? ScalarRow(gaps->where, row) : Ms;
  for (PetscInt i = 0; i < row->count; i++) {
    const Vec3 m = Load(Const(gaps->state), row->start + i);
    values[i] = Ms[i] != 0 && where[i] != 0 && Dot(m, m) == 0;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode Paint(const Layout *layout, const InitialSpec *spec, const SiteScalar *wanted, Field state)
{
  const Lattice *lattice = layout->lattice;
  const Sampling sampling = {lattice, wanted, .direction = true, .in_window = true};
  SiteVector m;
  PetscCall(spec->texture == TEXTURE_NONE ? SampleVector(sampling, &spec->m, &m)
                                          : TextureCreate(lattice, spec, layout->problem->seed, &m));
  for (const Row *row = lattice->rows; row < lattice->rows + lattice->row_count; row++) {
    for (PetscInt i = 0; i < row->count; i++) {
      if (ScalarRow(wanted, row)[i] != 0) Store(state, row->start + i, Load(VectorRow(&m, row), i));
    }
  }
  SiteVectorDestroy(&m);
  return PETSC_SUCCESS;
}

static PetscErrorCode PaintGaps(const Layout *layout, const InitialSpec *spec, Gaps gaps)
{
  SiteScalar wanted;
  bool any = false;
  PetscCall(SiteScalarCreate(layout->lattice, FillGaps, &gaps, &wanted));
  PetscCall(IsNonzero(layout->lattice, &wanted, &any));
  const PetscErrorCode error = any ? Paint(layout, spec, &wanted, gaps.state) : PETSC_SUCCESS;
  SiteScalarDestroy(&wanted);
  PetscCall(error);
  return PETSC_SUCCESS;
}

PetscErrorCode InitialStateComplete(const Layout *layout, const SiteScalar *Ms, double *state)
{
  const Lattice *lattice = layout->lattice;
  const Field m = FieldInArray(state, lattice->size);
  for (const Row *row = lattice->rows; row < lattice->rows + lattice->row_count; row++) {
    for (PetscInt i = 0; i < row->count; i++) {
      if (ScalarRow(Ms, row)[i] == 0) Store(m, row->start + i, (Vec3){0});
    }
  }
  for (int k = layout->problem->region_count - 1; k >= 0; k--) {
    const InitialSpec *spec = &layout->problem->regions[k].initial;
    if (spec->given) PetscCall(PaintGaps(layout, spec, (Gaps){Ms, &layout->covered[k], m}));
  }
  return PaintGaps(layout, &layout->problem->initial, (Gaps){Ms, NULL, m});
}

PetscErrorCode InitialStatePaint(const Layout *layout, const InitialSpec *spec, const SiteScalar *Ms, double *state)
{
  return Paint(layout, spec, Ms, FieldInArray(state, layout->lattice->size));
}
