/* Parses the normal form, which muparser has already accepted, with muparser's order of operations. */
#include "formula/tree.h"

#include "base/constants.h"
#include "formula/map.h"
#include "formula/scan.h"
#include "text/number.h"
#include "text/words.h"

typedef struct {
  Arena *arena;
  const ScannedFormula *scanned;
  unsigned fixed;
  double position[3];
  const char *at;
  FormulaTree tree;
} Parser;

static int Intern(Parser *parser, TreeNode node)
{
  FormulaTree *tree = &parser->tree;
  for (int k = 0; k < node.operand_count; k++) node.variables |= tree->nodes[node.operands[k]].variables;
  for (int i = 0; i < tree->count; i++) {
    const TreeNode *old = &tree->nodes[i];
    if (old->operation != node.operation || old->number != node.number || old->data != node.data) continue;
    if (memcmp(old->operands, node.operands, sizeof node.operands) == 0) return i;
  }
  tree->nodes = ArenaGrow(parser->arena, tree->nodes, (size_t)tree->count, sizeof node);
  tree->nodes[tree->count] = node;
  return tree->count++;
}

static TreeNode NodeAt(const Parser *parser, int index)
{
  return parser->tree.nodes[index];
}

static int Number(Parser *parser, double value)
{
  return Intern(parser, (TreeNode){.operation = TREE_NUMBER, .number = value});
}

static int Unary(Parser *parser, TreeOperation operation, int a)
{
  const TreeNode operand = NodeAt(parser, a);
  if (operation == TREE_NEGATE && operand.operation == TREE_NUMBER) return Number(parser, -operand.number);
  return Intern(parser, (TreeNode){.operation = operation, .operand_count = 1, .operands = {a}});
}

static int Binary(Parser *parser, TreeOperation operation, int a, int b)
{
  return Intern(parser, (TreeNode){.operation = operation, .operand_count = 2, .operands = {a, b}});
}

static int Select(Parser *parser, TreeOperation operation, int test, int negative, int zero, int positive)
{
  return Intern(parser,
                (TreeNode){.operation = operation, .operand_count = 4, .operands = {test, negative, zero, positive}});
}

static int SelectNumber(Parser *parser, int test, double negative, double zero, double positive)
{
  const int below = Number(parser, negative), at = Number(parser, zero), above = Number(parser, positive);
  return Select(parser, TREE_SELECT, test, below, at, above);
}

static int Subtract(Parser *parser, int a, int b)
{
  return a == b ? Number(parser, 0) : Binary(parser, TREE_ADD, a, Unary(parser, TREE_NEGATE, b));
}

/* Bounds on a * a are tighter if it is known to be a square, also in (c * a) * a and -a * a. */
static int Multiply(Parser *parser, int a, int b)
{
  const TreeNode left = NodeAt(parser, a);
  if (a == b) return Binary(parser, TREE_POWER, a, Number(parser, 2));
  if (left.operation == TREE_NEGATE) return Unary(parser, TREE_NEGATE, Multiply(parser, left.operands[0], b));
  if (left.operation == TREE_MULTIPLY && left.operands[1] == b)
    return Binary(parser, TREE_MULTIPLY, left.operands[0], Multiply(parser, b, b));
  return Binary(parser, TREE_MULTIPLY, a, b);
}

static int Power(Parser *parser, int a, int b)
{
  const TreeNode base = NodeAt(parser, a), exponent = NodeAt(parser, b);
  if (base.operation == TREE_NUMBER && base.number > 0 && exponent.variables)
    return Unary(parser, TREE_EXP, Multiply(parser, Number(parser, log(base.number)), b));
  if (base.operation == TREE_EXP && !exponent.variables)
    return Unary(parser, TREE_EXP, Multiply(parser, b, base.operands[0]));
  if (exponent.operation != TREE_NUMBER || exponent.number >= 0) return Binary(parser, TREE_POWER, a, b);
  const int divisor = Binary(parser, TREE_POWER, a, Number(parser, -exponent.number));
  return Binary(parser, TREE_DIVIDE, Number(parser, 1), divisor);
}

/* The u of u^2, or -1. */
static int Squared(const Parser *parser, int index)
{
  const TreeNode node = NodeAt(parser, index);
  if (node.operation != TREE_POWER) return -1;
  const TreeNode exponent = NodeAt(parser, node.operands[1]);
  return exponent.operation == TREE_NUMBER && exponent.number == 2 ? node.operands[0] : -1;
}

