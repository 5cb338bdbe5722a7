/* The Krylov method works with a preconditioner and a demag field in single precision. A few rounds of it, each on the
   exact residual, reach any tolerance. */
#include "linear/shifted.h"

enum { MOST_ROUNDS = 8, MOST_ITERATIONS = 2000, TRIAL_STEPS = 5 };

/* What one round can be trusted to gain. */
static const double round_reduction = 2e-5;

static PetscErrorCode Apply(Shifted *self, DemagPrecision precision, Vec x, Vec y)
{
  PetscCall(LinearisedMultiply(self->linearised, precision, x, y));
  if (self->shift.rate != 0) PetscCall(LinearisedAdd(self->linearised, INERTIA, self->shift.rate, x, y));
  return self->shift.margin != 0 ? VecAXPY(y, self->shift.margin, x) : PETSC_SUCCESS;
}

static PetscErrorCode Multiply(Mat matrix, Vec x, Vec y)
{
  Shifted *self;
  PetscCall(MatShellGetContext(matrix, &self));
  return Apply(self, self->precision, x, y);
}

static PetscErrorCode Precondition(PC pc, Vec x, Vec y)
{
  Shifted *self;
  PetscCall(PCShellGetContext(pc, &self));
  return LinearisedApplyInverse(self->linearised, x, y);
}

static PetscErrorCode ChooseMethod(Shifted *self)
{
  if (self->shift.rate == 0 && !self->linearised->has_torque) {
    PetscCall(KSPSetType(self->ksp, KSPCG));
    return KSPSetNormType(self->ksp, KSP_NORM_UNPRECONDITIONED);
  }
  return KSPSetType(self->ksp, KSPFGMRES);
}

PetscErrorCode ShiftedCreate(Linearised *linearised, bool is_complex, Shift shift, const char *prefix, double tolerance,
                             Shifted *shifted)
{
  Shifted *self = shifted;
  const MPI_Comm comm = linearised->lattice->comm;
  const PetscInt size = (is_complex ? 4 : 2) * linearised->sites;
  PC pc;
  *self = (Shifted){.linearised = linearised, .tolerance = tolerance, .precision = DEMAG_SINGLE};
  PetscCall(LinearisedCreateVector(linearised, is_complex, &self->residual));
  PetscCall(LinearisedCreateVector(linearised, is_complex, &self->correction));
  PetscCall(ShiftedSet(self, shift));
  PetscCall(MatCreateShell(comm, size, size, PETSC_DETERMINE, PETSC_DETERMINE, self, &self->matrix));
  PetscCall(MatShellSetOperation(self->matrix, MATOP_MULT, (void (*)(void))Multiply));
  PetscCall(KSPCreate(comm, &self->ksp));
  PetscCall(KSPSetOperators(self->ksp, self->matrix, self->matrix));
  PetscCall(KSPGetPC(self->ksp, &pc));
  PetscCall(PCSetType(pc, PCSHELL));
  PetscCall(PCShellSetContext(pc, self));
  PetscCall(PCShellSetApply(pc, Precondition));
  PetscCall(PCShellSetName(pc, "Chebyshev sweeps on the local stiffness"));
  PetscCall(KSPSetTolerances(self->ksp, tolerance, 0, 1e8, MOST_ITERATIONS));
  PetscBool named = PETSC_FALSE;
  if (prefix) PetscCall(PetscOptionsHasName(NULL, prefix, "-ksp_type", &named));
  if (!named) PetscCall(ChooseMethod(self));
  if (!prefix) return PETSC_SUCCESS;

  PetscCall(KSPSetOptionsPrefix(self->ksp, prefix));
  PetscCall(ErrorCaptureBegin());
  PetscErrorCode error = KSPSetFromOptions(self->ksp);
  if (!error) error = KSPSetUp(self->ksp);
  PetscCall(ErrorCaptureEnd());
  char cause[ERROR_MESSAGE_SIZE];
  PetscCall(PetscStrncpy(cause, error ? ErrorMessage() : "", sizeof cause));
  PetscCheck(!error, comm, PETSC_ERR_USER_INPUT, "the options -%sksp_* and -%spc_* do not suit a shell matrix: %s",
             prefix, prefix, cause);
  return KSPGetTolerances(self->ksp, &self->tolerance, NULL, NULL, NULL);
}

