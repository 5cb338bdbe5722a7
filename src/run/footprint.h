/* What a run will take, worked out before anything is allocated. All calls are collective. */
#ifndef MIDSPIN_RUN_FOOTPRINT_H
#define MIDSPIN_RUN_FOOTPRINT_H

#include "simulation/simulation.h"

/* Prints the lattice and its partition over `ranks`, and warns if some of them would be idle. */
PetscErrorCode FootprintPrintPartition(const Problem *problem, const Model *model, int ranks);

/* For -dry_run: prints the memory a rank and the size of the output. */
PetscErrorCode FootprintPrintSizes(const Problem *problem, const Model *model, int ranks);

/* How many of the ranks share this one's machine. */
PetscErrorCode FootprintRanksOnMachine(MPI_Comm comm, int *count);

/* An input error if a run on so many ranks needs more memory than some machine has. Otherwise every rank has `room`
   times what it needs. */
PetscErrorCode FootprintCheckMemory(const Simulation *simulation, int ranks, int ranks_on_machine, double *room);

/* Makes that check for the simulation's own ranks, and then allocates its lattice. */
PetscErrorCode FootprintDistribute(Simulation *simulation, int ranks_on_machine);

#endif
