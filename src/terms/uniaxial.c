/* Uniaxial anisotropy: e = Ku1 s + Ku2 s^2 with s = 1 - (m.u)^2, so H = (2 / (mu0 Ms)) (Ku1 + 2 Ku2 s) (m.u) u.
   On a crystal e = -K (m.u)^2, with the K of each site of the basis. */
#include "base/constants.h"
#include "terms/kind.h"

static const Key keys[] = {
    MATERIAL_SCALAR("Ku1", "J/m^3", "Uniaxial anisotropy; positive for an easy axis.", .flags = KEY_ANISOTROPY),
    MATERIAL_SCALAR("Ku2", "J/m^3", "Second-order uniaxial anisotropy.", .flags = KEY_ANISOTROPY),
    MATERIAL_AXIS("Ku_axis", "0, 0, 1", "The axis of Ku1 and Ku2.", .flags = KEY_ANISOTROPY),
};

typedef struct {
  SiteScalar first, second; /* Ku1 and Ku2 over mu0 Ms, in A/m */
  SiteVector axis;
  bool zero_in_plane;
} Uniaxial;

typedef struct {
  PetscInt length;
  const double *first, *second;
  ConstField axis;
} UniaxialRow;

INLINE UniaxialRow InRow(const Term *term, const Row *row)
{
  const Uniaxial *self = term->data;
  return (UniaxialRow){row->length, ScalarRow(&self->first, row), ScalarRow(&self->second, row),
                       VectorRow(&self->axis, row)};
}

KERNEL void UniaxialField(const Term *term, const Row *row, ConstField m, Field h)
{
  const UniaxialRow k = InRow(term, row);
  m = ConstFrom(m, row->start);
  VECTORISE
  for (PetscInt i = 0; i < k.length; i++) {
    const Vec3 axis = Load(k.axis, i);
    const double along = Dot(Load(m, i), axis);
    Add(h, i, Scale((2 * k.first[i] + 4 * k.second[i] * (1 - along * along)) * along, axis));
  }
}

KERNEL void UniaxialDerivative(const Term *term, const Row *row, ConstField m, ConstField v, Field dh)
{
  const UniaxialRow k = InRow(term, row);
  m = ConstFrom(m, row->start);
  v = ConstFrom(v, row->start);
  VECTORISE
  for (PetscInt i = 0; i < k.length; i++) {
    const Vec3 axis = Load(k.axis, i);
    const double along = Dot(Load(m, i), axis);
    Add(dh, i, Scale((2 * k.first[i] + 4 * k.second[i] * (1 - 3 * along * along)) * Dot(Load(v, i), axis), axis));
  }
}

KERNEL void UniaxialEnergy(const Term *term, const Row *row, ConstField m, double *energy)
{
  const UniaxialRow k = InRow(term, row);
  const double on_axis = ((const Uniaxial *)term->data)->zero_in_plane ? 0 : 1;
  m = ConstFrom(m, row->start);
  VECTORISE
  for (PetscInt i = 0; i < k.length; i++) {
    const double along = Dot(Load(m, i), Load(k.axis, i)), s = 1 - along * along;
    energy[i] = k.first[i] * (on_axis - along * along) + k.second[i] * s * s;
  }
}

/* Only for an axis along x, y or z: the diagonal of a tilted one would mislead more than it helps. */
static void UniaxialDiagonal(const Term *term, const Row *row, Field diagonal)
{
  const UniaxialRow k = InRow(term, row);
  for (PetscInt i = 0; i < k.length; i++) {
    const Vec3 axis = Load(k.axis, i);
    const Vec3 aligned = {fabs(axis.x) > 0.95, fabs(axis.y) > 0.95, fabs(axis.z) > 0.95};
    Add(diagonal, i, Scale(2 * k.first[i], aligned));
  }
}

static bool UniaxialDiagonalsAlike(const Term *term, const Row *row, const Row *other)
{
  const UniaxialRow a = InRow(term, row), b = InRow(term, other);
  return a.first == b.first && a.axis.x == b.axis.x && a.axis.y == b.axis.y && a.axis.z == b.axis.z;
}

static void UniaxialStiffness(const Term *term, const Row *row, double *stiffness)
{
  const UniaxialRow k = InRow(term, row);
  for (PetscInt i = 0; i < k.length; i++) stiffness[i] += 2 * fabs(k.first[i]) + 4 * fabs(k.second[i]);
}

static PetscErrorCode UniaxialRelease(Term *term)
{
  Uniaxial *self = term->data;
  SiteScalarDestroy(&self->first);
  SiteScalarDestroy(&self->second);
  SiteVectorDestroy(&self->axis);
  return PETSC_SUCCESS;
}

static const TermType uniaxial_type = {.on_site = true,
                                       .add_field = UniaxialField,
                                       .add_derivative = UniaxialDerivative,
                                       .energy = UniaxialEnergy,
                                       .add_diagonal = UniaxialDiagonal,
                                       .diagonals_alike = UniaxialDiagonalsAlike,
                                       .add_stiffness = UniaxialStiffness,
                                       .release = UniaxialRelease};

static PetscErrorCode CreateOnCrystal(const Assembly *assembly, Term **term)
{
  PetscCall(TermCreate(&uniaxial_type, "uniaxial", sizeof(Uniaxial), term));
  Uniaxial *self = (*term)->data;
  self->zero_in_plane = true;
  SiteScalar K;
  PetscCall(CrystalCreateAnisotropy(ModelCrystal(assembly->model), assembly->lattice, &K, &self->axis));
  PetscCall(SiteScalarCreateRatio(assembly->lattice, 1 / MU0, &K, &assembly->magnet->Ms, &self->first));
  SiteScalarDestroy(&K);
  return SiteScalarCreateUniform(assembly->lattice, 0, &self->second);
}

static PetscErrorCode Create(const Assembly *assembly, Term **term)
{
  if (ModelCrystal(assembly->model)) return CreateOnCrystal(assembly, term);
  const SiteScalar *K[2], *anisotropic;
  const SiteVector *axis;
  bool on = false;
  PetscCall(MaterialScalar(assembly->material, "Ku1", &K[0], &on));
  PetscCall(MaterialScalar(assembly->material, "Ku2", &K[1], &on));
  if (!on) return PETSC_SUCCESS;
  PetscCall(MaterialWhereAny(assembly->material, K, 2, &anisotropic));
  PetscCall(MaterialAxis(assembly->material, "Ku_axis", anisotropic, &axis));

  PetscCall(TermCreate(&uniaxial_type, "uniaxial", sizeof(Uniaxial), term));
  Uniaxial *self = (*term)->data;
  PetscCall(SiteScalarCreateRatio(assembly->lattice, 1 / MU0, K[0], &assembly->magnet->Ms, &self->first));
  PetscCall(SiteScalarCreateRatio(assembly->lattice, 1 / MU0, K[1], &assembly->magnet->Ms, &self->second));
  return SiteVectorCreateCopy(assembly->lattice, axis, &self->axis);
}

const TermKind uniaxial_term = {.rules = {.name = "uniaxial", .material_keys = KEY_LIST_OF(keys)},
                                .may_act_on_crystal = CrystalHasAnisotropy,
                                .create = Create};
