/* The length of steps: fixed ones are split where their solve fails, and adaptive ones follow an error budget. */
#ifndef MIDSPIN_INTEGRATE_STEP_CONTROL_H
#define MIDSPIN_INTEGRATE_STEP_CONTROL_H

#include "integrate/error_budget.h"
#include "integrate/stepper.h"

/* Zero-initialise it. For adaptive steps, also set the budget's goal, `max_dt` and `first_dt`. */
typedef struct {
  ErrorBudget budget;
  double max_dt;   /* it may change from step to step */
  double first_dt; /* short for any motion, since the first two steps have no estimate */
  double grid;     /* every limit is a multiple of this from the last, so steps that divide it stay equal; 0 is none */
  bool steady;     /* only equal steps are symplectic, so they change seldom, and by much */

  PetscInt64 splits;   /* fixed steps that were taken in pieces */
  PetscInt64 rejected; /* adaptive steps that were tried again, shorter */
  PetscInt64 forced;   /* adaptive steps that were taken though over their bound */

  PetscInt64 level;     /* a fixed step starts as 2^level pieces, since recent ones needed that */
  PetscInt64 calm;      /* steps since `level` or `next_dt` last changed */
  PetscInt64 order_age; /* steps since the order did */
  double next_dt;       /* 0 for `first_dt` */
  double ceiling;       /* an adaptive step keeps below this, since a longer solve failed; 0 is none */
  double ideal[2];      /* the shortest recent ideal step of the order in use, and of the other; 0 if unknown */
  double work[2];       /* their recent evaluations of f in a step; 0 if unknown */
} StepControl;

/* Collective. Each advances `*time` as far as the state has come. If even the shortest step has no solution, they
   fail with PETSC_ERR_NOT_CONVERGED, and the state and time are the last good ones. */
PetscErrorCode StepControlFixed(StepControl *control, Stepper *stepper, double dt, double *time);

/* One step towards `limit`. The last sets `*time` to exactly `limit`. */
PetscErrorCode StepControlAdaptive(StepControl *control, Stepper *stepper, double limit, double *time);

/* The rest are not collective. */

/* The step that is wanted next, but for `max_dt`. */
double StepControlWanted(const StepControl *control);

/* The next adaptive step: one of equal ones that cover `remaining`, so that the last is no sliver. */
double StepControlTowards(StepControl *control, double remaining);

/* For a method that takes its own steps: follows one of `dt`, after which `remaining` is left to the limit. */
void StepControlFollow(StepControl *control, const Motion *motion, Truncation truncation, double dt, double remaining);

/* Takes the goal and the grid of `next` for the steps to come, and counts from 0 again. */
void StepControlGoOn(StepControl *control, const StepControl *next);

/* Starts with short steps again, as after a jump in f. */
void StepControlRestart(StepControl *control);

/* Collective. */
PetscErrorCode StepControlVisit(StepControl *control, StateVisitor *visitor);

#endif
