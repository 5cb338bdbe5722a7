#ifndef MIDSPIN_TERMS_UNIAXIAL_H
#define MIDSPIN_TERMS_UNIAXIAL_H

#include "magnet/term.h"

typedef struct {
  const SiteScalar *Ms;      /* A/m */
  const SiteScalar *K1, *K2; /* J/m^3; K2 may be NULL */
  const SiteVector *axis;    /* unit vectors */
  bool zero_in_plane;        /* e = -K1 (m.u)^2, as on a crystal, rather than K1 (1 - (m.u)^2) */
} UniaxialParameters;

/* Copies what it needs. Not collective. */
PetscErrorCode UniaxialCreate(const Lattice *lattice, UniaxialParameters parameters, Term **term);

#endif
