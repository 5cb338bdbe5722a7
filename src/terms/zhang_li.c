/* The Zhang-Li torque, -g + beta m x g with g = (u.grad) m and u = -P mu_B J / (e Ms), as the field
   H = -(m x g + beta g) / gamma. Differences are central, and a missing neighbour is the cell's own mirror image. */
#include "base/constants.h"
#include "model/imposed.h"
#include "terms/kind.h"

typedef struct {
  bool given;
  const char *origin;
  VectorValue current_density;
  ScalarValue polarization, beta;
} ZhangLiSpec;

static const Key keys[] = {
    KEY("current_density", ZhangLiSpec, current_density, VECTOR, "A/m^2", "", "The current in the magnet.",
        .flags = KEY_REQUIRED | KEY_TIMED),
    KEY("polarization", ZhangLiSpec, polarization, SCALAR, "", "1", "Of the current.", .range = RANGE_SIGNED_ONE),
    KEY("beta", ZhangLiSpec, beta, SCALAR, "", "0", "Non-adiabaticity (xi in mumax3)."),
};
static const Section section = SECTION("zhang_li", ZhangLiSpec, keys, .scope = NULL);
static const Key block = STAGE_BLOCK("zhang_li", &section, "The torque of a current that flows through a texture.");

typedef struct {
  int axis, bond;
  SiteScalar weight[2]; /* of the neighbours ahead and behind: -u / (2 h gamma J), or 0 if there is none */
} Difference;

typedef struct {
  Drive current_density;
  SiteScalar beta;
  int difference_count;
  Difference differences[3];
} ZhangLi;

/* Writes -(u.grad) m / gamma. */
KERNEL void Advect(const ZhangLi *self, const Row *row, ConstField m, Field result)
{
  RowBuffer buffer;
  const ConstField current = DriveRow(&self->current_density, row, &buffer), own = ConstFrom(m, row->start);
  const double *const components[3] = {current.x, current.y, current.z};
  const PetscInt length = row->length;
  FieldZero(result, length);
  for (const Difference *d = self->differences; d < self->differences + self->difference_count; d++) {
    const double *J = components[d->axis], *forward = ScalarRow(&d->weight[0], row),
                 *backward = ScalarRow(&d->weight[1], row);
    const PetscInt *neighbour = row->neighbour + 2 * (size_t)d->bond;
    const ConstField ahead = ConstFrom(m, neighbour[0]), behind = ConstFrom(m, neighbour[1]);
    VECTORISE
    for (PetscInt i = 0; i < length; i++) {
      const Vec3 rise = Scale(forward[i], Minus(Load(ahead, i), Load(own, i)));
      Add(result, i, Scale(J[i], PlusScaled(rise, backward[i], Minus(Load(own, i), Load(behind, i)))));
    }
  }
}

/* Adds the field at m with the gradient of `advected`. */
KERNEL void AddAdvection(const ZhangLi *self, const Row *row, ConstField m, ConstField advected, bool with_beta,
                         Field h)
{
  RowBuffer buffer;
  const Field g = InBuffer(&buffer);
  Advect(self, row, advected, g);
  const double *beta = ScalarRow(&self->beta, row), share = with_beta;
  const PetscInt length = row->length;
  m = ConstFrom(m, row->start);
  VECTORISE
  for (PetscInt i = 0; i < length; i++) {
    Add(h, i, PlusScaled(Cross(Load(m, i), Load(Const(g), i)), share * beta[i], Load(Const(g), i)));
  }
}

static void ZhangLiField(const Term *term, const Row *row, ConstField m, Field h)
{
  AddAdvection(term->data, row, m, m, true, h);
}

static void ZhangLiDerivative(const Term *term, const Row *row, ConstField m, ConstField v, Field dh)
{
  AddAdvection(term->data, row, m, v, true, dh);
  AddAdvection(term->data, row, v, m, false, dh);
}

static void ZhangLiStiffness(const Term *term, const Row *row, double *stiffness)
{
  const ZhangLi *self = term->data;
  RowBuffer buffer;
  const ConstField current = DriveRow(&self->current_density, row, &buffer);
  const double *beta = ScalarRow(&self->beta, row);
  for (const Difference *d = self->differences; d < self->differences + self->difference_count; d++) {
    const double *forward = ScalarRow(&d->weight[0], row), *backward = ScalarRow(&d->weight[1], row);
    for (PetscInt i = 0; i < row->length; i++) {
      stiffness[i] += fabs(Component(Load(current, i), d->axis) * (forward[i] + backward[i])) * (1 + fabs(beta[i]));
    }
  }
}

static PetscErrorCode ZhangLiSetTime(Term *term, double time)
{
  return DriveSetTime(&((ZhangLi *)term->data)->current_density, time);
}

static PetscErrorCode ZhangLiRelease(Term *term)
{
  ZhangLi *self = term->data;
  for (int k = 0; k < self->difference_count; k++) {
    for (int end = 0; end < 2; end++) SiteScalarDestroy(&self->differences[k].weight[end]);
  }
  SiteScalarDestroy(&self->beta);
  return DriveDestroy(&self->current_density);
}

/* The properties are (Ms, gamma, P). */
static double Weight(const void *spacing, Vec3 here, Vec3 there)
{
  if (here.x == 0 || here.y == 0 || there.x == 0) return 0;
  return here.z * BOHR_MAGNETON / (ELEMENTARY_CHARGE * here.x * here.y * 2 * *(const double *)spacing);
}

static bool Flows(const VectorValue *current, int axis)
{
  return current->file || current->array || !ValueIsZero(&current->component[axis]);
}

static PetscErrorCode Create(const Assembly *assembly, Term **term)
{
  static const TermType type = {.torque = true,
                                .add_field = ZhangLiField,
                                .add_derivative = ZhangLiDerivative,
                                .add_stiffness = ZhangLiStiffness,
                                .set_time = ZhangLiSetTime,
                                .release = ZhangLiRelease};
  const ZhangLiSpec *spec = assembly->block;
  const Lattice *lattice = assembly->lattice;
  const SiteScalar *polarization, *beta;
  PetscCall(MaterialSampleValue(assembly->material, &spec->polarization, &polarization));
  PetscCall(MaterialSampleValue(assembly->material, &spec->beta, &beta));
  PetscCall(TermCreate(&type, "zhang_li", sizeof(ZhangLi), term));
  ZhangLi *self = (*term)->data;
  PetscCall(ImposedCreateVector(WhereMagnetic(assembly), &spec->current_density, assembly->start_time,
                                &self->current_density));
  PetscCall(SiteScalarCreateProduct(lattice, 1, beta, NULL, &self->beta));

  SiteProperties properties;
  PetscCall(SitePropertiesCreate(lattice, assembly->Ms, &assembly->magnet->gamma, polarization, &properties));
  for (int axis = 0; axis < 3; axis++) {
    const int bond = MeshBond(lattice, axis);
    if (bond < 0 || !Flows(&spec->current_density, axis)) continue;
    const double spacing = Length(lattice->shape.vectors[axis]);
    Difference *difference = &self->differences[self->difference_count++];
    *difference = (Difference){.axis = axis, .bond = bond};
    for (int end = 0; end < 2; end++) {
      PetscCall(
          SiteScalarCreateOnLink(&properties, 2 * bond + end, (LinkRule){Weight, &spacing}, &difference->weight[end]));
    }
  }
  SitePropertiesDestroy(&properties);
  return PETSC_SUCCESS;
}

const TermKind zhang_li_term = {
    .rules = {.name = "zhang_li", .torque = true, .stage_key = &block}, .imposed = true, .create = Create};
