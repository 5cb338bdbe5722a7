#include "magnet/chebyshev.h"

#include <complex.h>
#include <stdlib.h>
#ifdef __SSE__
#include <xmmintrin.h>
#endif

#include "base/event.h"
#include "lattice/passes.h"

static Event iteration_event = {.name = "Sweeps"};

enum { MOST_ITERATIONS = 400, FUSED_MAX = 6 };

/* Of a site: u, b and two iterates, with shift and scale. */
enum { ITERATION_BYTES = 14 * sizeof(float) };

static PetscErrorCode FillDiagonal(void *context, const Row *row, Field values)
{
  const Magnet *magnet = context;
  for (int k = 0; k < magnet->term_count; k++) {
    const Term *term = magnet->terms[k];
    if (term->type->add_diagonal) term->type->add_diagonal(term, row, values);
  }
  return PETSC_SUCCESS;
}

/* Writes (0, below, above) of the diagonal alone. */
static PetscErrorCode FillSiteBounds(void *context, const Row *row, Field values)
{
  PetscCall(FillDiagonal(context, row, values));
  for (PetscInt i = 0; i < row->count; i++) {
    const Vec3 d = Load(Const(values), i);
    Store(values, i, (Vec3){0, fmax(d.x, fmax(d.y, d.z)), -fmin(d.x, fmin(d.y, d.z))});
  }
  return PETSC_SUCCESS;
}

/* Writes (own, below, above). An antiferromagnetic bond turns u x the other way on its far side, which mirrors the
   eigenvalues about 0; counting it three times in `below` covers that. */
static PetscErrorCode FillBounds(void *context, const Row *row, Field values)
{
  const Magnet *magnet = context;
  PetscCall(FillSiteBounds(context, row, values));
  for (int k = 0; k < magnet->term_count; k++) {
    const Couplings *couplings = &magnet->terms[k]->couplings;
    const CouplingRange range = CouplingsOfSite(couplings, row->site);
    for (const Coupling *coupling = range.begin; coupling != range.end; coupling++) {
      const double *strength = ScalarRow(&coupling->strength, row);
      const bool scalar = !coupling->has_matrix;
      const double norm = CouplingNorm(coupling);
      const double trace = scalar ? 1 : coupling->matrix[0][0] + coupling->matrix[1][1] + coupling->matrix[2][2];
      for (PetscInt i = 0; i < row->count; i++) {
        const double size = norm * fabs(strength[i]);
        Add(values, i,
            (Vec3){scalar && couplings->relative ? strength[i] : 0, trace * strength[i] < 0 ? 3 * size : size, size});
      }
    }
  }
  return PETSC_SUCCESS;
}

/* The same, where C takes in the relative couplings' own part. */
static PetscErrorCode FillBoundsOfDifferences(void *context, const Row *row, Field values)
{
  PetscCall(FillBounds(context, row, values));
  for (PetscInt i = 0; i < row->count; i++) Add(values, i, Scale(values.x[i], (Vec3){-1, -1, 1}));
  return PETSC_SUCCESS;
}

static PetscErrorCode CreateField(const Lattice *lattice, FieldF *field)
{
  float *values;
  const size_t stride = (size_t)lattice->halo_stride;
  PetscCall(AllocateAligned(3 * stride, sizeof *values, &values));
  *field = FromF((FieldF){values, values + stride, values + 2 * stride}, lattice->halo_margin);
  return PETSC_SUCCESS;
}

static void DestroyField(const Lattice *lattice, FieldF field)
{
  if (field.x) free(field.x - lattice->halo_margin);
}

