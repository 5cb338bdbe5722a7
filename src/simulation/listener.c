#include "simulation/listener.h"

#include "simulation/simulation.h"

PetscErrorCode SimulationWriteSnapshot(Simulation *simulation, PetscInt64 number, double time)
{
  const Listener *listener = &simulation->listener;
  return listener->snapshot ? listener->snapshot(listener->context, number, time) : PETSC_SUCCESS;
}

PetscErrorCode SimulationWriteTable(Simulation *simulation, const ResultTable *table)
{
  const Listener *listener = &simulation->listener;
  return listener->table ? listener->table(listener->context, table) : PETSC_SUCCESS;
}
