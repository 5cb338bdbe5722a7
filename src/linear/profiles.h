/* Modes as users see them. Calls are collective. */
#ifndef MIDSPIN_LINEAR_PROFILES_H
#define MIDSPIN_LINEAR_PROFILES_H

#include "linear/ritz.h"

/* Fixes what the equation leaves free: each mode's phase, and the mixture within a degenerate set. The first of a set
   takes all its coupling to a drive along x, the next to one along y, and then z. That drive varies as exp(i q.r). */
PetscErrorCode ProfilesAlign(const Linearised *linearised, Vec3 q, Modes *modes);

/* The oscillator strengths for that drive: 2 |<v_x>|^2 / |<conj(v).(i m x v)>| and so on, with means by moment. */
PetscErrorCode ProfilesWeigh(const Linearised *linearised, Vec3 q, const Mode *mode, double weights[3]);

#endif
