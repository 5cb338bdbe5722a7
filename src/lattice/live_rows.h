/* Chooses lattice->live, the rows that steps work on. Nothing here is collective. */
#ifndef MIDSPIN_LATTICE_LIVE_ROWS_H
#define MIDSPIN_LATTICE_LIVE_ROWS_H

#include "lattice/site_scalar.h"

/* Keeps the pieces of rows that hold a site where `needed` is not 0, in whole vectors; or every row, if it is NULL.
   Work arrays rely on staying 0 elsewhere, so none may outlive the choice. */
PetscErrorCode LiveRowsChoose(Lattice *lattice, const SiteScalar *needed);
PetscErrorCode LiveRowsDestroy(Lattice *lattice);

#endif
