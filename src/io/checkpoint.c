#include "io/checkpoint.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "io/hdf5_file.h"
#include "io/seal.h"

enum { FORMAT_VERSION = 1, ITEM_NAME_SIZE = 256 };

struct Checkpoint {
  MPI_Comm comm;
  char directory[PATH_SIZE], current[PATH_SIZE], previous[PATH_SIZE];
  StateVisitor visitor;
  const Lattice *lattice;
  const char *group;
  Hdf5Writer writer; /* of a created one */
  hid_t opened;      /* of an opened one; else negative */
};

static PetscErrorCode CheckItem(const Checkpoint *checkpoint, bool holds, const char *name, const char *fault)
{
  return CheckOnAllRanks(checkpoint->comm, holds, PETSC_ERR_USER_INPUT, "cannot resume from %s: its item '%s' %s",
                         checkpoint->current, name, fault);
}

static PetscErrorCode OpenItem(const Checkpoint *checkpoint, const char *name, hid_t *dataset)
{
  *dataset = H5Dopen2(checkpoint->opened, name, H5P_DEFAULT);
  return CheckItem(checkpoint, *dataset >= 0, name, "is missing");
}

static PetscErrorCode CloseItem(const Checkpoint *checkpoint, const char *name, hid_t dataset, bool fits, bool read)
{
  (void)H5Dclose(dataset);
  PetscCall(CheckItem(checkpoint, fits, name, "does not have the size that this problem needs"));
  return CheckItem(checkpoint, read, name, "cannot be read");
}

static PetscErrorCode VisitNumbers(StateVisitor *visitor, const char *short_name, double *values, size_t count)
{
  Checkpoint *checkpoint = visitor->context;
  char name[ITEM_NAME_SIZE];
  PetscCall(PetscSNPrintf(name, sizeof name, "%s%s", checkpoint->group, short_name));
  if (!visitor->restoring) return Hdf5WriteNumbers(&checkpoint->writer, name, values, count);

  hid_t dataset;
  PetscCall(OpenItem(checkpoint, name, &dataset));
  const hid_t space = H5Dget_space(dataset);
  const bool fits = H5Sget_simple_extent_npoints(space) == (hssize_t)count;
  (void)H5Sclose(space);
  const bool read =
      fits && (count == 0 || H5Dread(dataset, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, values) >= 0);
  return CloseItem(checkpoint, name, dataset, fits, read);
}

static bool HasItem(const StateVisitor *visitor, const char *short_name)
{
  const Checkpoint *checkpoint = visitor->context;
  char name[ITEM_NAME_SIZE];
  (void)snprintf(name, sizeof name, "%s%s", checkpoint->group, short_name);
  return H5Lexists(checkpoint->opened, name, H5P_DEFAULT) > 0;
}

static PetscErrorCode ReadSites(const Checkpoint *checkpoint, Hdf5Sites item)
{
  const Lattice *lattice = checkpoint->lattice;
  hid_t dataset;
  char *packed;
  PetscCall(OpenItem(checkpoint, item.name, &dataset));
  PetscCall(PetscMalloc1(PieceCapacity(lattice) * (size_t)item.sites.components * item.sites.value_size, &packed));
  const bool fits = Hdf5HasShape(dataset, lattice, item);
  bool read = fits;
  for (Piece piece = {0}; read && PieceNext(lattice, &piece);) {
    read = Hdf5ReadPiece(dataset, lattice, &piece, item, packed) >= 0;
    if (read) PieceUnpack(lattice, &piece, packed, item.sites);
  }
  PetscCall(PetscFree(packed));
  return CloseItem(checkpoint, item.name, dataset, fits, read);
}

static PetscErrorCode VisitSites(StateVisitor *visitor, const char *short_name, void *values, PetscDataType type,
                                 int components, size_t stride)
{
  Checkpoint *checkpoint = visitor->context;
  char name[ITEM_NAME_SIZE];
  PetscCall(PetscSNPrintf(name, sizeof name, "%s%s", checkpoint->group, short_name));
  PetscCheck(checkpoint->lattice && (type == PETSC_DOUBLE || type == PETSC_FLOAT), checkpoint->comm,
             PETSC_ERR_ARG_WRONG, "the item '%s' needs a lattice, and doubles or floats", name);
  const size_t size = type == PETSC_DOUBLE ? sizeof(double) : sizeof(float);
  const void **arrays;
  PetscCall(PetscCalloc1(components, &arrays));
  for (int c = 0; values && c < components; c++) arrays[c] = (char *)values + (size_t)c * stride * size;
  const Hdf5Sites item = {.name = name, .layout = HDF5_GRID, .sites = {components, size, arrays}};
  const PetscErrorCode error =
      visitor->restoring ? ReadSites(checkpoint, item) : Hdf5WriteSites(&checkpoint->writer, checkpoint->lattice, item);
  PetscCall(PetscFree(arrays));
  return error;
}

