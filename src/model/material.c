#include "model/material.h"

#include "base/constants.h"
#include "model/fault.h"
#include "model/grains.h"
#include "model/sample.h"

/* The largest cosine between cubic axes: enough for components written to three digits. */
#define SKEW_MAX 2e-3

typedef struct {
  const Layout *layout;
  const StageSpec *stage;
  Material *material;
  Layer *layers; /* room for one from each spec */
  int layer_count;
} Builder;

int MaterialSpecCount(const Problem *problem)
{
  return problem->region_count + 2;
}

const MaterialSpec *MaterialSpecAt(const Problem *problem, const StageSpec *stage, int number)
{
  if (number == 0) return &problem->material;
  return number <= problem->region_count ? &problem->regions[number - 1].material : &stage->material;
}

bool MaterialMayHave(const Problem *problem, const StageSpec *stage, ScalarParameter parameter)
{
  for (int k = 0; k < MaterialSpecCount(problem); k++) {
    const ScalarValue *value = &MaterialSpecAt(problem, stage, k)->scalar[parameter];
    if ((k == 0 || value->given) && !ValueIsZero(value)) return true;
  }
  return false;
}

/* Lays the value of spec `number` over those before it. */
static void AddLayer(Builder *builder, int number, Layer layer)
{
  if (number > 0 && !layer.given) return;
  if (number > 0 && number <= builder->layout->problem->region_count) {
    layer.where = &builder->layout->covered[number - 1];
  } else {
    builder->layer_count = 0;
  }
  builder->layers[builder->layer_count++] = layer;
}

static PetscErrorCode SampleParameter(Builder *builder, ScalarParameter parameter, const SiteScalar *needed,
                                      SiteScalar *samples)
{
  const Problem *problem = builder->layout->problem;
  const OvfKind kind = parameter == PARAMETER_MS ? OVF_LENGTH : OVF_SCALAR;
  for (int k = 0; k < MaterialSpecCount(problem); k++) {
    AddLayer(builder, k, ScalarLayer(&MaterialSpecAt(problem, builder->stage, k)->scalar[parameter], kind));
  }
  const Sampling sampling = {builder->layout->lattice, needed, .field_unit = parameter == PARAMETER_MS ? 1 : 0};
  return SampleScalarLayers(sampling, builder->layers, builder->layer_count, samples);
}

static PetscErrorCode CreateMs(Builder *builder)
{
  const Layout *layout = builder->layout;
  Material *material = builder->material;
  SiteScalar *Ms = &material->scalar[PARAMETER_MS];
  const char *origin = layout->problem->lattice.origin;
  if (layout->crystal) {
    PetscCall(CrystalCreateMs(layout->crystal, layout->lattice, &layout->shape, Ms));
  } else {
    SiteScalar unshaped;
    PetscCall(SampleParameter(builder, PARAMETER_MS, &layout->shape, &unshaped));
    PetscCall(SiteScalarCreateProduct(layout->lattice, 1, &unshaped, &layout->shape, Ms));
    SiteScalarDestroy(&unshaped);
    origin = builder->layers[0].origin;
  }
  PetscCall(IsNonzero(layout->lattice, Ms, &material->nonzero[PARAMETER_MS]));
  PetscCheck(material->nonzero[PARAMETER_MS], layout->lattice->comm, PETSC_ERR_USER_INPUT,
             "%s: nothing is magnetic: %s", origin, layout->crystal ? "every site is empty" : "Ms is 0 in every cell");
  return PETSC_SUCCESS;
}

typedef struct {
  const Material *material;
  ScalarParameter first, second;
} Anisotropy;

static PetscErrorCode FillAnisotropic(void *context, const Row *row, double *values)
{
  const Anisotropy *anisotropy = context;
  const SiteScalar *scalar = anisotropy->material->scalar;
  const double *Ms = ScalarRow(&scalar[PARAMETER_MS], row), *first = ScalarRow(&scalar[anisotropy->first], row),
               *second = ScalarRow(&scalar[anisotropy->second], row);
  for (PetscInt i = 0; i < row->count; i++) values[i] = Ms[i] != 0 && (first[i] != 0 || second[i] != 0);
  return PETSC_SUCCESS;
}

static PetscErrorCode CreateAxis(Builder *builder, VectorParameter parameter, const SiteScalar *needed)
{
  const Problem *problem = builder->layout->problem;
  const Lattice *lattice = builder->layout->lattice;
  SiteVector *axis = &builder->material->vector[parameter];
  if (problem->grains.given && isinf(problem->grains.axis_spread)) {
    /* Any orthogonal axes will do, since each grain turns them at random. */
    const Vec3 any = {parameter == PARAMETER_KC_AXIS1, parameter == PARAMETER_KC_AXIS2, parameter == PARAMETER_KU_AXIS};
    return SiteVectorCreateUniform(lattice, any, axis);
  }
  for (int k = 0; k < MaterialSpecCount(problem); k++) {
    AddLayer(builder, k, VectorLayer(&MaterialSpecAt(problem, builder->stage, k)->vector[parameter]));
  }
  return SampleVectorLayers((Sampling){lattice, needed, .direction = true}, builder->layers, builder->layer_count,
                            axis);
}

typedef struct {
  const Builder *builder; /* with the layers of the second axis */
  const SiteScalar *needed;
  Fault fault;
} CubicAxes;

static const char *OriginAt(const Builder *builder, const Row *row, PetscInt i)
{
  int k = builder->layer_count - 1;
  while (k > 0 && ScalarRow(builder->layers[k].where, row)[i] == 0) k--;
  return builder->layers[k].origin;
}

