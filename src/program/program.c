/* The midspin program: from the command line to the exit status. */
#include <midspin.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "base/machine.h"
#include "base/status.h"
#include "program/check_install.h"
#include "program/ensemble.h"
#include "run/launch.h"
#include "stages/table.h"

/* How long a failed rank waits to learn whether all have failed, in seconds. */
static const double failure_patience = 20;

static const unsigned stray_copy_seconds = 2;

static PetscErrorCode RunRead(Simulation *simulation, const Ensemble *ensemble, const CommandLine *command_line,
                              double start, bool *stopped)
{
  const EnsembleSpec *spec = &simulation->problem->ensemble;
  int ranks;
  PetscCallMPI(MPI_Comm_size(simulation->comm, &ranks));
  if (command_line->dry_run_ranks > 0) ranks = (int)command_line->dry_run_ranks;
  if (spec->given) PetscCall(EnsembleRun(ensemble, command_line, start, stopped));
  if (command_line->dry_run)
    return SingleRunDry(simulation, command_line, spec->given ? EnsembleMemberRanks(spec, ranks) : ranks);
  return spec->given ? PETSC_SUCCESS : SingleRun(simulation, JobSettingsOf(command_line, start), stopped);
}

/* After a failure the process ends, perhaps on this rank alone, so no collective clean-up is tried. */
static PetscErrorCode RunProblem(MPI_Comm comm, int argc, char **argv, double start, bool *stopped)
{
  CommandLine command_line;
  PetscCall(CommandLineRead(comm, argc, argv, &command_line));
  if (command_line.check_in) return CheckInstall(comm, command_line.check_in);
  PetscCheck(command_line.problem_file, comm, PETSC_ERR_USER_INPUT,
             "no problem file; usage: midspin problem.yaml [options], or midspin -help");
  Arena arena = {0};
  RawOption *options;
  Simulation *simulation;
  Ensemble ensemble = {.source = {.tables = AllRules(), .path = command_line.problem_file, .argc = argc, .argv = argv}};
  PetscCall(RawOptionsUnused(&arena, &options, &ensemble.option_count));
  PetscCall(SimulationCreate(comm, NULL, &simulation));
  PetscCall(SimulationRead(simulation, ensemble.source));
  ensemble.options = options;
  ensemble.problem = simulation->problem;
  /* The members take the file as it was when the job began. */
  ensemble.source.text = ProblemText(simulation->problem);
  ensemble.source.length = strlen(ensemble.source.text);
  PetscCall(RunRead(simulation, &ensemble, &command_line, start, stopped));
  ArenaRelease(&arena);
  return SimulationDestroy(&simulation);
}

static bool AllRanksArrive(MPI_Comm comm)
{
  MPI_Request request;
  int arrived = 0;
  const double deadline = InterruptClock() + failure_patience;
  if (MPI_Ibarrier(comm, &request) != MPI_SUCCESS) return false;
  while (MPI_Test(&request, &arrived, MPI_STATUS_IGNORE) == MPI_SUCCESS && !arrived && InterruptClock() < deadline) {
    nanosleep(&(struct timespec){.tv_nsec = 100000}, NULL);
  }
  return arrived;
}

/* Most failures are raised on every rank, and the first reports them. One that is not must end the rest by force. */
static int ReportFailure(MPI_Comm comm, PetscErrorCode error)
{
  int rank = 0;
  const bool shared = AllRanksArrive(comm);
  MPI_Comm_rank(comm, &rank);
  (void)fflush(stdout);
  if (LaunchIsStrayCopy(comm)) {
    /* The launcher may kill the first copy, before that has spoken, as soon as another ends. */
    (void)sleep(stray_copy_seconds);
  } else if (rank == 0 || !shared) {
    (void)fprintf(stderr, "midspin: %s\n", ErrorMessage());
  }
  if (!shared) MPI_Abort(MPI_COMM_WORLD, MidspinErrorStatus(error));
  return MidspinErrorStatus(error);
}

static bool HasArgument(int argc, char **argv, const char *name)
{
  for (int k = 1; k < argc; k++) {
    if (argv[k][0] == '-' && strcmp(argv[k] + (argv[k][1] == '-' ? 2 : 1), name) == 0) return true;
  }
  return false;
}

/* PETSc would answer these two with pages of its own. */
static bool AnswerQuery(MPI_Comm comm, int argc, char **argv)
{
  int rank = 0;
  const bool help = HasArgument(argc, argv, "help") || HasArgument(argc, argv, "h");
  const bool version = HasArgument(argc, argv, "version");
  MPI_Comm_rank(comm, &rank);
  if (rank == 0 && version) {
    (void)printf("midspin %s (PETSc %d.%d.%d, %zu-bit indices)\n", MIDSPIN_VERSION, PETSC_VERSION_MAJOR,
                 PETSC_VERSION_MINOR, PETSC_VERSION_SUBMINOR, 8 * sizeof(PetscInt));
  }
  if (rank == 0 && help) CommandLinePrintHelp(stdout);
  return help || version;
}

static PetscErrorCode RunWithPetsc(int argc, char **argv, double start, bool *stopped)
{
  PetscCall(ErrorCaptureBegin());
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(AllocateAlignedInPetsc());
  InterruptCatchSignals();
  PetscCall(LaunchCheck(PETSC_COMM_WORLD));
  PetscCall(RunProblem(PETSC_COMM_WORLD, argc, argv, start, stopped));
  PetscCall(PetscFinalize());
  return PETSC_SUCCESS;
}

/* Not inlined, so that none of its vector instructions comes before the check of the processors. */
__attribute__((noinline)) static int Run(MPI_Comm own, int argc, char **argv, const double *start)
{
  if (AnswerQuery(own, argc, argv)) return 0;
  bool stopped = false;
  const PetscErrorCode error = RunWithPetsc(argc, argv, *start, &stopped);
  return error ? ReportFailure(own, error) : stopped ? EXIT_STOPPED : 0;
}

int MidspinMain(int argc, char **argv)
{
  double start = 0;
  if (MachineVectors() >= BuildVectors()) {
    start = InterruptClock();
    InterruptCatchSignals();
  }
  (void)setvbuf(stdout, NULL, _IOLBF, 0);
  MPI_Comm own; /* no message of a failed rank can be pending on this one */
  if (MPI_Init(&argc, &argv) != MPI_SUCCESS || MPI_Comm_dup(MPI_COMM_WORLD, &own) != MPI_SUCCESS) return EXIT_INTERNAL;
  const int status = LaunchProcessorsFit(own) ? Run(own, argc, argv, &start) : EXIT_BAD_INPUT;
  MPI_Comm_free(&own);
  MPI_Finalize();
  return status;
}
