/* The public interface: settings, and steps of a Stepper that is built when a step first needs it. */
#include <midspin.h>

#include <strings.h>

#include "integrate/extrapolator.h"
#include "integrate/method.h"
#include "integrate/stepper.h"
#include "integrate/user_system.h"

#define CHECK_GIVEN(pointer) PetscCheck(pointer, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, "'%s' is NULL", #pointer)

struct MidspinIntegrator {
  MPI_Comm comm;
  UserSystem system;
  Method method;
  SNESType solver_type;
  double tolerance;
  char *prefix;

  double time, time_carry; /* a compensated sum of the steps */
  double norm;             /* of the state as it was set; 0 before that */
  Stepper *stepper;
  bool ready; /* the stepper is whole, and has the present settings */
};

static PetscErrorCode Create(MPI_Comm comm, PetscInt n, bool liquid, bool nambu, const double *matrices,
                             Midspin *midspin)
{
  CHECK_GIVEN(midspin);
  PetscCall(PetscNew(midspin));
  Midspin self = *midspin;
  PetscCall(PetscCommDuplicate(comm, &self->comm, NULL));
  PetscCall(MidspinSetMethod(self, "spherical_midpoint"));
  const PetscErrorCode error = UserSystemInitialise(&self->system, self->comm, n, liquid, nambu, matrices);
  if (error) PetscCall(MidspinDestroy(midspin));
  return error;
}

PetscErrorCode MidspinCreate(MPI_Comm comm, PetscInt n, Midspin *midspin)
{
  return Create(comm, n, false, false, NULL, midspin);
}

PetscErrorCode MidspinCreateSpinLiquid(MPI_Comm comm, PetscInt n, Midspin *midspin)
{
  return Create(comm, n, true, false, NULL, midspin);
}

PetscErrorCode MidspinCreateNambu(MPI_Comm comm, PetscInt n, const double *matrices, Midspin *midspin)
{
  return Create(comm, n, false, true, matrices, midspin);
}

PetscErrorCode MidspinDestroy(Midspin *midspin)
{
  CHECK_GIVEN(midspin);
  Midspin self = *midspin;
  if (!self) return PETSC_SUCCESS;
  PetscCall(StepperDestroy(&self->stepper));
  UserSystemRelease(&self->system);
  PetscCall(PetscFree(self->prefix));
  PetscCall(PetscCommDestroy(&self->comm));
  PetscCall(PetscFree(*midspin));
  return PETSC_SUCCESS;
}

static PetscErrorCode SetFunction(Midspin midspin, MidspinFunction *function, bool is_gradient, void *context)
{
  CHECK_GIVEN(midspin);
  CHECK_GIVEN(function);
  midspin->system.callbacks =
      (Callbacks){.function = function, .function_context = context, .is_gradient = is_gradient};
  midspin->ready = false;
  return PETSC_SUCCESS;
}

PetscErrorCode MidspinSetVectorField(Midspin midspin, MidspinFunction *field, void *context)
{
  return SetFunction(midspin, field, false, context);
}

PetscErrorCode MidspinSetGradient(Midspin midspin, MidspinFunction *gradient, void *context)
{
  return SetFunction(midspin, gradient, true, context);
}

static PetscErrorCode CheckHasFunction(Midspin midspin)
{
  CHECK_GIVEN(midspin);
  PetscCheck(midspin->system.callbacks.function, midspin->comm, PETSC_ERR_ORDER,
             "call MidspinSetVectorField or MidspinSetGradient first");
  return PETSC_SUCCESS;
}

PetscErrorCode MidspinSetJacobian(Midspin midspin, MidspinJacobian *jacobian, void *context)
{
  PetscCall(CheckHasFunction(midspin));
  midspin->system.callbacks.jacobian = jacobian;
  midspin->system.callbacks.jacobian_context = context;
  midspin->ready = false;
  return PETSC_SUCCESS;
}

PetscErrorCode MidspinSetMethod(Midspin midspin, const char *name)
{
  CHECK_GIVEN(midspin);
  CHECK_GIVEN(name);
  PetscCall(MethodFind(midspin->comm, name, &midspin->method));
  midspin->ready = false;
  return PETSC_SUCCESS;
}

PetscErrorCode MidspinSetSolver(Midspin midspin, const char *name)
{
  CHECK_GIVEN(midspin);
  CHECK_GIVEN(name);
  const bool fixed_point = strcasecmp(name, "fixed_point") == 0, newton = strcasecmp(name, "newton") == 0;
  PetscCheck(fixed_point || newton || strcasecmp(name, "auto") == 0, midspin->comm, PETSC_ERR_USER_INPUT,
             "there is no solver '%s'; use one of auto, fixed_point, newton", name);
  midspin->solver_type = fixed_point ? SNESNRICHARDSON : newton ? SNESNEWTONLS : NULL;
  midspin->ready = false;
  return PETSC_SUCCESS;
}

PetscErrorCode MidspinSetTolerance(Midspin midspin, double tolerance)
{
  CHECK_GIVEN(midspin);
  PetscCheck(tolerance >= 0 && tolerance < 1, midspin->comm, PETSC_ERR_USER_INPUT,
             "the tolerance is %g; it must be from 0 (round-off) to below 1", tolerance);
  midspin->tolerance = tolerance;
  midspin->ready = false;
  return PETSC_SUCCESS;
}

