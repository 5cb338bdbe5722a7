#include "integrate/midpoint.h"

#include <float.h>

#include "base/event.h"
#include "integrate/petsc_versions.h"

static Event predictor_event = {.name = "Predictor"};

/* A residual that stops falling below this has met round-off, which stiffness magnifies. */
static const double round_off_residual = 2e-12;
/* The share of the method's error that the solve may add. */
static const double method_error_share = 0.1;
/* The share of an adaptive step's allowed error that it may add, and the most for that as a share of d. */
static const double step_error_share = 0.4, loosest_of_chord = 1e-3;

/* What a correction of a Gauss step leaves of the error, before that is measured, and at best. */
static const double usual_correction_rate = 0.3, best_correction_rate = 0.05;

/* Of a default tolerance. A solver that the user has chosen may creep, and end each step just below it. */
static const double chosen_solver_share = 0.2;
/* The share of the tolerance that an inexact f may use. */
static const double evaluation_share = 0.1;
/* The quick attempt gives up when an iteration leaves more than this of the residual. */
static const double slow_contraction = 0.7;

/* Fixed-point iterations pay while half_step times the stiffness, and their measured contraction, are below this. */
static const double fast_contraction = 0.25;

enum { MOST_GUESS_ITERATIONS = 8 };
enum { MOST_STALLS = 8, MOST_DEFAULT_STALLS = 2, LONGEST_CAUTIOUS_SPAN = 256 };

PetscErrorCode MidpointSolverCreate(const SpinSystem *system, const EquationForm *form, Geometry geometry,
                                    MidpointSettings settings, MidpointSolver **solver)
{
  PetscCall(PetscNew(solver));
  MidpointSolver *self = *solver;
  self->equation = (MidpointEquation){.system = *system, .geometry = geometry};
  self->equation.midpoint.offset_scale = sqrt((double)PetscMax(system->active_count, 1));
  self->form = form;
  self->settings = settings;
  self->guess_norm = self->method_error = 1;
  self->correction_rate = usual_correction_rate;
  PetscCall(VecCreate(system->comm, &self->x));
  PetscCall(VecSetSizes(self->x, form->stages * SystemSize(system), PETSC_DETERMINE));
  PetscCall(VecSetType(self->x, VECSTANDARD));
  PetscCall(VecDuplicate(self->x, &self->residual));
  PetscCall(MidpointSolverCreateSnes(self));
  return PETSC_SUCCESS;
}

PetscErrorCode MidpointSolverDestroy(MidpointSolver **solver)
{
  MidpointSolver *self = *solver;
  if (!self) return PETSC_SUCCESS;
  PetscCall(MatFDColoringDestroy(&self->colouring));
  PetscCall(MatDestroy(&self->assembled));
  PetscCall(MatDestroy(&self->jacobian));
  PetscCall(KSPDestroy(&self->direct));
  PetscCall(KSPDestroy(&self->krylov));
  PetscCall(SNESDestroy(&self->snes));
  PetscCall(VecDestroy(&self->origin));
  PetscCall(VecDestroy(&self->residual));
  PetscCall(VecDestroy(&self->x));
  PetscCall(PetscFree(*solver));
  return PETSC_SUCCESS;
}

/* The other bounds are made for order 2, and an adaptive Gauss step needs only its budget. */
static double DefaultTolerance(const MidpointSolver *solver)
{
  const MidpointSettings *settings = &solver->settings;
  const double chord = solver->equation.chord_rms;
  const double of_step = solver->step_error > 0 ? step_error_share * solver->step_error : INFINITY;
  if (solver->form->stages > 1 && solver->step_error > 0) {
    return fmax(fmin(of_step, loosest_of_chord * chord), settings->least_tolerance);
  }
  const double of_chord = fmin(settings->relative_tolerance, method_error_share * solver->method_error) * chord;
  return fmin(settings->tolerance, fmax(fmin(of_chord, of_step), settings->least_tolerance));
}

/* A residual below a fraction of an ulp of d can change nothing. */
double MidpointSolverTolerance(const MidpointSolver *solver)
{
  double tolerance = solver->settings.tolerance;
  if (solver->settings.relative_tolerance > 0) {
    tolerance = DefaultTolerance(solver) * (solver->direct ? 1 : chosen_solver_share);
  }
  return fmax(tolerance, DBL_EPSILON * solver->equation.chord_rms);
}

PreconditionerGoal MidpointSolverGoal(const MidpointSolver *solver)
{
  const double inside_another_solver = 0.03;
  if (solver->cautious || !solver->direct) {
    return (PreconditionerGoal){.reduction = inside_another_solver, .in_krylov = true, .cautious = solver->cautious};
  }
  const double reduction = 0.4 * MidpointSolverTolerance(solver) / solver->equation.residual_rms;
  return (PreconditionerGoal){.reduction = fmin(reduction, 0.4)};
}

