#include "run/progress.h"

#include <stdlib.h>
#include <unistd.h>

#include "run/interrupt.h"

/* mpirun gives its ranks a terminal even when its own output is a file. */
static bool IsOwnTerminal(void)
{
  return isatty(STDOUT_FILENO) && !getenv("OMPI_COMM_WORLD_SIZE") && !getenv("PMI_RANK") && !getenv("SLURM_JOB_ID");
}

PetscErrorCode ProgressBegin(const StageRunner *runner, Progress *progress)
{
  int rank;
  char text[PROGRESS_TEXT_SIZE];
  PetscCallMPI(MPI_Comm_rank(runner->simulation->problem->comm, &rank));
  *progress =
      (Progress){.speaks = rank == 0 && runner->progress, .rewrites = IsOwnTerminal(), .began = InterruptClock()};
  progress->next = progress->began + (progress->rewrites ? 0.5 : 2);
  if (progress->speaks) progress->first_share = runner->progress(runner, text);
  return PETSC_SUCCESS;
}

static void PrintDuration(double seconds)
{
  if (seconds < 120) {
    (void)printf("%.0f s", seconds);
  } else if (seconds < 7200) {
    (void)printf("%.0f min", seconds / 60);
  } else {
    (void)printf("%.1f h", seconds / 3600);
  }
}

void ProgressUpdate(Progress *progress, const StageRunner *runner)
{
  if (!progress->speaks) return;
  const double now = InterruptClock(), spent = now - progress->began;
  if (now < progress->next) return;
  progress->next = now + (progress->rewrites ? 0.5 : fmin(fmax(spent / 2, 2), 600));

  char text[PROGRESS_TEXT_SIZE];
  const double share = runner->progress(runner, text);
  (void)printf("%s%s: %s", progress->rewrites ? "\r" : "", runner->simulation->stage->name, text);
  if (share > progress->first_share) {
    (void)printf(", %.0f%%, ", 100 * share);
    PrintDuration(spent * (1 - share) / (share - progress->first_share));
    (void)printf(" left");
  }
  (void)printf("%s", progress->rewrites ? "\033[K" : "\n");
  (void)fflush(stdout);
  progress->line_open = progress->rewrites;
}

void ProgressClear(Progress *progress)
{
  if (!progress->line_open) return;
  (void)printf("\r\033[K");
  (void)fflush(stdout);
  progress->line_open = false;
}

PetscErrorCode ProgressReportStage(const Simulation *simulation)
{
  const MPI_Comm comm = simulation->problem->comm;
  const StageRecord *record = &simulation->record;
  const char *name = simulation->stage->name;
  PetscCall(PetscPrintf(comm, "%s: done, %.0f steps and %.0f demag evaluations in %.2f s\n", name, record->steps,
                        record->demag_evaluations, record->wall_seconds));
  if (record->escapes > 0) {
    PetscCall(PetscPrintf(comm, "%s: left an unstable equilibrium %.0f time(s)\n", name, record->escapes));
  }
  return PETSC_SUCCESS;
}
