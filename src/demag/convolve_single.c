/* The generic convolution, compiled for float. */
#define DEMAG_IN_SINGLE
#include "demag/generic/stages.h"

PetscErrorCode ConvolveSingle(Pencils *pencils, const Spectrum *spectrum, const DemagLines *lines)
{
  return Convolve(pencils, spectrum, lines);
}

bool TileLoadSingle(const Spectrum *kernel, const Tile *tile)
{
  return TileRowsForward(kernel->pencils, tile);
}

PetscErrorCode TileAddFieldSingle(const Spectrum *kernel, const Tile *tile)
{
  return TileAddField(kernel, tile);
}
