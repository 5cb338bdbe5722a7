/* Hands a lattice's sites to a file in long stretches. Where a cut across x leaves a rank only short parts of lines,
   the ranks that share those lines first trade them for whole ones: many small, interleaved writes choke a shared disk.
 */
#ifndef MIDSPIN_IO_PIECE_WRITER_H
#define MIDSPIN_IO_PIECE_WRITER_H

#include "io/piece.h"

typedef struct {
  SiteArrays sites;
  /* If not NULL, computes the values of any piece, in the place of `sites.arrays`. */
  void (*source)(const Lattice *lattice, const Piece *piece, SiteArrays sites, void *packed);
  void (*write)(void *context, const Piece *piece, void *packed);
  void *context;
} PieceWriter;

/* Collective. Calls `write` once for each piece, on some rank. */
PetscErrorCode PieceWriterRun(const Lattice *lattice, const PieceWriter *writer);

/* Collective. The same, but all on the first rank, which takes the others' pieces one at a time. */
PetscErrorCode PieceWriterFunnel(const Lattice *lattice, const PieceWriter *writer);

#endif
