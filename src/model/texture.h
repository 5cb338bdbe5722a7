/* The named initial states, as in docs/problem-file.md. Nothing here is collective. */
#ifndef MIDSPIN_MODEL_TEXTURE_H
#define MIDSPIN_MODEL_TEXTURE_H

#include "lattice/site_scalar.h"
#include "problem/problem.h"

/* Unit vectors, for any texture but TEXTURE_NONE. */
PetscErrorCode TextureCreate(const Lattice *lattice, const InitialSpec *spec, uint64_t seed, SiteVector *m);

#endif
