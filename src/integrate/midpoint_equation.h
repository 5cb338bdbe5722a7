/* The equation of one midpoint step, F(d) = d - (dt/2) f(u(s0 + d), t + dt/2) = 0, with d half the chord.

   The unknown x and the residual are both d and F over sqrt(N). The Jacobian is the same, and a 2-norm is then an
   RMS over spins, so PETSc's tolerances and monitors mean the same on every mesh. */
#ifndef MIDSPIN_INTEGRATE_MIDPOINT_EQUATION_H
#define MIDSPIN_INTEGRATE_MIDPOINT_EQUATION_H

#include "integrate/geometry.h"
#include "integrate/system.h"

typedef struct {
  SpinSystem system;
  Geometry geometry;
  Midpoint midpoint;              /* its offset is set only during a call */
  double allowed_error;           /* in the RMS residual */
  double residual_rms, chord_rms; /* of F and d, at the last evaluation */
  PetscInt64 evaluations;
  PreconditionerGoal goal; /* kept by a form that prepares the preconditioner only as it applies it */
} MidpointEquation;

/* The operations of a step's equation, whose x holds a d for each stage. All here are collective. */
typedef struct {
  int stages;
  PetscErrorCode (*residual)(MidpointEquation *equation, Vec x, Vec residual);
  /* The rest act at `x`, which must be where the last residual was evaluated. */
  PetscErrorCode (*jacobian)(MidpointEquation *equation, Vec x, bool full, Vec change, Vec result);
  PetscErrorCode (*prepare)(MidpointEquation *equation, Vec x, PreconditionerGoal goal);
  PetscErrorCode (*precondition)(MidpointEquation *equation, Vec x, Vec residual, Vec correction);
} EquationForm;

const EquationForm *MidpointForm(void);

/* The residual from the system's estimate of f, if it has one now. */
PetscErrorCode MidpointEquationEstimate(MidpointEquation *equation, Vec x, Vec residual, bool *written);

/* One fixed-point iteration, x -= F(x), which measures F but does not store it. Not for systems with extra unknowns. */
PetscErrorCode MidpointEquationIterate(MidpointEquation *equation, Vec x);

/* Moves `state` from s0 to s1. With a `carry` array, by compensated summation. Without, each spin is scaled back to
   length 1, so that round-off cannot add up. Not collective. */
PetscErrorCode MidpointEquationAdvance(const MidpointEquation *equation, Vec x, double *state, double *carry);

/* values += factor * increments, by Kahan's summation: `carry` holds what earlier additions lost. */
void AddCompensated(const double *increments, double factor, PetscInt count, double *values, double *carry);

#endif
