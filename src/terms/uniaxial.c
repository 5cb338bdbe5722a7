/* Uniaxial anisotropy: e = Ku1 s + Ku2 s^2 with s = 1 - (m.u)^2, so H = (2 / (mu0 Ms)) (Ku1 + 2 Ku2 s) (m.u) u.
   The material has one, and `anisotropies` any number more. On a crystal e = -K (m.u)^2, with the K of each site of the
   basis. */
#include "base/constants.h"
#include "terms/kind.h"

static const Key keys[] = {
    MATERIAL_SCALAR("Ku1", "J/m^3", "Uniaxial anisotropy; positive for an easy axis.", .flags = KEY_ANISOTROPY),
    MATERIAL_SCALAR("Ku2", "J/m^3", "Second-order uniaxial anisotropy.", .flags = KEY_ANISOTROPY),
    MATERIAL_AXIS("Ku_axis", "0, 0, 1", "The axis of Ku1 and Ku2.", .flags = KEY_ANISOTROPY),
};

typedef struct {
  Coefficient K[2]; /* Ku1 and Ku2 over mu0 Ms, in A/m */
  SiteVector axis;
} Anisotropy;

typedef struct {
  bool zero_in_plane;
  int count;
  Anisotropy items[];
} Uniaxial;

typedef struct {
  PetscInt length;
  const double *first, *second;
  ConstField axis;
  CoefficientBuffer *buffers;
  int number; /* of the next anisotropy */
} UniaxialRow;

/* for (UniaxialRow k = {.buffers = two}; NextInRow(term, row, &k);) visits each anisotropy. */
INLINE bool NextInRow(const Term *term, const Row *row, UniaxialRow *k)
{
  const Uniaxial *self = term->data;
  if (k->number == self->count) return false;
  const Anisotropy *item = &self->items[k->number++];
  k->length = row->length;
  k->first = CoefficientRow(&item->K[0], row, &k->buffers[0]);
  k->second = CoefficientRow(&item->K[1], row, &k->buffers[1]);
  k->axis = VectorRow(&item->axis, row);
  return true;
}

KERNEL void UniaxialField(const Term *term, const Row *row, ConstField m, Field h)
{
  CoefficientBuffer buffers[2];
  m = ConstFrom(m, row->start);
  for (UniaxialRow k = {.buffers = buffers}; NextInRow(term, row, &k);) {
    VECTORISE
    for (PetscInt i = 0; i < k.length; i++) {
      const Vec3 axis = Load(k.axis, i);
      const double along = Dot(Load(m, i), axis);
      Add(h, i, Scale((2 * k.first[i] + 4 * k.second[i] * (1 - along * along)) * along, axis));
    }
  }
}

KERNEL void UniaxialDerivative(const Term *term, const Row *row, ConstField m, ConstField v, Field dh)
{
  CoefficientBuffer buffers[2];
  m = ConstFrom(m, row->start);
  v = ConstFrom(v, row->start);
  for (UniaxialRow k = {.buffers = buffers}; NextInRow(term, row, &k);) {
    VECTORISE
    for (PetscInt i = 0; i < k.length; i++) {
      const Vec3 axis = Load(k.axis, i);
      const double along = Dot(Load(m, i), axis);
      Add(dh, i, Scale((2 * k.first[i] + 4 * k.second[i] * (1 - 3 * along * along)) * Dot(Load(v, i), axis), axis));
    }
  }
}

KERNEL void UniaxialEnergy(const Term *term, const Row *row, ConstField m, double *energy)
{
  CoefficientBuffer buffers[2];
  const double on_axis = ((const Uniaxial *)term->data)->zero_in_plane ? 0 : 1;
  m = ConstFrom(m, row->start);
  memset(energy, 0, (size_t)row->length * sizeof *energy);
  for (UniaxialRow k = {.buffers = buffers}; NextInRow(term, row, &k);) {
    VECTORISE
    for (PetscInt i = 0; i < k.length; i++) {
      const double along = Dot(Load(m, i), Load(k.axis, i)), s = 1 - along * along;
      energy[i] += k.first[i] * (on_axis - along * along) + k.second[i] * s * s;
    }
  }
}

/* Only for an axis along x, y or z: the diagonal of a tilted one would mislead more than it helps. */
static void UniaxialDiagonal(const Term *term, const Row *row, Field diagonal)
{
  CoefficientBuffer buffers[2];
  for (UniaxialRow k = {.buffers = buffers}; NextInRow(term, row, &k);) {
    for (PetscInt i = 0; i < k.length; i++) {
      const Vec3 axis = Load(k.axis, i);
      const Vec3 aligned = {fabs(axis.x) > 0.95, fabs(axis.y) > 0.95, fabs(axis.z) > 0.95};
      Add(diagonal, i, Scale(2 * k.first[i], aligned));
    }
  }
}

static bool UniaxialDiagonalsAlike(const Term *term, const Row *row, const Row *other)
{
  const Uniaxial *self = term->data;
  for (const Anisotropy *item = self->items; item < self->items + self->count; item++) {
    const ConstField a = VectorRow(&item->axis, row), b = VectorRow(&item->axis, other);
    if (!CoefficientRowsAlike(&item->K[0], row, other) || a.x != b.x || a.y != b.y || a.z != b.z) return false;
  }
  return true;
}

