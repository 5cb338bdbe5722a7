#include "run/recorder.h"

#include <stdlib.h>

#include "io/ovf.h"
#include "run/output_names.h"
#include "run/snapshots.h"
#include "text/words.h"

#define CHARGE_COLUMN "topological_charge"
#define ENERGY_COLUMNS "E_total_"

PetscErrorCode RecorderOpen(Recorder *recorder, const char *path, DirectoryMode mode, const char *advice)
{
  const Problem *problem = recorder->simulation->problem;
  const DirectoryRequest request = {path, mode, ProblemInputFiles(problem), OutputNamesInclude, problem, advice};
  return DirectoryOpen(problem->comm, request, &recorder->directory);
}

PetscErrorCode RecorderClose(Recorder *recorder)
{
  PetscCall(SnapshotsClose(&recorder->snapshots));
  PetscCall(TableClose(&recorder->table));
  ArenaRelease(&recorder->arena);
  return DirectoryClose(&recorder->directory);
}

static bool HasColumn(const char *header, const char *name)
{
  for (const char *at = strstr(header, name); at; at = strstr(at + 1, name)) {
    if (at > header && at[-1] == '\t' && strchr("\t\r\n", at[strlen(name)])) return true;
  }
  return false;
}

/* Version 0.1 measured no charge on most lattices with a basis, and 0.2 no region's energy. The rows that they wrote
   get 0, which is no result. */
static PetscErrorCode WarnOfNewColumns(MPI_Comm comm, const char *path, const Columns *columns)
{
  int rank;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  FILE *file = rank == 0 ? fopen(path, "r") : NULL;
  if (!file) return PETSC_SUCCESS;
  char *header = NULL;
  size_t size = 0;
  const bool has_header = getline(&header, &size, file) > 0;
  bool lacks_charge = false, lacks_energy = false;
  for (int k = 0; has_header && k < columns->count; k++) {
    const char *name = columns->names[k];
    if (strcmp(name, CHARGE_COLUMN) == 0) lacks_charge = !HasColumn(header, name);
    if (StartsWith(name, ENERGY_COLUMNS)) lacks_energy = lacks_energy || !HasColumn(header, name);
  }
  free(header);
  (void)fclose(file);
  if (lacks_energy)
    PetscCall(Warn(PETSC_COMM_SELF, "%s had no columns " ENERGY_COLUMNS "NAME; its earlier rows get 0 there", path));
  if (!lacks_charge) return PETSC_SUCCESS;
  return Warn(PETSC_COMM_SELF,
              "%s had no column " CHARGE_COLUMN "; its earlier rows get 0 there, whatever their charge", path);
}

PetscErrorCode RecorderOpenTable(Recorder *recorder, PetscInt64 mark)
{
  const MPI_Comm comm = recorder->simulation->comm;
  const Columns *columns = &recorder->simulation->columns;
  char path[PATH_SIZE];
  Table *table;
  PetscCall(DirectoryClaim(recorder->directory, path, "table.tsv"));
  if (mark > 0) PetscCall(WarnOfNewColumns(comm, path, columns));
  PetscCall(TableOpen(comm, path, (TableColumns){"stage", columns->count, columns->names}, mark, &table));
  PetscCall(TableClose(&recorder->table));
  recorder->table = table;
  recorder->table_columns = columns->count;
  return PETSC_SUCCESS;
}

void RecorderAddStage(Recorder *recorder, const StageSpec *stage, const char *text)
{
  Arena *arena = &recorder->arena;
  const size_t count = (size_t)recorder->stage_count++;
  recorder->records = ArenaGrow(arena, recorder->records, count, sizeof *recorder->records);
  recorder->names = ArenaGrow(arena, (void *)recorder->names, count, sizeof *recorder->names);
  recorder->texts = ArenaGrow(arena, (void *)recorder->texts, count, sizeof *recorder->texts);
  recorder->kinds = ArenaGrow(arena, (void *)recorder->kinds, count, sizeof(const StageKind *));
  recorder->kinds[count] = StageKindOf(stage);
  recorder->records[count] = (StageRecord){0};
  recorder->names[count] = ArenaFormat(arena, "%s", stage->name);
  recorder->texts[count] = text ? ArenaFormat(arena, "%s", text) : NULL;
}

static PetscErrorCode WriteRow(void *context)
{
  Recorder *self = context;
  const Simulation *simulation = self->simulation;
  if (self->table_columns != simulation->columns.count) PetscCall(RecorderOpenTable(self, TableRowCount(self->table)));
  return TableWriteRow(self->table, simulation->stage->name, simulation->columns.values);
}

static PetscErrorCode WriteSnapshot(void *context, PetscInt64 number, double time)
{
  return SnapshotsWrite(context, number, time);
}

static PetscErrorCode WriteRows(const ResultTable *result, double *values, Table *table)
{
  for (PetscInt64 row = 0; row < result->row_count; row++) {
    result->fill_row(result->context, row, values);
    PetscCall(TableWriteRow(table, NULL, values));
  }
  PetscInt64 mark;
  return TableSync(table, &mark);
}

static PetscErrorCode WriteTable(void *context, const ResultTable *result)
{
  Recorder *self = context;
  char path[PATH_SIZE];
  Table *table;
  double *values;
  PetscCall(DirectoryClaim(self->directory, path, "%s_%s.tsv", self->simulation->stage->name, result->name));
  PetscCall(TableOpen(self->simulation->comm, path, result->columns, 0, &table));
  PetscCall(PetscMalloc1(result->columns.count, &values));
  const PetscErrorCode error = WriteRows(result, values, table);
  PetscCall(PetscFree(values));
  PetscCall(TableClose(&table));
  return error;
}

static PetscErrorCode WriteField(void *context, NamedField field)
{
  Recorder *self = context;
  const Simulation *simulation = self->simulation;
  char path[PATH_SIZE];
  PetscCall(DirectoryClaim(self->directory, path, "%s_%s.ovf", simulation->stage->name, field.name));
  return OvfWrite(simulation->lattice, path, field, simulation->time);
}

static PetscErrorCode WritePicture(void *context, const ResultPicture *picture)
{
  Recorder *self = context;
  char path[PATH_SIZE];
  PetscCall(DirectoryClaim(self->directory, path, "%s_%s.png", self->simulation->stage->name, picture->name));
  return picture->write(picture->context, path);
}

Listener RecorderListener(Recorder *recorder)
{
  return (Listener){WriteRow, WriteSnapshot, WriteTable, WriteField, WritePicture, recorder};
}
