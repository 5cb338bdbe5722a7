/* The problem as resolved: as JSON, and as the flat listing that -resume compares. */
#include "formula/scan.h"
#include "problem/data.h"
#include "problem/load.h"
#include "text/number.h"

/* The listing says what a value means, whatever its spelling or the working directory; JSON, how it was written. */
typedef enum { FOR_JSON, FOR_LISTING } Purpose;

typedef struct {
  ProblemStore *store;
  Purpose purpose;
  Text text;
} Writer;

/* A count of 0 is one number with no brackets. */
static void WriteNumbers(Text *text, const double *numbers, int count)
{
  if (count == 0) TextAppend(text, "%s", NumberText(text->arena, *numbers));
  for (int i = 0; i < count; i++) {
    TextAppend(text, "%s%s%s", i == 0 ? "[" : ", ", NumberText(text->arena, numbers[i]), i == count - 1 ? "]" : "");
  }
}

static void WriteIntegers(Text *text, const PetscInt *integers, int count)
{
  double numbers[3] = {0};
  for (int i = 0; i < PetscMax(count, 1); i++) numbers[i] = (double)integers[i];
  WriteNumbers(text, numbers, count);
}

static void WriteNames(Text *text, const char *const *names, int count)
{
  for (int i = 0; i < PetscMax(count, 1); i++) {
    TextAppend(text, "%s", i > 0 ? ", " : count > 0 ? "[" : "");
    TextAppendQuoted(text, names[i]);
  }
  if (count > 0) TextAppend(text, "]");
}

static void WriteRows(Text *text, const double *rows, int count)
{
  for (int i = 0; i < count; i++) {
    TextAppend(text, "%s", i == 0 ? "[" : ", ");
    WriteNumbers(text, rows + 3 * (size_t)i, 3);
  }
  TextAppend(text, "]");
}

static void WriteCoupling(Text *text, const double *matrix)
{
  bool isotropic = true;
  for (int i = 0; i < 9; i++) isotropic = isotropic && matrix[i] == (i % 4 == 0 ? matrix[0] : 0);
  if (isotropic) {
    WriteNumbers(text, matrix, 0);
  } else {
    WriteRows(text, matrix, 3);
  }
}

static void WriteAxes(Text *text, const bool *chosen)
{
  TextAppend(text, "[");
  for (int axis = 0, count = 0; axis < 3; axis++) {
    if (chosen[axis]) TextAppend(text, "%s\"%c\"", count++ > 0 ? ", " : "", "xyz"[axis]);
  }
  TextAppend(text, "]");
}

static void WriteFields(Text *text, const OutputFieldList *list)
{
  TextAppend(text, "[");
  for (int i = 0; i < list->count; i++) TextAppend(text, "%s\"%s\"", i > 0 ? ", " : "", list->items[i].name);
  TextAppend(text, "]");
}

static void WriteFile(Writer *writer, const char *path, bool resample)
{
  if (writer->purpose == FOR_LISTING) {
    TextAppend(&writer->text, "a file of %s%s", StoreFingerprint(writer->store, path), resample ? ", resampled" : "");
    return;
  }
  TextAppend(&writer->text, "{\"file\": ");
  TextAppendQuoted(&writer->text, path);
  TextAppend(&writer->text, ", \"resample\": %s}", resample ? "true" : "false");
}

static void WriteArray(Writer *writer, const SiteArray *array)
{
  const char *quote = writer->purpose == FOR_JSON ? "\"" : "";
  TextAppend(&writer->text, "%san array with the hash %016llx%s", quote, (unsigned long long)array->digest, quote);
}

static void WriteCondition(Writer *writer, const char *condition)
{
  const ProblemStore *store = writer->store;
  TextAppendQuoted(&writer->text, condition);
  for (int i = 0; writer->purpose == FOR_LISTING && i < store->constant_count; i++) {
    const FormulaConstant *constant = &store->constants[i];
    if (!constant->digest && MentionsWord(condition, constant->name))
      TextAppend(&writer->text, " with %s = %s", constant->name, NumberText(writer->text.arena, constant->value));
  }
}

static void WriteVaried(Text *text, const VariedOptions *varied)
{
  TextAppend(text, "{");
  for (const VariedOption *option = varied->items; option < varied->items + varied->count; option++) {
    if (option > varied->items) TextAppend(text, ", ");
    TextAppendQuoted(text, option->name);
    for (int k = 0; k < option->count; k++) {
      TextAppend(text, "%s", k == 0 ? ": [" : ", ");
      TextAppendQuoted(text, option->values[k]);
    }
    TextAppend(text, "]");
  }
  TextAppend(text, "}");
}

