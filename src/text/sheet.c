/* The separator, and which columns hold numbers, are those that most lines agree on. All before the first such line is
   the header. After it, any other line that is not blank or a comment is a fault, so no row is dropped in silence. */
#include "text/sheet.h"

#include "text/input_limits.h"
#include "text/number.h"
#include "text/sheet_line.h"
#include "text/source.h"
#include "text/words.h"

enum { SAMPLED_LINES = 64, HEADING_LINES = 3 };

typedef struct {
  char separator;
  int first, last, count; /* of the columns that hold numbers */
} Dialect;

typedef struct {
  SheetRequest request;
  Arena arena;
  const char **lines;
  size_t line_count, first_row; /* indices of lines, so from 0 */
  Dialect dialect;
  int columns[2];
  double scale[2], start; /* a row's time is start + scale[0] times its cell */
  char mark;              /* the decimal mark so far */
  size_t grouped_line;    /* from 1: where a comma may group thousands, while no number shows that it does not */
  SheetLine line;
} Reader;

#define EXPECT(condition, ...) REQUIRE(condition, PETSC_COMM_SELF, NULL, __VA_ARGS__)
#define EXPECT_IN_LINE(self, index, condition, ...)                                                                    \
  REQUIRE(condition, PETSC_COMM_SELF, ArenaFormat(&(self)->arena, "%s:%zu", (self)->request.path, (index) + 1),        \
          __VA_ARGS__)

/* Replaces, in place, the signs that have a plain form. Bytes that are no UTF-8 are taken for Windows-1252. */
static void Simplify(char *text)
{
  static const char *const pairs[][2] = {
      {"\r\r\n", "\n"}, {"\r\n", "\n"},   {"\r", "\n"},     {"\uFEFF", ""},  {"\u200B", ""},  {"\u2212", "-"},
      {"\u2013", "-"},  {"\u00A0", " "},  {"\u202F", " "},  {"\u00B5", "u"}, {"\u03BC", "u"}, {"\u00B2", "2"},
      {"\u201C", "\""}, {"\u201D", "\""}, {"\u201E", "\""}, {"\uFF08", "("}, {"\uFF09", ")"}, {"\uFF3B", "["},
      {"\uFF3D", "]"},  {"\u00B3", "3"},  {"\xA0", " "},    {"\xB5", "u"},   {"\xB2", "2"}};
  char *to = text;
  for (const char *at = text; *at;) {
    size_t i = *at == '\r' || (unsigned char)*at >= 0x80 ? 0 : PETSC_STATIC_ARRAY_LENGTH(pairs);
    while (i < PETSC_STATIC_ARRAY_LENGTH(pairs) && strncmp(at, pairs[i][0], strlen(pairs[i][0])) != 0) i++;
    if (i < PETSC_STATIC_ARRAY_LENGTH(pairs)) {
      if (*pairs[i][1]) *to++ = *pairs[i][1];
      at += strlen(pairs[i][0]);
    } else {
      for (int left = (unsigned char)*at < 0x80 ? 1 : PetscMax(Utf8Length(at), 1); left > 0; left--) *to++ = *at++;
    }
  }
  *to = '\0';
}

static PetscErrorCode ReadLines(Reader *self)
{
  const char *path = self->request.path;
  char *text;
  size_t length;
  PetscCall(SourceReadText(&self->arena, path, (size_t)LIMIT_TABLE_MIB << 20, &text, &length));
  const bool is_text = strlen(text) == length;
  Simplify(text);
  size_t count = 1;
  for (const char *at = text; (at = strchr(at, '\n')); at++) count++;
  EXPECT_IN_LINE(self, count - 1, is_text,
                 "this is not text; data are a table in a text file such as CSV, an OVF file or a PNG image");
  EXPECT(text[strspn(text, " \t\n")], "%s is empty", path);
  EXPECT(count <= LIMIT_TABLE_LINES, "%s has more lines than the limit of %d", path, LIMIT_TABLE_LINES);
  self->lines = ArenaAllocate(&self->arena, count, sizeof *self->lines);
  for (; self->line_count < count; text++) {
    self->lines[self->line_count++] = text;
    text += strcspn(text, "\n");
    *text = '\0';
  }
  return PETSC_SUCCESS;
}

/* Splits a line, and says whether it is more than a blank or a comment. */
static bool Visit(Reader *self, size_t index, char separator)
{
  if (SheetLineUncomment(self->lines[index]) != self->lines[index]) return false;
  SheetLineSplit(self->lines[index], separator, &self->line);
  return !self->line.is_blank;
}