/* From d = 0, the first residual is dt |f(s0)| / 2. A guess that does as badly is dropped for d = 0. */
static bool IsTooLong(const MidpointSolver *solver)
{
  return solver->settings.refuse_long_steps && solver->first_norm > 1;
}

/* What a fixed-point iteration would leave of a residual; infinite if it is slow. Later iterations contract less, as
   the stiffest modes remain. */
static double NormAfterIteration(double norm, double contraction)
{
  return contraction < fast_contraction ? 1.5 * contraction * norm : INFINITY;
}

/* The last fixed-point iteration needs no evaluation, so the residual may be that much above a default tolerance. */
static bool OneIterationSuffices(const MidpointSolver *solver, double norm, double contraction)
{
  return solver->settings.relative_tolerance > 0 &&
         NormAfterIteration(norm, contraction) <= MidpointSolverTolerance(solver);
}

/* Of the fixed-point iteration that gave SNES its first x, or infinity. */
static double LastContraction(const MidpointSolver *solver)
{
  return solver->iterated_norm > 0 ? solver->first_norm / solver->iterated_norm : INFINITY;
}

static SNESConvergedReason Judge(MidpointSolver *solver, PetscInt iteration, double norm, double rtol)
{
  if (!isfinite(norm)) return SNES_DIVERGED_FUNCTION_NANORINF;
  if (solver->corrected_enough) return SNES_CONVERGED_SNORM_RELATIVE;
  if (norm <= MidpointSolverTolerance(solver)) return SNES_CONVERGED_FNORM_ABS;
  if (iteration == 0 && OneIterationSuffices(solver, norm, LastContraction(solver))) {
    return SNES_CONVERGED_FNORM_RELATIVE;
  }
  if (iteration == 0) return IsTooLong(solver) ? SNES_DIVERGED_DTOL : SNES_CONVERGED_ITERATING;
  if (norm <= rtol * solver->first_norm) return SNES_CONVERGED_FNORM_RELATIVE;

  const bool quick = solver->direct && !solver->cautious;
  const bool slow = norm > (quick ? slow_contraction : 1) * solver->last_norm;
  solver->stalls = norm < 0.97 * solver->best_norm ? 0 : solver->stalls + 1;
  if (norm < round_off_residual) {
    /* A converging residual can rise for an iteration, so with no tolerance one slow iteration is not proof enough. */
    const bool settled = slow && (solver->settings.tolerance > 0 || norm < DBL_EPSILON);
    return settled || solver->stalls > 2 ? SNES_CONVERGED_SNORM_RELATIVE : SNES_CONVERGED_ITERATING;
  }
  const PetscInt most_stalls = solver->direct ? MOST_DEFAULT_STALLS : MOST_STALLS;
  if ((quick && slow) || solver->stalls > most_stalls || norm > 1e3 * solver->best_norm) return SNES_DIVERGED_DTOL;
  return SNES_CONVERGED_ITERATING;
}

PetscErrorCode MidpointSolverConverged(SNES snes, PetscInt iteration, PetscReal x_norm, PetscReal step_norm,
                                       PetscReal norm, SNESConvergedReason *reason, void *context)
{
  (void)x_norm, (void)step_norm;
  MidpointSolver *solver = context;
  PetscReal rtol;
  PetscCall(SNESGetTolerances(snes, NULL, &rtol, NULL, NULL, NULL));
  if (iteration == 0) {
    solver->first_norm = solver->best_norm = norm;
    solver->stalls = 0;
  }
  *reason = Judge(solver, iteration, norm, rtol);
  solver->last_norm = norm;
  solver->best_norm = fmin(solver->best_norm, norm);
  solver->prepared = false;
  return PETSC_SUCCESS;
}

KERNEL void AddMultiple(double factor, const double *restrict addend, PetscInt count, double *restrict values)
{
  for (PetscInt i = 0; i < count; i++) values[i] += factor * addend[i];
}

/* x -= factor * correction. VecAXPY would call a BLAS that may not be vectorised. */
PetscErrorCode MidpointSolverCorrect(MidpointSolver *solver, Vec x, double factor, Vec correction)
{
  const double *corrections;
  double *values;
  PetscCall(VecGetArrayRead(correction, &corrections));
  PetscCall(VecGetArray(x, &values));
  const SpinSystem *system = &solver->equation.system;
  for (SpanWalk span = {0}; SpansNext(system->live, solver->form->stages * SystemSize(system), &span);) {
    AddMultiple(-factor, corrections + span.first, span.count, values + span.first);
  }
  PetscCall(VecRestoreArray(x, &values));
  PetscCall(VecRestoreArrayRead(correction, &corrections));
  return PETSC_SUCCESS;
}

