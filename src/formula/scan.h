/* The first pass over a formula. It finds the slips that muparser would misread or explain badly, and writes a normal
   form: names as they were defined, muparser's operators, and spaces around the binary ones (except ^) and nowhere
   else. */
#ifndef MIDSPIN_FORMULA_SCAN_H
#define MIDSPIN_FORMULA_SCAN_H

#include "formula/formula.h"
#include "text/arena.h"

typedef struct {
  const char *normal;
  unsigned variables;
  bool has_capital_t; /* T was taken for the time, but may be a period or a temperature that was never defined */
  bool has_data, has_table;
  int constant_count;
  FormulaConstant *constants; /* those of the user's that appear */
} ScannedFormula;

/* The variables, in the order of their bits, and then the built-in constants. Ends with NULL. */
extern const char *const formula_names[];

/* The result lives in the arena. `functions` ends with NULL. */
PetscErrorCode FormulaScan(Arena *arena, const char *text, const FormulaConstant *constants, int constant_count,
                           const char *const *functions, ScannedFormula *scanned);

/* The constant or data whose name is the first `length` bytes of a piece of the normal form, or NULL. */
const FormulaConstant *ScannedFind(const ScannedFormula *scanned, const char *name, size_t length);

const ScannedFormula *FormulaScanned(const Formula *formula);

#endif
