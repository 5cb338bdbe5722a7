/* One line of a table, cut into its cells. */
#ifndef MIDSPIN_TEXT_SHEET_LINE_H
#define MIDSPIN_TEXT_SHEET_LINE_H

#include "text/arena.h"

enum { LINE_MOST_CELLS = 256, CELL_SIZE = 96 };

typedef struct {
  char text[CELL_SIZE]; /* without its quotes and the spaces around it; cut short if it is long */
  bool is_number;
  double number;
  char mark; /* its decimal point or comma, or 0 */
} Cell;

typedef struct {
  int count, numbers; /* of cells, and of those that are numbers */
  bool is_blank;      /* all its cells are empty */
  Cell cells[LINE_MOST_CELLS];
} SheetLine;

/* A separator of ' ' stands for any run of spaces and tabs. */
void SheetLineSplit(const char *text, char separator, SheetLine *line);

/* An empty cell past the line's end. */
const Cell *SheetLineCell(const SheetLine *line, int column);

/* Past the sign that makes a line a comment, or `text` itself if it is none. */
const char *SheetLineUncomment(const char *text);

/* The factor to SI of the unit that a heading names, as in "Time (ns)", "B/mT", "t_ps" or "mV"; 0 if it names none. */
double HeadingScale(const char *heading, bool of_times);

/* Whether it ends with a Gaussian unit of field, as in "H (kOe)" or "B_G". */
bool HeadingIsGaussian(const char *heading);

/* Whether a heading is this name, with or without a unit after it. */
bool HeadingIs(const char *heading, const char *name);

#endif
