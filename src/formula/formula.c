/* Hands a scanned formula to muparser, with the functions and constants that it lacks. */
#include "formula/formula.h"

#include <muParserDLL.h>

#include "base/constants.h"
#include "formula/map.h"
#include "formula/scan.h"
#include "text/number.h"
#include "text/words.h"

struct Formula {
  Arena arena;
  const char *text;
  ScannedFormula scanned;
  muParserHandle_t parser; /* NULL until it is compiled */
  double *variables;       /* which the parser reads */
  bool has_free_constants;
};

/* Whose parser is at work. Before version 2.3.3, muparser hands a function nothing but its arguments. */
static _Thread_local const Formula *in_hand;

static double TableAt(double index, double argument)
{
  return WaveformAt(in_hand->scanned.constants[(int)index].table, argument);
}

static double Sinc(double x)
{
  return x == 0 ? 1 : sin(x) / x;
}

static double Heaviside(double x)
{
  return x > 0 ? 1 : x < 0 ? 0 : 0.5;
}

static double Not(double x)
{
  return x == 0 ? 1 : 0;
}

/* With the sign of the period, so that a pattern goes on through 0. */
static double Mod(double x, double period)
{
  const double rest = fmod(x, period);
  return rest != 0 && (rest < 0) != (period < 0) ? rest + period : rest;
}

/* Those with no pointer are muparser's own. Its `log` has meant different bases in different versions. */
static const struct {
  const char *name;
  muFun1_t of_one;
  muFun2_t of_two;
} functions[] = {
    {.name = "sin"},        {.name = "cos"},        {.name = "tan"},
    {.name = "asin"},       {.name = "acos"},       {.name = "atan"},
    {.name = "atan2"},      {.name = "sinh"},       {.name = "cosh"},
    {.name = "tanh"},       {"asinh", asinh, NULL}, {"acosh", acosh, NULL},
    {"atanh", atanh, NULL}, {.name = "exp"},        {"ln", log, NULL},
    {"log", log, NULL},     {.name = "log2"},       {.name = "log10"},
    {.name = "sqrt"},       {.name = "abs"},        {.name = "sign"},
    {.name = "min"},        {.name = "max"},        {"floor", floor, NULL},
    {"ceil", ceil, NULL},   {"round", round, NULL}, {"erf", erf, NULL},
    {"erfc", erfc, NULL},   {"sinc", Sinc, NULL},   {"heaviside", Heaviside, NULL},
    {"not", Not, NULL},     {"pow", NULL, pow},     {"hypot", NULL, hypot},
    {"mod", NULL, Mod},
};

enum { FUNCTION_COUNT = sizeof functions / sizeof *functions };

static const char table_function[] = "_table_of_data";

bool FormulaReserves(const char *name)
{
  bool is_reserved = strcmp(name, table_function) == 0;
  for (int i = 0; formula_names[i]; i++) is_reserved |= strcmp(name, formula_names[i]) == 0;
  for (int i = 0; i < FUNCTION_COUNT; i++) is_reserved |= SameWord(name, functions[i].name);
  return is_reserved;
}

static muParserHandle_t CreateParser(double *variables)
{
  muParserHandle_t parser = mupCreate(muBASETYPE_FLOAT);
  for (int i = 0; i < FUNCTION_COUNT; i++) {
    const bool may_fold = functions[i].of_one != Not; /* see ParserText */
    if (functions[i].of_one) mupDefineFun1(parser, functions[i].name, functions[i].of_one, may_fold);
    if (functions[i].of_two) mupDefineFun2(parser, functions[i].name, functions[i].of_two, true);
  }
  mupDefineFun2(parser, table_function, TableAt, true);
  for (int i = 0; i < FORMULA_VARIABLE_COUNT; i++) mupDefineVar(parser, formula_names[i], &variables[i]);
  return parser;
}

/* muparser's message without its position, which counts in the normal form. */
static PetscErrorCode RefuseAsParserDoes(muParserHandle_t parser)
{
  const char *message = mupGetErrorMsg(parser), *position = strstr(message, " at ");
  return Refuse(PETSC_COMM_SELF, NULL, "%.*s", position ? (int)(position - message) : 200, message);
}

/* muparser has a limit on length too, so it gets no spaces. When it folds `a && b` or `a || b` of two constants, it
   cuts them to whole numbers, and 0.5 becomes false. A neutral operand that it may not fold keeps them apart. */
static const char *ParserText(Arena *arena, const ScannedFormula *scanned)
{
  Text text = TextCreate(arena);
  for (const char *at = scanned->normal; *at; at++) {
    double number;
    const size_t length = PetscMax(IdentifierLength(at), NumberScan(at, &number));
    const FormulaConstant *named = ScannedFind(scanned, at, length);
    if (named && named->table) {
      TextAppend(&text, "%s(%d,", table_function, (int)(named - scanned->constants));
      at += length;
      continue;
    }
    if (length > 1) TextAppend(&text, "%.*s", (int)length - 1, at);
    if (length > 1) at += length - 1;
    if (StartsWith(at, "&&")) TextAppend(&text, "&&not(0)");
    if (StartsWith(at, "||")) TextAppend(&text, "||not(1)");
    if (*at != ' ') TextAppend(&text, "%c", *at);
  }
  return text.string;
}

