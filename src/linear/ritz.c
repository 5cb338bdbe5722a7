#include "linear/ritz.h"

#include <stdlib.h>

#include "base/slepc.h"

/* An eigensolver's early guesses decay faster than the modes, so the decay cannot be left out altogether. */
double AimDistance(Aim aim, double complex rate)
{
  const double decay_weight = 0.3, wrong_branch = 30, frequency = -cimag(rate);
  const double decay = (aim.frequency > 0 ? decay_weight : 1) * (creal(rate) + aim.decay);
  return hypot(frequency - aim.frequency, decay) + wrong_branch * fmax(-frequency, 0);
}

PetscErrorCode ModesTruncate(Modes *modes, int count)
{
  for (; modes->count > count; modes->count--) PetscCall(VecDestroy(&modes->items[modes->count - 1].shape));
  return count == 0 ? PetscFree(modes->items) : PETSC_SUCCESS;
}

#if MIDSPIN_HAS_SLEPC

/* Projecting K and B on the basis squares the error of the rates. But B can vanish there if a zero mode lacks its
   partner, so the equation is first multiplied by 1 + blend / B. */
static const double blend = 1e-3;

/* A root does not oscillate if its frequency is below this share of the largest. */
static const double still_share = 1e-5;

/* See KeepIfNew. */
static const double pairing = 0.1;

typedef struct {
  double complex rate;
  double order;    /* for sorting */
  PetscInt column; /* of the real part of its coefficients */
  int imaginary;   /* the factor on the next column, as the imaginary part */
} Root;

typedef struct {
  Linearised *linearised;
  const Basis *basis;
  PetscInt size;
  double *matrix, *inertia; /* size x size, by columns. The first ends as the eigenvectors. */
  double *re, *im;
  Root *roots;
  int root_count;
  double still; /* A/m */
  Vec work[2], whole[2];
  Modes seen; /* the roots that do not oscillate, so far, made orthogonal; `residual` holds their squares */
} Ritz;

/* Writes the matrix whose eigenvalues are the rates. */
static PetscErrorCode Project(Ritz *self)
{
  const Basis *basis = self->basis;
  const size_t size = (size_t)self->size;
  for (size_t j = 0; j < size; j++) {
    double *column = self->matrix + j * size, *inertia = self->inertia + j * size;
    if (basis->is_complex && j % 2) {
      for (size_t i = 0; i < size; i++) {
        column[i] = (i % 2 ? 1 : -1) * (column - size)[i ^ 1];
        inertia[i] = (i % 2 ? 1 : -1) * (inertia - size)[i ^ 1];
      }
      continue;
    }
    PetscCall(LinearisedMultiply(self->linearised, DEMAG_DOUBLE, basis->vectors[j], self->work[0]));
    PetscCall(VecCopy(self->work[0], self->work[1]));
    PetscCall(LinearisedAdd(self->linearised, INVERSE_INERTIA, blend, self->work[0], self->work[1]));
    PetscCall(VecMDot(self->work[1], self->size, basis->vectors, column));
    PetscCall(VecAXPBY(self->work[1], -blend, 0, basis->vectors[j]));
    PetscCall(LinearisedAdd(self->linearised, INERTIA, -1, basis->vectors[j], self->work[1]));
    PetscCall(VecMDot(self->work[1], self->size, basis->vectors, inertia));
  }
  return DenseSolve(self->size, self->inertia, self->size, self->matrix);
}

/* A complex matrix in real form has its eigenvalues and their conjugates. Adding i times a bound on them all leaves the
   true ones alone above the real axis. Returns that bound. */
static double Lift(Ritz *self)
{
  const size_t size = (size_t)self->size;
  double bound = 1e-3;
  for (size_t j = 0; j < size; j++) {
    double sum = 0;
    for (size_t i = 0; i < size; i++) sum += fabs(self->matrix[j * size + i]);
    bound = fmax(bound, 1.5 * sum);
  }
  for (size_t j = 0; j < size; j++) self->matrix[j * size + (j ^ 1)] += j % 2 ? -bound : bound;
  return bound;
}

