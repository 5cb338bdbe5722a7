/* A live simulation: all that the midspin program does, as an object that is made once, changed, and run again.
   Include midspin.h, which includes this.

   Call PetscInitialize first. Functions return 0 or a PETSc error code, and are collective unless they say not: every
   rank of the simulation's communicator must make the same call, with the same text. They then fail on all ranks or on
   none, and the simulation stays usable. Any number of simulations may live at once, but only one thread may use them.

   Text is YAML or JSON, with the keys of the problem file. Units are SI. Arguments stay the caller's. A string or table
   that is handed out is the simulation's, and lasts until its next collective call.

   An array of cells is in C's order, as values[x][y][z][site][component]. A mesh has one site in a cell. */
#ifndef MIDSPIN_SIMULATION_H
#define MIDSPIN_SIMULATION_H

#include "midspin.h"

typedef struct MidspinSimulationHandle *MidspinSimulation;

/* What an array covers: all cells, on every rank; or only the box of cells that this rank owns. */
typedef enum { MIDSPIN_WHOLE, MIDSPIN_LOCAL } MidspinExtent;

/* From a problem file, or from its content. It need have no stages, and none is run yet. Nothing is written to disk.
   `options` are as on the program's command line, such as "-material_alpha 0.1 -snes_monitor", or NULL. They count for
   this simulation alone, on top of the solver options that the process has. */
MIDSPIN_EXPORT PetscErrorCode MidspinSimulationCreateFromFile(MPI_Comm comm, const char *path, const char *options,
                                                              MidspinSimulation *simulation);
MIDSPIN_EXPORT PetscErrorCode MidspinSimulationCreateFromText(MPI_Comm comm, const char *text, const char *options,
                                                              MidspinSimulation *simulation);

/* The same in two steps, between which arrays can be lent and a message handler set. */
MIDSPIN_EXPORT PetscErrorCode MidspinSimulationCreate(MPI_Comm comm, MidspinSimulation *simulation);
MIDSPIN_EXPORT PetscErrorCode MidspinSimulationLoadFile(MidspinSimulation simulation, const char *path,
                                                        const char *options);
MIDSPIN_EXPORT PetscErrorCode MidspinSimulationLoadText(MidspinSimulation simulation, const char *text,
                                                        const char *options);

/* Sets `*simulation` to NULL, which it also accepts. It waits for no other rank. */
MIDSPIN_EXPORT PetscErrorCode MidspinSimulationDestroy(MidspinSimulation *simulation);

/* Not collective. Lets the text of the next collective call give a value as {array: NAME}, wherever it could give an
   OVF file. That call copies the values. The shape is (nx, ny, nz), then the sites of a cell if there are several, then
   3 for a vector. A local array cannot be used before the problem is loaded. */
MIDSPIN_EXPORT PetscErrorCode MidspinSimulationLendArray(MidspinSimulation simulation, const char *name,
                                                         MidspinExtent extent, int dimensions, const PetscInt64 shape[],
                                                         const double *values);

/* From now on, writes the table, the summary and the problem's `output` as the program does, but no checkpoints. NULL
   stands for the problem's own directory. Earlier results there are an error, unless `overwrite` is not 0. */
MIDSPIN_EXPORT PetscErrorCode MidspinSimulationSetOutput(MidspinSimulation simulation, const char *directory,
                                                         int overwrite);

/* Runs one stage of any type, such as "{type: run, duration: 1e-9, B: [0.1, 0, 0]}". If it fails after it has begun,
   the state and the time are the last good ones. Its field and material stay in force for measurements, until the next.
 */
MIDSPIN_EXPORT PetscErrorCode MidspinSimulationRunStage(MidspinSimulation simulation, const char *text);

/* Runs the problem's own stages. A stop ends only the stage that it comes in, and an interruption ends them all. */
MIDSPIN_EXPORT PetscErrorCode MidspinSimulationRunStages(MidspinSimulation simulation);

typedef enum {
  MIDSPIN_FINISHED,      /* the stage did all that its keys ask */
  MIDSPIN_CONDITION_MET, /* its key `until` held, or the function of MidspinSimulationSetCondition */
  MIDSPIN_STOPPED,
  MIDSPIN_INTERRUPTED,
  MIDSPIN_FAILED,
} MidspinOutcome;

/* Not collective, and one rank is enough. These end the stage in progress after its present step, with its last row
   written. They may be called from any callback, or from a signal handler. */
