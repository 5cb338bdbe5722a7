#include "model/coefficient.h"

KERNEL void Multiply(const double *factor, PetscInt length, double *values)
{
  VECTORISE
  for (PetscInt i = 0; i < length; i++) values[i] *= factor[i];
}

const double *CoefficientVaryingRow(const Coefficient *coefficient, const Row *row, CoefficientBuffer *buffer)
{
  memset(buffer->values, 0, (size_t)row->length * sizeof *buffer->values);
  DriveAddRow(&coefficient->varying, row, (Field){buffer->values, NULL, NULL});
  Multiply(ScalarRow(&coefficient->factor, row), row->length, buffer->values);
  return buffer->values;
}

bool CoefficientRowsAlike(const Coefficient *coefficient, const Row *row, const Row *other)
{
  return ScalarRowsAlike(&coefficient->factor, row, other) &&
         (!CoefficientVaries(coefficient) || DriveRowsAlike(&coefficient->varying, row, other));
}

bool CoefficientsVary(const Coefficient *coefficients, int count)
{
  for (int k = 0; k < count; k++) {
    if (CoefficientVaries(&coefficients[k])) return true;
  }
  return false;
}

PetscErrorCode CoefficientsSetTime(const Coefficient *coefficients, int count, double time)
{
  for (int k = 0; k < count; k++) PetscCall(DriveSetTime(&coefficients[k].varying, time));
  return PETSC_SUCCESS;
}

void CoefficientsDestroy(Coefficient *coefficients, int count)
{
  for (int k = 0; k < count; k++) SiteScalarDestroy(&coefficients[k].factor);
}
