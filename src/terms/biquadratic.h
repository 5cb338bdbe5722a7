#ifndef MIDSPIN_TERMS_BIQUADRATIC_H
#define MIDSPIN_TERMS_BIQUADRATIC_H

#include "magnet/term.h"

/* Takes over `links`, whose strengths are B / (mu0 mu_i), in A/m. Not collective. */
PetscErrorCode BiquadraticCreate(Couplings links, Term **term);

#endif
