/* Options that change keys. Each becomes an edit of the tree, so the reader checks it as it would the file. */
#include "problem/leaf.h"
#include "problem/load.h"
#include "problem/option_checks.h"
#include "problem/petsc_options.h"

enum { STEPS_MAX = 4 };

/* The way to a key: from a map that is in the tree, through blocks that may not be there yet. */
typedef struct {
  Node *map;
  const Key *steps[STEPS_MAX];
  int step_count;
  const char *part; /* the key within the last step, if that is a file value, or has keys of the user's choice */
} Target;

/* A walk over the names of all options, which looks for one, or offers each as a suggestion. */
typedef struct {
  Arena *arena;
  const char *wanted;
  Suggestion *suggestion;
  Target found;
  int found_count;
} Search;

static const char *Join(Arena *arena, const char *start, const char *name)
{
  return ArenaFormat(arena, "%s%s%s", start, *start && *name ? "_" : "", name);
}

/* Whether the option is a key of the file without the start of its path: -alpha, -dt or -stage_dt. */
static bool LacksPath(const Search *search, const Target *target)
{
  const char *key = target->steps[target->step_count - 1]->name;
  const Node *node = target->map;
  for (int i = 0; i < target->step_count; i++) node = KeyFind(target->steps[i], node);
  const char *wanted = StartsWith(search->wanted, "stage_") ? search->wanted + strlen("stage_") : search->wanted;
  return node && !target->part && SameWord(wanted, key);
}

static void Meet(Search *search, const char *name, Target target)
{
  if (search->suggestion) {
    SuggestionOffer(search->suggestion, name);
    if (LacksPath(search, &target)) *search->suggestion = (Suggestion){search->wanted, name, 0};
  } else if (SameWord(name, search->wanted)) {
    search->found = target;
    search->found_count++;
  }
}

static bool Leads(const Search *search, const char *start)
{
  return StartsWith(search->wanted, start) && search->wanted[strlen(start)] == '_';
}

static void WalkSection(Search *search, const Section *section, Node *map, const char *start, Target target);

/* An entry is -stage_NAME or -site_NAME, or else has its whole path: -stages_NAME, -lattice_sites_NAME. */
static void WalkList(Search *search, const Key *key, const Node *list, const char *path)
{
  enum { SUGGESTED_MAX = 100 };
  const char *start = !search->suggestion && Leads(search, path) ? path : key->section->title;
  if (!list || list->kind != NODE_LIST || !(search->suggestion || Leads(search, start))) return;
  int index = 0;
  for (Node *entry = list->first; entry; entry = entry->next, index++) {
    const char *name = Join(search->arena, start, EntryLabel(search->arena, key->section, entry, index));
    if (entry->kind == NODE_MAP && (Leads(search, name) || (search->suggestion && index < SUGGESTED_MAX))) {
      WalkSection(search, key->section, entry, name, (Target){.map = entry});
    }
  }
}

static void WalkOwnNames(Search *search, const Node *map, const char *name, Target target)
{
  if (!search->suggestion && Leads(search, name)) {
    target.part = search->wanted + strlen(name) + 1;
    Meet(search, search->wanted, target);
  }
  if (!search->suggestion || !map || map->kind != NODE_MAP) return;
  for (const Node *entry = map->first; entry; entry = entry->next) {
    Meet(search, Join(search->arena, name, entry->key), target);
  }
}

static void WalkSection(Search *search, const Section *section, Node *map, const char *start, Target target)
{
  target.step_count++;
  for (const Key *key = section->keys; key < section->keys + section->key_count; key++) {
    const char *name = Join(search->arena, start, key->name);
    target.steps[target.step_count - 1] = key;
    if (*key->name) Meet(search, name, target);
    if (key->alias) Meet(search, Join(search->arena, start, key->alias), target);
    if (key->type == KEY_BLOCK) WalkSection(search, key->section, KeyFind(key, map), name, target);
    if (key->type == KEY_LIST) WalkList(search, key, KeyFind(key, map), name);
    if (key->type == KEY_CONSTANTS || key->type == KEY_DATA || key->type == KEY_PETSC || key->type == KEY_VARIED)
      WalkOwnNames(search, KeyFind(key, map), name, target);
    for (int i = 0; i < 2 && (key->type == KEY_SCALAR || key->type == KEY_VECTOR); i++) {
      Target of_file = target;
      of_file.part = i == 0 ? "file" : "resample";
      Meet(search, Join(search->arena, name, of_file.part), of_file);
    }
  }
}

