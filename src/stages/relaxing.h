/* The work of a stage that relaxes: once, or at each of a series of points. */
#ifndef MIDSPIN_STAGES_RELAXING_H
#define MIDSPIN_STAGES_RELAXING_H

#include "simulation/stage.h"

/* `enter_point` may be NULL. */
PetscErrorCode RelaxingCreate(Simulation *simulation, EnterPoint *enter_point, StageRunner **runner);
double RelaxingBytesPerSite(const Problem *problem, const StageSpec *stage);

#endif
