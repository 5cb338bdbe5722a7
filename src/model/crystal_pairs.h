/* Finds the sites of a basis that lie near each other, at a cost that grows with their number and not its square. */
#ifndef MIDSPIN_MODEL_CRYSTAL_PAIRS_H
#define MIDSPIN_MODEL_CRYSTAL_PAIRS_H

#include "base/error.h"
#include "base/vec3.h"

typedef PetscErrorCode PairVisit(void *context, int from, int to);

/* Visits, once in each order, every pair that some shift by whole cells brings within `reach` along all three vectors.
   It visits some farther pairs too, and each site with itself. Positions and reach are in fractions of the vectors. */
PetscErrorCode VisitNearPairs(const Vec3 *positions, int count, const double reach[3], PairVisit *visit, void *context);

#endif
