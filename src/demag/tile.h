/* The near field by overlap and save: each tile, with its halo, is convolved as a small periodic mesh, and the part
   that its wrapping has not touched is kept. */
#ifndef MIDSPIN_DEMAG_TILE_H
#define MIDSPIN_DEMAG_TILE_H

#include "demag/block.h"
#include "demag/spectrum.h"

typedef struct {
  const Block *sources, *field;
  const Support *support; /* where the field is wanted; NULL for everywhere */
  Box whole;              /* all points of the transform */
  Box read;               /* those that the sources fill */
  Box kept;
} Tile;

/* Transform the tile's sources along x, into the kernel's pencils. Return whether it has any. */
bool TileLoadDouble(const Spectrum *kernel, const Tile *tile);
bool TileLoadSingle(const Spectrum *kernel, const Tile *tile);

/* Add the near field of the tile just loaded to its `field`. Not collective. */
PetscErrorCode TileAddFieldDouble(const Spectrum *kernel, const Tile *tile);
PetscErrorCode TileAddFieldSingle(const Spectrum *kernel, const Tile *tile);

#endif
