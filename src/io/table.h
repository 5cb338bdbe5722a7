/* A file of tab-separated values: a line of column names, then rows in full precision.
   All calls are collective; the first rank's values are written. */
#ifndef MIDSPIN_IO_TABLE_H
#define MIDSPIN_IO_TABLE_H

#include "base/error.h"

typedef struct Table Table;

typedef struct {
  const char *label; /* the name of a first column of text, such as "stage"; NULL for none */
  int count;         /* of the columns of numbers */
  const char *const *names;
} TableColumns;

/* Replaces `path` by a table that goes on from `mark`: 0 for a new one, or what TableSync gave, which drops the rows
   written since. Kept rows get 0 in columns that are new. If rows are missing, it warns and goes on. */
PetscErrorCode TableOpen(MPI_Comm comm, const char *path, TableColumns columns, PetscInt64 mark, Table **table);
PetscErrorCode TableClose(Table **table);

/* Hands the row to the operating system at once. A failure leaves no part of it. */
PetscErrorCode TableWriteRow(Table *table, const char *label, const double *values);

/* Waits until the rows are on the disk. `mark`, their number, is what a checkpoint must keep. */
PetscErrorCode TableSync(Table *table, PetscInt64 *mark);

/* Their number so far. Not collective. */
PetscInt64 TableRowCount(const Table *table);

/* Call this often, and no row waits a second for the disk. Not collective: the next collective call reports a failure.
 */
void TableSyncIfDue(Table *table);

#endif
