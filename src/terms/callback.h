/* A term whose field a user's function computes, for this rank's whole box at once. */
#ifndef MIDSPIN_TERMS_CALLBACK_H
#define MIDSPIN_TERMS_CALLBACK_H

#include <midspin.h>

#include "magnet/term.h"

enum { CALLBACK_NAME_SIZE = 64 };

/* Their arrays are ordered as in lattice/box_array.h. */
typedef struct {
  char name[CALLBACK_NAME_SIZE];
  MidspinFunction *field;      /* A/m */
  MidspinEnergy *energy;       /* J/m^3; with NULL, the energy counts as 0 */
  MidspinJacobian *derivative; /* with NULL, central differences of the field stand in */
  void *context;
} CallbackTerm;

/* `Ms` and `callbacks` must outlive the term. Not collective. */
PetscErrorCode CallbackTermCreate(const Lattice *lattice, const SiteScalar *Ms, const CallbackTerm *callbacks,
                                  Term **term);

#endif
