/* The command line: the problem file, and the options of a run. */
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

/* The usage, the options of a run, and the option of every key with its unit and default. Needs no PETSc or MPI. */
void CommandLinePrintHelp(FILE *stream);

/* The page docs/keys.md. */
void CommandLinePrintKeyReference(FILE *stream);

#endif
