/* The part of demag that the convolution misses in a cell of which only the share f is filled: H = -(1 - f) Ms N m,
   with the N of demag/surface.h. It gives any uniform body demag factors that sum to 1. */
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
  SurfaceTensors *tensors;
  int component;
} Surface;

static PetscErrorCode FillComponent(void *context, const Row *row, double *values)
{
  const Surface *surface = context;
  const double *share = ScalarRow(&surface->fill->share, row), *Ms = ScalarRow(surface->Ms, row);
  const int *axes = tensor_axes[surface->component];
  for (PetscInt i = 0; i < row->count; i++) {
    if (Ms[i] == 0 || share[i] == 1) continue;
    const Vec3 normal = Load(VectorRow(&surface->fill->normal, row), i);
    values[i] = -(1 - share[i]) * Ms[i] * SurfaceTensorEntry(surface->tensors, normal, axes[0], axes[1]);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode Create(const Assembly *assembly, Term **term)
{
  static const TermType type = {.degree = 2,
                                .add_field = AddField,
                                .add_derivative = AddDerivative,
                                .add_diagonal = AddDiagonal,
                                .diagonals_alike = DiagonalsAlike,
                                .release = Release};
  Surface surface = {&ModelLayout(assembly->model)->fill, assembly->Ms, ModelSurfaceTensors(assembly->model), 0};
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
