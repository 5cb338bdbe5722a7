#include "linear/response.h"

/* Of the first solves, and the residual's over that. A mode magnifies their errors by about its quality factor. */
static const double usual_tolerance = 1e-9, residual_allowance = 100, loosest_tolerance = 1e-4;

/* A tone that would magnify those errors to this has no answer. */
static const double worst_error = 1e-2;

enum { TONES_SAMPLED = 64 };

static double *Column(const Response *self, PetscInt j)
{
  return self->hessenberg + (size_t)j * ((size_t)j + 3) / 2;
}

static PetscErrorCode Append(Response *self, Vec vector)
{
  PetscCall(VecMDot(vector, RESPONSE_PROBES, self->probes, self->views[self->basis.count]));
  return BasisAppend(&self->basis, vector);
}

/* Solves for work[0], into work[1]. Late steps hardly count, so they may be rough (Simoncini and Szyld, 2003). */
static PetscErrorCode Solve(Response *self)
{
  const double usual = self->solver.tolerance;
  const double tolerance = fmax(usual, fmin(0.1 * usual / self->residual, loosest_tolerance));
  bool solved;
  PetscCall(ShiftedSolve(&self->solver, self->work[0], tolerance, self->work[1], &solved));
  PetscCheck(solved, self->linearised->lattice->comm, PETSC_ERR_NOT_CONVERGED,
             "a linear solve did not reach its tolerance, %.2g", tolerance);
  return PETSC_SUCCESS;
}

PetscErrorCode ResponseCreate(Linearised *linearised, ConstField drive, Tone *tones, PetscInt64 count,
                              Response *response)
{
  Response *self = response;
  const PetscInt most = BasisMostVectors((double)LatticeSiteCount(&linearised->lattice->shape));
  *self = (Response){.linearised = linearised, .tones = tones, .tone_count = count, .open_count = count, .residual = 1};
  self->most_steps = (PetscInt)fmin((double)most, 2 * linearised->landscape.free_sites);
  PetscCall(PetscMalloc4((size_t)most * ((size_t)most + 3) / 2, &self->hessenberg, most + 1, &self->views, most + 1,
                         &self->re, most + 1, &self->im));
  for (int k = 0; k < RESPONSE_PROBES; k++) PetscCall(LinearisedCreateVector(linearised, false, &self->probes[k]));
  for (int k = 0; k < 2; k++) PetscCall(LinearisedCreateVector(linearised, false, &self->work[k]));
  PetscCall(LinearisedCreateVector(linearised, true, &self->sum));
  for (int k = 0; k < 3; k++) {
    const double share = linearised->largest_Ms / linearised->total_Ms;
    PetscCall(LinearisedUniform(linearised, Scale(share, (Vec3){k == 0, k == 1, k == 2}), self->probes[k]));
  }
  PetscCall(LinearisedFromField(linearised, drive, 0, self->work[0]));
  PetscCall(VecAXPY(self->probes[3], linearised->largest_Ms, self->work[0]));
  PetscCall(VecNorm(self->work[0], NORM_2, &self->drive_norm));
  double highest = 0;
  for (Tone *tone = tones; tone < tones + count; tone++) {
    highest = fmax(highest, tone->frequency);
    if (tone->wants_motion) PetscCall(LinearisedCreateVector(linearised, true, &tone->motion));
  }
  /* T tells frequencies apart best near the shift, and the highest have the most modes about them. */
  const Shift shift = {.rate = fmax(0.5 * highest, 1e-3 * LinearisedFieldScale(linearised))};
  return ShiftedCreate(linearised, false, shift, "response_", usual_tolerance, &self->solver);
}

