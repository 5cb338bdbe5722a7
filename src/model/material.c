#include "model/material.h"

#include "base/constants.h"
#include "model/fault.h"
#include "model/grains.h"
#include "model/sample.h"
#include "problem/schema.h"

/* The largest cosine between the axes of a frame: enough for components written to three digits. */
#define SKEW_MAX 2e-3

int MaterialSpecCount(const Problem *problem)
{
  return problem->region_count + 2;
}

const Section *MaterialKeys(const Problem *problem)
{
  return ProblemSchema(problem)->material;
}

AnyValue MaterialValueAt(const Problem *problem, const StageSpec *stage, int number, const Key *key)
{
  const MaterialSpec *spec = number == 0                       ? &problem->material
                             : number <= problem->region_count ? &problem->regions[number - 1].material
                                                               : &stage->material;
  if ((number > 0 && !spec->given) || key->type == KEY_PARTS) return (AnyValue){0};
  const AnyValue value = KeyValue(key, KeyMember(MaterialKeys(problem), key, spec));
  const bool given = (value.scalar && value.scalar->given) || (value.vector && value.vector->given);
  return number == 0 || given ? value : (AnyValue){0};
}

bool MaterialMayHave(const Problem *problem, const StageSpec *stage, const Key *key)
{
  for (int k = 0; k < MaterialSpecCount(problem); k++) {
    const ScalarValue *value = MaterialValueAt(problem, stage, k, key).scalar;
    if (value && !ValueIsZero(value)) return true;
  }
  return false;
}

/* The values that reach some site, from the lowest. */
typedef struct {
  Layer *items;
  int count;
} Layers;

static bool StageSets(const Problem *problem, const StageSpec *stage, const Key *key)
{
  const AnyValue value = MaterialValueAt(problem, stage, MaterialSpecCount(problem) - 1, key);
  return value.scalar || value.vector;
}

/* The stage's value covers all others. */
static int LowestSpec(const Problem *problem, const StageSpec *stage, const Key *key)
{
  return StageSets(problem, stage, key) ? MaterialSpecCount(problem) - 1 : 0;
}

Digest MaterialVersion(const Problem *problem, const StageSpec *stage, const Key *key)
{
  Digest version = 0;
  for (int lowest = LowestSpec(problem, stage, key), k = lowest; k < MaterialSpecCount(problem); k++) {
    const AnyValue value = MaterialValueAt(problem, stage, k, key);
    if (value.scalar || value.vector)
      version = DigestAdd(DigestAdd(version, (uint64_t)(k - lowest)), AnyValueDigest(value));
  }
  return version;
}

unsigned MaterialVariables(const Problem *problem, const StageSpec *stage, const Key *key)
{
  unsigned variables = 0;
  for (int k = LowestSpec(problem, stage, key); k < MaterialSpecCount(problem); k++) {
    const AnyValue value = MaterialValueAt(problem, stage, k, key);
    if (value.scalar || value.vector) variables |= AnyValueVariables(value);
  }
  return variables;
}

static PetscErrorCode ListLayers(const Material *material, MaterialParameter parameter, Layers *layers)
{
  const Problem *problem = material->layout->problem;
  const StageSpec *stage = material->stage;
  *layers = (Layers){0};
  PetscCall(PetscCalloc1(MaterialSpecCount(problem), &layers->items));
  if (!parameter.name) {
    const AnyValue value = parameter.value;
    layers->items[layers->count++] = value.vector ? VectorLayer(value.vector) : ScalarLayer(value.scalar, OVF_SCALAR);
    return PETSC_SUCCESS;
  }
  const Key *key = SectionFind(MaterialKeys(problem), parameter.name);
  PetscCheck(key, PETSC_COMM_SELF, PETSC_ERR_PLIB, "no term declares the parameter %s", parameter.name);
  for (int lowest = LowestSpec(problem, stage, key), k = lowest; k < MaterialSpecCount(problem); k++) {
    const AnyValue value = MaterialValueAt(problem, stage, k, key);
    if (!value.scalar && !value.vector) continue;
    Layer *layer = &layers->items[layers->count++];
    *layer = value.vector ? VectorLayer(value.vector)
                          : ScalarLayer(value.scalar, strcmp(parameter.name, "Ms") ? OVF_SCALAR : OVF_LENGTH);
    if (k > lowest) layer->where = &material->layout->covered[k - 1];
  }
  return PETSC_SUCCESS;
}

