/* A change of w is |w| v + n u, with v the change of u. With h = dt/2, the Newton equation J dw = r splits into

     (alpha + u x) v + (h gamma / |w|) ((u.H) v - P dH(v)) = (alpha + u x) P r / |w|,     n = u.r - d.v.

   The first is solved by Chebyshev iteration, with only the constant, local part of dH. */
#include "magnet/preconditioner.h"

#include <stdlib.h>

#include "base/event.h"

static Event prepare_event = {.name = "PrecondPrepare"};

/* A few sites of huge alpha would stretch the eigenvalue range for all. So there the equation is divided down to a
   ceiling, but for its u x terms. That misstates only the fields' part, which is small there, and by 1 / ceiling. */
static const double alpha_ceiling = 5;

/* About the RMS error of a halo in 16 bits, over its values. The stencil magnifies it into a residual. */
static const double halo_rounding = 2e-5;

/* Writes (alpha, gamma). */
static PetscErrorCode FillDamping(void *context, const Row *row, Field values)
{
  const Magnet *magnet = context;
  const double *alpha = ScalarRow(&magnet->alpha, row), *gamma = ScalarRow(&magnet->gamma, row);
  for (PetscInt i = 0; i < row->count; i++) {
    const double share = alpha[i] > alpha_ceiling ? alpha_ceiling / alpha[i] : 1;
    Store(values, i, (Vec3){share * alpha[i], share * gamma[i], 0});
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode CreateDamping(Preconditioner *self)
{
  const Lattice *lattice = self->magnet->lattice;
  SiteVector values;
  SiteScalarDestroy(&self->alpha);
  SiteScalarDestroy(&self->gamma);
  PetscCall(SiteVectorCreateLike(lattice, FillDamping, self->magnet, MagnetSiteLikeness(self->magnet), &values));
  self->alpha = values.x;
  self->gamma = values.y;
  SiteScalarDestroy(&values.z);
  PetscCall(SiteScalarAddSingle(lattice, &self->alpha));
  return SiteScalarAddSingle(lattice, &self->gamma);
}

PetscErrorCode PreconditionerCreate(Magnet *magnet, Preconditioner *preconditioner)
{
  const Lattice *lattice = magnet->lattice;
  *preconditioner = (Preconditioner){.magnet = magnet, .uniform = true};
  PetscCall(ChebyshevCreate(magnet, !magnet->demag, &preconditioner->chebyshev));
  PetscCall(AllocateAligned((size_t)lattice->size, sizeof(float), &preconditioner->along));
  PetscCall(AllocateAligned((size_t)lattice->size, sizeof(float), &preconditioner->length));
  return PreconditionerFollowMaterial(preconditioner, false);
}

PetscErrorCode PreconditionerFollowMaterial(Preconditioner *preconditioner, bool terms_changed)
{
  Magnet *magnet = preconditioner->magnet;
  const Lattice *lattice = magnet->lattice;
  if (terms_changed) PetscCall(ChebyshevFollowTerms(preconditioner->chebyshev, magnet, !magnet->demag));
  preconditioner->uniform = preconditioner->uniform && preconditioner->chebyshev->differences;
  preconditioner->bounds = (EigenvalueBounds){0};
  preconditioner->bounds_time = NAN;
  PetscCall(CreateDamping(preconditioner));
  if (!magnet->demag) return PETSC_SUCCESS;
  double low, Ms, gamma;
  PetscCall(SiteScalarRange(lattice, &magnet->Ms, &low, &Ms));
  PetscCall(SiteScalarRange(lattice, &magnet->gamma, &low, &gamma));
  preconditioner->demag_rate = gamma * Ms;
  return PETSC_SUCCESS;
}

PetscErrorCode PreconditionerDestroy(Preconditioner *preconditioner)
{
  PetscCall(ChebyshevDestroy(&preconditioner->chebyshev));
  SiteScalarDestroy(&preconditioner->alpha);
  SiteScalarDestroy(&preconditioner->gamma);
  free(preconditioner->along);
  free(preconditioner->length);
  *preconditioner = (Preconditioner){0};
  return PETSC_SUCCESS;
}

/* The extremes of the eigenvalue range so far, for each place in a row, so that no loop needs a reduction. */
typedef struct {
  float low[ROW_MAX], high[ROW_MAX];
} Extremes;

KERNEL void PrepareRow(const Preconditioner *self, const Midpoint *midpoint, const Row *row, Extremes *extremes)
{
  const Chebyshev *stencil = self->chebyshev;
  const PetscInt size = stencil->lattice->size, start = row->start, count = row->length;
  const ConstField s0 = ConstFrom(ConstFieldInArray(midpoint->start, size), start);
  const ConstField offset = ConstFrom(ConstFieldInArray(midpoint->offset, size), start);
  const double offset_scale = midpoint->offset_scale;
  const FieldF u = FromF(stencil->u, start);
  const float half_step = (float)midpoint->half_step;
  const float *alpha = SingleRow(&self->alpha, row), *gamma = SingleRow(&self->gamma, row);
  const float *own = SingleRow(&stencil->own, row), *along = self->along + start;
  const float *lower = SingleRow(self->uniform ? &stencil->site_below : &stencil->below, row);
  const float *upper = SingleRow(self->uniform ? &stencil->site_above : &stencil->above, row);
  const float *below = half_step > 0 ? lower : upper, *above = half_step > 0 ? upper : lower;
  float *shift = stencil->shift + start, *scale = stencil->scale + start, *length = self->length + start;
  VECTORISE
  for (PetscInt i = 0; i < count; i++) {
    const Vec3f w = Narrow(PlusScaled(Load(s0, i), offset_scale, Load(offset, i)));
    const float norm = sqrtf(DotF(w, w)), inverse = norm > 0 ? 1 / norm : 0;
    const float factor = half_step * gamma[i] * inverse, centre = alpha[i] + factor * (along[i] + own[i]);
    StoreF(u, i, ScaleF(inverse, w));
    length[i] = norm;
    scale[i] = factor;
    shift[i] = centre;
    const float low = centre - fabsf(factor) * below[i], high = centre + fabsf(factor) * above[i];
    extremes->low[i] = low < extremes->low[i] ? low : extremes->low[i];
    extremes->high[i] = high > extremes->high[i] ? high : extremes->high[i];
  }
}

/* Iterations are wasted once their error is below that of leaving out the far demag field, or of single precision. */
static double UsefulReduction(const Preconditioner *self, const Midpoint *midpoint, PreconditionerGoal goal)
{
  const double far_demag = goal.estimated ? 0 : 0.03 * fabs(midpoint->half_step) * self->demag_rate;
  return fmax(goal.reduction, fmin(fmax(far_demag, 1e-5), 0.05));
}

static void ResetExtremes(Extremes *extremes)
{
  for (int i = 0; i < ROW_MAX; i++) {
    extremes->low[i] = INFINITY;
    extremes->high[i] = -INFINITY;
  }
}

/* Once every row is prepared. */
static PetscErrorCode RecordBounds(Preconditioner *self, const Midpoint *midpoint, const Extremes *extremes)
{
  float low = INFINITY, high = -INFINITY;
#pragma omp simd reduction(min : low) reduction(max : high)
  for (int i = 0; i < ROW_MAX; i++) {
    low = extremes->low[i] < low ? extremes->low[i] : low;
    high = extremes->high[i] > high ? extremes->high[i] : high;
  }
  double largest[2] = {-low, high};
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, largest, 2, MPI_DOUBLE, MPI_MAX, self->magnet->lattice->comm));
  self->bounds = (EigenvalueBounds){-largest[0], largest[1], midpoint->half_step};
  self->bounds_time = midpoint->time;
  return PETSC_SUCCESS;
}

