/* Rewrites a formula as a sum of products f(t) g(x, y, z).

   The normal form is cut at its loosest operator until each piece depends on time alone or on space alone, and the
   pieces are multiplied out as text. */
#include "formula/scan.h"
#include "text/input_limits.h"
#include "text/number.h"
#include "text/words.h"

typedef struct {
  const char *begin, *end;
} Span;

enum { TIME, SPACE };

/* A count of 0 stands for a piece that does not separate. A NULL factor is 1. */
typedef struct {
  int count;
  const char *factors[FORMULA_PRODUCTS_MAX][2];
} Sum;

typedef struct {
  Arena *arena;
  const ScannedFormula *scanned;
} Expander;

static unsigned VariablesIn(Expander self, Span span)
{
  unsigned variables = 0;
  for (const char *at = span.begin; at < span.end;) {
    double number;
    const size_t length = IdentifierLength(at);
    for (int i = 0; length > 0 && i < FORMULA_VARIABLE_COUNT; i++) {
      if (strlen(formula_names[i]) == length && strncmp(at, formula_names[i], length) == 0) variables |= 1U << i;
    }
    const FormulaConstant *named = ScannedFind(self.scanned, at, length);
    if (named && named->map) variables |= FORMULA_SPACE;
    const size_t token_length = length > 0 ? length : NumberScan(at, &number);
    at += PetscMax(token_length, 1);
  }
  return variables;
}

/* The last operator outside brackets that starts with one of `symbols`, or NULL. */
static const char *LastOperator(Span span, const char *symbols)
{
  const char *found = NULL;
  int depth = 0;
  for (const char *at = span.begin; at + 2 < span.end; at++) {
    depth += (*at == '(') - (*at == ')');
    const bool is_binary = at[0] == ' ' && (at[2] == ' ' || strchr("=&|", at[2]));
    if (depth == 0 && is_binary && strchr(symbols, at[1])) found = at + 1;
  }
  return found;
}

static Span Before(Span span, const char *symbol)
{
  return (Span){span.begin, symbol - 1};
}

static Span After(Span span, const char *symbol)
{
  return (Span){strchr(symbol, ' ') + 1, span.end};
}

static const char *OrOne(const char *factor)
{
  return factor ? factor : "1";
}

static const char *Combine(Arena *arena, const char *a, char symbol, const char *b)
{
  if (symbol != '+' && !b) return a;
  if (symbol == '*' && !a) return b;
  return ArenaFormat(arena, "(%s)%c(%s)", OrOne(a), symbol, OrOne(b));
}

/* Adds a product, to one that shares a factor with it if there is one. Returns false if there is no room. */
static bool Include(Arena *arena, Sum *sum, const char *const product[2])
{
  if (strlen(OrOne(product[TIME])) + strlen(OrOne(product[SPACE])) > LIMIT_FORMULA_LENGTH) return false;
  for (int i = 0; i < sum->count; i++) {
    for (int shared = TIME; shared <= SPACE; shared++) {
      if (strcmp(OrOne(sum->factors[i][shared]), OrOne(product[shared])) != 0) continue;
      sum->factors[i][1 - shared] = Combine(arena, sum->factors[i][1 - shared], '+', product[1 - shared]);
      return true;
    }
  }
  if (sum->count == FORMULA_PRODUCTS_MAX) return false;
  memcpy(sum->factors[sum->count++], product, sizeof sum->factors[0]);
  return true;
}

static Sum SumPlus(Arena *arena, Sum a, Sum b)
{
  if (a.count == 0 || b.count == 0) return (Sum){0};
  for (int i = 0; i < b.count; i++) {
    if (!Include(arena, &a, b.factors[i])) return (Sum){0};
  }
  return a;
}