typedef struct KeptVarying {
  Digest digest;
  const char *origin; /* of its first layer that varies */
  Varying varying;
} KeptVarying;

static PetscErrorCode KeepVarying(Material *material, Layers layers, Sampling sampling, const KeptVarying **kept)
{
  KeptVarying wanted = {.digest = LayersDigest(layers.items, layers.count)};
  int k = 0;
  while (k < material->varying_count && material->varying[k].digest != wanted.digest) k++;
  if (k == material->varying_count) {
    const Layer *layer = layers.items;
    while (!LayersVaryInTime(layer, 1)) layer++;
    wanted.origin = layer->origin;
    const PetscErrorCode error =
        VaryingCreate(sampling, layers.items, layers.count, material->start_time, &wanted.varying);
    if (error) PetscCall(VaryingDestroy(&wanted.varying));
    PetscCall(error);
    PetscCall(PetscRealloc((size_t)++material->varying_count * sizeof wanted, &material->varying));
    material->varying[k] = wanted;
  }
  *kept = &material->varying[k];
  return PETSC_SUCCESS;
}

/* Gives NULL for a parameter that is constant in time. */
static PetscErrorCode FindVarying(Material *material, MaterialParameter parameter, Sampling sampling,
                                  const KeptVarying **kept)
{
  Layers layers;
  *kept = NULL;
  PetscCall(ListLayers(material, parameter, &layers));
  const bool varies = LayersVaryInTime(layers.items, layers.count);
  const PetscErrorCode error = varies ? KeepVarying(material, layers, sampling, kept) : PETSC_SUCCESS;
  PetscCall(PetscFree(layers.items));
  return error;
}

static PetscErrorCode SampleLayers(Material *material, Layers layers, Sampling sampling, SiteScalar *scalar,
                                   SiteVector *vector)
{
  if (!LayersVaryInTime(layers.items, layers.count)) {
    sampling.cache = material->cache;
    return scalar ? SampleScalarLayers(sampling, layers.items, layers.count, scalar)
                  : SampleVectorLayers(sampling, layers.items, layers.count, vector);
  }
  const KeptVarying *kept;
  material->used_time = true;
  PetscCall(KeepVarying(material, layers, sampling, &kept));
  return scalar ? VaryingSampleScalar(sampling.lattice, &kept->varying.drive, material->time, scalar)
                : VaryingSampleDirection(sampling, kept->origin, &kept->varying.drive, material->time, vector);
}

/* Creates whichever of `scalar` and `vector` is not NULL. */
static PetscErrorCode SampleKey(Material *material, MaterialParameter parameter, Sampling sampling, SiteScalar *scalar,
                                SiteVector *vector)
{
  Layers layers;
  PetscCall(ListLayers(material, parameter, &layers));
  const PetscErrorCode error = SampleLayers(material, layers, sampling, scalar, vector);
  PetscCall(PetscFree(layers.items));
  return error;
}

static Sampling WhereMs(const Material *material)
{
  return (Sampling){.lattice = material->layout->lattice, .needed = material->Ms, .cache = material->cache};
}