StateVisitor *CheckpointVisitor(Checkpoint *checkpoint, const Lattice *lattice)
{
  return CheckpointGroupVisitor(checkpoint, lattice, "");
}

StateVisitor *CheckpointGroupVisitor(Checkpoint *checkpoint, const Lattice *lattice, const char *group)
{
  checkpoint->lattice = lattice;
  checkpoint->group = group;
  checkpoint->visitor = (StateVisitor){.numbers = VisitNumbers,
                                       .sites = VisitSites,
                                       .has = HasItem,
                                       .restoring = checkpoint->opened >= 0,
                                       .context = checkpoint};
  return &checkpoint->visitor;
}

static PetscErrorCode New(MPI_Comm comm, const char *directory, Checkpoint **checkpoint)
{
  Checkpoint new_one = {.comm = comm, .opened = H5I_INVALID_HID};
  *checkpoint = NULL;
  PetscCall(FileJoinPath(comm, directory, ".", new_one.directory));
  PetscCall(FileJoinPath(comm, directory, CHECKPOINT_NAME, new_one.current));
  PetscCall(FileJoinPath(comm, directory, CHECKPOINT_PREVIOUS_NAME, new_one.previous));
  PetscCall(PetscNew(checkpoint));
  **checkpoint = new_one;
  return PETSC_SUCCESS;
}

PetscErrorCode CheckpointClose(Checkpoint **checkpoint)
{
  if (!*checkpoint) return PETSC_SUCCESS;
  Hdf5Discard(&(*checkpoint)->writer);
  if ((*checkpoint)->opened >= 0) (void)H5Fclose((*checkpoint)->opened);
  return PetscFree(*checkpoint);
}

PetscErrorCode CheckpointCreate(MPI_Comm comm, const char *directory, Checkpoint **checkpoint)
{
  PetscCall(New(comm, directory, checkpoint));
  const PetscErrorCode error =
      Hdf5Create(comm, (*checkpoint)->current, FORMAT_VERSION, SEAL_SIZE, &(*checkpoint)->writer);
  if (error) PetscCall(CheckpointClose(checkpoint));
  return error;
}

PetscErrorCode CheckpointWriteText(Checkpoint *checkpoint, const char *name, const char *text)
{
  return Hdf5WriteText(&checkpoint->writer, name, text);
}

/* A second link keeps checkpoint.h5 in place throughout. Without hard links there is a moment when only the previous
   one exists, which is still safe. Returns an errno. */
static int KeepAsPrevious(const Checkpoint *checkpoint)
{
  if (access(checkpoint->current, F_OK)) return 0;
  if (unlink(checkpoint->previous) && errno != ENOENT) return errno;
  if (!link(checkpoint->current, checkpoint->previous)) return 0;
  return rename(checkpoint->current, checkpoint->previous) ? errno : 0;
}

/* This also puts the names of earlier snapshots on the disk. Returns an errno. */
static int SyncDirectory(const char *path)
{
  const int descriptor = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (descriptor < 0) return errno;
  const int error = FileSync(descriptor);
  (void)close(descriptor);
  return error;
}

/* Whether the finished draft opens, and holds what was in memory. */
static PetscErrorCode ReadBack(Draft *draft)
{
  const hid_t file = Hdf5Open(draft->comm, draft->temporary);
  bool right = file >= 0;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &right, 1, MPI_C_BOOL, MPI_LAND, draft->comm));
  if (right) PetscCall(SealCheckItems(draft->comm, draft->temporary, file, &right));
  if (file >= 0) (void)H5Fclose(file);
  if (!right) DraftFail(draft, "it does not read back as it was written");
  return DraftSync(draft);
}

