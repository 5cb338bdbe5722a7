/* An approximate inverse of the Jacobian of a magnet's midpoint equation. All but Create are collective. */
#ifndef MIDSPIN_MAGNET_PRECONDITIONER_H
#define MIDSPIN_MAGNET_PRECONDITIONER_H

#include "base/state.h"
#include "integrate/system.h"
#include "magnet/chebyshev.h"

/* Of the real part of the eigenvalues, as last measured; `half_step` is 0 before that. */
typedef struct {
  double low, high, half_step;
} EigenvalueBounds;

typedef struct {
  Magnet *magnet;
  Chebyshev *chebyshev;
  SiteScalar alpha, gamma; /* the magnet's, but scaled down together where alpha is huge */
  float *along;            /* u.H in A/m, which each evaluation of the field writes */
  float *length;           /* |w| */
  bool rows_prepared;
  PetscInt64 uniform; /* every residual so far was the same at all sites, so couplings do not act */
  PreconditionerGoal goal;
  EigenvalueBounds bounds;
  double bounds_time; /* of the midpoint that gave them, or NaN */
  Eigenvalues eigenvalues;
  int iterations;
  PetscInt64 total_iterations;
  double demag_rate; /* the largest gamma Ms, or 0 without demag; 1/s */
} Preconditioner;

PetscErrorCode PreconditionerCreate(Magnet *magnet, Preconditioner *preconditioner);
PetscErrorCode PreconditionerDestroy(Preconditioner *preconditioner);

/* As DynamicsFollowMaterial. */
PetscErrorCode PreconditionerFollowMaterial(Preconditioner *preconditioner, bool terms_changed);

PetscErrorCode PreconditionerPrepare(Preconditioner *preconditioner, const Midpoint *midpoint, PreconditionerGoal goal);
PetscErrorCode PreconditionerApply(Preconditioner *preconditioner, const Midpoint *midpoint, const double *residual,
                                   double *correction);
PetscErrorCode PreconditionerVisit(Preconditioner *preconditioner, StateVisitor *visitor);

#endif
