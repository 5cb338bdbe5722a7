/* Reading and writing numbers. */
#include "text/number.h"

#include <ctype.h>
#include <stdlib.h>

enum { NUMBER_LENGTH_MAX = 400 };

static bool IsDigit(char c)
{
  return isdigit((unsigned char)c) != 0;
}

/* Past digits, and the underscores that group them. */
static const char *SkipDigits(const char *at)
{
  while (IsDigit(*at)) at += at[1] == '_' && IsDigit(at[2]) ? 2 : 1;
  return at;
}

size_t NumberScan(const char *text, double *value)
{
  if (!IsDigit(text[0]) && !(text[0] == '.' && IsDigit(text[1]))) return 0;
  const char *end = SkipDigits(text);
  if (*end == '.') end = SkipDigits(end + 1);
  if (*end && strchr("eEdD", *end)) {
    const char *exponent = end[1] == '+' || end[1] == '-' ? end + 2 : end + 1;
    if (IsDigit(*exponent)) end = SkipDigits(exponent);
  }
  if (end - text > NUMBER_LENGTH_MAX) return 0;

  char plain[NUMBER_LENGTH_MAX + 1] = "", *next = plain;
  for (const char *at = text; at < end; at++) {
    if (*at != '_') *next++ = (char)(isalpha((unsigned char)*at) ? 'e' : *at);
  }
  *value = strtod(plain, NULL);
  return (size_t)(end - text);
}

bool NumberParse(const char *text, double *value)
{
  const char *digits = *text == '+' || *text == '-' ? text + 1 : text;
  const size_t length = NumberScan(digits, value);
  if (length == 0 || digits[length] != '\0') return false;
  if (*text == '-') *value = -*value;
  return true;
}

const char *NumberText(Arena *arena, double value)
{
  if (value == 0) return "0"; /* of either sign */
  char text[32];
  for (int digits = 15; digits <= 17; digits++) {
    (void)snprintf(text, sizeof text, "%.*g", digits, value);
    if (strtod(text, NULL) == value) break;
  }
  return ArenaFormat(arena, "%s", text);
}
