/* Each component is a sum of products f(t) g(x, y, z) if it can be, with every g sampled once. Any other formula is
   evaluated at every live site for each new time. */
#include "model/imposed.h"

#include <stdlib.h>

#include "model/fault.h"

typedef struct {
  Formula *time; /* NULL for 1 */
  bool has_space;
  SiteScalar space;
  double weight; /* of `space`, at the present time */
} Product;

typedef struct {
  const ScalarValue *value;
  int product_count;
  Product products[FORMULA_PRODUCTS_MAX];
  double constant, uniform; /* the part that is the same everywhere: that with no time, and all of it at present */
  double *general;          /* on the live rows, for a formula that is no sum of products; else NULL */
} Part;

typedef struct {
  Sampling sampling;
  const char *origin;
  double unit, start_time;
  ValueRange range;
  bool has_time;
  double time;
  int stand_ins; /* for tables, when the values at that time were found */
  int part_count;
  Part parts[3];
} Imposed;

static double GeneralValue(const Imposed *self, const Part *part, const Row *row, PetscInt i)
{
  const Vec3 position = RowPosition(self->sampling.lattice, row, i);
  const double value = self->unit * ScalarValueAt(part->value, position, self->time, self->time - self->start_time);
  return ScalarRow(self->sampling.needed, row)[i] != 0 || isfinite(value) ? value : 0;
}

KERNEL void AddPart(const Imposed *self, const Part *part, const Row *row, double *values)
{
  const PetscInt length = row->length;
  const double uniform = part->uniform;
  if (uniform != 0) {
    VECTORISE
    for (PetscInt i = 0; i < length; i++) values[i] += uniform;
  }
  for (const Product *product = part->products; product < part->products + part->product_count; product++) {
    if (!product->has_space) continue;
    const double *space = ScalarRow(&product->space, row), weight = product->weight;
    VECTORISE
    for (PetscInt i = 0; i < length; i++) values[i] += weight * space[i];
  }
  if (!part->general) return;
  if (!RowIsLive(self->sampling.lattice, row)) {
    for (PetscInt i = 0; i < row->count; i++) values[i] += GeneralValue(self, part, row, i);
    return;
  }
  const double *general = part->general + row->start;
  VECTORISE
  for (PetscInt i = 0; i < length; i++) values[i] += general[i];
}

static void ImposedAddRow(const void *context, const Row *row, Field values)
{
  const Imposed *self = context;
  AddPart(self, &self->parts[0], row, values.x);
  if (self->part_count == 1) return;
  AddPart(self, &self->parts[1], row, values.y);
  AddPart(self, &self->parts[2], row, values.z);
}

static bool ImposedRowsAlike(const void *context, const Row *row, const Row *other)
{
  const Imposed *self = context;
  for (const Part *part = self->parts; part < self->parts + self->part_count; part++) {
    if (part->general) return false;
    for (const Product *product = part->products; product < part->products + part->product_count; product++) {
      if (product->has_space && !ScalarRowsAlike(&product->space, row, other)) return false;
    }
  }
  return true;
}

static void EvaluateGeneral(const Imposed *self, Part *part)
{
  const Lattice *lattice = self->sampling.lattice;
  for (const Row *row = lattice->live.rows; row < LiveRowsEnd(lattice); row++) {
    for (PetscInt i = 0; i < row->count; i++) part->general[row->start + i] = GeneralValue(self, part, row, i);
  }
}

static PetscErrorCode CheckSites(const Imposed *self, const Part *part)
{
  const Lattice *lattice = self->sampling.lattice;
  Fault fault = {0};
  for (const Row *row = lattice->live.rows; row < LiveRowsEnd(lattice); row++) {
    const double *needed = ScalarRow(self->sampling.needed, row);
    double values[ROW_MAX];
    PetscCall(PetscArrayzero(values, row->length));
    AddPart(self, part, row, values);
    for (PetscInt i = 0; i < row->count; i++) {
      if (needed[i] == 0 || ValueRangeHolds(self->range, values[i])) continue;
      FaultRecord(&fault, self->origin, RowPosition(lattice, row, i), "the value is %g at t = %g s; it must be %s",
                  values[i] / self->unit, self->time, ValueRangeText(self->range));
    }
  }
  return FaultCheck(lattice->comm, &fault);
}

static PetscErrorCode CheckUniform(const Imposed *self, ValueRange range, double value)
{
  PetscCheck(ValueRangeHolds(range, value), self->sampling.lattice->comm, PETSC_ERR_USER_INPUT,
             "%s: the value is %g at t = %g s; it must be %s", self->origin, value, self->time, ValueRangeText(range));
  return PETSC_SUCCESS;
}

static PetscErrorCode UpdatePart(const Imposed *self, Part *part)
{
  if (part->general) {
    EvaluateGeneral(self, part);
    return CheckSites(self, part);
  }
  bool has_space = false, has_time = false;
  part->uniform = part->constant;
  for (Product *product = part->products; product < part->products + part->product_count; product++) {
    has_space = has_space || product->has_space;
    if (!product->time) continue;
    has_time = true;
    product->weight = FormulaEvaluate(product->time, (Vec3){0}, self->time, self->time - self->start_time);
    PetscCall(CheckUniform(self, RANGE_ANY, self->unit * product->weight));
    if (!product->has_space) part->uniform += self->unit * product->weight;
  }
  if (!has_space) return CheckUniform(self, self->range, part->uniform);
  return has_time && self->range != RANGE_ANY ? CheckSites(self, part) : PETSC_SUCCESS;
}

