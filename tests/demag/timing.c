/* Prints the cost of the demagnetising field on a mesh: time_demag -cells 400,100,1 [-precision double]
   [-periodic 3] [-split 1e-6] [-seconds 1] [-fftw]

   Bit a of -periodic makes axis a periodic, and -split gives the accuracy of the split convolution. The time is that of
   the fastest call, and includes copying M in and H out. With -fftw, it also times FFTW on the transforms alone of an
   open film, in single precision on one rank. */
#include <time.h>

#include "fftw_film.h"
#include "fixture.h"

/* Processor time, which other jobs on the machine disturb less. A rank that waits for a message spins, so it counts. */
static double Seconds(void)
{
  struct timespec now;
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static PetscErrorCode TimeConvolution(Fixture *fixture, DemagPrecision precision, double seconds, double *fastest)
{
  *fastest = INFINITY;
  for (double total = 0; total < seconds;) {
    double time = -Seconds();
    PetscCall(FixtureConvolve(fixture, precision));
    time += Seconds();
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &time, 1, MPI_DOUBLE, MPI_MAX, PETSC_COMM_WORLD));
    *fastest = fmin(*fastest, time);
    total += time;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode TimeFftw(const PetscInt cells[3], double seconds, double *fastest)
{
  FftwFilm film;
  PetscCall(FftwFilmCreate((int)cells[0], (int)cells[1], &film));
  *fastest = INFINITY;
  for (const double end = Seconds() + seconds; Seconds() < end;) {
    const double start = Seconds();
    FftwFilmThereAndBack(&film);
    *fastest = fmin(*fastest, Seconds() - start);
  }
  FftwFilmDestroy(&film);
  return PETSC_SUCCESS;
}

/* Makes the fixture's convolution. An accuracy of 0 stands for the whole one. */
static PetscErrorCode TimeSetUp(Fixture *fixture, double accuracy, double *seconds)
{
  *seconds = -Seconds();
  if (accuracy > 0)
    PetscCall(DemagCreateSplit(fixture->lattice, DEMAG_CELLS, accuracy, (Vec3){0, 0, 0}, &fixture->demag));
  else
    PetscCall(DemagCreate(fixture->lattice, DEMAG_CELLS, (Vec3){0, 0, 0}, &fixture->demag));
  *seconds += Seconds();
  return PETSC_SUCCESS;
}

int main(int argc, char **argv)
{
  static const char *const PRECISIONS[] = {[DEMAG_DOUBLE] = "double", [DEMAG_SINGLE] = "single"};
  PetscInt cells[3] = {400, 100, 1}, axes = 3, periodic = 0, precision = DEMAG_SINGLE;
  double seconds = 1, accuracy = 0, set_up = 0, time;
  PetscBool fftw = PETSC_FALSE;
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(PetscOptionsGetIntArray(NULL, NULL, "-cells", cells, &axes, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-periodic", &periodic, NULL));
  PetscCall(PetscOptionsGetEList(NULL, NULL, "-precision", PRECISIONS, 2, &precision, NULL));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-split", &accuracy, NULL));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-seconds", &seconds, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-fftw", &fftw, NULL));

  const LatticeShape shape = MeshShape(cells, (Vec3){2.5e-9, 2.5e-9, 3e-9}, (int)periodic);
  Fixture fixture;
  PetscCall(FixtureCreateFields(&shape, &fixture));
  PetscCall(TimeSetUp(&fixture, accuracy, &set_up));
  PetscCall(TimeConvolution(&fixture, (DemagPrecision)precision, seconds, &time));

  const Partition *partition = &fixture.lattice->partition;
  const double bytes = accuracy > 0 ? DemagSplitMemory(&shape, partition, DEMAG_CELLS, accuracy)
                                    : DemagMemory(&shape, partition, DEMAG_CELLS);
  const double count = (double)LatticeSiteCount(&shape);
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%.1f ns a cell, set-up %.3g s, %.0f bytes a cell\n", 1e9 * time / count,
                        set_up, bytes * partition->ranks / count));
  if (fftw) {
    PetscCheck(cells[2] == 1 && !periodic && precision == DEMAG_SINGLE && partition->ranks == 1, PETSC_COMM_WORLD,
               PETSC_ERR_USER_INPUT, "-fftw needs an open film, single precision and one rank");
    PetscCall(TimeFftw(cells, seconds, &time));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "FFTW, transforms alone: %.1f ns a cell\n", 1e9 * time / count));
  }
  PetscCall(FixtureDestroy(&fixture));
  PetscCall(PetscFinalize());
  return 0;
}
