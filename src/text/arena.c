/* Arenas, and strings that grow in them. */
#include "text/arena.h"

#include <stdarg.h>
#include <stddef.h>
#include <stdlib.h>

struct ArenaBlock {
  ArenaBlock *next;
  max_align_t data[];
};

void *ArenaAllocate(Arena *arena, size_t count, size_t size)
{
  ArenaBlock *block = calloc(1, sizeof *block + count * size);
  if (!block) {
    (void)fputs("midspin: out of memory while reading the problem\n", stderr);
    abort();
  }
  block->next = arena->blocks;
  arena->blocks = block;
  return block->data;
}

void *ArenaGrow(Arena *arena, void *items, size_t count, size_t size)
{
  if (count == 0) return ArenaAllocate(arena, 1, size);
  const bool full = (count & (count - 1)) == 0; /* capacities are powers of two */
  return full ? memcpy(ArenaAllocate(arena, 2 * count, size), items, count * size) : items;
}

void ArenaRelease(Arena *arena)
{
  while (arena->blocks) {
    ArenaBlock *block = arena->blocks;
    arena->blocks = block->next;
    free(block);
  }
}

__attribute__((format(printf, 2, 0))) static void Append(Text *text, const char *format, va_list arguments)
{
  va_list again;
  va_copy(again, arguments);
  const int added = vsnprintf(NULL, 0, format, again);
  va_end(again);
  const size_t length = text->length + (size_t)PetscMax(added, 0);
  if (length >= text->capacity) {
    text->capacity = length + text->length + 1;
    char *larger = ArenaAllocate(text->arena, text->capacity, 1);
    text->string = text->length ? memcpy(larger, text->string, text->length) : larger;
  }
  (void)vsnprintf(text->string + text->length, text->capacity - text->length, format, arguments);
  text->length = length;
}

char *ArenaFormat(Arena *arena, const char *format, ...)
{
  Text text = {.arena = arena};
  va_list arguments;
  va_start(arguments, format);
  Append(&text, format, arguments);
  va_end(arguments);
  return text.string;
}

Text TextCreate(Arena *arena)
{
  enum { FIRST_CAPACITY = 64 };
  return (Text){.arena = arena, .string = ArenaAllocate(arena, FIRST_CAPACITY, 1), .capacity = FIRST_CAPACITY};
}

void TextAppend(Text *text, const char *format, ...)
{
  va_list arguments;
  va_start(arguments, format);
  Append(text, format, arguments);
  va_end(arguments);
}