/* The eigenvalue range moves slowly, so the bounds of the last solve will do, and the rows can wait until they are
 * read. */
PetscErrorCode PreconditionerPrepare(Preconditioner *preconditioner, const Midpoint *midpoint, PreconditionerGoal goal)
{
  const Lattice *lattice = preconditioner->magnet->lattice;
  const EigenvalueBounds *bounds = &preconditioner->bounds;
  preconditioner->goal = goal;
  preconditioner->rows_prepared = false;
  if (goal.cautious || fabs(bounds->half_step / midpoint->half_step - 1) > 0.02) {
    PetscCall(EventBegin(&prepare_event));
    ChebyshevClear(preconditioner->chebyshev);
    Extremes extremes;
    ResetExtremes(&extremes);
    for (const Row *row = lattice->live.rows; row < LiveRowsEnd(lattice); row++)
      PrepareRow(preconditioner, midpoint, row, &extremes);
    PetscCall(RecordBounds(preconditioner, midpoint, &extremes));
    preconditioner->rows_prepared = true;
    PetscCall(EventEnd(&prepare_event));
  }
  /* On a segment symmetric about 0 the weights are real, and the iteration converges however rough u is. */
  const double widest = fmax(-bounds->low, bounds->high);
  preconditioner->eigenvalues =
      goal.cautious ? (Eigenvalues){-widest, widest, 1} : (Eigenvalues){bounds->low, bounds->high, 1};
  const double reduction = UsefulReduction(preconditioner, midpoint, goal);
  preconditioner->iterations = ChebyshevIterations(preconditioner->eigenvalues, reduction);
  /* GMRES needs a preconditioner that is linear, and a uniform motion needs equal neighbours. */
  Chebyshev *stencil = preconditioner->chebyshev;
  stencil->rounds_halo = !goal.in_krylov && !stencil->differences && halo_rounding * (1 + widest) < reduction;
  return PETSC_SUCCESS;
}

typedef struct {
  const Preconditioner *self;
  const Midpoint *midpoint;
  Extremes *extremes; /* NULL if the rows are prepared already */
  ConstField residual, offset;
  Field correction;
} Application;

