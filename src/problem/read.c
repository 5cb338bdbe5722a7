/* Walks the tree and the table of keys together, and fills the problem. */
#include "formula/scan.h"
#include "problem/data.h"
#include "problem/leaf.h"
#include "problem/load.h"
#include "problem/petsc_options.h"
#include "text/input_limits.h"
#include "text/word_table.h"

/* How much of a block counts. One that does not count still gets its defaults. */
typedef enum { COUNT_ALL, COUNT_GIVEN, COUNT_NONE } Counted;

static PetscErrorCode ReadSection(Place place, const Section *section, Node *map, Counted counted, char *block);

static PetscErrorCode RequireMap(Place place, const Node *node)
{
  REQUIRE_AT(place, node->kind == NODE_MAP || NodeIsBlank(node), "it must be a map of `key: value` pairs%s",
             strpbrk(node->text, ":=") ? ", with a space after each colon" : "");
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadConstants(Place parent, const Node *map)
{
  ProblemStore *store = parent.store;
  PetscCall(RequireMap(parent, map));
  store->constants = ArenaAllocate(&store->arena, (size_t)map->count, sizeof *store->constants);
  store->constant_is_used = ArenaAllocate(&store->arena, (size_t)map->count, sizeof(bool));
  for (const Node *entry = map->first; entry; entry = entry->next) {
    const Place place = PlaceWithin(parent, map, entry->key, entry);
    const size_t length = strlen(entry->key);
    REQUIRE_AT(place, IdentifierLength(entry->key) == length && length <= LIMIT_NAME_BYTES,
               "a constant's name has at most %d letters, digits and _, and no digit first%s", LIMIT_NAME_BYTES,
               NodeIsBlank(entry) ? "; if this follows a decimal comma, write a decimal point" : "");
    for (int i = 0; formula_names[i]; i++) {
      REQUIRE_AT(place, strcmp(entry->key, formula_names[i]) != 0, "%s already has a meaning in formulas", entry->key);
    }
    for (int i = 0; i < store->constant_count; i++) {
      REQUIRE_AT(place, strcmp(entry->key, store->constants[i].name) != 0, "the key is repeated");
    }
    FormulaConstant constant = {.name = entry->key};
    PetscCall(LeafReadNumber(place, entry, RANGE_ANY, &constant.value));
    store->constants[store->constant_count++] = constant;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadSolverOptions(Place parent, const Node *map)
{
  ProblemStore *store = parent.store;
  PetscCall(RequireMap(parent, map));
  REQUIRE_AT(parent, map->count <= LIMIT_PETSC_OPTIONS, "there are more options than the limit of %d",
             LIMIT_PETSC_OPTIONS);
  store->solver_options = ArenaAllocate(&store->arena, (size_t)map->count, sizeof *store->solver_options);
  for (const Node *entry = map->first; entry; entry = entry->next) {
    const Place place = PlaceWithin(parent, map, entry->key, entry);
    const char *name = *entry->key == '-' ? entry->key + 1 : entry->key;
    REQUIRE_AT(place, IdentifierLength(name) == strlen(name) && strlen(name) <= LIMIT_NAME_BYTES && IsPetscOption(name),
               "unknown PETSc option '%.60s'%s", name, AdviceOnSolverOption(&store->arena, name, ""));
    REQUIRE_AT(place, entry->kind == NODE_TEXT || entry->kind == NODE_NULL, "it must be one value, or none");
    for (size_t i = 0; i < store->solver_option_count; i++) {
      REQUIRE_AT(place, !SameWord(name, store->solver_options[i].name), "the key is repeated");
    }
    store->solver_options[store->solver_option_count++] =
        (SolverOption){.name = name, .origin = place.origin, .value = *entry->text ? entry->text : NULL};
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadEntry(Place place, const Section *section, Node *node, const char *label, char *entry)
{
  const Key *name_key = SectionFind(section, "name");
  PetscCall(ReadSection(place, section, node, COUNT_ALL, entry));
  *(const char **)(entry + section->origin_offset) = place.origin;
  if (name_key) *(const char **)(entry + name_key->offset) = label;
  return PETSC_SUCCESS;
}

static bool IsRequired(const ProblemStore *store, const Key *key)
{
  return (key->flags & KEY_REQUIRED) && !(store->source.live && key->section == store->schema->stage);
}

static PetscErrorCode ReadList(Place parent, const Key *key, const Node *list, char *block)
{
  const Section *section = key->section;
  const Key *name_key = SectionFind(section, "name");
  const int limit = name_key ? LIMIT_NAMED_ENTRIES : LIMIT_ENTRIES;
  REQUIRE_AT(parent, list->kind == NODE_LIST || NodeIsBlank(list), "it must be a list: start each entry with '- '");
  REQUIRE_AT(parent, list->count > 0 || !IsRequired(parent.store, key), "the list is empty; it needs at least one %s",
             section->title);
  REQUIRE_AT(parent, list->count <= limit, "there are more entries than the limit of %d", limit);
  Arena *arena = &parent.store->arena;
  char *entries = ArenaAllocate(arena, (size_t)list->count, section->size);
  WordTable labels = WordTableCreate(arena, list->count);
  memcpy(block + key->offset, (const void *)&entries, sizeof entries);
  *(int *)(block + key->count_offset) = list->count;
  int index = 0;
  for (Node *node = list->first; node; node = node->next, index++) {
    if (section->expand) section->expand(arena, node);
    char *entry = entries + (size_t)index * section->size;
    const char *label = EntryLabel(arena, section, node, index);
    const Place place = PlaceWithin(parent, list, label, node);
    PetscCall(ReadEntry(place, section, node, label, entry));
    if (!name_key) continue;
    REQUIRE_AT(place, WordTableFind(&labels, label) < 0, "the name '%s' is repeated; each %s needs its own", label,
               section->title);
    WordTableAdd(&labels, label);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadBlock(Place place, const Key *key, Node *node, bool shown, char *block)
{
  const Counted counted = !shown ? COUNT_NONE : key->flags & KEY_PARTIAL ? COUNT_GIVEN : COUNT_ALL;
  *(bool *)block = node != NULL;
  *(const char **)(block + key->section->origin_offset) = place.origin;
  /* Nothing reads the defaults of a term's block that is left out, or of a material that is. */
  if (!node && (key->flags & (KEY_EXTRA | KEY_PARTIAL))) return PETSC_SUCCESS;
  return ReadSection(place, key->section, node, counted, block);
}

static PetscErrorCode ReadLeaf(Place place, const Key *key, Node *node, void *member)
{
  const ScalarValue scalar = {.given = node != NULL, .origin = place.origin, .range = key->range};
  if (key->type == KEY_SCALAR) *(ScalarValue *)member = scalar;
  if (key->type == KEY_VECTOR) {
    *(VectorValue *)member =
        (VectorValue){.given = scalar.given, .origin = scalar.origin, .component = {scalar, scalar, scalar}};
  }
  if (node) return LeafRead(place, key, node, member);
  if (!*key->fallback || (key->flags & KEY_DERIVED)) return PETSC_SUCCESS;
  Node fallback = {.kind = NODE_TEXT, .text = key->fallback};
  if (LeafIsListed(key)) NodeSplit(&place.store->arena, &fallback);
  return LeafRead(place, key, &fallback, member);
}

/* `node` is NULL if the key was left out. */
static PetscErrorCode ReadKey(Place place, const Section *section, const Key *key, Node *node, Counted counted,
                              char *block)
{
  void *member = KeyMember(section, key, block);
  if (key->type == KEY_CONSTANTS) return node ? ReadConstants(place, node) : PETSC_SUCCESS;
  if (key->type == KEY_DATA) return node ? DataRead(place, node) : PETSC_SUCCESS;
  if (key->type == KEY_PETSC) return node ? ReadSolverOptions(place, node) : PETSC_SUCCESS;
  const bool has_default = *key->fallback || (key->flags & KEY_IMPLIED);
  const bool shown = node || (has_default && counted == COUNT_ALL && !ScopeConflict(key->scope, place.scope));
  StoreAddMark(place.store, (Mark){member, place.origin, node != NULL, shown});
  if (key->type == KEY_LIST) return node ? ReadList(place, key, node, (char *)member - key->offset) : PETSC_SUCCESS;
  if (key->type == KEY_BLOCK) return ReadBlock(place, key, node, shown, member);
  if (key->type == KEY_VARIED) return node ? ReadVariedOptions(place, node, member) : PETSC_SUCCESS;
  return ReadLeaf(place, key, node, member);
}

static PetscErrorCode CheckKeys(Place place, const Section *section, const Node *map)
{
  const char **names = ArenaAllocate(&place.store->arena, 2 * (size_t)section->key_count + 1, sizeof *names);
  int count = 0;
  for (const Key *key = section->keys; key < section->keys + section->key_count; key++) {
    names[count++] = key->name;
    const Node *alias = key->alias ? NodeFind(map, key->alias) : NULL;
    if (!alias) continue;
    names[count++] = key->alias;
    REQUIRE_AT(PlaceWithin(place, map, key->alias, alias), !NodeFind(map, key->name), "the key is repeated, as %s",
               key->name);
  }
  PetscCall(RequireMap(place, map));
  return LeafCheckKeys(place, map, names);
}

/* Where the entries of a list may be vectors, one entry may stand for the list. */
static void WrapLoneEntry(Arena *arena, Node *node)
{
  const bool is_vector = node->kind == NODE_LIST && node->count == 3 && node->first->kind == NODE_TEXT &&
                         node->first->next->kind == NODE_TEXT && node->last->kind == NODE_TEXT;
  if (NodeIsBlank(node) || (node->kind == NODE_LIST && !is_vector)) return;
  NodeWrap(arena, node, NULL);
  node->kind = NODE_LIST;
}

/* The key's entry in its full form, or NULL. */
static Node *FindGiven(Arena *arena, const Key *key, const Node *map)
{
  Node *node = KeyFind(key, map);
  if (node && key->type == KEY_BLOCK && key->section->expand) key->section->expand(arena, node);
  if (node && key->type == KEY_LIST && key->section->expand) WrapLoneEntry(arena, node);
  return NodeIsGiven(node) ? node : NULL;
}

static PetscErrorCode CheckPresence(Place parent, Place place, const Key *key, const Node *map, const Node *node,
                                    Counted counted)
{
  Arena *arena = &place.store->arena;
  const unsigned conflict = ScopeConflict(key->scope, place.scope);
  const bool has_rival = key->rival && NodeIsGiven(NodeFind(map, key->rival));
  REQUIRE_AT(place, !node || !has_rival, "give %s or %s, not both", *key->name ? key->name : "a vector",
             *key->rival ? key->rival : "a vector");
  REQUIRE_AT(place, !node || !conflict, "the key does not apply to %s, only to %s",
             ScopeText(place.store->schema, arena, conflict),
             ScopeText(place.store->schema, arena, key->scope & ScopeGroup(conflict)));
  /* A block that may be written as one value has a default even so. */
  const bool excused = conflict || has_rival || counted != COUNT_ALL || (!map && key->rival);
  REQUIRE_AT(parent, node || excused || !IsRequired(place.store, key), "the key '%s' is missing%s", key->name,
             key->rival && *key->rival ? ArenaFormat(arena, " (or '%s')", key->rival) : "");
  return PETSC_SUCCESS;
}

/* Gives `map` the entry `name`, which is `value`. An option wins over the file. */
static PetscErrorCode Bestow(Place place, Node *map, const char *name, const Node *value)
{
  Node *entry = NodeFind(map, name);
  REQUIRE_AT(place, !NodeIsGiven(entry) || entry->option || value->option, "%s is given twice: here and on line %d",
             name, entry->line);
  if (entry && entry->option) return PETSC_SUCCESS;
  if (!entry) entry = NodeAppend(&place.store->arena, map, NODE_NULL, name, "");
  Node *next = entry->next;
  *entry = *value;
  entry->key = name;
  entry->next = next;
  return PETSC_SUCCESS;
}

/* For a key that only stands for others, which are read after it. */
static PetscErrorCode HandOn(Place place, const Key *key, Node *node, Node *map)
{
  Arena *arena = &place.store->arena;
  if (key->type == KEY_MOVED) {
    Node *material = NodeFind(map, "material");
    if (!material) material = NodeAppend(arena, map, NODE_MAP, "material", "");
    if (!NodeIsGiven(material) || NodeIsBlank(material)) material->kind = NODE_MAP;
    return material->kind == NODE_MAP ? Bestow(place, material, key->name, node) : PETSC_SUCCESS;
  }
  NodeSplitTuple(arena, node);
  REQUIRE_AT(place, node->kind == NODE_LIST && node->count == key->length, "it must be a list of %d values: %s to %s",
             key->length, key[1].name, key[key->length].name);
  for (const Node *item = node->first; item; item = item->next) PetscCall(Bestow(place, map, (++key)->name, item));
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadSection(Place place, const Section *section, Node *map, Counted counted, char *block)
{
  if (map) PetscCall(CheckKeys(place, section, map));
  if (section->extras_size > 0)
    *(void **)(block + section->extras_offset) = ArenaAllocate(&place.store->arena, 1, section->extras_size);
  for (const Key *key = section->keys; key < section->keys + section->key_count; key++) {
    Node *node = FindGiven(&place.store->arena, key, map);
    const Place key_place = PlaceWithin(place, *place.path ? map : NULL, key->name, node);
    PetscCall(CheckPresence(place, key_place, key, map, node, counted));
    const bool hands_on = node && (key->type == KEY_PARTS || key->type == KEY_MOVED);
    if (hands_on) PetscCall(HandOn(key_place, key, node, map));
    PetscCall(ReadKey(key_place, section, key, hands_on ? NULL : node, counted, block));
    if (key == section->keys && section->scope) place.scope |= section->scope(place.store->schema, block, map);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode FinishReading(ProblemStore *store)
{
  StoreSortMarks(store);
  for (size_t i = 0; i < store->formula_count; i++) PetscCall(FormulaCompile(store->formulas[i]));
  return PETSC_SUCCESS;
}

PetscErrorCode ProblemReadPart(Problem *amendment, AmendedPart part, int stages_before)
{
  ProblemStore *store = amendment->store;
  const Schema *schema = store->schema;
  Node *node = store->root;
  const Place top = {.store = store, .path = "", .scope = amendment->mesh.given ? ON_MESH : ON_LATTICE};
  if (part == AMEND_STAGE) {
    const char *label = EntryLabel(&store->arena, schema->stage, node, stages_before);
    amendment->stages = ArenaAllocate(&store->arena, 1, sizeof *amendment->stages);
    amendment->stage_count = 1;
    PetscCall(ReadEntry(PlaceWithin(top, NULL, label, node), schema->stage, node, label, (char *)amendment->stages));
    return FinishReading(store);
  }
  Key key = *SectionFind(schema->top, part == AMEND_MATERIAL ? "material" : "initial");
  if (part == AMEND_MATERIAL) key.flags |= KEY_PARTIAL;
  if (key.section->expand) key.section->expand(&store->arena, node);
  char *block = (char *)amendment + key.offset;
  memset(block, 0, key.section->size);
  PetscCall(
      ReadBlock(PlaceWithin(top, NULL, part == AMEND_MATERIAL ? "material" : "m", node), &key, node, true, block));
  return FinishReading(store);
}

PetscErrorCode ProblemRead(Problem *problem)
{
  ProblemStore *store = problem->store;
  const Place top = {.store = store, .path = "", .origin = store->path};
  PetscCall(ReadSection(top, store->schema->top, store->root, COUNT_ALL, (char *)problem));
  PetscCall(FinishReading(store));

  const Node *constants = NodeFind(store->root, "constants");
  int index = 0;
  for (const Node *entry = constants ? constants->first : NULL; entry; entry = entry->next, index++) {
    if (entry->line > 0 || store->constant_is_used[index]) continue;
    Suggestion suggestion = {.word = entry->key};
    for (const Node *other = constants->first; other; other = other->next) {
      if (other->line > 0) SuggestionOffer(&suggestion, other->key);
    }
    return Refuse(store->comm, PlaceWithin(top, constants, entry->key, entry).origin,
                  "the file has no constant %s, and no formula uses it%s", entry->key,
                  SuggestionText(&suggestion, &store->arena, "-constants_", ""));
  }
  return PETSC_SUCCESS;
}
