/* Keeps the place in the laboratory of what the stages track or follow. All calls are collective. */
#ifndef MIDSPIN_SIMULATION_TRACKER_H
#define MIDSPIN_SIMULATION_TRACKER_H

#include "base/state.h"
#include "simulation/feature.h"

typedef struct Simulation Simulation;

/* All doubles, for the checkpoint, whose format fixes them. What cannot be found keeps the place where it was last. */
typedef struct {
  double wall, core[2]; /* m */
  double core_cell[2];  /* the same in cells, which go on counting past a periodic edge */
  double has_core;      /* 1 once one has been seen */
  double warned;        /* 1 once this stage has said that it finds nothing */
} Tracker;

/* Looks for a feature in the present state, and notes its place. */
PetscErrorCode TrackerLook(Simulation *simulation, Feature feature, Sighting *sighting);

/* For after each step. Gives the cells by which the window should now move. */
PetscErrorCode TrackerFollowStep(Simulation *simulation, PetscInt64 cells[3]);

#endif