KERNEL void ReadRow(void *context, const Row *row, FieldF b)
{
  const Application *application = context;
  const Preconditioner *self = application->self;
  if (application->extremes) PrepareRow(self, application->midpoint, row, application->extremes);
  const ConstField residual = ConstFrom(application->residual, row->start);
  const FieldF units = FromF(self->chebyshev->u, row->start);
  const float *alpha = SingleRow(&self->alpha, row), *length = self->length + row->start;
  const PetscInt count = row->length;
  VECTORISE
  for (PetscInt i = 0; i < count; i++) {
    const Vec3f u = LoadF(units, i), r = ScaleF(length[i] > 0 ? 1 / length[i] : 0, Narrow(Load(residual, i)));
    StoreF(b, i, PlusCrossF(ScaleF(alpha[i], TangentF(r, u)), u, r));
  }
}

KERNEL void WriteRow(void *context, const Row *row, FieldF x)
{
  const Application *application = context;
  const ConstField residual = ConstFrom(application->residual, row->start);
  const ConstField offset = ConstFrom(application->offset, row->start);
  const Field correction = From(application->correction, row->start);
  const FieldF units = FromF(application->self->chebyshev->u, row->start);
  const float *length = application->self->length + row->start;
  const float offset_scale = (float)((1 - application->midpoint->overshoot) * application->midpoint->offset_scale);
  const PetscInt count = row->length;
  VECTORISE
  for (PetscInt i = 0; i < count; i++) {
    const Vec3f u = LoadF(units, i), v = LoadF(x, i);
    const float normal = DotF(u, Narrow(Load(residual, i))) - offset_scale * DotF(Narrow(Load(offset, i)), v);
    Store(correction, i, Widen(PlusScaledF(ScaleF(length[i], v), normal, u)));
  }
  RowClearTail(row, application->correction);
}

/* The first residual that varies ends the looking, and brings in the couplings for good. */
static PetscErrorCode CheckUniform(Preconditioner *self, const Midpoint *midpoint, const double *residual)
{
  const Lattice *lattice = self->magnet->lattice;
  double extremes[2][3] = {{-INFINITY, -INFINITY, -INFINITY}, {-INFINITY, -INFINITY, -INFINITY}};
  for (const Row *row = lattice->live.rows; row < LiveRowsEnd(lattice); row++) {
    const double *Ms = ScalarRow(&self->magnet->Ms, row);
    for (size_t axis = 0; axis < 3; axis++) {
      const double *values = residual + axis * (size_t)lattice->size + row->start;
      for (PetscInt i = 0; i < row->count; i++) {
        if (Ms[i] == 0) continue;
        extremes[0][axis] = PetscMax(extremes[0][axis], values[i]);
        extremes[1][axis] = PetscMax(extremes[1][axis], -values[i]);
      }
    }
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, extremes, 6, MPI_DOUBLE, MPI_MAX, lattice->comm));
  for (int axis = 0; axis < 3; axis++) self->uniform = self->uniform && extremes[0][axis] == -extremes[1][axis];
  if (self->uniform) return PETSC_SUCCESS;
  self->bounds.half_step = 0;
  return PreconditionerPrepare(self, midpoint, self->goal);
}

PetscErrorCode PreconditionerApply(Preconditioner *preconditioner, const Midpoint *midpoint, const double *residual,
                                   double *correction)
{
  const PetscInt size = preconditioner->magnet->lattice->size;
  if (preconditioner->uniform) PetscCall(CheckUniform(preconditioner, midpoint, residual));
  Extremes extremes;
  ResetExtremes(&extremes);
  Application application = {.self = preconditioner,
                             .midpoint = midpoint,
                             .extremes = preconditioner->rows_prepared ? NULL : &extremes,
                             .residual = ConstFieldInArray(residual, size),
                             .offset = ConstFieldInArray(midpoint->offset, size),
                             .correction = FieldInArray(correction, size)};
  preconditioner->total_iterations += preconditioner->iterations;
  PetscCall(ChebyshevSolve(preconditioner->chebyshev, preconditioner->eigenvalues, preconditioner->iterations,
                           (ChebyshevRows){ReadRow, WriteRow, &application}));
  /* Later iterations of a step hardly move the bounds, so they spare the reduction. */
  const bool moved_on = !((midpoint->time - preconditioner->bounds_time) * midpoint->half_step <= 0);
  if (application.extremes && moved_on) PetscCall(RecordBounds(preconditioner, midpoint, &extremes));
  preconditioner->rows_prepared = true;
  return PETSC_SUCCESS;
}

PetscErrorCode PreconditionerVisit(Preconditioner *preconditioner, StateVisitor *visitor)
{
  PetscCall(VisitCount(visitor, "solver/sweeps", &preconditioner->total_iterations));
  PetscCall(VisitCount(visitor, "solver/uniform", &preconditioner->uniform));
  PetscCall(visitor->numbers(visitor, "solver/spectrum_low", &preconditioner->bounds.low, 1));
  PetscCall(visitor->numbers(visitor, "solver/spectrum_high", &preconditioner->bounds.high, 1));
  PetscCall(visitor->numbers(visitor, "solver/spectrum_half_step", &preconditioner->bounds.half_step, 1));
  return PETSC_SUCCESS;
}