PetscErrorCode MidspinSetOptionsPrefix(Midspin midspin, const char *prefix)
{
  CHECK_GIVEN(midspin);
  PetscCheck(!prefix || prefix[0] != '-', midspin->comm, PETSC_ERR_USER_INPUT,
             "the options prefix '%s' must not begin with a hyphen", prefix);
  PetscCall(PetscFree(midspin->prefix));
  PetscCall(PetscStrallocpy(prefix, &midspin->prefix));
  midspin->ready = false;
  return PETSC_SUCCESS;
}

PetscErrorCode MidspinSetFromOptions(Midspin midspin)
{
  CHECK_GIVEN(midspin);
  char method[64] = "", solver[64] = "";
  double tolerance = midspin->tolerance;
  PetscBool method_given, solver_given;
  PetscOptionsBegin(midspin->comm, midspin->prefix, "Spin integrator options", NULL);
  PetscCall(PetscOptionsString("-midspin_method", "spherical_midpoint, also with _4 or _6, or classical_midpoint",
                               "MidspinSetMethod", midspin->method.name, method, sizeof method, &method_given));
  PetscCall(PetscOptionsString("-midspin_solver", "auto, fixed_point or newton", "MidspinSetSolver", "auto", solver,
                               sizeof solver, &solver_given));
  PetscCall(PetscOptionsReal("-midspin_tolerance", "Relative residual that ends a solve; 0 is round-off",
                             "MidspinSetTolerance", tolerance, &tolerance, NULL));
  PetscOptionsEnd();
  if (method_given) PetscCall(MidspinSetMethod(midspin, method));
  if (solver_given) PetscCall(MidspinSetSolver(midspin, solver));
  return MidspinSetTolerance(midspin, tolerance);
}

/* The solver's thresholds are made for unit spins, so its unknowns are measured against the state's norm. */
static PetscErrorCode Restart(Midspin midspin)
{
  StepperSolver(midspin->stepper)->equation.midpoint.offset_scale = midspin->norm;
  return StepperRestart(midspin->stepper);
}

PetscErrorCode MidspinSetState(Midspin midspin, double t, const double *state)
{
  CHECK_GIVEN(midspin);
  PetscCheck(isfinite(t), midspin->comm, PETSC_ERR_USER_INPUT, "the time is %g; it must be finite", t);
  PetscCall(UserSystemSetState(&midspin->system, state, &midspin->norm));
  midspin->time = t;
  midspin->time_carry = 0;
  if (midspin->ready) PetscCall(Restart(midspin));
  return PETSC_SUCCESS;
}

static PetscErrorCode CheckHasState(Midspin midspin)
{
  CHECK_GIVEN(midspin);
  PetscCheck(midspin->norm > 0, PETSC_COMM_SELF, PETSC_ERR_ORDER, "call MidspinSetState first");
  return PETSC_SUCCESS;
}

PetscErrorCode MidspinGetState(Midspin midspin, double *t, double *state)
{
  PetscCall(CheckHasState(midspin));
  if (t) *t = midspin->time;
  if (state) UserSystemGetState(&midspin->system, state);
  return PETSC_SUCCESS;
}

static PetscErrorCode SetUp(Midspin midspin)
{
  StepperSettings settings = {
      .order = midspin->method.order,
      .solver = {.tolerance = midspin->tolerance, .type = midspin->solver_type, .prefix = midspin->prefix},
      .predictor_depth = EXTRAPOLATOR_MAX_DEPTH,
      .predictor_precision = HISTORY_64_64,
      .compensated = true,
  };
  SpinSystem system;
  UserSystemPresent(&midspin->system, midspin->method.classical, &system, &settings.geometry);
  settings.solver.refuse_long_steps = midspin->system.on_unit_spheres && !midspin->system.liquid;
  PetscCall(StepperDestroy(&midspin->stepper));
  PetscCall(StepperCreate(&system, &settings, midspin->system.state, &midspin->stepper));
  return Restart(midspin);
}

PetscErrorCode MidspinStep(Midspin midspin, double dt)
{
  PetscCall(CheckHasFunction(midspin));
  PetscCall(CheckHasState(midspin));
  PetscCheck(isfinite(dt), midspin->comm, PETSC_ERR_USER_INPUT, "the step is %g; it must be finite", dt);
  if (dt == 0) return PETSC_SUCCESS;
  if (!midspin->ready) PetscCall(SetUp(midspin));

  /* An error inside SNES leaves it unfit for another solve. */
  bool solved;
  midspin->ready = false;
  const PetscErrorCode error = StepperTry(midspin->stepper, midspin->time, dt, &solved);
  midspin->ready = !error;
  PetscCall(UserSystemReportFailure(&midspin->system));
  PetscCall(error);
  PetscCheck(solved, midspin->comm, PETSC_ERR_NOT_CONVERGED,
             "no solution was found for the step of %.9g from t = %.9g (%s); try a shorter step%s", dt, midspin->time,
             StepperSolver(midspin->stepper)->failure, midspin->solver_type ? " or another solver" : "");
  PetscCall(StepperAccept(midspin->stepper));
  AddCompensated(&dt, 1, 1, &midspin->time, &midspin->time_carry);
  return PETSC_SUCCESS;
}

PetscErrorCode MidspinGetEvaluationCount(Midspin midspin, PetscInt64 *count)
{
  CHECK_GIVEN(midspin);
  CHECK_GIVEN(count);
  *count = midspin->system.evaluations;
  return PETSC_SUCCESS;
}

const char *MidspinVersion(void)
{
  return MIDSPIN_VERSION;
}
