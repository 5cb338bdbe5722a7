/* Times one rank of a job's split convolution, alone: scaling_arithmetic JOB NX NY NZ, with JOB as in job.h.

   The rank runs midspin's own code, with its tiles, filters and packing. Only MPI is replaced: a message leaves at no
   cost, and arrives at once. The yardstick is the whole convolution of NX x NY x NZ cells, timed in turns with it. Both
   are in single precision. Prints, as JSON, the processor time of the fastest call of each. */
#include <time.h>

#include "demag/split_layout.h"
#include "job.h"

enum { CALLS_MIN = 5 };
static const double TIMED_SECONDS = 0.8;

static MPI_Comm job_comm = MPI_COMM_NULL;
static int job_rank;

#undef MPI_Isend
#undef MPI_Irecv

int MPI_Comm_rank(MPI_Comm comm, int *rank)
{
  if (comm != job_comm) return PMPI_Comm_rank(comm, rank);
  *rank = job_rank;
  return MPI_SUCCESS;
}

int MPI_Isend(const void *buf, int count, MPI_Datatype datatype, int dest, int tag, MPI_Comm comm, MPI_Request *request)
{
  (void)dest;
  return PMPI_Isend(buf, count, datatype, MPI_PROC_NULL, tag, comm, request);
}

/* What arrives is not 0, or tiles would be skipped as empty. The gathers send bytes. */
int MPI_Irecv(void *buf, int count, MPI_Datatype datatype, int source, int tag, MPI_Comm comm, MPI_Request *request)
{
  (void)source;
  const unsigned char filler = 0x3c;
  if (*(unsigned char *)buf != filler) memset(buf, filler, (size_t)count);
  return PMPI_Irecv(buf, count, datatype, MPI_PROC_NULL, tag, comm, request);
}

/* The points that a rank gathers and transforms on a grid. */
static double GridWork(const GridLayout *layout, int rank)
{
  const Box owned = GridOwnedBox(layout, rank);
  /* Padding makes a shared grid 8 times larger, of which the transforms skip about half. */
  if (layout->shared) return 5 * (double)BoxCells(owned);
  double points = 1;
  for (int a = 0; a < 3; a++) {
    points *= ceil((double)owned.count[a] / (double)layout->tilings[a].step) * (double)layout->tilings[a].length;
  }
  return points + (double)BoxCells(GridSourceBox(layout, rank));
}

/* Finds the rank with the most work. The grids follow one another, and each waits for its own busiest rank: the work
   on that path is `path_factor` times this rank's. */
static int BusiestRank(const Job *job, double *path_factor)
{
  GridLayout layouts[SPLIT_GRIDS_MAX];
  GridLayoutsChoose(&job->plan, &job->partition, layouts);
  double most_on_grid[SPLIT_GRIDS_MAX] = {0}, most = 0, path = 0;
  int busiest = 0;
  for (int rank = 0; rank < job->partition.ranks; rank++) {
    double total = 0;
    for (int g = 0; g < job->plan.grid_count; g++) {
      const double work = GridWork(&layouts[g], rank);
      most_on_grid[g] = fmax(most_on_grid[g], work);
      total += work;
    }
    if (total > most) busiest = rank;
    most = fmax(most, total);
  }
  for (int g = 0; g < job->plan.grid_count; g++) path += most_on_grid[g];
  *path_factor = path / most;
  return busiest;
}

static double Seconds(void)
{
  struct timespec now;
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static PetscErrorCode TimeInTurns(Split *split, Fixture *box, Fixture *yardstick, double fastest[2])
{
  const DemagLines lines = {.read = FixtureRead, .write = FixtureWrite, .context = box};
  const double end = Seconds() + TIMED_SECONDS;
  fastest[0] = fastest[1] = INFINITY;
  for (int call = 0; call < CALLS_MIN || Seconds() < end; call++) {
    const double start = Seconds();
    PetscCall(SplitConvolve(split, DEMAG_SINGLE, &lines));
    const double middle = Seconds();
    PetscCall(FixtureConvolve(yardstick, DEMAG_SINGLE));
    fastest[0] = fmin(fastest[0], middle - start);
    fastest[1] = fmin(fastest[1], Seconds() - middle);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode CreateMesh(const PetscInt cells[3], Fixture *fixture)
{
  const LatticeShape shape = MeshShape(cells, (Vec3){1e-9, 1e-9, 1e-9}, 0);
  return FixtureCreate(&shape, DEMAG_CELLS, (Vec3){0, 0, 0}, fixture);
}

/* M and H on the rank's box, with no convolution of their own. */
static PetscErrorCode CreateBox(Box owned, Fixture *box)
{
  const LatticeShape shape = MeshShape(owned.count, (Vec3){1e-9, 1e-9, 1e-9}, 0);
  *box = (Fixture){0};
  PetscCall(LatticeCreate(PETSC_COMM_WORLD, &shape, &box->lattice));
  PetscCall(LatticeCreateField(box->lattice, &box->m));
  PetscCall(LatticeCreateField(box->lattice, &box->h));
  for (PetscInt i = 0; i < box->lattice->line_count * box->lattice->line_stride; i++) {
    Store(box->m, i, SeededMagnetisation(i));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode TimeJob(const Job *job, const PetscInt yardstick_cells[3])
{
  double path_factor, fastest[2];
  Fixture box, yardstick;
  Split *split;
  MPI_Comm outer;
  Lattice lattice = {.shape = job->shape, .partition = job->partition};
  job_rank = BusiestRank(job, &path_factor);
  lattice.box = PartitionBox(&job->partition, job_rank);
  PetscCall(CreateBox(lattice.box, &box));
  PetscCall(CreateMesh(yardstick_cells, &yardstick));
  PetscCallMPI(MPI_Comm_dup(PETSC_COMM_WORLD, &outer));
  PetscCall(PetscCommDuplicate(outer, &lattice.comm, NULL));
  job_comm = lattice.comm;
  PetscCall(SplitCreate(&lattice, &job->plan, (Vec3){0, 0, 0}, &split));
  PetscCall(TimeInTurns(split, &box, &yardstick, fastest));
  printf("{\"rank\": %d, \"seconds\": %.6g, \"path_factor\": %.6g, \"yardstick_seconds\": %.6g}\n", job_rank,
         fastest[0], path_factor, fastest[1]);
  PetscCall(SplitDestroy(&split));
  job_comm = MPI_COMM_NULL;
  PetscCall(PetscCommDestroy(&lattice.comm));
  PetscCallMPI(MPI_Comm_free(&outer));
  PetscCall(FixtureDestroy(&yardstick));
  PetscCall(FixtureDestroy(&box));
  return PETSC_SUCCESS;
}

int main(int argc, char **argv)
{
  Job job;
  PetscInt cells[3] = {0};
  for (int a = 0; a < 3 && argc == JOB_WORDS + 4; a++) cells[a] = (PetscInt)strtol(argv[JOB_WORDS + 1 + a], NULL, 10);
  if (cells[0] < 1 || cells[1] < 1 || cells[2] < 1 || !JobRead(argv + 1, &job) || !JobIsSplit(&job)) {
    (void)fprintf(stderr, "usage: %s NX NY NZ PX PY PZ RANKS ACCURACY NX NY NZ, for a mesh that splits\n", argv[0]);
    return 2;
  }
  PetscCall(PetscInitializeNoArguments());
  PetscCall(TimeJob(&job, cells));
  PetscCall(PetscFinalize());
  return 0;
}
