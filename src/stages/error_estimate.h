/* The error that a run stage's steps have made, as a fraction of the motion's own size.

   The error is the largest distance from the exact state over the stage, as a root mean square over sites. The size is
   0.7 of the farthest that the state gets from its start, in the same measure, which lies between a precession's
   amplitude and its swing. The estimate only watches: it changes nothing that steps depend on. */
#ifndef MIDSPIN_STAGES_ERROR_ESTIMATE_H
#define MIDSPIN_STAGES_ERROR_ESTIMATE_H

#include "simulation/evolver.h"

typedef struct ErrorEstimate ErrorEstimate;

/* For the simulation's stage in progress, which has no noise. These five are collective. */
PetscErrorCode ErrorEstimateCreate(Simulation *simulation, MagnetRates rates, ErrorEstimate **estimate);
PetscErrorCode ErrorEstimateDestroy(ErrorEstimate **estimate);
PetscErrorCode ErrorEstimateVisit(ErrorEstimate *estimate, StateVisitor *visitor);

/* Starts from the simulation's present state. */
PetscErrorCode ErrorEstimateStart(ErrorEstimate *estimate);

/* For just after each step, before anything else looks at the magnet. */
PetscErrorCode ErrorEstimateAddStep(ErrorEstimate *estimate, const Evolver *evolver);

/* For just after the window has moved, which is no motion. */
PetscErrorCode ErrorEstimateFollowMove(ErrorEstimate *estimate);

double ErrorEstimateValue(const ErrorEstimate *estimate);

/* Warns if the error is above the stage's accuracy. `dt` is the fixed step, or 0. */
PetscErrorCode ErrorEstimateWarn(const ErrorEstimate *estimate, double dt);

#endif
