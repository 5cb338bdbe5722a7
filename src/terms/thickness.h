/* The key `thickness` of a spin torque, which is the mesh's unless it is given. */
#ifndef MIDSPIN_TERMS_THICKNESS_H
#define MIDSPIN_TERMS_THICKNESS_H

#include "terms/kind.h"

#define THICKNESS_KEY(block)                                                                                           \
  KEY("thickness", block, thickness, REAL, "m", "the mesh's", "Of the layer that takes the torque.",                   \
      .range = RANGE_POSITIVE, .flags = KEY_DERIVED, .usual = &usual_length)

/* `thickness` is the member that the key fills. */
void ThicknessComplete(const Problem *problem, const StageSpec *stage, double *thickness);

/* Collective. Tells the user if it was left out, and the magnet is thinner than the mesh. */
PetscErrorCode ThicknessCheck(const Assembly *assembly, const char *origin, const double *thickness);

#endif
