#include "text/sheet_line.h"

#include <ctype.h>

#include "text/number.h"
#include "text/words.h"

static bool IsSpace(char character)
{
  return character == ' ' || character == '\t';
}

static void ReadNumber(Cell *cell)
{
  char *comma = strchr(cell->text, ',');
  const bool is_decimal = comma && comma > cell->text && isdigit((unsigned char)comma[-1]) && comma[1];
  cell->mark = (char)(is_decimal ? ',' : strchr(cell->text, '.') ? '.' : 0);
  if (is_decimal) *comma = '.';
  cell->is_number = NumberParse(cell->text, &cell->number);
  if (is_decimal) *comma = ',';
}

/* Between words, a unit in brackets belongs to the heading before it. */
static bool EndsCell(const char *at, char separator, const Cell *cell)
{
  if (separator != ' ') return *at == separator;
  if (!IsSpace(*at)) return false;
  const char next = at[strspn(at, " \t")];
  return !isalpha((unsigned char)cell->text[0]) || (next != '(' && next != '[');
}

/* Returns where the cell ends. */
static const char *ReadCell(const char *at, char separator, Cell *cell)
{
  while (IsSpace(*at) && (*at != separator || separator == ' ')) at++;
  const char *closing = *at == '"' || *at == '\'' ? strchr(at + 1, *at) : NULL;
  size_t length = 0;
  cell->text[0] = '\0';
  for (at += closing != NULL; *at && ((closing && at <= closing) || !EndsCell(at, separator, cell)); at++) {
    if (at == closing || (length == 0 && IsSpace(*at)) || length == CELL_SIZE - 1) continue;
    cell->text[length++] = (char)(iscntrl((unsigned char)*at) ? ' ' : *at);
  }
  const bool is_cut = length == CELL_SIZE - 1;
  while (length > 0 && IsSpace(cell->text[length - 1])) length--;
  cell->text[length] = '\0';
  ReadNumber(cell);
  cell->is_number &= !is_cut;
  return at;
}

void SheetLineSplit(const char *text, char separator, SheetLine *line)
{
  line->count = line->numbers = 0;
  line->is_blank = true;
  for (const char *at = text; line->count < LINE_MOST_CELLS; at++) {
    Cell *cell = &line->cells[line->count++];
    at = ReadCell(at, separator, cell);
    line->numbers += cell->is_number;
    line->is_blank &= !*cell->text;
    if (!*at || (separator == ' ' && !at[strspn(at, " \t")])) break;
  }
}

const Cell *SheetLineCell(const SheetLine *line, int column)
{
  static const Cell empty;
  return column < line->count ? &line->cells[column] : &empty;
}

const char *SheetLineUncomment(const char *text)
{
  static const char *const errors[] = {"#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!", NULL};
  const char *start = text + strspn(text, " \t");
  const size_t length = strspn(start, start[0] == '/' && start[1] == '/' ? "/" : "#%!");
  for (int k = 0; length > 0 && errors[k]; k++) {
    if (StartsWith(start, errors[k])) return text;
  }
  return length > 0 ? start + length : text;
}

typedef struct {
  const char *text;
  double scale;
} Prefix;

/* The factor of a unit that is a prefix and one of `bases`, or 0. */
static double Prefixed(const char *unit, const Prefix *prefixes, const char *const *bases, bool any_case)
{
  for (const Prefix *prefix = prefixes; prefix->text; prefix++) {
    for (int b = 0; bases[b]; b++) {
      char spelt[CELL_SIZE];
      (void)snprintf(spelt, sizeof spelt, "%s%s", prefix->text, bases[b]);
      if (any_case ? SameWord(unit, spelt) : strcmp(unit, spelt) == 0) return prefix->scale;
    }
  }
  return 0;
}

/* Letter case counts only where mega is as likely as milli. Over the values, Ms is no time. */
static double UnitScale(const char *unit, bool of_times)
{
  static const Prefix small[] = {{"", 1},        {"m", 1e-3},     {"u", 1e-6},      {"milli", 1e-3}, {"micro", 1e-6},
                                 {"nano", 1e-9}, {"pico", 1e-12}, {"femto", 1e-15}, {NULL, 0}};
  static const Prefix tiny[] = {{"n", 1e-9}, {"p", 1e-12}, {"f", 1e-15}, {NULL, 0}};
  static const Prefix symbols[] = {{"", 1},    {"p", 1e-12}, {"n", 1e-9}, {"u", 1e-6}, {"m", 1e-3},
                                   {"k", 1e3}, {"M", 1e6},   {"G", 1e9},  {"T", 1e12}, {NULL, 0}};
  static const char *const times[] = {"s", "sec", "second", "seconds", NULL};
  static const char *const signals[] = {"V",      "volt",    "volts", "A",     "amp",    "amps",
                                        "ampere", "amperes", "T",     "tesla", "teslas", NULL};
  static const char *const others[] = {"V",   "A",    "T",     "K",    "W",     "m",    "Hz",    "Pa",
                                       "A/m", "A/m2", "A/m^2", "J/m3", "J/m^3", "J/m2", "J/m^2", NULL};
  double scale = of_times ? Prefixed(unit, small, times, true) + Prefixed(unit, tiny, times, true) : 0;
  if (scale == 0) scale = Prefixed(unit, small, signals, true);
  return scale > 0 ? scale : Prefixed(unit, symbols, others, false);
}

double HeadingScale(const char *heading, bool of_times)
{
  char text[CELL_SIZE];
  const char *bracket = strpbrk(heading, "([");
  while (bracket && strpbrk(bracket + 1, "([")) bracket = strpbrk(bracket + 1, "([");
  (void)snprintf(text, sizeof text, "%s", bracket ? bracket + 1 + strspn(bracket + 1, " ") : heading);
  size_t length = strcspn(text, ")]");
  while (length > 0 && text[length - 1] == ' ') length--;
  text[length] = '\0';
  for (size_t start = 0; start < (bracket ? 1 : length); start++) {
    const double scale = start == 0 || strchr("/_ ,:", text[start - 1]) ? UnitScale(text + start, of_times) : 0;
    if (scale > 0) return scale;
  }
  return 0;
}

bool HeadingIsGaussian(const char *heading)
{
  static const char *const units[] = {"Oe", "kOe", "mOe", "oersted", "G", "kG", "mG", "Gs", "gauss", NULL};
  size_t end = strlen(heading);
  while (end > 0 && strchr(")] ", heading[end - 1])) end--;
  size_t start = end;
  while (start > 0 && !strchr("([/_ ,:", heading[start - 1])) start--;
  char unit[CELL_SIZE];
  (void)snprintf(unit, sizeof unit, "%.*s", (int)(end - start), heading + start);
  for (int k = 0; units[k]; k++) {
    if (SameWord(unit, units[k])) return true;
  }
  return false;
}

bool HeadingIs(const char *heading, const char *name)
{
  if (!StartsWith(heading, name)) return false;
  const char *rest = heading + strlen(name);
  return strchr("([/", rest[strspn(rest, " ")]) != NULL;
}
