/* Magnetoelastic coupling to a given strain tensor:

     e = B1 (exx mx^2 + eyy my^2 + ezz mz^2) + 2 B2 (eyz my mz + exz mx mz + exy mx my),

   so Hx = -(2 / (mu0 Ms)) (B1 exx mx + B2 exy my + B2 exz mz), and likewise for y and z. */
#include "terms/kind.h"
#include "terms/tensor.h"

static const Usual usual_strain = {0, 0.2, "a strain is a plain ratio: 100 ppm is 1e-4, and 1% is 0.01", 0};
#define STRAIN(part) MATERIAL_SCALAR("strain_" part, "", "One component of `strain`.", .usual = &usual_strain)

static const Key keys[] = {
    MATERIAL_SCALAR("B1", "J/m^3", "Magnetoelastic coupling to stretching."),
    MATERIAL_SCALAR("B2", "J/m^3", "Magnetoelastic coupling to shear."),
    {.name = "strain",
     .type = KEY_PARTS,
     .length = TENSOR_COMPONENTS,
     .flags = KEY_TIMED,
     .unit = "",
     .fallback = "",
     .scope = ON_MESH,
     .help = "The strain tensor: xx, yy, zz, yz, xz, xy. Its shears are half the engineering ones."},
    STRAIN("xx"),
    STRAIN("yy"),
    STRAIN("zz"),
    STRAIN("yz"),
    STRAIN("xz"),
    STRAIN("xy"),
};

enum { B1, B2, STRAINS, COEFFICIENTS = STRAINS + TENSOR_COMPONENTS };

typedef struct {
  Coefficient coefficients[COEFFICIENTS]; /* B1 and B2 over mu0 Ms, in A/m; then the strain */
} Magnetoelastic;

static const Coefficient *CouplingOf(const Magnetoelastic *self, int component)
{
  return &self->coefficients[component < TENSOR_DIAGONAL ? B1 : B2];
}

static bool Acts(const Magnetoelastic *self, int component)
{
  return CouplingOf(self, component)->on && self->coefficients[STRAINS + component].on;
}

/* One component of dH/dm. */
KERNEL const double *TensorRow(const Magnetoelastic *self, int component, const Row *row, CoefficientBuffer *result)
{
  CoefficientBuffer buffers[2];
  const double *coupling = CoefficientRow(CouplingOf(self, component), row, &buffers[0]);
  const double *strain = CoefficientRow(&self->coefficients[STRAINS + component], row, &buffers[1]);
  const PetscInt length = row->length;
  VECTORISE
  for (PetscInt i = 0; i < length; i++) result->values[i] = -2 * coupling[i] * strain[i];
  return result->values;
}

static void AddField(const Term *term, const Row *row, ConstField m, Field h)
{
  CoefficientBuffer buffer;
  for (int c = 0; c < TENSOR_COMPONENTS; c++) {
    if (Acts(term->data, c))
      TensorAddField(c, TensorRow(term->data, c, row, &buffer), row->length, ConstFrom(m, row->start), h);
  }
}

static void AddDerivative(const Term *term, const Row *row, ConstField m, ConstField v, Field dh)
{
  (void)m;
  AddField(term, row, v, dh);
}

static void AddDiagonal(const Term *term, const Row *row, Field diagonal)
{
  CoefficientBuffer buffer;
  for (int c = 0; c < TENSOR_DIAGONAL; c++) {
    if (Acts(term->data, c)) TensorAddDiagonal(c, TensorRow(term->data, c, row, &buffer), row->length, diagonal);
  }
}

static bool DiagonalsAlike(const Term *term, const Row *row, const Row *other)
{
  const Coefficient *coefficients = ((const Magnetoelastic *)term->data)->coefficients;
  for (int c = 0; c < TENSOR_DIAGONAL; c++) {
    if (!CoefficientRowsAlike(&coefficients[STRAINS + c], row, other)) return false;
  }
  return CoefficientRowsAlike(&coefficients[B1], row, other);
}

static void AddStiffness(const Term *term, const Row *row, double *stiffness)
{
  CoefficientBuffer buffer;
  for (int c = 0; c < TENSOR_COMPONENTS; c++) {
    if (Acts(term->data, c)) TensorAddStiffness(c, TensorRow(term->data, c, row, &buffer), row->length, stiffness);
  }
}

static PetscErrorCode SetTime(Term *term, double time)
{
  return CoefficientsSetTime(((Magnetoelastic *)term->data)->coefficients, COEFFICIENTS, time);
}

static PetscErrorCode Release(Term *term)
{
  CoefficientsDestroy(((Magnetoelastic *)term->data)->coefficients, COEFFICIENTS);
  return PETSC_SUCCESS;
}

static PetscErrorCode Create(const Assembly *assembly, Term **term)
{
  static const TermType type = {.degree = 2,
                                .on_site = true,
                                .add_field = AddField,
                                .add_derivative = AddDerivative,
                                .add_diagonal = AddDiagonal,
                                .diagonals_alike = DiagonalsAlike,
                                .add_stiffness = AddStiffness,
                                .set_time = SetTime,
                                .release = Release};
  PetscCall(TermCreate(&type, "magnetoelastic", sizeof(Magnetoelastic), term));
  Magnetoelastic *self = (*term)->data;
  for (int k = B1; k <= B2; k++)
    PetscCall(MaterialCreateFieldCoefficient(assembly->material, Named(keys[k].name), &self->coefficients[k]));
  bool acts = false;
  for (int c = 0; c < TENSOR_COMPONENTS; c++) {
    const MaterialParameter strain = Named(keys[STRAINS + 1 + c].name);
    PetscCall(MaterialCreateCoefficient(assembly->material, strain, &self->coefficients[STRAINS + c]));
    acts = acts || Acts(self, c);
  }
  (*term)->varies = CoefficientsVary(self->coefficients, COEFFICIENTS);
  return acts ? PETSC_SUCCESS : TermDestroy(term);
}

const TermKind magnetoelastic_term = {
    .rules = {.name = "magnetoelastic", .scope = ON_MESH, .material_keys = KEY_LIST_OF(keys)}, .create = Create};
