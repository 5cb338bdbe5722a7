/* What a barrier stage hands to the user. Calls that return an error are collective. */
#ifndef MIDSPIN_STAGES_PATH_RESULTS_H
#define MIDSPIN_STAGES_PATH_RESULTS_H

#include "path/search.h"

/* In J: the energy of the top image over that of another. */
double PathBarrier(const Search *search, int image);

/* Writes the table and the images, and with `has_saddle` the saddle. */
PetscErrorCode PathWrite(Simulation *simulation, Search *search, bool has_saddle);

/* Warns of what is in doubt about a search that is done. */
PetscErrorCode PathWarn(const Simulation *simulation, Search *search);

#endif
