/* A stage's structure factor, from its keys to its table. All calls are collective. */
#ifndef MIDSPIN_STAGES_STRUCTURE_FACTOR_TABLE_H
#define MIDSPIN_STAGES_STRUCTURE_FACTOR_TABLE_H

#include "magnet/structure_factor.h"
#include "simulation/simulation.h"

PetscErrorCode StageStructureFactorCreate(const Simulation *simulation, StructureFactor **factor);
PetscErrorCode StageStructureFactorWrite(Simulation *simulation, StructureFactor *factor);

#endif
