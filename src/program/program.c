/* The midspin program: from the command line to the exit status. */
#include <midspin.h>
#include <petscsnes.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "base/machine.h"
#include "program/check_install.h"
#include "program/launch.h"
#include "run/footprint.h"
#include "run/schedule.h"
#include "run/simulation.h"
#include "run/stepping.h"
#include "run/tabulator.h"

enum { EXIT_INTERNAL = 1, EXIT_BAD_INPUT = 2, EXIT_NOT_SOLVED = 3, EXIT_NOT_WRITTEN = 4, EXIT_STOPPED = 75 };

/* How long a failed rank waits to learn whether all have failed, in seconds. */
static const double failure_patience = 20;

static const unsigned stray_copy_seconds = 2;

static int ExitStatus(PetscErrorCode error)
{
  switch (error) {
  case PETSC_ERR_USER_INPUT:
  case PETSC_ERR_MEM:
  /* These are how PETSc refuses an option. */
  case PETSC_ERR_ARG_UNKNOWN_TYPE:
  case PETSC_ERR_ARG_OUTOFRANGE:
  case PETSC_ERR_ARG_WRONG:
  case PETSC_ERR_ARG_WRONGSTATE:
  case PETSC_ERR_ARG_INCOMP:
  case PETSC_ERR_SUP:
  case PETSC_ERR_MISSING_FACTOR:
  case PETSC_ERR_USER:
  case PETSC_ERR_FILE_OPEN:
    return EXIT_BAD_INPUT;
  case PETSC_ERR_NOT_CONVERGED:
  case PETSC_ERR_CONV_FAILED:
  case PETSC_ERR_FP:
    return EXIT_NOT_SOLVED;
  case PETSC_ERR_FILE_WRITE:
    return EXIT_NOT_WRITTEN;
  default:
    return EXIT_INTERNAL;
  }
}

/* Finds bad steps and solver options now, rather than after the stages that come before their use. */
static PetscErrorCode CheckStages(const Problem *problem)
{
  for (const StageSpec *stage = problem->stages; stage < problem->stages + problem->stage_count; stage++) {
    if (stage->type != STAGE_RUN && stage->sweep != SWEEP_TEMPERATURE) continue;
    double fitted = 0;
    PetscCall(SteppingCheckStage(problem, stage));
    if (stage->dt > 0) PetscCall(ScheduleFitStep(problem, stage, stage->dt, &fitted));
    if (fitted == stage->dt) continue;
    PetscCall(Warn(problem->comm,
                   "%s: shortened from %g s to %.9g s, which divides the duration and the output intervals",
                   ProblemOrigin(problem, &stage->dt), stage->dt, fitted));
  }
  SNES trial;
  PetscCall(SNESCreate(problem->comm, &trial));
  PetscCall(SNESSetFromOptions(trial));
  PetscCall(SNESDestroy(&trial));
  return PETSC_SUCCESS;
}

static PetscErrorCode RunProblem(MPI_Comm comm, int argc, char **argv, double start, bool *stopped)
{
  CommandLine command_line;
  Problem *problem;
  Model *model;
  int ranks;
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  PetscCall(CommandLineRead(comm, argc, argv, &command_line));
  if (command_line.check_in) return CheckInstall(comm, command_line.check_in);
  PetscCheck(command_line.problem_file, comm, PETSC_ERR_USER_INPUT,
             "no problem file; usage: midspin problem.yaml [options], or midspin -help");
  PetscCall(ProblemLoad(comm, command_line.problem_file, &problem));
  PetscCall(CommandLineCheckSpelling(problem));
  PetscCall(CheckStages(problem));
  PetscCall(ModelCreate(problem, &model));
  PetscCall(TabulatorCheckColumns(problem, model));
  if (command_line.dry_run_ranks > 0) ranks = (int)command_line.dry_run_ranks;
  double room = 1;
  if (!command_line.dry_run) {
    PetscCall(FootprintCheckMemory(problem, model, &room));
    PetscCall(ModelDistribute(model, room));
  }
  PetscCall(FootprintPrintPartition(problem, model, ranks));
  PetscCall(command_line.dry_run ? FootprintPrintSizes(problem, model, ranks)
                                 : SimulationRun(problem, model, &command_line, start, stopped));
  /* With -dry_run_ranks, the job is meant for other machines. */
  if (command_line.dry_run && command_line.dry_run_ranks == 0 && FootprintCheckMemory(problem, model, &room)) {
    PetscCall(Warn(comm, "%s", ErrorMessage()));
  }
  PetscCall(ModelDestroy(&model));
  PetscCall(ProblemDestroy(&problem));
  return PETSC_SUCCESS;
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
  if (!shared) MPI_Abort(MPI_COMM_WORLD, ExitStatus(error));
  return ExitStatus(error);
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
