/* The program's work on one problem. All calls are collective, but for the first. */
#ifndef MIDSPIN_PROGRAM_SINGLE_RUN_H
#define MIDSPIN_PROGRAM_SINGLE_RUN_H

#include "program/command_line.h"
#include "run/job.h"

JobSettings JobSettingsOf(const CommandLine *command_line, double start);

/* For a simulation that has read its problem. The first prints what a run on so many ranks would take. */
PetscErrorCode SingleRunDry(Simulation *simulation, const CommandLine *command_line, int ranks);
PetscErrorCode SingleRun(Simulation *simulation, JobSettings settings, bool *stopped);

#endif
