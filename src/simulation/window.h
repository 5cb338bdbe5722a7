/* The moving window: the lattice goes through the laboratory by whole cells, while shapes, regions, grains and drives
   stay where they are. All calls are collective. */
#ifndef MIDSPIN_SIMULATION_WINDOW_H
#define MIDSPIN_SIMULATION_WINDOW_H

#include "simulation/simulation.h"

/* Moves it, and the state with it. Cells that come in take the m of the nearest magnetic cell. If the vacuum changes,
   the magnet is a new one, and the evolver is gone. After a failure, all is where it was. */
PetscErrorCode WindowMove(Simulation *simulation, const PetscInt64 cells[3]);

/* What a checkpoint keeps. Zero-initialise it before restoring: earlier releases had neither. */
typedef struct {
  double cells[3];
  Tracker tracker;
} SavedWindow;

SavedWindow WindowSaved(const Simulation *simulation);
PetscErrorCode WindowVisit(SavedWindow *saved, StateVisitor *visitor);

/* Puts the lattice there and leaves the state alone. SimulationUseStage must follow. */
PetscErrorCode WindowRestore(Simulation *simulation, const SavedWindow *saved);

#endif
