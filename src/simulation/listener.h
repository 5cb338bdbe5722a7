/* How a stage hands its results to the simulation's client. All calls are collective. */
#ifndef MIDSPIN_SIMULATION_LISTENER_H
#define MIDSPIN_SIMULATION_LISTENER_H

#include "io/named_field.h"
#include "io/picture.h"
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

/* A picture, which is drawn only if the client writes files. */
typedef struct {
  const char *name;
  PetscErrorCode (*write)(const void *context, const char *path);
  const void *context;
} ResultPicture;

/* Where the results go. Any function may be NULL. */
typedef struct {
  PetscErrorCode (*row)(void *context); /* it stands in the simulation's columns */
  PetscErrorCode (*snapshot)(void *context, PetscInt64 number, double time);
  PetscErrorCode (*table)(void *context, const ResultTable *table);
  PetscErrorCode (*field)(void *context, NamedField field);
  PetscErrorCode (*picture)(void *context, const ResultPicture *picture);
  void *context;
} Listener;

PetscErrorCode SimulationWriteSnapshot(Simulation *simulation, PetscInt64 number, double time);

/* These become STAGE_<name>.tsv, .ovf and .png, which the stage's kind must list in `files`. The C API also keeps
   tables and fields in memory, by their names. A second result of one name replaces the first. */
PetscErrorCode SimulationWriteTable(Simulation *simulation, const ResultTable *table);
PetscErrorCode SimulationWriteField(Simulation *simulation, NamedField field);
PetscErrorCode SimulationWritePicture(Simulation *simulation, const ResultPicture *picture);

/* The layer that pictures show: that of `output.png`, or else the middle one across the thinnest axis. Not collective.
 */
Slice SimulationPictureSlice(const Simulation *simulation);

#endif
