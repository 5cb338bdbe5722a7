/* Descends by quasi-Newton steps of bounded rotation until the largest torque is small enough. Then checks that the
   state is a minimum; if it is not, steps off along the unstable mode and descends again. */
#include "magnet/relax.h"

#include <float.h>
#include <stdlib.h>

#include "magnet/quasi_newton.h"
#include "magnet/stability.h"

/* In radians, for any one spin. Short steps keep the state in the basin that it starts in. */
static const double largest_rotation = 0.2, largest_escape = 0.1, smallest_escape = 1e-5;

/* A seeded force of this share of the true one breaks symmetries before round-off, which depends on the ranks, can. */
static const double jitter_share = 1e-3;

/* Trial steps: rejected in a row before the history is dropped, and without progress before the descent gives up. */
enum { MOST_REJECTIONS = 4, MOST_IDLE_TRIALS = 100 };

typedef enum {
  PHASE_DESCENDING,
  PHASE_CHECKING,
  PHASE_ESCAPING,
  /* These are all final. */
  PHASE_DONE,
  PHASE_UNDECIDED,
  PHASE_TRAPPED,
} Phase;

struct Relaxer {
  RelaxSettings settings;
  Landscape landscape;
  Stiffness stiffness;
  QuasiNewton history;
  Stability stability; /* works in the history's vectors */
  float *direction;

  Phase phase;
  PetscInt64 iterations, escapes;
  PetscInt64 rejections;  /* along this direction */
  PetscInt64 idle_trials; /* since the torque was lowest */
  double factor;          /* the next trial step, over the direction */
  double softness;        /* A/m: see stiffness.h */
  double lowest_torque;   /* A/m, in this descent */
};

PetscErrorCode RelaxerCreate(Magnet *magnet, RelaxSettings settings, double *state, Relaxer **relaxer)
{
  PetscCall(PetscNew(relaxer));
  Relaxer *self = *relaxer;
  self->settings = settings;
  PetscCall(LandscapeCreate(magnet, state, settings.seed, &self->landscape));
  PetscCall(StiffnessCreate(&self->landscape, &self->stiffness));
  PetscCall(QuasiNewtonCreate(&self->landscape, &self->history));
  return LandscapeCreateVector(&self->landscape, &self->direction);
}

PetscErrorCode RelaxerDestroy(Relaxer **relaxer)
{
  Relaxer *self = *relaxer;
  if (!self) return PETSC_SUCCESS;
  free(self->direction);
  QuasiNewtonDestroy(&self->history);
  PetscCall(StiffnessDestroy(&self->stiffness));
  LandscapeDestroy(&self->landscape);
  PetscCall(PetscFree(*relaxer));
  return PETSC_SUCCESS;
}

/* About the largest field that goes into H_eff, in A/m. */
static double FieldScale(const Relaxer *self)
{
  return self->stiffness.max_radius + self->landscape.here.max_along + self->landscape.demag_scale;
}

/* The floor keeps the stiffness positive definite in single precision, and with no field at all. */
static void SetSoftness(Relaxer *self, double softness)
{
  self->softness = fmax(softness, 1e-5 * FieldScale(self) + 3e-3 * self->landscape.demag_scale + 1e-6);
}

/* A step that overshoots shows that the stiffness is too low, and a full step that falls short that it is too high. */
static void AdaptSoftness(Relaxer *self, StepChange change)
{
  const double curvature = StepCurvature(change);
  if (curvature > 1 || self->factor == 1) SetSoftness(self, self->softness * sqrt(fmin(fmax(curvature, 0.5), 8)));
}

static void BeginDescent(Relaxer *self)
{
  LandscapeReleaseHessian(&self->landscape);
  self->phase = PHASE_DESCENDING;
  self->history.count = self->rejections = self->idle_trials = 0;
  self->lowest_torque = self->landscape.here.max_torque;
}

static void BeginCheck(Relaxer *self)
{
  _Static_assert((int)QUASI_NEWTON_DEPTH >= (int)STABILITY_WORK_VECTORS, "the check borrows the history's steps");
  self->phase = PHASE_CHECKING;
  self->history.count = 0;
  self->stability = StabilityStart(&self->landscape, &self->stiffness, self->direction, self->history.steps);
}

