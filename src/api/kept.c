#include "api/kept.h"

struct KeptTable {
  KeptTable *next;
  MemoryTable table;
};

struct KeptField {
  KeptField *next;
  const StageKind *kind;
  NamedField field;
  Arena arena;
  double *values;
};

static KeptTable *FindTable(const Kept *kept, const char *name)
{
  KeptTable *item = kept->tables;
  while (item && strcmp(item->table.name, name) != 0) item = item->next;
  return item;
}

static KeptField *FindField(const Kept *kept, const char *name)
{
  KeptField *item = kept->fields;
  while (item && strcmp(item->field.name, name) != 0) item = item->next;
  return item;
}

const MemoryTable *KeptFindTable(const Kept *kept, const char *name)
{
  const KeptTable *item = FindTable(kept, name);
  return item ? &item->table : NULL;
}

const NamedField *KeptFindField(const Kept *kept, const char *name)
{
  const KeptField *item = FindField(kept, name);
  return item ? &item->field : NULL;
}

PetscErrorCode KeptAddTable(Kept *kept, const Simulation *simulation, const ResultTable *table)
{
  KeptTable *item = FindTable(kept, table->name);
  if (!item) {
    PetscCall(PetscNew(&item));
    item->next = kept->tables;
    kept->tables = item;
  }
  MemoryTable *held = &item->table;
  PetscCall(MemoryTableClear(held));
  held->name = ArenaFormat(&held->arena, "%s", table->name);
  PetscCall(MemoryTableSetColumns(held, table->columns));
  for (PetscInt64 k = 0; k < table->row_count; k++) {
    double *row;
    PetscCall(MemoryTableAddRow(held, simulation->stage->name, &row));
    table->fill_row(table->context, k, row);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode KeptAddField(Kept *kept, const Simulation *simulation, NamedField field)
{
  const size_t size = (size_t)simulation->lattice->size;
  KeptField *item = FindField(kept, field.name);
  if (!item) {
    PetscCall(PetscNew(&item));
    item->field.name = ArenaFormat(&item->arena, "%s", field.name);
    item->next = kept->fields;
    kept->fields = item;
  }
  item->kind = StageKindOf(simulation->stage);
  item->field.unit = ArenaFormat(&item->arena, "%s", field.unit);
  item->field.components = field.components;
  PetscCall(PetscFree(item->values));
  PetscCall(PetscMalloc1((size_t)field.components * size + 1, &item->values));
  for (int c = 0; c < field.components; c++) {
    item->field.values[c] = item->values + (size_t)c * size;
    PetscCall(PetscArraycpy(item->values + (size_t)c * size, field.values[c], size));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode KeptDropFields(Kept *kept, const StageKind *kind)
{
  for (KeptField **link = &kept->fields; *link;) {
    KeptField *item = *link;
    if (kind && item->kind != kind) {
      link = &item->next;
      continue;
    }
    *link = item->next;
    ArenaRelease(&item->arena);
    PetscCall(PetscFree(item->values));
    PetscCall(PetscFree(item));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode KeptClear(Kept *kept)
{
  while (kept->tables) {
    KeptTable *item = kept->tables;
    kept->tables = item->next;
    PetscCall(MemoryTableClear(&item->table));
    PetscCall(PetscFree(item));
  }
  return KeptDropFields(kept, NULL);
}
