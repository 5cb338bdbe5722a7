/* Tells the user how a stage is going, from the first rank. Nothing here is collective.

   A terminal gets one line that rewrites itself. A log gets whole lines, ever more rarely. */
#ifndef MIDSPIN_RUN_PROGRESS_H
#define MIDSPIN_RUN_PROGRESS_H

#include "simulation/stage.h"

typedef struct {
  bool speaks, rewrites, line_open;
  double began, next; /* s, on InterruptClock */
  double first_share; /* done when this process took the stage up */
} Progress;

PetscErrorCode ProgressBegin(const StageRunner *runner, Progress *progress);
void ProgressUpdate(Progress *progress, const StageRunner *runner);

/* Clears a rewriting line, before anything else is printed. */
void ProgressClear(Progress *progress);

/* The line that ends a stage. */
PetscErrorCode ProgressReportStage(const Simulation *simulation);

#endif
