/* Between the vectors of linearised.h and fields on the lattice. */
#include "base/random.h"
#include "linear/linearised.h"

KERNEL void ExpandRow(const Linearised *self, const RowWalk *walk, const double *x, Field field)
{
  const double *unroot = walk->unroot;
  const ConstField m = walk->m;
  const PetscInt count = walk->row->count, sites = self->sites;
  VECTORISE
  for (PetscInt i = 0; i < count; i++) {
    const Frame frame = FrameOf(Load(m, i));
    Store(field, i, PlusScaled(Scale(unroot[i] * x[i], frame.first), unroot[i] * x[sites + i], frame.second));
  }
}

PetscErrorCode LinearisedToField(const Linearised *linearised, Vec vector, int part, Field field)
{
  const double *values;
  PetscCall(VecGetArrayRead(vector, &values));
  for (RowWalk walk = {0}; NextRow(linearised, &walk);)
    ExpandRow(linearised, &walk, values + PlaceOfRow(linearised, &walk, part), From(field, walk.row->start));
  return VecRestoreArrayRead(vector, &values);
}

typedef Vec3 SiteValue(const void *context, const Row *row, PetscInt i);

static PetscErrorCode Fill(const Linearised *self, SiteValue *value, const void *context, int part, Vec vector)
{
  double *values;
  PetscCall(VecGetArray(vector, &values));
  for (RowWalk walk = {0}; NextRow(self, &walk);) {
    double *x = values + PlaceOfRow(self, &walk, part);
    for (PetscInt i = 0; i < walk.row->count; i++) {
      const Frame frame = FrameOf(Load(walk.m, i));
      const Vec3 weighted = Scale(walk.root[i], value(context, walk.row, i));
      x[i] = Dot(frame.first, weighted);
      x[self->sites + i] = Dot(frame.second, weighted);
    }
  }
  return VecRestoreArray(vector, &values);
}

static Vec3 ValueOfField(const void *field, const Row *row, PetscInt i)
{
  return Load(*(const ConstField *)field, row->start + i);
}

PetscErrorCode LinearisedFromField(const Linearised *linearised, ConstField field, int part, Vec vector)
{
  return Fill(linearised, ValueOfField, &field, part, vector);
}

static Vec3 UniformValue(const void *direction, const Row *row, PetscInt i)
{
  (void)row, (void)i;
  return *(const Vec3 *)direction;
}

PetscErrorCode LinearisedUniform(const Linearised *linearised, Vec3 direction, Vec vector)
{
  PetscCall(VecSet(vector, 0));
  return Fill(linearised, UniformValue, &direction, 0, vector);
}

typedef struct {
  const Lattice *lattice;
  RandomStream stream;
} Noise;

static Vec3 RandomValue(const void *context, const Row *row, PetscInt i)
{
  const Noise *noise = context;
  return RandomDirection(noise->stream, (uint64_t)RowGlobalSite(noise->lattice, row, i));
}

/* The test of stability has step 0 of this stream. */
PetscErrorCode LinearisedNoise(const Linearised *linearised, uint64_t number, Vec vector)
{
  for (int part = 0; part < LinearisedParts(linearised, vector); part++) {
    const Noise noise = {linearised->lattice, {linearised->seed, RANDOM_STABILITY, 1 + 2 * number + (uint64_t)part}};
    PetscCall(Fill(linearised, RandomValue, &noise, part, vector));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LinearisedMove(Linearised *linearised, Vec step)
{
  const Field state = FieldInArray(linearised->state, linearised->lattice->size), change = linearised->directions[0];
  PetscCall(LinearisedToField(linearised, step, 0, change));
  for (RowWalk walk = {0}; NextRow(linearised, &walk);) {
    for (PetscInt i = walk.row->start; i < walk.row->start + walk.row->count; i++)
      Store(state, i, Unit(Plus(Load(Const(state), i), Load(Const(change), i))));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LinearisedModulate(const Linearised *linearised, Vec3 q, Vec vector)
{
  double *values;
  if (Dot(q, q) == 0) return PETSC_SUCCESS;
  PetscCall(VecGetArray(vector, &values));
  for (RowWalk walk = {0}; NextRow(linearised, &walk);) {
    double *re = values + PlaceOfRow(linearised, &walk, 0), *im = values + PlaceOfRow(linearised, &walk, 1);
    for (PetscInt i = 0; i < walk.row->count; i++) {
      const double complex phase = cexp(I * Dot(q, RowPosition(linearised->lattice, walk.row, i)));
      for (PetscInt k = i; k < 2 * linearised->sites; k += linearised->sites) {
        const double complex value = phase * (re[k] + I * im[k]);
        re[k] = creal(value), im[k] = cimag(value);
      }
    }
  }
  return VecRestoreArray(vector, &values);
}

PetscErrorCode LinearisedAmplitude(const Linearised *linearised, Vec vector, double *amplitude)
{
  const int blocks = 2 * LinearisedParts(linearised, vector);
  const double *values;
  double largest = 0;
  PetscCall(VecGetArrayRead(vector, &values));
  for (RowWalk walk = {0}; NextRow(linearised, &walk);) {
    for (PetscInt i = 0; i < walk.row->count; i++) {
      double square = 0;
      for (int block = 0; block < blocks; block++) {
        const double value = walk.unroot[i] * values[block * linearised->sites + walk.first + i];
        square += value * value;
      }
      largest = fmax(largest, square);
    }
  }
  PetscCall(VecRestoreArrayRead(vector, &values));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &largest, 1, MPI_DOUBLE, MPI_MAX, linearised->lattice->comm));
  *amplitude = sqrt(largest);
  return PETSC_SUCCESS;
}
