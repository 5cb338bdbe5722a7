#include "lattice/site_scalar.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

/* Finds the earlier copy of a row, by open addressing. */
typedef struct {
  SiteScalar *scalar;
  size_t table_size;
  PetscInt *table; /* one more than the number of the row that has this content; 0 is empty */
} Builder;

static PetscErrorCode BuilderBegin(PetscInt first_row, PetscInt row_count, SiteScalar *scalar, Builder *builder)
{
  *scalar = (SiteScalar){.first_row = first_row, .row_count = row_count, .low = INFINITY, .high = -INFINITY};
  *builder = (Builder){.scalar = scalar, .table_size = 2 * (size_t)row_count + 1};
  PetscCall(AllocateAligned((size_t)row_count, sizeof *scalar->slot, &scalar->slot));
  PetscCall(AllocateAligned((size_t)row_count, sizeof *scalar->distinct, &scalar->distinct));
  PetscCall(AllocateAligned(builder->table_size, sizeof *builder->table, &builder->table));
  return PETSC_SUCCESS;
}

static uint64_t Hash(const double *values, PetscInt count)
{
  uint64_t hash = 0;
  for (PetscInt i = 0; i < count; i++) {
    uint64_t bits;
    memcpy(&bits, &values[i], sizeof bits);
    hash = (hash << 7 | hash >> 57) + bits;
  }
  return hash * 0x9E3779B97F4A7C15U >> 20;
}

static PetscErrorCode BuilderAdd(Builder *builder, const Lattice *lattice, const Row *row, double *values)
{
  SiteScalar *scalar = builder->scalar;
  const size_t bytes = (size_t)row->length * sizeof *values;
  for (PetscInt i = row->count; i < row->length; i++) values[i] = 0;

  size_t place = Hash(values, row->length) % builder->table_size;
  for (; builder->table[place]; place = (place + 1) % builder->table_size) {
    const Row *earlier = &lattice->rows[builder->table[place] - 1];
    if (earlier->length == row->length && earlier->count == row->count &&
        memcmp(ScalarRow(scalar, earlier), values, bytes) == 0) {
      scalar->slot[row->number - scalar->first_row] = scalar->slot[earlier->number - scalar->first_row];
      return PETSC_SUCCESS;
    }
  }
  PetscCall(AllocateAligned((size_t)row->length, sizeof *values, &scalar->distinct[scalar->distinct_count]));
  memcpy(scalar->distinct[scalar->distinct_count], values, bytes);
  scalar->slot[row->number - scalar->first_row] = scalar->distinct_count++;
  builder->table[place] = row->number + 1;
  for (PetscInt i = 0; i < row->count; i++) {
    scalar->low = PetscMin(scalar->low, values[i]);
    scalar->high = PetscMax(scalar->high, values[i]);
  }
  return PETSC_SUCCESS;
}

/* The earlier row whose values this one has, or NULL. */
static const Row *FindLike(const Lattice *lattice, const Row *row, Likeness likeness)
{
  const Row *earlier = likeness.alike ? EarlierRow(lattice, row) : NULL;
  return earlier && likeness.alike(likeness.context, row, earlier) ? earlier : NULL;
}

static void Repeat(SiteScalar *scalar, const Row *row, const Row *earlier)
{
  scalar->slot[row->number - scalar->first_row] = scalar->slot[earlier->number - scalar->first_row];
}

PetscErrorCode SiteScalarCreateLike(const Lattice *lattice, int site, ScalarFill *fill, void *context,
                                    Likeness likeness, SiteScalar *scalar)
{
  const Span rows = site < 0 ? (Span){0, lattice->row_count} : (Span){site * RowsOfSite(lattice), RowsOfSite(lattice)};
  Builder builder;
  PetscCall(BuilderBegin(rows.first, rows.count, scalar, &builder));
  PetscErrorCode error = PETSC_SUCCESS;
  for (PetscInt number = rows.first; number < rows.first + rows.count && !error; number++) {
    const Row *row = &lattice->rows[number], *like = FindLike(lattice, row, likeness);
    if (like) Repeat(scalar, row, like);
    if (like) continue;
    double values[ROW_MAX] = {0};
    error = fill(context, row, values);
    if (!error) error = BuilderAdd(&builder, lattice, row, values);
  }
  free(builder.table);
  PetscCall(error);
  return PETSC_SUCCESS;
}

PetscErrorCode SiteScalarCreate(const Lattice *lattice, ScalarFill *fill, void *context, SiteScalar *scalar)
{
  return SiteScalarCreateLike(lattice, -1, fill, context, (Likeness){0}, scalar);
}

static bool AlwaysAlike(const void *context, const Row *row, const Row *earlier)
{
  (void)context, (void)row, (void)earlier;
  return true;
}

static PetscErrorCode FillUniform(void *context, const Row *row, double *values)
{
  for (PetscInt i = 0; i < row->count; i++) values[i] = *(const double *)context;
  return PETSC_SUCCESS;
}

PetscErrorCode SiteScalarCreateUniform(const Lattice *lattice, double value, SiteScalar *scalar)
{
  return SiteScalarCreateLike(lattice, -1, FillUniform, &value, (Likeness){AlwaysAlike, NULL}, scalar);
}

