/* The spin-orbit torque of a current J in the plane, as the field H = (hbar / (2 mu0 e Ms d)) (xi_DL m x s + xi_FL s),
   with s = z x J. A positive xi_DL turns m towards s. */
#include "terms/spin_orbit.h"

#include "base/constants.h"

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

PetscErrorCode SpinOrbitCreate(const Lattice *lattice, SpinOrbitParameters parameters, Term **term)
{
  static const TermType type = {.torque = true,
                                .add_field = SpinOrbitField,
                                .add_derivative = SpinOrbitDerivative,
                                .add_stiffness = SpinOrbitStiffness,
                                .set_time = SpinOrbitSetTime,
                                .release = SpinOrbitRelease};
  PetscCall(TermCreate(&type, "spin_orbit", sizeof(SpinOrbit), term));
  SpinOrbit *self = (*term)->data;
  self->current_density = parameters.current_density;
  const double factor = HBAR / (2 * MU0 * ELEMENTARY_CHARGE * parameters.thickness);
  PetscCall(SiteScalarCreateRatio(lattice, factor, parameters.damping_like, parameters.Ms, &self->damping_like));
  PetscCall(SiteScalarCreateRatio(lattice, factor, parameters.field_like, parameters.Ms, &self->field_like));
  return PETSC_SUCCESS;
}
