/* The key `remove_end_charges`. */
#ifndef MIDSPIN_TERMS_END_CHARGES_H
#define MIDSPIN_TERMS_END_CHARGES_H

#include "terms/kind.h"

/* Collective. Warns, and sets `warned`, if the state's ends are not as the key says: charges are then added. */
PetscErrorCode EndChargesReview(const Problem *problem, const Magnet *magnet, const double *state, bool *warned);

#endif