/* The slope of a distance has a bound that the chain rule does not find. */
static int SquareRoot(Parser *parser, int a)
{
  const TreeNode sum = NodeAt(parser, a);
  if (sum.operation == TREE_ADD && Squared(parser, sum.operands[0]) >= 0 && Squared(parser, sum.operands[1]) >= 0)
    return Binary(parser, TREE_HYPOT, Squared(parser, sum.operands[0]), Squared(parser, sum.operands[1]));
  return Power(parser, a, Number(parser, 0.5));
}

static int Modulo(Parser *parser, int a, int period)
{
  const int count = Unary(parser, TREE_FLOOR, Binary(parser, TREE_DIVIDE, a, period));
  const int shift = Unary(parser, TREE_NEGATE, Multiply(parser, period, count));
  return Intern(parser, (TreeNode){.operation = TREE_MOD, .operand_count = 3, .operands = {a, shift, period}});
}

static bool Take(Parser *parser, const char *text)
{
  const size_t length = strlen(text);
  if (strncmp(parser->at, text, length) != 0) return false;
  parser->at += length;
  return true;
}

static int ApplyToOne(Parser *parser, const char *name, int a)
{
  static const struct {
    const char *name;
    TreeOperation operation;
  } direct[] = {{"sin", TREE_SIN},     {"cos", TREE_COS},   {"sinc", TREE_SINC},   {"exp", TREE_EXP},
                {"sinh", TREE_SINH},   {"cosh", TREE_COSH}, {"tanh", TREE_TANH},   {"erf", TREE_ERF},
                {"erfc", TREE_ERFC},   {"atan", TREE_ATAN}, {"asinh", TREE_ASINH}, {"asin", TREE_ASIN},
                {"acosh", TREE_ACOSH}, {"ln", TREE_LOG},    {"atanh", TREE_ATANH}, {"log", TREE_LOG},
                {"floor", TREE_FLOOR}};
  for (size_t i = 0; i < sizeof direct / sizeof *direct; i++) {
    if (SameWord(name, direct[i].name)) return Unary(parser, direct[i].operation, a);
  }
  if (SameWord(name, "tan")) {
    const int sine = Unary(parser, TREE_SIN, a);
    return Binary(parser, TREE_DIVIDE, sine, Unary(parser, TREE_COS, a));
  }
  if (SameWord(name, "acos")) {
    const int right_angle = Number(parser, PI / 2);
    return Subtract(parser, right_angle, Unary(parser, TREE_ASIN, a));
  }
  if (SameWord(name, "log2") || SameWord(name, "log10")) {
    const int scale = Number(parser, log(SameWord(name, "log2") ? 2 : 10));
    return Binary(parser, TREE_DIVIDE, Unary(parser, TREE_LOG, a), scale);
  }
  if (SameWord(name, "sqrt")) return SquareRoot(parser, a);
  if (SameWord(name, "abs")) return Select(parser, TREE_ABS, a, Unary(parser, TREE_NEGATE, a), a, a);
  if (SameWord(name, "sign")) return SelectNumber(parser, a, -1, 0, 1);
  if (SameWord(name, "heaviside")) return SelectNumber(parser, a, 0, 0.5, 1);
  if (SameWord(name, "not")) return SelectNumber(parser, a, 0, 1, 0);
  if (SameWord(name, "round")) return Unary(parser, TREE_FLOOR, Binary(parser, TREE_ADD, a, Number(parser, 0.5)));
  if (SameWord(name, "ceil"))
    return Unary(parser, TREE_NEGATE, Unary(parser, TREE_FLOOR, Unary(parser, TREE_NEGATE, a)));
  return a; /* the min or max of one value */
}

static int ApplyToTwo(Parser *parser, const char *name, int a, int b)
{
  if (SameWord(name, "min")) return Select(parser, TREE_MIN, Subtract(parser, a, b), a, b, b);
  if (SameWord(name, "max")) return Select(parser, TREE_MAX, Subtract(parser, a, b), b, a, a);
  if (SameWord(name, "pow")) return Power(parser, a, b);
  if (SameWord(name, "mod")) return Modulo(parser, a, b);
  return Binary(parser, SameWord(name, "hypot") ? TREE_HYPOT : TREE_ATAN2, a, b);
}

static int ParseChoice(Parser *parser);

static int ParseCall(Parser *parser, const char *name)
{
  int result = ParseChoice(parser);
  const FormulaConstant *data = ScannedFind(parser->scanned, name, strlen(name));
  if (data && data->table)
    result =
        Intern(parser, (TreeNode){.operation = TREE_TABLE, .operand_count = 1, .operands = {result}, .data = data});
  else if (*parser->at != ',')
    result = ApplyToOne(parser, name, result);
  while (Take(parser, ",")) result = ApplyToTwo(parser, name, result, ParseChoice(parser));
  (void)Take(parser, ")");
  return result;
}

