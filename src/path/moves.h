/* One iteration of a search's band, and the energies by which it is judged. These are in the landscape's units. */
#ifndef MIDSPIN_PATH_MOVES_H
#define MIDSPIN_PATH_MOVES_H

#include "path/search.h"

/* Collective. Spaces the images, and moves each once, as the search's phase asks. Their energies are then those that
   the steps foresee, which the next steps check. */
PetscErrorCode MovesMake(Search *search, bool *at_rest);

/* The lesser of the two barriers. While the top is below an end, that difference stands in. */
double MovesHeight(const Search *search);

/* The share of that which a step may still release at rest, in a phase that moves the band. */
double MovesTolerance(const Search *search);

/* Energies that differ by less are the same. */
double MovesRoundOff(const Search *search);

/* Never, unless the band is settling. */
bool MovesIsAboveSaddle(const Search *search, int image);

/* As BandAnchor. */
void MovesAnchor(const Search *search, int image, float *anchor);

#endif
