/* Decides whether an equilibrium is a minimum, and if not, finds its most unstable mode. All calls are collective. */
#ifndef MIDSPIN_MAGNET_STABILITY_H
#define MIDSPIN_MAGNET_STABILITY_H

#include "magnet/stiffness.h"

enum { STABILITY_WORK_VECTORS = 5 };

typedef enum {
  STABILITY_SEARCHING,
  STABILITY_REFINING,
  STABILITY_STABLE,
  STABILITY_UNSTABLE,
  STABILITY_UNDECIDED, /* the search ran out of iterations */
} StabilityPhase;

typedef struct {
  Landscape *landscape;
  Stiffness *stiffness;
  float *mode;       /* of unit length when the phase is STABILITY_UNSTABLE */
  float *mode_image; /* the Hessian times it */
  float *search, *search_image;
  float *residual, *preconditioned;
  const float *across; /* the caller may set a unit vector: then only directions at right angles to it count */
  double least;        /* A/m: likewise, a curvature below which a direction counts as unstable */

  StabilityPhase phase;
  PetscInt64 iterations;  /* in this phase */
  double residual_square; /* of the last iteration, in the norm of the inverse stiffness */
  double curvature;       /* A/m: along the mode */
} Stability;

/* Borrows the tangent vectors `mode` and `work`. Not collective. */
Stability StabilityStart(Landscape *landscape, Stiffness *stiffness, float *mode,
                         float *const work[STABILITY_WORK_VECTORS]);

/* Takes one product with the Hessian, while the phase is searching or refining. The stiffness must be prepared. */
PetscErrorCode StabilityIterate(Stability *stability);

/* Turns `mode` from a guess into the mode of the lowest curvature, whatever its sign. It stops after `most` products,
   or when a further step would change the curvature by less than `tolerance` times its size plus `least` (A/m). */
PetscErrorCode StabilityFindLowest(Stability *stability, double tolerance, double least, int most);

/* In A/m. A curvature of a smaller size cannot be told from zero. Not collective. */
double StabilityMargin(const Stability *stability);

/* To restore, call StabilityStart first. */
PetscErrorCode StabilityVisit(Stability *stability, StateVisitor *visitor);

#endif
