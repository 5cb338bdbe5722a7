/* The generic convolution, compiled for double. */
#include "demag/generic/stages.h"

PetscErrorCode ConvolveDouble(Pencils *pencils, const Spectrum *spectrum, const DemagLines *lines)
{
  return Convolve(pencils, spectrum, lines);
}

PetscErrorCode TransformDouble(Pencils *pencils, const DemagLines *lines, ColumnVisit *visit, const void *context)
{
  return RunStages(pencils, lines, &(Sweep){.pencils = pencils, .visit = visit, .context = context});
}

PetscErrorCode ConvolveTileDouble(const Spectrum *kernel, const Tile *tile)
{
  return ConvolveTile(kernel, tile);
}