PetscErrorCode ResponseDestroy(Response *response)
{
  Response *self = response;
  for (int k = 0; k < RESPONSE_PROBES; k++) PetscCall(VecDestroy(&self->probes[k]));
  for (int k = 0; k < 2; k++) PetscCall(VecDestroy(&self->work[k]));
  for (PetscInt64 k = 0; k < self->tone_count; k++) PetscCall(VecDestroy(&self->tones[k].motion));
  PetscCall(VecDestroy(&self->sum));
  PetscCall(PetscFree(self->tones));
  PetscCall(BasisClear(&self->basis));
  PetscCall(PetscFree4(self->hessenberg, self->views, self->re, self->im));
  return ShiftedDestroy(&self->solver);
}

static void ScaleCoefficients(const Response *self, PetscInt count, double complex factor)
{
  for (PetscInt i = 0; i < count; i++) {
    const double re = self->re[i], im = self->im[i];
    self->re[i] = creal(factor) * re - cimag(factor) * im;
    self->im[i] = creal(factor) * im + cimag(factor) * re;
  }
}

KERNEL void AddColumn(const double *column, PetscInt count, double complex factor, double *re, double *im)
{
  const double a = creal(factor), b = cimag(factor);
  VECTORISE
  for (PetscInt i = 0; i < count; i++) re[i] += a * column[i], im[i] += b * column[i];
}

/* Solves (H + 1 / (rate - s)) y = rest e_0 / (rate - s) by Hyman's method: from a last coefficient of 1, each row gives
   the one before, and the first row the scale. Returns the new rest. Until coefficient j - 1 is known, its place holds
   the sum of row j - 1 so far. */
static double complex FindCoefficients(const Response *self, const Tone *tone)
{
  const PetscInt steps = self->basis.count - 1;
  const double complex diagonal = 1 / (-I * tone->frequency - self->solver.shift.rate);
  double *re = self->re, *im = self->im;
  double complex next = 1, row = 0;
  for (PetscInt i = 0; i <= steps; i++) re[i] = im[i] = 0;
  for (PetscInt j = steps - 1; j >= 0; j--) {
    AddColumn(Column(self, j), j + 1, next, re, im);
    row = re[j] + I * im[j] + diagonal * next;
    re[j] = creal(next), im[j] = cimag(next);
    if (j == 0) break;
    next = -row / Column(self, j - 1)[j];
    if (fabs(creal(next)) + fabs(cimag(next)) > 1e100) ScaleCoefficients(self, steps, 1e-100), next *= 1e-100;
  }
  ScaleCoefficients(self, steps, row != 0 ? tone->rest * diagonal / row : 1e100);
  return -Column(self, steps - 1)[steps] * (re[steps - 1] + I * im[steps - 1]) / diagonal;
}

static double Goal(const Response *self)
{
  return residual_allowance * self->solver.tolerance;
}

/* Of every so many open tones. */
static PetscErrorCode FindLargestResidual(Response *self, PetscInt64 stride)
{
  PetscInt64 seen = 0;
  self->residual = 0;
  for (const Tone *tone = self->tones; tone < self->tones + self->tone_count; tone++) {
    if (tone->state == TONE_OPEN && seen++ % stride == 0)
      self->residual = fmax(self->residual, cabs(FindCoefficients(self, tone)) / self->first_norm);
  }
  PetscCallMPI(MPI_Bcast(&self->residual, 1, MPI_DOUBLE, 0, self->linearised->lattice->comm));
  return PETSC_SUCCESS;
}

