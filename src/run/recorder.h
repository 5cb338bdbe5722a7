/* Writes a simulation's results into an output directory, and keeps the record of each stage. All calls are collective.
 */
#ifndef MIDSPIN_RUN_RECORDER_H
#define MIDSPIN_RUN_RECORDER_H

#include "io/directory.h"
#include "simulation/stage.h"

typedef struct Snapshots Snapshots;

/* Zero-initialise it, and set `simulation`. */
typedef struct {
  Simulation *simulation;
  Directory *directory;
  Table *table;
  int table_columns;    /* as many as the simulation had when the table was last opened */
  Snapshots *snapshots; /* of the stage in progress */

  PetscInt64 stage_count;
  StageRecord *records;
  const StageKind **kinds;
  const char **names;
  const char **texts; /* of the stages that the problem does not list; NULL for the others */
  Arena arena;
} Recorder;

/* Takes the directory as DirectoryOpen does. */
PetscErrorCode RecorderOpen(Recorder *recorder, const char *path, DirectoryMode mode, const char *advice);
PetscErrorCode RecorderClose(Recorder *recorder);

/* table.tsv goes on from `mark`, as in TableOpen. */
PetscErrorCode RecorderOpenTable(Recorder *recorder, PetscInt64 mark);

/* Adds a stage with an empty record. It copies its name and the text. Not collective. */
void RecorderAddStage(Recorder *recorder, const StageSpec *stage, const char *text);

/* It writes rows, snapshots and the further results. */
Listener RecorderListener(Recorder *recorder);

#endif