MIDSPIN_EXPORT PetscErrorCode MidspinSimulationStop(MidspinSimulation simulation);
MIDSPIN_EXPORT PetscErrorCode MidspinSimulationInterrupt(MidspinSimulation simulation);

/* Not collective. How the last stage ended, and its entry in summary.json. Either pointer may be NULL. */
MIDSPIN_EXPORT PetscErrorCode MidspinSimulationGetOutcome(MidspinSimulation simulation, MidspinOutcome *outcome,
                                                          const char **summary);

typedef struct {
  PetscInt64 cells[3];
  PetscInt64 first[3], count[3]; /* this rank's box, which may be empty */
  double origin[3];              /* m: the corner of the first cell */
  double vectors[3][3];          /* m: the edges of a cell */
  const double (*basis)[3];      /* where each site lies in its cell, in fractions of those */
  int sites;                     /* in a cell */
  int rank, ranks;
} MidspinLayout;

/* None of these is collective. The problem is JSON, as it was loaded, with all its defaults. */
MIDSPIN_EXPORT PetscErrorCode MidspinSimulationGetLayout(MidspinSimulation simulation, MidspinLayout *layout);
MIDSPIN_EXPORT PetscErrorCode MidspinSimulationGetProblem(MidspinSimulation simulation, const char **json);
MIDSPIN_EXPORT PetscErrorCode MidspinSimulationGetTime(MidspinSimulation simulation, double *t);

MIDSPIN_EXPORT PetscErrorCode MidspinSimulationSetTime(MidspinSimulation simulation, double t);

/* Writes a field of the present state: any that `output.fields` takes, such as "m" or "H_demag"; that of an added term;
   or a material parameter, such as "Ms". A stage's result goes by its file's name, less the stage's: "mode_000_re". It
   lasts until the next stage of that type. */
MIDSPIN_EXPORT PetscErrorCode MidspinSimulationGetField(MidspinSimulation simulation, const char *name,
                                                        MidspinExtent extent, double *values);

/* Writes the scalar field "mfm" for a "dipole" or "monopole" tip, `lift` metres above the mesh. */
MIDSPIN_EXPORT PetscErrorCode MidspinSimulationGetMfmImage(MidspinSimulation simulation, double lift, const char *tip,
                                                           MidspinExtent extent, double *values);

/* A field's components, 1 or 3, and its unit. Either pointer may be NULL. */
MIDSPIN_EXPORT PetscErrorCode MidspinSimulationDescribeField(MidspinSimulation simulation, const char *name,
                                                             int *components, const char **unit);

/* Set m from an array, or from anything that the key `initial` takes. It is normalised, and vacuum stays empty. */
MIDSPIN_EXPORT PetscErrorCode MidspinSimulationSetM(MidspinSimulation simulation, MidspinExtent extent,
                                                    const double *m);
MIDSPIN_EXPORT PetscErrorCode MidspinSimulationSetMFromText(MidspinSimulation simulation, const char *text);

/* Changes keys of a region's material from now on, or with NULL those of the problem's own: "{alpha: 0.5, Ku1: 1e4}".
   As in the file, a region's value wins over the problem's. */
MIDSPIN_EXPORT PetscErrorCode MidspinSimulationSetMaterial(MidspinSimulation simulation, const char *region,
                                                           const char *text);

/* Not collective. Those keys as they now are, as a JSON object. */
MIDSPIN_EXPORT PetscErrorCode MidspinSimulationGetMaterial(MidspinSimulation simulation, const char *region,
                                                           const char **json);

/* The present value of a column of the table, such as "mx" or "E_total". */
MIDSPIN_EXPORT PetscErrorCode MidspinSimulationMeasure(MidspinSimulation simulation, const char *column, double *value);

typedef struct {
  PetscInt64 row_count;
  int column_count;
  const char *const *names;
  const double *values;      /* values[row * column_count + column] */
  const char *const *stages; /* the name of each row's stage */
} MidspinTable;

/* Not collective. With NULL, the rows of all stages so far. With the name of a further table, such as
   "structure_factor", "modes", "response" or "path", that of the last stage that had one. */
MIDSPIN_EXPORT PetscErrorCode MidspinSimulationGetTable(MidspinSimulation simulation, const char *name,
                                                        MidspinTable *table);

/* Not collective. Forgets the rows in memory, for a loop that needs none. */
MIDSPIN_EXPORT PetscErrorCode MidspinSimulationClearTable(MidspinSimulation simulation);

