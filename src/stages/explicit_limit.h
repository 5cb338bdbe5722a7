/* Guards the fixed steps of an explicit method against instability.

   A bound on the stiffest wave says whether the steps could amplify any wave over the stage. That gets a warning only,
   since the bound may not be reached, and a uniform state has no such wave. The motion is then watched, and the stage
   fails once amplified waves show in it. All calls are collective, and do nothing with NULL. */
#ifndef MIDSPIN_STAGES_EXPLICIT_LIMIT_H
#define MIDSPIN_STAGES_EXPLICIT_LIMIT_H

#include "integrate/extrapolator.h"
#include "magnet/rates.h"
#include "simulation/simulation.h"

typedef struct ExplicitLimit ExplicitLimit;

/* For the simulation's stage in progress. Gives NULL unless its steps are explicit and fixed. */
PetscErrorCode ExplicitLimitCreate(Simulation *simulation, MagnetRates rates, ExplicitLimit **limit);
PetscErrorCode ExplicitLimitDestroy(ExplicitLimit **limit);
PetscErrorCode ExplicitLimitVisit(ExplicitLimit *limit, StateVisitor *visitor);

/* Starts from the simulation's present state, with steps of `dt`. */
PetscErrorCode ExplicitLimitStart(ExplicitLimit *limit, double dt);
PetscErrorCode ExplicitLimitWarn(const ExplicitLimit *limit);

/* For before each step, with the method's history of rates. Fails with PETSC_ERR_NOT_CONVERGED. */
PetscErrorCode ExplicitLimitCheck(ExplicitLimit *limit, const Extrapolator *history, bool last_step);

#endif
