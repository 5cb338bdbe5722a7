/* The columns and rows of table.tsv. All calls are collective. */
#ifndef MIDSPIN_RUN_TABULATOR_H
#define MIDSPIN_RUN_TABULATOR_H

#include "run/averages.h"
#include "run/simulation.h"

/* What a row holds beyond measurements of the state. */
typedef struct {
  double time, dt;    /* s */
  double temperature; /* K */
  Averages averages;
  double demag_tolerance; /* as in ObserverLookAt */
} RowExtras;

/* Makes simulation->tabulator, which goes on from `mark` as in TableOpen. */
PetscErrorCode TabulatorOpen(Simulation *simulation, PetscInt64 mark);
PetscErrorCode TabulatorClose(Tabulator **tabulator);

/* Measures the state, and warns, once in a stage, if the cells are too coarse for it. */
PetscErrorCode TabulatorWriteRow(Simulation *simulation, RowExtras extras);

PetscErrorCode TabulatorSync(Tabulator *tabulator, PetscInt64 *mark);

/* As TableSyncIfDue. Not collective. */
void TabulatorSyncIfDue(Tabulator *tabulator);

/* Refuses a problem in which two columns of the table would have one name. */
PetscErrorCode TabulatorCheckColumns(const Problem *problem, const Model *model);

#endif