static void UniaxialStiffness(const Term *term, const Row *row, double *stiffness)
{
  CoefficientBuffer buffers[2];
  for (UniaxialRow k = {.buffers = buffers}; NextInRow(term, row, &k);) {
    for (PetscInt i = 0; i < k.length; i++) stiffness[i] += 2 * fabs(k.first[i]) + 4 * fabs(k.second[i]);
  }
}

static PetscErrorCode UniaxialSetTime(Term *term, double time)
{
  const Uniaxial *self = term->data;
  for (int k = 0; k < self->count; k++) PetscCall(CoefficientsSetTime(self->items[k].K, 2, time));
  return PETSC_SUCCESS;
}

static void DropLast(Uniaxial *self)
{
  Anisotropy *item = &self->items[--self->count];
  CoefficientsDestroy(item->K, 2);
  SiteVectorDestroy(&item->axis);
}

static PetscErrorCode UniaxialRelease(Term *term)
{
  while (((Uniaxial *)term->data)->count > 0) DropLast(term->data);
  return PETSC_SUCCESS;
}

static PetscErrorCode SetOnCrystal(const Assembly *assembly, Uniaxial *self)
{
  Anisotropy *item = &self->items[self->count++];
  self->zero_in_plane = true;
  SiteScalar K;
  PetscCall(CrystalCreateAnisotropy(ModelCrystal(assembly->model), assembly->lattice, &K, &item->axis));
  PetscCall(SiteScalarCreateRatio(assembly->lattice, 1 / MU0, &K, assembly->Ms, &item->K[0].factor));
  SiteScalarDestroy(&K);
  return SiteScalarCreateUniform(assembly->lattice, 0, &item->K[1].factor);
}

/* The parameters are Ku1, Ku2 and the axis. One that is 0 everywhere is left out. */
static PetscErrorCode Append(Material *material, const MaterialParameter parameters[3], Term *term)
{
  Uniaxial *self = term->data;
  Anisotropy *item = &self->items[self->count++];
  for (int k = 0; k < 2; k++) PetscCall(MaterialCreateFieldCoefficient(material, parameters[k], &item->K[k]));
  if (!item->K[0].on && !item->K[1].on) {
    DropLast(self);
    return PETSC_SUCCESS;
  }
  term->varies = term->varies || CoefficientsVary(item->K, 2);
  const SiteScalar *anisotropic;
  const SiteVector *axis;
  PetscCall(
      MaterialWhereAny(material, (const SiteScalar *[]){&item->K[0].factor, &item->K[1].factor}, 2, &anisotropic));
  PetscCall(MaterialAxisOf(material, parameters[2], anisotropic, &axis));
  PetscCall(SiteVectorCreateCopy(material->layout->lattice, axis, &item->axis));
  MaterialDropSamples(material);
  return PETSC_SUCCESS;
}

static PetscErrorCode Create(const Assembly *assembly, Term **term)
{
  static const TermType type = {.on_site = true,
                                .add_field = UniaxialField,
                                .add_derivative = UniaxialDerivative,
                                .energy = UniaxialEnergy,
                                .add_diagonal = UniaxialDiagonal,
                                .diagonals_alike = UniaxialDiagonalsAlike,
                                .add_stiffness = UniaxialStiffness,
                                .set_time = UniaxialSetTime,
                                .release = UniaxialRelease};
  const Problem *problem = assembly->problem;
  const size_t size = sizeof(Uniaxial) + (1 + (size_t)problem->anisotropy_count) * sizeof(Anisotropy);
  PetscCall(TermCreate(&type, "uniaxial", size, term));
  (*term)->varies = false;
  if (ModelCrystal(assembly->model)) return SetOnCrystal(assembly, (*term)->data);
  PetscCall(Append(assembly->material, (MaterialParameter[]){Named("Ku1"), Named("Ku2"), Named("Ku_axis")}, *term));
  for (int k = 0; k < problem->anisotropy_count; k++) {
    const AnisotropySpec *spec = &problem->anisotropies[k];
    const MaterialParameter parameters[] = {{NULL, {.scalar = &spec->Ku1}, spec->grains},
                                            {NULL, {.scalar = &spec->Ku2}, spec->grains},
                                            {NULL, {.vector = &spec->Ku_axis}, spec->grains}};
    PetscCall(Append(assembly->material, parameters, *term));
  }
  return ((Uniaxial *)(*term)->data)->count > 0 ? PETSC_SUCCESS : TermDestroy(term);
}

static bool MayAct(const Model *model, const StageSpec *stage)
{
  const Problem *problem = ModelProblem(model);
  const Section *material = MaterialKeys(problem);
  return problem->anisotropy_count > 0 || MaterialMayHave(problem, stage, SectionFind(material, "Ku1")) ||
         MaterialMayHave(problem, stage, SectionFind(material, "Ku2"));
}

const TermKind uniaxial_term = {.rules = {.name = "uniaxial", .material_keys = KEY_LIST_OF(keys)},
                                .may_act = MayAct,
                                .may_act_on_crystal = CrystalHasAnisotropy,
                                .create = Create};
