/* What a checkpoint holds of a simulation, and how a run is taken up from it. All calls are collective. */
#ifndef MIDSPIN_RUN_RESTART_H
#define MIDSPIN_RUN_RESTART_H

#include "io/checkpoint.h"
#include "run/job.h"

/* These numbers are stored. */
typedef enum {
  PHASE_BEFORE = 0,   /* the stage has not begun */
  PHASE_WITHIN = 1,   /* its runner's state is held */
  PHASE_FINISHED = 2, /* likewise, and it has written its final outputs */
} StagePhase;

typedef struct {
  StagePhase phase;
  PetscInt64 table_mark;
  PetscInt64 open_mark; /* the table's, before the rows that only the end of the stage called for */
  double stage_start;   /* s */
} RestartPoint;

PetscErrorCode RestartSave(Job *job, StagePhase phase, PetscInt64 open_mark);

/* Checks that the problem may go on from `checkpoint`, and restores all but the stage's runner. */
PetscErrorCode RestartLoad(Job *job, Checkpoint *checkpoint, RestartPoint *point);

/* Restores where the open stage stands. */
PetscErrorCode RestartLoadStage(Job *job, Checkpoint *checkpoint);

/* Restores what the stage's solver remembers, if this release wrote it and all of it is there. If not, the solver may
   be half restored, and the stage must be opened again. */
PetscErrorCode RestartLoadSolver(Job *job, Checkpoint *checkpoint, bool *restored);

#endif
