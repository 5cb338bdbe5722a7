/* Newton's method for a saddle, from a state near it, and the count of its unstable directions. Calls are collective.
 */
#ifndef MIDSPIN_PATH_SADDLE_H
#define MIDSPIN_PATH_SADDLE_H

#include "path/walker.h"

typedef struct {
  Walker *walker;
  double *state;
  float *mode;            /* of the lowest curvature, at unit length */
  float *across;          /* the normal of the plane in which the saddle should be a minimum */
  double softness, noise; /* as in a Stride; and an error in the energy that does not matter */

  double energy, max_torque, curvature; /* at the state, when it was last looked at */
  bool concave;                         /* that curvature is clearly negative */
  double rotation;                      /* the bound on the next step */
  double lowest_torque;
  PetscInt64 idle_steps; /* since that fell by much */
  Footprint last;
} Saddle;

PetscErrorCode SaddleCreate(Walker *walker, Saddle *saddle);
void SaddleDestroy(Saddle *saddle);

/* The caller has filled `state`. The anchor gives the direction of the path there. */
PetscErrorCode SaddleStart(Saddle *saddle, const float *anchor);

/* Takes one step, unless the largest torque is at most `max_torque` already. */
PetscErrorCode SaddleStep(Saddle *saddle, double max_torque, bool *converged);

/* Finds `mode` and `curvature` closely, once the steps have converged. */
PetscErrorCode SaddleFindMode(Saddle *saddle, double tolerance);

/* Looks for an unstable direction other than `mode`, and writes it to `second` if the verdict is that there is one.
   With `is_saddle` it follows SaddleFindMode. Without, it follows SaddleStart, and the state need be no equilibrium. */
PetscErrorCode SaddleCheck(Saddle *saddle, bool is_saddle, float *second, StabilityPhase *verdict);

PetscErrorCode SaddleVisit(Saddle *saddle, StateVisitor *visitor);

/* The bound on a step's rotation, given the last bound, that step, and the energy that it led to. Not collective. */
double NextRotation(double bound, const Footprint *step, double energy, double noise);

extern const double largest_path_rotation;

#endif
