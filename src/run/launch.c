#include "run/launch.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/machine.h"

typedef struct {
  const char *size, *rank; /* names of environment variables */
  const char *advice;
} Launcher;

/* The innermost comes first: mpirun may use srun to start its own helpers, one on each node. */
static const Launcher launchers[] = {
    {"OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK", "use the mpirun of the MPI that midspin was built with"},
    {"PMI_SIZE", "PMI_RANK", "use the mpirun of the MPI that midspin was built with, or give srun another --mpi"},
    {"SLURM_STEP_NUM_TASKS", "SLURM_PROCID", "give srun the --mpi that suits this MPI; srun --mpi=list names them"}};

static long Variable(const char *name)
{
  const char *text = getenv(name);
  return text ? strtol(text, NULL, 10) : 0;
}

/* The launcher that started several processes, if this one is alone in its communicator. Else NULL. */
static const Launcher *FindMismatch(MPI_Comm comm)
{
  int ranks = 0;
  (void)MPI_Comm_size(comm, &ranks);
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(launchers) && ranks == 1; k++) {
    if (getenv(launchers[k].size)) return Variable(launchers[k].size) > 1 ? &launchers[k] : NULL;
  }
  return NULL;
}

/* Whether the launcher started a script or a shell, which may well give each task a problem of its own. */
static bool StartedOurParent(const Launcher *launcher)
{
  char path[64], *entry = NULL;
  (void)snprintf(path, sizeof path, "/proc/%ld/environ", (long)getppid());
  FILE *file = fopen(path, "r");
  if (!file) return false;
  const size_t length = strlen(launcher->size);
  bool found = false;
  for (size_t size = 0; !found && getdelim(&entry, &size, '\0', file) > 0;) {
    found = strncmp(entry, launcher->size, length) == 0 && entry[length] == '=';
  }
  free(entry);
  (void)fclose(file);
  return found;
}

bool LaunchIsStrayCopy(MPI_Comm comm)
{
  const Launcher *launcher = FindMismatch(comm);
  return launcher && !StartedOurParent(launcher) && Variable(launcher->rank) > 0;
}

PetscErrorCode LaunchCheck(MPI_Comm comm)
{
  const Launcher *launcher = FindMismatch(comm);
  if (!launcher) return PETSC_SUCCESS;
  char message[ERROR_MESSAGE_SIZE];
  (void)snprintf(
      message, sizeof message,
      "the launcher started %ld processes, but MPI has not joined them, so each is a run of one rank; %s. If "
      "separate runs are what you want, put `env -u %s` before midspin",
      Variable(launcher->size), launcher->advice, launcher->size);
  PetscCheck(StartedOurParent(launcher), comm, PETSC_ERR_USER_INPUT, "%s", message);
  return Warn(comm, "%s", message);
}

/* The brackets round MPI_Allreduce keep out PETSc's macro, which counts calls in floating point. */
bool LaunchProcessorsFit(MPI_Comm comm)
{
  int rank = 0, first_unfit = INT_MAX;
  (void)MPI_Comm_rank(comm, &rank);
  if (MachineVectors() < BuildVectors()) first_unfit = rank;
  (void)(MPI_Allreduce)(MPI_IN_PLACE, &first_unfit, 1, MPI_INT, MPI_MIN, comm);
  if (rank != first_unfit) return first_unfit == INT_MAX;
  char host[MPI_MAX_PROCESSOR_NAME];
  int length;
  (void)MPI_Get_processor_name(host, &length);
  (void)fprintf(stderr,
                "midspin: this build needs %s, which the processor of %s lacks; build on that kind of node, or with "
                "-DMIDSPIN_VECTOR=portable\n",
                VectorsName(BuildVectors()), host);
  return false;
}