/* `symbol` is * or /. */
static Sum SumTimes(Arena *arena, Sum a, char symbol, Sum b)
{
  Sum result = {0};
  if (symbol == '/' && b.count > 1) return result;
  for (int i = 0; i < a.count; i++) {
    for (int j = 0; j < b.count; j++) {
      const char *const product[2] = {Combine(arena, a.factors[i][TIME], symbol, b.factors[j][TIME]),
                                      Combine(arena, a.factors[i][SPACE], symbol, b.factors[j][SPACE])};
      if (!Include(arena, &result, product)) return (Sum){0};
    }
  }
  return result;
}

static Sum SumNegated(Arena *arena, Sum sum)
{
  for (int i = 0; i < sum.count; i++) {
    const char **factor = &sum.factors[i][sum.factors[i][SPACE] ? SPACE : TIME];
    *factor = ArenaFormat(arena, "-(%s)", OrOne(*factor));
  }
  return sum;
}

/* 1 where a single product is not 0, else 0. */
static Sum SumTruth(Arena *arena, Sum sum)
{
  if (sum.count != 1) return (Sum){0};
  for (int side = TIME; side <= SPACE; side++) {
    if (sum.factors[0][side]) sum.factors[0][side] = ArenaFormat(arena, "(%s)!=0", sum.factors[0][side]);
  }
  return sum;
}

/* The sum where the condition is as `wanted`, else 0. A product with 0 would not hide a NaN as this does. */
static Sum SumWhere(Expander self, Sum sum, Span condition, bool wanted)
{
  const int side = VariablesIn(self, condition) & FORMULA_SPACE ? SPACE : TIME;
  for (int i = 0; i < sum.count; i++) {
    sum.factors[i][side] = ArenaFormat(self.arena, "(%.*s)%s0?(%s):0", (int)(condition.end - condition.begin),
                                       condition.begin, wanted ? "!=" : "==", OrOne(sum.factors[i][side]));
  }
  return sum;
}

static bool IsMixed(unsigned variables)
{
  return (variables & FORMULA_SPACE) && (variables & FORMULA_TIME);
}

/* The sine or cosine of a phase a(t) + b(x, y, z), by the addition theorem. */
static Sum SumWave(Expander self, Sum phase, bool sine)
{
  const char *parts[2] = {"0", "0"};
  for (int i = 0; i < phase.count; i++) {
    const char *term = OrOne(Combine(self.arena, phase.factors[i][TIME], '*', phase.factors[i][SPACE]));
    const unsigned variables = VariablesIn(self, (Span){term, term + strlen(term)});
    if (IsMixed(variables)) return (Sum){0};
    const int side = variables & FORMULA_SPACE ? SPACE : TIME;
    parts[side] = Combine(self.arena, parts[side], '+', term);
  }
  const char *const first[2] = {ArenaFormat(self.arena, "cos(%s)", parts[TIME]),
                                ArenaFormat(self.arena, "%s(%s)", sine ? "sin" : "cos", parts[SPACE])};
  const char *const second[2] = {ArenaFormat(self.arena, "sin(%s)", parts[TIME]),
                                 ArenaFormat(self.arena, "%s(%s)", sine ? "cos" : "-sin", parts[SPACE])};
  Sum wave = {0};
  return phase.count > 0 && Include(self.arena, &wave, first) && Include(self.arena, &wave, second) ? wave : (Sum){0};
}

static Sum Expand(Expander self, Span span, int depth);

/* condition ? a : b, unless another such stands beside it without brackets. */
static Sum ExpandChoice(Expander self, Span span, const char *question, int depth)
{
  const Span condition = Before(span, question), rest = After(span, question);
  const char *colon = LastOperator(rest, ":");
  if (!colon || LastOperator(condition, "?") || IsMixed(VariablesIn(self, condition))) return (Sum){0};
  return SumPlus(self.arena, SumWhere(self, Expand(self, Before(rest, colon), depth), condition, true),
                 SumWhere(self, Expand(self, After(rest, colon), depth), condition, false));
}

