#ifndef _GNU_SOURCE
#define _GNU_SOURCE /* NOLINT: for fallocate */
#endif
#include "io/hdf5_file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "io/checksum.h"
#include "io/piece_writer.h"

/* Bytes. The first is a generous bound on the metadata of an item and of each group in its name. */
enum { METADATA_ALLOWANCE = 2048, RESERVE_STEP = 1 << 15 };

/* A block of a dataset. */
typedef struct {
  int rank;
  hsize_t start[4], count[4];
} Slab;

static bool IsParallel(MPI_Comm comm)
{
  int ranks = 1;
  (void)MPI_Comm_size(comm, &ranks);
  return ranks > 1;
}

/* Collective. On NFS, MPI-IO locks whatever it reads or writes, and ends the job if it cannot. Lustre without locks
   says ENOSYS, and needs none. */
static bool LacksLocks(MPI_Comm comm, const char *path)
{
  int rank = 0, lacks = 0;
  (void)MPI_Comm_rank(comm, &rank);
  const int descriptor = rank == 0 && IsParallel(comm) ? open(path, O_RDONLY | O_CLOEXEC) : -1;
  if (descriptor >= 0) {
    struct flock first_byte = {.l_type = F_RDLCK, .l_whence = SEEK_SET, .l_len = 1};
    lacks = fcntl(descriptor, F_SETLK, &first_byte) && errno != ENOSYS && errno != EAGAIN && errno != EACCES;
    (void)close(descriptor);
  }
  (void)MPI_Bcast(&lacks, 1, MPI_INT, 0, comm);
  return lacks;
}

static bool CallsHdf5(const Hdf5Writer *writer)
{
  return !writer->funnelled || writer->draft.rank == 0;
}

/* One rank alone spares itself the start-up of MPI-IO. */
static hid_t CreateAccessList(MPI_Comm comm)
{
  (void)H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
  const hid_t list = H5Pcreate(H5P_FILE_ACCESS);
  /* Values go straight to the file, so that a failure shows in the write and not in the closing. */
  (void)H5Pset_sieve_buf_size(list, 0);
#if H5_VERSION_GE(1, 12, 1) || (H5_VERSION_GE(1, 10, 7) && !H5_VERSION_GE(1, 11, 0))
  /* The directory has its own lock, and a viewer that has a file open must not stop the job. */
  (void)H5Pset_file_locking(list, false, true);
#endif
  if (!IsParallel(comm)) return list;

  /* Prefer ROMIO where Open MPI has it. Its other MPI-IO makes lock files and named semaphores on each open, which a
     kill leaves behind. It reads these settings when the first file is opened. */
  (void)setenv("OMPI_MCA_io_romio321_priority", "50", 0);
  (void)setenv("OMPI_MCA_io_romio341_priority", "50", 0);
  if (H5Pset_fapl_mpio(list, comm, MPI_INFO_NULL) >= 0 && H5Pset_all_coll_metadata_ops(list, true) >= 0) return list;
  (void)H5Pclose(list);
  return H5I_INVALID_HID;
}

/* Goes to the directory of `*path`, and leaves only the name in it. Returns the way back, or -1 if it did not go. */
static int EnterDirectory(const char **path)
{
  const char *slash = strrchr(*path, '/');
  const int home = slash ? open(".", O_RDONLY | O_DIRECTORY | O_CLOEXEC) : -1;
  if (home < 0) return -1;
  char directory[PATH_SIZE];
  (void)snprintf(directory, sizeof directory, "%.*s", (int)(slash + 1 - *path), *path);
  if (!chdir(directory)) *path = slash + 1;
  return home;
}

/* Creates the file if there is a `creation` list. MPI-IO gets a bare name: ROMIO takes all before a colon for a kind of
   file system, and Open MPI 4.1 overruns a buffer on long paths. */
static hid_t OpenFile(MPI_Comm comm, const char *path, hid_t creation)
{
  const hid_t access = CreateAccessList(comm);
  const int home = IsParallel(comm) ? EnterDirectory(&path) : -1;
  const hid_t file =
      creation >= 0 ? H5Fcreate(path, H5F_ACC_TRUNC, creation, access) : H5Fopen(path, H5F_ACC_RDONLY, access);
  const bool lost = home >= 0 && fchdir(home);
  if (home >= 0) (void)close(home);
  (void)H5Pclose(access);
  return lost ? H5I_INVALID_HID : file;
}

