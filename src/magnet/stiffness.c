/* Each site's equation is divided by the centre of its Gershgorin disc, which puts the eigenvalue range inside (0, 2).
   A Chebyshev polynomial for [low, 2] is positive on all of that, so `low` need only be a fair guess. */
#include "magnet/stiffness.h"

/* How closely K is inverted, and a floor on the eigenvalue range that holds a solve to about 160 iterations. */
static const double usual_reduction = 0.2, lowest = 1e-4;

static bool IsTraceless(const Coupling *coupling)
{
  return coupling->has_matrix && coupling->matrix[0][0] + coupling->matrix[1][1] + coupling->matrix[2][2] == 0;
}

/* The bound on DMI grows as cells shrink, though it adds little stiffness: K is closer to the Hessian without it. */
static void DropTracelessCouplings(Chebyshev *stencil)
{
  for (Span *span = stencil->of_site; span < stencil->of_site + stencil->lattice->shape.basis_count; span++) {
    PetscInt end = span->first;
    for (PetscInt k = span->first; k < span->first + span->count; k++) {
      if (!IsTraceless(stencil->couplings[k])) stencil->couplings[end++] = stencil->couplings[k];
    }
    span->count = end - span->first;
  }
}

/* Writes (middle, radius, rest). */
static PetscErrorCode FillBounds(void *context, const Row *row, Field values)
{
  const Stiffness *self = context;
  const Chebyshev *stencil = self->chebyshev;
  const Span of_site = stencil->of_site[row->site];
  for (PetscInt k = of_site.first; k < of_site.first + of_site.count; k++) {
    const double *strength = ScalarRow(&stencil->couplings[k]->strength, row);
    const double norm = CouplingNorm(stencil->couplings[k]);
    for (PetscInt i = 0; i < row->count; i++) values.y[i] += norm * fabs(strength[i]);
  }
  const double *own = ScalarRow(&stencil->own, row), *root = ScalarRow(&self->landscape->root, row);
  for (PetscInt i = 0; i < row->count; i++) {
    const Vec3 d = Load(VectorRow(&stencil->diagonal, row), i);
    const double low = PetscMin(d.x, PetscMin(d.y, d.z)), high = PetscMax(d.x, PetscMax(d.y, d.z));
    const Vec3 bounds = {(low + high) / 2, values.y[i] + (high - low) / 2, values.y[i] + high - own[i]};
    Store(values, i, Scale(root[i] > 0, bounds));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode MeanOverFreeSites(const Stiffness *self, double local_sum, double *mean)
{
  PetscCallMPI(MPI_Allreduce(&local_sum, mean, 1, MPI_DOUBLE, MPI_SUM, self->chebyshev->lattice->comm));
  *mean /= fmax(self->landscape->free_sites, 1);
  return PETSC_SUCCESS;
}

PetscErrorCode StiffnessCreate(const Landscape *landscape, Stiffness *stiffness)
{
  const Lattice *lattice = landscape->magnet->lattice;
  *stiffness = (Stiffness){.landscape = landscape, .reduction = usual_reduction};
  PetscCall(ChebyshevCreate(landscape->magnet, false, &stiffness->chebyshev));
  DropTracelessCouplings(stiffness->chebyshev);

  SiteVector bounds;
  PetscCall(SiteVectorCreate(lattice, FillBounds, stiffness, &bounds));
  stiffness->middle = bounds.x;
  stiffness->radius = bounds.y;
  stiffness->rest = bounds.z;
  PetscCall(SiteScalarAddSingle(lattice, &stiffness->middle));
  PetscCall(SiteScalarAddSingle(lattice, &stiffness->radius));
  PetscCall(SiteScalarAddSingle(lattice, &stiffness->rest));

  double min_radius, sum = 0;
  PetscCall(SiteScalarRange(lattice, &stiffness->radius, &min_radius, &stiffness->max_radius));
  for (const Row *row = lattice->rows; row < lattice->rows + lattice->row_count; row++) {
    sum += ArraySum(ScalarRow(&stiffness->radius, row), row->count);
  }
  return MeanOverFreeSites(stiffness, sum, &stiffness->mean_radius);
}

PetscErrorCode StiffnessDestroy(Stiffness *stiffness)
{
  SiteScalarDestroy(&stiffness->middle);
  SiteScalarDestroy(&stiffness->radius);
  SiteScalarDestroy(&stiffness->rest);
  return ChebyshevDestroy(&stiffness->chebyshev);
}

KERNEL void PrepareRow(const Stiffness *self, const Row *row, float softness, double *mismatch)
{
  const Chebyshev *stencil = self->chebyshev;
  const ConstField spins = Const(StateRow(self->landscape, row));
  const FieldF u = FromF(stencil->u, row->start);
  const float *along = self->landscape->here.along + row->start, *root = SingleRow(&self->landscape->root, row);
  const float *middle = SingleRow(&self->middle, row), *radius = SingleRow(&self->radius, row);
  const float *rest = SingleRow(&self->rest, row);
  float *shift = stencil->shift + row->start, *scale = stencil->scale + row->start;
  const PetscInt length = row->length;
  VECTORISE
  for (PetscInt i = 0; i < length; i++) {
    const float excess = along[i] - rest[i], inverse = 1 / (softness + PetscMax(excess, 0) + radius[i]);
    StoreF(u, i, Narrow(Load(spins, i)));
    scale[i] = root[i] > 0 ? inverse : 0;
    shift[i] = 1 + middle[i] * inverse;
    mismatch[i] += fabsf(excess);
  }
}

PetscErrorCode StiffnessPrepare(Stiffness *stiffness, double softness)
{
  const Lattice *lattice = stiffness->chebyshev->lattice;
  double mismatch[ROW_MAX] = {0};
  for (const Row *row = lattice->live.rows; row < LiveRowsEnd(lattice); row++)
    PrepareRow(stiffness, row, (float)softness, mismatch);
  PetscCall(MeanOverFreeSites(stiffness, ArraySum(mismatch, ROW_MAX), &stiffness->mismatch));

  /* K exceeds the stencil's own eigenvalue range by about the mismatch, whether that comes of a field or of
   * frustration. */
  const double gap = softness + stiffness->mismatch;
  stiffness->eigenvalues = (Eigenvalues){.low = fmax(gap / (gap + stiffness->mean_radius), lowest), .high = 2};
  stiffness->largest = gap + 2 * stiffness->max_radius;
  return PETSC_SUCCESS;
}

typedef struct {
  const Stiffness *self;
  float *force, *step;
} Solution;

KERNEL void ReadRow(void *context, const Row *row, FieldF b)
{
  const Solution *solution = context;
  const Stiffness *self = solution->self;
  const FieldF force = TangentRow(self->landscape, solution->force, row), u = FromF(self->chebyshev->u, row->start);
  const float *unroot = SingleRow(&self->landscape->unroot, row), *scale = self->chebyshev->scale + row->start;
  const PetscInt length = row->length;
  VECTORISE
  for (PetscInt i = 0; i < length; i++) {
    StoreF(b, i, ScaleF(scale[i] * unroot[i], TangentF(LoadF(force, i), LoadF(u, i))));
  }
}

KERNEL void WriteRow(void *context, const Row *row, FieldF x)
{
  const Solution *solution = context;
  const FieldF step = TangentRow(solution->self->landscape, solution->step, row);
  const float *root = SingleRow(&solution->self->landscape->root, row);
  const PetscInt length = row->length;
  VECTORISE
  for (PetscInt i = 0; i < length; i++) StoreF(step, i, ScaleF(root[i], LoadF(x, i)));
}

PetscErrorCode StiffnessSolve(Stiffness *stiffness, float *force, float *step)
{
  Solution solution = {stiffness, force, step};
  return ChebyshevSolve(stiffness->chebyshev, stiffness->eigenvalues,
                        ChebyshevIterations(stiffness->eigenvalues, stiffness->reduction),
                        (ChebyshevRows){ReadRow, WriteRow, &solution});
}
