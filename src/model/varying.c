/* The layers that are constant in time are sampled once, together. Each of the others is a drive with a mask. */
#include "model/varying.h"

#include "model/fault.h"
#include "model/imposed.h"

typedef struct {
  Drive drive;
  SiteScalar mask;   /* 1 where no later layer covers it */
  SiteScalar needed; /* where its values must also be valid */
} Part;

typedef struct {
  int components, part_count;
  SiteScalar mask;        /* 1 where a constant layer is the last */
  SiteScalar constant[3]; /* 0 elsewhere */
  Part *parts;
} Blend;

static bool VariesInTime(const Layer *layer)
{
  return AnyValueVariables(layer->value) & FORMULA_TIME;
}

bool LayersVaryInTime(const Layer *layers, int count)
{
  for (int k = 0; k < count; k++) {
    if (VariesInTime(&layers[k])) return true;
  }
  return false;
}

KERNEL void AddMasked(const double *mask, const double *addend, PetscInt length, double *sum)
{
  VECTORISE
  for (PetscInt i = 0; i < length; i++) sum[i] += mask[i] != 0 ? addend[i] : 0;
}

static void BlendAddRow(const void *context, const Row *row, Field values)
{
  const Blend *self = context;
  double *const sums[3] = {values.x, values.y, values.z};
  const int components = self->components == 1 ? 1 : 3;
  for (int c = 0; c < components && self->mask.high > 0; c++)
    AddMasked(ScalarRow(&self->mask, row), ScalarRow(&self->constant[c], row), row->length, sums[c]);
  for (const Part *part = self->parts; part < self->parts + self->part_count; part++) {
    if (part->mask.low > 0) {
      DriveAddRow(&part->drive, row, values);
      continue;
    }
    const double *mask = ScalarRow(&part->mask, row);
    if (ArraySum(mask, row->length) == 0) continue;
    RowBuffer buffer;
    const ConstField own = DriveRow(&part->drive, row, &buffer);
    const double *const addends[3] = {own.x, own.y, own.z};
    for (int c = 0; c < components; c++) AddMasked(mask, addends[c], row->length, sums[c]);
  }
}

static bool BlendRowsAlike(const void *context, const Row *row, const Row *other)
{
  const Blend *self = context;
  for (int c = 0; c < self->components; c++) {
    if (!ScalarRowsAlike(&self->constant[c], row, other)) return false;
  }
  for (const Part *part = self->parts; part < self->parts + self->part_count; part++) {
    if (!ScalarRowsAlike(&part->mask, row, other) || !DriveRowsAlike(&part->drive, row, other)) return false;
  }
  return true;
}

static PetscErrorCode BlendSetTime(void *context, double time)
{
  const Blend *self = context;
  for (int k = 0; k < self->part_count; k++) PetscCall(DriveSetTime(&self->parts[k].drive, time));
  return PETSC_SUCCESS;
}

static PetscErrorCode BlendDestroy(void *context)
{
  Blend *self = context;
  for (Part *part = self->parts; part < self->parts + self->part_count; part++) {
    PetscCall(DriveDestroy(&part->drive));
    SiteScalarDestroy(&part->mask);
    SiteScalarDestroy(&part->needed);
  }
  for (int c = 0; c < 3; c++) SiteScalarDestroy(&self->constant[c]);
  SiteScalarDestroy(&self->mask);
  PetscCall(PetscFree(self->parts));
  return PetscFree(self);
}

typedef struct {
  const Layer *layers;
  int count, chosen; /* negative for any constant layer */
} Choice;

