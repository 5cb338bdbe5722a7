/* Numbers, words, lists of them, and values that may be formulas or files. */
#include "problem/leaf.h"

#include <ctype.h>
#include <errno.h>
#include <stdlib.h>

#include "formula/scan.h"
#include "problem/data.h"
#include "text/input_limits.h"
#include "text/number.h"

bool LeafIsListed(const Key *key)
{
  return key->length > 0 || key->type == KEY_AXES || key->type == KEY_NUMBERS || key->type == KEY_FIELDS ||
         key->type == KEY_VECTOR;
}

PetscErrorCode LeafRequireText(Place place, const Node *node, const char *wanted)
{
  REQUIRE_AT(place, node->kind != NODE_LIST && node->kind != NODE_MAP, "it must be %s, not a %s", wanted,
             node->kind == NODE_LIST ? "list" : "map");
  REQUIRE_AT(place, *node->text, "it has no value; it must be %s", wanted);
  return PETSC_SUCCESS;
}

/* Inside { }, a comma in a value starts a new key, which has no value. */
static const char *AdviceOnUnknownKey(Arena *arena, const Node *entry, const char *const *names)
{
  if (NodeIsBlank(entry) && isdigit((unsigned char)*entry->key) && !strchr(entry->key, ')')) {
    return "; if it follows a decimal comma, write a decimal point";
  }
  if (NodeIsBlank(entry) && strchr(entry->key, ')')) return "; inside { }, a formula with a comma needs quotes";
  if (strpbrk(entry->key, ":=")) return "; write key: value, with a space after the colon";
  Suggestion suggestion = {.word = entry->key};
  for (int i = 0; names[i]; i++) SuggestionOffer(&suggestion, names[i]);
  for (int i = 0; names[i] && !suggestion.nearest; i++) {
    if (*names[i] && (StartsWith(entry->key, names[i]) || StartsWith(names[i], entry->key))) {
      suggestion.nearest = names[i];
    }
  }
  return SuggestionText(&suggestion, arena, "", ArenaFormat(arena, "; it must be %s", WordsJoin(arena, names)));
}

