/* Work on the live rows of a lattice, with the halo travelling meanwhile. All calls are collective. */
#ifndef MIDSPIN_LATTICE_PASSES_H
#define MIDSPIN_LATTICE_PASSES_H

#include "lattice/halo.h"

/* One pass that reads neighbours in `field`. */
typedef void RowWork(void *context, const Row *row);
PetscErrorCode ForEachRow(const Lattice *lattice, HaloField field, RowWork *work, void *context);

/* Pass p may write its row of fields[p % 2]. From pass 1 on, it may read neighbours in the other field. */
typedef struct {
  int count;
  HaloField fields[2];   /* the second may be {0} if no pass writes it */
  size_t bytes_per_site; /* of the arrays that more than one pass uses */
  void (*work)(void *context, int pass, const Row *row);
  void *context;
} Passes;

/* Gives the result of one pass after another, but takes a row through several while it is in cache.
   A link past an open edge, whose coefficient is 0, may read an older value: the fields must hold no old NaN. */
PetscErrorCode PassesRun(const Lattice *lattice, const Passes *passes);

#endif
