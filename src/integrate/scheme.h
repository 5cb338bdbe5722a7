/* A way to step that has a higher order than the midpoint rule. The stepper calls it; all calls are collective. */
#ifndef MIDSPIN_INTEGRATE_SCHEME_H
#define MIDSPIN_INTEGRATE_SCHEME_H

#include "integrate/motion.h"
#include "integrate/stepper.h"

/* The numbers that a step changes. `carry` is NULL without compensated summation. */
typedef struct {
  double *values, *carry;
} Position;

/* What a scheme shares with its stepper, which outlives it. */
typedef struct {
  Position position;
  MidpointSolver *solver; /* of plain midpoint steps */
  Extrapolator *history;  /* as StepperHistory; the stepper records each step */
} StepperParts;

typedef struct Scheme Scheme;

/* Each scheme has this as the first member of its own struct. */
struct Scheme {
  PetscErrorCode (*solve)(Scheme *scheme, double time, double dt, bool *solved);
  /* Takes the step just solved. */
  PetscErrorCode (*advance)(Scheme *scheme);
  /* Drops what it remembers of earlier steps. */
  void (*forget)(Scheme *scheme);
  PetscErrorCode (*visit)(Scheme *scheme, StateVisitor *visitor);
  PetscErrorCode (*release)(Scheme *scheme);
  StepperParts parts;
  MidpointSolver *solver; /* after `solve`, its x starts with the step's mean rate, scaled as in the history */
  Truncation truncation;
  double usual_work; /* evaluations of f in a step */
};

/* Free the results with PetscFree, after their `release`. */
PetscErrorCode CompositionCreate(StepperParts parts, const StepperSettings *settings, Scheme **scheme);
PetscErrorCode GaussCreate(StepperParts parts, const StepperSettings *settings, Scheme **scheme);

/* The error of a step that goes on from these rates, over the RMS of its d. Not collective. */
double RelativeError(Truncation truncation, const Extrapolator *rates);

/* One midpoint step, for the stepper and for compositions. `rates` predicts it, and TakeMidpoint records it there. */
PetscErrorCode SolveMidpoint(MidpointSolver *solver, const Extrapolator *rates, Position from, double time, double dt,
                             bool *solved);
PetscErrorCode TakeMidpoint(MidpointSolver *solver, Extrapolator *rates, Position position);

#endif
