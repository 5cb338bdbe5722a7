/* Counts along the columns of cells that run through the lattice along its third vector. */
#ifndef MIDSPIN_LATTICE_COLUMNS_H
#define MIDSPIN_LATTICE_COLUMNS_H

#include "lattice/site_scalar.h"

/* Collective. For each column that crosses this rank's box, the number of its sites, on all ranks, where `values` is
   not 0. Release `counts` with PetscFree. */
PetscErrorCode ColumnsCount(const Lattice *lattice, const SiteScalar *values, int **counts);

/* Where the column of a row's first site stands in such counts. Those of its other sites follow. */
static inline PetscInt RowColumn(const Lattice *lattice, const Row *row)
{
  const Box *box = &lattice->box;
  return (row->cell[1] - box->first[1]) * box->count[0] + row->cell[0] - box->first[0];
}

#endif