/* The first rank's result goes to all, since they must make the same choices. */
static PetscErrorCode Diagonalise(Ritz *self)
{
  const MPI_Comm comm = self->linearised->lattice->comm;
  const PetscInt size = self->size;
  double *values;
  DS dense;
  PetscCall(DSCreate(PETSC_COMM_SELF, &dense));
  PetscCall(DSSetType(dense, DSNHEP));
  PetscCall(DSAllocate(dense, size));
  PetscCall(DSSetDimensions(dense, size, 0, 0));
  PetscCall(DSGetArray(dense, DS_MAT_A, &values));
  PetscCall(PetscArraycpy(values, self->matrix, (size_t)size * (size_t)size));
  PetscCall(DSRestoreArray(dense, DS_MAT_A, &values));
  PetscCall(DSSetState(dense, DS_STATE_RAW));
  PetscCall(DSSolve(dense, self->re, self->im));
  PetscCall(DSVectors(dense, DS_MAT_X, NULL, NULL));
  PetscCall(DSGetArray(dense, DS_MAT_X, &values));
  PetscCall(PetscArraycpy(self->matrix, values, (size_t)size * (size_t)size));
  PetscCall(DSRestoreArray(dense, DS_MAT_X, &values));
  PetscCallMPI(MPI_Bcast(self->matrix, (int)(size * size), MPI_DOUBLE, 0, comm));
  PetscCallMPI(MPI_Bcast(self->re, (int)size, MPI_DOUBLE, 0, comm));
  PetscCallMPI(MPI_Bcast(self->im, (int)size, MPI_DOUBLE, 0, comm));
  return DSDestroy(&dense);
}

static PetscErrorCode FindRoots(Ritz *self)
{
  PetscCall(Project(self));
  double lift = self->basis->is_complex ? Lift(self) : 0;
  PetscCallMPI(MPI_Bcast(&lift, 1, MPI_DOUBLE, 0, self->linearised->lattice->comm));
  PetscCall(Diagonalise(self));
  self->still = 1e-9 * LinearisedFieldScale(self->linearised);
  for (PetscInt j = 0; j < self->size; j++) {
    const int sign = (self->im[j] > 0) - (self->im[j] < 0);
    if (self->basis->is_complex && sign <= 0) continue;
    const double complex rate = self->re[j] + I * (self->im[j] - lift);
    self->roots[self->root_count++] = (Root){.rate = rate, .column = sign < 0 ? j - 1 : j, .imaginary = sign};
    self->still = fmax(self->still, still_share * cabs(rate));
  }
  return PETSC_SUCCESS;
}

static int CompareRoots(const void *a, const void *b)
{
  const Root *first = a, *second = b;
  if (first->order != second->order) return first->order < second->order ? -1 : 1;
  return first->column != second->column ? (first->column < second->column ? -1 : 1)
                                         : first->imaginary - second->imaginary;
}

static PetscErrorCode AddMode(const Ritz *self, const Root *root, Modes *modes)
{
  const double *re = self->matrix + (size_t)root->column * (size_t)self->size;
  Mode *mode = &modes->items[modes->count++];
  *mode = (Mode){.rate = root->rate};
  for (PetscInt k = 0; k < self->size; k++) self->im[k] = root->imaginary ? root->imaginary * re[self->size + k] : 0;
  PetscCall(LinearisedCreateVector(self->linearised, true, &mode->shape));
  PetscCall(BasisCombine(self->basis, re, self->im, mode->shape));
  return VecNormalize(mode->shape, NULL);
}

/* conj(a).(i m x + pairing) b. */
static PetscErrorCode Form(Ritz *self, Vec a, Vec b, double complex *value)
{
  PetscCall(VecAXPBY(self->whole[0], pairing, 0, b));
  PetscCall(LinearisedAdd(self->linearised, UNDAMPED_INERTIA, I, b, self->whole[0]));
  return ComplexDot(a, self->whole[0], value);
}

/* Of roots that do not oscillate, two are one mode if each is the other's quarter turn: a zero mode and its conjugate
   momentum, or the slow and the fast decay of an overdamped mode. The form is negative on one direction of such a
   pair, and positive on lone roots. So a root is new if the form is positive on what the earlier ones leave of it. */
