/* Split and adaptive steps of one spin that turns about z at a rate which depends on time. */
#include "integrate/step_control.h"
#include "support/check.h"

typedef struct {
  double (*rate)(double t);
  double state[3], point[3], time;
  Stepper *stepper;
} Rotor;

static PetscErrorCode Evaluate(void *context, const Evaluation *evaluation)
{
  const Rotor *rotor = context;
  evaluation->place(evaluation->context, 0, 1);
  const Vec3 f = Cross((Vec3){0, 0, rotor->rate(evaluation->time)}, Vec3FromArray(rotor->point));
  evaluation->take(evaluation->context, 0, 1, (ConstField){&f.x, &f.y, &f.z});
  return PETSC_SUCCESS;
}

static PetscErrorCode RotorStart(Rotor *rotor, double (*rate)(double t))
{
  *rotor = (Rotor){.rate = rate, .state = {1, 0, 0}};
  const SpinSystem system = {.comm = PETSC_COMM_WORLD,
                             .spin_count = 1,
                             .active_count = 1,
                             .point = {.spins = FieldInArray(rotor->point, 1)},
                             .operations = {.evaluate = Evaluate},
                             .context = rotor};
  const StepperSettings settings = {
      .geometry = GeometrySphere(), .order = 2, .predictor_depth = 4, .predictor_precision = HISTORY_64_32};
  return StepperCreate(&system, &settings, rotor->state, &rotor->stepper);
}

static double DistanceFromAngle(const Rotor *rotor, double angle)
{
  return Length(Minus(Vec3FromArray(rotor->state), (Vec3){cos(angle), sin(angle), 0}));
}

static double FastThenSlow(double t)
{
  return t < 3 ? 5 : 0.5;
}

/* On the equator a step turns by 2 asin(rate dt / 2), and has no solution if rate dt > 2. */
static PetscErrorCode TestSplitting(void)
{
  Rotor rotor;
  StepControl control = {0};
  PetscCall(RotorStart(&rotor, FastThenSlow));
  for (int k = 0; k < 3; k++) PetscCall(StepControlFixed(&control, rotor.stepper, 1, &rotor.time));
  CHECK(control.splits == 3 && control.level == 2 && rotor.time == 3);
  CHECK_CLOSE(DistanceFromAngle(&rotor, 12 * 2 * asin(5.0 / 8)), 0, 1e-13);

  for (int k = 0; k < 40; k++) PetscCall(StepControlFixed(&control, rotor.stepper, 1, &rotor.time));
  const PetscInt64 splits = control.splits;
  PetscCall(StepControlFixed(&control, rotor.stepper, 1, &rotor.time));
  CHECK(control.level == 0 && control.splits == splits && rotor.time == 44);
  return StepperDestroy(&rotor.stepper);
}

static double Breaking(double t)
{
  return t < 0.5 ? 1 : NAN;
}

static PetscErrorCode TestGivingUp(bool adaptive)
{
  Rotor rotor;
  StepControl control = {.budget.goal.tolerance = 1e-4, .max_dt = 1, .first_dt = 0.01};
  PetscCall(RotorStart(&rotor, Breaking));
  PetscErrorCode error = PETSC_SUCCESS;
  PetscCall(ErrorCaptureBegin());
  for (int k = 0; k < 1000 && !error; k++) {
    error = adaptive ? StepControlAdaptive(&control, rotor.stepper, 1, &rotor.time)
                     : StepControlFixed(&control, rotor.stepper, 0.125, &rotor.time);
  }
  PetscCall(ErrorCaptureEnd());
  CHECK(error == PETSC_ERR_NOT_CONVERGED && strstr(ErrorMessage(), "could not be solved"));
  /* A step is solved while its midpoint comes before the break. */
  CHECK_CLOSE(rotor.time, 0.5, adaptive ? 0.06 : 0);
  CHECK_CLOSE(DistanceFromAngle(&rotor, rotor.time), 0, 1e-3);
  return StepperDestroy(&rotor.stepper);
}

static double Pulse(double t)
{
  return 1 + 10 / (1 + 25 * (t - 2) * (t - 2));
}

static double PulseAngle(double t)
{
  return t + 2 * atan(5 * (t - 2));
}

static PetscErrorCode FollowPulse(double tolerance, int *steps)
{
  Rotor rotor;
  StepControl control = {.budget.goal.tolerance = tolerance, .max_dt = 0.5, .first_dt = 1e-3};
  PetscCall(RotorStart(&rotor, Pulse));
  double worst = 0;
  *steps = 0;
  for (int output = 1; output <= 6; output++) {
    const double limit = 0.7 * output;
    for (; rotor.time < limit; ++*steps) {
      const double lag = atan2(rotor.state[1], rotor.state[0]) - PulseAngle(rotor.time);
      PetscCall(StepControlAdaptive(&control, rotor.stepper, limit, &rotor.time));
      worst = fmax(worst, DistanceFromAngle(&rotor, lag + PulseAngle(rotor.time)));
    }
    CHECK(rotor.time == limit);
  }
  /* A step is rejected at three times the tolerance. */
  CHECK(worst > tolerance / 10 && worst < 3 * tolerance);
  CHECK(control.rejected < *steps / 10);
  return StepperDestroy(&rotor.stepper);
}

static double RoughAtAnyScale(double t)
{
  return 2 + sin(1e30 * t);
}

/* Shorter steps cannot meet this tolerance before they are lost in the time's round-off. */
static PetscErrorCode TestForcing(void)
{
  Rotor rotor;
  StepControl control = {.budget.goal.tolerance = 1e-20, .max_dt = 1, .first_dt = 1e-12};
  PetscCall(RotorStart(&rotor, RoughAtAnyScale));
  rotor.time = 1;
  for (int k = 0; k < 200; k++) PetscCall(StepControlAdaptive(&control, rotor.stepper, 2, &rotor.time));
  CHECK(control.forced > 0);
  return StepperDestroy(&rotor.stepper);
}

static PetscErrorCode Test(void)
{
  PetscCall(TestForcing());
  PetscCall(TestSplitting());
  PetscCall(TestGivingUp(false));
  PetscCall(TestGivingUp(true));
  int loose_steps, tight_steps;
  PetscCall(FollowPulse(1e-4, &loose_steps));
  /* Steps grow slowly after the pulse, so their count follows the cube root only once there are thousands. */
  PetscCall(FollowPulse(1e-7, &loose_steps));
  PetscCall(FollowPulse(1e-10, &tight_steps));
  CHECK_CLOSE((double)tight_steps / loose_steps, 10, 2);
  return PETSC_SUCCESS;
}

int main(int argc, char **argv)
{
  return RunTest(argc, argv, Test);
}
