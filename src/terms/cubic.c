/* Cubic anisotropy: e = Kc1 (a^2 b^2 + b^2 c^2 + c^2 a^2) + Kc2 a^2 b^2 c^2 + Kc3 (a^4 b^4 + b^4 c^4 + c^4 a^4), with
   (a, b, c) the components of m along the crystal's axes. */
#include "base/constants.h"
#include "terms/kind.h"

static const Key keys[] = {
    MATERIAL_SCALAR("Kc1", "J/m^3", "Cubic anisotropy.", .flags = KEY_ANISOTROPY),
    MATERIAL_SCALAR("Kc2", "J/m^3", "Second-order cubic anisotropy.", .flags = KEY_ANISOTROPY),
    MATERIAL_SCALAR("Kc3", "J/m^3", "Third-order cubic anisotropy.", .flags = KEY_ANISOTROPY),
    MATERIAL_AXIS("Kc_axis1", "1, 0, 0", "The first cubic axis.", .flags = KEY_ANISOTROPY),
    MATERIAL_AXIS("Kc_axis2", "0, 1, 0", "The second cubic axis, at right angles to the first.",
                  .flags = KEY_ANISOTROPY),
};

typedef struct {
  Coefficient K[3]; /* Kc1, Kc2 and Kc3 over mu0 Ms, in A/m */
  SiteVector axis1, axis2;
} Cubic;

typedef struct {
  PetscInt length;
  const double *first, *second, *third;
  ConstField axis1, axis2;
  bool has_third; /* it is rare, so it has loops of its own */
} CubicRow;

typedef struct {
  Vec3 a, b, c;
} Frame;

INLINE CubicRow InRow(const Term *term, const Row *row, CoefficientBuffer buffers[3])
{
  const Cubic *self = term->data;
  return (CubicRow){row->length,
                    CoefficientRow(&self->K[0], row, &buffers[0]),
                    CoefficientRow(&self->K[1], row, &buffers[1]),
                    CoefficientRow(&self->K[2], row, &buffers[2]),
                    VectorRow(&self->axis1, row),
                    VectorRow(&self->axis2, row),
                    self->K[2].on};
}

INLINE Frame FrameAt(CubicRow k, PetscInt i)
{
  const Vec3 a = Load(k.axis1, i), b = Load(k.axis2, i);
  return (Frame){a, b, Cross(a, b)};
}

INLINE Vec3 IntoFrame(Frame frame, Vec3 v)
{
  return (Vec3){Dot(frame.a, v), Dot(frame.b, v), Dot(frame.c, v)};
}

INLINE Vec3 OutOfFrame(Frame frame, Vec3 v)
{
  return PlusScaled(PlusScaled(Scale(v.x, frame.a), v.y, frame.b), v.z, frame.c);
}

INLINE Vec3 Times(Vec3 p, Vec3 q)
{
  return (Vec3){p.x * q.x, p.y * q.y, p.z * q.z};
}

/* The derivatives of e with respect to the squares s = (a^2, b^2, c^2). */
INLINE Vec3 Slopes(double first, double second, Vec3 s)
{
  return (Vec3){first * (s.y + s.z) + second * s.y * s.z, first * (s.z + s.x) + second * s.z * s.x,
                first * (s.x + s.y) + second * s.x * s.y};
}

/* How they change when the squares change by ds. */
INLINE Vec3 SlopeChanges(double first, double second, Vec3 s, Vec3 ds)
{
  const Vec3 mixed = {first + second * s.x, first + second * s.y, first + second * s.z};
  return (Vec3){mixed.z * ds.y + mixed.y * ds.z, mixed.x * ds.z + mixed.z * ds.x, mixed.y * ds.x + mixed.x * ds.y};
}

INLINE Vec3 SumsOfOthers(Vec3 v)
{
  return (Vec3){v.y + v.z, v.z + v.x, v.x + v.y};
}

/* The same two for the part of Kc3, over that constant. */
INLINE Vec3 ThirdSlopes(Vec3 s)
{
  return Scale(2, Times(s, SumsOfOthers(Times(s, s))));
}

INLINE Vec3 ThirdSlopeChanges(Vec3 s, Vec3 ds)
{
  return PlusScaled(Scale(2, Times(ds, SumsOfOthers(Times(s, s)))), 4, Times(s, SumsOfOthers(Times(s, ds))));
}

KERNEL void CubicField(const Term *term, const Row *row, ConstField m, Field h)
{
  CoefficientBuffer buffers[3];
  const CubicRow k = InRow(term, row, buffers);
  m = ConstFrom(m, row->start);
  VECTORISE
  for (PetscInt i = 0; i < k.length; i++) {
    const Frame frame = FrameAt(k, i);
    const Vec3 p = IntoFrame(frame, Load(m, i));
    Add(h, i, Scale(-2, OutOfFrame(frame, Times(p, Slopes(k.first[i], k.second[i], Times(p, p))))));
  }
  if (!k.has_third) return;
  VECTORISE
  for (PetscInt i = 0; i < k.length; i++) {
    const Frame frame = FrameAt(k, i);
    const Vec3 p = IntoFrame(frame, Load(m, i));
    Add(h, i, Scale(-2 * k.third[i], OutOfFrame(frame, Times(p, ThirdSlopes(Times(p, p))))));
  }
}