static PetscErrorCode KeepIfNew(Ritz *self, const Root *root, bool *kept)
{
  Modes *seen = &self->seen;
  PetscCall(AddMode(self, root, seen));
  Mode *latest = &seen->items[seen->count - 1];
  double complex value;
  for (const Mode *earlier = seen->items; earlier < latest; earlier++) {
    PetscCall(Form(self, earlier->shape, latest->shape, &value));
    if (earlier->residual != 0) PetscCall(ComplexAdd(-value / earlier->residual, earlier->shape, latest->shape));
  }
  double rest;
  PetscCall(VecNormalize(latest->shape, &rest));
  PetscCall(Form(self, latest->shape, latest->shape, &value));
  latest->residual = rest > 1e-12 ? creal(value) : 0;
  *kept = latest->residual > 0;
  return PETSC_SUCCESS;
}

/* Sorts the roots by their distance, with an infinite one for those that are no modes. */
static PetscErrorCode Rank(Ritz *self, Aim aim, int count)
{
  for (Root *root = self->roots; root < self->roots + self->root_count; root++) root->order = -creal(root->rate);
  qsort(self->roots, (size_t)self->root_count, sizeof *self->roots, CompareRoots);
  int still_count = 0;
  for (Root *root = self->roots; root < self->roots + self->root_count; root++) {
    bool kept = cimag(root->rate) < -self->still;
    if (fabs(cimag(root->rate)) <= self->still && still_count < count) {
      PetscCall(KeepIfNew(self, root, &kept));
      still_count += kept;
    }
    root->order = kept ? AimDistance(aim, root->rate) : INFINITY;
  }
  qsort(self->roots, (size_t)self->root_count, sizeof *self->roots, CompareRoots);
  return PETSC_SUCCESS;
}

/* A zero mode's residual is measured against the fastest root. */
static PetscErrorCode FindResidual(Ritz *self, Mode *mode)
{
  PetscCall(LinearisedMultiply(self->linearised, DEMAG_DOUBLE, mode->shape, self->whole[0]));
  PetscCall(VecSet(self->whole[1], 0));
  PetscCall(LinearisedAdd(self->linearised, INVERSE_INERTIA, 1, self->whole[0], self->whole[1]));
  PetscCall(ComplexAdd(mode->rate, mode->shape, self->whole[1]));
  PetscCall(VecNorm(self->whole[1], NORM_2, &mode->residual));
  const bool zero = cabs(mode->rate) < 100 * self->still;
  mode->residual /= zero ? self->still / still_share : cabs(mode->rate);
  return PETSC_SUCCESS;
}

static PetscErrorCode Find(Ritz *self, Aim aim, int count, Modes *modes)
{
  const size_t size = (size_t)self->size;
  PetscCall(PetscMalloc5(size * size, &self->matrix, size * size, &self->inertia, size, &self->re, size, &self->im,
                         size, &self->roots));
  PetscCall(PetscMalloc1(size, &self->seen.items));
  PetscCall(PetscMalloc1(size, &modes->items));
  for (int k = 0; k < 2; k++) {
    PetscCall(LinearisedCreateVector(self->linearised, self->basis->is_complex, &self->work[k]));
    PetscCall(LinearisedCreateVector(self->linearised, true, &self->whole[k]));
  }
  PetscCall(FindRoots(self));
  PetscCall(Rank(self, aim, count));
  for (const Root *root = self->roots; root < self->roots + self->root_count; root++) {
    if (isinf(root->order)) break;
    modes->reach = root->order;
    if (modes->count == count) continue;
    PetscCall(AddMode(self, root, modes));
    PetscCall(FindResidual(self, &modes->items[modes->count - 1]));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode RitzFindModes(Linearised *linearised, const Basis *basis, Aim aim, int count, Modes *modes)
{
  PetscCall(ModesTruncate(modes, 0));
  modes->reach = 0;
  if (basis->count == 0) return PETSC_SUCCESS;
  Ritz self = {.linearised = linearised, .basis = basis, .size = basis->count};
  const PetscErrorCode error = Find(&self, aim, count, modes);
  for (int k = 0; k < 2; k++) {
    PetscCall(VecDestroy(&self.work[k]));
    PetscCall(VecDestroy(&self.whole[k]));
  }
  PetscCall(ModesTruncate(&self.seen, 0));
  PetscCall(PetscFree5(self.matrix, self.inertia, self.re, self.im, self.roots));
  return error;
}

#endif
