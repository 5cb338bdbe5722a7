/* Fixed steps: the choice of one for a stage with noise, and warnings about one that is given.
   All calls are collective. */
#ifndef MIDSPIN_STAGES_NOISE_STEP_H
#define MIDSPIN_STAGES_NOISE_STEP_H

#include "magnet/rates.h"
#include "simulation/simulation.h"

/* For a stage with noise and no dt. The step fits the schedule, and is printed. */
PetscErrorCode NoiseStepChoose(Simulation *simulation, MagnetRates rates, double *dt);

/* For the start of every run stage, once its step is known. `dt` is 0 if the steps adapt. */
PetscErrorCode NoiseStepReview(Simulation *simulation, MagnetRates rates, double dt);

/* After the mesh has moved: warns if the heat there needs a clearly shorter step than `dt`, and says whether it did. */
PetscErrorCode NoiseStepReviewPlace(Simulation *simulation, double dt, bool *warned);

/* In kelvin, for the table's row at this time: the mean over the magnetic sites. */
PetscErrorCode NoiseStepTemperature(Simulation *simulation, double time, double *temperature);

#endif
