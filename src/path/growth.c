/* A motion v exp(rate t) solves (H + rate G) v = 0, with H the Hessian and G = (alpha + m x) / gamma. Davidson's method
   projects that on a growing basis. There H still has one negative eigenvalue and G + G^T none, so the small problem
   has one positive rate too. It grows by pairs v and m x v, since an undamped G is singular on an odd basis. */
#include "path/growth.h"

#include <stdlib.h>

enum { MOST_VECTORS = 120 };

typedef double Square[MOST_VECTORS][MOST_VECTORS];

typedef struct {
  Walker *walker;
  int count;
  float *basis[MOST_VECTORS]; /* orthonormal; the first is the unstable mode */
  Square hessian, drag, sum;
  double weights[MOST_VECTORS];
} Subspace;

/* (damping alpha + turn m x) v, over gamma or not. */
static void Drag(const Landscape *landscape, double damping, double turn, bool over_gamma, float *vector, float *result)
{
  const Magnet *magnet = landscape->magnet;
  for (const Row *row = magnet->lattice->live.rows; row < LiveRowsEnd(magnet->lattice); row++) {
    const double *alpha = ScalarRow(&magnet->alpha, row), *gamma = ScalarRow(&magnet->gamma, row);
    for (PetscInt i = 0; i < row->length; i++) {
      const Vec3 m = Load(Const(StateRow(landscape, row)), i), v = Widen(LoadF(TangentRow(landscape, vector, row), i));
      const Vec3 sum = PlusScaled(Scale(turn, Cross(m, v)), damping * alpha[i], v);
      StoreF(TangentRow(landscape, result, row), i, Narrow(Scale(over_gamma && gamma[i] != 0 ? 1 / gamma[i] : 1, sum)));
    }
  }
}

static PetscErrorCode Project(const Subspace *self, const float *vector, double *products)
{
  FloatPair pairs[MOST_VECTORS];
  for (int k = 0; k < self->count; k++) pairs[k] = (FloatPair){self->basis[k], vector};
  return LandscapeDot(&self->walker->landscape, self->count, pairs, products);
}

/* Adds `factor` times the combination of the basis to `own` times the vector. */
static void AddCombination(const Subspace *self, double own, float *vector, double factor, const double *weights)
{
  FloatTerm terms[MOST_VECTORS + 1] = {{own, vector}};
  for (int k = 0; k < self->count; k++) terms[k + 1] = (FloatTerm){factor * weights[k], self->basis[k]};
  LandscapeCombine(&self->walker->landscape, self->count + 1, terms, vector);
}

static PetscErrorCode Append(Subspace *self, const float *direction)
{
  Walker *walker = self->walker;
  float *image = walker->work[0];
  double products[MOST_VECTORS];
  const int last = self->count;
  PetscCall(LandscapeCreateVector(&walker->landscape, &self->basis[last]));
  float *vector = self->basis[last];
  PetscCall(WalkerTangent(walker, direction, vector));
  for (int pass = 0; pass < 2; pass++) {
    PetscCall(Project(self, vector, products));
    AddCombination(self, 1, vector, -1, products);
    PetscCall(WalkerTangent(walker, vector, vector));
  }
  self->count++;
  PetscCall(LandscapeHessian(&walker->landscape, 0, vector, image));
  PetscCall(Project(self, image, products));
  for (int k = 0; k <= last; k++) self->hessian[k][last] = self->hessian[last][k] = products[k];
  for (int turn = -1; turn <= 1; turn += 2) {
    Drag(&walker->landscape, 1, turn, true, vector, image);
    PetscCall(Project(self, image, products));
    for (int k = 0; k <= last; k++) *(turn > 0 ? &self->drag[k][last] : &self->drag[last][k]) = products[k];
  }
  return PETSC_SUCCESS;
}

/* Eliminates all but the first unknown, which needs no pivoting. What is left rises through zero at the true rate. */
static double Eliminate(Subspace *self, double rate)
{
  for (int i = 0; i < self->count; i++) {
    for (int j = 0; j < self->count; j++) self->sum[i][j] = self->hessian[i][j] + rate * self->drag[i][j];
  }
  for (int k = self->count - 1; k > 0; k--) {
    for (int i = 0; i < k; i++) {
      const double factor = self->sum[i][k] / self->sum[k][k];
      for (int j = 0; j < k; j++) self->sum[i][j] -= factor * self->sum[k][j];
    }
  }
  return self->sum[0][0];
}

/* Also sets the weights of the motion. */
static double SolveSmall(Subspace *self)
{
  double low = 1e-10, high = 1e20, rate = 0;
  for (int k = 0; k < 36; k++) {
    rate = sqrt(low * high);
    *(Eliminate(self, rate) < 0 ? &low : &high) = rate;
  }
  self->weights[0] = 1;
  for (int k = 1; k < self->count; k++) self->weights[k] = -ArrayDot(self->sum[k], self->weights, k) / self->sum[k][k];
  return rate;
}

static PetscErrorCode Iterate(Subspace *self, const float *mode, double *rate)
{
  Walker *walker = self->walker;
  Landscape *landscape = &walker->landscape;
  float *motion = walker->work[1], *residual = walker->work[2], *dragged = walker->work[3];
  const float *next = mode;
  for (int calm = 0; calm < 2 && self->count < fmin(MOST_VECTORS, 2 * landscape->free_sites); next = residual) {
    PetscCall(Append(self, next));
    Drag(landscape, 0, 1, false, self->basis[self->count - 1], motion);
    PetscCall(Append(self, motion));
    const double before = *rate;
    *rate = SolveSmall(self);
    calm = fabs(*rate - before) < 1e-6 * *rate ? calm + 1 : 0;
    AddCombination(self, 0, motion, 1, self->weights);
    PetscCall(LandscapeHessian(landscape, 0, motion, residual));
    Drag(landscape, 1, 1, true, motion, dragged);
    /* The noise keeps the next vector out of the basis once the residual has vanished. */
    const FloatTerm terms[] = {
        {1, residual}, {*rate, dragged}, {1e-6 * self->hessian[0][0] / sqrt(landscape->free_sites), landscape->noise}};
    LandscapeCombine(landscape, 3, terms, residual);
    PetscCall(WalkerTangent(walker, residual, residual));
    PetscCall(StiffnessSolve(&walker->stiffness, residual, residual));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode GrowthRate(Walker *walker, const float *mode, double *rate)
{
  Subspace *self;
  PetscCall(PetscNew(&self));
  self->walker = walker;
  *rate = 0;
  const PetscErrorCode error = Iterate(self, mode, rate);
  for (int k = 0; k < MOST_VECTORS; k++) free(self->basis[k]);
  PetscCall(PetscFree(self));
  return error;
}
