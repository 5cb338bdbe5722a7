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
  const char *start = text + strspn(text, " \t");
  const size_t length = strspn(start, start[0] == '/' && start[1] == '/' ? "/" : "#%!");
  return length > 0 ? start + length : text;
}

/* Letter case tells milli from mega, so it counts. */
static double UnitScale(const char *unit)
{
  static const char *const bases[] = {"s", "sec", "second", "seconds", "V",  "Volt",  "Volts", "A",   "T",
                                      "K", "W",   "m",      "Hz",      "Pa", "A/m^2", "A/m2",  "A/m", NULL};
  static const struct {
    const char *prefix;
    double scale;
  } prefixes[] = {{"", 1},          {"f", 1e-15},    {"p", 1e-12},   {"n", 1e-9},     {"u", 1e-6},
                  {"m", 1e-3},      {"k", 1e3},      {"M", 1e6},     {"G", 1e9},      {"T", 1e12},
                  {"femto", 1e-15}, {"pico", 1e-12}, {"nano", 1e-9}, {"micro", 1e-6}, {"milli", 1e-3}};
  for (size_t p = 0; p < PETSC_STATIC_ARRAY_LENGTH(prefixes); p++) {
    const size_t length = strlen(prefixes[p].prefix);
    if (length > 1 ? !StartsWith(unit, prefixes[p].prefix) : strncmp(unit, prefixes[p].prefix, length) != 0) continue;
    for (int b = 0; bases[b]; b++) {
      const bool is_time = bases[b][0] == 's';
      if (is_time ? SameWord(unit + length, bases[b]) && prefixes[p].scale <= 1 : !strcmp(unit + length, bases[b]))
        return prefixes[p].scale;
    }
  }
  static const char *const capitals[] = {"FS", "PS", "NS", "US", NULL};
  const int capital = WordIndex(unit, capitals);
  return capital >= 0 ? prefixes[1 + capital].scale : 0;
}

double HeadingScale(const char *heading)
{
  char text[CELL_SIZE];
  (void)snprintf(text, sizeof text, "%s", heading);
  size_t length = strlen(text);
  while (length > 0 && strchr(")] ", text[length - 1])) text[--length] = '\0';
  for (size_t start = 0; start < length; start++) {
    const double scale = start == 0 || strchr("([/_ ,:", text[start - 1]) ? UnitScale(text + start) : 0;
    if (scale > 0) return scale;
  }
  return 0;
}

bool HeadingIs(const char *heading, const char *name)
{
  if (!StartsWith(heading, name)) return false;
  const char *rest = heading + strlen(name);
  return strchr("([/", rest[strspn(rest, " ")]) != NULL;
}