void ProblemSuggestOverride(const Problem *problem, Suggestion *suggestion)
{
  ProblemStore *store = problem->store;
  Search search = {.arena = &store->arena, .wanted = suggestion->word, .suggestion = suggestion};
  WalkSection(&search, store->schema->top, store->root, "", (Target){.map = store->root});
}

static Search Find(ProblemStore *store, const char *name)
{
  Search search = {.arena = &store->arena, .wanted = name};
  WalkSection(&search, store->schema->top, store->root, "", (Target){.map = store->root});
  return search;
}

/* Empties a node and makes it the option's, leaving it where it is in the tree. */
static void Claim(Node *node, NodeKind kind, const char *option)
{
  *node = (Node){.kind = kind, .key = node->key, .text = "", .option = option, .line = node->line, .next = node->next};
}

/* The key's node, which is added if the map lacks it. Its rival in the file gives way; to the value that a block
   may be written as, all the block's keys do. */
static Node *Enter(Arena *arena, Node *map, const Key *key, const char *option, bool drop_rival)
{
  Node *node = KeyFind(key, map);
  for (Node *other = map->first; other && key->rival && drop_rival; other = other->next) {
    const bool is_rival = *key->name ? SameWord(other->key, key->rival) : other != node;
    if (is_rival && !other->option) Claim(other, NODE_NULL, option);
  }
  if (!node) node = NodeAppend(arena, map, NODE_NULL, key->name, "");
  if (key->type == KEY_BLOCK && key->section->expand) key->section->expand(arena, node);
  return node;
}

/* A constant that the file lacks goes first, so that the others may use it, and has line 0. */
static Node *EnterPart(Arena *arena, Node *map, const Key *key, const char *part)
{
  Node *node = NodeFind(map, part);
  for (Node *twin = node; twin; twin = twin->next) {
    if (strcmp(twin->key, part) == 0) return twin;
  }
  if (node) return node;
  if (key->type != KEY_CONSTANTS) return NodeAppend(arena, map, NODE_NULL, part, "");
  node = ArenaAllocate(arena, 1, sizeof *node);
  *node = (Node){.key = part, .text = "", .next = map->first};
  map->first = node;
  if (map->count++ == 0) map->last = node;
  return node;
}

static Node *Reach(Arena *arena, const Target *target, const char *option, bool drop_rival)
{
  Node *node = target->map;
  for (int i = 0; i < target->step_count; i++) {
    const bool last = i == target->step_count - 1;
    node = Enter(arena, node, target->steps[i], option, last && drop_rival);
    if (node->kind != NODE_MAP && (!last || target->part)) Claim(node, NODE_MAP, option);
  }
  return target->part ? EnterPart(arena, node, target->steps[target->step_count - 1], target->part) : node;
}

/* a,b,c,d,e,f stands for [[a, b, c], [d, e, f]]. */
static void SplitIntoRows(Arena *arena, Node *node)
{
  Node flat = *node;
  NodeSplit(arena, &flat);
  Claim(node, NODE_LIST, node->option);
  int index = 0;
  for (const Node *item = flat.first; item; item = item->next, index++) {
    if (index % 3 == 0) (void)NodeAppend(arena, node, NODE_LIST, NULL, "");
    (void)NodeAppend(arena, node->last, NODE_TEXT, NULL, item->text);
  }
}

static PetscErrorCode Apply(ProblemStore *store, const Target *target, RawOption option)
{
  Arena *arena = &store->arena;
  const Key *key = target->steps[target->step_count - 1];
  const char *value = option.value;
  const bool is_null = SameWord(value, "null");
  Node *node = Reach(arena, target, option.name, !is_null);
  Claim(node, is_null ? NODE_NULL : NODE_TEXT, option.name);
  if (is_null) return PETSC_SUCCESS;
  node->text = value;
  if (target->part || (key->type == KEY_NAME && !key->length) || key->type == KEY_DIRECTORY ||
      key->type == KEY_CONDITION)
    return PETSC_SUCCESS;

  const bool has_rows = key->type == KEY_ROWS || key->type == KEY_COUPLING || key->type == KEY_POINTS;
  const char *comma = strchr(value, ',');
  if (*value == '[' || *value == '{') {
    Node *parsed;
    PetscCall(NodeParse(store->comm, arena, store->path, option.name, value, &parsed));
    parsed->key = node->key;
    parsed->next = node->next;
    *node = *parsed;
  } else if (has_rows && comma && comma != strrchr(value, ',')) {
    SplitIntoRows(arena, node);
  } else if (LeafIsListed(key) ||
             (comma && (key->type == KEY_BLOCK || (key->type == KEY_LIST && key->section->expand)))) {
    NodeSplit(arena, node);
  }
  return PETSC_SUCCESS;
}

