/* Places, marks, input files and warnings. */
#include "problem/store.h"

#include <stdlib.h>

/* Every key of every stage has a path, and printing them would cost a short run as much as a few steps. */
static const char *JoinPath(Arena *arena, const char *start, const char *name)
{
  enum { NAME_SHOWN = 140 };
  const size_t start_length = strlen(start), name_length = strnlen(name, NAME_SHOWN);
  char *path = ArenaAllocate(arena, start_length + name_length + 2, 1), *end = stpcpy(path, start);
  if (start_length > 0) *end++ = '.';
  memcpy(end, name, name_length);
  return path;
}

Place PlaceWithin(Place parent, const Node *parent_node, const char *name, const Node *node)
{
  Arena *arena = &parent.store->arena;
  Place place = parent;
  if (*name) place.path = JoinPath(arena, parent.path, name);
  const Node *nearest = node ? node : parent_node;
  if (node && node->option) {
    place.origin = ArenaFormat(arena, "option -%s", node->option);
  } else if (!parent.store->source.path) {
    place.origin = place.path;
  } else if (nearest && !nearest->option) {
    place.origin = ArenaFormat(arena, "%s:%d: %s", parent.store->path, nearest->line, place.path);
  } else {
    place.origin = ArenaFormat(arena, "%s: %s", parent.store->path, place.path);
  }
  return place;
}

void StoreAddMark(ProblemStore *store, Mark mark)
{
  store->marks = ArenaGrow(&store->arena, store->marks, store->mark_count, sizeof mark);
  store->marks[store->mark_count++] = mark;
}

static int CompareMarks(const void *a, const void *b)
{
  const uintptr_t first = (uintptr_t)((const Mark *)a)->member, second = (uintptr_t)((const Mark *)b)->member;
  return (first > second) - (first < second);
}

void StoreSortMarks(ProblemStore *store)
{
  qsort(store->marks, store->mark_count, sizeof(Mark), CompareMarks);
}

Mark *StoreFindMark(const ProblemStore *store, const void *member)
{
  const Mark wanted = {.member = member};
  return bsearch(&wanted, store->marks, store->mark_count, sizeof(Mark), CompareMarks);
}

const char *StoreFingerprint(const ProblemStore *store, const char *path)
{
  for (size_t i = 0; i < store->file_count; i++) {
    if (strcmp(store->files[i].path, path) == 0) return store->files[i].fingerprint;
  }
  return NULL;
}

void StoreWarn(ProblemStore *store, const char *origin, const char *warning)
{
  store->warnings = ArenaGrow(&store->arena, (void *)store->warnings, store->warning_count, sizeof(const char *));
  store->warnings[store->warning_count++] = ArenaFormat(&store->arena, "%s: %s", origin, warning);
}
