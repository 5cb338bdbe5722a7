/* Each step follows the lowest mode u uphill, and goes down in the directions v with v.Hu = 0, where H is the Hessian.
   If u.Hu < 0, then H has exactly one negative eigenvalue fewer on that plane, even if u is only roughly a mode. So
   the saddle has one unstable direction exactly if the test of a minimum passes there. */
#include "path/saddle.h"

#include <stdlib.h>

/* In radians, for any one spin. */
const double largest_path_rotation = 0.6;
static const double least_rotation = 0.01;

/* Curvatures below this share of the softness need not be found to many digits. */
static const double flat_share = 1e-3;

PetscErrorCode SaddleCreate(Walker *walker, Saddle *saddle)
{
  *saddle = (Saddle){.walker = walker};
  PetscCall(AllocateAligned(walker->landscape.length, sizeof(double), &saddle->state));
  PetscCall(LandscapeCreateVector(&walker->landscape, &saddle->mode));
  PetscCall(LandscapeCreateVector(&walker->landscape, &saddle->anchor));
  return LandscapeCreateVector(&walker->landscape, &saddle->across);
}

void SaddleDestroy(Saddle *saddle)
{
  free(saddle->state);
  free(saddle->anchor);
  free(saddle->mode);
  free(saddle->across);
  *saddle = (Saddle){0};
}

double NextRotation(double bound, const Footprint *step, double energy, double noise)
{
  const bool misled = fabs(energy - step->foreseen) > 0.5 * step->change + noise + 1e-13 * fabs(energy);
  return misled && step->rotation > 0 ? fmax(step->rotation / 2, least_rotation)
                                      : fmin(1.5 * bound, largest_path_rotation);
}

static PetscErrorCode Look(Saddle *self)
{
  PetscCall(WalkerLookAt(self->walker, self->state));
  self->energy = self->walker->energy;
  self->max_torque = self->walker->landscape.here.max_torque;
  return WalkerPrepare(self->walker, self->softness);
}

PetscErrorCode SaddleStart(Saddle *saddle)
{
  saddle->walker->landscape.state = saddle->state;
  saddle->rotation = largest_path_rotation / 2;
  saddle->lowest_torque = INFINITY;
  saddle->idle_steps = 0;
  saddle->last = (Footprint){0};
  return WalkerTangent(saddle->walker, saddle->anchor, saddle->mode);
}

static PetscErrorCode FollowMode(Saddle *self, double tolerance, int most)
{
  Walker *walker = self->walker;
  Stability lowest = WalkerStability(walker, self->mode);
  PetscCall(WalkerTangent(walker, self->mode, self->mode));
  PetscCall(StabilityFindLowest(&lowest, tolerance, flat_share * self->softness, most));
  self->curvature = lowest.curvature;
  self->concave = lowest.curvature < -StabilityMargin(&lowest);
  self->convex = lowest.curvature > StabilityMargin(&lowest) + flat_share * self->softness;
  const bool is_mode = lowest.residual_square < -0.1 * lowest.curvature;
  return WalkerTangent(walker, is_mode ? lowest.mode_image : self->mode, self->across);
}

PetscErrorCode SaddleStep(Saddle *saddle, double max_torque, bool *converged)
{
  PetscCall(Look(saddle));
  *converged = saddle->max_torque <= max_torque;
  if (*converged) return PETSC_SUCCESS;
  const bool better = saddle->max_torque < 0.7 * saddle->lowest_torque;
  saddle->idle_steps = better ? 0 : saddle->idle_steps + 1;
  if (better) saddle->lowest_torque = saddle->max_torque;
  saddle->rotation = NextRotation(saddle->rotation, &saddle->last, saddle->energy, saddle->noise);
  PetscCall(FollowMode(saddle, 1e-2, 30));

  /* Short of the saddle's concave region, the lowest mode may be any soft one. Only the path knows the way, and its
     slope shows only once the state has relaxed across it. The torque bends a zero mode by about its own size. */
  const bool follows = saddle->curvature < -flat_share * saddle->softness;
  const Stride stride = {.climbs = true,
                         .waits = !follows,
                         .behind = HUGE_VAL,
                         .ahead = HUGE_VAL,
                         .rotation = saddle->rotation,
                         .length = HUGE_VAL,
                         .softness = saddle->softness,
                         .damping = saddle->max_torque,
                         .share = 1e-4,
                         .most_iterations = 200};

  PetscCall(WalkerStep(saddle->walker, follows ? saddle->across : saddle->anchor, follows ? saddle->mode : NULL, stride,
                       &saddle->last));
  if (!follows) PetscCall(WalkerTangent(saddle->walker, saddle->walker->ridge, saddle->mode));
  PetscCall(PetscInfo(NULL, "saddle: energy %.12g, torque %.3e, curvature %.3e, rotation %.3f in %g iterations\n",
                      saddle->energy, saddle->max_torque, saddle->curvature, saddle->last.rotation,
                      saddle->last.iterations));
  return PETSC_SUCCESS;
}

