/* Checks a formula token by token, and writes its normal form. */
#include "formula/scan.h"

#include <ctype.h>

#include "formula/map.h"
#include "text/input_limits.h"
#include "text/number.h"
#include "text/words.h"

const char *const formula_names[] = {"x", "y", "z", "t", "t_stage", "pi", "mu0", NULL};

/* What is known inside one pair of brackets. */
typedef struct {
  bool is_call;
  const char *table;                      /* the name of the function, if that is a table */
  bool compared;                          /* the operand being read already holds a comparison */
  bool has_tight_comma, has_spaced_comma; /* between two digits; before a space */
} Level;

typedef struct {
  Arena *arena;
  const FormulaConstant *constants;
  int constant_count;
  const char *const *functions;
  const char *at;
  Text normal;
  bool wants_operand, after_function;
  const char *after_table;
  int depth;
  Level levels[LIMIT_FORMULA_NESTING + 1];
  ScannedFormula *result;
} Scanner;

#define EXPECT(condition, ...) REQUIRE(condition, PETSC_COMM_SELF, NULL, __VA_ARGS__)

/* Replaces the signs that come with text pasted from a paper. */
static const char *ToAscii(Arena *arena, const char *text)
{
  static const char *const pairs[][2] = {{"\u2212", "-"},  {"\u2013", "-"},  {"\u00D7", "*"},  {"\u00B7", "*"},
                                         {"\u00A0", " "},  {"\u202F", " "},  {"\u03C0", "pi"}, {"\u2264", "<="},
                                         {"\u2265", ">="}, {"\u00B2", "^2"}, {"**", "^"}};
  const size_t pair_count = sizeof pairs / sizeof *pairs;
  Text ascii = TextCreate(arena);
  while (*text) {
    size_t i = 0;
    while (i < pair_count && !StartsWith(text, pairs[i][0])) i++;
    if (i < pair_count) {
      TextAppend(&ascii, "%s", pairs[i][1]);
      text += strlen(pairs[i][0]);
    } else {
      TextAppend(&ascii, "%c", *text++);
    }
  }
  return ascii.string;
}

static const char *SkipSpace(const char *at)
{
  while (isspace((unsigned char)*at)) at++;
  return at;
}

static PetscErrorCode ScanNumber(Scanner *scanner, size_t length, double value)
{
  EXPECT(isfinite(value), "%.*s is too large", (int)length, scanner->at);
  TextAppend(&scanner->normal, "%s", NumberText(scanner->arena, value));
  scanner->at += length;
  scanner->wants_operand = false;
  return PETSC_SUCCESS;
}

static void KeepConstant(Scanner *scanner, FormulaConstant constant)
{
  ScannedFormula *result = scanner->result;
  for (int i = 0; i < result->constant_count; i++) {
    if (strcmp(result->constants[i].name, constant.name) == 0) return;
  }
  result->has_data |= constant.table || constant.map;
  result->has_table |= constant.table != NULL;
  if (constant.map) result->variables |= FORMULA_SPACE;
  constant.name = ArenaFormat(scanner->arena, "%s", constant.name);
  result->constants = ArenaGrow(scanner->arena, result->constants, (size_t)result->constant_count, sizeof constant);
  result->constants[result->constant_count++] = constant;
}

/* One whose letter case differs serves if none has it right. */
static const FormulaConstant *FindData(const Scanner *scanner, const char *name)
{
  const FormulaConstant *found = NULL;
  for (int i = 0; i < scanner->constant_count; i++) {
    const FormulaConstant *data = &scanner->constants[i];
    if ((data->table || data->map) && (found ? strcmp(name, data->name) == 0 : SameWord(name, data->name)))
      found = data;
  }
  return found;
}

static PetscErrorCode ScanTable(Scanner *scanner, const FormulaConstant *data)
{
  EXPECT(data->table, "%s is a map, which takes no argument; a product needs a *", data->name);
  KeepConstant(scanner, *data);
  TextAppend(&scanner->normal, "%s", data->name);
  scanner->after_function = true;
  scanner->after_table = data->name;
  return PETSC_SUCCESS;
}

static PetscErrorCode ScanFunction(Scanner *scanner, const char *name)
{
  if (FindData(scanner, name)) return ScanTable(scanner, FindData(scanner, name));
  const int index = WordIndex(name, scanner->functions);
  Suggestion suggestion = {.word = name};
  for (int i = 0; index < 0 && i < scanner->constant_count; i++) {
    if (scanner->constants[i].table) SuggestionOffer(&suggestion, scanner->constants[i].name);
  }
  for (int i = 0; index < 0 && scanner->functions[i]; i++) SuggestionOffer(&suggestion, scanner->functions[i]);
  EXPECT(index >= 0, "there is no function '%.60s'%s", name,
         SuggestionText(&suggestion, scanner->arena, "", "; a product needs a *"));
  TextAppend(&scanner->normal, "%s", scanner->functions[index]);
  scanner->after_function = true;
  return PETSC_SUCCESS;
}