static Dialect DialectOfLine(const SheetLine *line, char separator)
{
  Dialect dialect = {.separator = separator};
  for (int k = 0; k < line->count; k++) {
    if (!line->cells[k].is_number) continue;
    if (dialect.count++ == 0) dialect.first = k;
    dialect.last = k;
  }
  return dialect;
}

/* The last lines with two numbers or more vote. An earlier separator wins a tie: "0,5 1,5" has decimal commas. */
static PetscErrorCode ChooseDialect(Reader *self)
{
  int most_votes = 0;
  for (const char *separator = ";\t| ,"; *separator; separator++) {
    Dialect seen[SAMPLED_LINES];
    int count = 0;
    for (size_t index = self->line_count, tried = 0; index-- > 0 && tried < SAMPLED_LINES;) {
      if (!Visit(self, index, *separator) || !strpbrk(self->lines[index], "0123456789")) continue;
      tried++;
      if (self->line.numbers >= 2) seen[count++] = DialectOfLine(&self->line, *separator);
    }
    for (int i = 0; i < count; i++) {
      int votes = 0;
      for (int j = 0; j < count; j++)
        votes += seen[j].first == seen[i].first && seen[j].last == seen[i].last && seen[j].count == seen[i].count;
      if (votes > most_votes) self->dialect = seen[i];
      most_votes = PetscMax(most_votes, votes);
    }
  }
  if (most_votes > 0) return PETSC_SUCCESS;
  size_t last = self->line_count - 1;
  while (last > 0 && !self->lines[last][strspn(self->lines[last], " \t")]) last--;
  EXPECT_IN_LINE(self, last, false, "the file has no rows of two numbers, a time and a value; it ends with '%.60s'",
                 self->lines[last]);
  return PETSC_SUCCESS;
}

/* As opposed to the name of a setting. */
static bool MayBeDamagedNumber(const Cell *cell)
{
  static const char *const missing[] = {"",     "-",   "?",    "na",   "n/a",  "#n/a", "nan",
                                        "-nan", "inf", "-inf", "null", "none", NULL};
  const bool has_wide_digit = strstr(cell->text, "\xEF\xBC") != NULL, is_error = *cell->text == '#';
  return strpbrk(cell->text, "0123456789") || has_wide_digit || is_error || WordIndex(cell->text, missing) >= 0;
}

/* A header may hold numbers too, but not where the rows have both their first and their last. */
static void FindFirstRow(Reader *self)
{
  const Dialect *dialect = &self->dialect;
  for (; self->first_row < self->line_count; self->first_row++) {
    if (!Visit(self, self->first_row, dialect->separator)) continue;
    if (SheetLineCell(&self->line, dialect->first)->is_number && SheetLineCell(&self->line, dialect->last)->is_number)
      break;
  }
  /* A damaged first row must not pass for a line of the header. */
  if (self->first_row == 0 || !Visit(self, self->first_row - 1, dialect->separator)) return;
  const Cell *first = SheetLineCell(&self->line, dialect->first), *last = SheetLineCell(&self->line, dialect->last);
  const bool has_time = first->is_number && self->line.count > 1;
  const bool has_value = last->is_number || SameWord(last->text, "nan");
  if (has_time || (has_value && MayBeDamagedNumber(first))) self->first_row--;
}

/* Splits the line of the header that stands so many before the rows, blank ones apart. */
static bool VisitHeading(Reader *self, int back)
{
  for (size_t index = self->first_row; index-- > 0;) {
    const char *text = SheetLineUncomment(self->lines[index]);
    char separator = self->dialect.separator;
    /* A script's header need not be parted as its rows are. */
    if (separator == ' ' || !strchr(text, separator)) {
      const char *other = strpbrk(text, ",;\t");
      separator = (char)(other ? *other : ' ');
    }
    SheetLineSplit(text, separator, &self->line);
    if (!self->line.is_blank && back-- == 0) return true;
  }
  return false;
}

