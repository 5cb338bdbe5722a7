/* A hash table with open addressing, at most half full. */
#include "text/word_table.h"

#include <ctype.h>
#include <stdint.h>

#include "text/words.h"

WordTable WordTableCreate(Arena *arena, int capacity)
{
  const size_t slot_count = 2 * (size_t)capacity + 1;
  return (WordTable){.words = ArenaAllocate(arena, (size_t)capacity, sizeof(const char *)),
                     .slot_count = slot_count,
                     .slots = ArenaAllocate(arena, slot_count, sizeof(int))};
}

/* The slot that holds the word, or the empty one where it belongs. The hash is FNV-1a. */
static int *Slot(const WordTable *table, const char *word)
{
  uint64_t hash = 0xCBF29CE484222325U;
  for (const char *at = word; *at; at++) hash = (hash ^ (unsigned)tolower((unsigned char)*at)) * 0x100000001B3U;
  size_t place = hash % table->slot_count;
  while (table->slots[place] && !SameWord(word, table->words[table->slots[place] - 1])) {
    place = (place + 1) % table->slot_count;
  }
  return &table->slots[place];
}

void WordTableAdd(WordTable *table, const char *word)
{
  int *slot = Slot(table, word);
  table->words[table->count++] = word;
  if (!*slot) *slot = table->count;
}

int WordTableFind(const WordTable *table, const char *word)
{
  return *Slot(table, word) - 1;
}
