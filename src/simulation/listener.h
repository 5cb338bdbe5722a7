/* How a stage hands its results to the simulation's client. All calls are collective. */
#ifndef MIDSPIN_SIMULATION_LISTENER_H
#define MIDSPIN_SIMULATION_LISTENER_H

#include "io/table.h"

typedef struct Simulation Simulation;

/* A result of a stage beyond the rows of the main table, such as a structure factor. */
typedef struct {
  const char *name;
  TableColumns columns;
  PetscInt64 row_count;
  void (*fill_row)(const void *context, PetscInt64 row, double *values);
  const void *context;
} ResultTable;

/* Where the results go. Any function may be NULL. */
typedef struct {
  PetscErrorCode (*row)(void *context); /* it stands in the simulation's columns */
  PetscErrorCode (*snapshot)(void *context, PetscInt64 number, double time);
  PetscErrorCode (*table)(void *context, const ResultTable *table);
  void *context;
} Listener;

PetscErrorCode SimulationWriteSnapshot(Simulation *simulation, PetscInt64 number, double time);
PetscErrorCode SimulationWriteTable(Simulation *simulation, const ResultTable *table);

#endif
