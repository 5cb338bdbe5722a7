/* Explicit Runge-Kutta steps by PETSc's TS, on the vector field f(s / |s|), with the spins normalised after each.
   They are not symplectic, and stiffness limits their length. All calls are collective. */
#ifndef MIDSPIN_INTEGRATE_EXPLICIT_H
#define MIDSPIN_INTEGRATE_EXPLICIT_H

#include <petscts.h>

#include "integrate/motion.h"
#include "integrate/system.h"

typedef struct {
  TSRKType type;
  double tolerance;        /* the largest local error in any component; 0 for fixed steps */
  double evaluation_error; /* the RMS error that an inexact f may add to a step */
  int history_depth;       /* how many steps' mean rates to keep; 0 for none */
} ExplicitSettings;

typedef struct Explicit Explicit;

/* For systems with no extra unknowns. `state` is the caller's, and must outlive the result. */
PetscErrorCode ExplicitCreate(const SpinSystem *system, ExplicitSettings settings, double *state, Explicit **method);
PetscErrorCode ExplicitDestroy(Explicit **method);

/* Holds later steps to this tolerance, where it is below that of the settings. */
PetscErrorCode ExplicitTighten(Explicit *method, double tolerance);

/* Takes a step of `dt`, or with a tolerance perhaps a shorter one. Gives its length, and a proposal for the next.
   On PETSC_ERR_NOT_CONVERGED the state is as it was.
   The times of its stages are squeezed to stay `margin` inside it, clear of a jump in f at either end. */
PetscErrorCode ExplicitStep(Explicit *method, double time, double dt, double margin, double *taken, double *next_dt);

/* The mean rates ds/dt of the latest steps, each at its step's middle; NULL if none are kept. Not collective. */
const Extrapolator *ExplicitHistory(const Explicit *method);

/* The motion up to the end of the last step, which was at `end` and of length `dt`. It needs a history. */
PetscErrorCode ExplicitMeasure(const Explicit *method, double end, double dt, Motion *motion);

/* Forgets that history. Not collective. */
void ExplicitRestart(Explicit *method);

/* Takes the evaluation error of `settings` for the steps to come. */
void ExplicitGoOn(Explicit *method, ExplicitSettings settings, bool restart);

PetscErrorCode ExplicitVisit(Explicit *method, StateVisitor *visitor);

#endif
