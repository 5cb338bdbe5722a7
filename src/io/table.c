#include "io/table.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "io/file.h"
#include "io/text.h"

/* Seconds. Rows that come more slowly are each synced, and so are seen at once from other nodes. */
static const double sync_interval = 0.5;

struct Table {
  MPI_Comm comm;
  char path[PATH_SIZE];
  int descriptor; /* open on the first rank only */
  off_t length;
  off_t synced_length;
  double synced_at;
  int sync_error; /* an errno */
  bool labelled;
  int count;
  PetscInt64 rows;
  Text line;
};

/* Cells are added with a tab after each; EndLine turns the last into a line break. */
static void AddTextCell(Text *line, const char *text)
{
  const char *quote = strchr(text, '"') ? "\"" : "";
  TextPrint(line, "%s", quote);
  TextAddEscaped(line, text, ESCAPE_CSV);
  TextPrint(line, "%s\t", quote);
}

static void EndLine(Text *line)
{
  if (line->length > 0) line->characters[line->length - 1] = '\n';
}

static size_t CellLength(const char *cell)
{
  return strcspn(cell, "\t\r\n");
}

/* NULL after the last. */
static const char *NextCell(const char *cell)
{
  cell += CellLength(cell);
  return *cell == '\t' ? cell + 1 : NULL;
}

/* The cell of `row` that stands under `name` in `header`, or "0". */
static const char *FindCell(const char *header, const char *row, const char *name)
{
  const size_t length = CellLength(name);
  for (; header && row; header = NextCell(header), row = NextCell(row)) {
    if (CellLength(header) == length && !strncmp(header, name, length)) return row;
  }
  return "0";
}

static void Rearrange(const char *old_header, const char *old_row, const char *header, Text *row)
{
  for (const char *name = header; name; name = NextCell(name)) {
    const char *cell = FindCell(old_header, old_row, name);
    TextAdd(row, cell, CellLength(cell));
    TextAdd(row, "\t", 1);
  }
  EndLine(row);
}

/* Copies up to `mark` whole rows from the file that `draft` will replace. */
static void CopyRows(Table *table, const char *header, PetscInt64 mark, Draft *draft)
{
  FILE *old = fopen(draft->path, "r");
  if (!old) {
    if (errno != ENOENT) DraftFail(draft, strerror(errno));
    return;
  }
  char *old_header = NULL, *row = NULL;
  size_t header_size = 0, row_size = 0;
  const bool has_header = getline(&old_header, &header_size, old) > 0;
  const bool same_columns = has_header && !strcmp(old_header, header);
  for (; has_header && table->rows < mark; table->rows++) {
    const ssize_t length = getline(&row, &row_size, old);
    if (length <= 0 || row[length - 1] != '\n') break;
    table->line.length = 0;
    if (same_columns) {
      TextAdd(&table->line, row, (size_t)length);
    } else {
      Rearrange(old_header, row, header, &table->line);
    }
    DraftAppend(draft, table->line.characters, table->line.length);
  }
  if (ferror(old) || table->line.out_of_memory) DraftFail(draft, "its earlier rows cannot be read");
  free(row);
  free(old_header);
  (void)fclose(old);
}

static PetscErrorCode Start(Table *table, const char *path, const Text *header, PetscInt64 mark)
{
  Draft draft;
  PetscCall(TextCheck(table->comm, header));
  PetscCall(DraftCreate(table->comm, path, &draft));
  DraftAppend(&draft, header->characters, header->length);
  if (draft.rank == 0 && mark > 0) CopyRows(table, header->characters, mark, &draft);
  PetscCall(DraftCommit(&draft));

  PetscCallMPI(MPI_Bcast(&table->rows, 1, MPIU_INT64, 0, table->comm));
  if (table->rows < mark) {
    PetscCall(Warn(table->comm, "%s has only %" PetscInt64_FMT " of the %" PetscInt64_FMT " rows written before", path,
                   table->rows, mark));
  }
  PetscCall(PetscStrncpy(table->path, path, sizeof table->path));
  table->length = table->synced_length = draft.length;
  table->synced_at = MPI_Wtime();
  if (draft.rank == 0) table->descriptor = open(path, O_WRONLY | O_CLOEXEC);
  return FileCheckWrite(table->comm, path, draft.rank == 0 && table->descriptor < 0 ? errno : 0);
}

PetscErrorCode TableOpen(MPI_Comm comm, const char *path, TableColumns columns, PetscInt64 mark, Table **table)
{
  PetscCheck(columns.count > 0, comm, PETSC_ERR_ARG_OUTOFRANGE, "%s needs a column of numbers", path);
  PetscCall(PetscNew(table));
  **table = (Table){.comm = comm, .descriptor = -1, .labelled = columns.label != NULL, .count = columns.count};
  Text header = {0};
  if (columns.label) AddTextCell(&header, columns.label);
  for (int column = 0; column < columns.count; column++) AddTextCell(&header, columns.names[column]);
  EndLine(&header);
  const PetscErrorCode error = Start(*table, path, &header, mark);
  TextDestroy(&header);
  if (error) PetscCall(TableClose(table));
  return error;
}

PetscErrorCode TableClose(Table **table)
{
  if (!*table) return PETSC_SUCCESS;
  if ((*table)->descriptor >= 0) (void)close((*table)->descriptor);
  TextDestroy(&(*table)->line);
  return PetscFree(*table);
}

static int Sync(Table *table)
{
  if (table->descriptor >= 0 && !table->sync_error) table->sync_error = FileSync(table->descriptor);
  table->synced_length = table->length;
  table->synced_at = MPI_Wtime();
  return table->sync_error;
}

void TableSyncIfDue(Table *table)
{
  if (table->length > table->synced_length && MPI_Wtime() - table->synced_at >= sync_interval) (void)Sync(table);
}

static int AppendRow(Table *table, const char *label, const double *values)
{
  Text *line = &table->line;
  line->length = 0;
  if (table->labelled) AddTextCell(line, label);
  for (int column = 0; column < table->count; column++) {
    TextAddNumber(line, values[column]);
    TextAdd(line, "\t", 1);
  }
  EndLine(line);
  if (line->out_of_memory) return ENOMEM;
  const int error = FileAppend(table->descriptor, &table->length, line->characters, line->length);
  TableSyncIfDue(table);
  return error ? error : table->sync_error;
}

PetscErrorCode TableWriteRow(Table *table, const char *label, const double *values)
{
  PetscCall(FileCheckWrite(table->comm, table->path, table->descriptor >= 0 ? AppendRow(table, label, values) : 0));
  table->rows++;
  return PETSC_SUCCESS;
}

PetscErrorCode TableSync(Table *table, PetscInt64 *mark)
{
  *mark = table->rows;
  return FileCheckWrite(table->comm, table->path, Sync(table));
}

PetscInt64 TableRowCount(const Table *table)
{
  return table->rows;
}