PetscErrorCode MidpointSolverClearGaps(const MidpointSolver *solver, Vec vector)
{
  const SpinSystem *system = &solver->equation.system;
  double *values;
  PetscCall(VecGetArray(vector, &values));
  SpansClearGaps(system->live, solver->form->stages * SystemSize(system), values);
  PetscCall(VecRestoreArray(vector, &values));
  return PETSC_SUCCESS;
}

/* The error that a correction leaves is its own norm times the rate, which two corrections in a row measure. A rate
   that is only remembered grows until it has to be measured again. */
PetscErrorCode MidpointSolverWeighCorrection(MidpointSolver *solver, Vec correction)
{
  if (solver->form->stages == 1 || !solver->direct || solver->cautious) return PETSC_SUCCESS;
  const double *values;
  PetscCall(VecGetArrayRead(correction, &values));
  const SpinSystem *system = &solver->equation.system;
  double square = 0;
  for (SpanWalk span = {0}; SpansNext(system->live, solver->form->stages * SystemSize(system), &span);) {
    square += ArrayDot(values + span.first, values + span.first, span.count);
  }
  PetscCall(VecRestoreArrayRead(correction, &values));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &square, 1, MPI_DOUBLE, MPI_SUM, solver->equation.system.comm));
  const double norm = sqrt(square);
  const double rate = solver->correction_norm > 0 ? norm / solver->correction_norm : 1.02 * solver->correction_rate;
  solver->correction_rate = fmin(fmax(rate, best_correction_rate), 1);
  solver->correction_norm = norm;
  PetscCall(PetscInfo(NULL, "a correction of %.3g times the tolerance, at a rate of %.2g\n",
                      norm / MidpointSolverTolerance(solver), solver->correction_rate));
  solver->corrected_enough =
      solver->settings.relative_tolerance > 0 &&
      solver->correction_rate * norm < (1 - solver->correction_rate) * MidpointSolverTolerance(solver);
  return PETSC_SUCCESS;
}

/* One Newton iteration on the system's cheap estimate of f. It only improves the guess: SNES sees true residuals. */
static PetscErrorCode CorrectGuess(MidpointSolver *solver)
{
  MidpointEquation *equation = &solver->equation;
  bool estimated;
  PetscCall(MidpointEquationEstimate(equation, solver->x, solver->residual, &estimated));
  if (!(estimated && equation->residual_rms > 0 && isfinite(equation->residual_rms))) return PETSC_SUCCESS;
  PreconditionerGoal goal = MidpointSolverGoal(solver);
  goal.estimated = true;
  PetscCall(solver->form->prepare(equation, solver->x, goal));
  PetscCall(solver->form->precondition(equation, solver->x, solver->residual, solver->residual));
  PetscCall(MidpointSolverCorrect(solver, solver->x, 1, solver->residual));
  solver->counts.newton_iterations++;
  solver->counts.linear_iterations++;
  return PETSC_SUCCESS;
}