hid_t Hdf5Open(MPI_Comm comm, const char *path)
{
  return OpenFile(LacksLocks(comm, path) ? MPI_COMM_SELF : comm, path, H5I_INVALID_HID);
}

static bool IsDiskFault(int error)
{
  return error == ENOSPC || error == EDQUOT || error == EFBIG || error == EIO;
}

/* Notes the failure of an HDF5 call, and passes on its result. Later calls still run, so that ranks keep in step. */
static hid_t Try(Hdf5Writer *writer, hid_t result)
{
  if (result < 0)
    DraftFail(&writer->draft, IsDiskFault(errno) ? strerror(errno) : "the HDF5 library reports a failure");
  return result;
}

void Hdf5Discard(Hdf5Writer *writer)
{
  if (!writer->is_open) return;
  /* If HDF5 1.10 fails to close a file, it crashes at exit. So make room for the metadata that it will write. */
  if (writer->draft.rank == 0) Try(writer, ftruncate(writer->draft.descriptor, 0));
  (void)MPI_Barrier(writer->draft.comm);
  if (writer->id >= 0) (void)H5Fclose(writer->id);
  writer->is_open = false;
  DraftDiscard(&writer->draft);
}

static PetscErrorCode Check(Hdf5Writer *writer)
{
  const PetscErrorCode error = FileCheckCause(writer->draft.comm, writer->draft.path, writer->draft.cause);
  if (!error) return PETSC_SUCCESS;
  Hdf5Discard(writer);
  DraftDiscard(&writer->draft);
  return error;
}

/* Returns an errno. Where the file system has no such service, posix_fallocate writes to every block: that is too slow
   for a large file, and unsafe once others write to it. */
static int SetAside(int descriptor, off_t size, bool is_empty)
{
  if (is_empty) {
    const int error = posix_fallocate(descriptor, 0, size);
    if (IsDiskFault(error)) return error;
  }
#ifdef __linux__
  if (!fallocate(descriptor, 0, 0, size)) return 0;
  if (IsDiskFault(errno)) return errno;
#endif
  return ftruncate(descriptor, size) ? errno : 0;
}

/* HDF5 copes badly with a full disk, so we meet one before it can. */
static PetscErrorCode Reserve(Hdf5Writer *writer, const char *name, off_t bytes)
{
  writer->needed += bytes + METADATA_ALLOWANCE;
  for (; *name; name++) writer->needed += *name == '/' ? METADATA_ALLOWANCE : 2;
  if (writer->needed <= writer->reserved) return PETSC_SUCCESS;
  writer->reserved = writer->needed + RESERVE_STEP;
  const int error =
      writer->draft.rank == 0 ? SetAside(writer->draft.descriptor, writer->reserved, !writer->is_open) : 0;
  if (error) DraftFail(&writer->draft, strerror(error));
  return Check(writer);
}

static void AddAttribute(Hdf5Writer *writer, hid_t object, const char *name, hid_t type, const void *value)
{
  const hid_t space = Try(writer, H5Screate(H5S_SCALAR));
  const hid_t attribute = Try(writer, H5Acreate2(object, name, type, space, H5P_DEFAULT, H5P_DEFAULT));
  Try(writer, H5Awrite(attribute, type, value));
  Try(writer, H5Aclose(attribute));
  Try(writer, H5Sclose(space));
}

static void CreateFile(Hdf5Writer *writer, int format_version, size_t user_block)
{
  errno = 0;
  const hid_t creation = Try(writer, H5Pcreate(H5P_FILE_CREATE));
  Try(writer, H5Pset_userblock(creation, user_block));
  Try(writer, H5Pset_obj_track_times(creation, false));
  const MPI_Comm comm = writer->funnelled ? MPI_COMM_SELF : writer->draft.comm;
  writer->id = Try(writer, OpenFile(comm, writer->draft.temporary, creation));
  Try(writer, H5Pclose(creation));
  AddAttribute(writer, writer->id, "format_version", H5T_NATIVE_INT, &format_version);
}

PetscErrorCode Hdf5Create(MPI_Comm comm, const char *path, int format_version, size_t user_block, Hdf5Writer *writer)
{
  *writer = (Hdf5Writer){.id = H5I_INVALID_HID};
  PetscCall(DraftCreate(comm, path, &writer->draft));
  PetscCall(Reserve(writer, "/", (off_t)user_block));
  /* This finds a rank that cannot see the file, for which MPI-IO would keep the others waiting. */
  PetscCall(DraftShare(&writer->draft, writer->reserved));
  PetscCall(Check(writer));

  writer->funnelled = LacksLocks(comm, writer->draft.temporary);
  if (CallsHdf5(writer)) CreateFile(writer, format_version, user_block);
  writer->is_open = true;
  writer->reserved = 0; /* creating it has emptied it */
  return Check(writer);
}

