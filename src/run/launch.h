/* Checks that the ranks were started in a way, and on machines, that this build can use. */
#ifndef MIDSPIN_RUN_LAUNCH_H
#define MIDSPIN_RUN_LAUNCH_H

#include "base/error.h"

/* Collective. Whether every processor has the build's instructions; if not, one rank says so. The compiler may use them
   anywhere, so this does integer work alone, and must come before all other work. */
bool LaunchProcessorsFit(MPI_Comm comm);

/* Collective. Refuses a launcher that started several processes which MPI did not join. */
PetscErrorCode LaunchCheck(MPI_Comm comm);

/* Whether this is one of those separate processes, and not the first. They all fail alike, and one message will do. */
bool LaunchIsStrayCopy(MPI_Comm comm);

#endif