PetscErrorCode SiteScalarAddSingle(const Lattice *lattice, SiteScalar *scalar)
{
  if (scalar->single) return PETSC_SUCCESS;
  PetscCall(AllocateAligned((size_t)scalar->distinct_count, sizeof *scalar->single, &scalar->single));
  for (PetscInt k = 0; k < scalar->row_count; k++) {
    const Row *row = &lattice->rows[scalar->first_row + k];
    float **single = &scalar->single[scalar->slot[k]];
    if (*single) continue;
    PetscCall(AllocateAligned((size_t)row->length, sizeof **single, single));
    for (PetscInt i = 0; i < row->length; i++) (*single)[i] = (float)ScalarRow(scalar, row)[i];
  }
  return PETSC_SUCCESS;
}

void SiteScalarDestroy(SiteScalar *scalar)
{
  for (PetscInt k = 0; k < scalar->distinct_count; k++) {
    free(scalar->distinct[k]);
    if (scalar->single) free(scalar->single[k]);
  }
  free(scalar->single);
  free(scalar->distinct);
  free(scalar->slot);
  *scalar = (SiteScalar){0};
}

PetscErrorCode SiteVectorCreate(const Lattice *lattice, VectorFill *fill, void *context, SiteVector *vector)
{
  return SiteVectorCreateLike(lattice, fill, context, (Likeness){0}, vector);
}

PetscErrorCode SiteVectorCreateLike(const Lattice *lattice, VectorFill *fill, void *context, Likeness likeness,
                                    SiteVector *vector)
{
  Builder builders[3];
  PetscCall(BuilderBegin(0, lattice->row_count, &vector->x, &builders[0]));
  PetscCall(BuilderBegin(0, lattice->row_count, &vector->y, &builders[1]));
  PetscCall(BuilderBegin(0, lattice->row_count, &vector->z, &builders[2]));
  PetscErrorCode error = PETSC_SUCCESS;
  for (PetscInt number = 0; number < lattice->row_count && !error; number++) {
    const Row *row = &lattice->rows[number], *like = FindLike(lattice, row, likeness);
    for (int axis = 0; axis < 3 && like; axis++) Repeat(builders[axis].scalar, row, like);
    if (like) continue;
    RowBuffer values;
    FieldZero(InBuffer(&values), row->length);
    error = fill(context, row, InBuffer(&values));
    if (!error) error = BuilderAdd(&builders[0], lattice, row, values.x);
    if (!error) error = BuilderAdd(&builders[1], lattice, row, values.y);
    if (!error) error = BuilderAdd(&builders[2], lattice, row, values.z);
  }
  for (int axis = 0; axis < 3; axis++) free(builders[axis].table);
  PetscCall(error);
  return PETSC_SUCCESS;
}

PetscErrorCode SiteVectorCreateUniform(const Lattice *lattice, Vec3 value, SiteVector *vector)
{
  PetscCall(SiteScalarCreateUniform(lattice, value.x, &vector->x));
  PetscCall(SiteScalarCreateUniform(lattice, value.y, &vector->y));
  PetscCall(SiteScalarCreateUniform(lattice, value.z, &vector->z));
  return PETSC_SUCCESS;
}

PetscErrorCode SiteVectorCreateCopy(const Lattice *lattice, const SiteVector *original, SiteVector *copy)
{
  PetscCall(SiteScalarCreateProduct(lattice, 1, &original->x, NULL, &copy->x));
  PetscCall(SiteScalarCreateProduct(lattice, 1, &original->y, NULL, &copy->y));
  PetscCall(SiteScalarCreateProduct(lattice, 1, &original->z, NULL, &copy->z));
  return PETSC_SUCCESS;
}

void SiteVectorDestroy(SiteVector *vector)
{
  SiteScalarDestroy(&vector->x);
  SiteScalarDestroy(&vector->y);
  SiteScalarDestroy(&vector->z);
}

typedef struct {
  double factor;
  const SiteScalar *a, *b;
  bool divide;
} Combination;

static PetscErrorCode FillCombination(void *context, const Row *row, double *values)
{
  const Combination *combination = context;
  const double *a = ScalarRow(combination->a, row), *b = combination->b ? ScalarRow(combination->b, row) : NULL;
  for (PetscInt i = 0; i < row->count; i++) {
    values[i] = combination->factor * a[i];
    if (b) values[i] = combination->divide && b[i] != 0 ? values[i] / b[i] : values[i] * b[i];
  }
  return PETSC_SUCCESS;
}

static bool OperandsAlike(const void *context, const Row *row, const Row *earlier)
{
  const Combination *combination = context;
  return ScalarRowsAlike(combination->a, row, earlier) &&
         (!combination->b || ScalarRowsAlike(combination->b, row, earlier));
}

static PetscErrorCode Combine(const Lattice *lattice, Combination combination, SiteScalar *result)
{
  return SiteScalarCreateLike(lattice, -1, FillCombination, &combination, (Likeness){OperandsAlike, &combination},
                              result);
}

PetscErrorCode SiteScalarCreateProduct(const Lattice *lattice, double factor, const SiteScalar *a, const SiteScalar *b,
                                       SiteScalar *product)
{
  return Combine(lattice, (Combination){factor, a, b, false}, product);
}

PetscErrorCode SiteScalarCreateRatio(const Lattice *lattice, double factor, const SiteScalar *a, const SiteScalar *b,
                                     SiteScalar *ratio)
{
  return Combine(lattice, (Combination){factor, a, b, true}, ratio);
}

PetscErrorCode SiteScalarRange(const Lattice *lattice, const SiteScalar *scalar, double *low, double *high)
{
  double largest[2] = {-scalar->low, scalar->high};
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, largest, 2, MPI_DOUBLE, MPI_MAX, lattice->comm));
  *low = -largest[0];
  *high = largest[1];
  return PETSC_SUCCESS;
}
