/* The report: what the job sees, and the outcome of each trial. */
#include "program/check_install.h"

#include <fftw3.h>
#include <hdf5.h>
#include <png.h>
#include <string.h>
#include <unistd.h>
#include <yaml.h>

#include "base/machine.h"
#include "base/slepc.h"
#include "formula/formula.h"

#ifdef __clang__
#define COMPILER "Clang " __clang_version__
#else
#define COMPILER "GCC " __VERSION__
#endif

enum { LISTED_HOSTS = 16 };

typedef struct {
  char name[MPI_MAX_PROCESSOR_NAME];
  int ranks, processors;
  double bytes;
  Vectors has, uses;
} Host;

/* The first failure of a trial. */
typedef struct {
  MPI_Comm comm;
  PetscErrorCode code;
  char message[ERROR_MESSAGE_SIZE];
} Outcome;

/* The first rank gets the list, to be released with PetscFree. The others get a count of 0. */
static PetscErrorCode GatherHosts(MPI_Comm comm, Host **hosts, int *count)
{
  Host own = {.processors = (int)sysconf(_SC_NPROCESSORS_ONLN),
              .bytes = MachineBytes(),
              .has = MachineVectors(),
              .uses = KernelVectors()};
  MPI_Comm machine, leaders;
  int rank, place, length;
  PetscCallMPI(MPI_Get_processor_name(own.name, &length));
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, rank, MPI_INFO_NULL, &machine));
  PetscCallMPI(MPI_Comm_size(machine, &own.ranks));
  PetscCallMPI(MPI_Comm_rank(machine, &place));
  PetscCallMPI(MPI_Comm_free(&machine));
  PetscCallMPI(MPI_Comm_split(comm, place == 0 ? 0 : MPI_UNDEFINED, rank, &leaders));
  *count = 0;
  if (rank == 0) PetscCallMPI(MPI_Comm_size(leaders, count));
  PetscCall(PetscMalloc1(*count, hosts));
  if (place > 0) return PETSC_SUCCESS;
  PetscCallMPI(MPI_Gather(&own, sizeof own, MPI_BYTE, *hosts, sizeof own, MPI_BYTE, 0, leaders));
  PetscCallMPI(MPI_Comm_free(&leaders));
  return PETSC_SUCCESS;
}

static PetscErrorCode WarnOfHosts(const Host *hosts, int count)
{
  const Host *crowded = NULL, *slowed = NULL;
  for (const Host *host = hosts; host < hosts + count; host++) {
    if (host->ranks > host->processors) crowded = host;
    if (host->uses < host->has) slowed = host;
  }
  if (crowded) {
    PetscCall(Warn(PETSC_COMM_SELF, "%s has %d ranks on %d processors, which is slow; ask for one core a rank",
                   crowded->name, crowded->ranks, crowded->processors));
  }
  if (!slowed) return PETSC_SUCCESS;
  return Warn(PETSC_COMM_SELF,
              "%s has %s, but this build uses only %s; build on that kind of node, or with GCC and "
              "-DMIDSPIN_VECTOR=portable",
              slowed->name, VectorsName(slowed->has), VectorsName(slowed->uses));
}

static PetscErrorCode ReportHosts(MPI_Comm comm)
{
  Host *hosts;
  int ranks, count = 0;
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  PetscCall(GatherHosts(comm, &hosts, &count));
  PetscCall(PetscPrintf(comm, "ranks: %d on %d host%s\n", ranks, count, count == 1 ? "" : "s"));
  for (const Host *host = hosts; host < hosts + PetscMin(count, LISTED_HOSTS); host++) {
    PetscCall(PetscPrintf(PETSC_COMM_SELF, "  %s: %d rank%s, %d processors, %.1f GiB; vector instructions: %s\n",
                          host->name, host->ranks, host->ranks == 1 ? "" : "s", host->processors, host->bytes / 0x1p30,
                          VectorsName(host->uses)));
  }
  if (count > LISTED_HOSTS) PetscCall(PetscPrintf(PETSC_COMM_SELF, "  and %d more\n", count - LISTED_HOSTS));
  PetscCall(WarnOfHosts(hosts, count));
  return PetscFree(hosts);
}

