#ifndef MIDSPIN_TERMS_SPIN_ORBIT_H
#define MIDSPIN_TERMS_SPIN_ORBIT_H

#include "magnet/drive.h"
#include "magnet/term.h"

typedef struct {
  const SiteScalar *Ms;                        /* A/m */
  const SiteScalar *damping_like, *field_like; /* efficiencies */
  double thickness;                            /* of the magnetic layer, in m */
  Drive current_density;                       /* A/m^2, in the heavy metal */
} SpinOrbitParameters;

/* Takes over the drive, and copies the rest. Not collective. */
PetscErrorCode SpinOrbitCreate(const Lattice *lattice, SpinOrbitParameters parameters, Term **term);

#endif
