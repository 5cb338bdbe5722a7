/* The work of a stage that advances in time: over one span, or at each of a series of points. */
#ifndef MIDSPIN_STAGES_EVOLVING_H
#define MIDSPIN_STAGES_EVOLVING_H

#include "simulation/stage.h"

/* `enter_point` may be NULL. */
PetscErrorCode EvolvingCreate(Simulation *simulation, EnterPoint *enter_point, StageRunner **runner);

/* Refuses a method or a step that does not suit the stage, and warns of a step that must be shortened. */
PetscErrorCode EvolvingCheck(const Problem *problem, const StageSpec *stage);

#endif