PetscErrorCode MaterialCheckArrays(const Layout *layout, const MaterialSpec *spec)
{
  const Section *keys = MaterialKeys(layout->problem);
  for (const Key *key = keys->keys; spec->given && key < keys->keys + keys->key_count; key++) {
    const VectorValue *axis = KeyValue(key, KeyMember(keys, key, spec)).vector;
    const ScalarValue *scalar = KeyValue(key, KeyMember(keys, key, spec)).scalar;
    if (axis && axis->array) PetscCall(SampleCheckArray(layout->lattice, axis->origin, axis->array, 3));
    if (scalar && scalar->array) PetscCall(SampleCheckArray(layout->lattice, scalar->origin, scalar->array, 1));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode MaterialCreateMs(Material *material, SiteScalar *Ms)
{
  const Layout *layout = material->layout;
  const StageSpec *stage = material->stage;
  const Problem *problem = layout->problem;
  const char *origin = problem->lattice.origin;
  if (layout->crystal) {
    PetscCall(CrystalCreateMs(layout->crystal, layout->lattice, &layout->shape, Ms));
  } else {
    SiteScalar unshaped;
    PetscCall(SampleKey(material, Named("Ms"), (Sampling){layout->lattice, &layout->shape, .field_unit = 1}, &unshaped,
                        NULL));
    PetscCall(SiteScalarCreateProduct(layout->lattice, 1, &unshaped, &layout->shape, Ms));
    SiteScalarDestroy(&unshaped);
    origin = (stage->material.Ms.given ? &stage->material : &problem->material)->Ms.origin;
  }
  bool any = false;
  PetscCall(IsNonzero(layout->lattice, Ms, &any));
  if (!any) SiteScalarDestroy(Ms);
  PetscCheck(any, layout->lattice->comm, PETSC_ERR_USER_INPUT, "%s: nothing is magnetic: %s", origin,
             layout->crystal ? "every site is empty" : "Ms is 0 in every cell");
  return PETSC_SUCCESS;
}

void MaterialDropSamples(Material *material)
{
  while (material->scalar_count > 0) SiteScalarDestroy(&material->scalars[--material->scalar_count]);
  while (material->vector_count > 0) SiteVectorDestroy(&material->vectors[--material->vector_count]);
}

void MaterialRelease(Material *material)
{
  MaterialDropSamples(material);
  SiteScalarDestroy(&material->grain);
  material->has_grain = false;
  while (material->varying_count > 0) (void)VaryingDestroy(&material->varying[--material->varying_count].varying);
  (void)PetscFree(material->varying);
}

static PetscErrorCode NewScalar(Material *material, SiteScalar **scalar)
{
  PetscCheck(material->scalar_count < MATERIAL_MOST_SAMPLES, PETSC_COMM_SELF, PETSC_ERR_PLIB, "too many samples");
  *scalar = &material->scalars[material->scalar_count++];
  return PETSC_SUCCESS;
}

static PetscErrorCode NewVector(Material *material, SiteVector **vector)
{
  PetscCheck(material->vector_count < MATERIAL_MOST_SAMPLES / 3, PETSC_COMM_SELF, PETSC_ERR_PLIB, "too many samples");
  *vector = &material->vectors[material->vector_count++];
  return PETSC_SUCCESS;
}

PetscErrorCode MaterialGrains(Material *material, const SiteScalar **grain)
{
  const GrainsSpec *grains = &material->layout->problem->grains;
  if (grains->given && !material->has_grain)
    PetscCall(GrainsCreateNumbers(grains, material->layout->lattice, &material->grain));
  material->has_grain = grains->given;
  *grain = grains->given ? &material->grain : NULL;
  return PETSC_SUCCESS;
}

/* NULL unless grains scatter the parameter. */
static PetscErrorCode GrainsOf(Material *material, MaterialParameter parameter, const SiteScalar **grain)
{
  *grain = NULL;
  const Section *keys = MaterialKeys(material->layout->problem);
  const bool scattered =
      parameter.name ? SectionFind(keys, parameter.name)->flags & KEY_ANISOTROPY : parameter.scattered;
  return scattered ? MaterialGrains(material, grain) : PETSC_SUCCESS;
}

static PetscErrorCode Scatter(Material *material, MaterialParameter parameter, SiteScalar *scalar)
{
  const Layout *layout = material->layout;
  const SiteScalar *grain = NULL;
  PetscCall(GrainsOf(material, parameter, &grain));
  return grain ? GrainsScatterConstant(&layout->problem->grains, layout->lattice, grain, scalar) : PETSC_SUCCESS;
}

static PetscErrorCode SampleScattered(Material *material, MaterialParameter parameter, SiteScalar *scalar,
                                      bool *nonzero)
{
  PetscCall(SampleKey(material, parameter, WhereMs(material), scalar, NULL));
  PetscCall(IsNonzero(material->layout->lattice, scalar, nonzero));
  return *nonzero ? Scatter(material, parameter, scalar) : PETSC_SUCCESS;
}

PetscErrorCode MaterialScalar(Material *material, const char *name, const SiteScalar **samples, bool *on)
{
  const Problem *problem = material->layout->problem;
  SiteScalar *scalar = NULL;
  bool nonzero = false;
  PetscCall(NewScalar(material, &scalar));
  *samples = scalar;
  PetscCall(SampleScattered(material, Named(name), scalar, &nonzero));
  if (on && !*on)
    *on = nonzero ||
          (MaterialVariables(problem, material->stage, SectionFind(MaterialKeys(problem), name)) & FORMULA_TIME);
  return PETSC_SUCCESS;
}

PetscErrorCode MaterialCreateCoefficient(Material *material, MaterialParameter parameter, Coefficient *coefficient)
{
  const KeptVarying *kept;
  PetscCall(FindVarying(material, parameter, WhereMs(material), &kept));
  if (!kept) return SampleScattered(material, parameter, &coefficient->factor, &coefficient->on);
  coefficient->on = true;
  coefficient->varying = kept->varying.drive;
  PetscCall(DriveSetTime(&coefficient->varying, material->time));
  PetscCall(SiteScalarCreateProduct(material->layout->lattice, 1, &kept->varying.support, NULL, &coefficient->factor));
  return Scatter(material, parameter, &coefficient->factor);
}

PetscErrorCode MaterialCreateFieldCoefficient(Material *material, MaterialParameter parameter, Coefficient *coefficient)
{
  PetscCall(MaterialCreateCoefficient(material, parameter, coefficient));
  SiteScalar plain = coefficient->factor;
  PetscCall(SiteScalarCreateRatio(material->layout->lattice, 1 / MU0, &plain, material->Ms, &coefficient->factor));
  SiteScalarDestroy(&plain);
  return PETSC_SUCCESS;
}

typedef struct {
  const SiteScalar *Ms, *const *scalars;
  int count;
} AnyOf;

static PetscErrorCode FillAny(void *context, const Row *row, double *values)
{
  const AnyOf *any = context;
  const double *Ms = ScalarRow(any->Ms, row);
  for (int k = 0; k < any->count; k++) {
    const double *scalar = ScalarRow(any->scalars[k], row);
    for (PetscInt i = 0; i < row->count; i++) values[i] = Ms[i] != 0 && scalar[i] != 0 ? 1 : values[i];
  }
  return PETSC_SUCCESS;
}

static bool AllAlike(const void *context, const Row *row, const Row *earlier)
{
  const AnyOf *any = context;
  for (int k = 0; k < any->count; k++) {
    if (!ScalarRowsAlike(any->scalars[k], row, earlier)) return false;
  }
  return ScalarRowsAlike(any->Ms, row, earlier);
}

PetscErrorCode MaterialWhereAny(Material *material, const SiteScalar *const *scalars, int count,
                                const SiteScalar **where)
{
  SiteScalar *mask = NULL;
  PetscCall(NewScalar(material, &mask));
  *where = mask;
  AnyOf any = {material->Ms, scalars, count};
  return SiteScalarCreateLike(material->layout->lattice, -1, FillAny, &any, (Likeness){AllAlike, &any}, mask);
}

/* Any orthogonal axes will do if each grain turns them at random, so then the key's default stands. */
static PetscErrorCode SampleUnturned(Material *material, MaterialParameter parameter, const SiteScalar *needed,
                                     SiteVector **axis)
{
  const Layout *layout = material->layout;
  const GrainsSpec *grains = &layout->problem->grains;
  const Key *key = parameter.name ? SectionFind(MaterialKeys(layout->problem), parameter.name) : NULL;
  PetscCall(NewVector(material, axis));
  if (!key || !grains->given || !isinf(grains->axis_spread) || !(key->flags & KEY_ANISOTROPY))
    return SampleKey(material, parameter, (Sampling){layout->lattice, needed, .direction = true}, NULL, *axis);
  double fallback[3];
  char *rest = (char *)key->fallback;
  for (int c = 0; c < 3; c++) fallback[c] = (double)strtol(rest + (c > 0), &rest, 10);
  return SiteVectorCreateUniform(layout->lattice, Vec3FromArray(fallback), *axis);
}

static PetscErrorCode Turn(Material *material, MaterialParameter parameter, SiteVector *axis)
{
  const SiteScalar *grain;
  PetscCall(GrainsOf(material, parameter, &grain));
  return grain ? GrainsScatterAxis(&material->layout->problem->grains, material->layout->lattice, grain, axis)
               : PETSC_SUCCESS;
}

PetscErrorCode MaterialAxisOf(Material *material, MaterialParameter parameter, const SiteScalar *needed,
                              const SiteVector **axis)
{
  SiteVector *samples = NULL;
  PetscCall(SampleUnturned(material, parameter, needed, &samples));
  *axis = samples;
  return Turn(material, parameter, samples);
}

PetscErrorCode MaterialAxis(Material *material, const char *name, const SiteScalar *needed, const SiteVector **axis)
{
  return MaterialAxisOf(material, Named(name), needed, axis);
}

typedef struct {
  const Lattice *lattice;
  const char *const *names;
  SiteVector *axes[2];
  Layers layers; /* of the second axis */
  const SiteScalar *needed;
  Fault fault;
} Frame;

static const char *OriginAt(const Layers *layers, const Row *row, PetscInt i)
{
  int k = layers->count - 1;
  while (k > 0 && ScalarRow(layers->items[k].where, row)[i] == 0) k--;
  return layers->items[k].origin;
}

static PetscErrorCode FillOrthogonal(void *context, const Row *row, Field values)
{
  Frame *self = context;
  const ConstField first = VectorRow(self->axes[0], row), second = VectorRow(self->axes[1], row);
  for (PetscInt i = 0; i < row->count; i++) {
    const double cosine = Dot(Load(first, i), Load(second, i));
    if (fabs(cosine) > SKEW_MAX && ScalarRow(self->needed, row)[i] != 0) {
      FaultRecord(&self->fault, OriginAt(&self->layers, row, i), RowPosition(self->lattice, row, i),
                  "%s and %s are %.4g degrees apart; they must be orthogonal", self->names[0], self->names[1],
                  acos(fmax(-1, fmin(1, cosine))) * 180 / PI);
    }
    Store(values, i, Unit(Tangent(Load(second, i), Load(first, i))));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode MaterialFrame(Material *material, const char *const names[2], const SiteScalar *needed,
                             const SiteVector *axes[2])
{
  Frame frame = {.lattice = material->layout->lattice, .names = names, .needed = needed};
  SiteVector *orthogonal = NULL;
  for (int k = 0; k < 2; k++) PetscCall(SampleUnturned(material, Named(names[k]), needed, &frame.axes[k]));
  PetscCall(NewVector(material, &orthogonal));
  PetscCall(ListLayers(material, Named(names[1]), &frame.layers));
  PetscCall(SiteVectorCreate(frame.lattice, FillOrthogonal, &frame, orthogonal));
  PetscCall(PetscFree(frame.layers.items));
  PetscCall(FaultCheck(frame.lattice->comm, &frame.fault));
  axes[0] = frame.axes[0];
  axes[1] = orthogonal;
  PetscCall(Turn(material, Named(names[0]), frame.axes[0]));
  return Turn(material, Named(names[1]), orthogonal);
}

PetscErrorCode MaterialSampleValue(Material *material, const ScalarValue *value, const SiteScalar **samples)
{
  SiteScalar *scalar = NULL;
  PetscCall(NewScalar(material, &scalar));
  *samples = scalar;
  return SampleScalar(WhereMs(material), value, scalar);
}

PetscErrorCode MaterialSampleDirection(Material *material, const VectorValue *value, const SiteVector **samples)
{
  SiteVector *vector = NULL;
  PetscCall(NewVector(material, &vector));
  *samples = vector;
  return SampleVector((Sampling){material->layout->lattice, material->Ms, .direction = true, .cache = material->cache},
                      value, vector);
}