static PetscErrorCode FindColumn(Reader *self, const char *name, int *column)
{
  double number;
  if (NumberParse(name, &number)) {
    EXPECT(number >= 1 && number <= self->dialect.last + 1 && number == floor(number),
           "%s has no column %.60s; its numbers are in the columns from %d to %d", self->request.path, name,
           self->dialect.first + 1, self->dialect.last + 1);
    *column = (int)number - 1;
    return PETSC_SUCCESS;
  }
  for (int back = 0; back < HEADING_LINES && VisitHeading(self, back); back++) {
    for (*column = 0; *column < self->line.count; ++*column) {
      if (HeadingIs(self->line.cells[*column].text, name)) return PETSC_SUCCESS;
    }
  }
  return Refuse(PETSC_COMM_SELF, NULL, "the header of %s names no column '%.60s'", self->request.path, name);
}

static PetscErrorCode ChooseColumns(Reader *self)
{
  const Dialect *dialect = &self->dialect;
  self->columns[0] = dialect->first;
  self->columns[1] = dialect->last;
  for (int k = 0; k < 2 && self->request.columns[k]; k++)
    PetscCall(FindColumn(self, self->request.columns[k], &self->columns[k]));
  EXPECT_IN_LINE(self, self->first_row, self->request.columns[0] || dialect->count == 2,
                 "the rows have %d numbers; choose the time and the value, as in 'columns: [%d, %d]'%s", dialect->count,
                 dialect->first + 1, dialect->first + 2,
                 dialect->separator == ',' ? ", unless some of the commas are decimal ones, which need quotes" : "");
  return PETSC_SUCCESS;
}

/* Some oscilloscopes only number their rows, and give the times under the headings Start and Increment. */
static void FindTimeBase(Reader *self)
{
  for (int k = 0; VisitHeading(self, 1) && k + 1 < self->line.count; k++) {
    if (!SameWord(self->line.cells[k].text, "start") || !SameWord(self->line.cells[k + 1].text, "increment")) continue;
    (void)VisitHeading(self, 0);
    const Cell *start = SheetLineCell(&self->line, k), *increment = SheetLineCell(&self->line, k + 1);
    if (!start->is_number || !increment->is_number) return;
    self->start = start->number;
    self->scale[0] = increment->number;
    return;
  }
}

/* The units are in the last line of the header that names any, if it has a heading for each column. */
static PetscErrorCode FindUnits(Reader *self, bool *is_gaussian)
{
  self->scale[0] = self->scale[1] = 1;
  for (int back = 0; back < HEADING_LINES && VisitHeading(self, back); back++) {
    const bool fits = self->dialect.separator != ' ' || self->line.count == self->dialect.last + 1;
    if (!fits || self->line.count <= self->dialect.last) break;
    double scales[2];
    for (int k = 0; k < 2; k++) scales[k] = HeadingScale(SheetLineCell(&self->line, self->columns[k])->text, k == 0);
    if (HeadingIsGaussian(SheetLineCell(&self->line, self->columns[1])->text)) *is_gaussian = true;
    const char *heading = self->line.cells[self->columns[0]].text;
    EXPECT(
        scales[0] > 0 || self->line.numbers > 0 || back > 0 || !strpbrk(heading, "(["),
        "the heading '%.60s' in %s has no unit that is known; give the factors to SI units, as in 'scale: [1e-9, 1]'",
        heading, self->request.path);
    for (int k = 0; k < 2; k++) self->scale[k] = scales[k] > 0 ? scales[k] : 1;
    if (scales[0] > 0 || scales[1] > 0) break;
  }
  FindTimeBase(self);
  return PETSC_SUCCESS;
}

static bool MayGroupThousands(const Cell *cell)
{
  const char *digits = cell->text + strspn(cell->text, "+-"), *comma = strchr(digits, ',');
  return comma && *digits != '0' && comma - digits <= 3 && strlen(comma) == 4 && strspn(comma + 1, "0123456789") == 3;
}

static PetscErrorCode ReadCell(Reader *self, size_t index, int column, double *number)
{
  const Cell *cell = SheetLineCell(&self->line, column);
  EXPECT_IN_LINE(self, index, *cell->text, "column %d has no value in '%.60s'", column + 1, self->lines[index]);
  EXPECT_IN_LINE(self, index, cell->is_number && isfinite(cell->number), "'%.60s' in column %d is not a finite number",
                 cell->text, column + 1);
  EXPECT_IN_LINE(self, index, !cell->mark || !self->mark || cell->mark == self->mark,
                 "'%.60s' has a '%c' where earlier numbers have a '%c'; write one kind of decimal mark, and none for "
                 "thousands",
                 cell->text, cell->mark, self->mark);
  if (cell->mark == ',' && !self->mark) self->grouped_line = index + 1;
  if (cell->mark == ',' && !MayGroupThousands(cell)) self->grouped_line = 0;
  if (cell->mark) self->mark = cell->mark;
  *number = cell->number;
  return PETSC_SUCCESS;
}

