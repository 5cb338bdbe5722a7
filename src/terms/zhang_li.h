#ifndef MIDSPIN_TERMS_ZHANG_LI_H
#define MIDSPIN_TERMS_ZHANG_LI_H

#include "magnet/drive.h"
#include "magnet/term.h"

typedef struct {
  const SiteScalar *Ms;    /* A/m */
  const SiteScalar *gamma; /* m/(A s); 0 where spins are fixed */
  const SiteScalar *polarization, *beta;
  Drive current_density; /* A/m^2 */
  bool flows[3];         /* false for a component of the current that is always 0 */
} ZhangLiParameters;

/* Collective. Takes over the drive, and copies the rest. */
PetscErrorCode ZhangLiCreate(const Lattice *lattice, ZhangLiParameters parameters, Term **term);

#endif
