#ifndef MIDSPIN_TERMS_DMI_H
#define MIDSPIN_TERMS_DMI_H

#include "magnet/term.h"

typedef enum { DMI_INTERFACE, DMI_BULK } DmiKind;

/* Collective. Ms in A/m, 0 in vacuum; D in J/m^2. */
PetscErrorCode DmiCreate(const Lattice *lattice, DmiKind kind, const SiteScalar *Ms, const SiteScalar *D, Term **term);

#endif
