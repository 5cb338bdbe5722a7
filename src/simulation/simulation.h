/* A live simulation: a problem's lattice, parameters, terms, state and time, which outlive its stages. It writes no
   file and knows of no signal. Its clients, the program and the C API, do that. All calls are collective.

   The order is Create, Read, Plan and SetUp. Then each stage is Open, Start, Advance until it is done, Finish and
   Close. After a failure within a stage, Abandon takes the place of the last two. */
#ifndef MIDSPIN_SIMULATION_SIMULATION_H
#define MIDSPIN_SIMULATION_SIMULATION_H

#include "magnet/rates.h"
#include "problem/reader.h"
#include "simulation/columns.h"
#include "simulation/condition.h"
#include "simulation/listener.h"
#include "simulation/parameters.h"
#include "simulation/record.h"
#include "simulation/rest.h"
#include "simulation/tracker.h"
#include "terms/assembler.h"

typedef struct StageRunner StageRunner;
typedef struct Evolver Evolver;

struct Simulation {
  MPI_Comm comm;
  PetscOptions options; /* NULL if it uses those of the process */
  Problem *problem;
  Parameters parameters;
  Model *model;
  const Lattice *lattice;
  Assembler assembler;
  Magnet *magnet; /* the assembler's */
  Observer observer;
  Columns columns;
  Listener listener;

  double *state;
  double time;            /* s */
  PetscInt64 total_steps; /* of time, in all stages: what the noise is keyed on */
  Rest rest;
  Tracker tracker;
  Evolver *evolver; /* of the stage in progress; or of the last, for the next to take over; or NULL */
  MagnetRates rates;
  PetscInt64 rates_found_at; /* the assembler's count of changes */
  bool options_checked, warned_of_ends;

  /* The stage in progress, or else the last one: its field and material stay in force until the next. */
  const StageSpec *stage;
  /* One stands in before the first, and once a parameter has been set since the last. A change tries the other. */
  StageSpec idle_stages[2];
  bool lacks_terms;    /* a failed change could not be undone, so only a new stage or material can go on */
  double stage_start;  /* s */
  StageRunner *runner; /* NULL between stages */
  Condition until;
  StageRecord record;
  StageRecord earlier; /* the cost before its solver was started afresh, which that solver cannot count */
};

/* It takes over `options`, and works on a duplicate of `comm`. Destroying it needs no message between ranks. */
PetscErrorCode SimulationCreate(MPI_Comm comm, PetscOptions options, Simulation **simulation);
PetscErrorCode SimulationDestroy(Simulation **simulation);

/* All other calls must lie between these two, which put its options in force. They do not nest, or communicate. */
PetscErrorCode SimulationEnter(const Simulation *simulation);
PetscErrorCode SimulationLeave(const Simulation *simulation);

/* Reads the problem. The source's communicator is not used. */
PetscErrorCode SimulationRead(Simulation *simulation, ProblemSource source);

/* Checks all that can be checked without allocating the lattice, and makes the model. */
PetscErrorCode SimulationPlan(Simulation *simulation);

/* The same checks, for a stage that is not one of the problem's. */
PetscErrorCode SimulationCheckStage(Simulation *simulation, const StageSpec *stage);

/* Distributes the model unless that is done, checks what each stage samples, computes the demag tensor, and sets the
   first state. */
PetscErrorCode SimulationSetUp(Simulation *simulation);

/* Makes the magnet that of a stage, and fits the state to its Ms: it becomes zero in new vacuum, and the initial state
   where vacuum has become magnetic. The stage must last until another takes its place. After a failure the state is as
   it was, and the magnet is of no use until a later call succeeds. */
PetscErrorCode SimulationUseStage(Simulation *simulation, const StageSpec *stage, double start_time);

/* The second half of that, for a magnet that the assembler has already made. */
PetscErrorCode SimulationFitToMagnet(Simulation *simulation);

/* To be called when anything but a stage has changed the state or the time. */
PetscErrorCode SimulationNoteNewState(Simulation *simulation, bool from_data);

/* The stage starts at `start_time`, which is the present time unless it is being restored. */
PetscErrorCode SimulationOpenStage(Simulation *simulation, const StageSpec *stage, double start_time);
PetscErrorCode SimulationStartStage(Simulation *simulation);
bool SimulationStageIsDone(const Simulation *simulation);

/* A short piece of work, such as one step. */
PetscErrorCode SimulationAdvance(Simulation *simulation);

/* Makes the stage done where it stands. */
PetscErrorCode SimulationCutStage(Simulation *simulation);

/* Gives the results that are due because the stage ends here, and warns of what the user should know of it. */
PetscErrorCode SimulationFinishStage(Simulation *simulation);
PetscErrorCode SimulationCloseStage(Simulation *simulation);

/* The state stays the last good one. */
PetscErrorCode SimulationAbandonStage(Simulation *simulation);

/* Brings all of `record` but its wall time up to date. Not collective. */
void SimulationCount(Simulation *simulation);

/* For the stages. */

/* Measures the state, and hands the row to the listener. Warns, once in a stage, if the cells are too coarse. */
PetscErrorCode SimulationWriteRow(Simulation *simulation, RowExtras extras);

PetscErrorCode SimulationGetRates(Simulation *simulation, MagnetRates *rates);

#endif