static PetscErrorCode ImposedSetTime(void *context, double time)
{
  Imposed *self = context;
  int stand_ins = 0;
  for (const Part *part = self->parts; part < self->parts + self->part_count; part++)
    stand_ins += part->value && part->value->formula ? FormulaStandIns(part->value->formula) : 0;
  if (self->has_time && time == self->time && stand_ins == self->stand_ins) return PETSC_SUCCESS;
  self->stand_ins = stand_ins;
  self->has_time = false;
  self->time = time;
  for (int c = 0; c < self->part_count; c++) PetscCall(UpdatePart(self, &self->parts[c]));
  self->has_time = true;
  return PETSC_SUCCESS;
}

static PetscErrorCode ImposedDestroy(void *context)
{
  Imposed *self = context;
  for (Part *part = self->parts; part < self->parts + self->part_count; part++) {
    for (int k = 0; k < part->product_count; k++) {
      PetscCall(FormulaDestroy(&part->products[k].time));
      SiteScalarDestroy(&part->products[k].space);
    }
    free(part->general);
  }
  PetscCall(PetscFree(self));
  return PETSC_SUCCESS;
}

static Product *AddProduct(Part *part, Formula *time, bool has_space)
{
  Product *product = &part->products[part->product_count++];
  *product = (Product){.time = time, .has_space = has_space, .weight = 1};
  return product;
}

static PetscErrorCode SeparatePart(const Imposed *self, Part *part)
{
  FormulaProduct factors[FORMULA_PRODUCTS_MAX];
  int count;
  PetscCall(FormulaSeparate(part->value->formula, factors, &count));
  if (count == 0) PetscCall(AllocateAligned((size_t)self->sampling.lattice->size, sizeof(double), &part->general));
  PetscErrorCode error = PETSC_SUCCESS;
  for (int k = 0; k < count; k++) {
    Product *product = AddProduct(part, factors[k].time, factors[k].space != NULL);
    const ScalarValue space = {.origin = self->origin, .range = RANGE_ANY, .formula = factors[k].space};
    if (product->has_space && !error) error = SampleScalar(self->sampling, &space, &product->space);
    if (!product->has_space && !product->time) part->constant += self->unit;
    PetscCall(FormulaDestroy(&factors[k].space));
  }
  return error;
}

static PetscErrorCode CreatePart(const Imposed *self, const ScalarValue *value, Part *part)
{
  const unsigned variables = ScalarValueVariables(value);
  part->value = value;
  if (variables & FORMULA_TIME) {
    PetscCall(SeparatePart(self, part));
  } else if (variables) {
    PetscCall(SampleScalar(self->sampling, value, &AddProduct(part, NULL, true)->space));
  } else {
    part->constant = self->unit * value->number;
  }
  part->uniform = part->constant;
  return PETSC_SUCCESS;
}

static PetscErrorCode CreateEmpty(Sampling sampling, const char *origin, double start_time, Drive *drive)
{
  Imposed *self;
  PetscCall(PetscNew(&self));
  self->sampling = sampling;
  self->origin = origin;
  self->unit = sampling.field_unit != 0 ? sampling.field_unit : 1;
  self->start_time = start_time;
  *drive = (Drive){ImposedSetTime, ImposedAddRow, ImposedDestroy, self, ImposedRowsAlike};
  return PETSC_SUCCESS;
}

static PetscErrorCode DestroyIfFailed(PetscErrorCode error, Drive *drive)
{
  if (!error) return PETSC_SUCCESS;
  PetscCall(ImposedDestroy(drive->context));
  *drive = (Drive){0};
  return error;
}

PetscErrorCode ImposedCreateScalar(Sampling sampling, const ScalarValue *value, double start_time, Drive *drive)
{
  PetscCall(CreateEmpty(sampling, value->origin, start_time, drive));
  Imposed *self = drive->context;
  self->part_count = 1;
  self->range = value->range;
  return DestroyIfFailed(CreatePart(self, value, &self->parts[0]), drive);
}

static PetscErrorCode CreateVectorParts(Imposed *self, const VectorValue *value)
{
  if (!value->file && !value->array) {
    for (int c = 0; c < 3; c++) PetscCall(CreatePart(self, &value->component[c], &self->parts[c]));
    return PETSC_SUCCESS;
  }
  SiteVector samples;
  PetscCall(SampleVector(self->sampling, value, &samples));
  AddProduct(&self->parts[0], NULL, true)->space = samples.x;
  AddProduct(&self->parts[1], NULL, true)->space = samples.y;
  AddProduct(&self->parts[2], NULL, true)->space = samples.z;
  return PETSC_SUCCESS;
}

PetscErrorCode ImposedCreateVector(Sampling sampling, const VectorValue *value, double start_time, Drive *drive)
{
  PetscCall(CreateEmpty(sampling, value->origin, start_time, drive));
  Imposed *self = drive->context;
  self->part_count = 3;
  self->range = RANGE_ANY;
  return DestroyIfFailed(CreateVectorParts(self, value), drive);
}
