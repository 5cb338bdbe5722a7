/* Finds the moment within a step at which a stage's condition first holds. All calls are collective. */
#ifndef MIDSPIN_STAGES_CROSSING_H
#define MIDSPIN_STAGES_CROSSING_H

#include "simulation/simulation.h"

/* Zero-initialise it. */
typedef struct {
  double *state; /* before the step */
  double time;
} Crossing;

void CrossingRelease(Crossing *crossing);

/* For before each step. It does nothing if the stage has no condition. */
PetscErrorCode CrossingRemember(Crossing *crossing, const Simulation *simulation);

/* For after a step at whose end the condition holds. Moves the state and the time back to where it first does. The
   evolver's history is then of no more use. */
PetscErrorCode CrossingFind(const Crossing *crossing, Simulation *simulation);

#endif