/* These two are called on every rank. They may get and measure, but change nothing. To fail the stage, return an error
   code, on any rank. */
typedef PetscErrorCode MidspinMonitor(MidspinSimulation simulation, void *context);
typedef PetscErrorCode MidspinCondition(MidspinSimulation simulation, int *holds, void *context);

/* After each time step or iteration of the minimiser; or with each row of the table, and so at exact times. */
typedef enum { MIDSPIN_EACH_STEP, MIDSPIN_EACH_ROW } MidspinWhen;

MIDSPIN_EXPORT PetscErrorCode MidspinSimulationAddMonitor(MidspinSimulation simulation, MidspinWhen when,
                                                          MidspinMonitor *monitor, void *context);
MIDSPIN_EXPORT PetscErrorCode MidspinSimulationRemoveMonitor(MidspinSimulation simulation, MidspinMonitor *monitor,
                                                             void *context);

/* Runs and sweeps end when this holds on any rank, as with the key `until`. To find that moment within a step, it is
   also shown trial states, so it should depend on nothing but the state and the time. NULL is none. Not collective. */
MIDSPIN_EXPORT PetscErrorCode MidspinSimulationSetCondition(MidspinSimulation simulation, MidspinCondition *condition,
                                                            void *context);

/* As a MidspinFunction, but writes one number a site. */
typedef PetscErrorCode MidspinEnergy(double t, PetscInt n, const double m[][3], double density[], void *context);

/* Adds a term to H_eff, for runs and relaxations. Its functions get the `n` sites of this rank's box, and may not call
   the simulation. `field` writes H in A/m. `energy` writes J/m^3; with NULL the term has no column, and E_total leaves
   it out. `derivative` may be NULL, for finite differences. Adaptive steps then keep below 1 ps, or 10 fs on a lattice,
   unless the stage has a max_dt. */
MIDSPIN_EXPORT PetscErrorCode MidspinSimulationAddTerm(MidspinSimulation simulation, const char *name,
                                                       MidspinFunction *field, MidspinEnergy *energy,
                                                       MidspinJacobian *derivative, void *context);
MIDSPIN_EXPORT PetscErrorCode MidspinSimulationRemoveTerm(MidspinSimulation simulation, const char *name);

/* A checkpoint in a directory of its own, with the state, the time, the changed parameters and what the solver
   remembers. Restoring needs a simulation of the same problem, with the same added terms, on any number of ranks. It
   also takes the state and the time from a checkpoint of the program. The table stays as it is. */
MIDSPIN_EXPORT PetscErrorCode MidspinSimulationSave(MidspinSimulation simulation, const char *directory);
MIDSPIN_EXPORT PetscErrorCode MidspinSimulationRestore(MidspinSimulation simulation, const char *directory);

/* The rest serve bindings to other languages, above all. */

/* Called on each rank, at its own times, about ten times a second while a stage runs. `share` is the part of the stage
   that is done, or negative if that is unknown. Setting it is not collective. */
typedef void MidspinProgress(const char *stage, const char *text, double share, void *context);
MIDSPIN_EXPORT PetscErrorCode MidspinSimulationSetProgress(MidspinSimulation simulation, MidspinProgress *progress,
                                                           void *context);

/* Takes the first rank's warnings, which otherwise go to standard error. Errors are then only returned, and are not
   passed to PETSc's error handler. Setting it is not collective. */
typedef void MidspinWarning(const char *message, void *context);
MIDSPIN_EXPORT PetscErrorCode MidspinSimulationSetWarningHandler(MidspinSimulation simulation, MidspinWarning *handler,
                                                                 void *context);

/* Fails on all ranks, as bad input, with the message of the lowest rank whose `fault` is not NULL. A rank that has a
   fault may call this in the place of any collective call that the others make. */
MIDSPIN_EXPORT PetscErrorCode MidspinSimulationCheck(MidspinSimulation simulation, const char *fault);

/* MidspinSimulationCreate for a host that has no PETSc of its own. It starts MPI and PETSc unless they have been
   started. `fortran_comm` points to MPI's Fortran handle of the communicator, or is NULL for all ranks. */
MIDSPIN_EXPORT PetscErrorCode MidspinSimulationCreateHosted(const int *fortran_comm, MidspinSimulation *simulation);

/* Ends whichever of the two that call started. Destroy all simulations first. */
MIDSPIN_EXPORT PetscErrorCode MidspinFinalizeHosted(void);

#endif
