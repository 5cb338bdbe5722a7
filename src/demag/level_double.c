/* The generic split convolution, compiled for double. */
#include "demag/generic/levels.h"

PetscErrorCode LevelsConvolveDouble(Level *levels, int count, const DemagLines *lines)
{
  return ConvolveLevels(levels, count, DEMAG_DOUBLE, lines);
}
