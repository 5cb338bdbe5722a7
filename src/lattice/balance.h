/* Moves a partition's cuts, so that its ranks have more nearly equal work where much of the lattice is vacuum. */
#ifndef MIDSPIN_LATTICE_BALANCE_H
#define MIDSPIN_LATTICE_BALANCE_H

#include "lattice/lattice.h"

/* Collective. From the live rows of a lattice with an even partition, finds one whose busiest rank has clearly less
   work, and whose largest box has at most `most_growth` times the cells. If there is none, `balanced` is the lattice's
   own. Otherwise it has cuts, which the caller frees with BalanceDestroy. */
PetscErrorCode BalanceCreate(const Lattice *lattice, const Workload *load, double most_growth, Partition *balanced);
PetscErrorCode BalanceDestroy(Partition *balanced);

#endif
