/* Numbers as people spell them, and as text that reads back exactly. */
#ifndef MIDSPIN_TEXT_NUMBER_H
#define MIDSPIN_TEXT_NUMBER_H

#include "text/arena.h"

/* Reads an unsigned decimal number such as 5, 5., .5, 1_000, 8E+05 or 1d-9, correctly rounded. Returns the count of
   bytes that it took: 0 if the text does not start with one. A number that is too large is infinite. */
size_t NumberScan(const char *text, double *value);

/* Whether the whole text is one number, with or without a sign. */
bool NumberParse(const char *text, double *value);

/* With as few digits as keep the value. */
const char *NumberText(Arena *arena, double value);

#endif