PetscErrorCode LeafCheckKeys(Place place, const Node *map, const char *const *names)
{
  for (const Node *entry = map->first; entry; entry = entry->next) {
    const Node *first = NodeFind(map, entry->key);
    REQUIRE_AT(PlaceWithin(place, map, entry->key, entry), WordIndex(entry->key, names) >= 0, "unknown key '%.60s'%s",
               entry->key, AdviceOnUnknownKey(&place.store->arena, entry, names));
    REQUIRE_AT(PlaceWithin(place, map, entry->key, entry), first == entry,
               "the key is repeated; it was first given on line %d", first->line);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadFormula(Place place, const char *text, Formula **formula, double *value)
{
  ProblemStore *store = place.store;
  REQUIRE_AT(place, ++store->formulas_parsed <= LIMIT_FORMULAS, "there are more formulas than the limit of %d",
             LIMIT_FORMULAS);
  PetscCall(ErrorCaptureBegin());
  const PetscErrorCode error =
      FormulaCheck(&store->checker, text, store->constants, store->constant_count, formula, value);
  PetscCall(ErrorCaptureEnd());
  REQUIRE_AT(place, !error || !EndsWith(text, ".ovf"), "a file is given as {file: %.200s}", text);
  REQUIRE_AT(place, !error, "cannot read '%.80s%s': %s", text, strlen(text) > 80 ? "..." : "", ErrorMessage());
  const ScannedFormula *scanned = FormulaScanned(*formula);
  if (scanned->has_capital_t) StoreWarn(store, place.origin, "no constant is named T, so T is taken for the time t");
  for (int used = 0; used < scanned->constant_count; used++) {
    for (int i = 0; i < store->constant_count; i++) {
      if (strcmp(store->constants[i].name, scanned->constants[used].name) == 0) store->constant_is_used[i] = true;
    }
  }
  return PETSC_SUCCESS;
}

/* A number, or a formula of the variables in `allowed`. Fills the value's `number` or `formula`. */
static PetscErrorCode ReadExpression(Place place, const Node *node, unsigned allowed, ScalarValue *value)
{
  ProblemStore *store = place.store;
  PetscCall(LeafRequireText(place, node, allowed ? "a number or a formula" : "a number"));
  if (!NumberParse(node->text, &value->number)) {
    Formula *formula = NULL;
    PetscCall(ReadFormula(place, node->text, &formula, &value->number));
    const unsigned variables = FormulaVariables(formula);
    if (variables) {
      store->formulas = ArenaGrow(&store->arena, (void *)store->formulas, store->formula_count, sizeof(Formula *));
      value->formula = store->formulas[store->formula_count++] = formula;
      value->number = 0;
      REQUIRE_AT(place, !(variables & ~allowed), "'%.80s' depends on %s, and this key cannot", node->text,
                 variables & ~allowed & FORMULA_TIME ? "time" : "position");
      return PETSC_SUCCESS;
    }
    PetscCall(FormulaDestroy(&formula));
  }
  REQUIRE_AT(place, isfinite(value->number), "%.80s is not a finite number", node->text);
  REQUIRE_AT(place, ValueRangeHolds(value->range, value->number), "it must be %s, but %.80s is %s",
             ValueRangeText(value->range), node->text,
             value->number < 0 && ValueRangeHolds(value->range, -value->number) ? "negative" : "not");
  return PETSC_SUCCESS;
}

PetscErrorCode LeafReadNumber(Place place, const Node *node, ValueRange range, double *number)
{
  ScalarValue value = {.range = range};
  PetscCall(ReadExpression(place, node, 0, &value));
  *number = value.number;
  return PETSC_SUCCESS;
}

static double LargestMagnitude(const double *numbers, int count)
{
  double largest = 0;
  for (int i = 0; i < count; i++) largest = fmax(largest, fabs(numbers[i]));
  return largest;
}

static void WarnOfUnits(Place place, const Key *key, const double *numbers, int count)
{
  const Usual *usual = key->usual;
  const double size = LargestMagnitude(numbers, count);
  if (!usual || size == 0 || (size >= usual->least && size <= usual->most)) return;
  if (ScopeConflict(usual->scope, place.scope)) return;
  StoreWarn(place.store, place.origin,
            ArenaFormat(&place.store->arena, "%g %s is unusually %s; check the unit (%s)", size, key->unit,
                        size < usual->least ? "small" : "large", usual->advice));
}

/* An item of a list, which may stand on a line of its own. */
static Place ItemPlace(Place place, const Node *list, const Node *item)
{
  return item->line == list->line ? place : PlaceWithin(place, list, "", item);
}

static PetscErrorCode RequireList(Place place, const Node *node, int count, const char *items)
{
  REQUIRE_AT(place, node->kind == NODE_LIST, "it must be a list of %d %s, in [ ] with commas between them", count,
             items);
  bool splits_formula = false;
  for (const Node *item = node->first; item; item = item->next) {
    splits_formula = splits_formula || (strchr(item->text, '(') && !strchr(item->text, ')'));
  }
  const char *advice = splits_formula ? "; inside [ ], a formula with a comma needs quotes"
                                      : "; a decimal comma splits a number in two, so write a decimal point";
  REQUIRE_AT(place, node->count == count, "it must have %d %s, not %d%s", count, items, node->count,
             node->count > count ? advice : "");
  return PETSC_SUCCESS;
}

/* Axes may be run together, as in xy. */
static void ExpandAxes(Arena *arena, Node *node)
{
  const char *text = node->kind == NODE_LIST && node->count == 1 ? node->first->text : node->text;
  const size_t length = strlen(text);
  if (length < 2 || length > 3 || strspn(text, "xyzXYZ") < length) return;
  NodeReplaceWithList(arena, node, ArenaFormat(arena, "%c,%c%s%s", text[0], text[1], text[2] ? "," : "", text + 2));
}

static PetscErrorCode ReadNumbers(Place place, const Node *node, int count, ValueRange range, double *numbers)
{
  if (count == 0) return LeafReadNumber(place, node, range, numbers);
  PetscCall(RequireList(place, node, count, "numbers"));
  int i = 0;
  for (const Node *item = node->first; item; item = item->next) {
    PetscCall(LeafReadNumber(ItemPlace(place, node, item), item, range, &numbers[i++]));
  }
  REQUIRE_AT(place, range != RANGE_DIRECTION || LargestMagnitude(numbers, count) > 0,
             "the zero vector has no direction");
  return PETSC_SUCCESS;
}

/* A formula such as L / dx may miss a whole number by round-off. */
static PetscErrorCode RequireWhole(Place place, double number, double limit)
{
  REQUIRE_AT(place, fabs(number) <= limit, "%.15g is past the limit of %.0f", number, limit);
  REQUIRE_AT(place, fabs(number - round(number)) <= 1e-13 * fabs(number), "it must be a whole number, not %.15g",
             number);
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadIntegers(Place place, const Key *key, const Node *node, PetscInt *integers)
{
  double numbers[3] = {0};
  PetscCall(ReadNumbers(place, node, key->length, key->range, numbers));
  for (int i = 0; i < PetscMax(key->length, 1); i++) {
    PetscCall(RequireWhole(place, numbers[i], LIMIT_INTEGER));
    integers[i] = (PetscInt)round(numbers[i]);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadSeed(Place place, const Node *node, uint64_t *seed)
{
  if (*node->text && node->text[strspn(node->text, "0123456789")] == '\0') { /* a double would drop digits */
    errno = 0;
    *seed = strtoull(node->text, NULL, 10);
    REQUIRE_AT(place, errno == 0, "it must be below 2^64");
    return PETSC_SUCCESS;
  }
  double number = 0;
  PetscCall(LeafReadNumber(place, node, RANGE_NOT_NEGATIVE, &number));
  PetscCall(RequireWhole(place, number, 0x1p53));
  *seed = (uint64_t)round(number);
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadRows(Place place, const Key *key, const Node *node, int count, double (*rows)[3])
{
  PetscCall(RequireList(place, node, count, "lists of 3 numbers"));
  int i = 0;
  for (const Node *row = node->first; row; row = row->next, i++) {
    PetscCall(ReadNumbers(ItemPlace(place, node, row), row, 3, RANGE_ANY, rows[i]));
  }
  WarnOfUnits(place, key, rows[0], 3);
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadCoupling(Place place, const Key *key, const Node *node, double (*matrix)[3])
{
  if (node->kind == NODE_LIST) return ReadRows(place, key, node, 3, matrix);
  PetscCall(LeafReadNumber(place, node, RANGE_ANY, &matrix[0][0]));
  matrix[1][1] = matrix[2][2] = matrix[0][0];
  WarnOfUnits(place, key, matrix[0], 1);
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadPoints(Place place, const Key *key, const Node *node, PointList *list)
{
  REQUIRE_AT(place, node->kind == NODE_LIST && node->count > 0,
             "it must be a list of points, such as [[0, 0, 0], [0.5, 0, 0]]");
  list->count = node->count;
  list->points = ArenaAllocate(&place.store->arena, (size_t)node->count, sizeof *list->points);
  return ReadRows(place, key, node, node->count, list->points);
}

/* One number needs no brackets. */
static PetscErrorCode ReadNumberList(Place place, const Key *key, const Node *node, NumberList *list)
{
  const bool is_list = node->kind == NODE_LIST;
  list->count = is_list ? node->count : 1;
  REQUIRE_AT(place, list->count > 0, "the list is empty");
  list->values = ArenaAllocate(&place.store->arena, (size_t)list->count, sizeof *list->values);
  PetscCall(ReadNumbers(place, node, is_list ? list->count : 0, key->range, list->values));
  WarnOfUnits(place, key, list->values, list->count);
  return PETSC_SUCCESS;
}

PetscErrorCode LeafReadFlag(Place place, const Node *node, bool *flag)
{
  PetscCall(LeafRequireText(place, node, "true or false"));
  REQUIRE_AT(place, WordToFlag(node->text, flag), "it must be true or false, not '%.60s'", node->text);
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadChoice(Place place, const Node *node, const char *const *choices, int *index)
{
  Arena *arena = &place.store->arena;
  *index = WordIndex(node->text, choices);
  if (*index >= 0 && *node->text) return PETSC_SUCCESS;
  PetscCall(LeafRequireText(place, node, WordsJoin(arena, choices)));
  REQUIRE_AT(place, !EndsWith(node->text, ".ovf"), "a file is given as {file: %.200s}", node->text);
  Suggestion suggestion = {.word = node->text};
  for (int i = 0; choices[i]; i++) SuggestionOffer(&suggestion, choices[i]);
  return Refuse(place.store->comm, place.origin, "it must be %s, not '%.60s'%s", WordsJoin(arena, choices), node->text,
                SuggestionText(&suggestion, arena, "", ""));
}

/* A list of different choices, or one without brackets, or `none`. `indices` has room for all of them. */
static PetscErrorCode ReadChoices(Place place, const Node *node, const char *const *choices, int *indices, int *count)
{
  const bool is_list = node->kind == NODE_LIST;
  const Node *first = is_list ? node->first : node;
  *count = 0;
  if (NodeIsBlank(node) || (node->count <= 1 && first && SameWord(first->text, "none"))) return PETSC_SUCCESS;
  for (const Node *item = first; item; item = is_list ? item->next : NULL) {
    int index = 0;
    PetscCall(ReadChoice(ItemPlace(place, node, item), item, choices, &index));
    for (int i = 0; i < *count; i++) REQUIRE_AT(place, indices[i] != index, "%s is repeated", choices[index]);
    indices[(*count)++] = index;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadAxes(Place place, const Node *node, bool *chosen)
{
  static const char *const axes[] = {"x", "y", "z", NULL};
  int indices[3], count;
  PetscCall(ReadChoices(place, node, axes, indices, &count));
  for (int i = 0; i < count; i++) chosen[indices[i]] = true;
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadFields(Place place, const Node *node, OutputFieldList *list)
{
  Arena *arena = &place.store->arena;
  const OutputFieldKey *keys = place.store->schema->fields;
  size_t count = 0;
  while (keys[count].field.name) count++;
  const char **names = ArenaAllocate(arena, count + 1, sizeof *names);
  for (size_t i = 0; i < count; i++) {
    names[i] = ScopeConflict(keys[i].scope, place.scope) ? "" : keys[i].field.name;
  }
  int *indices = ArenaAllocate(arena, count, sizeof *indices);
  PetscCall(ReadChoices(place, node, names, indices, &list->count));
  list->items = ArenaAllocate(arena, count, sizeof *list->items);
  for (int i = 0; i < list->count; i++) list->items[i] = keys[indices[i]].field;
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadName(Place place, const Node *node, const char **name)
{
  PetscCall(LeafRequireText(place, node, "a name"));
  REQUIRE_AT(place, strlen(node->text) <= LIMIT_NAME_BYTES, "the name is longer than the limit of %d bytes",
             LIMIT_NAME_BYTES);
  for (const char *at = node->text; *at; at += Utf8Length(at)) {
    REQUIRE_AT(place, Utf8Length(at) > 0 && !iscntrl((unsigned char)*at),
               "a name must be UTF-8 text with no tab, line end or other control character");
  }
  *name = node->text;
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadNames(Place place, const Node *node, int count, const char **names)
{
  REQUIRE_AT(place, node->kind == NODE_LIST && node->count == count, "it must be a list of %d names", count);
  for (const Node *item = node->first; item; item = item->next)
    PetscCall(ReadName(ItemPlace(place, node, item), item, names++));
  return PETSC_SUCCESS;
}

/* It is read later, when the columns are known. A constant that it names counts as used. */
static PetscErrorCode ReadCondition(Place place, const Node *node, const char **text)
{
  ProblemStore *store = place.store;
  PetscCall(LeafRequireText(place, node, "a formula"));
  *text = node->text;
  for (int i = 0; i < store->constant_count; i++) {
    if (MentionsWord(*text, store->constants[i].name)) store->constant_is_used[i] = true;
  }
  return PETSC_SUCCESS;
}

static unsigned AllowedVariables(const Key *key)
{
  return key->flags & KEY_TIMED ? FORMULA_SPACE | FORMULA_TIME : FORMULA_SPACE;
}

static PetscErrorCode ReadScalar(Place place, const Key *key, const Node *node, ScalarValue *value)
{
  if (node->kind == NODE_MAP) return LeafReadData(place, node, value);
  if ((key->flags & KEY_MASK) && (SameWord(node->text, "true") || SameWord(node->text, "false"))) {
    value->number = SameWord(node->text, "true");
    return PETSC_SUCCESS;
  }
  PetscCall(ReadExpression(place, node, AllowedVariables(key), value));
  WarnOfUnits(place, key, &value->number, 1);
  DataWarnOfUnits(place, key->unit, value->formula);
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadVector(Place place, const Key *key, const Node *node, VectorValue *value)
{
  if (node->kind == NODE_MAP) return LeafReadVectorData(place, node, value);
  PetscCall(RequireList(place, node, 3, "numbers or formulas"));
  double numbers[3] = {0};
  int c = 0;
  for (const Node *item = node->first; item; item = item->next, c++) {
    PetscCall(ReadExpression(ItemPlace(place, node, item), item, AllowedVariables(key), &value->component[c]));
    numbers[c] = value->component[c].number;
    DataWarnOfUnits(place, key->unit, value->component[c].formula);
  }
  if (VectorValueVariables(value)) return PETSC_SUCCESS;
  REQUIRE_AT(place, key->range != RANGE_DIRECTION || LargestMagnitude(numbers, 3) > 0,
             "the zero vector has no direction");
  WarnOfUnits(place, key, numbers, 3);
  return PETSC_SUCCESS;
}

PetscErrorCode LeafRead(Place place, const Key *key, Node *node, void *member)
{
  if (LeafIsListed(key)) NodeSplitTuple(&place.store->arena, node);
  if (key->type == KEY_AXES) ExpandAxes(&place.store->arena, node);
  if (key->range == RANGE_DIRECTION) NodeSplitDirection(&place.store->arena, node);
  switch (key->type) {
  case KEY_REAL:
    PetscCall(ReadNumbers(place, node, key->length, key->range, member));
    WarnOfUnits(place, key, member, PetscMax(key->length, 1));
    return PETSC_SUCCESS;
  case KEY_INTEGER:
    return ReadIntegers(place, key, node, member);
  case KEY_SEED:
    return ReadSeed(place, node, member);
  case KEY_SPREAD:
    *(double *)member = INFINITY;
    return SameWord(node->text, "random") ? PETSC_SUCCESS : LeafReadNumber(place, node, key->range, member);
  case KEY_FLAG:
    return LeafReadFlag(place, node, member);
  case KEY_CHOICE:
    return ReadChoice(place, node, key->choices, member);
  case KEY_NAME:
    return key->length ? ReadNames(place, node, key->length, member) : ReadName(place, node, member);
  case KEY_DIRECTORY:
    return LeafReadPath(place, node, member);
  case KEY_CONDITION:
    return ReadCondition(place, node, member);
  case KEY_AXES:
    return ReadAxes(place, node, member);
  case KEY_ROWS:
    return ReadRows(place, key, node, 3, member);
  case KEY_COUPLING:
    return ReadCoupling(place, key, node, member);
  case KEY_POINTS:
    return ReadPoints(place, key, node, member);
  case KEY_NUMBERS:
    return ReadNumberList(place, key, node, member);
  case KEY_FIELDS:
    return ReadFields(place, node, member);
  case KEY_SCALAR:
    return ReadScalar(place, key, node, member);
  case KEY_VECTOR:
    return ReadVector(place, key, node, member);
  default:
    SETERRQ(PETSC_COMM_SELF, PETSC_ERR_PLIB, "%s has keys of its own", key->name);
  }
}