static PetscErrorCode Scan(Formula *formula, const char *text, const FormulaConstant *constants, int constant_count)
{
  const char *names[FUNCTION_COUNT + 1] = {NULL};
  for (int i = 0; i < FUNCTION_COUNT; i++) names[i] = functions[i].name;
  formula->text = ArenaFormat(&formula->arena, "%s", text);
  return FormulaScan(&formula->arena, text, constants, constant_count, names, &formula->scanned);
}

static PetscErrorCode Parse(Formula *formula, muParserHandle_t parser, double *value)
{
  mupClearConst(parser);
  mupDefineConst(parser, "pi", PI);
  mupDefineConst(parser, "mu0", MU0);
  for (int i = 0; i < formula->scanned.constant_count; i++) {
    FormulaConstant *constant = &formula->scanned.constants[i];
    if (constant->table) continue;
    if (parser == formula->parser && (constant->map || formula->has_free_constants))
      mupDefineVar(parser, constant->name, &constant->value);
    else
      mupDefineConst(parser, constant->name, constant->value);
  }
  in_hand = formula;
  mupSetExpr(parser, ParserText(&formula->arena, &formula->scanned));
  if (mupError(parser)) return RefuseAsParserDoes(parser);
  *value = mupEval(parser); /* the first evaluation parses */
  return mupError(parser) ? RefuseAsParserDoes(parser) : PETSC_SUCCESS;
}

PetscErrorCode FormulaCompile(Formula *formula)
{
  double value;
  formula->variables = ArenaAllocate(&formula->arena, FORMULA_VARIABLE_COUNT, sizeof(double));
  formula->parser = CreateParser(formula->variables);
  return Parse(formula, formula->parser, &value);
}

PetscErrorCode FormulaCreate(const char *text, const FormulaConstant *constants, int constant_count, Formula **formula)
{
  PetscCall(PetscNew(formula));
  PetscErrorCode error = Scan(*formula, text, constants, constant_count);
  if (!error) error = FormulaCompile(*formula);
  if (error) PetscCall(FormulaDestroy(formula));
  return error;
}

PetscErrorCode FormulaCheck(FormulaChecker *checker, const char *text, const FormulaConstant *constants,
                            int constant_count, Formula **formula, double *value)
{
  if (!checker->parser) checker->parser = CreateParser(checker->variables);
  PetscCall(PetscNew(formula));
  PetscErrorCode error = Scan(*formula, text, constants, constant_count);
  if (!error) error = Parse(*formula, checker->parser, value);
  if (error) PetscCall(FormulaDestroy(formula));
  return error;
}

PetscErrorCode FormulaFreeConstants(Formula *formula, FormulaConstant **constants, int *count)
{
  ScannedFormula *scanned = &formula->scanned;
  *constants = scanned->constants;
  *count = scanned->constant_count;
  formula->has_free_constants = true;
  double value;
  return Parse(formula, formula->parser, &value);
}

void FormulaCheckerDestroy(FormulaChecker *checker)
{
  if (checker->parser) mupRelease(checker->parser);
  checker->parser = NULL;
}

void FormulaLibraryVersion(char *text, size_t size)
{
  muParserHandle_t parser = mupCreate(muBASETYPE_FLOAT);
  const char *version = mupGetVersion(parser);
  (void)snprintf(text, size, "%.*s", (int)strcspn(version, " "), version);
  mupRelease(parser);
}

PetscErrorCode FormulaDestroy(Formula **formula)
{
  if (!*formula) return PETSC_SUCCESS;
  if ((*formula)->parser) mupRelease((*formula)->parser);
  ArenaRelease(&(*formula)->arena);
  PetscCall(PetscFree(*formula));
  return PETSC_SUCCESS;
}

unsigned FormulaVariables(const Formula *formula)
{
  return formula->scanned.variables;
}

int FormulaStandIns(const Formula *formula)
{
  int count = 0;
  for (int i = 0; i < formula->scanned.constant_count; i++) {
    const Waveform *table = formula->scanned.constants[i].table;
    count += table && table->stand_in_count > 0;
  }
  return count;
}

const char *FormulaText(const Formula *formula)
{
  return formula->text;
}

const ScannedFormula *FormulaScanned(const Formula *formula)
{
  return &formula->scanned;
}

static inline double Evaluate(const Formula *formula, double (*map_at)(const DataMap *, int, Vec3), Vec3 position,
                              double t, double t_stage)
{
  const ScannedFormula *scanned = &formula->scanned;
  if (scanned->has_data) {
    in_hand = formula;
    for (FormulaConstant *named = scanned->constants; named < scanned->constants + scanned->constant_count; named++) {
      if (named->map) named->value = map_at(named->map, named->component, position);
    }
  }
  const double values[FORMULA_VARIABLE_COUNT] = {position.x, position.y, position.z, t, t_stage};
  memcpy(formula->variables, values, sizeof values);
  return mupEval(formula->parser);
}

double FormulaEvaluate(const Formula *formula, Vec3 position, double t, double t_stage)
{
  return Evaluate(formula, MapAt, position, t, t_stage);
}

double FormulaProbe(const Formula *formula, Vec3 position, double t, double t_stage)
{
  return Evaluate(formula, MapProbe, position, t, t_stage);
}
