/* The values of a problem that may vary in space, and some in time: numbers, formulas and OVF files. */
#ifndef MIDSPIN_FORMULA_VALUE_H
#define MIDSPIN_FORMULA_VALUE_H

#include "formula/formula.h"

/* The finite numbers that a key accepts. */
typedef enum {
  RANGE_ANY,
  RANGE_NOT_NEGATIVE,
  RANGE_POSITIVE,
  RANGE_FRACTION,   /* 0 to 1 */
  RANGE_SIGNED_ONE, /* -1 to 1 */
  RANGE_SIGN,       /* -1 or 1 */
  RANGE_DIRECTION,  /* of a vector: any but the zero vector */
} ValueRange;

/* False for NaN and the infinities in every range. */
bool ValueRangeHolds(ValueRange range, double value);

/* Completes "it must be ...". */
const char *ValueRangeText(ValueRange range);

/* The file if there is one, else the formula if there is one, else the number. A formula with no variables has become
   its number. Numbers have been checked against `range`; whoever samples a formula or file checks the samples. */
typedef struct {
  bool given;         /* by the user; if not, this is the key's default, or 0 */
  const char *origin; /* starts a message about the value: "sp4.yaml:12: material.Ms", or "option -material_Ms" */
  ValueRange range;
  double number;
  const Formula *formula;
  const char *file; /* readable when the problem was loaded; absolute, or relative to the working directory */
  bool resample;
} ScalarValue;

/* The file if there is one, else three numbers or formulas. Nothing has been normalised. */
typedef struct {
  bool given;
  const char *origin;
  ScalarValue component[3];
  const char *file;
  bool resample;
} VectorValue;

/* The FORMULA_ bits of what the value depends on. A file depends on space. */
unsigned ScalarValueVariables(const ScalarValue *value);
unsigned VectorValueVariables(const VectorValue *value);

/* For a value that is not a file. */
double ScalarValueAt(const ScalarValue *value, Vec3 position, double t, double t_stage);
Vec3 VectorValueAt(const VectorValue *value, Vec3 position, double t, double t_stage);

#endif
