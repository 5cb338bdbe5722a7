/* HDF5 files of named items, which all ranks write or read together. Each item has the attribute "checksum".
   All calls are collective. A call that fails to write discards the file. */
#ifndef MIDSPIN_IO_HDF5_FILE_H
#define MIDSPIN_IO_HDF5_FILE_H

#include <hdf5.h>

#include "io/file.h"
#include "io/piece.h"

#define HDF5_CHECKSUM "checksum"

typedef struct {
  Draft draft;
  bool is_open;
  bool funnelled;         /* the first rank alone calls HDF5, and the others send it their sites */
  hid_t id;               /* negative on those others */
  off_t needed, reserved; /* bytes: a bound on its size, and what the disk has set aside */
} Hdf5Writer;

/* HDF5 leaves the first `user_block` bytes alone: 0, or a power of two from 512. */
PetscErrorCode Hdf5Create(MPI_Comm comm, const char *path, int format_version, size_t user_block, Hdf5Writer *writer);

/* Closes the HDF5 file. Its draft is then the caller's to commit. */
PetscErrorCode Hdf5Finish(Hdf5Writer *writer);

/* Does nothing unless the file is open. */
void Hdf5Discard(Hdf5Writer *writer);

/* These write the first rank's values. A name may hold '/' to form groups. */
PetscErrorCode Hdf5WriteNumbers(Hdf5Writer *writer, const char *name, const double *values, size_t count);
PetscErrorCode Hdf5WriteText(Hdf5Writer *writer, const char *name, const char *text);

typedef enum {
  HDF5_GRID, /* [z][y][x and basis][component] */
  HDF5_LIST, /* [site][component], in the same order */
} Hdf5Layout;

/* Fills a piece in the order of files. */
typedef void PieceSource(const Lattice *lattice, const Piece *piece, SiteArrays sites, void *packed);

typedef struct {
  const char *name;
  const char *unit; /* kept as an attribute, unless it is NULL */
  Hdf5Layout layout;
  SiteArrays sites;
  PieceSource *source; /* NULL for PiecePack */
} Hdf5Sites;

PetscErrorCode Hdf5WriteSites(Hdf5Writer *writer, const Lattice *lattice, Hdf5Sites item);

/* These follow HDF5 in returning a negative number on failure, which may differ between ranks. */
hid_t Hdf5Open(MPI_Comm comm, const char *path);
herr_t Hdf5ReadPiece(hid_t dataset, const Lattice *lattice, const Piece *piece, Hdf5Sites item, void *packed);

/* Whether a dataset has the shape that Hdf5WriteSites would give it. */
bool Hdf5HasShape(hid_t dataset, const Lattice *lattice, Hdf5Sites item);

#endif
