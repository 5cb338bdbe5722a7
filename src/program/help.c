/* The table of keys, for people: as -help, and as the page docs/keys.md. */
#include "problem/option_checks.h"
#include "problem/schema.h"
#include "program/command_line.h"
#include "stages/table.h"
#include "text/words.h"

static const char *TopName(const Key *key)
{
  return key->section == &initial_section ? "initial" : key->name;
}

/* A stage's or a region's material or state, whose keys are shown at the top level. */
static bool IsShownElsewhere(const Schema *schema, const Key *key)
{
  const Key *top = SectionFind(schema->top, TopName(key));
  return top && top != key && top->section == key->section;
}

static const char *FieldNames(const Schema *schema, Arena *arena, unsigned scope)
{
  Text text = TextCreate(arena);
  for (const OutputFieldKey *key = schema->fields; key->field.name; key++) {
    if (key->scope == scope) TextAppend(&text, "%s%s", text.length > 0 ? ", " : "", key->field.name);
  }
  return text.string;
}

static const char *TypeText(Arena *arena, const Key *key)
{
  static const char *const texts[] = {[KEY_REAL] = "number",
                                      [KEY_INTEGER] = "whole number",
                                      [KEY_SEED] = "whole number",
                                      [KEY_SPREAD] = "number or random",
                                      [KEY_FLAG] = "true or false",
                                      [KEY_NAME] = "name",
                                      [KEY_DIRECTORY] = "path",
                                      [KEY_CONDITION] = "formula",
                                      [KEY_VARIED] = "map",
                                      [KEY_AXES] = "any of x, y, z",
                                      [KEY_ROWS] = "3 x 3 numbers",
                                      [KEY_COUPLING] = "number, or 3 x 3",
                                      [KEY_POINTS] = "list of 3 numbers each",
                                      [KEY_NUMBERS] = "list of numbers",
                                      [KEY_FIELDS] = "list of fields",
                                      [KEY_SCALAR] = "scalar",
                                      [KEY_VECTOR] = "vector",
                                      [KEY_PARTS] = "scalar",
                                      [KEY_MOVED] = "scalar",
                                      [KEY_BLOCK] = "map",
                                      [KEY_LIST] = "list",
                                      [KEY_CONSTANTS] = "map",
                                      [KEY_DATA] = "map",
                                      [KEY_PETSC] = "map"};
  if (key->type == KEY_CHOICE) return WordsJoin(arena, key->choices);
  Text text = TextCreate(arena);
  if (key->length > 0) TextAppend(&text, "%d ", key->length);
  TextAppend(&text, "%s%s", texts[key->type], key->length > 0 ? "s" : "");
  if (key->flags & KEY_TIMED) TextAppend(&text, " of space and time");
  if (key->range != RANGE_ANY && key->range != RANGE_DIRECTION) TextAppend(&text, ", %s", ValueRangeText(key->range));
  return text.string;
}

static const char *DefaultText(Arena *arena, const Key *key)
{
  if (!(key->flags & KEY_REQUIRED)) return key->fallback;
  return key->rival && *key->rival ? ArenaFormat(arena, "required, or %s", key->rival) : "required";
}

static const char *Meaning(const Schema *schema, Arena *arena, const Key *key)
{
  Text text = TextCreate(arena);
  TextAppend(&text, "%s", key->help);
  const unsigned geometry = key->scope & ScopeGroup(ON_MESH), rest = key->scope & ~geometry;
  if (key->scope) {
    TextAppend(&text, " For %s%s%s.", ScopeText(schema, arena, rest), rest && geometry ? ", on " : "",
               ScopeText(schema, arena, geometry));
  }
  if (key->rival && !(key->flags & KEY_REQUIRED)) TextAppend(&text, " Not with `%s`.", key->rival);
  if (key->alias) TextAppend(&text, " Also spelt `%s`.", key->alias);
  if (key->type == KEY_FIELDS) {
    TextAppend(&text, " Any of %s; on a mesh also %s; on a lattice also %s.", FieldNames(schema, arena, 0),
               FieldNames(schema, arena, ON_MESH), FieldNames(schema, arena, ON_LATTICE));
  }
  return text.string;
}

/* What the options of a block's or a list's keys start with. */
static const char *OptionStart(Arena *arena, const char *start, const Key *key)
{
  if (key->type != KEY_LIST) return ArenaFormat(arena, "%s%s_", start, key->name);
  if (key->section == &initial_section) return ArenaFormat(arena, "%s%s_NUMBER_", start, key->name);
  return ArenaFormat(arena, "-%s_%s_", key->section->title, SectionFind(key->section, "name") ? "NAME" : "NUMBER");
}

static void AppendWrapped(Text *text, const char *words)
{
  enum { WIDTH = 94 };
  while (*words) {
    size_t length = strlen(words);
    if (length > WIDTH) length = WIDTH;
    while (length > 1 && words[length] && words[length] != ' ') length--;
    TextAppend(text, "      %.*s\n", (int)length, words);
    words += length + (words[length] == ' ');
  }
}

