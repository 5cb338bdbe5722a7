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

PetscErrorCode SimulationWriteField(Simulation *simulation, NamedField field)
{
  const Listener *listener = &simulation->listener;
  return listener->field ? listener->field(listener->context, field) : PETSC_SUCCESS;
}

PetscErrorCode SimulationWritePicture(Simulation *simulation, const ResultPicture *picture)
{
  const Listener *listener = &simulation->listener;
  return listener->picture ? listener->picture(listener->context, picture) : PETSC_SUCCESS;
}

Slice SimulationPictureSlice(const Simulation *simulation)
{
  const PngSpec *png = &simulation->problem->output.png;
  if (png->given) return (Slice){png->axis, png->index};
  const PetscInt *cells = simulation->lattice->shape.cells;
  int axis = 2;
  for (int other = 1; other >= 0; other--) axis = cells[other] < cells[axis] ? other : axis;
  return (Slice){axis, cells[axis] / 2};
}
