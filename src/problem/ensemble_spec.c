/* Reads `ensemble.vary`: the name of each option that varies, and the text of its values. */
#include "problem/leaf.h"
#include "problem/load.h"
#include "text/input_limits.h"
#include "text/number.h"

/* As YAML on one line, which an option may hold. */
static void WriteFlow(Text *text, const Node *node)
{
  if (node->kind == NODE_NULL) TextAppend(text, "null");
  if (node->kind == NODE_TEXT) TextAppendQuoted(text, node->text);
  if (node->kind != NODE_LIST && node->kind != NODE_MAP) return;
  TextAppend(text, "%s", node->kind == NODE_LIST ? "[" : "{");
  for (const Node *child = node->first; child; child = child->next) {
    if (node->kind == NODE_MAP) TextAppendQuoted(text, child->key);
    if (node->kind == NODE_MAP) TextAppend(text, ": ");
    WriteFlow(text, child);
    if (child->next) TextAppend(text, ", ");
  }
  TextAppend(text, "%s", node->kind == NODE_LIST ? "]" : "}");
}

static PetscErrorCode ReadRange(Place place, const Node *map, VariedOption *option)
{
  static const char *const names[] = {"from", "to", "steps", NULL};
  Arena *arena = &place.store->arena;
  double numbers[3] = {0};
  PetscCall(LeafCheckKeys(place, map, names));
  for (int k = 0; k < 3; k++) {
    const Node *node = NodeFind(map, names[k]);
    REQUIRE_AT(place, node, "the key '%s' is missing", names[k]);
    PetscCall(
        LeafReadNumber(PlaceWithin(place, map, names[k], node), node, k < 2 ? RANGE_ANY : RANGE_POSITIVE, &numbers[k]));
  }
  const double from = numbers[0], to = numbers[1], steps = numbers[2];
  REQUIRE_AT(place, steps == round(steps) && steps < LIMIT_MEMBERS, "steps must be a whole number below %d, not %g",
             LIMIT_MEMBERS, steps);
  option->count = (int)steps + 1;
  option->values = ArenaAllocate(arena, (size_t)option->count, sizeof *option->values);
  /* Fifteen digits drop the round-off, so that 0.3 is written as a user would write it. */
  for (int k = 0; k < option->count; k++)
    option->values[k] = ArenaFormat(arena, "%.15g", (from * (steps - k) + to * k) / steps);
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadValues(Place place, Node *node, VariedOption *option)
{
  Arena *arena = &place.store->arena;
  if (node->kind == NODE_TEXT && node->option && (*node->text == '[' || *node->text == '{')) {
    PetscCall(NodeParse(place.store->comm, arena, place.store->path, node->option, node->text, &node));
  } else if (node->kind == NODE_TEXT && node->option) {
    NodeSplit(arena, node);
  }
  if (node->kind == NODE_MAP) return ReadRange(place, node, option);
  REQUIRE_AT(place, node->kind == NODE_LIST && node->count > 0,
             "it must be a list of values, or {from: A, to: B, steps: N}");
  option->values = ArenaAllocate(arena, (size_t)node->count, sizeof *option->values);
  for (const Node *item = node->first; item; item = item->next) {
    Text text = TextCreate(arena);
    WriteFlow(&text, item);
    option->values[option->count++] = item->kind == NODE_TEXT ? item->text : text.string;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode ReadVariedOptions(Place parent, const Node *map, VariedOptions *varied)
{
  REQUIRE_AT(parent, map->kind == NODE_MAP,
             "it must be a map from options to their values, as in material_alpha: [0.1, 0.2]");
  REQUIRE_AT(parent, map->count <= LIMIT_VARIED_OPTIONS, "there are more options than the limit of %d",
             LIMIT_VARIED_OPTIONS);
  varied->items = ArenaAllocate(&parent.store->arena, (size_t)map->count, sizeof *varied->items);
  for (Node *entry = map->first; entry; entry = entry->next) {
    if (entry->option && entry->kind == NODE_NULL) continue;
    const Place place = PlaceWithin(parent, map, entry->key, entry);
    VariedOption option = {.name = *entry->key == '-' ? entry->key + 1 : entry->key, .origin = place.origin};
    REQUIRE_AT(place,
               IdentifierLength(option.name) > 0 && strlen(option.name) <= (size_t)2 * LIMIT_NAME_BYTES &&
                   !strpbrk(option.name, " .="),
               "it must be the name of an option, such as material_alpha or constants_R");
    REQUIRE_AT(place, !StartsWith(option.name, "ensemble") && !SameWord(option.name, "output_directory"),
               "this cannot vary from member to member");
    for (int k = 0; k < varied->count; k++)
      REQUIRE_AT(place, !SameWord(option.name, varied->items[k].name), "the key is repeated");
    PetscCall(ReadValues(place, entry, &option));
    varied->items[varied->count++] = option;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode EnsembleComplete(const Problem *problem, EnsembleSpec *ensemble)
{
  const VariedOptions *vary = &ensemble->vary;
  REQUIRE(vary->count > 0 || ensemble->seeds > 0, problem->comm, ensemble->origin,
          "the key 'vary' is missing (or 'seeds')");
  double count = 1;
  for (const VariedOption *option = vary->items; option < vary->items + vary->count; option++) {
    REQUIRE(!ensemble->together || option->count == vary->items->count, problem->comm, option->origin,
            "with `together` all lists must be as long, but this has %d values and %s has %d", option->count,
            vary->items->name, vary->items->count);
    REQUIRE(ensemble->seeds == 0 || !SameWord(option->name, "seed"), problem->comm, option->origin,
            "give this or ensemble.seeds, not both");
    count = ensemble->together ? option->count : count * option->count;
  }
  count *= (double)PetscMax(ensemble->seeds, 1);
  REQUIRE(count <= LIMIT_MEMBERS, problem->comm, ensemble->origin, "its %g members are past the limit of %d", count,
          LIMIT_MEMBERS);
  ensemble->member_count = (int)count;
  return PETSC_SUCCESS;
}
