#include "magnet/demag_field.h"

#include <stdlib.h>

/* A rough convolution may have this share of the allowed error. So some hundreds go by before one of all M. */
static const double rough_share = 0.04;

typedef struct {
  const Lattice *lattice;
  Demag *convolution;
  Vec3 local_factors;
  const SiteScalar *Ms;          /* of the sources: the magnet's, or `share_of_Ms` */
  SiteScalar share, share_of_Ms; /* 1 where a site takes part and else 0, and Ms times that; empty if all do */
  double largest_Ms;
  Support *support; /* NULL unless the convolution can skip vacuum */

  double *source, *far; /* m at the last update, and its far field */
  double *scratch;      /* the far field of a direction, or a peek */
  double *borrowed;     /* if not NULL, peeks go here */
  const double *in_use; /* one of those; or NULL for `estimate` */
  ConstField estimate;  /* of the row at hand */
  bool far_derivative, wrote_borrowed;

  /* RMS values in A/m: the round-off in `far`, and the change in Ms m at the first update of the last step. */
  double error, step_change;
  PetscInt64 starts_step, evaluations;
} DemagField;

/* One convolution: output = base + far field of (m - reference). */
typedef struct {
  const DemagField *self;
  ConstField m;
  bool in_vacuum;         /* the field is wanted there too */
  const Support *support; /* or NULL for all cells */
  bool incremental;       /* the reference is `source` and the base `far`; else both are 0 */
  bool keep_source;       /* m becomes `source` */
  double *output;
  double change_square; /* the sum of |Ms (m - source)|^2 */
  bool summed;          /* over the ranks */
  double allowed_error; /* 0 rules out a rough convolution */
  DemagPrecision precision;
} Pass;

/* Of `count` sites. */
KERNEL double ReadComponent(const Pass *pass, PetscInt count, const double *restrict Ms, const double *restrict m,
                            double *restrict source, double *restrict magnetisation)
{
  double change[ROW_MAX];
  for (PetscInt i = 0; i < count; i++) change[i] = Ms[i] * (m[i] - source[i]);
  if (pass->incremental) {
    for (PetscInt i = 0; i < count; i++) magnetisation[i] = change[i];
  } else {
    for (PetscInt i = 0; i < count; i++) magnetisation[i] = Ms[i] * m[i];
  }
  if (!pass->keep_source) return 0;
  for (PetscInt i = 0; i < count; i++) source[i] = m[i];
  return ArrayDot(change, change, count);
}

static void ReadStretch(Pass *pass, PetscInt line, Stretch stretch, Field magnetisation)
{
  const Lattice *lattice = pass->self->lattice;
  const PetscInt pieces = lattice->line_rows, origin = line * lattice->line_stride;
  for (const Row *row = lattice->rows + line * pieces; row < lattice->rows + (line + 1) * pieces; row++) {
    const PetscInt start = PetscMax(row->start, origin + stretch.first);
    const PetscInt count = PetscMin(row->start + row->count, origin + stretch.first + stretch.count) - start;
    if (count <= 0) continue;
    const double *Ms = ScalarRow(pass->self->Ms, row) + (start - row->start);
    const ConstField m = ConstFrom(pass->m, start);
    const Field source = From(FieldInArray(pass->self->source, lattice->size), start);
    const Field piece = From(magnetisation, start - origin);
    pass->change_square += ReadComponent(pass, count, Ms, m.x, source.x, piece.x);
    pass->change_square += ReadComponent(pass, count, Ms, m.y, source.y, piece.y);
    pass->change_square += ReadComponent(pass, count, Ms, m.z, source.z, piece.z);
  }
}

static void ReadLine(void *context, PetscInt line, Field magnetisation)
{
  Pass *pass = context;
  for (Stretch stretch = {0}; SupportNextStretch(pass->support, line, pass->self->lattice->box.count[0], &stretch);) {
    ReadStretch(pass, line, stretch, magnetisation);
  }
}

KERNEL void WriteStretch(const Pass *pass, PetscInt start, PetscInt count, ConstField field)
{
  const Lattice *lattice = pass->self->lattice;
  const Field output = From(FieldInArray(pass->output, lattice->size), start);
  if (!pass->incremental) {
    FieldCopy(field, output, count);
    return;
  }
  const ConstField base = ConstFrom(ConstFieldInArray(pass->self->far, lattice->size), start);
  VECTORISE
  for (PetscInt i = 0; i < count; i++) Store(output, i, Plus(Load(base, i), Load(field, i)));
}

