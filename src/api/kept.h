/* The tables and fields that stages have given, in memory. Nothing here is collective. */
#ifndef MIDSPIN_API_KEPT_H
#define MIDSPIN_API_KEPT_H

#include "api/memory_table.h"
#include "simulation/stage.h"

typedef struct KeptTable KeptTable;
typedef struct KeptField KeptField;

/* Zero-initialise it. */
typedef struct {
  KeptTable *tables;
  KeptField *fields;
} Kept;

/* Both copy the result of the simulation's stage, which replaces one of the same name. */
PetscErrorCode KeptAddTable(Kept *kept, const Simulation *simulation, const ResultTable *table);
PetscErrorCode KeptAddField(Kept *kept, const Simulation *simulation, NamedField field);

/* NULL if there is none of this name. */
const MemoryTable *KeptFindTable(const Kept *kept, const char *name);
const NamedField *KeptFindField(const Kept *kept, const char *name);

/* Drops the fields that stages of this kind gave, or with NULL all fields. */
PetscErrorCode KeptDropFields(Kept *kept, const StageKind *kind);
PetscErrorCode KeptClear(Kept *kept);

#endif
