/* The thickness of a spin torque is the mesh's unless it is given. This tells the user when the magnet is thinner. */
#ifndef MIDSPIN_MODEL_THICKNESS_H
#define MIDSPIN_MODEL_THICKNESS_H

#include "lattice/site_scalar.h"
#include "problem/problem.h"

/* Collective. `warned_layers` starts at 0, and keeps a series of like stages from repeating the warning. */
PetscErrorCode ThicknessCheck(const Problem *problem, const StageSpec *stage, const Lattice *lattice,
                              const SiteScalar *Ms, int *warned_layers);

#endif