static PetscErrorCode FillOrthogonal(void *context, const Row *row, Field values)
{
  CubicAxes *self = context;
  const SiteVector *vector = self->builder->material->vector;
  const ConstField first = VectorRow(&vector[PARAMETER_KC_AXIS1], row),
                   second = VectorRow(&vector[PARAMETER_KC_AXIS2], row);
  for (PetscInt i = 0; i < row->count; i++) {
    const double cosine = Dot(Load(first, i), Load(second, i));
    if (fabs(cosine) > SKEW_MAX && ScalarRow(self->needed, row)[i] != 0) {
      FaultRecord(&self->fault, OriginAt(self->builder, row, i), RowPosition(self->builder->layout->lattice, row, i),
                  "Kc_axis1 and Kc_axis2 are %.4g degrees apart; they must be orthogonal",
                  acos(fmax(-1, fmin(1, cosine))) * 180 / PI);
    }
    Store(values, i, Unit(Tangent(Load(second, i), Load(first, i))));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode CreateCubicAxes(Builder *builder, const SiteScalar *needed)
{
  PetscCall(CreateAxis(builder, PARAMETER_KC_AXIS1, needed));
  PetscCall(CreateAxis(builder, PARAMETER_KC_AXIS2, needed));
  CubicAxes axes = {.builder = builder, .needed = needed};
  SiteVector orthogonal;
  PetscCall(SiteVectorCreate(builder->layout->lattice, FillOrthogonal, &axes, &orthogonal));
  SiteVectorDestroy(&builder->material->vector[PARAMETER_KC_AXIS2]);
  builder->material->vector[PARAMETER_KC_AXIS2] = orthogonal;
  return FaultCheck(builder->layout->lattice->comm, &axes.fault);
}

/* The axes of the anisotropy with these constants, if it is on. */
static PetscErrorCode CreateAxes(Builder *builder, ScalarParameter first, ScalarParameter second)
{
  const Material *material = builder->material;
  if (!material->nonzero[first] && !material->nonzero[second]) return PETSC_SUCCESS;
  SiteScalar needed;
  PetscCall(
      SiteScalarCreate(builder->layout->lattice, FillAnisotropic, &(Anisotropy){material, first, second}, &needed));
  const PetscErrorCode error =
      first == PARAMETER_KU1 ? CreateAxis(builder, PARAMETER_KU_AXIS, &needed) : CreateCubicAxes(builder, &needed);
  SiteScalarDestroy(&needed);
  PetscCall(error);
  return PETSC_SUCCESS;
}

static PetscErrorCode AddGrains(const Layout *layout, Material *material)
{
  static const ScalarParameter constants[] = {PARAMETER_KU1, PARAMETER_KU2, PARAMETER_KC1, PARAMETER_KC2};
  const GrainsSpec *grains = &layout->problem->grains;
  PetscCall(GrainsCreateNumbers(grains, layout->lattice, &material->grain));
  for (size_t k = 0; k < sizeof constants / sizeof constants[0]; k++) {
    if (!material->nonzero[constants[k]]) continue;
    PetscCall(GrainsScatterConstant(grains, layout->lattice, &material->grain, &material->scalar[constants[k]]));
  }
  for (VectorParameter axis = 0; axis < VECTOR_PARAMETER_COUNT; axis++) {
    const bool on = axis == PARAMETER_KU_AXIS ? material->nonzero[PARAMETER_KU1] || material->nonzero[PARAMETER_KU2]
                                              : material->nonzero[PARAMETER_KC1] || material->nonzero[PARAMETER_KC2];
    if (on) PetscCall(GrainsScatterAxis(grains, layout->lattice, &material->grain, &material->vector[axis]));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode Build(Builder *builder)
{
  Material *material = builder->material;
  PetscCall(CreateMs(builder));
  for (ScalarParameter parameter = 0; parameter < SCALAR_PARAMETER_COUNT; parameter++) {
    if (parameter == PARAMETER_MS) continue;
    PetscCall(SampleParameter(builder, parameter, &material->scalar[PARAMETER_MS], &material->scalar[parameter]));
    PetscCall(IsNonzero(builder->layout->lattice, &material->scalar[parameter], &material->nonzero[parameter]));
  }
  PetscCall(CreateAxes(builder, PARAMETER_KU1, PARAMETER_KU2));
  PetscCall(CreateAxes(builder, PARAMETER_KC1, PARAMETER_KC2));
  if (builder->layout->problem->grains.given) PetscCall(AddGrains(builder->layout, material));
  return PETSC_SUCCESS;
}

static PetscErrorCode Create(const Layout *layout, const StageSpec *stage, PetscErrorCode (*build)(Builder *builder),
                             Material *material)
{
  *material = (Material){0};
  Builder builder = {.layout = layout, .stage = stage, .material = material};
  PetscCall(PetscCalloc1(MaterialSpecCount(layout->problem), &builder.layers));
  const PetscErrorCode error = build(&builder);
  PetscCall(PetscFree(builder.layers));
  PetscCall(error);
  return PETSC_SUCCESS;
}

PetscErrorCode MaterialCreate(const Layout *layout, const StageSpec *stage, Material *material)
{
  return Create(layout, stage, Build, material);
}

PetscErrorCode MaterialCreateOnlyMs(const Layout *layout, const StageSpec *stage, Material *material)
{
  return Create(layout, stage, CreateMs, material);
}

void MaterialDestroy(Material *material)
{
  for (int k = 0; k < SCALAR_PARAMETER_COUNT; k++) SiteScalarDestroy(&material->scalar[k]);
  for (int k = 0; k < VECTOR_PARAMETER_COUNT; k++) SiteVectorDestroy(&material->vector[k]);
  SiteScalarDestroy(&material->grain);
}
