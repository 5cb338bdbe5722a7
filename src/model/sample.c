#include "model/sample.h"

#include "lattice/box_array.h"
#include "lattice/shift.h"
#include "model/fault.h"

typedef struct {
  Sampling sampling;
  const Layer *layers;
  int layer_count, components;
  OvfField *files; /* of each layer; an array's values are here too once the lattice has moved */
  Fault fault;
} Sampler;

Layer ScalarLayer(const ScalarValue *value, OvfKind kind)
{
  const OvfRequest file = {value->file, value->origin, kind, value->resample, false, value->kept};
  return (Layer){value->origin, value->given, value, file, NULL, value->array, {.scalar = value}};
}

Layer VectorLayer(const VectorValue *value)
{
  const OvfRequest file = {value->file, value->origin, OVF_VECTOR, value->resample, false, value->kept};
  return (Layer){value->origin, value->given, value->component, file, NULL, value->array, {.vector = value}};
}

Digest LayersDigest(const Layer *layers, int count)
{
  Digest digest = 0;
  for (const Layer *layer = layers; layer < layers + count; layer++) {
    digest = DigestAdd(DigestAdd(digest, AnyValueDigest(layer->value)), (uintptr_t)layer->where);
    digest = DigestAdd(DigestAdd(digest, layer->file.kind), layer->components->range);
  }
  return digest;
}

static bool IsData(const Layer *layer)
{
  return layer->file.path || layer->array;
}

static bool IsUniform(const Sampler *sampler, const Layer *layer)
{
  bool uniform = !IsData(layer);
  for (int c = 0; c < sampler->components; c++) uniform = uniform && !layer->components[c].formula;
  return uniform;
}

/* Scales first, so that the square of the length can neither overflow nor vanish. */
static Vec3 Normalise(Vec3 a)
{
  const double largest = fmax(fabs(a.x), fmax(fabs(a.y), fabs(a.z)));
  return largest == 0 ? a : Unit((Vec3){a.x / largest, a.y / largest, a.z / largest});
}

/* Data that were a state or an axis before keep their bits. */
static bool IsUnit(Vec3 a)
{
  return fabs(Dot(a, a) - 1) < 1e-13;
}

static Box BoxOfArray(const Lattice *lattice, const SiteArray *array)
{
  return array->local ? lattice->box : LatticeWholeBox(&lattice->shape);
}

static void PrintShape(const PetscInt *shape, int dimensions, char *text, size_t size)
{
  size_t used = (size_t)snprintf(text, size, "(");
  for (int k = 0; k < dimensions; k++)
    used += (size_t)snprintf(text + used, size - used, "%s%" PetscInt_FMT, k ? ", " : "", shape[k]);
  (void)snprintf(text + used, size - used, ")");
}

SiteArray SampleArrayFor(const Lattice *lattice, bool local, int components)
{
  SiteArray array = {.dimensions = 3, .local = local};
  for (int axis = 0; axis < 3; axis++) array.shape[axis] = BoxOfArray(lattice, &array).count[axis];
  if (lattice->shape.basis_count > 1) array.shape[array.dimensions++] = lattice->shape.basis_count;
  if (components > 1) array.shape[array.dimensions++] = components;
  return array;
}

PetscErrorCode SampleCheckArray(const Lattice *lattice, const char *origin, const SiteArray *array, int components)
{
  SiteArray wanted = SampleArrayFor(lattice, array->local, components);
  /* A scalar may have an axis for its one component, as in Ubermag. */
  if (components == 1 && array->dimensions == wanted.dimensions + 1 && array->shape[wanted.dimensions] == 1)
    wanted.shape[wanted.dimensions++] = 1;
  const bool fits = array->dimensions == wanted.dimensions &&
                    memcmp(array->shape, wanted.shape, (size_t)wanted.dimensions * sizeof *wanted.shape) == 0;
  char has[128], needs[128];
  PrintShape(array->shape, array->dimensions, has, sizeof has);
  PrintShape(wanted.shape, wanted.dimensions, needs, sizeof needs);
  return CheckOnAllRanks(lattice->comm, fits, PETSC_ERR_USER_INPUT, "%s: the array has the shape %s; it must be %s",
                         origin, has, needs);
}

static double RawValue(const Sampler *sampler, int k, const Row *row, PetscInt i, int c, Vec3 position)
{
  const Lattice *lattice = sampler->sampling.lattice;
  const Layer *layer = &sampler->layers[k];
  if (sampler->files[k].values) return sampler->files[k].values[(size_t)c * lattice->size + row->start + i];
  if (!layer->array) return ScalarValueAt(&layer->components[c], position, 0, 0);
  const size_t site = BoxArraySite(lattice, BoxOfArray(lattice, layer->array), row, i);
  return layer->array->values[site * (size_t)sampler->components + (size_t)c];
}

