/* What the modes and response stages share. Calls are collective. */
#ifndef MIDSPIN_STAGES_LINEARISING_H
#define MIDSPIN_STAGES_LINEARISING_H

#include "linear/linearised.h"
#include "simulation/stage.h"

/* Each of the two has this as the first member of its own struct. Its work is a series of points, each of which fills
   `rows_of_point` rows of its table, or fewer. */
typedef struct {
  StageRunner runner;
  Linearised *linearised; /* NULL until LinearisingBegin */
  const char *table_name;
  TableColumns columns;
  PetscInt64 point_count, rows_of_point;
  double *rows;                  /* each is 1 if it is filled or else 0, and then its values */
  PetscInt64 points_done;        /* in any order */
  PetscInt64 solves, iterations; /* linear ones */
} Linearising;

/* Gives the runner all its operations but `advance`, `progress` and `release`. The columns, and the counts of points
   and of their rows, must be set. Not collective. */
PetscErrorCode LinearisingSetUp(Linearising *self, Simulation *simulation);
PetscErrorCode LinearisingRelease(Linearising *self);

/* Linearises about the simulation's state. Refuses one that is not at equilibrium, or without torques, not stable. */
PetscErrorCode LinearisingBegin(Linearising *self);

/* A row's flag, which its values follow. Not collective. */
static inline double *LinearisingRow(const Linearising *self, PetscInt64 row)
{
  return self->rows + row * (self->columns.count + 1);
}

/* The rows that are filled. */
PetscErrorCode LinearisingWriteTable(Linearising *self);

/* <name>_<number>_re, _im and a picture, of a complex vector times `scale`. */
PetscErrorCode LinearisingWriteWave(Linearising *self, const char *name, PetscInt64 number, Vec wave, double scale);

/* What the linearisation takes, and the count of sites. Not collective. */
double LinearisingBytesPerSite(void);
double LinearisingSites(const Problem *problem);

#endif
