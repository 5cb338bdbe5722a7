/* A halo exchange of floats that travel in 16 bits, as in integrate/shorts.h. All calls are collective. */
#ifndef MIDSPIN_LATTICE_ROUNDED_HALO_H
#define MIDSPIN_LATTICE_ROUNDED_HALO_H

#include <petscsf.h>

#include "base/error.h"

typedef struct RoundedHalo RoundedHalo;

/* It moves what a broadcast over `sf` would. That must be set up, and outlive it. */
PetscErrorCode RoundedHaloCreate(PetscSF sf, RoundedHalo **halo);
PetscErrorCode RoundedHaloDestroy(RoundedHalo **halo);

PetscErrorCode RoundedHaloBegin(RoundedHalo *halo, const float *roots);
PetscErrorCode RoundedHaloEnd(RoundedHalo *halo, float *leaves);

#endif
