/* Starts and ends MPI and PETSc for a host, such as Python, that may or may not have started them itself. */
#include <stdlib.h>

#include "api/handle.h"
#include "base/machine.h"
#include "run/launch.h"

extern char **environ;

static bool started_mpi, started_petsc;
static MPI_Comm petsc_world;

static bool IsOfLauncher(const char *variable)
{
  return strncmp(variable, "OMPI_", 5) == 0 || strncmp(variable, "PMIX_", 5) == 0 || strncmp(variable, "ORTE_", 5) == 0;
}

/* With no launcher, Open MPI sets variables that would make an mpirun which the host starts later refuse to run. */
static void UnsetNewVariables(char *const *before, size_t count)
{
  for (size_t k = 0; environ[k]; k++) {
    size_t old = 0;
    while (old < count && before[old] != environ[k]) old++;
    if (old < count || !IsOfLauncher(environ[k])) continue;
    char name[256];
    (void)snprintf(name, sizeof name, "%.*s", (int)strcspn(environ[k], "="), environ[k]);
    if (getenv(name) && unsetenv(name) == 0) k--;
  }
}

/* A host may call from another thread than its first, though from one at a time. */
static PetscErrorCode StartMpi(void)
{
  size_t count = 0;
  while (environ[count]) count++;
  char **before = calloc(count + 1, sizeof *before);
  if (!before) return PETSC_ERR_MEM;
  memcpy((void *)before, (void *)environ, count * sizeof *before);
  const bool launched = getenv("PMIX_RANK") || getenv("PMI_RANK") || getenv("OMPI_COMM_WORLD_RANK");
  int provided;
  started_mpi = MPI_Init_thread(NULL, NULL, MPI_THREAD_SERIALIZED, &provided) == MPI_SUCCESS;
  if (!launched) UnsetNewVariables(before, count);
  free((void *)before);
  return started_mpi ? PETSC_SUCCESS : PETSC_ERR_MPI;
}

/* If only some ranks are here, PETSc must start on each by itself. The host keeps its signals. */
static PetscErrorCode StartPetsc(MPI_Comm comm)
{
  static char *arguments[] = {"midspin", "-no_signal_handler", NULL}, **argv = arguments;
  int argc = 2, ranks = 0, world_ranks = 0;
  (void)MPI_Comm_size(comm, &ranks);
  (void)MPI_Comm_size(MPI_COMM_WORLD, &world_ranks);
  PETSC_COMM_WORLD = petsc_world = ranks == world_ranks ? MPI_COMM_WORLD : MPI_COMM_SELF;
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PETSC_COMM_WORLD = MPI_COMM_WORLD;
  started_petsc = true;
  PetscCall(AllocateAlignedInPetsc());
  return started_mpi ? LaunchCheck(MPI_COMM_WORLD) : PETSC_SUCCESS;
}

static PetscErrorCode Refusal(const char *message)
{
  ErrorSetMessage(message);
  return PETSC_ERR_USER_INPUT;
}

/* Not inlined, so that none of its vector instructions comes before the check of the processor. */
__attribute__((noinline)) static PetscErrorCode Create(const int *fortran_comm, MidspinSimulation *simulation)
{
  int running = 0, ended = 0;
  (void)MPI_Initialized(&running);
  (void)MPI_Finalized(&ended);
  if (ended) return Refusal("MPI has been finalised, and cannot start again");
  if (!running && fortran_comm)
    return Refusal("the communicator is of another MPI library than the one that midspin was built with");
  if (!running && StartMpi()) return Refusal("MPI could not start");
  const MPI_Comm comm = fortran_comm ? MPI_Comm_f2c(*fortran_comm) : MPI_COMM_WORLD;
  if (comm == MPI_COMM_NULL) return Refusal("the communicator is null");
  PetscCall(ErrorCaptureBegin());
  PetscErrorCode error = PetscInitializeCalled ? PETSC_SUCCESS : StartPetsc(comm);
  if (!error) error = MidspinSimulationCreate(comm, simulation);
  PetscCall(ErrorCaptureEnd());
  return error;
}

PetscErrorCode MidspinSimulationCreateHosted(const int *fortran_comm, MidspinSimulation *simulation)
{
  if (MachineVectors() >= BuildVectors()) return Create(fortran_comm, simulation);
  return Refusal("this build needs vector instructions that this processor lacks; build on this kind of machine, or "
                 "with -DMIDSPIN_VECTOR=portable");
}

PetscErrorCode MidspinFinalizeHosted(void)
{
  int ended = 0;
  (void)MPI_Finalized(&ended);
  if (started_petsc && !ended && !PetscFinalizeCalled) {
    PETSC_COMM_WORLD = petsc_world;
    PetscCall(PetscFinalize());
  }
  if (started_mpi && !ended) (void)MPI_Finalize();
  started_mpi = started_petsc = false;
  return PETSC_SUCCESS;
}
