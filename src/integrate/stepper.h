/* Time steps of a spin system by a midpoint method, or by one of higher order. All calls are collective. */
#ifndef MIDSPIN_INTEGRATE_STEPPER_H
#define MIDSPIN_INTEGRATE_STEPPER_H

#include "integrate/midpoint.h"
#include "integrate/motion.h"
#include "integrate/truncation.h"

typedef struct {
  Geometry geometry;
  int order;  /* 2, or 4 or 6 by composition, which takes backward steps and so suits only undamped systems */
  bool gauss; /* order 4 is by the Gauss method, which suits any damping but is not symplectic */
  /* The order may be changed between 2 and `order`, and starts at 2. If the user's solver does not serve the higher
     one, it stays there. */
  bool free_order;
  MidpointSettings solver;
  int predictor_depth; /* past steps kept for the guess; -midpoint_predictor_depth replaces it */
  HistoryPrecision predictor_precision;
  bool compensated; /* see MidpointEquationAdvance; not with `gauss` */
} StepperSettings;

typedef struct Stepper Stepper;

/* `state` is the caller's, and must outlive the stepper. Only StepperAccept changes it. */
PetscErrorCode StepperCreate(const SpinSystem *system, const StepperSettings *settings, double *state,
                             Stepper **stepper);
PetscErrorCode StepperDestroy(Stepper **stepper);

/* Solves for the step from `time`, forwards or backwards, without taking it. */
PetscErrorCode StepperTry(Stepper *stepper, double time, double dt, bool *solved);

/* The motion up to the end of the step just solved. */
PetscErrorCode StepperMeasure(const Stepper *stepper, Motion *motion);

/* Takes the step just solved. */
PetscErrorCode StepperAccept(Stepper *stepper);

/* To be called when the caller has changed the state, or f has jumped. */
PetscErrorCode StepperRestart(Stepper *stepper);

/* Takes new tolerances for the steps to come, and counts from 0 again. The history stays. */
PetscErrorCode StepperGoOn(Stepper *stepper, MidpointSettings settings);

/* One of the orders that a stepper can take. */
typedef struct {
  Truncation truncation;
  double usual_work; /* evaluations of f in a step */
} StepOption;

/* Whether there is an order to change to, and which. Neither call is collective. */
bool StepperOtherOrder(const Stepper *stepper, StepOption *other);
PetscErrorCode StepperChangeOrder(Stepper *stepper);

/* Those of the order in use. */
MidpointSolver *StepperSolver(const Stepper *stepper);
Truncation StepperTruncation(const Stepper *stepper);

/* Of all its steps, of both orders. */
MidpointCounts StepperCounts(const Stepper *stepper);

/* The order that most of the time so far was covered with. */
int StepperMainOrder(const Stepper *stepper);

/* The mean ds/dt of the latest steps, over the root of the system's active_count, each at its step's middle. */
const Extrapolator *StepperHistory(const Stepper *stepper);

/* For systems with no extra unknowns. The state is the caller's to visit. */
PetscErrorCode StepperVisit(Stepper *stepper, StateVisitor *visitor);

#endif