static bool IsAtRest(const Relaxer *self)
{
  return self->landscape.here.max_torque <= self->settings.max_torque;
}

static void EndDescent(Relaxer *self)
{
  QuasiNewtonForget(&self->history);
  self->phase = PHASE_DONE;
  if (self->settings.check_stability) BeginCheck(self);
}

PetscErrorCode RelaxerStart(Relaxer *relaxer)
{
  const Landscape *landscape = &relaxer->landscape;
  relaxer->iterations = relaxer->escapes = 0;
  PetscCall(LandscapeEvaluate(&relaxer->landscape));
  SetSoftness(relaxer, 0.1 * (landscape->demag_scale + landscape->here.rms_force));
  BeginDescent(relaxer);
  if (IsAtRest(relaxer)) EndDescent(relaxer);
  return PETSC_SUCCESS;
}

/* A long quasi-Newton step is not cut short but dropped, with its history. Where one grain switches, such steps would
   drag others over their barriers, unnoticed in the total energy. */
static PetscErrorCode ChooseDirection(Relaxer *self)
{
  const double jitter = self->settings.check_stability ? jitter_share * self->landscape.here.rms_force : 0;
  double rotation;
  PetscCall(StiffnessPrepare(&self->stiffness, self->softness));
  for (;; self->history.count = 0) {
    PetscCall(QuasiNewtonDirection(&self->history, &self->stiffness, jitter, self->direction));
    PetscCall(LandscapeRotation(&self->landscape, self->direction, &rotation));
    if (rotation <= largest_rotation || self->history.count == 0) break;
  }
  self->factor = rotation > largest_rotation ? largest_rotation / rotation : 1;
  return PETSC_SUCCESS;
}

/* Shortens the step to the minimum of a parabola. If that keeps failing, the history is misleading. */
static void Reject(Relaxer *self, StepChange change)
{
  const double minimum = change.pull_before / (2 * (change.pull_before + change.energy));
  self->factor *= fmin(fmax(minimum, 0.01), 0.5);
  if (++self->rejections >= MOST_REJECTIONS && self->history.count > 0) self->history.count = self->rejections = 0;
}

/* The torque may rise for long on the way down, so a lack of progress counts only near round-off. */
static PetscErrorCode CheckProgress(Relaxer *self)
{
  const double torque = self->landscape.here.max_torque, round_off = 100 * DBL_EPSILON * FieldScale(self);
  self->idle_trials = torque < self->lowest_torque ? 0 : self->idle_trials + 1;
  self->lowest_torque = fmin(self->lowest_torque, torque);
  const bool stuck =
      self->rejections > MOST_IDLE_TRIALS || (self->idle_trials > MOST_IDLE_TRIALS && torque < round_off);
  PetscCheck(!stuck, self->landscape.magnet->lattice->comm, PETSC_ERR_NOT_CONVERGED,
             "round-off keeps the largest torque near %.2g A/m, above max_torque = %g A/m; raise max_torque", torque,
             self->settings.max_torque);
  return PETSC_SUCCESS;
}

static PetscErrorCode Descend(Relaxer *self)
{
  Landscape *landscape = &self->landscape;
  StepChange change;
  if (self->rejections == 0) PetscCall(ChooseDirection(self));
  PetscCall(LandscapeTry(landscape, self->factor, self->direction, &change));
  PetscCall(PetscInfo(NULL, "relax: %.3g of a step changes the energy by %.3e and leaves a torque of %.3e A/m\n",
                      self->factor, change.energy, landscape->there.max_torque));
  if (self->rejections == 0 && change.pull_before > 0) AdaptSoftness(self, change);
  if (!(change.pull_before > 0 && change.energy < 0)) {
    Reject(self, change);
    return CheckProgress(self);
  }
  PetscCall(QuasiNewtonAccept(&self->history, self->factor == 1, change));
  self->rejections = 0;
  self->iterations++;
  /* The final torque must hold with the demag field in full precision. */
  if (IsAtRest(self) && landscape->magnet->demag) PetscCall(LandscapeEvaluate(landscape));
  if (!IsAtRest(self)) return CheckProgress(self);
  EndDescent(self);
  return PETSC_SUCCESS;
}

/* The mode becomes a direction that turns no spin by more than 1 radian. Its sign is the noise's, since that of the
   remaining force may be round-off. */
