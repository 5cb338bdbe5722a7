#include "linear/basis.h"

#include "base/field.h"

static PetscErrorCode GetHalf(Vec vector, PetscInt *half)
{
  PetscCall(VecGetLocalSize(vector, half));
  *half /= 2;
  return PETSC_SUCCESS;
}

PetscErrorCode ComplexDot(Vec a, Vec b, double complex *product)
{
  const double *x, *y;
  PetscInt half;
  PetscCall(GetHalf(a, &half));
  PetscCall(VecGetArrayRead(a, &x));
  PetscCall(VecGetArrayRead(b, &y));
  double sums[2] = {ArrayDot(x, y, 2 * half), half ? ArrayDot(x, y + half, half) - ArrayDot(x + half, y, half) : 0};
  PetscCall(VecRestoreArrayRead(b, &y));
  PetscCall(VecRestoreArrayRead(a, &x));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 2, MPI_DOUBLE, MPI_SUM, PetscObjectComm((PetscObject)a)));
  *product = sums[0] + I * sums[1];
  return PETSC_SUCCESS;
}

PetscErrorCode ComplexAdd(double complex factor, Vec x, Vec y)
{
  const double *from;
  double *to;
  PetscInt half;
  PetscCall(GetHalf(x, &half));
  PetscCall(VecGetArrayRead(x, &from));
  PetscCall(VecGetArray(y, &to));
  for (PetscInt i = 0; i < half; i++) {
    to[i] += creal(factor) * from[i] - cimag(factor) * from[half + i];
    to[half + i] += creal(factor) * from[half + i] + cimag(factor) * from[i];
  }
  PetscCall(VecRestoreArray(y, &to));
  return VecRestoreArrayRead(x, &from);
}

PetscErrorCode ComplexScale(double complex factor, Vec x)
{
  double *values;
  PetscInt half;
  PetscCall(GetHalf(x, &half));
  PetscCall(VecGetArray(x, &values));
  for (PetscInt i = 0; i < half; i++) {
    const double re = values[i], im = values[half + i];
    values[i] = creal(factor) * re - cimag(factor) * im;
    values[half + i] = creal(factor) * im + cimag(factor) * re;
  }
  return VecRestoreArray(x, &values);
}

PetscErrorCode ComplexGetPart(Vec whole, int part, Vec real)
{
  const double *from;
  double *to;
  PetscInt half;
  PetscCall(GetHalf(whole, &half));
  PetscCall(VecGetArrayRead(whole, &from));
  PetscCall(VecGetArrayWrite(real, &to));
  for (PetscInt i = 0; i < half; i++) to[i] = from[part * half + i];
  PetscCall(VecRestoreArrayWrite(real, &to));
  return VecRestoreArrayRead(whole, &from);
}

PetscErrorCode BasisClear(Basis *basis)
{
  for (PetscInt k = 0; k < basis->count; k++) PetscCall(VecDestroy(&basis->vectors[k]));
  PetscCall(PetscFree(basis->vectors));
  PetscCall(PetscFree(basis->products));
  basis->count = basis->capacity = 0;
  return PETSC_SUCCESS;
}

PetscErrorCode BasisRemove(const Basis *basis, Vec vector)
{
  if (basis->count == 0) return PETSC_SUCCESS;
  PetscCall(VecMDot(vector, basis->count, basis->vectors, basis->products));
  for (PetscInt k = 0; k < basis->count; k++) basis->products[k] *= -1;
  return VecMAXPY(vector, basis->count, basis->products, basis->vectors);
}

PetscErrorCode BasisAppend(Basis *basis, Vec vector)
{
  if (basis->count + 2 > basis->capacity) {
    basis->capacity = 2 * basis->capacity + 16;
    PetscCall(PetscRealloc((size_t)basis->capacity * sizeof(Vec), &basis->vectors));
    PetscCall(PetscRealloc((size_t)basis->capacity * sizeof *basis->products, &basis->products));
  }
  for (int copy = 0; copy <= basis->is_complex; copy++) {
    Vec *added = &basis->vectors[basis->count++];
    PetscCall(VecDuplicate(vector, added));
    PetscCall(VecCopy(vector, *added));
    if (copy) PetscCall(ComplexScale(I, *added));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode BasisAdd(Basis *basis, Vec vector, double share)
{
  double before, after;
  PetscCall(VecNorm(vector, NORM_2, &before));
  for (int pass = 0; pass < 2; pass++) PetscCall(BasisRemove(basis, vector));
  PetscCall(VecNormalize(vector, &after));
  return after > share * before ? BasisAppend(basis, vector) : PETSC_SUCCESS;
}

static PetscErrorCode CombineReal(const Basis *basis, const double *re, const double *im, Vec sum)
{
  enum { PIECE = 1024 }; /* of the sum, which stays in cache */
  double *to;
  PetscInt half;
  PetscCall(GetHalf(sum, &half));
  PetscCall(VecGetArray(sum, &to));
  for (PetscInt first = 0; first < half; first += PIECE) {
    const PetscInt end = PetscMin(half, first + PIECE);
    for (PetscInt k = 0; k < basis->count; k++) {
      const double *from, a = re[k], b = im[k];
      PetscCall(VecGetArrayRead(basis->vectors[k], &from));
      VECTORISE
      for (PetscInt i = first; i < end; i++) to[i] += a * from[i], to[half + i] += b * from[i];
      PetscCall(VecRestoreArrayRead(basis->vectors[k], &from));
    }
  }
  return VecRestoreArray(sum, &to);
}

PetscErrorCode BasisCombine(const Basis *basis, const double *re, const double *im, Vec sum)
{
  PetscCall(VecSet(sum, 0));
  if (!basis->is_complex) return CombineReal(basis, re, im, sum);
  for (PetscInt k = 0; k < basis->count; k += 2)
    PetscCall(ComplexAdd(re[k] - im[k + 1] + I * (im[k] + re[k + 1]), basis->vectors[k], sum));
  return PETSC_SUCCESS;
}

PetscErrorCode DenseSolve(PetscInt size, double *matrix, PetscInt count, double *columns)
{
  Mat factors, right, solutions;
  MatFactorInfo settings;
  PetscCall(MatFactorInfoInitialize(&settings));
  PetscCall(MatCreateSeqDense(PETSC_COMM_SELF, size, size, matrix, &factors));
  PetscCall(MatCreateSeqDense(PETSC_COMM_SELF, size, count, columns, &solutions));
  PetscCall(MatDuplicate(solutions, MAT_COPY_VALUES, &right));
  PetscCall(MatLUFactor(factors, NULL, NULL, &settings));
  PetscCall(MatMatSolve(factors, right, solutions));
  PetscCall(MatDestroy(&right));
  PetscCall(MatDestroy(&solutions));
  return MatDestroy(&factors);
}
