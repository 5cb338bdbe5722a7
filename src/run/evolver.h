/* Takes a run stage's steps, as run/stepping.h has chosen. All calls are collective. */
#ifndef MIDSPIN_RUN_EVOLVER_H
#define MIDSPIN_RUN_EVOLVER_H

#include "integrate/extrapolator.h"
#include "integrate/truncation.h"
#include "magnet/rates.h"
#include "model/assemble.h"
#include "run/simulation.h"

typedef struct Evolver Evolver;

/* For the simulation's stage in progress. */
PetscErrorCode EvolverCreate(Simulation *simulation, MagnetRates rates, Evolver **evolver);
PetscErrorCode EvolverDestroy(Evolver **evolver);

/* Sets the length with which adaptive steps begin. Not collective. */
void EvolverSetFirstStep(Evolver *evolver, double dt);

/* These advance `*time` as in integrate/step_control.h. */
PetscErrorCode EvolverStepFixed(Evolver *evolver, double dt, double *time);
PetscErrorCode EvolverStepAdaptive(Evolver *evolver, double limit, double *time);

/* The RMS error in A/m that the steps allow the demag field. Not collective. */
double EvolverDemagTolerance(const Evolver *evolver);

/* As in integrate/stepper.h. The history is NULL for an explicit method with noise. Not collective. */
const Extrapolator *EvolverHistory(const Evolver *evolver);
Truncation EvolverTruncation(const Evolver *evolver);

void EvolverCount(const Evolver *evolver, StageRecord *record);
PetscErrorCode EvolverVisit(Evolver *evolver, StateVisitor *visitor);

#endif
