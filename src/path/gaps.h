/* Signs that a finished path has too few images to show all of its peaks. */
#ifndef MIDSPIN_PATH_GAPS_H
#define MIDSPIN_PATH_GAPS_H

#include "path/search.h"

/* The image after which the slopes suggest a peak that is higher than the saddle, or -1. */
int PathHiddenPeak(const Search *search);

/* Collective. Whether the way down from the saddle ends in a minimum of which the images show no sign. */
PetscErrorCode PathSkipsMinimum(Search *search, uint64_t seed, bool *skips);

#endif