KERNEL void CubicDerivative(const Term *term, const Row *row, ConstField m, ConstField v, Field dh)
{
  CoefficientBuffer buffers[3];
  const CubicRow k = InRow(term, row, buffers);
  m = ConstFrom(m, row->start);
  v = ConstFrom(v, row->start);
  VECTORISE
  for (PetscInt i = 0; i < k.length; i++) {
    const Frame frame = FrameAt(k, i);
    const Vec3 p = IntoFrame(frame, Load(m, i)), dp = IntoFrame(frame, Load(v, i));
    const Vec3 s = Times(p, p), ds = Scale(2, Times(p, dp));
    const Vec3 change =
        Plus(Times(dp, Slopes(k.first[i], k.second[i], s)), Times(p, SlopeChanges(k.first[i], k.second[i], s, ds)));
    Add(dh, i, Scale(-2, OutOfFrame(frame, change)));
  }
  if (!k.has_third) return;
  VECTORISE
  for (PetscInt i = 0; i < k.length; i++) {
    const Frame frame = FrameAt(k, i);
    const Vec3 p = IntoFrame(frame, Load(m, i)), dp = IntoFrame(frame, Load(v, i));
    const Vec3 s = Times(p, p), ds = Scale(2, Times(p, dp));
    const Vec3 change = Plus(Times(dp, ThirdSlopes(s)), Times(p, ThirdSlopeChanges(s, ds)));
    Add(dh, i, Scale(-2 * k.third[i], OutOfFrame(frame, change)));
  }
}

KERNEL void CubicEnergy(const Term *term, const Row *row, ConstField m, double *energy)
{
  CoefficientBuffer buffers[3];
  const CubicRow k = InRow(term, row, buffers);
  m = ConstFrom(m, row->start);
  VECTORISE
  for (PetscInt i = 0; i < k.length; i++) {
    const Vec3 p = IntoFrame(FrameAt(k, i), Load(m, i)), s = Times(p, p);
    energy[i] = k.first[i] * (s.x * s.y + s.y * s.z + s.z * s.x) + k.second[i] * s.x * s.y * s.z;
  }
  if (!k.has_third) return;
  VECTORISE
  for (PetscInt i = 0; i < k.length; i++) {
    const Vec3 p = IntoFrame(FrameAt(k, i), Load(m, i)), s = Times(p, p), q = Times(s, s);
    energy[i] += k.third[i] * (q.x * q.y + q.y * q.z + q.z * q.x);
  }
}

static void CubicStiffness(const Term *term, const Row *row, double *stiffness)
{
  CoefficientBuffer buffers[3];
  const CubicRow k = InRow(term, row, buffers);
  for (PetscInt i = 0; i < k.length; i++)
    stiffness[i] += 2 * fabs(k.first[i]) + fabs(k.second[i]) / 2 + fabs(k.third[i]);
}

static PetscErrorCode CubicSetTime(Term *term, double time)
{
  return CoefficientsSetTime(((Cubic *)term->data)->K, 3, time);
}

static PetscErrorCode CubicRelease(Term *term)
{
  Cubic *self = term->data;
  CoefficientsDestroy(self->K, 3);
  SiteVectorDestroy(&self->axis1);
  SiteVectorDestroy(&self->axis2);
  return PETSC_SUCCESS;
}

static PetscErrorCode Create(const Assembly *assembly, Term **term)
{
  static const TermType type = {.on_site = true,
                                .add_field = CubicField,
                                .add_derivative = CubicDerivative,
                                .energy = CubicEnergy,
                                .add_stiffness = CubicStiffness,
                                .set_time = CubicSetTime,
                                .release = CubicRelease};
  const Lattice *lattice = assembly->lattice;
  PetscCall(TermCreate(&type, "cubic", sizeof(Cubic), term));
  Cubic *self = (*term)->data;
  const SiteScalar *factors[3], *anisotropic;
  const SiteVector *axes[2];
  for (int k = 0; k < 3; k++) {
    PetscCall(MaterialCreateFieldCoefficient(assembly->material, Named(keys[k].name), &self->K[k]));
    factors[k] = &self->K[k].factor;
  }
  if (!self->K[0].on && !self->K[1].on && !self->K[2].on) return TermDestroy(term);
  (*term)->varies = CoefficientsVary(self->K, 3);
  PetscCall(MaterialWhereAny(assembly->material, factors, 3, &anisotropic));
  PetscCall(MaterialFrame(assembly->material, (const char *[]){"Kc_axis1", "Kc_axis2"}, anisotropic, axes));
  PetscCall(SiteVectorCreateCopy(lattice, axes[0], &self->axis1));
  return SiteVectorCreateCopy(lattice, axes[1], &self->axis2);
}

const TermKind cubic_term = {.rules = {.name = "cubic", .scope = ON_MESH, .material_keys = KEY_LIST_OF(keys)},
                             .create = Create};