static PetscErrorCode Commit(Checkpoint *checkpoint)
{
  Draft *draft = &checkpoint->writer.draft;
  PetscCall(Hdf5Finish(&checkpoint->writer));
  PetscCall(SealWrite(draft, FORMAT_VERSION));
  PetscCall(ReadBack(draft));
  const int error = draft->rank == 0 ? KeepAsPrevious(checkpoint) : 0;
  if (error) DraftFail(draft, strerror(error));
  PetscCall(DraftCommit(draft));
  return FileCheckWrite(draft->comm, draft->path, draft->rank == 0 ? SyncDirectory(checkpoint->directory) : 0);
}

PetscErrorCode CheckpointCommit(Checkpoint **checkpoint)
{
  const PetscErrorCode error = Commit(*checkpoint);
  PetscCall(CheckpointClose(checkpoint));
  return error;
}

/* Opens `path` if it is whole. */
static PetscErrorCode TryToOpen(Checkpoint *checkpoint, const char *path, SealState *state)
{
  const MPI_Comm comm = checkpoint->comm;
  int version = 0;
  PetscCall(SealCheck(comm, path, state, &version));
  if (*state != SEAL_WHOLE) return PETSC_SUCCESS;
  PetscCheck(version <= FORMAT_VERSION, comm, PETSC_ERR_USER_INPUT,
             "%s has format version %d, and this midspin reads up to version %d; resume with a newer midspin", path,
             version, FORMAT_VERSION);

  checkpoint->opened = Hdf5Open(comm, path);
  PetscCall(CheckOnAllRanks(comm, checkpoint->opened >= 0, PETSC_ERR_USER_INPUT, "HDF5 cannot open %s", path));
  bool right;
  PetscCall(SealCheckItems(comm, path, checkpoint->opened, &right));
  if (right) return PETSC_SUCCESS;
  (void)H5Fclose(checkpoint->opened);
  checkpoint->opened = H5I_INVALID_HID;
  *state = SEAL_BROKEN;
  return PETSC_SUCCESS;
}

static PetscErrorCode OpenNewest(Checkpoint *checkpoint)
{
  static const char *const faults[] = {[SEAL_NO_FILE] = "missing", [SEAL_BROKEN] = "damaged"};
  const MPI_Comm comm = checkpoint->comm;
  SealState current, previous;
  PetscCall(TryToOpen(checkpoint, checkpoint->current, &current));
  if (current == SEAL_WHOLE) return PETSC_SUCCESS;
  PetscCall(TryToOpen(checkpoint, checkpoint->previous, &previous));
  if (current == SEAL_NO_FILE && previous == SEAL_NO_FILE) return PETSC_SUCCESS;
  PetscCheck(previous == SEAL_WHOLE, comm, PETSC_ERR_USER_INPUT,
             "cannot resume: %s is %s, and %s is %s; start again with -overwrite", checkpoint->current, faults[current],
             checkpoint->previous, faults[previous]);
  PetscCall(Warn(comm, "%s is %s; falling back to the checkpoint before it, %s", checkpoint->current, faults[current],
                 checkpoint->previous));

  /* Or else the next commit would keep the damaged file in place of the whole one. */
  int rank;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  if (rank == 0) (void)unlink(checkpoint->current);
  return PetscStrncpy(checkpoint->current, checkpoint->previous, sizeof checkpoint->current);
}

PetscErrorCode CheckpointOpen(MPI_Comm comm, const char *directory, Checkpoint **checkpoint)
{
  PetscCall(New(comm, directory, checkpoint));
  const PetscErrorCode error = OpenNewest(*checkpoint);
  if (error || (*checkpoint)->opened < 0) PetscCall(CheckpointClose(checkpoint));
  return error;
}

PetscErrorCode CheckpointHas(const Checkpoint *checkpoint, const char *name, bool *has)
{
  *has = H5Lexists(checkpoint->opened, name, H5P_DEFAULT) > 0;
  return PETSC_SUCCESS;
}

PetscErrorCode CheckpointReadText(const Checkpoint *checkpoint, const char *name, char **text)
{
  hid_t dataset;
  *text = NULL;
  PetscCall(OpenItem(checkpoint, name, &dataset));
  PetscCall(PetscCalloc1(H5Dget_storage_size(dataset) + 1, text));
  const hid_t type = H5Dget_type(dataset);
  const bool read =
      H5Tget_class(type) == H5T_STRING && H5Dread(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, *text) >= 0;
  (void)H5Tclose(type);
  const PetscErrorCode error = CloseItem(checkpoint, name, dataset, true, read);
  if (error) PetscCall(PetscFree(*text));
  return error;
}