/* The value of layer k at site i of a row. If that is bad it is 0, and `fault`, which may be NULL, hears why. */
static Vec3 ValueAt(const Sampler *sampler, int k, const Row *row, PetscInt i, Fault *fault)
{
  const Sampling *sampling = &sampler->sampling;
  const Layer *layer = &sampler->layers[k];
  const OvfField *file = &sampler->files[k];
  Vec3 position = RowPosition(sampling->lattice, row, i);
  if (sampling->offset) position = Plus(position, Load(VectorRow(sampling->offset, row), i));
  double unit = sampling->field_unit != 0 ? sampling->field_unit : 1, values[3] = {0};
  if (sampling->field_unit != 0 && file->ampere_per_metre != 0) unit = file->ampere_per_metre;

  for (int c = 0; c < sampler->components; c++) {
    const double value = RawValue(sampler, k, row, i, c, position);
    const ValueRange range = sampler->components == 1 ? layer->components[0].range : RANGE_ANY;
    values[c] = unit * value;
    if (ValueRangeHolds(range, values[c])) continue;
    if (fault)
      FaultRecord(fault, layer->origin, position, "the value is %g; it must be %s", value, ValueRangeText(range));
    return (Vec3){0};
  }
  if (!sampling->direction || (IsData(layer) && IsUnit(Vec3FromArray(values)))) return Vec3FromArray(values);

  const Vec3 direction = Normalise(Vec3FromArray(values));
  if (fault && Dot(direction, direction) == 0) {
    FaultRecord(fault, layer->origin, position, "the vector is zero, but a magnetic cell needs a direction");
  }
  return direction;
}

/* Writes layer k at the sites of a row whose `top` layer it is. */
static void PaintLayer(Sampler *sampler, int k, const int *top, const Row *row, Field values)
{
  const double *needed = sampler->sampling.needed ? ScalarRow(sampler->sampling.needed, row) : NULL;
  const bool uniform = IsUniform(sampler, &sampler->layers[k]);
  const Vec3 constant = uniform ? ValueAt(sampler, k, row, 0, NULL) : (Vec3){0};
  const bool settled = uniform && (!sampler->sampling.direction || Dot(constant, constant) > 0);
  for (PetscInt i = 0; i < row->count; i++) {
    if (top[i] != k) continue;
    Store(values, i,
          settled ? constant : ValueAt(sampler, k, row, i, !needed || needed[i] != 0 ? &sampler->fault : NULL));
  }
}

static PetscErrorCode FillVector(void *context, const Row *row, Field values)
{
  Sampler *sampler = context;
  int top[ROW_MAX];
  PetscCall(PetscArrayzero(top, row->count));
  for (int k = 1; k < sampler->layer_count; k++) {
    const SiteScalar *where = sampler->layers[k].where;
    for (PetscInt i = 0; i < row->count; i++) top[i] = !where || ScalarRow(where, row)[i] != 0 ? k : top[i];
  }
  for (int k = 0; k < sampler->layer_count; k++) PaintLayer(sampler, k, top, row, values);
  return PETSC_SUCCESS;
}

static PetscErrorCode FillScalar(void *context, const Row *row, double *values)
{
  double unused[ROW_MAX];
  return FillVector(context, row, (Field){values, unused, unused});
}

/* For layers of plain numbers. A fault would show in the earlier row too. */
static bool LayersAlike(const void *context, const Row *row, const Row *earlier)
{
  const Sampler *sampler = context;
  for (const Layer *layer = sampler->layers; layer < sampler->layers + sampler->layer_count; layer++) {
    if (!IsUniform(sampler, layer) || (layer->where && !ScalarRowsAlike(layer->where, row, earlier))) return false;
  }
  return !sampler->sampling.needed || ScalarRowsAlike(sampler->sampling.needed, row, earlier);
}

static PetscErrorCode ShiftArray(const Lattice *lattice, const SiteArray *array, int components, OvfField *shifted)
{
  double *values;
  PetscCall(PetscCalloc1(components * lattice->size, &values));
  PetscCall(PetscCalloc1(components * lattice->size, &shifted->values));
  BoxArrayUnpack(lattice, array->values, BoxOfArray(lattice, array), components, values);
  PetscCall(LatticeShiftValues(lattice, lattice->window, components, values, shifted->values));
  return PetscFree(values);
}

static PetscErrorCode ReadData(const Sampler *sampler, const Layer *layer, OvfField *data)
{
  Lattice lattice = *sampler->sampling.lattice;
  if (sampler->sampling.in_window) PetscCall(PetscArrayzero(lattice.window, 3));
  OvfRequest request = layer->file;
  request.quiet = true; /* the survey of the inputs has warned already */
  if (request.path) return OvfRead(&lattice, request, data);
  if (!layer->array) return PETSC_SUCCESS;
  PetscCall(SampleCheckArray(&lattice, layer->origin, layer->array, sampler->components));
  const bool moved = lattice.window[0] || lattice.window[1] || lattice.window[2];
  return moved ? ShiftArray(&lattice, layer->array, sampler->components, data) : PETSC_SUCCESS;
}

