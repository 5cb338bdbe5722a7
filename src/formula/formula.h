/* Formulas of position and time, evaluated by muparser. No call here is collective. */
#ifndef MIDSPIN_FORMULA_FORMULA_H
#define MIDSPIN_FORMULA_FORMULA_H

#include "base/digest.h"
#include "base/vec3.h"
#include "formula/waveform.h"

typedef struct Formula Formula;
typedef struct DataMap DataMap;

enum { FORMULA_VARIABLE_COUNT = 5 };

/* Bits that stand for a formula's variables. */
enum {
  FORMULA_X = 1,
  FORMULA_Y = 2,
  FORMULA_Z = 4,
  FORMULA_T = 8,
  FORMULA_T_STAGE = 16,
  FORMULA_SPACE = FORMULA_X | FORMULA_Y | FORMULA_Z,
  FORMULA_TIME = FORMULA_T | FORMULA_T_STAGE,
};

/* A name of the user's: a number, or data, which must outlive the formula. */
typedef struct {
  const char *name;
  double value;
  Waveform *table;    /* the name is a function of one argument */
  const DataMap *map; /* the name is a function of position: this map's `component` */
  int component;
  Digest digest; /* of the data; 0 for a number */
} FormulaConstant;

/* Whether formulas have this name already, as a variable, a constant or a function. */
bool FormulaReserves(const char *name);

/* Copies what it needs. A malformed formula fails with PETSC_ERR_USER_INPUT and a message that gives the cause. */
PetscErrorCode FormulaCreate(const char *text, const FormulaConstant *constants, int constant_count, Formula **formula);
PetscErrorCode FormulaDestroy(Formula **formula);

/* Making a parser costs many times what parsing does, so a file's formulas are first checked with one that they share.
   It starts zeroed. */
typedef struct {
  void *parser;
  double variables[FORMULA_VARIABLE_COUNT];
} FormulaChecker;

/* As FormulaCreate, and gives the value where all variables are 0. To be evaluated, it then needs FormulaCompile. */
PetscErrorCode FormulaCheck(FormulaChecker *checker, const char *text, const FormulaConstant *constants,
                            int constant_count, Formula **formula, double *value);
PetscErrorCode FormulaCompile(Formula *formula);
void FormulaCheckerDestroy(FormulaChecker *checker);

void FormulaLibraryVersion(char *text, size_t size);

/* The FORMULA_ bits of the variables that appear in it. */
unsigned FormulaVariables(const Formula *formula);

/* How many of its tables have splines standing in for them now. */
int FormulaStandIns(const Formula *formula);

/* As it was written. */
const char *FormulaText(const Formula *formula);

/* Position in metres, times in seconds. The result may be infinite or NaN: the caller checks. With a map from an OVF
   file, the position must lie in this rank's box. */
double FormulaEvaluate(const Formula *formula, Vec3 position, double t, double t_stage);

/* Likewise at any position, with the same result on all ranks, since such a map stands at a typical value. */
double FormulaProbe(const Formula *formula, Vec3 position, double t, double t_stage);

/* Makes the constants that appear in a compiled formula into variables. The caller may then change their values. */
PetscErrorCode FormulaFreeConstants(Formula *formula, FormulaConstant **constants, int *count);

/* One product f(t, t_stage) g(x, y, z). A NULL factor is 1. */
typedef struct {
  Formula *time, *space;
} FormulaProduct;

enum { FORMULA_PRODUCTS_MAX = 8 };

/* Writes the formula as a sum of `count` products, whose factors the caller destroys. A formula with no such form, like
   sin(x * t), gives a count of 0. */
PetscErrorCode FormulaSeparate(const Formula *formula, FormulaProduct products[FORMULA_PRODUCTS_MAX], int *count);

#endif