static void WriteLine(void *context, PetscInt line, ConstField field)
{
  const Pass *pass = context;
  const Lattice *lattice = pass->self->lattice;
  for (Stretch stretch = {0}; SupportNextStretch(pass->support, line, lattice->box.count[0], &stretch);) {
    WriteStretch(pass, line * lattice->line_stride + stretch.first, stretch.count, ConstFrom(field, stretch.first));
  }
}

/* The RMS of Ms (m - source). Collective, on the first call. */
static PetscErrorCode FindChange(Pass *pass, double *change)
{
  const Lattice *lattice = pass->self->lattice;
  if (!pass->summed)
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &pass->change_square, 1, MPI_DOUBLE, MPI_SUM, lattice->comm));
  pass->summed = true;
  *change = sqrt(pass->change_square / (double)LatticeSiteCount(&lattice->shape));
  return PETSC_SUCCESS;
}

/* The last corrections of a step are so small that a few bits carry them. */
static PetscErrorCode LowerPrecision(void *context, DemagPrecision *precision)
{
  Pass *pass = context;
  double change;
  if (pass->allowed_error == 0) return PETSC_SUCCESS;
  PetscCall(FindChange(pass, &change));
  if (DEMAG_ROUGH_ERROR * change < rough_share * pass->allowed_error) *precision = pass->precision = DEMAG_ROUGH;
  return PETSC_SUCCESS;
}

static PetscErrorCode Convolve(DemagField *self, DemagPrecision precision, Pass *pass)
{
  pass->self = self;
  pass->support = pass->in_vacuum ? NULL : self->support;
  pass->precision = precision;
  self->evaluations++;
  return DemagConvolve(self->convolution, precision,
                       &(DemagLines){ReadLine, WriteLine, pass, pass->support, LowerPrecision});
}

static bool SingleSuffices(const DemagField *self, double change, double allowed_error)
{
  return hypot(self->error, DEMAG_SINGLE_ERROR * change) < allowed_error;
}

/* Whether all of M can be convolved in single precision, with room left for the updates that follow. */
static bool NeedsNoDoubles(const DemagField *self, double allowed_error)
{
  return DEMAG_SINGLE_ERROR * self->largest_Ms < 0.5 * allowed_error;
}

static PetscErrorCode Update(DemagField *self, ConstField m, bool incremental, double allowed_error)
{
  const bool single = incremental || NeedsNoDoubles(self, allowed_error);
  Pass pass = {.m = m, .incremental = incremental, .keep_source = true, .output = self->far};
  if (incremental) pass.allowed_error = allowed_error;
  PetscCall(Convolve(self, single ? DEMAG_SINGLE : DEMAG_DOUBLE, &pass));
  self->in_use = self->far;

  double change;
  PetscCall(FindChange(&pass, &change));
  if (self->starts_step) self->step_change = change;
  self->starts_step = false;
  const double share = pass.precision == DEMAG_ROUGH ? DEMAG_ROUGH_ERROR : DEMAG_SINGLE_ERROR;
  if (!isfinite(change))
    self->error = INFINITY;
  else if (incremental)
    self->error = hypot(self->error, share * change);
  else
    self->error = single ? share * self->largest_Ms : 0;
  return PETSC_SUCCESS;
}

PetscErrorCode DemagFieldUpdate(Term *term, ConstField m, double allowed_error)
{
  DemagField *self = term->data;
  if (NeedsNoDoubles(self, allowed_error)) DemagReleaseDoubles(self->convolution);
  const double foreseen = self->starts_step ? self->step_change : 0;
  PetscCall(Update(self, m, SingleSuffices(self, foreseen, 0.7 * allowed_error), allowed_error));
  const bool larger_than_foreseen = isfinite(self->error) && self->error > allowed_error;
  if (larger_than_foreseen) PetscCall(Update(self, m, false, allowed_error));
  return PETSC_SUCCESS;
}

PetscErrorCode DemagFieldPeek(Term *term, ConstField m, double allowed_error)
{
  DemagField *self = term->data;
  const bool single = SingleSuffices(self, self->step_change, allowed_error);
  double *output = self->borrowed ? self->borrowed : self->scratch;
  self->wrote_borrowed = self->borrowed != NULL;
  Pass pass = {.m = m, .in_vacuum = allowed_error == 0, .incremental = single, .output = output};
  PetscCall(Convolve(self, single ? DEMAG_SINGLE : DEMAG_DOUBLE, &pass));
  self->in_use = output;
  return PETSC_SUCCESS;
}

