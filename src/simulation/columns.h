/* The columns of the table, and their values for the present state. All calls are collective, unless they say not. */
#ifndef MIDSPIN_SIMULATION_COLUMNS_H
#define MIDSPIN_SIMULATION_COLUMNS_H

#include "problem/problem.h"
#include "simulation/averages.h"

typedef struct Simulation Simulation;

/* What a row holds beyond measurements of the state. */
typedef struct {
  double time, dt;    /* s */
  double temperature; /* K */
  Averages averages;
  double demag_tolerance; /* as in ObserverLookAt */
} RowExtras;

/* Columns are added as stages need them, and never taken away. */
typedef struct {
  int count;
  const char **names;
  double *values;
  bool current; /* the values are those of the present state */
  Observation observation;
  RowExtras extras; /* of the last measurement */
  bool warned_of_coarse_cells;

  int term_count;
  const char **terms; /* those with an energy column */
  uint32_t kinds;     /* a bit for each row of the table of terms that has one */
  bool has_charge, has_temperature, has_averages;
  bool has_wall, has_window;
  Feature core;     /* whose place core_x and core_y are, in a stage that names no core of its own; or none */
  bool naming;      /* one function lists the columns: first for their names, and then for each row's values */
  Vec3 *means;      /* of the regions, or of the sites of the basis */
  double *energies; /* of the regions */
  Arena arena;
} Columns;

/* Gives the columns of the problem's own stages. Refuses a problem in which two would have one name. */
PetscErrorCode ColumnsPlan(Simulation *simulation);

/* Adds those that a stage needs, with the present material and callbacks. Not collective. */
PetscErrorCode ColumnsInclude(Simulation *simulation, const StageSpec *stage);
void ColumnsRelease(Columns *columns);

PetscErrorCode ColumnsMeasure(Simulation *simulation, RowExtras extras);

/* One column's present value. It measures only if the state has changed, and no more than is needed. The energy of a
   term that is off is 0. */
PetscErrorCode ColumnsValue(Simulation *simulation, const char *name, double *value);

#endif
