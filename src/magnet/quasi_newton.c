/* The two-loop recursion runs on a table of dot products, so that each loop is one pass over memory and one reduction.
   Old vectors stay as they were when the spins turn; only the force and the final step are projected. */
#include "magnet/quasi_newton.h"

#include <stdlib.h>

enum { DEPTH = QUASI_NEWTON_DEPTH };

/* Powell's damping. A step whose curvature is below `least_curvature` times the model's is recorded as having
   `damped_curvature` times it. The model stays positive definite, and its steps grow where the energy is concave. */
static const double least_curvature = 0.02, damped_curvature = 0.2;

PetscErrorCode QuasiNewtonCreate(Landscape *landscape, QuasiNewton *history)
{
  *history = (QuasiNewton){.landscape = landscape};
  for (int k = 0; k < DEPTH; k++) {
    PetscCall(LandscapeCreateVector(landscape, &history->steps[k]));
    PetscCall(LandscapeCreateVector(landscape, &history->falls[k]));
  }
  return PETSC_SUCCESS;
}

void QuasiNewtonDestroy(QuasiNewton *history)
{
  for (int k = 0; k < DEPTH; k++) {
    free(history->steps[k]);
    free(history->falls[k]);
  }
}

void QuasiNewtonForget(QuasiNewton *history)
{
  history->count = 0;
  for (int k = 0; k < DEPTH; k++) ReleasePages(history->falls[k], history->landscape->length * sizeof(float));
}

PetscErrorCode QuasiNewtonDirection(const QuasiNewton *history, Stiffness *stiffness, double jitter, float *direction)
{
  const Landscape *landscape = history->landscape;
  const int count = (int)history->count;
  double weights[DEPTH];
  FloatTerm terms[DEPTH + 2];
  for (int i = count - 1; i >= 0; i--) {
    double pull = history->pull[i];
    for (int j = i + 1; j < count; j++) pull -= weights[j] * history->overlap[i][j];
    weights[i] = pull / history->overlap[i][i];
    terms[i] = (FloatTerm){-weights[i], history->falls[i]};
  }
  terms[count] = (FloatTerm){1, landscape->here.force};
  terms[count + 1] = (FloatTerm){jitter, landscape->noise};
  LandscapeCombine(landscape, count + 2, terms, direction);
  PetscCall(StiffnessSolve(stiffness, direction, direction));
  if (count == 0) return PETSC_SUCCESS;

  FloatPair pairs[DEPTH];
  double products[DEPTH];
  for (int i = 0; i < count; i++) pairs[i] = (FloatPair){history->falls[i], direction};
  PetscCall(LandscapeDot(landscape, count, pairs, products));
  terms[0] = (FloatTerm){1, direction};
  for (int i = 0; i < count; i++) {
    for (int j = 0; j < i; j++) products[i] += weights[j] * history->overlap[j][i];
    weights[i] -= products[i] / history->overlap[i][i];
    terms[i + 1] = (FloatTerm){weights[i], history->steps[i]};
  }
  LandscapeCombine(landscape, count + 1, terms, direction);
  return PETSC_SUCCESS;
}

static void ForgetOldest(QuasiNewton *self)
{
  float *step = self->steps[0], *fall = self->falls[0];
  for (int i = 1; i < DEPTH; i++) {
    self->steps[i - 1] = self->steps[i];
    self->falls[i - 1] = self->falls[i];
    for (int j = i; j < DEPTH; j++) self->overlap[i - 1][j - 1] = self->overlap[i][j];
  }
  self->steps[DEPTH - 1] = step;
  self->falls[DEPTH - 1] = fall;
  self->count--;
}

static void Damp(const Landscape *landscape, StepChange change, float *fall)
{
  const double curvature = StepCurvature(change);
  if (curvature >= least_curvature) return;
  const double added = (damped_curvature - curvature) / (1 - curvature);
  LandscapeCombine(landscape, 2, (FloatTerm[]){{1, fall}, {added, landscape->here.force}}, fall);
}

PetscErrorCode QuasiNewtonAccept(QuasiNewton *history, bool whole, StepChange change)
{
  Landscape *landscape = history->landscape;
  if (history->count == DEPTH) ForgetOldest(history);
  const int newest = (int)history->count++, count = newest + 1;
  LandscapeAccept(landscape, history->steps[newest], history->falls[newest]);
  if (!whole && StepCurvature(change) < 0.5) {
    history->count = 0; /* the minimum is more than another such step away, beyond the model's reach */
    return PETSC_SUCCESS;
  }
  Damp(landscape, change, history->falls[newest]);

  FloatPair pairs[2 * DEPTH];
  double products[2 * DEPTH];
  for (int i = 0; i < count; i++) {
    pairs[i] = (FloatPair){history->steps[i], landscape->here.force};
    pairs[count + i] = (FloatPair){history->steps[i], history->falls[newest]};
  }
  PetscCall(LandscapeDot(landscape, 2 * count, pairs, products));
  for (int i = 0; i < count; i++) {
    history->pull[i] = products[i];
    history->overlap[i][newest] = products[count + i];
  }
  if (!(history->overlap[newest][newest] > 0)) history->count--; /* round-off */
  return PETSC_SUCCESS;
}

PetscErrorCode QuasiNewtonVisit(QuasiNewton *history, StateVisitor *visitor)
{
  PetscCall(VisitCount(visitor, "relax/history/count", &history->count));
  PetscCall(visitor->numbers(visitor, "relax/history/overlap", (double *)history->overlap, (size_t)DEPTH * DEPTH));
  PetscCall(visitor->numbers(visitor, "relax/history/pull", history->pull, DEPTH));
  for (int k = 0; k < PetscMin(history->count, DEPTH); k++) {
    char name[48];
    PetscCall(PetscSNPrintf(name, sizeof name, "relax/history/step_%d", k));
    PetscCall(LandscapeVisitVector(history->landscape, name, history->steps[k], visitor));
    PetscCall(PetscSNPrintf(name, sizeof name, "relax/history/fall_%d", k));
    PetscCall(LandscapeVisitVector(history->landscape, name, history->falls[k], visitor));
  }
  return PETSC_SUCCESS;
}
