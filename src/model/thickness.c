#include "model/thickness.h"

#include "lattice/columns.h"
#include "problem/store.h"

/* The magnetic cells of the column that has most. Spacers do not count, and a bent film is as thick as a flat one. */
static PetscErrorCode CountLayers(const Lattice *lattice, const SiteScalar *Ms, int *layers)
{
  int *counts;
  PetscCall(ColumnsCount(lattice, Ms, &counts));
  *layers = 0;
  for (PetscInt k = 0; k < lattice->box.count[0] * lattice->box.count[1]; k++) *layers = PetscMax(*layers, counts[k]);
  PetscCall(PetscFree(counts));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, layers, 1, MPI_INT, MPI_MAX, lattice->comm));
  return PETSC_SUCCESS;
}

static PetscErrorCode WarnOfTorque(const Problem *problem, const char *origin, int layers)
{
  const MeshSpec *mesh = &problem->mesh;
  return Warn(problem->comm,
              "%s: no thickness is given, so the torque uses the mesh's, %g m, which counts empty cells and makes it "
              "too weak; the magnet's own thickness is %g m. Give that as `thickness`, or in a stack the free layer's",
              origin, (double)mesh->cells[2] * mesh->cell_size[2], layers * mesh->cell_size[2]);
}

PetscErrorCode ThicknessCheck(const Problem *problem, const StageSpec *stage, const Lattice *lattice,
                              const SiteScalar *Ms, int *warned_layers)
{
  const bool slonczewski =
      stage->slonczewski.given && !StoreFindMark(problem->store, &stage->slonczewski.thickness)->given;
  const bool spin_orbit =
      stage->spin_orbit.given && !StoreFindMark(problem->store, &stage->spin_orbit.thickness)->given;
  if (!slonczewski && !spin_orbit) return PETSC_SUCCESS;
  int layers;
  PetscCall(CountLayers(lattice, Ms, &layers));
  if (layers == lattice->shape.cells[2] || layers == *warned_layers) return PETSC_SUCCESS;
  *warned_layers = layers;
  if (slonczewski) PetscCall(WarnOfTorque(problem, stage->slonczewski.origin, layers));
  if (spin_orbit) PetscCall(WarnOfTorque(problem, stage->spin_orbit.origin, layers));
  return PETSC_SUCCESS;
}
