/* The minimiser's preconditioner: a positive definite, local likeness of the Hessian,

     K = softness + max(m.H + own, bound) - P C,

   with C, `own` and P as in chebyshev.h, and `bound` Gershgorin's bound on C. It is the Hessian itself for short waves
   on a collinear state, so the count of iterations does not grow as cells shrink. `softness` stands in for the terms
   that C leaves out, such as the far demag field. All calls are collective. */
#ifndef MIDSPIN_MAGNET_STIFFNESS_H
#define MIDSPIN_MAGNET_STIFFNESS_H

#include "magnet/chebyshev.h"
#include "magnet/landscape.h"

typedef struct {
  const Landscape *landscape;
  Chebyshev *chebyshev;
  /* A/m. At each site the eigenvalue range of C lies within middle +- radius, and `rest` is bound - own. */
  SiteScalar middle, radius, rest;
  double mean_radius, max_radius;
  /* Set by StiffnessPrepare, in A/m: the mean of |m.H - rest|, and about the largest eigenvalue of K. */
  double mismatch, largest;
  Eigenvalues eigenvalues;
  double reduction; /* how closely K is inverted; the caller may change it */
} Stiffness;

/* The landscape must outlive it. */
PetscErrorCode StiffnessCreate(const Landscape *landscape, Stiffness *stiffness);
PetscErrorCode StiffnessDestroy(Stiffness *stiffness);

/* Builds K at the landscape's state. `softness` is in A/m, and above 0. */
PetscErrorCode StiffnessPrepare(Stiffness *stiffness, double softness);

/* Multiplies a tangent vector by a symmetric, positive approximation to the inverse of K. The two may be the same. */
PetscErrorCode StiffnessSolve(Stiffness *stiffness, float *force, float *step);

#endif
