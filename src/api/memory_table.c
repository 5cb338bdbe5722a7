#include "api/memory_table.h"

PetscErrorCode MemoryTableSetColumns(MemoryTable *table, TableColumns columns)
{
  if (columns.count == table->column_count) return PETSC_SUCCESS;
  const size_t width = (size_t)columns.count, old_width = (size_t)table->column_count;
  const char **names = ArenaAllocate(&table->arena, width, sizeof *names);
  double *values;
  PetscCall(PetscCalloc1(table->capacity * width, &values));
  for (size_t column = 0; column < width; column++) {
    names[column] = ArenaFormat(&table->arena, "%s", columns.names[column]);
    size_t old = 0;
    while (old < old_width && strcmp(table->names[old], names[column]) != 0) old++;
    for (size_t row = 0; old < old_width && row < table->row_count; row++)
      values[row * width + column] = table->values[row * old_width + old];
  }
  PetscCall(PetscFree(table->values));
  table->values = values;
  table->names = names;
  table->column_count = columns.count;
  return PETSC_SUCCESS;
}

PetscErrorCode MemoryTableAddRow(MemoryTable *table, const char *stage, double **values)
{
  const size_t row = table->row_count, width = (size_t)table->column_count;
  if (row == table->capacity) {
    const size_t capacity = row + row / 2 + 16;
    PetscCall(PetscRealloc(capacity * width * sizeof *table->values, &table->values));
    PetscCall(PetscRealloc(capacity * sizeof *table->stages, &table->stages));
    table->capacity = capacity;
  }
  const bool same_stage = row > 0 && strcmp(table->stages[row - 1], stage) == 0;
  table->stages[row] = same_stage ? table->stages[row - 1] : ArenaFormat(&table->arena, "%s", stage);
  *values = table->values + table->row_count++ * width;
  return PETSC_SUCCESS;
}

PetscErrorCode MemoryTableClear(MemoryTable *table)
{
  PetscCall(PetscFree(table->values));
  PetscCall(PetscFree(table->stages));
  ArenaRelease(&table->arena);
  *table = (MemoryTable){0};
  return PETSC_SUCCESS;
}
