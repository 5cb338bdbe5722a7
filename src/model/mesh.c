#include "model/mesh.h"

/* In cells: a height this near a face lies on it. */
#define FACE_TOLERANCE 1e-6

PetscErrorCode MeshCoupledLayers(const Problem *problem, const InterlayerSpec *interlayer, PetscInt layers[2])
{
  if (interlayer->has_layers) {
    layers[0] = PetscMin(interlayer->layers[0], interlayer->layers[1]);
    layers[1] = PetscMax(interlayer->layers[0], interlayer->layers[1]);
    return PETSC_SUCCESS;
  }
  const MeshSpec *mesh = &problem->mesh;
  const double *heights = interlayer->between, count = (double)mesh->cells[2];
  const double low = (fmin(heights[0], heights[1]) - mesh->corner[2]) / mesh->cell_size[2];
  const double high = (fmax(heights[0], heights[1]) - mesh->corner[2]) / mesh->cell_size[2];
  PetscCheck(low > -FACE_TOLERANCE && high < count + FACE_TOLERANCE, problem->comm, PETSC_ERR_USER_INPUT,
             "%s: the heights %g and %g m must lie in the mesh, from %g to %g m", interlayer->origin, heights[0],
             heights[1], mesh->corner[2], mesh->corner[2] + count * mesh->cell_size[2]);
  /* A height on a face means the cell on the side away from the spacer. */
  layers[0] = (PetscInt)fmax(floor(low - FACE_TOLERANCE), 0);
  layers[1] = (PetscInt)fmin(floor(high + FACE_TOLERANCE), count - 1);
  PetscCheck(layers[0] < layers[1], problem->comm, PETSC_ERR_USER_INPUT,
             "%s: the heights %g and %g m lie in one layer of cells", interlayer->origin, heights[0], heights[1]);
  return PETSC_SUCCESS;
}

static void AddBond(Bond *bonds, int *count, int axis, PetscInt distance)
{
  for (int b = 0; b < *count; b++) {
    if (bonds[b].offset[axis] == distance) return;
  }
  bonds[(*count)++].offset[axis] = distance;
}

PetscErrorCode MeshShapeCreate(const Problem *problem, LatticeShape *shape)
{
  static const Vec3 centre = {0.5, 0.5, 0.5};
  const MeshSpec *mesh = &problem->mesh;
  Bond *bonds;
  PetscCall(PetscCalloc1(3 + problem->interlayer_count, &bonds));
  *shape =
      (LatticeShape){.vectors = {{mesh->cell_size[0], 0, 0}, {0, mesh->cell_size[1], 0}, {0, 0, mesh->cell_size[2]}},
                     .origin = Vec3FromArray(mesh->corner),
                     .basis_count = 1,
                     .basis = &centre,
                     .bonds = bonds};
  for (int axis = 0; axis < 3; axis++) {
    shape->cells[axis] = mesh->cells[axis];
    shape->periodic[axis] = mesh->periodic[axis];
    shape->images[axis] = mesh->periodic_images[axis];
    if (mesh->cells[axis] > 1) AddBond(bonds, &shape->bond_count, axis, 1);
  }
  for (int k = 0; k < problem->interlayer_count; k++) {
    PetscInt layers[2];
    PetscCall(MeshCoupledLayers(problem, &problem->interlayers[k], layers));
    AddBond(bonds, &shape->bond_count, 2, layers[1] - layers[0]);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode MeshShapeDestroy(LatticeShape *shape)
{
  PetscCall(PetscFree(shape->bonds));
  return PETSC_SUCCESS;
}
