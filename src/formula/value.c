/* Ranges, and the evaluation of values that are numbers or formulas. */
#include "formula/value.h"

#include "formula/scan.h"

bool ValueRangeHolds(ValueRange range, double value)
{
  if (!isfinite(value)) return false;
  switch (range) {
  case RANGE_NOT_NEGATIVE:
    return value >= 0;
  case RANGE_POSITIVE:
    return value > 0;
  case RANGE_FRACTION:
    return value >= 0 && value <= 1;
  case RANGE_SIGNED_ONE:
    return fabs(value) <= 1;
  case RANGE_SIGN:
    return fabs(value) == 1;
  default:
    return true;
  }
}

const char *ValueRangeText(ValueRange range)
{
  static const char *const texts[] = {
      [RANGE_ANY] = "a finite number",
      [RANGE_NOT_NEGATIVE] = "0 or more",
      [RANGE_POSITIVE] = "more than 0",
      [RANGE_FRACTION] = "from 0 to 1",
      [RANGE_SIGNED_ONE] = "from -1 to 1",
      [RANGE_SIGN] = "1 or -1",
      [RANGE_DIRECTION] = "finite, and not the zero vector",
  };
  return texts[range];
}

unsigned ScalarValueVariables(const ScalarValue *value)
{
  if (value->file || value->array) return FORMULA_SPACE;
  return value->formula ? FormulaVariables(value->formula) : 0;
}

unsigned VectorValueVariables(const VectorValue *value)
{
  unsigned variables = value->file || value->array ? FORMULA_SPACE : 0;
  for (int c = 0; c < 3; c++) variables |= ScalarValueVariables(&value->component[c]);
  return variables;
}

unsigned AnyValueVariables(AnyValue value)
{
  return value.scalar ? ScalarValueVariables(value.scalar) : VectorValueVariables(value.vector);
}

bool ValueIsZero(const ScalarValue *value)
{
  return !ScalarValueVariables(value) && value->number == 0;
}

size_t SiteArraySize(const SiteArray *array)
{
  size_t size = 1;
  for (int k = 0; k < array->dimensions; k++) size *= (size_t)array->shape[k];
  return size;
}

static Digest AddScalar(Digest digest, const ScalarValue *value)
{
  digest = DigestAddNumber(DigestAdd(digest, value->data_digest), value->number);
  if (!value->formula) return digest;
  const ScannedFormula *scanned = FormulaScanned(value->formula);
  for (int k = 0; k < scanned->constant_count; k++) {
    const FormulaConstant *named = &scanned->constants[k];
    digest = named->digest ? DigestAdd(digest, named->digest) : DigestAddNumber(digest, named->value);
  }
  return DigestAddText(digest, scanned->normal);
}

Digest AnyValueDigest(AnyValue value)
{
  if (value.scalar) return AddScalar(0, value.scalar);
  Digest digest = value.vector->data_digest;
  for (int c = 0; c < 3; c++) digest = AddScalar(digest, &value.vector->component[c]);
  return digest;
}

double ScalarValueAt(const ScalarValue *value, Vec3 position, double t, double t_stage)
{
  return value->formula ? FormulaEvaluate(value->formula, position, t, t_stage) : value->number;
}
