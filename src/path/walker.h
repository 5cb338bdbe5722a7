/* Newton steps for one image of a path: downhill across the path, and along it uphill or not at all.

   Progress along the path is C(m) = sum(root anchor.m), with `root` the weights of magnet/landscape.h, whose vectors
   and units of energy are used here. A walker remembers nothing from one image to the next. Calls are collective. */
#ifndef MIDSPIN_PATH_WALKER_H
#define MIDSPIN_PATH_WALKER_H

#include "magnet/stability.h"

typedef struct {
  Landscape landscape;
  Stiffness stiffness;
  double energy;                 /* of the state that it last looked at */
  float *tangent, *soft_tangent; /* the gradient of C, and the inverse stiffness times that */
  float *step, *ridge;           /* the second leads along the valley's floor, by a progress of 1 */
  float *work[STABILITY_WORK_VECTORS];
} Walker;

/* What a step is to do. */
typedef struct {
  bool climbs;              /* towards the highest point along the path, */
  double behind, ahead;     /* but with a progress of no more than these, either way */
  bool waits;               /* and only once the force along the path is much of the whole force */
  double rotation;          /* radians: the most that a spin may turn */
  double length;            /* the longest move across the path */
  double softness, damping; /* A/m: see stiffness.h; and a shift of the Hessian, which holds zero modes still */
  /* The linear solve ends when an iteration gains less than `share` of the sum so far, or of `enough`. */
  double share, enough;
  int most_iterations;
} Stride;

/* What it did. All doubles, to be sent together. */
typedef struct {
  double energy, foreseen; /* before the step; and after it, by the quadratic model */
  double gain;             /* the energy that relaxing across the path released */
  double rise;             /* for a step that climbs: about how far below the top it began */
  double change;           /* the sum of the sizes of all the model's parts */
  double slope;            /* of the energy against progress, after the step */
  double rotation;         /* a bound on the largest turn of a spin */
  double bulge;            /* A/m: the size of a negative curvature that it met across the path, or 0 */
  double rms_force, iterations;
} Footprint;

PetscErrorCode WalkerCreate(Magnet *magnet, uint64_t seed, Walker *walker);
PetscErrorCode WalkerDestroy(Walker *walker);

/* Makes `state` the walker's, and finds its force and energy. */
PetscErrorCode WalkerLookAt(Walker *walker, double *state);

/* Prepares the stiffness there, with a softness that is raised to what single precision needs. */
PetscErrorCode WalkerPrepare(Walker *walker, double softness);

/* A test of stability at that state, which works in the walker's vectors. Not collective. */
Stability WalkerStability(Walker *walker, float *mode);

/* Writes the unit tangent that an anchor gives there, or zero if it gives none. */
PetscErrorCode WalkerTangent(Walker *walker, const float *anchor, float *tangent);

/* Moves the state that it last looked at. `ridge` may be NULL, or a guess at the direction in which to climb. */
PetscErrorCode WalkerStep(Walker *walker, const float *anchor, const float *ridge, Stride stride, Footprint *footprint);

#endif
