/* Comparisons of words, suggestions, and the message of a refusal. */
#include "text/words.h"

#include <ctype.h>
#include <stdarg.h>
#include <strings.h>

bool SameWord(const char *a, const char *b)
{
  return strcasecmp(a, b) == 0;
}

bool StartsWith(const char *text, const char *start)
{
  return strncasecmp(text, start, strlen(start)) == 0;
}

bool EndsWith(const char *text, const char *end)
{
  return strlen(text) >= strlen(end) && SameWord(text + strlen(text) - strlen(end), end);
}

int WordIndex(const char *word, const char *const *list)
{
  for (int i = 0; list[i]; i++) {
    if (SameWord(word, list[i])) return i;
  }
  return -1;
}

const char *WordsJoin(Arena *arena, const char *const *list)
{
  Text text = TextCreate(arena);
  for (; *list; list++) {
    if (**list) TextAppend(&text, "%s%s", text.length == 0 ? "" : list[1] ? ", " : " or ", *list);
  }
  return text.string;
}

bool WordToFlag(const char *word, bool *flag)
{
  static const char *const words[] = {"false", "true", "no", "yes", "off", "on", "0", "1", NULL};
  const int index = WordIndex(word, words);
  if (index >= 0) *flag = index % 2 == 1;
  return index >= 0;
}

size_t IdentifierLength(const char *text)
{
  if (isdigit((unsigned char)*text)) return 0;
  size_t length = 0;
  while (isalnum((unsigned char)text[length]) || text[length] == '_') length++;
  return length;
}

int Utf8Length(const char *text)
{
  static const unsigned smallest[] = {0, 0, 0x80, 0x800, 0x10000};
  const unsigned char *bytes = (const unsigned char *)text;
  if (bytes[0] < 0x80) return 1;
  if (bytes[0] < 0xC0 || bytes[0] > 0xF4) return 0;
  const int length = bytes[0] < 0xE0 ? 2 : bytes[0] < 0xF0 ? 3 : 4;
  unsigned code = bytes[0] & (0x7FU >> length);
  for (int i = 1; i < length; i++) {
    if ((bytes[i] & 0xC0) != 0x80) return 0;
    code = code << 6 | (bytes[i] & 0x3FU);
  }
  const bool surrogate = code >= 0xD800 && code <= 0xDFFF;
  return code < smallest[length] || code > 0x10FFFF || surrogate ? 0 : length;
}

enum { COMPARED_MAX = 200 };

static bool SameLetter(char a, char b)
{
  return tolower((unsigned char)a) == tolower((unsigned char)b);
}

/* The fewest insertions, deletions, replacements and swaps of neighbours that turn a into b. */
static size_t EditDistance(const char *a, size_t a_length, const char *b, size_t b_length)
{
  size_t rows[3][COMPARED_MAX + 1] = {{0}};
  for (size_t j = 0; j <= b_length; j++) rows[0][j] = j;
  for (size_t i = 1; i <= a_length; i++) {
    size_t *row = rows[i % 3];
    const size_t *above = rows[(i + 2) % 3], *two_above = rows[(i + 1) % 3];
    row[0] = i;
    for (size_t j = 1; j <= b_length; j++) {
      const size_t replaced = above[j - 1] + (SameLetter(a[i - 1], b[j - 1]) ? 0 : 1);
      const size_t inserted = PetscMin(above[j], row[j - 1]) + 1;
      row[j] = PetscMin(replaced, inserted);
      const bool swapped = i > 1 && j > 1 && SameLetter(a[i - 1], b[j - 2]) && SameLetter(a[i - 2], b[j - 1]);
      if (swapped) row[j] = PetscMin(row[j], two_above[j - 2] + 1);
    }
  }
  return rows[a_length % 3][b_length];
}

void SuggestionOffer(Suggestion *suggestion, const char *candidate)
{
  const size_t length = strnlen(suggestion->word, COMPARED_MAX), candidate_length = strnlen(candidate, COMPARED_MAX);
  const size_t distance = EditDistance(suggestion->word, length, candidate, candidate_length);
  if (2 * distance > PetscMax(length, candidate_length)) return;
  if (suggestion->nearest && distance >= suggestion->distance) return;
  suggestion->nearest = candidate;
  suggestion->distance = distance;
}

const char *SuggestionText(const Suggestion *suggestion, Arena *arena, const char *prefix, const char *otherwise)
{
  return suggestion->nearest ? ArenaFormat(arena, "; did you mean %s%s?", prefix, suggestion->nearest) : otherwise;
}

PetscErrorCode Refuse(MPI_Comm comm, const char *origin, const char *format, ...)
{
  char message[ERROR_MESSAGE_SIZE];
  const int start = origin ? snprintf(message, sizeof message, "%.1000s: ", origin) : 0;
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(message + start, sizeof message - (size_t)start, format, arguments);
  va_end(arguments);
  /* The message quotes the user's bytes, and may have cut a character in two. */
  for (char *at = message; *at;) {
    const int length = Utf8Length(at);
    if (length == 0 || iscntrl((unsigned char)*at)) *at = '?';
    at += PetscMax(length, 1);
  }
  SETERRQ(comm, PETSC_ERR_USER_INPUT, "%s", message);
}

void TextAppendQuoted(Text *text, const char *string)
{
  TextAppend(text, "\"");
  for (const char *at = string; *at;) {
    const int length = Utf8Length(at);
    if (length == 0) {
      TextAppend(text, "\\ufffd");
    } else if ((unsigned char)*at < ' ') {
      TextAppend(text, "\\u%04x", (unsigned)*at);
    } else {
      TextAppend(text, "%s%.*s", *at == '"' || *at == '\\' ? "\\" : "", length, at);
    }
    at += PetscMax(length, 1);
  }
  TextAppend(text, "\"");
}

bool MentionsWord(const char *formula, const char *word)
{
  for (const char *at = formula; *at; at += PetscMax(IdentifierLength(at), 1)) {
    if (IdentifierLength(at) == strlen(word) && StartsWith(at, word)) return true;
  }
  return false;
}
