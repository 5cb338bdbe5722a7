/* DemagMemory against the growth of the process, and its bounds on large meshes and many ranks. */
#include <stdio.h>
#include <sys/resource.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "fixture.h"
#include "support/check.h"

static const Vec3 SIDES = {2e-9, 3e-9, 4e-9};

static double PeakBytes(void)
{
  struct rusage usage;
  getrusage(RUSAGE_SELF, &usage);
  return 1024 * (double)usage.ru_maxrss;
}

/* Forgets what an earlier set-up took and handed back, where Linux allows it. */
static double NewPeakBytes(void)
{
#ifdef __GLIBC__
  (void)malloc_trim(0);
#endif
  FILE *file = fopen("/proc/self/clear_refs", "w");
  if (file) {
    (void)fputs("5", file);
    (void)fclose(file);
  }
  return PeakBytes();
}

/* The fixtures are all kept until the end, so that each adds to the peak. */
static PetscErrorCode CheckGrowth(const LatticeShape *shape, DemagSource source, Fixture *fixture)
{
  PetscCall(LatticeCreate(PETSC_COMM_WORLD, shape, &fixture->lattice));
  double growth = -NewPeakBytes();
  PetscCall(DemagCreate(fixture->lattice, source, (Vec3){0, 0, 0}, &fixture->demag));
  growth += PeakBytes();
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &growth, 1, MPI_DOUBLE, MPI_MAX, PETSC_COMM_WORLD));
  CHECK_CLOSE(growth / DemagMemory(shape, &fixture->lattice->partition, source), 1, 0.1);
  return PETSC_SUCCESS;
}

static PetscErrorCode CheckSplitGrowth(const LatticeShape *shape, Fixture *fixture)
{
  PetscCall(LatticeCreate(PETSC_COMM_WORLD, shape, &fixture->lattice));
  double growth = -NewPeakBytes();
  PetscCall(DemagCreateSplit(fixture->lattice, DEMAG_CELLS, 1e-6, (Vec3){0, 0, 0}, &fixture->demag));
  growth += PeakBytes();
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &growth, 1, MPI_DOUBLE, MPI_MAX, PETSC_COMM_WORLD));
  CHECK_CLOSE(growth / DemagSplitMemory(shape, &fixture->lattice->partition, DEMAG_CELLS, 1e-6), 1, 0.1);
  return PETSC_SUCCESS;
}

static double BytesOfCell(const PetscInt cells[3], int ranks)
{
  const LatticeShape shape = MeshShape(cells, SIDES, 0);
  const Partition partition = PartitionChoose(cells, ranks);
  return DemagMemory(&shape, &partition, DEMAG_CELLS) * ranks / (double)LatticeSiteCount(&shape);
}

static PetscErrorCode Test(void)
{
  const LatticeShape film = MeshShape((PetscInt[]){500, 400, 1}, SIDES, 0);
  LatticeShape crystal = MeshShape((PetscInt[]){64, 64, 64}, SIDES, 0);
  crystal.vectors[1].x = 1e-9;
  const LatticeShape large_film = MeshShape((PetscInt[]){1500, 1000, 1}, SIDES, 0);
  Fixture fixtures[3];
  PetscCall(CheckSplitGrowth(&large_film, &fixtures[2]));
  PetscCall(CheckGrowth(&film, DEMAG_CELLS, &fixtures[0]));
  PetscCall(CheckGrowth(&crystal, DEMAG_POINTS, &fixtures[1]));
  for (int i = 0; i < 3; i++) {
    PetscCall(DemagDestroy(&fixtures[i].demag));
    PetscCall(LatticeDestroy(&fixtures[i].lattice));
  }

  CHECK(BytesOfCell((PetscInt[]){1024, 1024, 1}, 1) < 135);
  CHECK(BytesOfCell((PetscInt[]){128, 128, 64}, 1) < 155);
  CHECK(BytesOfCell((PetscInt[]){1000, 1000, 1000}, 4096) < 400);
  CHECK(BytesOfCell((PetscInt[]){32000, 32000, 1}, 4096) < 400);
  return PETSC_SUCCESS;
}

int main(int argc, char **argv)
{
  return RunTest(argc, argv, Test);
}
