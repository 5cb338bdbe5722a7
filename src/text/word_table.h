/* Finds a word among many, whatever its letter case. */
#ifndef MIDSPIN_TEXT_WORD_TABLE_H
#define MIDSPIN_TEXT_WORD_TABLE_H

#include "text/arena.h"

typedef struct {
  const char **words; /* in the order in which they came */
  int count;
  size_t slot_count;
  int *slots; /* one more than a word's number; 0 is empty */
} WordTable;

/* With room for `capacity` words. */
WordTable WordTableCreate(Arena *arena, int capacity);

/* Keeps the pointer, under the next number. */
void WordTableAdd(WordTable *table, const char *word);

/* The word's number, from 0, or -1. */
int WordTableFind(const WordTable *table, const char *word);

#endif