static PetscErrorCode CollectCouplings(Magnet *magnet, Chebyshev *self)
{
  int count = 0;
  for (int k = 0; k < magnet->term_count; k++) {
    Couplings *couplings = &magnet->terms[k]->couplings;
    for (int j = 0; j < couplings->count; j++, count++) {
      PetscCall(SiteScalarAddSingle(self->lattice, &couplings->items[j].strength));
      if (!couplings->relative && !couplings->items[j].has_matrix) self->differences = false;
    }
  }
  const int sites = self->lattice->shape.basis_count;
  PetscCall(PetscMalloc2(count, &self->couplings, sites, &self->of_site));
  for (int site = 0, placed = 0; site < sites; site++) {
    const int first = placed;
    for (int k = 0; k < magnet->term_count; k++) {
      const CouplingRange range = CouplingsOfSite(&magnet->terms[k]->couplings, site);
      for (const Coupling *coupling = range.begin; coupling != range.end; coupling++)
        self->couplings[placed++] = coupling;
    }
    self->of_site[site] = (Span){first, placed - first};
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode ReleaseStencil(Chebyshev *self)
{
  SiteScalarDestroy(&self->own);
  SiteScalarDestroy(&self->below);
  SiteScalarDestroy(&self->above);
  SiteScalarDestroy(&self->site_below);
  SiteScalarDestroy(&self->site_above);
  SiteVectorDestroy(&self->diagonal);
  PetscCall(PetscFree2(self->couplings, self->of_site));
  return PETSC_SUCCESS;
}

PetscErrorCode ChebyshevFollowTerms(Chebyshev *chebyshev, Magnet *magnet, bool keep_symmetry)
{
  Chebyshev *self = chebyshev;
  const Lattice *lattice = magnet->lattice;
  PetscCall(ReleaseStencil(self));
  self->differences = keep_symmetry;
  PetscCall(CollectCouplings(magnet, self));

  SiteVector bounds;
  PetscCall(SiteVectorCreateLike(lattice, self->differences ? FillBoundsOfDifferences : FillBounds, magnet,
                                 MagnetStencilLikeness(magnet), &bounds));
  self->own = bounds.x;
  self->below = bounds.y;
  self->above = bounds.z;
  PetscCall(SiteVectorCreateLike(lattice, FillSiteBounds, magnet, MagnetStencilLikeness(magnet), &bounds));
  SiteScalarDestroy(&bounds.x);
  self->site_below = bounds.y;
  self->site_above = bounds.z;
  PetscCall(SiteVectorCreateLike(lattice, FillDiagonal, magnet, MagnetStencilLikeness(magnet), &self->diagonal));
  SiteScalar *scalars[] = {&self->own,        &self->below,      &self->above,      &self->diagonal.x,
                           &self->diagonal.y, &self->diagonal.z, &self->site_below, &self->site_above};
  for (size_t k = 0; k < sizeof scalars / sizeof scalars[0]; k++) PetscCall(SiteScalarAddSingle(lattice, scalars[k]));
  return PETSC_SUCCESS;
}

PetscErrorCode ChebyshevCreate(Magnet *magnet, bool keep_symmetry, Chebyshev **chebyshev)
{
  const Lattice *lattice = magnet->lattice;
  PetscCall(PetscNew(chebyshev));
  Chebyshev *self = *chebyshev;
  self->lattice = lattice;
  PetscCall(ChebyshevFollowTerms(self, magnet, keep_symmetry));
  PetscCall(AllocateAligned((size_t)lattice->size, sizeof(float), &self->shift));
  PetscCall(AllocateAligned((size_t)lattice->size, sizeof(float), &self->scale));
  PetscCall(CreateField(lattice, &self->u));
  PetscCall(CreateField(lattice, &self->b));
  PetscCall(CreateField(lattice, &self->x[0]));
  PetscCall(CreateField(lattice, &self->x[1]));
  return PETSC_SUCCESS;
}

PetscErrorCode ChebyshevDestroy(Chebyshev **chebyshev)
{
  Chebyshev *self = *chebyshev;
  if (!self) return PETSC_SUCCESS;
  DestroyField(self->lattice, self->u);
  DestroyField(self->lattice, self->b);
  DestroyField(self->lattice, self->x[0]);
  DestroyField(self->lattice, self->x[1]);
  free(self->shift);
  free(self->scale);
  PetscCall(ReleaseStencil(self));
  PetscCall(PetscFree(*chebyshev));
  return PETSC_SUCCESS;
}

void ChebyshevClear(Chebyshev *chebyshev)
{
  for (int k = 0; k < 2; k++) ZeroF(chebyshev->x[k], chebyshev->lattice->size);
}

static double complex Centre(Eigenvalues eigenvalues)
{
  return (eigenvalues.low + eigenvalues.high) / 2 + I * eigenvalues.turn;
}

/* After n iterations the residual has fallen by the Chebyshev polynomial T_(n+1) at centre / half-width. */
int ChebyshevIterations(Eigenvalues eigenvalues, double reduction)
{
  if (!(eigenvalues.high > eigenvalues.low)) return 0;
  const double complex z = 2 * Centre(eigenvalues) / (eigenvalues.high - eigenvalues.low);
  double complex previous = 1, current = z;
  int iterations = 0;
  for (; iterations < MOST_ITERATIONS && cabs(current) * reduction < 1; iterations++) {
    const double complex next = 2 * z * current - previous;
    previous = current;
    current = next;
  }
  return iterations;
}

/* older = older_weight older + step_weight (b + (centre - shift) newer + scale P C newer), with complex weights. */
typedef struct {
  const Chebyshev *self;
  FieldF newer, older;
  float centre;
  float older_real, older_imaginary, step_real, step_imaginary;
} Iteration;

/* Scalar couplings that one loop adds together. */
typedef struct {
  int count;
  const float *strength[FUSED_MAX];
  PetscInt neighbour[FUSED_MAX];
} Group;

/* The couplings act on x less `origin`. */
INLINE Vec3f GroupSum(int count, const Group *group, FieldF x, PetscInt i, Vec3f origin, Vec3f sum)
{
#pragma GCC unroll 6
  for (int k = 0; k < count; k++) {
    const Vec3f other = LoadF(x, group->neighbour[k] + i);
    sum = PlusScaledF(sum, group->strength[k][i], (Vec3f){other.x - origin.x, other.y - origin.y, other.z - origin.z});
  }
  return sum;
}

KERNEL void AddFullGroup(Group group, bool differences, const Row *row, FieldF x, FieldF sums)
{
  const PetscInt start = row->start, length = row->length;
  if (differences) {
    VECTORISE
    for (PetscInt i = 0; i < length; i++) {
      StoreF(sums, i, GroupSum(FUSED_MAX, &group, x, i, LoadF(x, start + i), LoadF(sums, i)));
    }
    return;
  }
  VECTORISE
  for (PetscInt i = 0; i < length; i++) StoreF(sums, i, GroupSum(FUSED_MAX, &group, x, i, (Vec3f){0}, LoadF(sums, i)));
}

KERNEL void AddMatrix(const Coupling *coupling, const Row *row, FieldF x, FieldF sums)
{
  const float *strength = SingleRow(&coupling->strength, row);
  const FieldF neighbours = FromF(x, row->neighbour[coupling->link]);
  const Vec3f a = Narrow(Vec3FromArray(coupling->matrix[0])), b = Narrow(Vec3FromArray(coupling->matrix[1])),
              c = Narrow(Vec3FromArray(coupling->matrix[2]));
  const PetscInt length = row->length;
  VECTORISE
  for (PetscInt i = 0; i < length; i++) {
    const Vec3f other = LoadF(neighbours, i);
    StoreF(sums, i, PlusScaledF(LoadF(sums, i), strength[i], (Vec3f){DotF(a, other), DotF(b, other), DotF(c, other)}));
  }
}

INLINE void UpdateRowOf(int count, bool has_sums, bool differences, Iteration iteration, const Row *row, Group group,
                        FieldF sums)
{
  const Chebyshev *self = iteration.self;
  const PetscInt start = row->start, length = row->length;
  const FieldF units = FromF(self->u, start), b = FromF(self->b, start);
  const FieldF newer = FromF(iteration.newer, start), older = FromF(iteration.older, start);
  const float *shift = self->shift + start, *scale = self->scale + start;
  const float *xx = SingleRow(&self->diagonal.x, row), *yy = SingleRow(&self->diagonal.y, row),
              *zz = SingleRow(&self->diagonal.z, row);
  VECTORISE
  for (PetscInt i = 0; i < length; i++) {
    const Vec3f x = LoadF(newer, i), u = LoadF(units, i), old = LoadF(older, i);
    Vec3f field = {xx[i] * x.x, yy[i] * x.y, zz[i] * x.z};
    if (has_sums) field = PlusScaledF(field, 1, LoadF(sums, i));
    field = GroupSum(count, &group, iteration.newer, i, differences ? x : (Vec3f){0}, field);
    const Vec3f step = PlusScaledF(PlusScaledF(LoadF(b, i), iteration.centre - shift[i], x), scale[i], field);
    const Vec3f real = PlusScaledF(ScaleF(iteration.older_real, old), iteration.step_real, step);
    const Vec3f imaginary = PlusScaledF(ScaleF(iteration.older_imaginary, old), iteration.step_imaginary, step);
    StoreF(older, i, PlusCrossF(TangentF(real, u), u, imaginary));
  }
}

/* The counts are constants in each branch, so that the sum over neighbours unrolls. */
INLINE void UpdateRowOfAny(int count, bool has_sums, bool differences, const Iteration *iteration, const Row *row,
                           const Group *group, FieldF sums)
{
  if (has_sums) {
    UpdateRowOf(6, true, differences, *iteration, row, *group, sums);
  } else if (count == 6) {
    UpdateRowOf(6, false, differences, *iteration, row, *group, sums);
  } else {
    UpdateRowOf(4, false, differences, *iteration, row, *group, sums);
  }
}

KERNEL void UpdateRow(const Iteration *iteration, const Row *row, Group *group, bool has_sums, FieldF sums)
{
  static const float zeros[ROW_MAX];
  const int count = has_sums || group->count > 4 ? 6 : 4;
  for (; group->count < count; group->count++) {
    group->strength[group->count] = zeros;
    group->neighbour[group->count] = row->start;
  }
  if (iteration->self->differences) {
    UpdateRowOfAny(count, has_sums, true, iteration, row, group, sums);
  } else {
    UpdateRowOfAny(count, has_sums, false, iteration, row, group, sums);
  }
}

/* The nearest-neighbour stencil of a mesh fits one fused loop. Further couplings are summed beforehand. */
static void IterationRow(const Iteration *iteration, const Row *row)
{
  const Chebyshev *self = iteration->self;
  _Alignas(64) float buffer[3][ROW_MAX];
  const FieldF sums = {buffer[0], buffer[1], buffer[2]};
  bool has_sums = false;
  Group group;
  group.count = 0;
  const Span own = self->of_site[row->site];
  for (PetscInt k = own.first; k < own.first + own.count; k++) {
    const Coupling *coupling = self->couplings[k];
    if (!has_sums && (coupling->has_matrix || group.count == FUSED_MAX)) {
      ZeroF(sums, row->length);
      has_sums = true;
    }
    if (coupling->has_matrix) {
      AddMatrix(coupling, row, iteration->newer, sums);
      continue;
    }
    if (group.count == FUSED_MAX) {
      AddFullGroup(group, self->differences, row, iteration->newer, sums);
      group.count = 0;
    }
    group.strength[group.count] = SingleRow(&coupling->strength, row);
    group.neighbour[group.count++] = row->neighbour[coupling->link];
  }
  UpdateRow(iteration, row, &group, has_sums, sums);
}

/* The first iterate is b / centre. The one before it is 0. */
KERNEL void StartRow(const Chebyshev *self, const Row *row, float real, float imaginary)
{
  const FieldF units = FromF(self->u, row->start), b = FromF(self->b, row->start);
  const FieldF newer = FromF(self->x[0], row->start);
  const PetscInt length = row->length;
  VECTORISE
  for (PetscInt i = 0; i < length; i++) {
    const Vec3f right = LoadF(b, i);
    StoreF(newer, i, PlusCrossF(ScaleF(real, right), LoadF(units, i), ScaleF(imaginary, right)));
  }
}

/* Pass 0 starts the solve, and pass k is iteration k. */
typedef struct {
  ChebyshevRows rows;
  int iteration_count;
  Iteration iterations[MOST_ITERATIONS + 1];
} Solve;

static void IterateRow(void *context, int pass, const Row *row)
{
  const Solve *solve = context;
  const Iteration *iteration = &solve->iterations[pass];
  const ChebyshevRows *rows = &solve->rows;
  if (pass == 0) {
    rows->read(rows->context, row, FromF(iteration->self->b, row->start));
    StartRow(iteration->self, row, iteration->step_real, iteration->step_imaginary);
  } else {
    if (pass == 1) ZeroF(FromF(iteration->older, row->start), row->length);
    IterationRow(iteration, row);
  }
  if (pass == solve->iteration_count) rows->write(rows->context, row, FromF(iteration->older, row->start));
}

static PetscErrorCode Iterate(Chebyshev *self, Eigenvalues eigenvalues, int iterations, ChebyshevRows rows)
{
  Solve solve;
  solve.rows = rows;
  solve.iteration_count = iterations;
  const double complex inverse = 1 / Centre(eigenvalues), ratio = (eigenvalues.high - eigenvalues.low) / 2 * inverse;
  double complex weight = 1;
  for (int k = 0; k <= iterations; k++) {
    solve.iterations[k] = (Iteration){.self = self,
                                      .newer = self->x[1 - k % 2],
                                      .older = self->x[k % 2],
                                      .centre = (float)creal(Centre(eigenvalues)),
                                      .older_real = (float)creal(1 - weight),
                                      .older_imaginary = (float)cimag(1 - weight),
                                      .step_real = (float)creal(weight * inverse),
                                      .step_imaginary = (float)cimag(weight * inverse)};
    weight = 1 / (1 - ratio * ratio * (k == 0 ? 2 : weight) / 4);
  }
  const Passes passes = {
      .count = iterations + 1,
      .fields = {{MPI_FLOAT, self->x[0].x, self->rounds_halo}, {MPI_FLOAT, self->x[1].x, self->rounds_halo}},
      .bytes_per_site = ITERATION_BYTES,
      .work = IterateRow,
      .context = &solve};
  PetscCall(EventBegin(&iteration_event));
  PetscCall(PassesRun(self->lattice, &passes));
  PetscCall(EventEnd(&iteration_event));
  return PETSC_SUCCESS;
}

PetscErrorCode ChebyshevSolve(Chebyshev *chebyshev, Eigenvalues eigenvalues, int iterations, ChebyshevRows rows)
{
#ifdef __SSE__
  /* A correction that fades with distance underflows, and subnormal numbers are slow. */
  const unsigned mode = _MM_GET_FLUSH_ZERO_MODE();
  _MM_SET_FLUSH_ZERO_MODE(_MM_FLUSH_ZERO_ON);
#endif
  const PetscErrorCode error = Iterate(chebyshev, eigenvalues, iterations, rows);
#ifdef __SSE__
  _MM_SET_FLUSH_ZERO_MODE(mode);
#endif
  return error;
}
