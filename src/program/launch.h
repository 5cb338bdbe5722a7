/* Checks that the ranks were started in a way, and on machines, that this build can use. */
#ifndef MIDSPIN_PROGRAM_LAUNCH_H
#define MIDSPIN_PROGRAM_LAUNCH_H

#include "base/error.h"

/* Collective. Refuses a processor that lacks the build's instructions, and a launcher that started several processes
   which MPI did not join. */
PetscErrorCode LaunchCheck(MPI_Comm comm);

/* Whether this is one of those separate processes, and not the first. They all fail alike, and one message will do. */
bool LaunchIsStrayCopy(MPI_Comm comm);

#endif
