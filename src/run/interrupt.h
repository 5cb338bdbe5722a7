/* Decides, for all ranks alike, when to write a checkpoint and when to stop: by the clock, on USR1, TERM or INT,
   or when a file appears. */
#ifndef MIDSPIN_RUN_INTERRUPT_H
#define MIDSPIN_RUN_INTERRUPT_H

#include "base/error.h"

/* Times are in seconds, on InterruptClock. Set the first six, and `last_checkpoint` and `last_poll` to now. */
typedef struct {
  MPI_Comm comm;
  const char *stop_file; /* NULL for none */
  double start;
  double wall_limit, checkpoint_every; /* 0 for none */
  double checkpoint_cost;              /* a guess, until one has been timed */
  double last_checkpoint, last_poll, next_look;
  double longest_piece; /* of work between two polls */
} Interrupt;

/* In rising order of urgency. */
typedef enum {
  INTERRUPT_NONE,
  INTERRUPT_CHECKPOINT,
  INTERRUPT_WALL_LIMIT,
  INTERRUPT_STOP_FILE,
  INTERRUPT_SIGNAL
} InterruptAction;

double InterruptClock(void);

/* From now on, the three signals only set a flag. Call it again after PetscInitialize, which may take TERM. */
void InterruptCatchSignals(void);

/* Collective. */
PetscErrorCode InterruptPoll(Interrupt *interrupt, InterruptAction *action);

/* Says that a checkpoint begun at `began` has been written. */
void InterruptNoteCheckpoint(Interrupt *interrupt, double began);

#endif
