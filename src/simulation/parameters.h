/* Changes of the material and the state between stages. Each takes effect at once, and one that fails changes nothing.
   All calls are collective. */
#ifndef MIDSPIN_SIMULATION_PARAMETERS_H
#define MIDSPIN_SIMULATION_PARAMETERS_H

#include "simulation/columns.h"

typedef struct {
  int region;         /* counted from 1; 0 is the problem's own material */
  Problem *amendment; /* of AMEND_MATERIAL */
} MaterialChange;

typedef struct {
  int count;
  MaterialChange *changes;  /* in their order, but for those that later ones have replaced */
  MaterialSpec **originals; /* for the problem and each region; NULL where nothing has ever changed */
  Arena arena;
} Parameters;

PetscErrorCode ParametersRelease(Parameters *parameters);

/* These take over the amendments, even if they fail. The first ends the last stage's own material. The second puts its
   changes in the place of all earlier ones, and uses `stage` as SimulationUseStage does. */
PetscErrorCode SimulationChangeMaterial(Simulation *simulation, MaterialChange change);
PetscErrorCode SimulationReplaceChanges(Simulation *simulation, const MaterialChange *changes, int count,
                                        const StageSpec *stage, double start_time);

/* Sets m in every magnetic cell. */
PetscErrorCode SimulationSetState(Simulation *simulation, const InitialSpec *spec);

/* What is needed to undo a change of the stage in force. */
typedef struct {
  const StageSpec *stage;
  double stage_start;
  double *state; /* NULL if the change cannot move the vacuum */
} Undo;

PetscErrorCode UndoPrepare(const Simulation *simulation, bool sets_Ms, Undo *undo);

/* Undoes the change if there is an error. Returns that error, with its message. */
PetscErrorCode UndoIfFailed(Simulation *simulation, Undo *undo, PetscErrorCode error);

#endif