static PetscErrorCode FillMask(void *context, const Row *row, double *values)
{
  const Choice *choice = context;
  for (int k = 0; k < choice->count; k++) {
    const Layer *layer = &choice->layers[k];
    const double *where = layer->where ? ScalarRow(layer->where, row) : NULL;
    const bool chosen = choice->chosen < 0 ? !VariesInTime(layer) : k == choice->chosen;
    for (PetscInt i = 0; i < row->count; i++) values[i] = !where || where[i] != 0 ? chosen : values[i];
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode CreatePart(Sampling sampling, Choice choice, double start_time, Part *part)
{
  const AnyValue value = choice.layers[choice.chosen].value;
  PetscCall(SiteScalarCreate(sampling.lattice, FillMask, &choice, &part->mask));
  PetscCall(SiteScalarCreateProduct(sampling.lattice, 1, &part->mask, sampling.needed, &part->needed));
  sampling.needed = &part->needed;
  sampling.direction = false;
  return value.scalar ? ImposedCreateScalar(sampling, value.scalar, start_time, &part->drive)
                      : ImposedCreateVector(sampling, value.vector, start_time, &part->drive);
}

static PetscErrorCode SampleConstantLayers(Sampling sampling, const Layer *layers, int count, Blend *self)
{
  if (count == 0) {
    for (int c = 0; c < self->components; c++)
      PetscCall(SiteScalarCreateUniform(sampling.lattice, 0, &self->constant[c]));
    return PETSC_SUCCESS;
  }
  if (self->components == 1) return SampleScalarLayers(sampling, layers, count, self->constant);
  SiteVector samples;
  PetscCall(SampleVectorLayers(sampling, layers, count, &samples));
  self->constant[0] = samples.x;
  self->constant[1] = samples.y;
  self->constant[2] = samples.z;
  return PETSC_SUCCESS;
}

static PetscErrorCode CreateConstantPart(Sampling sampling, const Layer *layers, int count, Blend *self)
{
  Layer *constant;
  SiteScalar needed;
  int kept = 0;
  PetscCall(SiteScalarCreate(sampling.lattice, FillMask, &(Choice){layers, count, -1}, &self->mask));
  PetscCall(SiteScalarCreateProduct(sampling.lattice, 1, &self->mask, sampling.needed, &needed));
  PetscCall(PetscMalloc1(count, &constant));
  for (int k = 0; k < count; k++) {
    if (!VariesInTime(&layers[k])) constant[kept++] = layers[k];
  }
  sampling.needed = &needed;
  sampling.direction = false;
  const PetscErrorCode error = SampleConstantLayers(sampling, constant, kept, self);
  SiteScalarDestroy(&needed);
  PetscCall(PetscFree(constant));
  return error;
}

static PetscErrorCode FillSupport(void *context, const Row *row, double *values)
{
  const Blend *self = context;
  const double *mask = ScalarRow(&self->mask, row), *constant = ScalarRow(self->constant, row);
  for (PetscInt i = 0; i < row->count; i++) values[i] = mask[i] == 0 || constant[i] != 0 || self->components > 1;
  return PETSC_SUCCESS;
}

PetscErrorCode VaryingCreate(Sampling sampling, const Layer *layers, int count, double start_time, Varying *varying)
{
  Blend *self;
  PetscCall(PetscNew(&self));
  PetscCall(PetscCalloc1(count, &self->parts));
  *varying = (Varying){.drive = {BlendSetTime, BlendAddRow, BlendDestroy, self, BlendRowsAlike}};
  self->components = layers[0].value.scalar ? 1 : 3;
  PetscCall(CreateConstantPart(sampling, layers, count, self));
  for (int k = 0; k < count; k++) {
    if (VariesInTime(&layers[k]))
      PetscCall(CreatePart(sampling, (Choice){layers, count, k}, start_time, &self->parts[self->part_count++]));
  }
  return SiteScalarCreate(sampling.lattice, FillSupport, self, &varying->support);
}

PetscErrorCode VaryingDestroy(Varying *varying)
{
  SiteScalarDestroy(&varying->support);
  return DriveDestroy(&varying->drive);
}

static PetscErrorCode FillScalar(void *drive, const Row *row, double *values)
{
  DriveAddRow(drive, row, (Field){values, NULL, NULL});
  return PETSC_SUCCESS;
}

PetscErrorCode VaryingSampleScalar(const Lattice *lattice, const Drive *drive, double time, SiteScalar *samples)
{
  PetscCall(DriveSetTime(drive, time));
  return SiteScalarCreateLike(lattice, -1, FillScalar, (void *)drive, (Likeness){drive->rows_alike, drive->context},
                              samples);
}

typedef struct {
  Sampling sampling;
  const char *origin;
  const Drive *drive;
  double time;
  Fault fault;
} Directions;

static PetscErrorCode FillDirections(void *context, const Row *row, Field values)
{
  Directions *self = context;
  const double *needed = ScalarRow(self->sampling.needed, row);
  DriveAddRow(self->drive, row, values);
  for (PetscInt i = 0; i < row->count; i++) {
    const Vec3 direction = Unit(Load(Const(values), i));
    Store(values, i, direction);
    if (needed[i] == 0 || Dot(direction, direction) > 0) continue;
    FaultRecord(&self->fault, self->origin, RowPosition(self->sampling.lattice, row, i),
                "the vector is zero at t = %g s, but a magnetic cell needs a direction", self->time);
  }
  return PETSC_SUCCESS;
}

static bool DirectionsAlike(const void *context, const Row *row, const Row *earlier)
{
  const Directions *self = context;
  return DriveRowsAlike(self->drive, row, earlier) && ScalarRowsAlike(self->sampling.needed, row, earlier);
}

PetscErrorCode VaryingSampleDirection(Sampling sampling, const char *origin, const Drive *drive, double time,
                                      SiteVector *samples)
{
  Directions directions = {.sampling = sampling, .origin = origin, .drive = drive, .time = time};
  PetscCall(DriveSetTime(drive, time));
  PetscCall(SiteVectorCreateLike(sampling.lattice, FillDirections, &directions,
                                 (Likeness){DirectionsAlike, &directions}, samples));
  return FaultCheck(sampling.lattice->comm, &directions.fault);
}