static bool IsOption(ProblemStore *store, const char *argument)
{
  const char *name = argument + 1;
  return Find(store, name).found_count > 0 || IsPetscOption(name) || RunOptionFind(name);
}

/* PETSc takes a value such as -pi/2 or -y,x,0 for the next option. The arguments tell them apart. */
static PetscErrorCode RecoverValue(ProblemStore *store, RawOption *option)
{
  char **argv = store->source.argv;
  for (int i = store->source.argc - 2; i > 0 && !option->value; i--) {
    if (argv[i][0] != '-' || !SameWord(argv[i] + 1, option->name)) continue;
    if (argv[i + 1][0] != '-' || IsOption(store, argv[i + 1])) break;
    option->value = argv[i + 1];
    PetscCall(PetscOptionsClearValue(NULL, argv[i + 1]));
  }
  return PETSC_SUCCESS;
}

/* PETSc keeps one of -constants_R and -constants_r. The arguments have both, each with its own spelling. */
static PetscErrorCode ApplyTwins(ProblemStore *store, RawOption option, bool *applied)
{
  const int argc = store->source.argc;
  char **argv = store->source.argv;
  int count = 0;
  for (int i = 1; i + 1 < argc; i++) count += argv[i][0] == '-' && SameWord(argv[i] + 1, option.name);
  *applied = count > 1;
  for (int i = 1; *applied && i + 1 < argc; i++) {
    if (argv[i][0] != '-' || !SameWord(argv[i] + 1, option.name)) continue;
    const Search search = Find(store, argv[i] + 1);
    if (search.found_count == 1) PetscCall(Apply(store, &search.found, (RawOption){argv[i] + 1, argv[i + 1]}));
  }
  return PETSC_SUCCESS;
}

/* What an option with no value means, or NULL if it needs one. */
static const char *ImpliedValue(const Target *target)
{
  const Key *key = target->steps[target->step_count - 1];
  if (key->type == KEY_PETSC || key->type == KEY_AXES) return "";
  const bool is_flag = key->type == KEY_FLAG || (key->flags & KEY_SWITCH);
  return is_flag || (target->part && key->type != KEY_CONSTANTS && EndsWith(target->part, "resample")) ? "true" : NULL;
}

static PetscErrorCode Override(ProblemStore *store, RawOption option)
{
  const Search search = Find(store, option.name);
  if (search.found_count == 0) return PETSC_SUCCESS;
  const char *origin = ArenaFormat(&store->arena, "option -%s", option.name), *ignored;
  REQUIRE(search.found_count == 1, store->comm, origin,
          "it fits the keys of two entries; give them names that differ more");
  bool found, applied = false;
  PetscCall(RawOptionTake(option.name, &ignored, &found));
  if (!option.value) option.value = ImpliedValue(&search.found);
  if (!option.value) PetscCall(RecoverValue(store, &option));
  REQUIRE(option.value, store->comm, origin, "it needs a value");
  if (search.found.steps[0]->type == KEY_CONSTANTS) PetscCall(ApplyTwins(store, option, &applied));
  return applied ? PETSC_SUCCESS : Apply(store, &search.found, option);
}

/* A block comes before its keys, and a change of name after all that use the old one. */
static int CompareOptions(const void *a, const void *b)
{
  const char *first = ((const RawOption *)a)->name, *second = ((const RawOption *)b)->name;
  const int renames = EndsWith(first, "_name") - EndsWith(second, "_name");
  const int longer = (strlen(first) > strlen(second)) - (strlen(first) < strlen(second));
  return renames ? renames : longer ? longer : strcmp(first, second);
}

PetscErrorCode ProblemApplyOverrides(Problem *problem)
{
  RawOption *options;
  int count;
  PetscCall(RawOptionsUnused(&problem->store->arena, &options, &count));
  qsort(options, (size_t)count, sizeof *options, CompareOptions);
  for (int i = 0; i < count; i++) PetscCall(Override(problem->store, options[i]));
  return PETSC_SUCCESS;
}