PetscErrorCode Hdf5Finish(Hdf5Writer *writer)
{
  /* The MPI-IO driver cuts off what was set aside and not used; the plain one may not. */
  const bool trim = writer->funnelled ? CallsHdf5(writer) : !IsParallel(writer->draft.comm);
  hsize_t size = 0;
  errno = 0;
  /* The size is not final until the last flush. */
  if (trim) Try(writer, H5Fflush(writer->id, H5F_SCOPE_GLOBAL));
  if (trim) Try(writer, H5Fget_filesize(writer->id, &size));
  if (CallsHdf5(writer)) Try(writer, H5Fclose(writer->id));
  writer->is_open = false;
  if (trim) Try(writer, ftruncate(writer->draft.descriptor, (off_t)size));
  return Check(writer);
}

/* Without time stamps, the same data make the same file. */
static hid_t CreateDataset(Hdf5Writer *writer, const char *name, hid_t type, Slab whole)
{
  if (!CallsHdf5(writer)) return H5I_INVALID_HID;
  errno = 0;
  const hid_t links = Try(writer, H5Pcreate(H5P_LINK_CREATE)), creation = Try(writer, H5Pcreate(H5P_DATASET_CREATE));
  const hid_t space = Try(writer, H5Screate_simple(whole.rank, whole.count, NULL));
  Try(writer, H5Pset_create_intermediate_group(links, true));
  Try(writer, H5Pset_obj_track_times(creation, false));
  Try(writer, H5Pset_fill_time(creation, H5D_FILL_TIME_NEVER));
  const hid_t dataset = Try(writer, H5Dcreate2(writer->id, name, type, space, links, creation, H5P_DEFAULT));
  Try(writer, H5Sclose(space));
  Try(writer, H5Pclose(creation));
  Try(writer, H5Pclose(links));
  return dataset;
}

/* `checksum` is this rank's part. */
static PetscErrorCode CloseDataset(Hdf5Writer *writer, hid_t dataset, uint64_t checksum)
{
  PetscCall(ChecksumCombine(writer->draft.comm, &checksum));
  if (CallsHdf5(writer)) {
    AddAttribute(writer, dataset, HDF5_CHECKSUM, H5T_NATIVE_UINT64, &checksum);
    Try(writer, H5Dclose(dataset));
  }
  return Check(writer);
}

static PetscErrorCode WriteFromFirstRank(Hdf5Writer *writer, const char *name, hid_t type, Slab whole,
                                         const void *values, size_t bytes)
{
  PetscCall(Reserve(writer, name, (off_t)bytes));
  const hid_t dataset = CreateDataset(writer, name, type, whole);
  const bool writes = writer->draft.rank == 0 && bytes > 0;
  if (writes) Try(writer, H5Dwrite(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values));
  return CloseDataset(writer, dataset, writes ? ChecksumPart(values, bytes, 0) : 0);
}

PetscErrorCode Hdf5WriteNumbers(Hdf5Writer *writer, const char *name, const double *values, size_t count)
{
  const Slab whole = {.rank = 1, .count = {count}};
  return WriteFromFirstRank(writer, name, H5T_NATIVE_DOUBLE, whole, values, count * sizeof(double));
}

/* `size` counts the final null. */
static hid_t CreateTextType(Hdf5Writer *writer, size_t size)
{
  const hid_t type = Try(writer, H5Tcopy(H5T_C_S1));
  Try(writer, H5Tset_size(type, size));
  return type;
}

PetscErrorCode Hdf5WriteText(Hdf5Writer *writer, const char *name, const char *text)
{
  uint64_t size = strlen(text) + 1;
  PetscCallMPI(MPI_Bcast(&size, 1, MPI_UINT64_T, 0, writer->draft.comm));
  const hid_t type = CreateTextType(writer, size);
  const PetscErrorCode error = WriteFromFirstRank(writer, name, type, (Slab){.rank = 0}, text, size);
  (void)H5Tclose(type);
  return error;
}

