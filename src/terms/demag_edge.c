/* The part of demag that the convolution misses in a partly filled cell.

   The convolution spreads the moment of a cell with the share f over all of it. That splits the charge of the surface
   between two faces, and loses the energy (mu0 / 2) Ms^2 f (1 - f) m.N m a volume, where N is the demag tensor of a
   slab that is one cell thick and lies along the surface. So H = -(1 - f) Ms N m. This is exact for a uniform state
   and a flat surface along the mesh, and gives any uniform body demag factors that sum to 1. */
#include "terms/kind.h"
#include "terms/tensor.h"

typedef struct {
  SiteScalar tensor[TENSOR_COMPONENTS]; /* dH/dm, in A/m */
} DemagEdge;

static bool Acts(const SiteScalar *component)
{
  return component->low < 0 || component->high > 0;
}

static void AddField(const Term *term, const Row *row, ConstField m, Field h)
{
  const SiteScalar *tensor = ((const DemagEdge *)term->data)->tensor;
  for (int c = 0; c < TENSOR_COMPONENTS; c++) {
    if (Acts(&tensor[c])) TensorAddField(c, ScalarRow(&tensor[c], row), row->length, ConstFrom(m, row->start), h);
  }
}

static void AddDerivative(const Term *term, const Row *row, ConstField m, ConstField v, Field dh)
{
  (void)m;
  AddField(term, row, v, dh);
}

static void AddDiagonal(const Term *term, const Row *row, Field diagonal)
{
  const SiteScalar *tensor = ((const DemagEdge *)term->data)->tensor;
  for (int c = 0; c < TENSOR_DIAGONAL; c++) TensorAddDiagonal(c, ScalarRow(&tensor[c], row), row->length, diagonal);
}

static bool DiagonalsAlike(const Term *term, const Row *row, const Row *other)
{
  const SiteScalar *tensor = ((const DemagEdge *)term->data)->tensor;
  for (int c = 0; c < TENSOR_DIAGONAL; c++) {
    if (!ScalarRowsAlike(&tensor[c], row, other)) return false;
  }
  return true;
}

static PetscErrorCode Release(Term *term)
{
  for (int c = 0; c < TENSOR_COMPONENTS; c++) SiteScalarDestroy(&((DemagEdge *)term->data)->tensor[c]);
  return PETSC_SUCCESS;
}

typedef struct {
  const CellFill *fill;
  const SiteScalar *Ms;
  const double *cell_size;
  Vec3 slabs[3]; /* the demag factors of one layer of cells across each axis */
  int component;
} Surface;

/* The centroid lies inwards along the normal, in units of the cell. A slanted slab mixes the three along the axes. */
static double SlabComponent(const Surface *surface, Vec3 centroid)
{
  const double *size = surface->cell_size;
  const Vec3 normal = Unit(
      (Vec3){centroid.x / (size[0] * size[0]), centroid.y / (size[1] * size[1]), centroid.z / (size[2] * size[2])});
  const int *axes = tensor_axes[surface->component];
  if (Dot(normal, normal) == 0) return (axes[0] == axes[1]) / 3.0;
  double across = 0, along = 0;
  for (int axis = 0; axis < 3; axis++) {
    const double weight = Component(normal, axis) * Component(normal, axis);
    across += weight * Component(surface->slabs[axis], axis);
    if (axes[0] == axes[1] && axes[0] != axis) along += weight * Component(surface->slabs[axis], axes[0]);
  }
  return across * Component(normal, axes[0]) * Component(normal, axes[1]) + along;
}

static PetscErrorCode FillComponent(void *context, const Row *row, double *values)
{
  const Surface *surface = context;
  const double *share = ScalarRow(&surface->fill->share, row), *Ms = ScalarRow(surface->Ms, row);
  for (PetscInt i = 0; i < row->count; i++) {
    if (Ms[i] == 0 || share[i] == 1) continue;
    values[i] = -(1 - share[i]) * Ms[i] * SlabComponent(surface, Load(VectorRow(&surface->fill->centroid, row), i));
  }
  return PETSC_SUCCESS;
}

static Vec3 SlabFactors(const MeshSpec *mesh, int normal)
{
  const double endless = 1e4; /* cells */
  double sides[3];
  for (int axis = 0; axis < 3; axis++) {
    const double cells = axis == normal ? 1 : mesh->periodic[axis] ? endless : fmin((double)mesh->cells[axis], endless);
    sides[axis] = cells * mesh->cell_size[axis];
  }
  return DemagBoxFactors(Vec3FromArray(sides));
}

static PetscErrorCode Create(const Assembly *assembly, Term **term)
{
  static const TermType type = {.degree = 2,
                                .add_field = AddField,
                                .add_derivative = AddDerivative,
                                .add_diagonal = AddDiagonal,
                                .diagonals_alike = DiagonalsAlike,
                                .release = Release};
  const MeshSpec *mesh = &assembly->problem->mesh;
  Surface surface = {.fill = &ModelLayout(assembly->model)->fill, .Ms = assembly->Ms, .cell_size = mesh->cell_size};
  for (int axis = 0; axis < 3; axis++) surface.slabs[axis] = SlabFactors(mesh, axis);
  PetscCall(TermCreate(&type, "demag", sizeof(DemagEdge), term));
  SiteScalar *tensor = ((DemagEdge *)(*term)->data)->tensor;
  for (; surface.component < TENSOR_COMPONENTS; surface.component++)
    PetscCall(SiteScalarCreate(assembly->lattice, FillComponent, &surface, &tensor[surface.component]));
  return PETSC_SUCCESS;
}

static bool MayAct(const Model *model, const StageSpec *stage)
{
  (void)stage;
  return ModelProblem(model)->demag && MeshHasFill(&ModelProblem(model)->mesh);
}

const TermKind demag_edge_term = {
    .rules = {.name = "demag", .scope = ON_MESH, .is_part = true}, .may_act = MayAct, .create = Create};
