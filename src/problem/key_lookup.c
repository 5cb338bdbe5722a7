/* Questions about the table of keys. */
#include "problem/keys.h"
#include "text/words.h"

const Key *SectionFind(const Section *section, const char *name)
{
  for (const Key *key = section->keys; key < section->keys + section->key_count; key++) {
    if (SameWord(name, key->name) || (key->alias && SameWord(name, key->alias))) return key;
  }
  return NULL;
}

Node *KeyFind(const Key *key, const Node *map)
{
  Node *node = NodeFind(map, key->name);
  return !node && key->alias ? NodeFind(map, key->alias) : node;
}

const char *EntryLabel(Arena *arena, const Section *section, const Node *entry, int index)
{
  if (!SectionFind(section, "name")) return ArenaFormat(arena, "%d", index + 1);
  const Node *name = NodeFind(entry, "name"), *type = NodeFind(entry, "type");
  if (name && *name->text) return name->text;
  const Key *type_key = SectionFind(section, "type");
  const int choice = type && type_key ? WordIndex(type->text, type_key->choices) : -1;
  return ArenaFormat(arena, "%s_%d", choice >= 0 ? type_key->choices[choice] : section->title, index + 1);
}

unsigned ScopeGroup(unsigned bit)
{
  static const unsigned groups[] = {
      ON_MESH | ON_LATTICE,
      OF_PLAIN_STATE | OF_RANDOM | OF_VORTEX | OF_SKYRMION | OF_DOMAIN_WALL | OF_HELIX,
      WITH_VECTORS | WITH_TYPE | WITH_HCP,
      BY_OFFSET | BY_SHELL,
      ((1U << STAGE_TYPES_MAX) - 1) * IN_FIRST_STAGE_TYPE,
  };
  for (size_t i = 0; i < sizeof groups / sizeof *groups; i++) {
    if (groups[i] & bit) return groups[i];
  }
  return 0;
}

unsigned ScopeConflict(unsigned scope, unsigned present)
{
  for (unsigned bit = 1; scope && bit <= present; bit <<= 1) {
    if ((present & bit) && !(scope & bit) && (scope & ScopeGroup(bit))) return bit;
  }
  return 0;
}