static PetscErrorCode ReadAndFill(Sampler *sampler, SiteScalar *scalar, SiteVector *vector)
{
  const Lattice *lattice = sampler->sampling.lattice;
  for (int k = 0; k < sampler->layer_count; k++) PetscCall(ReadData(sampler, &sampler->layers[k], &sampler->files[k]));
  PetscCall(scalar ? SiteScalarCreateLike(lattice, -1, FillScalar, sampler, (Likeness){LayersAlike, sampler}, scalar)
                   : SiteVectorCreateLike(lattice, FillVector, sampler, (Likeness){LayersAlike, sampler}, vector));
  const PetscErrorCode error = FaultCheck(lattice->comm, &sampler->fault);
  if (error && scalar) SiteScalarDestroy(scalar);
  if (error && vector) SiteVectorDestroy(vector);
  return error;
}

/* Creates whichever of `scalar` and `vector` is not NULL. */
static PetscErrorCode SampleAnew(Sampling sampling, const Layer *layers, int count, SiteScalar *scalar,
                                 SiteVector *vector)
{
  Sampler sampler = {.sampling = sampling, .layers = layers, .layer_count = count, .components = scalar ? 1 : 3};
  PetscCall(PetscCalloc1(count, &sampler.files));
  const PetscErrorCode error = ReadAndFill(&sampler, scalar, vector);
  for (int k = 0; k < count; k++) PetscCall(OvfFieldDestroy(&sampler.files[k]));
  PetscCall(PetscFree(sampler.files));
  PetscCall(error);
  return PETSC_SUCCESS;
}

typedef struct CachedSamples {
  Digest digest;
  SiteVector samples; /* a scalar is x alone */
} CachedSamples;

PetscErrorCode SampleCacheRelease(SampleCache *cache)
{
  for (int k = 0; k < cache->count; k++) SiteVectorDestroy(&cache->items[k].samples);
  cache->count = 0;
  return PetscFree(cache->items);
}

static PetscErrorCode Sample(Sampling sampling, const Layer *layers, int count, SiteScalar *scalar, SiteVector *vector)
{
  SampleCache *cache = sampling.cache;
  if (!cache) return SampleAnew(sampling, layers, count, scalar, vector);
  CachedSamples wanted = {.digest = DigestAdd(LayersDigest(layers, count), sampling.direction)};
  wanted.digest = DigestAddNumber(wanted.digest, sampling.field_unit);
  int k = 0;
  while (k < cache->count && cache->items[k].digest != wanted.digest) k++;
  if (k == cache->count) {
    PetscCall(SampleAnew(sampling, layers, count, scalar ? &wanted.samples.x : NULL, scalar ? NULL : &wanted.samples));
    PetscCall(PetscRealloc((size_t)++cache->count * sizeof wanted, &cache->items));
    cache->items[k] = wanted;
  }
  const SiteVector *kept = &cache->items[k].samples;
  return scalar ? SiteScalarCreateProduct(sampling.lattice, 1, &kept->x, NULL, scalar)
                : SiteVectorCreateCopy(sampling.lattice, kept, vector);
}

PetscErrorCode SampleScalarLayers(Sampling sampling, const Layer *layers, int count, SiteScalar *samples)
{
  const ScalarValue *first = layers[0].components;
  if (count == 1 && !ScalarValueVariables(first)) {
    const double unit = sampling.field_unit != 0 ? sampling.field_unit : 1;
    return SiteScalarCreateUniform(sampling.lattice, unit * first->number, samples);
  }
  return Sample(sampling, layers, count, samples, NULL);
}

PetscErrorCode SampleVectorLayers(Sampling sampling, const Layer *layers, int count, SiteVector *samples)
{
  return Sample(sampling, layers, count, NULL, samples);
}

PetscErrorCode SampleScalar(Sampling sampling, const ScalarValue *value, SiteScalar *samples)
{
  const Layer layer = ScalarLayer(value, OVF_SCALAR);
  return SampleScalarLayers(sampling, &layer, 1, samples);
}

PetscErrorCode SampleVector(Sampling sampling, const VectorValue *value, SiteVector *samples)
{
  const Layer layer = VectorLayer(value);
  return SampleVectorLayers(sampling, &layer, 1, samples);
}

PetscErrorCode SampleMask(Sampling sampling, const ScalarValue *value, SiteScalar *mask)
{
  const Layer layer = ScalarLayer(value, OVF_LENGTH);
  SiteScalar samples;
  PetscCall(SampleScalarLayers(sampling, &layer, 1, &samples));
  /* The ratio is 0 where its divisor is. */
  PetscCall(SiteScalarCreateRatio(sampling.lattice, 1, &samples, &samples, mask));
  SiteScalarDestroy(&samples);
  return PETSC_SUCCESS;
}
