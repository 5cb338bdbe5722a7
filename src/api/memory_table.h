/* Rows of numbers in memory. Nothing here is collective. */
#ifndef MIDSPIN_API_MEMORY_TABLE_H
#define MIDSPIN_API_MEMORY_TABLE_H

#include "io/table.h"
#include "text/arena.h"

/* Zero-initialise it. */
typedef struct {
  const char *name;
  int column_count;
  const char **names;
  size_t row_count, capacity;
  double *values;
  const char **stages;
  Arena arena;
} MemoryTable;

/* The columns must include all that it has had. Earlier rows get 0 in new ones. */
PetscErrorCode MemoryTableSetColumns(MemoryTable *table, TableColumns columns);

/* Gives the room for the row's values. */
PetscErrorCode MemoryTableAddRow(MemoryTable *table, const char *stage, double **values);

/* Leaves it empty, and ready for use. */
PetscErrorCode MemoryTableClear(MemoryTable *table);

#endif
