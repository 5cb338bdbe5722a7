#include "terms/tensor.h"

const int tensor_axes[TENSOR_COMPONENTS][2] = {{0, 0}, {1, 1}, {2, 2}, {1, 2}, {0, 2}, {0, 1}};

KERNEL void AddProduct(const double *a, const double *b, PetscInt length, double *sum)
{
  VECTORISE
  for (PetscInt i = 0; i < length; i++) sum[i] += a[i] * b[i];
}

void TensorAddField(int component, const double *values, PetscInt length, ConstField m, Field h)
{
  const double *const spins[3] = {m.x, m.y, m.z};
  double *const fields[3] = {h.x, h.y, h.z};
  const int *axes = tensor_axes[component];
  AddProduct(values, spins[axes[1]], length, fields[axes[0]]);
  if (component >= TENSOR_DIAGONAL) AddProduct(values, spins[axes[0]], length, fields[axes[1]]);
}

void TensorAddDiagonal(int component, const double *values, PetscInt length, Field diagonal)
{
  double *const sums[3] = {diagonal.x, diagonal.y, diagonal.z};
  for (PetscInt i = 0; i < length; i++) sums[component][i] += values[i];
}

/* A pair off the diagonal has the eigenvalues + and - its value. */
void TensorAddStiffness(int component, const double *values, PetscInt length, double *stiffness)
{
  for (PetscInt i = 0; i < length; i++) stiffness[i] += (component < TENSOR_DIAGONAL ? 1 : 2) * fabs(values[i]);
}
