/* How a run stage steps: its method, and the default tolerances that suit its magnet. Only SteppingCheckStage is
   collective. */
#ifndef MIDSPIN_SIMULATION_STEPPING_H
#define MIDSPIN_SIMULATION_STEPPING_H

#include "integrate/explicit.h"
#include "integrate/step_control.h"
#include "magnet/rates.h"
#include "problem/problem.h"

typedef struct {
  TSRKType explicit_type; /* NULL for an implicit method */
  Truncation truncation;  /* of an explicit method: the first term in which its step differs from exp(z) */
  int explicit_vectors;
  int order, substeps; /* of an implicit method; `substeps` is 0 unless it is a composition */
  bool classical, gauss;
  bool adaptive; /* it can follow `accuracy` and `tolerance` */
} SteppingMethod;

const SteppingMethod *SteppingMethodOf(RunMethod method);

/* Refuses a method that does not suit the stage, as far as the problem's text shows. */
PetscErrorCode SteppingCheckStage(const Problem *problem, const StageSpec *stage);

/* The bytes a site that the method's own arrays take. */
double SteppingBytesPerSite(const Problem *problem, const StageSpec *stage);

typedef struct {
  RunMethod method; /* never RUN_AUTO, which gives its method of order 4 with `free_order` in the stepper's settings */
  HistoryPrecision far_field_precision; /* of its history */
  StepperSettings stepper;
  ExplicitSettings explicit_method;
  StepControl control; /* all but first_dt */
} Stepping;

/* What the stage's own keys cannot tell. */
typedef struct {
  double start_time; /* s */
  MagnetRates rates;
  bool at_rest;       /* see rest.h */
  bool has_callbacks; /* which may depend on time, or act as torques do */
} Circumstances;

Stepping SteppingOfStage(const Problem *problem, const StageSpec *stage, Circumstances circumstances);

#endif
