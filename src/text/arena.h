/* Memory that is released all at once, so that a parser may fail anywhere without a leak. The limits on the input keep
   an arena small; should memory still run out, the program ends. */
#ifndef MIDSPIN_TEXT_ARENA_H
#define MIDSPIN_TEXT_ARENA_H

#include "base/error.h"

typedef struct ArenaBlock ArenaBlock;

typedef struct {
  ArenaBlock *blocks;
} Arena;

/* Zeroed. */
void *ArenaAllocate(Arena *arena, size_t count, size_t size);

/* The array of `count` items, or a copy of it, with room for one more. It must have grown from NULL by this call. */
void *ArenaGrow(Arena *arena, void *items, size_t count, size_t size);

char *ArenaFormat(Arena *arena, const char *format, ...) PRINTF_LIKE(2);
void ArenaRelease(Arena *arena);

/* A string that grows in an arena. */
typedef struct {
  Arena *arena;
  char *string;
  size_t length, capacity;
} Text;

Text TextCreate(Arena *arena);
void TextAppend(Text *text, const char *format, ...) PRINTF_LIKE(2);

#endif
