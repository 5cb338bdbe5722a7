/* Ranges, and the evaluation of values that are numbers or formulas. */
#include "formula/value.h"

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
  if (value->file) return FORMULA_SPACE;
  return value->formula ? FormulaVariables(value->formula) : 0;
}

unsigned VectorValueVariables(const VectorValue *value)
{
  unsigned variables = value->file ? FORMULA_SPACE : 0;
  for (int c = 0; c < 3; c++) variables |= ScalarValueVariables(&value->component[c]);
  return variables;
}

double ScalarValueAt(const ScalarValue *value, Vec3 position, double t, double t_stage)
{
  return value->formula ? FormulaEvaluate(value->formula, position, t, t_stage) : value->number;
}

Vec3 VectorValueAt(const VectorValue *value, Vec3 position, double t, double t_stage)
{
  double components[3];
  for (int c = 0; c < 3; c++) components[c] = ScalarValueAt(&value->component[c], position, t, t_stage);
  return Vec3FromArray(components);
}
