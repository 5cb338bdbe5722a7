/* The program's run of a problem: all its stages, with checkpoints, until it ends or must stop. */
#ifndef MIDSPIN_RUN_JOB_H
#define MIDSPIN_RUN_JOB_H

#include "run/interrupt.h"
#include "run/recorder.h"

typedef struct {
  DirectoryMode mode;
  double start;          /* InterruptClock when the process began */
  double wall_limit;     /* s; 0 for none */
  const char *stop_file; /* NULL for none */
  bool quiet;            /* it shows no progress */
} JobSettings;

typedef struct {
  Simulation *simulation;
  JobSettings settings;
  Recorder recorder;
  Interrupt interrupt;
  PetscInt64 stage_number;
  double next_stage_save; /* s on InterruptClock, from which on the end of any stage is saved */
} Job;

/* Collective. Sets the simulation up, and runs or resumes to the end. `stopped` says that a signal or the wall limit
   came first, and a checkpoint stands. */
PetscErrorCode JobRun(Simulation *simulation, JobSettings settings, bool *stopped);

#endif
