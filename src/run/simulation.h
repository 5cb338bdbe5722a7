/* One run of a problem: its state, where it stands, and its outputs. All calls are collective. */
#ifndef MIDSPIN_RUN_SIMULATION_H
#define MIDSPIN_RUN_SIMULATION_H

#include "base/state.h"
#include "io/directory.h"
#include "magnet/observer.h"
#include "model/model.h"
#include "program/command_line.h"
#include "run/interrupt.h"

/* What a stage cost, and how far to trust it. All doubles, for the checkpoint, which holds those up to wall_seconds as
   one array. That fixes their order. Each later member has an item of its own, listed in restart.c. */
typedef struct {
  double steps; /* of time, or of the minimiser */
  double newton_iterations, linear_iterations, chebyshev_iterations, demag_evaluations;
  double split_steps, rejected_steps, escapes;
  double dt; /* of fixed steps; else 0 */
  double wall_seconds;

  double estimated_error, has_estimate; /* on the scale of `accuracy`; whether there is one, as 1 or 0 */
  double method;                        /* a RunMethod plus 1; 0 for none */
  double order;                         /* of the steps; 0 for none */
  double forced_steps;                  /* adaptive steps that were taken though over their error bound */
  double undecided_checks;              /* of stability, which ran out of iterations */
  double failed_escapes;                /* equilibria that seemed unstable, though no step lowered the energy */
} StageRecord;

typedef struct StageRunner StageRunner;
typedef struct Tabulator Tabulator;
typedef struct Snapshots Snapshots;

typedef struct {
  const Problem *problem;
  Model *model;
  const Lattice *lattice;
  double *state;
  Directory *directory;
  Tabulator *tabulator;
  Snapshots *snapshots;
  Interrupt interrupt;
  double next_stage_save; /* s on InterruptClock, from which on the end of any stage is saved */

  PetscInt64 stage_number;
  double stage_start;     /* s */
  PetscInt64 total_steps; /* of time, in all stages: what the noise is keyed on */
  StageRecord *records;
  bool options_checked;

  /* The stage in progress. */
  const StageSpec *stage;
  double time; /* s */
  SweepValues sweep;
  Magnet *magnet;
  Observer observer;
  StageRunner *runner;
  StageRecord earlier; /* the cost before its solver was started afresh, which that solver cannot count */
} Simulation;

/* Runs, or resumes, to the end. `stopped` says that a signal or the wall limit came first, and a checkpoint stands.
   `start` is InterruptClock when the process began. */
PetscErrorCode SimulationRun(const Problem *problem, Model *model, const CommandLine *command_line, double start,
                             bool *stopped);

#endif