static int Named(Parser *parser, const char *name)
{
  for (int i = 0; i < FORMULA_VARIABLE_COUNT; i++) {
    if (strcmp(name, formula_names[i]) != 0) continue;
    if (i < 3 && (parser->fixed & 1U << i)) return Number(parser, parser->position[i]);
    return Intern(parser, (TreeNode){.operation = TREE_VARIABLE, .number = i, .variables = 1U << i});
  }
  const FormulaConstant *named = ScannedFind(parser->scanned, name, strlen(name));
  if (named && !named->map) return Number(parser, named->value);
  if (named && (parser->fixed & FORMULA_SPACE) == FORMULA_SPACE)
    return Number(parser, MapProbe(named->map, named->component, Vec3FromArray(parser->position)));
  if (named)
    return Intern(parser,
                  (TreeNode){.operation = TREE_MAP, .data = named, .variables = FORMULA_SPACE & ~parser->fixed});
  return Number(parser, strcmp(name, "pi") == 0 ? PI : MU0);
}

static int ParseOperand(Parser *parser)
{
  if (Take(parser, "(")) {
    const int inside = ParseChoice(parser);
    (void)Take(parser, ")");
    return inside;
  }
  const size_t length = IdentifierLength(parser->at);
  if (length == 0) {
    double value = 0;
    parser->at += NumberScan(parser->at, &value);
    return Number(parser, value);
  }
  const char *name = ArenaFormat(parser->arena, "%.*s", (int)length, parser->at);
  parser->at += length;
  return Take(parser, "(") ? ParseCall(parser, name) : Named(parser, name);
}

static int ParseFactor(Parser *parser)
{
  if (Take(parser, "-")) return Unary(parser, TREE_NEGATE, ParseFactor(parser));
  const int base = ParseOperand(parser);
  return Take(parser, "^") ? Power(parser, base, ParseFactor(parser)) : base;
}

static int ParseProduct(Parser *parser)
{
  int result = ParseFactor(parser);
  for (;;) {
    if (Take(parser, " * "))
      result = Multiply(parser, result, ParseFactor(parser));
    else if (Take(parser, " / "))
      result = Binary(parser, TREE_DIVIDE, result, ParseFactor(parser));
    else
      return result;
  }
}

static int ParseSum(Parser *parser)
{
  int result = ParseProduct(parser);
  for (;;) {
    if (Take(parser, " + "))
      result = Binary(parser, TREE_ADD, result, ParseProduct(parser));
    else if (Take(parser, " - "))
      result = Subtract(parser, result, ParseProduct(parser));
    else
      return result;
  }
}

static int ParseComparison(Parser *parser)
{
  static const struct {
    const char *symbol;
    double less, equal, greater;
  } comparisons[] = {{" < ", 1, 0, 0},  {" <= ", 1, 1, 0}, {" > ", 0, 0, 1},
                     {" >= ", 0, 1, 1}, {" == ", 0, 1, 0}, {" != ", 1, 0, 1}};
  const int left = ParseSum(parser);
  for (size_t i = 0; i < sizeof comparisons / sizeof *comparisons; i++) {
    if (!Take(parser, comparisons[i].symbol)) continue;
    const int difference = Subtract(parser, left, ParseSum(parser));
    return SelectNumber(parser, difference, comparisons[i].less, comparisons[i].equal, comparisons[i].greater);
  }
  return left;
}

static int ParseAnd(Parser *parser)
{
  int result = ParseComparison(parser);
  while (Take(parser, " && ")) {
    const int truth = SelectNumber(parser, ParseComparison(parser), 1, 0, 1);
    result = Select(parser, TREE_SELECT, result, truth, Number(parser, 0), truth);
  }
  return result;
}

static int ParseOr(Parser *parser)
{
  int result = ParseAnd(parser);
  while (Take(parser, " || ")) {
    const int truth = SelectNumber(parser, ParseAnd(parser), 1, 0, 1), one = Number(parser, 1);
    result = Select(parser, TREE_SELECT, result, one, truth, one);
  }
  return result;
}

static int ParseChoice(Parser *parser)
{
  const int condition = ParseOr(parser);
  if (!Take(parser, " ? ")) return condition;
  const int then = ParseChoice(parser);
  (void)Take(parser, " : ");
  return Select(parser, TREE_SELECT, condition, then, ParseChoice(parser), then);
}

FormulaTree FormulaTreeCreate(Arena *arena, const Formula *formula, unsigned fixed, Vec3 position)
{
  const ScannedFormula *scanned = FormulaScanned(formula);
  Parser parser = {arena, scanned, fixed, {position.x, position.y, position.z}, scanned->normal, {0}};
  const int root = ParseChoice(&parser);
  parser.tree.root = root;
  return parser.tree;
}