/* 3 / 1e9 is the number that 3e-9 stands for, and 3 * 1e-9 is not. */
static double Scaled(double number, double scale)
{
  const double inverse = round(1 / scale);
  return inverse > 1 && 1 / inverse == scale ? number / inverse : number * scale;
}

static PetscErrorCode ReadRow(Reader *self, size_t index, Sheet *sheet)
{
  SheetRow row = {0};
  PetscCall(ReadCell(self, index, self->columns[0], &row.time));
  PetscCall(ReadCell(self, index, self->columns[1], &row.value));
  const int last = DialectOfLine(&self->line, self->dialect.separator).last;
  const bool has_shifted = self->dialect.separator == ' ' && last < self->dialect.last;
  EXPECT_IN_LINE(self, index, last <= self->dialect.last && !has_shifted, "'%.60s' has %s numbers than the other rows",
                 self->lines[index], has_shifted ? "fewer" : "more");
  row = (SheetRow){self->start + Scaled(row.time, self->scale[0]), Scaled(row.value, self->scale[1])};
  const char *fault = SheetRowFault(&self->arena, sheet->count > 0 ? &sheet->rows[sheet->count - 1] : NULL, row);
  EXPECT_IN_LINE(self, index, !fault, "%s", fault);
  sheet->rows[sheet->count++] = row;
  return PETSC_SUCCESS;
}

static PetscErrorCode Parse(Reader *self, Arena *arena, Sheet *sheet)
{
  PetscCall(ReadLines(self));
  PetscCall(ChooseDialect(self));
  FindFirstRow(self);
  PetscCall(ChooseColumns(self));
  if (!self->request.scale) PetscCall(FindUnits(self, &sheet->is_gaussian));
  for (int k = 0; k < 2; k++) {
    sheet->header_scale[k] = self->request.scale ? 1 : self->scale[k];
    if (self->request.scale) self->scale[k] = self->request.scale[k];
  }
  sheet->rows = ArenaAllocate(arena, self->line_count - self->first_row, sizeof *sheet->rows);
  for (size_t index = self->first_row; index < self->line_count; index++) {
    if (Visit(self, index, self->dialect.separator)) PetscCall(ReadRow(self, index, sheet));
  }
  EXPECT_IN_LINE(self, self->first_row, sheet->count >= 2, "this is the only row, and a table needs two or more");
  EXPECT_IN_LINE(self, self->grouped_line - 1, !self->grouped_line || self->dialect.separator != ',',
                 "the commas within numbers may be decimal ones or group thousands; write the numbers without them");
  return PETSC_SUCCESS;
}

const char *SheetRowFault(Arena *arena, const SheetRow *before, SheetRow row)
{
  if (!isfinite(row.time) || !isfinite(row.value)) return "the numbers are too large";
  if (!before) return NULL;
  if (row.time <= before->time) {
    return ArenaFormat(arena, "the times must rise, but %s follows %s%s", NumberText(arena, row.time),
                       NumberText(arena, before->time),
                       row.time == before->time ? "; write more digits, or give a jump a short rise time" : "");
  }
  const double span = row.time - before->time;
  return isfinite(span) && isfinite((row.value - before->value) / span) ? NULL : "the slope up to this row overflows";
}

PetscErrorCode SheetRead(MPI_Comm comm, Arena *arena, SheetRequest request, Sheet *sheet)
{
  int rank;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  *sheet = (Sheet){0};
  Reader reader = {.request = request};
  PetscCall(ErrorCaptureBegin());
  const PetscErrorCode error = rank == 0 ? Parse(&reader, arena, sheet) : PETSC_SUCCESS;
  PetscCall(ErrorCaptureEnd());
  ArenaRelease(&reader.arena);
  PetscCall(CheckOnAllRanks(comm, !error, PETSC_ERR_USER_INPUT, "%s: %s", request.origin, ErrorMessage()));
  PetscCallMPI(MPI_Bcast(sheet, sizeof *sheet, MPI_BYTE, 0, comm));
  if (rank != 0) sheet->rows = ArenaAllocate(arena, sheet->count, sizeof *sheet->rows);
  PetscCallMPI(MPI_Bcast(sheet->rows, 2 * (int)sheet->count, MPI_DOUBLE, 0, comm));
  return PETSC_SUCCESS;
}