void DemagFieldBorrow(Term *term, double *room)
{
  DemagField *self = term->data;
  if (self->wrote_borrowed) SpansClearGaps(self->lattice->live.spans, 3 * self->lattice->size, self->borrowed);
  if (self->in_use == self->borrowed) self->in_use = self->far;
  self->wrote_borrowed = false;
  self->borrowed = room;
}

void DemagFieldReleaseScratch(Term *term)
{
  DemagField *self = term->data;
  ReleasePages(self->scratch, 3 * (size_t)self->lattice->size * sizeof(double));
  self->in_use = self->far;
}

void DemagFieldReleaseDoubles(Term *term)
{
  DemagReleaseDoubles(((DemagField *)term->data)->convolution);
}

void DemagFieldEndStep(Term *term)
{
  ((DemagField *)term->data)->starts_step = true;
}

PetscErrorCode DemagFieldSetDirection(Term *term, ConstField v, bool with_far_part, DemagPrecision precision)
{
  DemagField *self = term->data;
  self->far_derivative = with_far_part;
  if (with_far_part) PetscCall(Convolve(self, precision, &(Pass){.m = v, .output = self->scratch}));
  return PETSC_SUCCESS;
}

const double *DemagFieldLatest(const Term *term)
{
  return ((const DemagField *)term->data)->far;
}

void DemagFieldEstimateRow(Term *term, ConstField far)
{
  DemagField *self = term->data;
  self->in_use = far.x ? NULL : self->far;
  self->estimate = far;
}

PetscInt64 DemagFieldEvaluations(const Term *term)
{
  return ((const DemagField *)term->data)->evaluations;
}

INLINE Vec3 LocalField(Vec3 factors, double Ms, Vec3 m)
{
  return Scale(-Ms, (Vec3){factors.x * m.x, factors.y * m.y, factors.z * m.z});
}

/* Adds the local field of m, and the row `far` unless that is {0}. */
KERNEL void AddParts(const DemagField *self, const Row *row, ConstField m, ConstField far, Field h)
{
  const double *Ms = ScalarRow(self->Ms, row);
  const Vec3 factors = self->local_factors;
  const PetscInt length = row->length;
  m = ConstFrom(m, row->start);
  if (!far.x) {
    VECTORISE
    for (PetscInt i = 0; i < length; i++) Add(h, i, LocalField(factors, Ms[i], Load(m, i)));
    return;
  }
  if (self->Ms == &self->share_of_Ms) {
    const double *share = ScalarRow(&self->share, row);
    VECTORISE
    for (PetscInt i = 0; i < length; i++)
      Add(h, i, PlusScaled(LocalField(factors, Ms[i], Load(m, i)), share[i], Load(far, i)));
    return;
  }
  VECTORISE
  for (PetscInt i = 0; i < length; i++) Add(h, i, Plus(Load(far, i), LocalField(factors, Ms[i], Load(m, i))));
}

static ConstField FarRow(const DemagField *self, const double *far, const Row *row)
{
  return ConstFrom(ConstFieldInArray(far, self->lattice->size), row->start);
}

static void AddField(const Term *term, const Row *row, ConstField m, Field h)
{
  const DemagField *self = term->data;
  AddParts(self, row, m, self->in_use ? FarRow(self, self->in_use, row) : self->estimate, h);
}

bool TermIsDemagField(const Term *term)
{
  return term->type->add_field == AddField;
}

static void AddDerivative(const Term *term, const Row *row, ConstField m, ConstField v, Field dh)
{
  (void)m;
  const DemagField *self = term->data;
  AddParts(self, row, v, self->far_derivative ? FarRow(self, self->scratch, row) : (ConstField){0}, dh);
}

static void AddDiagonal(const Term *term, const Row *row, Field diagonal)
{
  const DemagField *self = term->data;
  const double *Ms = ScalarRow(self->Ms, row);
  for (PetscInt i = 0; i < row->length; i++) Add(diagonal, i, Scale(-Ms[i], self->local_factors));
}

static bool DiagonalsAlike(const Term *term, const Row *row, const Row *other)
{
  return ScalarRowsAlike(((const DemagField *)term->data)->Ms, row, other);
}

static PetscErrorCode Release(Term *term)
{
  DemagField *self = term->data;
  free(self->source);
  free(self->far);
  free(self->scratch);
  SiteScalarDestroy(&self->share);
  SiteScalarDestroy(&self->share_of_Ms);
  return SupportDestroy(&self->support);
}