enum { BUILT_IN_COUNT = sizeof formula_names / sizeof *formula_names - 1 };

/* The built-in names are numbered first, and then the user's constants. */
static const char *KnownName(const Scanner *scanner, int index)
{
  return index < BUILT_IN_COUNT ? formula_names[index] : scanner->constants[index - BUILT_IN_COUNT].name;
}

/* Letter case counts only between names that differ in nothing else, such as R and r. */
static PetscErrorCode FindName(const Scanner *scanner, const char *name, int *index)
{
  const int count = BUILT_IN_COUNT + scanner->constant_count;
  int matches = 0;
  for (int i = 0; i < count; i++) {
    if (!SameWord(name, KnownName(scanner, i))) continue;
    *index = i;
    if (strcmp(name, KnownName(scanner, i)) == 0) return PETSC_SUCCESS;
    matches++;
  }
  if (matches == 1) return PETSC_SUCCESS;
  EXPECT(matches == 0, "'%.60s' could be any of several names that differ only in letter case", name);
  static const char *const not_finite[] = {"nan", "inf", "infinity", NULL};
  EXPECT(WordIndex(name, not_finite) < 0, "%s is not a finite number", name);
  const FormulaConstant *vector = FindData(scanner, ArenaFormat(scanner->arena, "%s_x", name));
  EXPECT(!vector || !vector->map || vector->map->components == 1, "%s is a vector; write %s_x, %s_y or %s_z", name,
         name, name, name);
  Suggestion suggestion = {.word = name};
  for (int i = 0; i < count; i++) SuggestionOffer(&suggestion, KnownName(scanner, i));
  return Refuse(PETSC_COMM_SELF, NULL, "'%.60s' is not a number, a variable or a constant defined before it%s", name,
                SuggestionText(&suggestion, scanner->arena, "", ""));
}

static PetscErrorCode ScanName(Scanner *scanner, size_t length)
{
  const char *name = ArenaFormat(scanner->arena, "%.*s", (int)length, scanner->at);
  scanner->at += length;
  if (*SkipSpace(scanner->at) == '(') return ScanFunction(scanner, name);
  int index = 0;
  PetscCall(FindName(scanner, name, &index));
  EXPECT(index < BUILT_IN_COUNT || !scanner->constants[index - BUILT_IN_COUNT].table,
         "%s is a table, which needs an argument, as in %s(t)", name, name);
  if (index < FORMULA_VARIABLE_COUNT) scanner->result->variables |= 1U << index;
  if (index < BUILT_IN_COUNT && strcmp(name, "T") == 0) scanner->result->has_capital_t = true;
  if (index >= BUILT_IN_COUNT) KeepConstant(scanner, scanner->constants[index - BUILT_IN_COUNT]);
  TextAppend(&scanner->normal, "%s", KnownName(scanner, index));
  scanner->wants_operand = false;
  return PETSC_SUCCESS;
}

static PetscErrorCode ScanOpening(Scanner *scanner)
{
  EXPECT(scanner->depth < LIMIT_FORMULA_NESTING, "its brackets nest past the limit of %d", LIMIT_FORMULA_NESTING);
  scanner->levels[++scanner->depth] = (Level){.is_call = scanner->after_function, .table = scanner->after_table};
  scanner->after_table = NULL;
  scanner->after_function = false;
  TextAppend(&scanner->normal, "%c", *scanner->at++);
  return PETSC_SUCCESS;
}

/* muparser takes one sign at most. */
static void ScanSigns(Scanner *scanner)
{
  bool negative = false;
  for (; *scanner->at == '+' || *scanner->at == '-'; scanner->at = SkipSpace(scanner->at + 1)) {
    if (*scanner->at == '-') negative = !negative;
  }
  if (negative) TextAppend(&scanner->normal, "-");
}

static PetscErrorCode ScanOperand(Scanner *scanner)
{
  ScanSigns(scanner);
  const char *at = scanner->at;
  double value = 0;
  const size_t number_length = NumberScan(at, &value);
  if (number_length > 0) return ScanNumber(scanner, number_length, value);
  if (IdentifierLength(at) > 0) return ScanName(scanner, IdentifierLength(at));
  if (*at == '(') return ScanOpening(scanner);
  if (*at == '!' && *SkipSpace(at + 1) == '(') {
    scanner->at++;
    return ScanFunction(scanner, "not");
  }
  EXPECT(!StartsWith(at, ".nan") && !StartsWith(at, ".inf"), "%.4s is not a finite number", at);
  EXPECT(*at != '=', "'=' has no meaning in a formula; to compare, write ==, <= or >=");
  EXPECT(*at, "it ends where a number or a name should follow");
  return Refuse(PETSC_COMM_SELF, NULL, "a number, a name or '(' should stand at '%.20s'", at);
}

typedef enum { ARITHMETIC, COMPARISON, CONNECTIVE } OperatorKind;

