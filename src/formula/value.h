/* The values of a problem that may vary in space, and some in time: numbers, formulas, OVF files and arrays. */
#ifndef MIDSPIN_FORMULA_VALUE_H
#define MIDSPIN_FORMULA_VALUE_H

#include "base/digest.h"
#include "formula/formula.h"
#include "io/ovf.h"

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

enum { ARRAY_MOST_DIMENSIONS = 5 };

/* Numbers for each cell, in C's order: x, y, z, then the site of a basis, then the component. */
typedef struct {
  const char *name;
  int dimensions;
  PetscInt shape[ARRAY_MOST_DIMENSIONS];
  bool local;   /* it covers this rank's box, and not the whole lattice */
  bool differs; /* from rank to rank, as found with the digest */
  const double *values;
  Digest digest; /* the same on every rank; 0 until it is known */
} SiteArray;

size_t SiteArraySize(const SiteArray *array);

/* The file or array if there is one, else the formula if there is one, else the number. A formula with no variables has
   become its number. Numbers have been checked against `range`; whoever samples a formula or file checks the samples.
 */
typedef struct {
  bool given;         /* by the user; if not, this is the key's default, or 0 */
  const char *origin; /* starts a message about the value: "sp4.yaml:12: material.Ms", or "option -material_Ms" */
  ValueRange range;
  double number;
  const Formula *formula;
  const char *file; /* readable when the problem was loaded; absolute, or relative to the working directory */
  bool resample;
  OvfPatch *kept; /* for reading the file again after the window has moved */
  const SiteArray *array;
  Digest data_digest; /* of the file or array */
} ScalarValue;

/* The file or array if there is one, else three numbers or formulas. Nothing has been normalised. */
typedef struct {
  bool given;
  const char *origin;
  ScalarValue component[3];
  const char *file;
  bool resample;
  OvfPatch *kept; /* for reading the file again after the window has moved */
  const SiteArray *array;
  Digest data_digest; /* of the file or array */
} VectorValue;

/* One of the two. */
typedef struct {
  const ScalarValue *scalar;
  const VectorValue *vector;
} AnyValue;

/* Whether it is the number 0. */
bool ValueIsZero(const ScalarValue *value);

/* Of what it means, however it was spelt. */
Digest AnyValueDigest(AnyValue value);

/* The FORMULA_ bits of what the value depends on. A file or an array depends on space. */
unsigned AnyValueVariables(AnyValue value);
unsigned ScalarValueVariables(const ScalarValue *value);
unsigned VectorValueVariables(const VectorValue *value);

/* For a value that is no file or array. */
double ScalarValueAt(const ScalarValue *value, Vec3 position, double t, double t_stage);

#endif
