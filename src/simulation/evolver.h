/* Takes a run stage's steps, as simulation/stepping.h has chosen. All calls are collective. */
#ifndef MIDSPIN_SIMULATION_EVOLVER_H
#define MIDSPIN_SIMULATION_EVOLVER_H

#include "integrate/extrapolator.h"
#include "integrate/truncation.h"
#include "magnet/rates.h"
#include "simulation/simulation.h"

/* Gives the simulation an evolver for its stage. That of the last stage goes on if it steps in the same way, so that a
   series of short runs costs little more than one long one: with a fixed step whatever the field and material, and with
   adaptive steps if nothing that acts on the spins has changed. */
PetscErrorCode EvolverBeginStage(Simulation *simulation);

/* These accept NULL. */
PetscErrorCode EvolverEndStage(Evolver *evolver);
PetscErrorCode EvolverDestroy(Evolver **evolver);

/* Whether the material is still the one that it last stepped with. Not collective. */
bool EvolverIsCurrent(const Evolver *evolver, const Assembler *assembler);

/* Sets the length with which adaptive steps begin. One that goes on from the last stage has it. Not collective. */
void EvolverSetFirstStep(Evolver *evolver, double dt);
bool EvolverHasFirstStep(const Evolver *evolver);

/* These advance `*time` as in integrate/step_control.h. */
PetscErrorCode EvolverStepFixed(Evolver *evolver, double dt, double *time);
PetscErrorCode EvolverStepAdaptive(Evolver *evolver, double limit, double *time);

/* Steps to `end` from a state that the caller has set back, with the noise of the last step. */
PetscErrorCode EvolverRetakeStep(Evolver *evolver, double end, double *time);

/* As WindowMove, between two steps. The simulation may then have another evolver, even after a failure. */
PetscErrorCode EvolverMoveWindow(Simulation *simulation, const PetscInt64 cells[3]);

/* The RMS error in A/m that the steps allow the demag field. Not collective. */
double EvolverDemagTolerance(const Evolver *evolver);

/* As in integrate/stepper.h. The history is NULL for an explicit method with noise. Not collective. */
const Extrapolator *EvolverHistory(const Evolver *evolver);
Truncation EvolverTruncation(const Evolver *evolver);

void EvolverCount(const Evolver *evolver, StageRecord *record);
PetscErrorCode EvolverVisit(Evolver *evolver, StateVisitor *visitor);

#endif