typedef struct {
  const char *written, *normal;
  OperatorKind kind;
} Operator;

static const Operator *FindOperator(const char *at)
{
  static const Operator operators[] = {
      {"+", " + ", ARITHMETIC},    {"-", " - ", ARITHMETIC},   {"*", " * ", ARITHMETIC},   {"/", " / ", ARITHMETIC},
      {"^", "^", ARITHMETIC},      {"<=", " <= ", COMPARISON}, {">=", " >= ", COMPARISON}, {"==", " == ", COMPARISON},
      {"!=", " != ", COMPARISON},  {"<", " < ", COMPARISON},   {">", " > ", COMPARISON},   {"&&", " && ", CONNECTIVE},
      {"and", " && ", CONNECTIVE}, {"||", " || ", CONNECTIVE}, {"or", " || ", CONNECTIVE}, {"?", " ? ", CONNECTIVE},
      {":", " : ", CONNECTIVE},    {",", ",", CONNECTIVE}};
  for (size_t i = 0; i < sizeof operators / sizeof *operators; i++) {
    const char *written = operators[i].written;
    if (StartsWith(at, written) && IdentifierLength(at) == IdentifierLength(written)) return &operators[i];
  }
  return NULL;
}

/* In a call, a decimal comma makes two arguments of one, which min and max would take. It shows in a zero that starts
   the second, or in a space after the commas that are meant to part arguments. A comma always follows an operand. */
static PetscErrorCode CheckComma(const char *at, Level *level)
{
  EXPECT(level->is_call, "a comma stands where one value is due; write a decimal point, not a decimal comma");
  EXPECT(!level->table, "the table %s takes one argument", level->table);
  const bool tight = isdigit((unsigned char)at[-1]) && isdigit((unsigned char)at[1]);
  level->has_tight_comma = level->has_tight_comma || tight;
  level->has_spaced_comma = level->has_spaced_comma || isspace((unsigned char)at[1]);
  const bool leading_zero = tight && at[1] == '0' && isdigit((unsigned char)at[2]);
  EXPECT(!leading_zero && !(level->has_tight_comma && level->has_spaced_comma),
         "a comma between two digits looks like a decimal comma; write a decimal point, or a space after each comma");
  return PETSC_SUCCESS;
}

static PetscErrorCode ScanOperator(Scanner *scanner)
{
  const char *at = scanner->at;
  Level *level = &scanner->levels[scanner->depth];
  if (*at == ')') {
    EXPECT(scanner->depth > 0, "a ')' has no '('");
    scanner->depth--;
    TextAppend(&scanner->normal, "%c", *scanner->at++);
    return PETSC_SUCCESS;
  }
  if (*at == ',') PetscCall(CheckComma(at, level));
  const Operator *found = FindOperator(at);
  EXPECT(found || *at != '=', "'=' has no meaning in a formula; to compare, write ==");
  EXPECT(found || IdentifierLength(at) == 0, "'%.20s' follows a value; write no units, and a * in a product", at);
  EXPECT(found, "an operator should stand at '%.20s'", at);
  EXPECT(found->kind != COMPARISON || !level->compared, "comparisons do not chain; write a < x && x < b");
  if (found->kind != ARITHMETIC) level->compared = found->kind == COMPARISON;
  TextAppend(&scanner->normal, "%s", found->normal);
  scanner->at += strlen(found->written);
  scanner->wants_operand = true;
  return PETSC_SUCCESS;
}

PetscErrorCode FormulaScan(Arena *arena, const char *text, const FormulaConstant *constants, int constant_count,
                           const char *const *functions, ScannedFormula *scanned)
{
  EXPECT(strlen(text) <= LIMIT_FORMULA_LENGTH, "the formula is longer than the limit of %d characters",
         LIMIT_FORMULA_LENGTH);
  *scanned = (ScannedFormula){0};
  Scanner scanner = {.arena = arena,
                     .constants = constants,
                     .constant_count = constant_count,
                     .functions = functions,
                     .at = SkipSpace(ToAscii(arena, text)),
                     .normal = TextCreate(arena),
                     .wants_operand = true,
                     .result = scanned};
  while (*scanner.at || scanner.wants_operand) {
    PetscCall(scanner.wants_operand ? ScanOperand(&scanner) : ScanOperator(&scanner));
    scanner.at = SkipSpace(scanner.at);
  }
  EXPECT(scanner.depth == 0, "a '(' is not closed; inside [ ] or { }, a formula with a comma needs quotes");
  scanned->normal = scanner.normal.string;
  return PETSC_SUCCESS;
}

const FormulaConstant *ScannedFind(const ScannedFormula *scanned, const char *name, size_t length)
{
  for (int i = 0; length > 0 && i < scanned->constant_count; i++) {
    const FormulaConstant *constant = &scanned->constants[i];
    if (strncmp(name, constant->name, length) == 0 && !constant->name[length]) return constant;
  }
  return NULL;
}
