/* The initial state, from the problem's and the regions' `initial`. */
#ifndef MIDSPIN_MODEL_INITIAL_H
#define MIDSPIN_MODEL_INITIAL_H

#include "model/layout.h"

/* Collective. Zeroes the state in vacuum, and gives the initial state to magnetic sites where it is zero. */
PetscErrorCode InitialStateComplete(const Layout *layout, const SiteScalar *Ms, double *state);

/* Collective. Gives all the magnetic sites of a zeroed state what `spec` describes, whatever their region. */
PetscErrorCode InitialStatePaint(const Layout *layout, const InitialSpec *spec, const SiteScalar *Ms, double *state);

#endif
