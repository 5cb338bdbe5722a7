/* Two columns of numbers, from a text file as an oscilloscope, a spreadsheet or a script writes it. */
#ifndef MIDSPIN_TEXT_SHEET_H
#define MIDSPIN_TEXT_SHEET_H

#include "text/arena.h"

typedef struct {
  double time, value;
} SheetRow;

typedef struct {
  const char *origin, *path;
  const char *columns[2]; /* each a number from 1, or a name in the header; NULL if the file must have just two */
  const double *scale;    /* two factors that stand in for the header's units; may be NULL */
} SheetRequest;

typedef struct {
  size_t count; /* at least 2 */
  SheetRow *rows;
  double header_scale[2]; /* the factors to SI units that the header asked for, and that the rows have had */
  bool is_gaussian;       /* the header gives the values in oersted or gauss, and they are left so */
} Sheet;

/* Collective. The first rank reads it, and all get it, in the arena. The times rise, and all is finite. */
PetscErrorCode SheetRead(MPI_Comm comm, Arena *arena, SheetRequest request, Sheet *sheet);

/* Why a row cannot follow another, which may be NULL; or NULL if it can. */
const char *SheetRowFault(Arena *arena, const SheetRow *before, SheetRow row);

#endif
