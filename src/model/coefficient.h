/* A constant of a term, at every site. If it varies in time it is a drive's values times a fixed factor, worked out as
   each row is read, so the term need not be made again. */
#ifndef MIDSPIN_MODEL_COEFFICIENT_H
#define MIDSPIN_MODEL_COEFFICIENT_H

#include "lattice/site_scalar.h"
#include "magnet/drive.h"

typedef struct {
  SiteScalar factor; /* 0 where the coefficient always is */
  Drive varying;     /* the material's; zeroed if it is constant in time */
  bool on;           /* it may be other than 0 somewhere */
} Coefficient;

/* Work space for one row of one. */
typedef struct {
  _Alignas(64) double values[ROW_MAX];
} CoefficientBuffer;

INLINE bool CoefficientVaries(const Coefficient *coefficient)
{
  return coefficient->varying.add_row != NULL;
}

const double *CoefficientVaryingRow(const Coefficient *coefficient, const Row *row, CoefficientBuffer *buffer);

/* The values on a row, which may lie in `buffer`. */
INLINE const double *CoefficientRow(const Coefficient *coefficient, const Row *row, CoefficientBuffer *buffer)
{
  return CoefficientVaries(coefficient) ? CoefficientVaryingRow(coefficient, row, buffer)
                                        : ScalarRow(&coefficient->factor, row);
}

bool CoefficientRowsAlike(const Coefficient *coefficient, const Row *row, const Row *other);

/* For an array of them. The second is collective. */
bool CoefficientsVary(const Coefficient *coefficients, int count);
PetscErrorCode CoefficientsSetTime(const Coefficient *coefficients, int count, double time);
void CoefficientsDestroy(Coefficient *coefficients, int count);

#endif