/* Iterates until SNES should find its first residual small enough, or until that turns out to be slow. */
static PetscErrorCode IterateGuess(MidpointSolver *solver, double contraction)
{
  for (int k = 0; k < MOST_GUESS_ITERATIONS && contraction < fast_contraction; k++) {
    PetscCall(MidpointEquationIterate(&solver->equation, solver->x));
    const double norm = solver->equation.residual_rms;
    PetscCall(PetscInfo(NULL, "fixed-point iteration from a residual of %g\n", norm));
    if (k == 0) solver->guess_norm = norm;
    if (k > 0) contraction = fmax(contraction, norm / solver->iterated_norm);
    solver->iterated_norm = norm;
    solver->counts.newton_iterations++;
    const double expected = contraction * norm;
    if (!(expected > MidpointSolverTolerance(solver)) || OneIterationSuffices(solver, expected, contraction)) break;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode ImproveGuess(MidpointSolver *solver)
{
  const double contraction = fabs(solver->equation.midpoint.half_step) * solver->settings.stiffness;
  PetscCall(EventBegin(&predictor_event));
  if (contraction == 0 || contraction >= fast_contraction) {
    PetscCall(CorrectGuess(solver));
  } else if (solver->guess_norm > MidpointSolverTolerance(solver)) {
    /* A typical wave is half as fast as the fastest. One iteration too few costs more than one too many. */
    PetscCall(IterateGuess(solver, fmin(fmax(contraction / 2, 1.2 * solver->contraction), contraction)));
  }
  PetscCall(EventEnd(&predictor_event));
  return PETSC_SUCCESS;
}

static PetscErrorCode Attempt(MidpointSolver *solver, bool cautious, bool *solved)
{
  const bool quick = solver->direct && !cautious;
  solver->cautious = cautious;
  solver->first_norm = solver->last_norm = NAN;
  if (solver->direct) PetscCall(SNESSetKSP(solver->snes, cautious ? solver->krylov : solver->direct));
  solver->iterated_norm = solver->correction_norm = 0;
  solver->corrected_enough = false;
  if (quick && solver->form->stages == 1) PetscCall(ImproveGuess(solver));
  solver->equation.allowed_error = solver->direct ? evaluation_share * MidpointSolverTolerance(solver) : 0;
  PetscCall(SNESSolve(solver->snes, NULL, solver->x));

  SNESConvergedReason reason;
  PetscInt newton_iterations, linear_iterations;
  PetscCall(SNESGetConvergedReason(solver->snes, &reason));
  PetscCall(SNESGetIterationNumber(solver->snes, &newton_iterations));
  PetscCall(SNESGetLinearSolveIterations(solver->snes, &linear_iterations));
  solver->counts.newton_iterations += newton_iterations;
  solver->counts.linear_iterations += linear_iterations;
  if (solver->iterated_norm == 0) solver->guess_norm = solver->first_norm;
  solver->contraction = fmin(LastContraction(solver), 1);
  /* Besides what the tolerance may count on, this keeps the solver's error out of later guesses, which magnify it. */
  if (reason > 0 && newton_iterations == 0 && solver->contraction < fast_contraction) {
    PetscCall(MidpointSolverCorrect(solver, solver->x, 1, solver->residual));
  }
  /* Round-off can stop these before the test of convergence sees it. They leave x at the last iterate. */
  const bool blocked = reason == SNES_DIVERGED_LINEAR_SOLVE || reason == SNES_DIVERGED_LINE_SEARCH;
  if (blocked && solver->last_norm < round_off_residual) reason = SNES_CONVERGED_SNORM_RELATIVE;
  /* Some solvers call a fixed number of iterations convergence; that is no proof of a finite result. */
  *solved = reason > 0 && isfinite(solver->equation.residual_rms);
  if (*solved) return PETSC_SUCCESS;
  PetscCall(MidpointSolverClearGaps(solver, solver->x));
  PetscCall(MidpointSolverClearGaps(solver, solver->residual));
  if (IsTooLong(solver)) {
    return PetscSNPrintf(solver->failure, sizeof solver->failure, "dt |f| is %.3g times the diameter of the sphere",
                         solver->first_norm);
  }
  PetscCall(PetscSNPrintf(solver->failure, sizeof solver->failure,
                          "%s, with the residual at %.2g and the tolerance %.2g", SNESConvergedReasons[reason],
                          solver->equation.residual_rms, MidpointSolverTolerance(solver)));
  return PETSC_SUCCESS;
}

PetscErrorCode MidpointSolverSolve(MidpointSolver *solver, const double *start, double time, double dt, bool *solved)
{
  Midpoint *midpoint = &solver->equation.midpoint;
  midpoint->start = start;
  midpoint->half_step = dt / 2;
  midpoint->time = time + dt / 2;

  const bool cautious = solver->cautious_steps_left > 0;
  if (cautious) solver->cautious_steps_left--;
  PetscCall(Attempt(solver, cautious, solved));
  if (*solved) {
    if (!cautious) solver->cautious_span /= 2;
    return PETSC_SUCCESS;
  }

  /* The guess may have been the trouble, so start again from u = s0. */
  PetscCall(VecZeroEntries(solver->x));
  PetscCall(Attempt(solver, true, solved));
  if (*solved && !cautious && solver->direct) {
    solver->cautious_steps_left = solver->cautious_span;
    solver->cautious_span = PetscMin(2 * solver->cautious_span + 1, LONGEST_CAUTIOUS_SPAN);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode MidpointSolverVisit(MidpointSolver *solver, const char *group, StateVisitor *visitor)
{
  const struct {
    const char *name;
    PetscInt64 *count;
    double *number;
  } items[] = {
      {"newton_iterations", .count = &solver->counts.newton_iterations},
      {"linear_iterations", .count = &solver->counts.linear_iterations},
      {"evaluations", .count = &solver->equation.evaluations},
      {"cautious_steps_left", .count = &solver->cautious_steps_left},
      {"cautious_span", .count = &solver->cautious_span},
      {"guess_norm", .number = &solver->guess_norm},
      {"contraction", .number = &solver->contraction},
      {"correction_rate", .number = &solver->correction_rate},
      {"chord_rms", .number = &solver->equation.chord_rms},
  };
  for (size_t k = 0; k < sizeof items / sizeof *items; k++) {
    char name[64];
    PetscCall(PetscSNPrintf(name, sizeof name, "%s/%s", group, items[k].name));
    PetscCall(items[k].count ? VisitCount(visitor, name, items[k].count)
                             : visitor->numbers(visitor, name, items[k].number, 1));
  }
  return PETSC_SUCCESS;
}
