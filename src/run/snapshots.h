/* The files of a stage's fields and pictures. All calls are collective, and write the simulation's present state. */
#ifndef MIDSPIN_RUN_SNAPSHOTS_H
#define MIDSPIN_RUN_SNAPSHOTS_H

#include "run/recorder.h"

/* Snapshot `number` of the stage. Those before it must have been written, perhaps by an earlier process. */
PetscErrorCode SnapshotsWrite(Recorder *recorder, PetscInt64 number, double time);

/* <stage>_<field>.ovf for each field. */
PetscErrorCode SnapshotsWriteFinal(Recorder *recorder);

/* m alone, after a failure. Gives the file's path. */
PetscErrorCode SnapshotsWriteLastGood(Recorder *recorder, char path[PATH_SIZE]);

/* At the end of each stage. */
PetscErrorCode SnapshotsClose(Snapshots **snapshots);

#endif
