/* The spin-orbit torque of a current J in the plane, as the field H = (hbar / (2 mu0 e Ms d)) (xi_DL m x s + xi_FL s),
   with s = z x J. A positive xi_DL turns m towards s. */
#include "base/constants.h"
#include "model/imposed.h"
#include "terms/thickness.h"
#include "text/words.h"

typedef struct {
  bool given;
  const char *origin;
  VectorValue current_density;
  ScalarValue damping_like, field_like;
  double thickness;
} SpinOrbitSpec;

static const Key keys[] = {
    KEY("current_density", SpinOrbitSpec, current_density, VECTOR, "A/m^2", "",
        "The current in the heavy metal, in the xy plane.", .flags = KEY_REQUIRED | KEY_TIMED),
    KEY("damping_like", SpinOrbitSpec, damping_like, SCALAR, "", "0",
        "The damping-like efficiency, or spin Hall angle."),
    KEY("field_like", SpinOrbitSpec, field_like, SCALAR, "", "0", "The field-like efficiency."),
    THICKNESS_KEY(SpinOrbitSpec),
};
static const Section section = SECTION("spin_orbit", SpinOrbitSpec, keys, .scope = NULL);
static const Key block =
    STAGE_BLOCK("spin_orbit", &section, "The torque of a current in a heavy metal beside the film.");

typedef struct {
  Drive current_density;
  SiteScalar damping_like, field_like; /* in A/m per A/m^2 */
} SpinOrbit;

/* The field is affine in m, so its derivative is the same with a `field_share` of 0. */
KERNEL void AddTorque(const SpinOrbit *self, const Row *row, ConstField m, double field_share, Field h)
{
  RowBuffer buffer;
  const ConstField current = DriveRow(&self->current_density, row, &buffer);
  const double *damping_like = ScalarRow(&self->damping_like, row), *field_like = ScalarRow(&self->field_like, row);
  const PetscInt length = row->length;
  m = ConstFrom(m, row->start);
  VECTORISE
  for (PetscInt i = 0; i < length; i++) {
    const Vec3 s = {-current.y[i], current.x[i], 0};
    Add(h, i, PlusScaled(Scale(field_share * field_like[i], s), damping_like[i], Cross(Load(m, i), s)));
  }
}

static void SpinOrbitField(const Term *term, const Row *row, ConstField m, Field h)
{
  AddTorque(term->data, row, m, 1, h);
}

static void SpinOrbitDerivative(const Term *term, const Row *row, ConstField m, ConstField v, Field dh)
{
  (void)m;
  AddTorque(term->data, row, v, 0, dh);
}

static void SpinOrbitStiffness(const Term *term, const Row *row, double *stiffness)
{
  const SpinOrbit *self = term->data;
  RowBuffer buffer;
  const ConstField current = DriveRow(&self->current_density, row, &buffer);
  const double *damping_like = ScalarRow(&self->damping_like, row), *field_like = ScalarRow(&self->field_like, row);
  for (PetscInt i = 0; i < row->length; i++) {
    stiffness[i] += Length(Load(current, i)) * (fabs(damping_like[i]) + fabs(field_like[i]));
  }
}

static PetscErrorCode SpinOrbitSetTime(Term *term, double time)
{
  return DriveSetTime(&((SpinOrbit *)term->data)->current_density, time);
}

static PetscErrorCode SpinOrbitRelease(Term *term)
{
  SpinOrbit *self = term->data;
  SiteScalarDestroy(&self->damping_like);
  SiteScalarDestroy(&self->field_like);
  return DriveDestroy(&self->current_density);
}

static PetscErrorCode Create(const Assembly *assembly, Term **term)
{
  static const TermType type = {.torque = true,
                                .add_field = SpinOrbitField,
                                .add_derivative = SpinOrbitDerivative,
                                .add_stiffness = SpinOrbitStiffness,
                                .set_time = SpinOrbitSetTime,
                                .release = SpinOrbitRelease};
  const SpinOrbitSpec *spec = assembly->block;
  const SiteScalar *damping_like, *field_like, *Ms = assembly->Ms;
  PetscCall(ThicknessCheck(assembly, spec->origin, &spec->thickness));
  PetscCall(MaterialSampleValue(assembly->material, &spec->damping_like, &damping_like));
  PetscCall(MaterialSampleValue(assembly->material, &spec->field_like, &field_like));
  PetscCall(TermCreate(&type, "spin_orbit", sizeof(SpinOrbit), term));
  SpinOrbit *self = (*term)->data;
  PetscCall(ImposedCreateVector(WhereMagnetic(assembly), &spec->current_density, assembly->start_time,
                                &self->current_density));
  const double factor = HBAR / (2 * MU0 * ELEMENTARY_CHARGE * spec->thickness);
  PetscCall(SiteScalarCreateRatio(assembly->lattice, factor, damping_like, Ms, &self->damping_like));
  return SiteScalarCreateRatio(assembly->lattice, factor, field_like, Ms, &self->field_like);
}

static PetscErrorCode Complete(const Problem *problem, const StageSpec *stage, void *given)
{
  SpinOrbitSpec *spec = given;
  ThicknessComplete(problem, stage, &spec->thickness);
  REQUIRE(spec->damping_like.given || spec->field_like.given, problem->comm, spec->origin,
          "the key 'damping_like' is missing (or 'field_like')");
  const ScalarValue *across = &spec->current_density.component[2];
  REQUIRE(ValueIsZero(across), problem->comm, across->origin,
          "the current must lie in the plane: its z component must be 0");
  return PETSC_SUCCESS;
}

const TermKind spin_orbit_term = {
    .rules = {.name = "spin_orbit", .torque = true, .stage_key = &block, .complete = Complete},
    .imposed = true,
    .create = Create};