PetscErrorCode ShiftedDestroy(Shifted *shifted)
{
  PetscCall(KSPDestroy(&shifted->ksp));
  PetscCall(MatDestroy(&shifted->matrix));
  PetscCall(VecDestroy(&shifted->residual));
  return VecDestroy(&shifted->correction);
}

/* What a few steps of minimal residual leave of noise. */
static PetscErrorCode TryPreconditioner(Shifted *self, double shift, double turn, double *rest)
{
  Vec image;
  PetscCall(VecDuplicate(self->residual, &image));
  PetscCall(LinearisedPrepareInverse(self->linearised, shift, turn));
  PetscCall(LinearisedNoise(self->linearised, 0, self->residual));
  for (int step = 0; step < TRIAL_STEPS; step++) {
    double overlap, square;
    PetscCall(LinearisedApplyInverse(self->linearised, self->residual, self->correction));
    PetscCall(Apply(self, DEMAG_SINGLE, self->correction, image));
    PetscCall(VecDotNorm2(self->residual, image, &overlap, &square));
    if (square > 0) PetscCall(VecAXPY(self->residual, -overlap / square, image));
  }
  PetscCall(VecNorm(self->residual, NORM_2, rest));
  return VecDestroy(&image);
}

/* Sweeps that know of B's quarter turn are much the better where m is smooth, but may diverge where it is not. */
PetscErrorCode ShiftedSet(Shifted *shifted, Shift shift)
{
  shifted->shift = shift;
  Linearised *linearised = shifted->linearised;
  double plain, turning;
  if (shift.rate == 0) return LinearisedPrepareInverse(linearised, shift.margin, 0);
  const double damped = shift.margin + linearised->least_alpha * shift.rate;
  PetscCall(TryPreconditioner(shifted, shift.margin + shift.rate, 0, &plain));
  PetscCall(TryPreconditioner(shifted, damped, shift.rate, &turning));
  return turning < plain ? PETSC_SUCCESS : LinearisedPrepareInverse(linearised, shift.margin + shift.rate, 0);
}

PetscErrorCode ShiftedResidual(Shifted *shifted, Vec b, Vec x, double *norm)
{
  PetscCall(Apply(shifted, DEMAG_DOUBLE, x, shifted->residual));
  PetscCall(VecAYPX(shifted->residual, -1, b));
  return VecNorm(shifted->residual, NORM_2, norm);
}

/* Adds the solution for the residual to x, unless that makes it worse. */
static PetscErrorCode TakeRound(Shifted *self, Vec b, double reduction, Vec x, double *norm)
{
  const double before = *norm;
  PetscInt iterations;
  PetscCall(VecScale(self->residual, 1 / before));
  PetscCall(KSPSetTolerances(self->ksp, reduction, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPSolve(self->ksp, self->residual, self->correction));
  PetscCall(KSPGetIterationNumber(self->ksp, &iterations));
  self->iterations += iterations;
  PetscCall(VecAYPX(self->correction, before, x));
  PetscCall(ShiftedResidual(self, b, self->correction, norm));
  return *norm < before ? VecCopy(self->correction, x) : ShiftedResidual(self, b, x, norm);
}

PetscErrorCode ShiftedSolve(Shifted *shifted, Vec b, double tolerance, Vec x, bool *converged)
{
  Shifted *self = shifted;
  double norm, size = 0;
  self->solves++;
  PetscCall(VecSet(x, 0));
  PetscCall(VecCopy(b, self->residual));
  PetscCall(VecNorm(b, NORM_2, &norm));
  const double goal = tolerance * norm, round_off = 1e-15 * self->linearised->stiffness.largest, first = norm;
  bool hopeful = true;
  for (int round = 0;; round++) {
    *converged = norm <= goal || norm <= fmin(round_off * size, 1e-4 * first);
    if (*converged || !hopeful || round == MOST_ROUNDS) return PETSC_SUCCESS;
    const double before = norm, wanted = 0.7 * goal / norm;
    PetscCall(TakeRound(self, b, wanted > 0.05 * round_reduction ? wanted : round_reduction, x, &norm));
    PetscCall(VecNorm(x, NORM_2, &size));
    if (norm <= fmax(fmax(goal, round_off * size), 0.1 * before)) continue;
    hopeful = self->precision != DEMAG_DOUBLE;
    self->precision = DEMAG_DOUBLE;
  }
}
