/* The key `interfaces`: exchange that is set or scaled across the faces between two regions. */
#ifndef MIDSPIN_TERMS_INTERFACES_H
#define MIDSPIN_TERMS_INTERFACES_H

#include "terms/kind.h"

/* Collective. Changes the couplings of a mesh's exchange. */
PetscErrorCode InterfacesApply(const Assembly *assembly, Couplings *couplings);

#endif
