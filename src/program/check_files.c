/* Writes a checkpoint and an OVF file from all ranks, reads them back, and removes them. */
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "io/checkpoint.h"
#include "io/file.h"
#include "io/ovf.h"
#include "program/check_install.h"

/* No two values are alike, so a misplaced one shows. */
static void NumberSites(const Lattice *lattice, double *values)
{
  for (const Row *row = lattice->rows; row < lattice->rows + lattice->row_count; row++) {
    for (PetscInt i = 0; i < row->count; i++) values[row->start + i] = 1 + (double)RowGlobalSite(lattice, row, i);
  }
}

static PetscErrorCode Compare(const Lattice *lattice, const double *written, const double *read, const char *what)
{
  const bool same = lattice->size == 0 || memcmp(written, read, (size_t)lattice->size * sizeof *read) == 0;
  return CheckOnAllRanks(lattice->comm, same, PETSC_ERR_FILE_WRITE, "%s reads back with other values", what);
}

static PetscErrorCode TryOvf(const Lattice *lattice, const char *folder, const double *values)
{
  char path[PATH_SIZE];
  OvfField read;
  PetscCall(FileJoinPath(lattice->comm, folder, "sites.ovf", path));
  PetscCall(OvfWrite(lattice, path, NamedScalar("site", "1", values), 0));
  PetscCall(OvfRead(lattice, (OvfRequest){.path = path, .place = "reading back", .kind = OVF_SCALAR}, &read));
  const PetscErrorCode error = Compare(lattice, values, read.values, "an OVF file");
  PetscCall(OvfFieldDestroy(&read));
  return error;
}

static PetscErrorCode VisitValues(Checkpoint *checkpoint, const Lattice *lattice, double *values)
{
  StateVisitor *visitor = CheckpointVisitor(checkpoint, lattice);
  return visitor->sites(visitor, "sites", values, PETSC_DOUBLE, 1, (size_t)lattice->size);
}

static PetscErrorCode TryCheckpoint(const Lattice *lattice, const char *folder, double *values, double *read)
{
  Checkpoint *checkpoint;
  PetscCall(CheckpointCreate(lattice->comm, folder, &checkpoint));
  PetscErrorCode error = VisitValues(checkpoint, lattice, values);
  PetscCall(error ? CheckpointClose(&checkpoint) : CheckpointCommit(&checkpoint));
  PetscCall(error);
  PetscCall(CheckpointOpen(lattice->comm, folder, &checkpoint));
  PetscCheck(checkpoint, lattice->comm, PETSC_ERR_FILE_WRITE, "a checkpoint is gone once it has been written");
  error = VisitValues(checkpoint, lattice, read);
  PetscCall(CheckpointClose(&checkpoint));
  PetscCall(error);
  return Compare(lattice, values, read, "a checkpoint");
}

static PetscErrorCode TryFiles(MPI_Comm comm, const char *folder)
{
  const PetscInt side = CheckCubeSide(comm);
  const LatticeShape shape = {.cells = {side, side, side},
                              .vectors = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}},
                              .basis_count = 1,
                              .basis = &(Vec3){0.5, 0.5, 0.5}};
  Lattice *lattice;
  double *values, *read;
  PetscCall(LatticeCreate(comm, &shape, &lattice));
  PetscCall(PetscCalloc2(lattice->size, &values, lattice->size, &read));
  NumberSites(lattice, values);
  PetscErrorCode error = TryOvf(lattice, folder, values);
  if (!error) error = TryCheckpoint(lattice, folder, values, read);
  PetscCall(PetscFree2(values, read));
  PetscCall(LatticeDestroy(&lattice));
  return error;
}

static bool HasLocks(const char *folder)
{
  char path[PATH_SIZE + sizeof "/lock"];
  (void)snprintf(path, sizeof path, "%s/lock", folder);
  const int descriptor = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0666);
  if (descriptor < 0) return false;
  const int error = FileLock(descriptor);
  (void)close(descriptor);
  return !error;
}

static void RemoveFolder(const char *folder)
{
  DIR *list = opendir(folder);
  if (!list) return;
  for (const struct dirent *entry; (entry = readdir(list));) (void)unlinkat(dirfd(list), entry->d_name, 0);
  (void)closedir(list);
  (void)rmdir(folder);
}

PetscErrorCode CheckFiles(MPI_Comm comm, const char *directory, bool *has_locks)
{
  int rank;
  char folder[PATH_SIZE];
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCall(FileJoinPath(comm, directory, "midspin-check-XXXXXX", folder));
  int cause = rank == 0 ? FileMakeDirectory(directory) : 0;
  if (rank == 0 && !cause && !mkdtemp(folder)) cause = errno;
  PetscCall(FileCheckWrite(comm, directory, cause));
  PetscCallMPI(MPI_Bcast(folder, PATH_SIZE, MPI_CHAR, 0, comm));

  *has_locks = rank == 0 && HasLocks(folder);
  PetscCallMPI(MPI_Bcast(has_locks, 1, MPI_C_BOOL, 0, comm));
  const PetscErrorCode error = TryFiles(comm, folder);
  if (rank == 0) RemoveFolder(folder);
  return error;
}