/* The versions are those that were loaded, which other modules can make differ from those of the build. */
static PetscErrorCode ReportLibraries(MPI_Comm comm)
{
  char mpi[MPI_MAX_LIBRARY_VERSION_STRING], parser[64];
  int length;
  PetscInt petsc[3];
  unsigned hdf5[3] = {0};
  PetscCallMPI(MPI_Get_library_version(mpi, &length));
  mpi[strcspn(mpi, ",\n")] = '\0';
  for (char *tab = strchr(mpi, '\t'); tab; tab = strchr(tab, '\t')) *tab = ' ';
  PetscCall(PetscGetVersionNumber(&petsc[0], &petsc[1], &petsc[2], NULL));
  (void)H5get_libversion(&hdf5[0], &hdf5[1], &hdf5[2]);
  FormulaLibraryVersion(parser, sizeof parser);
  PetscCall(PetscPrintf(comm,
                        "compiler: %s\nMPI: %s\nPETSc: %d.%d.%d, %d-bit indices\nHDF5: %u.%u.%u\nFFTW: %s\n"
                        "muparser: %s\nlibyaml: %s\nlibpng: %s\n",
                        COMPILER, mpi, (int)petsc[0], (int)petsc[1], (int)petsc[2], 8 * (int)sizeof(PetscInt), hdf5[0],
                        hdf5[1], hdf5[2], fftw_version, parser, yaml_get_version_string(), png_get_libpng_ver(NULL)));
#if MIDSPIN_HAS_SLEPC
  PetscInt slepc[3];
  PetscCall(SlepcGetVersionNumber(&slepc[0], &slepc[1], &slepc[2], NULL));
  PetscCall(PetscPrintf(comm, "SLEPc: %d.%d.%d\n", (int)slepc[0], (int)slepc[1], (int)slepc[2]));
#else
  PetscCall(PetscPrintf(comm, "SLEPc: none, so there is no modes stage\n"));
#endif
  if (PetscDefined(USE_DEBUG)) PetscCall(Warn(comm, "this PETSc is a debugging build, which is slow; load another"));
  const bool same = petsc[0] == PETSC_VERSION_MAJOR && petsc[1] == PETSC_VERSION_MINOR && hdf5[0] == H5_VERS_MAJOR &&
                    (hdf5[0] > 1 || hdf5[1] == H5_VERS_MINOR);
  return CheckOnAllRanks(comm, same, PETSC_ERR_USER_INPUT,
                         "midspin was built with PETSc %d.%d and HDF5 %d.%d, but has loaded others; load the modules "
                         "of the build, or build again",
                         PETSC_VERSION_MAJOR, PETSC_VERSION_MINOR, H5_VERS_MAJOR, H5_VERS_MINOR);
}

static PetscErrorCode NoteFailure(Outcome *outcome, const char *trial, PetscErrorCode code, const char *advice)
{
  char cause[ERROR_MESSAGE_SIZE];
  PetscCall(PetscStrncpy(cause, ErrorMessage(), sizeof cause));
  PetscCall(PetscPrintf(outcome->comm, "%s: FAILED\n", trial));
  if (outcome->code) return PETSC_SUCCESS;
  outcome->code = code;
  return PetscSNPrintf(outcome->message, sizeof outcome->message, "%s: %s; %s", trial, cause, advice);
}

static PetscErrorCode ReportFiles(Outcome *outcome, const char *directory)
{
  const char *trial = "parallel write and read";
  bool has_locks = false;
  if (CheckFiles(outcome->comm, directory, &has_locks)) {
    return NoteFailure(outcome, trial, PETSC_ERR_FILE_WRITE,
                       "choose a directory with room that every node can write to, and an HDF5 built with this MPI");
  }
  PetscCall(PetscPrintf(outcome->comm, "%s in %s: right\n", trial, directory));
  if (has_locks) return PETSC_SUCCESS;
  return Warn(outcome->comm,
              "%s has no file locks, so nothing keeps two jobs out of one output directory, and on NFS one rank writes "
              "all of a checkpoint; ask for it to be mounted with locks, or choose another",
              directory);
}

static PetscErrorCode ReportProblem(Outcome *outcome, const char *trial, PetscErrorCode (*check)(MPI_Comm, double *))
{
  double error = 0;
  const PetscErrorCode code = check(outcome->comm, &error);
  if (!code) return PetscPrintf(outcome->comm, "%s: right, to %.0e\n", trial, error);
  /* Only these are sure to have been raised on every rank. */
  if (code != PETSC_ERR_NOT_CONVERGED && code != PETSC_ERR_USER_INPUT) return code;
  return NoteFailure(outcome, trial, code,
                     "leave out any solver options, those of .petscrc and PETSC_OPTIONS too; then build without "
                     "-ffast-math, and against a PETSc that was built with this MPI");
}

PetscErrorCode CheckInstall(MPI_Comm comm, const char *directory)
{
  Outcome outcome = {.comm = comm};
  PetscCall(PetscPrintf(comm, "midspin %s\n", MIDSPIN_VERSION));
  PetscCall(ReportHosts(comm));
  PetscCall(ReportLibraries(comm));
  PetscCall(ReportFiles(&outcome, directory));
  PetscCall(ReportProblem(&outcome, "demag energy of a cube", CheckDemagOfCube));
  PetscCall(ReportProblem(&outcome, "spin wave", CheckSpinWave));
  PetscCheck(!outcome.code, comm, outcome.code, "%s", outcome.message);
  return PetscPrintf(comm, "the installation works\n");
}