PetscErrorCode SaddleFindMode(Saddle *saddle, double tolerance)
{
  PetscCall(Look(saddle));
  return FollowMode(saddle, tolerance, 200);
}

static PetscErrorCode Test(Stability *test, StabilityPhase *verdict)
{
  while (test->phase == STABILITY_SEARCHING) PetscCall(StabilityIterate(test));
  *verdict = test->phase == STABILITY_REFINING ? STABILITY_UNSTABLE : test->phase;
  return PETSC_SUCCESS;
}

/* The second mode must be the lowest. A mixture would start a long wire turning in several places at once, and the
   path would end on several walls, too far apart for any test to feel that they attract. */
static PetscErrorCode Purify(Stability *test)
{
  PetscCall(StabilityFindLowest(test, 1e-9, 0, 1000));
  PetscCall(PetscInfo(NULL, "saddle: a second unstable direction has a curvature of %.6g A/m\n", test->curvature));
  return PETSC_SUCCESS;
}

/* The torque bends the zero mode of a cone of saddles by its size over the cone's angle. */
PetscErrorCode SaddleCheck(Saddle *saddle, float *second, StabilityPhase *verdict)
{
  Stability test = WalkerStability(saddle->walker, second);
  test.across = saddle->concave ? saddle->across : saddle->mode;
  test.least = -30 * saddle->max_torque;
  PetscCall(Test(&test, verdict));
  return *verdict == STABILITY_UNSTABLE ? Purify(&test) : PETSC_SUCCESS;
}

PetscErrorCode SaddleCheckPath(Saddle *saddle, float *second, StabilityPhase *verdict)
{
  Landscape *landscape = &saddle->walker->landscape;
  PetscCall(Look(saddle));
  Stability test = WalkerStability(saddle->walker, second);
  test.across = saddle->mode;
  landscape->here.max_torque = 0; /* as a margin, it would hide all but the steepest */
  PetscCall(Test(&test, verdict));
  if (*verdict != STABILITY_UNSTABLE) return PETSC_SUCCESS;
  double pull, rotation;
  PetscCall(StabilityFindLowest(&test, 1e-3, 0, 100));
  PetscCall(LandscapeDot(landscape, 1, &(FloatPair){second, landscape->here.force}, &pull));
  PetscCall(LandscapeRotation(landscape, second, &rotation));
  if (fabs(pull / test.curvature) * rotation > 0.2) *verdict = STABILITY_UNDECIDED;
  return *verdict == STABILITY_UNSTABLE ? Purify(&test) : PETSC_SUCCESS;
}

PetscErrorCode SaddleVisit(Saddle *saddle, StateVisitor *visitor)
{
  const Landscape *landscape = &saddle->walker->landscape;
  PetscCall(visitor->sites(visitor, "saddle/m", saddle->state, PETSC_DOUBLE, 3, landscape->length / 3));
  PetscCall(LandscapeVisitVector(landscape, "saddle/anchor", saddle->anchor, visitor));
  PetscCall(LandscapeVisitVector(landscape, "saddle/mode", saddle->mode, visitor));
  PetscCall(visitor->numbers(visitor, "saddle/rotation", &saddle->rotation, 1));
  PetscCall(visitor->numbers(visitor, "saddle/lowest_torque", &saddle->lowest_torque, 1));
  PetscCall(visitor->numbers(visitor, "saddle/last", (double *)&saddle->last, sizeof saddle->last / sizeof(double)));
  return VisitCount(visitor, "saddle/idle_steps", &saddle->idle_steps);
}
