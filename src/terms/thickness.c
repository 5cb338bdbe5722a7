#include "terms/thickness.h"

#include "lattice/columns.h"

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

void ThicknessComplete(const Problem *problem, const StageSpec *stage, double *thickness)
{
  if (!StageGives(stage, thickness)) *thickness = (double)problem->mesh.cells[2] * problem->mesh.cell_size[2];
}

PetscErrorCode ThicknessCheck(const Assembly *assembly, const char *origin, const double *thickness)
{
  if (StageGives(assembly->stage, thickness)) return PETSC_SUCCESS;
  int layers;
  PetscCall(CountLayers(assembly->lattice, &assembly->magnet->Ms, &layers));
  /* Each thickness is told of once, as far as there are bits. */
  const int bit = 1 << layers % 31;
  if (layers == assembly->lattice->shape.cells[2] || (*assembly->warned & bit)) return PETSC_SUCCESS;
  *assembly->warned |= bit;
  return WarnOfTorque(assembly->problem, origin, layers);
}
