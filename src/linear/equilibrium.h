/* What must hold of a state before its small motions mean anything. Calls are collective. */
#ifndef MIDSPIN_LINEAR_EQUILIBRIUM_H
#define MIDSPIN_LINEAR_EQUILIBRIUM_H

#include "linear/linearised.h"
#include "magnet/stability.h"

typedef struct {
  double first_torque, last_torque; /* A/m: the largest of any spin, with the spin torques */
  double energy_torque;             /* the first, without them */
  double turn;                      /* rad: the sum of each step's largest */
} Settling;

/* Evaluates the state, and takes Newton steps until its torque is below `goal`, or they would turn it by more than
   `most_turn`, or they no longer help. */
PetscErrorCode EquilibriumSettle(Linearised *linearised, double goal, double most_turn, Settling *settling);

/* The test that a relaxation ends with, of the energy alone: STABILITY_STABLE, _UNSTABLE or _UNDECIDED. */
PetscErrorCode EquilibriumTest(Linearised *linearised, StabilityPhase *verdict);

/* The same for changes that have the linearisation's wave vector. */
PetscErrorCode EquilibriumTestWave(Linearised *linearised, bool *stable);

#endif
