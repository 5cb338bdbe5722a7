/* A stage as a series of short pieces of work, between any two of which the run can be saved or stopped.
   All operations but `done` and `progress` are collective. */
#ifndef MIDSPIN_SIMULATION_STAGE_H
#define MIDSPIN_SIMULATION_STAGE_H

#include "simulation/simulation.h"

enum { PROGRESS_TEXT_SIZE = 96 };

/* Each kind of stage has this as the first member of its own struct. It may leave out any operation. */
struct StageRunner {
  /* Does what comes before the first piece. On resuming, the visits take its place. */
  PetscErrorCode (*start)(StageRunner *runner);
  /* Where the stage stands. These items are part of the checkpoint's format, and never change. */
  PetscErrorCode (*visit)(StageRunner *runner, StateVisitor *visitor);
  /* What the solver remembers, which any release may change. If that cannot be restored, `start_solver` follows
     `visit` in its place. */
  PetscErrorCode (*visit_solver)(StageRunner *runner, StateVisitor *visitor);
  PetscErrorCode (*start_solver)(StageRunner *runner);

  bool (*done)(const StageRunner *runner);
  PetscErrorCode (*advance)(StageRunner *runner);
  /* Follows a client's wish to end the stage where it stands. */
  PetscErrorCode (*cut)(StageRunner *runner);
  /* Writes what is due only because the stage ends here. It leaves the runner able to go on. */
  PetscErrorCode (*finish)(StageRunner *runner);

  /* Says where the stage stands, and returns the share that is done, or a negative number if that is unknown. */
  double (*progress)(const StageRunner *runner, char text[PROGRESS_TEXT_SIZE]);
  /* What a row would now hold beyond the state. */
  PetscErrorCode (*describe)(StageRunner *runner, RowExtras *extras);
  void (*count)(const StageRunner *runner, StageRecord *record);
  PetscErrorCode (*release)(StageRunner *runner);

  const char *advice; /* what to try when its solve fails */
  Simulation *simulation;
  PetscInt64 ended_early; /* by its condition or by a client */
};

/* A type of stage. Each has a file of its own in stages/, and a row in the table there. */
typedef struct {
  StageRules rules;
  /* Refuses what only the solver's side can see to be wrong, before any stage runs. May be NULL. */
  PetscErrorCode (*check)(const Problem *problem, const StageSpec *stage);
  /* What its solver's arrays take. NULL for nothing. Not collective. */
  double (*bytes_per_site)(const Problem *problem, const StageSpec *stage);
  /* For the simulation's stage. It sets `*runner` first, which is then released and freed even if the rest fails. */
  PetscErrorCode (*create)(Simulation *simulation, StageRunner **runner);
  /* The further files that it may write, after "STAGE_", with # for any digits: "mode_#_re.ovf". It ends with NULL, or
     is NULL. */
  const char *const *files;
  /* The names of its own numbers in summary.json, likewise. Checkpoints hold their places, so new ones go last. */
  const char *const *numbers;
} StageKind;

static inline const StageKind *StageKindOf(const StageSpec *stage)
{
  return (const StageKind *)stage->rules;
}

/* Sets what a sweep varies. */
typedef void EnterPoint(const StageSpec *stage, PetscInt64 point, SweepValues *values);

/* A stage that is no sweep has one point. */
static inline PetscInt64 StagePointCount(const StageSpec *stage)
{
  return !StageIs(stage, STAGE_HAS_POINTS) ? 1 : (stage->loop ? 2 : 1) * (PetscInt64)stage->steps + 1;
}

/* The swept quantity at a point, exact at both ends. */
static inline double StageSweepValue(const StageSpec *stage, PetscInt64 point, double from, double to)
{
  const double steps = (double)stage->steps, along = steps - fabs(steps - (double)point);
  return along == 0 ? from : along == steps ? to : (from * (steps - along) + to * along) / steps;
}

/* Whether a sweep writes a snapshot at this point. */
static inline bool StageSnapshotsPoint(const StageSpec *stage, PetscInt64 point)
{
  return StageIs(stage, STAGE_HAS_POINTS) && stage->snapshot_every > 0 &&
         point % (PetscInt64)stage->snapshot_every == 0;
}

#endif
