/* Newton's method for a saddle, and the count of its unstable directions. Calls are collective. */
#ifndef MIDSPIN_PATH_SADDLE_H
#define MIDSPIN_PATH_SADDLE_H

#include "path/walker.h"

typedef struct {
  Walker *walker;
  double *state;
  float *anchor;          /* the direction of the path: see path/walker.h */
  float *mode;            /* of the lowest curvature, at unit length */
  float *across;          /* the normal of the plane in which the saddle should be a minimum */
  double softness, noise; /* as in a Stride; and an error in the energy that does not matter */

  double energy, max_torque, curvature; /* at the state, when it was last looked at */
  bool concave, convex;                 /* that curvature is clearly negative, or positive */
  double rotation;                      /* the bound on the next step */
  double lowest_torque;
  PetscInt64 idle_steps; /* since that fell by much */
  Footprint last;
} Saddle;

PetscErrorCode SaddleCreate(Walker *walker, Saddle *saddle);
void SaddleDestroy(Saddle *saddle);

/* The caller has filled `state` and `anchor`. */
PetscErrorCode SaddleStart(Saddle *saddle);

/* Takes one step, unless the largest torque is at most `max_torque` already. */
PetscErrorCode SaddleStep(Saddle *saddle, double max_torque, bool *converged);

/* Finds `mode` and `curvature` closely, once the steps have converged. */
PetscErrorCode SaddleFindMode(Saddle *saddle, double tolerance);

/* Then looks for an unstable direction other than `mode`. If the verdict is that there is one, `second` holds it. */
PetscErrorCode SaddleCheck(Saddle *saddle, float *second, StabilityPhase *verdict);

/* Likewise across the path, just after SaddleStart. A direction in which the force pulls anyway does not count. */
PetscErrorCode SaddleCheckPath(Saddle *saddle, float *second, StabilityPhase *verdict);

PetscErrorCode SaddleVisit(Saddle *saddle, StateVisitor *visitor);

/* The bound on a step's rotation, given the last bound, that step, and the energy that it led to. Not collective. */
double NextRotation(double bound, const Footprint *step, double energy, double noise);

extern const double largest_path_rotation;

#endif
