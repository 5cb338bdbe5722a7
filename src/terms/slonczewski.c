/* The Slonczewski torque, gamma b (epsilon m x (p x m) - epsilon' m x p), as the field H = b (epsilon m x p + epsilon'
   p). Here b = hbar J / (mu0 e Ms d), and epsilon = P L^2 / (L^2 + 1 + (L^2 - 1) m.p) with L the key lambda. */
#include "base/constants.h"
#include "model/imposed.h"
#include "terms/thickness.h"

typedef struct {
  bool given;
  const char *origin;
  ScalarValue current_density, polarization, lambda, secondary_epsilon;
  VectorValue polarizer;
  double thickness;
} SlonczewskiSpec;

static const Key keys[] = {
    KEY("current_density", SlonczewskiSpec, current_density, SCALAR, "A/m^2", "", "The current along z.",
        .flags = KEY_REQUIRED | KEY_TIMED),
    KEY("polarization", SlonczewskiSpec, polarization, SCALAR, "", "1", "Of the current.", .range = RANGE_SIGNED_ONE),
    KEY("polarizer", SlonczewskiSpec, polarizer, VECTOR, "", "", "The direction of m in the fixed layer.",
        .range = RANGE_DIRECTION, .flags = KEY_REQUIRED),
    KEY("lambda", SlonczewskiSpec, lambda, SCALAR, "", "1", "Slonczewski's asymmetry; 1 for none.",
        .range = RANGE_POSITIVE),
    KEY("secondary_epsilon", SlonczewskiSpec, secondary_epsilon, SCALAR, "", "0",
        "The field-like term (eps_prime in OOMMF)."),
    THICKNESS_KEY(SlonczewskiSpec),
};
static const Section section = SECTION("slonczewski", SlonczewskiSpec, keys, .scope = NULL);
static const Key block = STAGE_BLOCK("slonczewski", &section, "The torque of a current from a fixed layer.");

/* Per unit of current density, b epsilon = primary / (1 + asymmetry m.p), and b epsilon' = secondary. */
typedef struct {
  Drive current_density;
  SiteVector coefficients; /* (primary, asymmetry, secondary) */
  SiteVector polarizer;
} Slonczewski;

typedef struct {
  PetscInt length;
  const double *current, *primary, *asymmetry, *secondary;
  ConstField polarizer;
} SlonczewskiRow;

INLINE SlonczewskiRow InRow(const Term *term, const Row *row, RowBuffer *buffer)
{
  const Slonczewski *self = term->data;
  const ConstField coefficients = VectorRow(&self->coefficients, row);
  return (SlonczewskiRow){row->length,    DriveRow(&self->current_density, row, buffer).x,
                          coefficients.x, coefficients.y,
                          coefficients.z, VectorRow(&self->polarizer, row)};
}

KERNEL void SlonczewskiField(const Term *term, const Row *row, ConstField m, Field h)
{
  RowBuffer buffer;
  const SlonczewskiRow k = InRow(term, row, &buffer);
  m = ConstFrom(m, row->start);
  VECTORISE
  for (PetscInt i = 0; i < k.length; i++) {
    const Vec3 p = Load(k.polarizer, i), spin = Load(m, i);
    const double primary = k.primary[i] / (1 + k.asymmetry[i] * Dot(spin, p));
    Add(h, i, Scale(k.current[i], PlusScaled(Scale(k.secondary[i], p), primary, Cross(spin, p))));
  }
}

KERNEL void SlonczewskiDerivative(const Term *term, const Row *row, ConstField m, ConstField v, Field dh)
{
  RowBuffer buffer;
  const SlonczewskiRow k = InRow(term, row, &buffer);
  m = ConstFrom(m, row->start);
  v = ConstFrom(v, row->start);
  VECTORISE
  for (PetscInt i = 0; i < k.length; i++) {
    const Vec3 p = Load(k.polarizer, i), spin = Load(m, i), change = Load(v, i);
    const double inverse = 1 / (1 + k.asymmetry[i] * Dot(spin, p));
    const Vec3 combined = PlusScaled(change, -inverse * k.asymmetry[i] * Dot(change, p), spin);
    Add(dh, i, Scale(k.current[i] * k.primary[i] * inverse, Cross(combined, p)));
  }
}