static void AppendOption(const Schema *schema, Text *page, const char *option, const Key *key)
{
  const char *fallback = DefaultText(page->arena, key);
  TextAppend(page, "  %s <%s>", option, TypeText(page->arena, key));
  if (*key->unit) TextAppend(page, " in %s", key->unit);
  if (*fallback) TextAppend(page, " (%s%s)", key->flags & KEY_REQUIRED ? "" : "default: ", fallback);
  TextAppend(page, "\n");
  AppendWrapped(page, Meaning(schema, page->arena, key));
}

static void AppendOptions(const Schema *schema, Text *page, const Section *section, const char *start)
{
  for (const Key *key = section->keys; key < section->keys + section->key_count; key++) {
    if (!*key->name) continue;
    const bool top = section == schema->top;
    const char *inner = key->section ? OptionStart(page->arena, start, key) : NULL;
    if (top) TextAppend(page, "\n");
    if (key->type == KEY_CONSTANTS || key->type == KEY_DATA || key->type == KEY_PETSC || key->type == KEY_VARIED) {
      TextAppend(page, "  %s%s_NAME <value>\n", start, key->name);
      AppendWrapped(page, key->help);
    } else if (key->section && IsShownElsewhere(schema, key)) {
      TextAppend(page, "  %sKEY, as -%s_KEY\n", inner, TopName(key));
      AppendWrapped(page, key->help);
    } else {
      AppendOption(schema, page, ArenaFormat(page->arena, "%s%s", start, key->name), key);
      if (key->section) AppendOptions(schema, page, key->section, inner);
    }
  }
}

void CommandLinePrintHelp(FILE *stream)
{
  Arena arena = {0};
  const Schema *schema = SchemaCreate(&arena, AllRules());
  Text page = TextCreate(&arena);
  TextAppend(&page,
             "midspin solves dm/dt = -gamma m x H_eff + alpha m x dm/dt + spin torques, on a mesh or a lattice.\n\n"
             "Usage: [mpirun -n N] midspin problem.yaml [options]\n\n");
  for (const RunOption *option = run_options; option->name; option++) {
    TextAppend(&page, "  %-20s %s\n", ArenaFormat(&arena, "-%s %s", option->name, option->value), option->help);
  }
  TextAppend(&page,
             "\nPETSc's options work as usual: -snes_*, -ksp_*, -pc_*, -log_view, -options_file FILE.\n"
             "Exit status: 0 finished; 2 bad input; 3 a solve failed; 4 a file could not be written; 75 stopped\n"
             "early with a checkpoint.\n\n"
             "Each key of the problem file has an option, which wins over the file. Write a list as 400,100,1.\n"
             "A scalar is a number, a formula of x, y and z, or an OVF file, given as -KEY_file PATH. A vector is\n"
             "three numbers or formulas, or a file. The value null takes a key away.\n");
  AppendOptions(schema, &page, schema->top, "-");
  (void)fputs(page.string, stream);
  ArenaRelease(&arena);
}

static void AppendTable(const Schema *schema, Text *page, const Section *section, const char *heading,
                        const char *start)
{
  Arena *arena = page->arena;
  TextAppend(page,
             "\n## %s\n\nOptions: `%sKEY`.\n\n| Key | Value | Unit | Default | Meaning |\n|---|---|---|---|---|\n",
             heading, start);
  for (const Key *key = section->keys; key < section->keys + section->key_count; key++) {
    if (!*key->name) continue;
    const char *type = TypeText(arena, key);
    if (key->section) type = ArenaFormat(arena, "[%s](#%s)", type, key->name);
    TextAppend(page, "| `%s` | %s | %s | %s | %s |\n", key->name, type, key->unit, DefaultText(arena, key),
               Meaning(schema, arena, key));
  }
  for (const Key *key = section->keys; key < section->keys + section->key_count; key++) {
    if (key->section && !IsShownElsewhere(schema, key))
      AppendTable(schema, page, key->section, key->name, OptionStart(arena, start, key));
  }
}

void CommandLinePrintKeyReference(FILE *stream)
{
  Arena arena = {0};
  const Schema *schema = SchemaCreate(&arena, AllRules());
  Text page = TextCreate(&arena);
  TextAppend(
      &page,
      "# Keys of the problem file\n\n"
      "<!-- Generated from the keys in the source by `cmake --build build --target key_reference`. -->\n\n"
      "A *scalar* is a number, a formula of `x`, `y` and `z`, or `{file: a.ovf}`. A *vector* is three numbers or\n"
      "formulas, or a file. A *number* may be a formula of constants. [The problem file](problem-file.md) has the\n"
      "details, and says how options override keys.\n");
  AppendTable(schema, &page, schema->top, "Top level", "-");
  (void)fputs(page.string, stream);
  ArenaRelease(&arena);
}