static PetscErrorCode HarvestTone(Response *self, Tone *tone)
{
  const PetscInt steps = self->basis.count - 1;
  double complex *const sums[RESPONSE_PROBES] = {&tone->m[0], &tone->m[1], &tone->m[2], &tone->work};
  tone->rest = FindCoefficients(self, tone);
  for (PetscInt j = 0; j < steps; j++) {
    for (int k = 0; k < RESPONSE_PROBES; k++) *sums[k] += self->views[j][k] * (self->re[j] + I * self->im[j]);
  }
  if (tone->motion) {
    PetscCall(BasisCombine(&self->basis, self->re, self->im, self->sum));
    PetscCall(VecAXPY(tone->motion, 1, self->sum));
  }
  const double size = sqrt(ArrayDot(self->re, self->re, steps) + ArrayDot(self->im, self->im, steps));
  tone->residual = cabs(tone->rest) / self->first_norm;
  int state = tone->residual <= Goal(self) ? TONE_CONVERGED : TONE_OPEN;
  if (!(size * fmin(self->solver.tolerance, usual_tolerance) < worst_error * self->first_norm)) state = TONE_RESONANT;
  PetscCallMPI(MPI_Bcast(&state, 1, MPI_INT, 0, self->linearised->lattice->comm));
  tone->state = (ToneState)state;
  self->open_count -= state != TONE_OPEN;
  return PETSC_SUCCESS;
}

PetscErrorCode ResponseHarvest(Response *response)
{
  Response *self = response;
  if (self->basis.count < 2) return PETSC_SUCCESS;
  for (Tone *tone = self->tones; tone < self->tones + self->tone_count; tone++) {
    if (tone->state == TONE_OPEN) PetscCall(HarvestTone(self, tone));
  }
  PetscCall(VecCopy(self->basis.vectors[self->basis.count - 1], self->work[1]));
  PetscCall(BasisClear(&self->basis));
  self->next_test = 0;
  return Append(self, self->work[1]);
}

static PetscErrorCode Begin(Response *self)
{
  PetscCall(Solve(self));
  PetscCall(VecNormalize(self->work[1], &self->first_norm));
  for (Tone *tone = self->tones; tone < self->tones + self->tone_count; tone++) {
    tone->rest = self->first_norm;
    if (self->first_norm == 0) tone->state = TONE_CONVERGED, self->open_count--;
  }
  return Append(self, self->work[1]);
}

/* Most of the new vector lies along the last two. With those taken out, one pass over the basis is mostly enough. */
static PetscErrorCode Extend(Response *self, bool *exhausted)
{
  Basis *basis = &self->basis;
  const PetscInt count = basis->count;
  double *column = Column(self, count - 1), before = 0;
  PetscCall(VecSet(self->work[0], 0));
  PetscCall(LinearisedAdd(self->linearised, INERTIA, 1, basis->vectors[count - 1], self->work[0]));
  PetscCall(Solve(self));
  PetscCall(PetscArrayzero(column, count + 1));
  PetscCall(VecNorm(self->work[1], NORM_2, &before));
  for (int pass = 0; pass < 3; pass++) {
    const PetscInt first = pass == 0 ? PetscMax(count - 2, 0) : 0;
    const Basis part = {.count = count - first, .vectors = basis->vectors + first, .products = basis->products};
    const double last = column[count];
    PetscCall(BasisRemove(&part, self->work[1]));
    for (PetscInt k = first; k < count; k++) column[k] -= part.products[k - first];
    PetscCall(VecNorm(self->work[1], NORM_2, &column[count]));
    if (pass == 1 && column[count] > 0.5 * last) break;
  }
  *exhausted = column[count] < 1e-12 * before;
  PetscCall(VecNormalize(self->work[1], NULL));
  return Append(self, self->work[1]);
}

PetscErrorCode ResponseStep(Response *response)
{
  Response *self = response;
  bool exhausted = false;
  if (self->basis.count == 0) return Begin(self);
  PetscCall(Extend(self, &exhausted));
  const PetscInt steps = self->basis.count - 1;
  const bool full = exhausted || steps == self->most_steps;
  if (!full && steps < self->next_test) return PETSC_SUCCESS;
  self->next_test = steps + 1 + steps / 16;
  const PetscInt64 stride = 1 + self->open_count / TONES_SAMPLED;
  PetscCall(FindLargestResidual(self, stride));
  if (stride > 1 && self->residual <= Goal(self)) PetscCall(FindLargestResidual(self, 1));
  return full || self->residual <= Goal(self) ? ResponseHarvest(self) : PETSC_SUCCESS;
}
