/* Solves the equation of a midpoint or Gauss step with SNES. All calls are collective.

   With no solver options, a system that has a preconditioner gets the quick attempt: Newton's method with the
   preconditioner as the whole linear solve. If that stalls, a cautious attempt puts GMRES around it. So does a system
   that has none, unless a solver type is named: its quick attempt is then the fixed-point iteration. */
#ifndef MIDSPIN_INTEGRATE_MIDPOINT_H
#define MIDSPIN_INTEGRATE_MIDPOINT_H

#include <petscsnes.h>

#include "base/state.h"
#include "integrate/midpoint_equation.h"

/* A solve ends when the RMS residual is below `tolerance`, or when round-off stops it from falling. With a
   `relative_tolerance`, it must also be below that share of the RMS of d, and well below the method's own error.
   The option -snes_atol replaces both. */
typedef struct {
  double tolerance, relative_tolerance;
  double least_tolerance; /* a relative one goes no lower */
  SNESType type;          /* the default for -snes_type; NULL is newtonls */
  const char *prefix;     /* of every option; NULL is none */
  /* Fails a step whose RMS dt |f| at the start passes the diameter. Any solution would then have its midpoints near
     zeros of f, which may be far from the orbit. */
  bool refuse_long_steps;
  /* About the largest |df/ds|, for a system whose f is cheap; else 0. Steps that are short for it start with
     fixed-point iterations, which then cost less than Newton's. */
  double stiffness;
} MidpointSettings;

typedef struct {
  PetscInt64 newton_iterations, linear_iterations;
} MidpointCounts;

typedef struct {
  const EquationForm *form;
  MidpointEquation equation;
  MidpointSettings settings;
  MidpointCounts counts;
  double method_error; /* of a step, over the RMS of d; the caller keeps it up to date */
  double step_error;   /* the RMS error that an adaptive step may make, likewise; 0 for a fixed step */
  char failure[160];   /* why the last solve failed */

  SNES snes;
  Vec x, residual;
  KSP direct, krylov; /* of the quick and the cautious attempt; both NULL if the user has chosen the solver */
  /* Whether the quick attempt corrects in the residual's own memory, and whether SNES's step now lies there. */
  bool in_place, step_is_residual;
  Mat jacobian, assembled;
  MatFDColoring colouring;
  Vec origin; /* the zero vector, for the colouring */
  PetscBool full_jacobian;
  bool preconditioned_residual; /* for solvers that have no linear solve to hold the preconditioner */

  bool cautious, prepared;
  double guess_norm;    /* of the last step's guess, before any iteration */
  double iterated_norm; /* of the residual one fixed-point iteration before x; 0 if x did not come from one */
  double contraction;   /* of the residual by the last step's last such iteration */
  /* Of a Gauss step: the norm of its last correction, what a correction has lately left of the error, and whether that
     made another residual needless. */
  double correction_norm, correction_rate;
  bool corrected_enough;
  double first_norm, last_norm, best_norm;
  PetscInt stalls;
  PetscInt64 cautious_steps_left, cautious_span;
} MidpointSolver;

PetscErrorCode MidpointSolverCreate(const SpinSystem *system, const EquationForm *form, Geometry geometry,
                                    MidpointSettings settings, MidpointSolver **solver);
PetscErrorCode MidpointSolverDestroy(MidpointSolver **solver);

/* Takes new tolerances, unless -snes_atol has replaced them, and counts from 0 again. */
PetscErrorCode MidpointSolverGoOn(MidpointSolver *solver, MidpointSettings settings);

/* Solves the step of length `dt` from `start` at `time`. `x` holds a guess before, and the solution after. */
PetscErrorCode MidpointSolverSolve(MidpointSolver *solver, const double *start, double time, double dt, bool *solved);

/* Between solves, these hand back the memory of all its vectors, or of the residual, until it is used again. Neither
   is collective. */
PetscErrorCode MidpointSolverReleasePages(MidpointSolver *solver);
PetscErrorCode MidpointSolverReleaseResidual(MidpointSolver *solver);

PetscErrorCode MidpointSolverVisit(MidpointSolver *solver, const char *group, StateVisitor *visitor);

/* Between midpoint.c and midpoint_snes.c. */
PetscErrorCode MidpointSolverCreateSnes(MidpointSolver *solver);
double MidpointSolverTolerance(const MidpointSolver *solver);
PreconditionerGoal MidpointSolverGoal(const MidpointSolver *solver);
PetscErrorCode MidpointSolverCorrect(MidpointSolver *solver, Vec x, double factor, Vec correction);
PetscErrorCode MidpointSolverWeighCorrection(MidpointSolver *solver, Vec correction);

/* Zeroes a vector outside the system's live spans. The quick attempt leaves them 0, but PETSc's own solvers work on
   whole vectors, and may leave a NaN there that nothing else would overwrite. */
PetscErrorCode MidpointSolverClearGaps(const MidpointSolver *solver, Vec vector);
PetscErrorCode MidpointSolverConverged(SNES snes, PetscInt iteration, PetscReal x_norm, PetscReal step_norm,
                                       PetscReal norm, SNESConvergedReason *reason, void *context);

#endif
