/* The command line: the problem file, the options of a run, and checks for options that nothing takes.

   The order is CommandLineRead, ProblemLoad, CommandLineCheckSpelling, the solvers' set-up, CommandLineCheckUnused. */
#ifndef MIDSPIN_PROGRAM_COMMAND_LINE_H
#define MIDSPIN_PROGRAM_COMMAND_LINE_H

#include <stdio.h>

#include "problem/problem.h"

typedef struct {
  const char *problem_file; /* one of the arguments; NULL if there is none */
  bool dry_run;             /* -dry_run_ranks implies it */
  PetscInt dry_run_ranks;   /* 0 if not given */
  bool resume, overwrite;   /* never both */
  double wall_limit;        /* s; 0 for none */
  const char *stop_file;    /* NULL for none */
  const char *check_in;     /* the directory for -check_install; NULL without that option */
} CommandLine;

/* Collective, after PetscInitialize with the same arguments. */
PetscErrorCode CommandLineRead(MPI_Comm comm, int argc, char **argv, CommandLine *command_line);

/* Collective. Refuses an option that neither midspin nor PETSc's solvers know, and suggests the nearest. */
PetscErrorCode CommandLineCheckSpelling(const Problem *problem);

/* Collective, once the solvers have read their options. Refuses a solver option that none of them took. */
PetscErrorCode CommandLineCheckUnused(const Problem *problem);

/* The usage, the options of a run, and the option of every key with its unit and default. Needs no PETSc or MPI. */
void CommandLinePrintHelp(FILE *stream);

/* The page docs/keys.md. */
void CommandLinePrintKeyReference(FILE *stream);

/* The options of a run. The list ends with one whose name is NULL. */
typedef struct {
  const char *name;
  const char *value; /* what stands for it in the help; empty for a flag */
  const char *help;
} RunOption;

extern const RunOption run_options[];

/* NULL if there is none of this name, which has no dash. */
const RunOption *RunOptionFind(const char *name);

#endif