static void WriteScalar(Writer *writer, const ScalarValue *value)
{
  Text *text = &writer->text;
  if (value->file) {
    WriteFile(writer, value->file, value->resample);
  } else if (value->array) {
    WriteArray(writer, value->array);
  } else if (!value->formula) {
    WriteNumbers(text, &value->number, 0);
  } else if (writer->purpose == FOR_JSON) {
    TextAppendQuoted(text, FormulaText(value->formula));
  } else {
    const ScannedFormula *scanned = FormulaScanned(value->formula);
    TextAppendQuoted(text, scanned->normal);
    for (int i = 0, count = 0; i < scanned->constant_count; i++) {
      if (scanned->constants[i].digest) continue;
      TextAppend(text, " %s %s = %s", count++ == 0 ? "with" : "and", scanned->constants[i].name,
                 NumberText(text->arena, scanned->constants[i].value));
    }
  }
}

static void WriteVector(Writer *writer, const VectorValue *value)
{
  if (value->file) WriteFile(writer, value->file, value->resample);
  if (value->array) WriteArray(writer, value->array);
  if (value->file || value->array) return;
  for (int c = 0; c < 3; c++) {
    TextAppend(&writer->text, "%s", c == 0 ? "[" : ", ");
    WriteScalar(writer, &value->component[c]);
  }
  TextAppend(&writer->text, "]");
}

static void WriteLeaf(Writer *writer, const Key *key, const void *member)
{
  Text *text = &writer->text;
  const KeyType type = key->type;
  const bool is_random = type == KEY_SPREAD && isinf(*(const double *)member);
  if (is_random) TextAppendQuoted(text, "random");
  if (type == KEY_REAL || (type == KEY_SPREAD && !is_random)) WriteNumbers(text, member, key->length);
  if (type == KEY_INTEGER) WriteIntegers(text, member, key->length);
  if (type == KEY_SEED) TextAppend(text, "%llu", (unsigned long long)*(const uint64_t *)member);
  if (type == KEY_FLAG) TextAppend(text, "%s", *(const bool *)member ? "true" : "false");
  if (type == KEY_CHOICE) TextAppendQuoted(text, key->choices[*(const int *)member]);
  if (type == KEY_NAME || type == KEY_DIRECTORY) WriteNames(text, member, key->length);
  if (type == KEY_CONDITION) WriteCondition(writer, *(const char *const *)member);
  if (type == KEY_VARIED) WriteVaried(text, member);
  if (type == KEY_AXES) WriteAxes(text, member);
  if (type == KEY_ROWS) WriteRows(text, member, 3);
  if (type == KEY_COUPLING) WriteCoupling(text, member);
  if (type == KEY_POINTS) WriteRows(text, *((const PointList *)member)->points, ((const PointList *)member)->count);
  if (type == KEY_NUMBERS)
    WriteNumbers(text, ((const NumberList *)member)->values, ((const NumberList *)member)->count);
  if (type == KEY_FIELDS) WriteFields(text, member);
  if (type == KEY_SCALAR) WriteScalar(writer, member);
  if (type == KEY_VECTOR) WriteVector(writer, member);
}

static int EntryCount(const Section *section, const Key *key, const char *block)
{
  return *(const int *)((const char *)KeyMember(section, key, block) - key->offset + key->count_offset);
}

static const char *Entry(const Section *section, const Key *key, const char *block, int index)
{
  const char *entries;
  memcpy((void *)&entries, KeyMember(section, key, block), sizeof entries);
  return entries + (size_t)index * key->section->size;
}

static void WriteOwnNames(Writer *writer, KeyType type)
{
  const ProblemStore *store = writer->store;
  Text *text = &writer->text;
  TextAppend(text, "{");
  for (int i = 0; type == KEY_CONSTANTS && i < store->constant_count && !store->constants[i].digest; i++) {
    TextAppend(text, "%s\"%s\": ", i > 0 ? ", " : "", store->constants[i].name);
    WriteNumbers(text, &store->constants[i].value, 0);
  }
  for (int i = 0; type == KEY_DATA && i < store->data_count; i++)
    TextAppend(text, "%s\"%s\": %s", i > 0 ? ", " : "", store->data[i].name, store->data[i].json);
  for (size_t i = 0; type == KEY_PETSC && i < store->solver_option_count; i++) {
    const SolverOption *option = &store->solver_options[i];
    TextAppend(text, "%s\"%s\": ", i > 0 ? ", " : "", option->name);
    TextAppendQuoted(text, option->value ? option->value : "");
  }
  TextAppend(text, "}");
}

static bool HasOwnNames(const Key *key)
{
  return key->type == KEY_CONSTANTS || key->type == KEY_DATA || key->type == KEY_PETSC;
}

static bool IsShown(const ProblemStore *store, const Section *section, const Key *key, const char *block)
{
  if (key->type == KEY_DATA) return store->data_count > 0;
  return HasOwnNames(key) || StoreFindMark(store, KeyMember(section, key, block))->shown;
}

