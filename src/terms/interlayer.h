#ifndef MIDSPIN_TERMS_INTERLAYER_H
#define MIDSPIN_TERMS_INTERLAYER_H

#include "magnet/term.h"

/* A term that couples nothing yet. */
PetscErrorCode InterlayerCreate(Term **term);

/* Collective. Couples two layers of cells, the lower first. The lattice needs a bond along z that spans them.
   J is in J/m^2. */
PetscErrorCode InterlayerCouple(Term *term, const Lattice *lattice, const PetscInt layers[2], const SiteScalar *Ms,
                                const SiteScalar *J);

#endif
