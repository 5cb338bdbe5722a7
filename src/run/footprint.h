/* What a run will take, worked out before anything is allocated. All calls are collective. */
#ifndef MIDSPIN_RUN_FOOTPRINT_H
#define MIDSPIN_RUN_FOOTPRINT_H

#include "model/model.h"

/* Prints the lattice and its partition over `ranks`, and warns if some of them would be idle. */
PetscErrorCode FootprintPrintPartition(const Problem *problem, const Model *model, int ranks);

/* For -dry_run: prints the memory a rank and the size of the output. */
PetscErrorCode FootprintPrintSizes(const Problem *problem, const Model *model, int ranks);

/* An input error if the ranks of some machine need more memory than it has. Otherwise every rank has `room` times what
   it needs. */
PetscErrorCode FootprintCheckMemory(const Problem *problem, const Model *model, double *room);

#endif
