/* The generic split convolution, compiled for float. */
#define DEMAG_IN_SINGLE
#include "demag/generic/levels.h"

PetscErrorCode LevelsConvolveSingle(Level *levels, int count, DemagPrecision precision, const DemagLines *lines)
{
  return ConvolveLevels(levels, count, precision, lines);
}
