#include "run/interrupt.h"

#include <math.h>
#include <signal.h>
#include <time.h>
#include <unistd.h>

/* Seconds between looks for the stop file, each of which may go to a file server. */
static const double look_interval = 0.5;

static volatile sig_atomic_t signalled;

static void NoteSignal(int number)
{
  (void)number;
  signalled = 1;
}

double InterruptClock(void)
{
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

void InterruptCatchSignals(void)
{
  struct sigaction action = {.sa_flags = SA_RESTART};
  sigemptyset(&action.sa_mask);
  action.sa_handler = NoteSignal;
  sigaction(SIGUSR1, &action, NULL);
  sigaction(SIGTERM, &action, NULL);
  sigaction(SIGINT, &action, NULL);
  /* A closed pipe must not end a run, and a file-size limit should be an ordinary failed write. */
  action.sa_handler = SIG_IGN;
  sigaction(SIGPIPE, &action, NULL);
  sigaction(SIGXFSZ, &action, NULL);
}

/* Leaves time for two more pieces of work, a slow checkpoint, and the launcher's own start and end. */
static bool NearWallLimit(const Interrupt *interrupt, double now)
{
  const double margin =
      2 * interrupt->longest_piece + 2 * interrupt->checkpoint_cost + fmin(0.2 * interrupt->wall_limit, 5);
  return interrupt->wall_limit > 0 && now - interrupt->start + margin >= interrupt->wall_limit;
}

static bool SeesStopFile(Interrupt *interrupt, double now)
{
  if (!interrupt->stop_file || now < interrupt->next_look) return false;
  int rank = 0;
  (void)MPI_Comm_rank(interrupt->comm, &rank);
  interrupt->next_look = now + look_interval;
  return rank == 0 && access(interrupt->stop_file, F_OK) == 0;
}

PetscErrorCode InterruptPoll(Interrupt *interrupt, InterruptAction *action)
{
  const double now = InterruptClock();
  interrupt->longest_piece = fmax(interrupt->longest_piece, now - interrupt->last_poll);
  interrupt->last_poll = now;
  int wanted = INTERRUPT_NONE;
  if (interrupt->checkpoint_every > 0 && now - interrupt->last_checkpoint >= interrupt->checkpoint_every) {
    wanted = INTERRUPT_CHECKPOINT;
  }
  if (NearWallLimit(interrupt, now)) wanted = INTERRUPT_WALL_LIMIT;
  if (SeesStopFile(interrupt, now)) wanted = INTERRUPT_STOP_FILE;
  if (signalled) wanted = INTERRUPT_SIGNAL;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &wanted, 1, MPI_INT, MPI_MAX, interrupt->comm));
  *action = (InterruptAction)wanted;
  return PETSC_SUCCESS;
}

void InterruptNoteCheckpoint(Interrupt *interrupt, double began)
{
  interrupt->last_checkpoint = interrupt->last_poll = InterruptClock();
  interrupt->checkpoint_cost = fmax(interrupt->checkpoint_cost, interrupt->last_checkpoint - began);
}
