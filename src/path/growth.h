/* How fast the Landau-Lifshitz-Gilbert equation leaves a saddle. */
#ifndef MIDSPIN_PATH_GROWTH_H
#define MIDSPIN_PATH_GROWTH_H

#include "path/walker.h"

/* Collective. In 1/s, at the walker's state, for which it is prepared. `mode` is the one unstable direction. */
PetscErrorCode GrowthRate(Walker *walker, const float *mode, double *rate);

#endif
