/* The generic convolution, compiled for float. */
#define DEMAG_IN_SINGLE
#include "demag/generic/stages.h"

PetscErrorCode ConvolveSingle(Pencils *pencils, const Spectrum *spectrum, const DemagLines *lines)
{
  return Convolve(pencils, spectrum, lines);
}

PetscErrorCode ConvolveTileSingle(const Spectrum *kernel, const Tile *tile)
{
  return ConvolveTile(kernel, tile);
}