static void SlonczewskiStiffness(const Term *term, const Row *row, double *stiffness)
{
  RowBuffer buffer;
  const SlonczewskiRow k = InRow(term, row, &buffer);
  for (PetscInt i = 0; i < k.length; i++) {
    stiffness[i] += fabs(k.current[i]) * (fabs(k.primary[i]) / (1 - fabs(k.asymmetry[i])) + fabs(k.secondary[i]));
  }
}

static PetscErrorCode SlonczewskiSetTime(Term *term, double time)
{
  return DriveSetTime(&((Slonczewski *)term->data)->current_density, time);
}

static PetscErrorCode SlonczewskiRelease(Term *term)
{
  Slonczewski *self = term->data;
  SiteVectorDestroy(&self->coefficients);
  SiteVectorDestroy(&self->polarizer);
  return DriveDestroy(&self->current_density);
}

typedef struct {
  const SiteScalar *Ms, *polarization, *lambda, *secondary_epsilon;
  double thickness;
} SlonczewskiParameters;

static PetscErrorCode FillCoefficients(void *context, const Row *row, Field values)
{
  const SlonczewskiParameters *parameters = context;
  const double *Ms = ScalarRow(parameters->Ms, row), *polarization = ScalarRow(parameters->polarization, row);
  const double *lambda = ScalarRow(parameters->lambda, row), *secondary = ScalarRow(parameters->secondary_epsilon, row);
  for (PetscInt i = 0; i < row->count; i++) {
    if (Ms[i] == 0) continue;
    const double b = HBAR / (MU0 * ELEMENTARY_CHARGE * Ms[i] * parameters->thickness);
    const double share = lambda[i] * lambda[i] / (lambda[i] * lambda[i] + 1);
    Store(values, i, (Vec3){b * polarization[i] * share, 2 * share - 1, b * secondary[i]});
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode Create(const Assembly *assembly, Term **term)
{
  static const TermType type = {.torque = true,
                                .add_field = SlonczewskiField,
                                .add_derivative = SlonczewskiDerivative,
                                .add_stiffness = SlonczewskiStiffness,
                                .set_time = SlonczewskiSetTime,
                                .release = SlonczewskiRelease};
  const SlonczewskiSpec *spec = assembly->block;
  SlonczewskiParameters parameters = {.Ms = assembly->Ms, .thickness = spec->thickness};
  const SiteVector *polarizer;
  PetscCall(ThicknessCheck(assembly, spec->origin, &spec->thickness));
  PetscCall(MaterialSampleValue(assembly->material, &spec->polarization, &parameters.polarization));
  PetscCall(MaterialSampleValue(assembly->material, &spec->lambda, &parameters.lambda));
  PetscCall(MaterialSampleValue(assembly->material, &spec->secondary_epsilon, &parameters.secondary_epsilon));
  PetscCall(MaterialSampleDirection(assembly->material, &spec->polarizer, &polarizer));
  PetscCall(TermCreate(&type, "slonczewski", sizeof(Slonczewski), term));
  Slonczewski *self = (*term)->data;
  PetscCall(ImposedCreateScalar(WhereMagnetic(assembly), &spec->current_density, assembly->start_time,
                                &self->current_density));
  PetscCall(SiteVectorCreate(assembly->lattice, FillCoefficients, &parameters, &self->coefficients));
  return SiteVectorCreateCopy(assembly->lattice, polarizer, &self->polarizer);
}

static PetscErrorCode Complete(const Problem *problem, const StageSpec *stage, void *spec)
{
  ThicknessComplete(problem, stage, &((SlonczewskiSpec *)spec)->thickness);
  return PETSC_SUCCESS;
}

const TermKind slonczewski_term = {
    .rules = {.name = "slonczewski", .torque = true, .stage_key = &block, .complete = Complete},
    .imposed = true,
    .create = Create};