static PetscErrorCode BeginEscape(Relaxer *self)
{
  const Landscape *landscape = &self->landscape;
  double rotation, side;
  PetscCall(LandscapeRotation(landscape, self->direction, &rotation));
  PetscCall(LandscapeDot(landscape, 1, &(FloatPair){self->direction, landscape->noise}, &side));
  LandscapeCombine(landscape, 1, &(FloatTerm){copysign(1 / rotation, side), self->direction}, self->direction);
  PetscCall(PetscInfo(NULL, "relax: the state is unstable, with a curvature of %.6g A/m\n", self->stability.curvature));
  self->phase = PHASE_ESCAPING;
  self->factor = largest_escape;
  return PETSC_SUCCESS;
}

static PetscErrorCode Check(Relaxer *self)
{
  PetscCall(StiffnessPrepare(&self->stiffness, self->softness));
  PetscCall(StabilityIterate(&self->stability));
  if (self->stability.phase == STABILITY_STABLE) self->phase = PHASE_DONE;
  if (self->stability.phase == STABILITY_UNDECIDED) self->phase = PHASE_UNDECIDED;
  if (self->stability.phase == STABILITY_UNSTABLE) PetscCall(BeginEscape(self));
  return PETSC_SUCCESS;
}

/* Tries both ways along the mode, then both ways less far. If no step lowers the energy, the state stands, in doubt. */
static PetscErrorCode Escape(Relaxer *self)
{
  StepChange change;
  PetscCall(LandscapeTry(&self->landscape, self->factor, self->direction, &change));
  if (!(change.energy < 0)) {
    self->factor *= self->factor > 0 ? -1 : -0.25;
    if (fabs(self->factor) < smallest_escape) self->phase = PHASE_TRAPPED;
    return PETSC_SUCCESS;
  }
  LandscapeAccept(&self->landscape, self->history.steps[0], self->history.falls[0]);
  self->iterations++;
  self->escapes++;
  BeginDescent(self);
  return PETSC_SUCCESS;
}

PetscErrorCode RelaxerIterate(Relaxer *relaxer)
{
  if (relaxer->phase == PHASE_DESCENDING) return Descend(relaxer);
  if (relaxer->phase == PHASE_CHECKING) return Check(relaxer);
  if (relaxer->phase == PHASE_ESCAPING) return Escape(relaxer);
  return PETSC_SUCCESS;
}

RelaxStatus RelaxerStatus(const Relaxer *relaxer)
{
  return (RelaxStatus){.done = relaxer->phase >= PHASE_DONE,
                       .undecided = relaxer->phase == PHASE_UNDECIDED,
                       .trapped = relaxer->phase == PHASE_TRAPPED,
                       .max_torque = relaxer->landscape.here.max_torque,
                       .iterations = relaxer->iterations,
                       .escapes = relaxer->escapes};
}

PetscErrorCode RelaxerVisit(Relaxer *relaxer, StateVisitor *visitor)
{
  PetscInt64 phase = relaxer->phase;
  PetscCall(VisitCount(visitor, "relax/phase", &phase));
  relaxer->phase = (Phase)phase;
  PetscCall(VisitCount(visitor, "relax/iterations", &relaxer->iterations));
  PetscCall(VisitCount(visitor, "relax/escapes", &relaxer->escapes));
  PetscCall(VisitCount(visitor, "relax/rejections", &relaxer->rejections));
  PetscCall(VisitCount(visitor, "relax/idle_trials", &relaxer->idle_trials));
  PetscCall(visitor->numbers(visitor, "relax/factor", &relaxer->factor, 1));
  PetscCall(visitor->numbers(visitor, "relax/softness", &relaxer->softness, 1));
  PetscCall(visitor->numbers(visitor, "relax/lowest_torque", &relaxer->lowest_torque, 1));
  PetscCall(LandscapeVisit(&relaxer->landscape, visitor));
  PetscCall(QuasiNewtonVisit(&relaxer->history, visitor));
  if (relaxer->phase == PHASE_CHECKING) {
    if (visitor->restoring) BeginCheck(relaxer);
    return StabilityVisit(&relaxer->stability, visitor);
  }
  return LandscapeVisitVector(&relaxer->landscape, "relax/direction", relaxer->direction, visitor);
}
