/* Moves site arrays between a rank's local order and the order of files: component fastest, then basis, x, y, z.
   It works by pieces of bounded size, each of which is one stretch of the file. Nothing here communicates. */
#ifndef MIDSPIN_IO_PIECE_H
#define MIDSPIN_IO_PIECE_H

#include "lattice/lattice.h"

/* Starts as {0}. */
typedef struct {
  Box box;
  PetscInt64 first_site; /* in the whole lattice */
  size_t site_count;
} Piece;

/* Goes on to this rank's next piece. False after the last. */
bool PieceNext(const Lattice *lattice, Piece *piece);

/* The same for any box. */
bool PieceNextIn(const Lattice *lattice, const Box *owned, Piece *piece);

/* The most sites in any of this rank's pieces. */
size_t PieceCapacity(const Lattice *lattice);

/* Arrays in local order, of floats or doubles. */
typedef struct {
  int components;
  size_t value_size;
  const void *const *arrays;
} SiteArrays;

void PiecePack(const Lattice *lattice, const Piece *piece, SiteArrays from, void *packed);

/* Overwrites the arrays of `to`, which must not be constant. */
void PieceUnpack(const Lattice *lattice, const Piece *piece, const void *packed, SiteArrays to);

#endif
