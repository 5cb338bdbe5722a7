/* Finds a domain wall, a skyrmion or a vortex's core, to a fraction of a cell.

   Each layer of cells, and each site of a basis, is compared with its own background. So the sublattices of an
   antiferromagnet add up where they would cancel, and a pinned layer has no say. */
#ifndef MIDSPIN_SIMULATION_FEATURE_H
#define MIDSPIN_SIMULATION_FEATURE_H

#include "magnet/magnet.h"
#include "problem/problem.h"

typedef struct {
  bool found;
  bool along[2];  /* whether it has a place along the first and the second lattice vector: a wall has one */
  double cell[2]; /* that place, in cells from the lattice's corner; else the middle */
} Sighting;

/* Collective, with the same result on every rank. A wall is sought across the axes in `axes`, or both if it has none.
 */
PetscErrorCode FeatureFind(const Magnet *magnet, const double *state, Feature feature, const bool axes[2],
                           Sighting *sighting);

#endif