static Sum ExpandOperator(Expander self, Span span, const char *symbol, int depth)
{
  if (*symbol == '?') return ExpandChoice(self, span, symbol, depth);
  if (!strchr("&+-*/", *symbol)) return (Sum){0};
  const Sum a = Expand(self, Before(span, symbol), depth), b = Expand(self, After(span, symbol), depth);
  if (*symbol == '&') return SumTimes(self.arena, SumTruth(self.arena, a), '*', SumTruth(self.arena, b));
  if (*symbol == '*' || *symbol == '/') return SumTimes(self.arena, a, *symbol, b);
  return SumPlus(self.arena, a, *symbol == '-' ? SumNegated(self.arena, b) : b);
}

static bool IsBracketed(Span span)
{
  int depth = 0;
  for (const char *at = span.begin; at < span.end - 1; at++) {
    depth += (*at == '(') - (*at == ')');
    if (depth == 0) return false;
  }
  return true;
}

static Sum Expand(Expander self, Span span, int depth)
{
  const unsigned variables = VariablesIn(self, span);
  Sum sum = {0};
  if (!IsMixed(variables)) {
    const int side = variables & FORMULA_SPACE ? SPACE : TIME;
    sum.factors[sum.count++][side] = ArenaFormat(self.arena, "%.*s", (int)(span.end - span.begin), span.begin);
    return sum;
  }
  if (depth > LIMIT_FORMULA_NESTING) return sum;
  static const char *const loosest_first[] = {"?", "|", "&", "<>=!", "+-", "*/", NULL};
  for (int i = 0; loosest_first[i]; i++) {
    const char *symbol = LastOperator(span, loosest_first[i]);
    if (symbol) return ExpandOperator(self, span, symbol, depth + 1);
  }
  if (*span.begin == '-') return SumNegated(self.arena, Expand(self, (Span){span.begin + 1, span.end}, depth + 1));
  const bool sine = StartsWith(span.begin, "sin(");
  if (sine || StartsWith(span.begin, "cos(")) {
    const Span phase = {strchr(span.begin, '('), span.end};
    return IsBracketed(phase) ? SumWave(self, Expand(self, phase, depth + 1), sine) : sum;
  }
  return IsBracketed(span) ? Expand(self, (Span){span.begin + 1, span.end - 1}, depth + 1) : sum;
}

static PetscErrorCode CreateFactors(const ScannedFormula *scanned, const Sum *sum, FormulaProduct *products)
{
  for (int i = 0; i < sum->count; i++) {
    Formula **const factors[2] = {&products[i].time, &products[i].space};
    for (int side = TIME; side <= SPACE; side++) {
      const char *text = sum->factors[i][side];
      if (text) PetscCall(FormulaCreate(text, scanned->constants, scanned->constant_count, factors[side]));
    }
  }
  return PETSC_SUCCESS;
}

PetscErrorCode FormulaSeparate(const Formula *formula, FormulaProduct products[FORMULA_PRODUCTS_MAX], int *count)
{
  const ScannedFormula *scanned = FormulaScanned(formula);
  Arena arena = {0};
  const Sum sum =
      Expand((Expander){&arena, scanned}, (Span){scanned->normal, scanned->normal + strlen(scanned->normal)}, 0);
  memset(products, 0, FORMULA_PRODUCTS_MAX * sizeof *products);
  /* A factor may have grown past the limits on a formula. The whole is then left as it is. */
  PetscCall(ErrorCaptureBegin());
  const PetscErrorCode error = CreateFactors(scanned, &sum, products);
  PetscCall(ErrorCaptureEnd());
  ArenaRelease(&arena);
  for (int i = 0; error && i < sum.count; i++) {
    PetscCall(FormulaDestroy(&products[i].time));
    PetscCall(FormulaDestroy(&products[i].space));
  }
  *count = error ? 0 : sum.count;
  return PETSC_SUCCESS;
}
