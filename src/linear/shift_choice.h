#ifndef MIDSPIN_LINEAR_SHIFT_CHOICE_H
#define MIDSPIN_LINEAR_SHIFT_CHOICE_H

#include "linear/linearised.h"

/* Collective. The real shift that suits a search for the modes near the angular frequency `near` gamma_0, or with 0 for
   the lowest. */
PetscErrorCode ShiftChoose(Linearised *linearised, bool is_complex, double near, double *shift);

#endif
