/* The generic convolution, compiled for double. */
#include "demag/generic/stages.h"

PetscErrorCode ConvolveDouble(Pencils *pencils, const Spectrum *spectrum, const DemagLines *lines)
{
  return Convolve(pencils, spectrum, lines);
}

PetscErrorCode TransformDouble(Pencils *pencils, const DemagLines *lines, ColumnVisit *visit, const void *context)
{
  return RunStages(pencils, lines, &(ColumnPass){.pencils = pencils, .visit = visit, .context = context});
}

bool TileLoadDouble(const Spectrum *kernel, const Tile *tile)
{
  return TileRowsForward(kernel->pencils, tile);
}

PetscErrorCode TileAddFieldDouble(const Spectrum *kernel, const Tile *tile)
{
  return TileAddField(kernel, tile);
}