static void WriteObject(Writer *writer, const Section *section, const char *block, bool is_top)
{
  const Key *whole = SectionFind(section, "");
  if (whole && IsShown(writer->store, section, whole, block)) {
    WriteLeaf(writer, whole, block + whole->offset);
    return;
  }
  Text *text = &writer->text;
  TextAppend(text, "{");
  int count = 0;
  for (const Key *key = section->keys; key < section->keys + section->key_count; key++) {
    if (!IsShown(writer->store, section, key, block)) continue;
    TextAppend(text, "%s%s\"%s\": ", count > 0 ? "," : "", is_top ? "\n    " : count > 0 ? " " : "", key->name);
    count++;
    if (HasOwnNames(key)) {
      WriteOwnNames(writer, key->type);
    } else if (key->type == KEY_BLOCK) {
      WriteObject(writer, key->section, KeyMember(section, key, block), false);
    } else if (key->type == KEY_LIST) {
      TextAppend(text, "[");
      for (int i = 0; i < EntryCount(section, key, block); i++) {
        TextAppend(text, "%s\n      ", i > 0 ? "," : "");
        WriteObject(writer, key->section, Entry(section, key, block, i), false);
      }
      TextAppend(text, "]");
    } else {
      WriteLeaf(writer, key, KeyMember(section, key, block));
    }
  }
  TextAppend(text, "%s}", is_top ? "\n  " : "");
}

static void AddLine(ProblemStore *store, ListingLine line)
{
  store->lines = ArenaGrow(&store->arena, store->lines, store->line_count, sizeof line);
  store->lines[store->line_count++] = line;
}

/* Whether a value that was given is the default all the same. */
static bool RestatesDefault(Arena *arena, const Key *key, const char *value)
{
  double number;
  if (NumberParse(key->fallback, &number)) return strcmp(value, NumberText(arena, number)) == 0;
  const char *inner =
      *value == '"' || *value == '[' ? ArenaFormat(arena, "%.*s", (int)strlen(value) - 2, value + 1) : value;
  return *key->fallback && strcmp(inner, key->fallback) == 0;
}

/* Constants are listed with the formulas that use them, and PETSc's options are no part of the problem. */
static void ListSection(ProblemStore *store, const Section *section, const char *block, const char *start,
                        bool has_defaults)
{
  Arena *arena = &store->arena;
  for (const Key *key = section->keys; key < section->keys + section->key_count; key++) {
    if (HasOwnNames(key) || !IsShown(store, section, key, block)) continue;
    const char *member = KeyMember(section, key, block);
    const Mark *mark = StoreFindMark(store, member);
    const char *path = ArenaFormat(arena, "%s%s%s", start, *start && *key->name ? "." : "", key->name);
    if (key->type == KEY_BLOCK) {
      ListSection(store, key->section, member, path, !(key->flags & KEY_PARTIAL));
    } else if (key->type == KEY_LIST) {
      for (int i = 0; i < EntryCount(section, key, block); i++) {
        ListSection(store, key->section, Entry(section, key, block, i), ArenaFormat(arena, "%s.%d", path, i + 1), true);
      }
    } else {
      Writer writer = {store, FOR_LISTING, TextCreate(arena)};
      WriteLeaf(&writer, key, member);
      const bool is_default = !mark->given || (has_defaults && RestatesDefault(arena, key, writer.text.string));
      AddLine(store, (ListingLine){path, writer.text.string, mark->origin, is_default});
    }
    /* A block that needs no key would otherwise leave nothing but defaults to show that it is there. */
    if (key->flags & KEY_SWITCH) AddLine(store, (ListingLine){path, "true", mark->origin, false});
  }
}

const char *ProblemValueJson(const Problem *problem, Arena *arena, AnyValue value)
{
  Writer writer = {problem->store, FOR_JSON, TextCreate(arena)};
  if (value.scalar) WriteScalar(&writer, value.scalar);
  if (value.vector) WriteVector(&writer, value.vector);
  return writer.text.string;
}

void ProblemDescribe(Problem *problem)
{
  ProblemStore *store = problem->store;
  Writer writer = {store, FOR_JSON, TextCreate(&store->arena)};
  WriteObject(&writer, store->schema->top, (const char *)problem, true);
  store->json = writer.text.string;

  ListSection(store, store->schema->top, (const char *)problem, "", true);
  /* As defaults, since a stage that is added to a stopped run may bring its own data. */
  for (const Datum *datum = store->data; datum < store->data + store->data_count; datum++)
    AddLine(store,
            (ListingLine){ArenaFormat(&store->arena, "data.%s", datum->name), datum->description, datum->origin, true});
  Text listing = TextCreate(&store->arena);
  for (size_t i = 0; i < store->line_count; i++) {
    TextAppend(&listing, "%s = %s\n", store->lines[i].key, store->lines[i].value);
  }
  store->listing = listing.string;
}
