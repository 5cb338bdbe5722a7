/* Time steps of a spin system by a midpoint method, or a symmetric composition of its steps. All calls are
   collective. */
#ifndef MIDSPIN_INTEGRATE_STEPPER_H
#define MIDSPIN_INTEGRATE_STEPPER_H

#include "integrate/extrapolator.h"
#include "integrate/midpoint.h"
#include "integrate/truncation.h"

typedef struct {
  Geometry geometry;
  int order; /* 2, or 4 or 6 by composition, which takes backward steps and so suits only undamped systems */
  MidpointSettings solver;
  int predictor_depth;          /* past steps kept for the guess; -midpoint_predictor_depth replaces it */
  PetscDataType predictor_type; /* PETSC_FLOAT, or PETSC_DOUBLE for guesses good to round-off */
  bool compensated;             /* see MidpointEquationAdvance */
} StepperSettings;

typedef struct Stepper Stepper;

/* `state` is the caller's, and must outlive the stepper. Only StepperAccept changes it. */
PetscErrorCode StepperCreate(const SpinSystem *system, const StepperSettings *settings, double *state,
                             Stepper **stepper);
PetscErrorCode StepperDestroy(Stepper **stepper);

/* Solves for the step from `time`, forwards or backwards, without taking it. */
PetscErrorCode StepperTry(Stepper *stepper, double time, double dt, bool *solved);

/* The largest local error in any component of a step of order 2 just solved, once two steps have gone before it. */
PetscErrorCode StepperEstimateError(const Stepper *stepper, bool *known, double *error);

/* Takes the step just solved. */
PetscErrorCode StepperAccept(Stepper *stepper);

/* To be called when the caller has changed the state. */
PetscErrorCode StepperRestart(Stepper *stepper);

MidpointSolver *StepperSolver(const Stepper *stepper);

/* The mean ds/dt of the latest steps, over the root of the system's active_count, each at its step's middle. */
const Extrapolator *StepperHistory(const Stepper *stepper);

/* Of the last step. */
Truncation StepperTruncation(const Stepper *stepper);

/* For systems with no extra unknowns. The state is the caller's to visit. */
PetscErrorCode StepperVisit(Stepper *stepper, StateVisitor *visitor);

#endif
