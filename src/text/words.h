/* Users' words: comparing them, finding the nearest valid one, and refusing them. */
#ifndef MIDSPIN_TEXT_WORDS_H
#define MIDSPIN_TEXT_WORDS_H

#include "text/arena.h"

/* These ignore letter case. */
bool SameWord(const char *a, const char *b);
bool StartsWith(const char *text, const char *start);
bool EndsWith(const char *text, const char *end);

/* The word's index in a list that ends with NULL, or -1. */
int WordIndex(const char *word, const char *const *list);

/* "a, b or c", leaving out empty words. */
const char *WordsJoin(Arena *arena, const char *const *list);

/* Reads true, false, yes, no, on, off, 1 or 0. Returns whether the word is one of them. */
bool WordToFlag(const char *word, bool *flag);

/* Letters, digits and '_', with no digit first. */
size_t IdentifierLength(const char *text);

/* Whether one of the identifiers in a formula is this word. */
bool MentionsWord(const char *formula, const char *word);

/* The bytes in the UTF-8 character at the start of a string, or 0 if it is malformed. */
int Utf8Length(const char *text);

/* Appends a string in quotes, as JSON and YAML write one. */
void TextAppendQuoted(Text *text, const char *string);

/* The search for what a misspelt word was meant to be. Start with {.word = word}. */
typedef struct {
  const char *word;
  const char *nearest; /* NULL until a candidate is near enough to suggest */
  size_t distance;
} Suggestion;

/* Keeps the pointer if the candidate is the nearest so far. */
void SuggestionOffer(Suggestion *suggestion, const char *candidate);

/* "; did you mean PREFIXnearest?", or `otherwise`. */
const char *SuggestionText(const Suggestion *suggestion, Arena *arena, const char *prefix, const char *otherwise);

/* Raises PETSC_ERR_USER_INPUT with one line, "origin: message". Every rank of `comm` must do so. */
PetscErrorCode Refuse(MPI_Comm comm, const char *origin, const char *format, ...) PRINTF_LIKE(3);

#define REQUIRE(condition, comm, origin, ...)                                                                          \
  do {                                                                                                                 \
    if (!(condition)) {                                                                                                \
      (void)Refuse(comm, origin, __VA_ARGS__);                                                                         \
      return PETSC_ERR_USER_INPUT;                                                                                     \
    }                                                                                                                  \
  } while (0)

#endif
