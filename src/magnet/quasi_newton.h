/* Limited-memory BFGS: the inverse of the stiffness, corrected by the last few steps. Calls are collective. */
#ifndef MIDSPIN_MAGNET_QUASI_NEWTON_H
#define MIDSPIN_MAGNET_QUASI_NEWTON_H

#include "magnet/stiffness.h"

enum { QUASI_NEWTON_DEPTH = 5 };

typedef struct {
  Landscape *landscape;
  /* The steps s and the falls y of the force, oldest first. With a count of 0 the vectors are free for other use. */
  PetscInt64 count;
  float *steps[QUASI_NEWTON_DEPTH], *falls[QUASI_NEWTON_DEPTH];
  double overlap[QUASI_NEWTON_DEPTH][QUASI_NEWTON_DEPTH]; /* s_i.y_j, for i <= j */
  double pull[QUASI_NEWTON_DEPTH];                        /* s_i.force */
} QuasiNewton;

/* The landscape must outlive it. */
PetscErrorCode QuasiNewtonCreate(Landscape *landscape, QuasiNewton *history);
void QuasiNewtonDestroy(QuasiNewton *history);

/* Also hands back the memory of the falls, for the check of stability and for output. Not collective. */
void QuasiNewtonForget(QuasiNewton *history);

/* Writes the step to the model's minimum, under the force plus `jitter` (A/m) times the landscape's noise. */
PetscErrorCode QuasiNewtonDirection(const QuasiNewton *history, Stiffness *stiffness, double jitter, float *direction);

/* Takes the landscape's trial step, and learns from it. `whole` says that it was not cut short. */
PetscErrorCode QuasiNewtonAccept(QuasiNewton *history, bool whole, StepChange change);

PetscErrorCode QuasiNewtonVisit(QuasiNewton *history, StateVisitor *visitor);

#endif