static hid_t ValueType(Hdf5Sites item)
{
  return item.sites.value_size == sizeof(float) ? H5T_NATIVE_FLOAT : H5T_NATIVE_DOUBLE;
}

static Slab PieceSlab(const Lattice *lattice, const Piece *piece, Hdf5Sites item)
{
  const hsize_t components = (hsize_t)item.sites.components, basis = (hsize_t)lattice->shape.basis_count;
  if (item.layout == HDF5_LIST) return (Slab){2, {(hsize_t)piece->first_site}, {piece->site_count, components}};
  const PetscInt *first = piece->box.first, *count = piece->box.count;
  return (Slab){4,
                {(hsize_t)first[2], (hsize_t)first[1], (hsize_t)first[0] * basis},
                {(hsize_t)count[2], (hsize_t)count[1], (hsize_t)count[0] * basis, components}};
}

static Slab WholeSlab(const Lattice *lattice, Hdf5Sites item)
{
  const PetscInt *cells = lattice->shape.cells;
  const Piece all = {.box.count = {cells[0], cells[1], cells[2]},
                     .site_count = (size_t)LatticeSiteCount(&lattice->shape)};
  return PieceSlab(lattice, &all, item);
}

/* A piece is one stretch of the file, so independent transfers need no help from other ranks. */
static herr_t Transfer(hid_t dataset, Slab slab, hid_t type, void *packed, bool writing)
{
  const hid_t in_file = H5Dget_space(dataset), in_memory = H5Screate_simple(slab.rank, slab.count, NULL);
  herr_t status = H5Sselect_hyperslab(in_file, H5S_SELECT_SET, slab.start, NULL, slab.count, NULL);
  if (status >= 0) {
    status = writing ? H5Dwrite(dataset, type, in_memory, in_file, H5P_DEFAULT, packed)
                     : H5Dread(dataset, type, in_memory, in_file, H5P_DEFAULT, packed);
  }
  (void)H5Sclose(in_memory);
  (void)H5Sclose(in_file);
  return status;
}

typedef struct {
  Hdf5Writer *writer;
  const Lattice *lattice;
  Hdf5Sites item;
  hid_t dataset;
  uint64_t checksum;
} SiteDataset;

static void WritePiece(void *context, const Piece *piece, void *packed)
{
  SiteDataset *self = context;
  const Hdf5Sites item = self->item;
  const size_t site_size = (size_t)item.sites.components * item.sites.value_size;
  if (*self->writer->draft.cause) return;
  self->checksum += ChecksumPart(packed, piece->site_count * site_size, (uint64_t)piece->first_site * site_size);
  Try(self->writer, Transfer(self->dataset, PieceSlab(self->lattice, piece, item), ValueType(item), packed, true));
}

PetscErrorCode Hdf5WriteSites(Hdf5Writer *writer, const Lattice *lattice, Hdf5Sites item)
{
  const size_t site_size = (size_t)item.sites.components * item.sites.value_size;
  PetscCall(Reserve(writer, item.name, LatticeSiteCount(&lattice->shape) * (off_t)site_size));
  const hid_t dataset = CreateDataset(writer, item.name, ValueType(item), WholeSlab(lattice, item));
  SiteDataset sites = {writer, lattice, item, dataset, 0};
  const PieceWriter pieces = {item.sites, item.source, WritePiece, &sites};
  PetscCall(writer->funnelled ? PieceWriterFunnel(lattice, &pieces) : PieceWriterRun(lattice, &pieces));
  if (item.unit && CallsHdf5(writer)) {
    const hid_t type = CreateTextType(writer, strlen(item.unit) + 1);
    AddAttribute(writer, dataset, "unit", type, item.unit);
    Try(writer, H5Tclose(type));
  }
  return CloseDataset(writer, dataset, sites.checksum);
}

herr_t Hdf5ReadPiece(hid_t dataset, const Lattice *lattice, const Piece *piece, Hdf5Sites item, void *packed)
{
  return Transfer(dataset, PieceSlab(lattice, piece, item), ValueType(item), packed, false);
}

bool Hdf5HasShape(hid_t dataset, const Lattice *lattice, Hdf5Sites item)
{
  const Slab whole = WholeSlab(lattice, item);
  const hid_t space = H5Dget_space(dataset), wanted = H5Screate_simple(whole.rank, whole.count, NULL);
  const bool same = H5Sextent_equal(space, wanted) > 0;
  (void)H5Sclose(wanted);
  (void)H5Sclose(space);
  return same;
}