PetscErrorCode DemagFieldForget(Term *term)
{
  DemagField *self = term->data;
  PetscCall(PetscArrayzero(self->source, 3 * (size_t)self->lattice->size));
  PetscCall(PetscArrayzero(self->far, 3 * (size_t)self->lattice->size));
  DemagFieldReleaseScratch(term);
  self->error = INFINITY;
  self->step_change = 0;
  self->starts_step = self->far_derivative = false;
  return PETSC_SUCCESS;
}

void DemagFieldDistrust(Term *term)
{
  ((DemagField *)term->data)->error = INFINITY;
}

KERNEL void Rescale(const double *before, const double *after, PetscInt length, Field source)
{
  VECTORISE
  for (PetscInt i = 0; i < length; i++)
    Store(source, i, Scale(before[i] / (after[i] != 0 ? after[i] : 1), Load(Const(source), i)));
}

/* `far` is the field of Ms times `source`, so that product must stay as it is. */
PetscErrorCode DemagFieldFollowMs(Term *term, const SiteScalar *Ms)
{
  DemagField *self = term->data;
  const Lattice *lattice = self->lattice;
  for (const Row *row = lattice->live.rows; row < LiveRowsEnd(lattice); row++)
    Rescale(ScalarRow(self->Ms, row), ScalarRow(Ms, row), row->length,
            From(FieldInArray(self->source, lattice->size), row->start));
  if (self->Ms == &self->share_of_Ms) {
    SiteScalarDestroy(&self->share_of_Ms);
    PetscCall(SiteScalarCreateProduct(lattice, 1, Ms, &self->share, &self->share_of_Ms));
  }
  double smallest_Ms;
  return SiteScalarRange(lattice, Ms, &smallest_Ms, &self->largest_Ms);
}

static PetscErrorCode FillShare(void *excluded, const Row *row, double *values)
{
  for (PetscInt i = 0; i < row->count; i++) values[i] = ScalarRow(excluded, row)[i] == 0;
  return PETSC_SUCCESS;
}

PetscErrorCode DemagFieldExclude(Term *term, const SiteScalar *excluded)
{
  DemagField *self = term->data;
  PetscCall(SiteScalarCreate(self->lattice, FillShare, (void *)excluded, &self->share));
  PetscCall(SiteScalarCreateProduct(self->lattice, 1, self->Ms, &self->share, &self->share_of_Ms));
  self->Ms = &self->share_of_Ms;
  return PETSC_SUCCESS;
}

void DemagFieldResetCount(Term *term)
{
  ((DemagField *)term->data)->evaluations = 0;
}

PetscErrorCode DemagFieldCreate(const Lattice *lattice, Demag *convolution, Vec3 local_factors, const SiteScalar *Ms,
                                Term **term)
{
  static const TermType type = {.degree = 2,
                                .add_field = AddField,
                                .add_derivative = AddDerivative,
                                .add_diagonal = AddDiagonal,
                                .diagonals_alike = DiagonalsAlike,
                                .release = Release};
  PetscCall(TermCreate(&type, "demag", sizeof(DemagField), term));
  DemagField *self = (*term)->data;
  *self = (DemagField){.lattice = lattice, .convolution = convolution, .local_factors = local_factors, .Ms = Ms};
  self->error = INFINITY;
  double smallest_Ms;
  PetscCall(SiteScalarRange(lattice, Ms, &smallest_Ms, &self->largest_Ms));
  PetscCall(AllocateAligned(3 * (size_t)lattice->size, sizeof(double), &self->source));
  PetscCall(AllocateAligned(3 * (size_t)lattice->size, sizeof(double), &self->far));
  PetscCall(AllocateUntouched(3 * (size_t)lattice->size, sizeof(double), &self->scratch));
  self->in_use = self->far;
  if (DemagIsSplit(convolution)) PetscCall(SupportCreate(lattice, Ms, &self->support));
  return PETSC_SUCCESS;
}

PetscErrorCode DemagFieldVisit(Term *term, StateVisitor *visitor)
{
  DemagField *self = term->data;
  const size_t stride = (size_t)self->lattice->size;
  PetscCall(visitor->sites(visitor, "demag/source", self->source, PETSC_DOUBLE, 3, stride));
  PetscCall(visitor->sites(visitor, "demag/far", self->far, PETSC_DOUBLE, 3, stride));
  PetscCall(visitor->numbers(visitor, "demag/error", &self->error, 1));
  PetscCall(visitor->numbers(visitor, "demag/step_change", &self->step_change, 1));
  PetscCall(VisitCount(visitor, "demag/starts_step", &self->starts_step));
  PetscCall(VisitCount(visitor, "demag/evaluations", &self->evaluations));
  return PETSC_SUCCESS;
}
