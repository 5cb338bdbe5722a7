/* The smooth curve that is nearest to a stretch of a table, in least squares: a quartic spline with even knots.

   It keeps the table's area, and all in it that is slower than about 1.5 radians a knot. Faster wiggles are removed,
   and do not come back as slow ones, as they would if the table were only sampled. */
#ifndef MIDSPIN_FORMULA_SPLINE_H
#define MIDSPIN_FORMULA_SPLINE_H

#include "formula/waveform.h"

struct Spline {
  double from, to, spacing; /* in the table's argument */
  size_t pieces;
  double *weights;  /* of its pieces + 4 B-splines */
  double low, high; /* of the table on the stretch */
  bool is_held;     /* within those two; false at first */
};

PetscErrorCode SplineFit(const Waveform *table, double from, double to, size_t pieces, Spline *spline);
PetscErrorCode SplineDestroy(Spline *spline);

double SplineAt(const Spline *spline, double argument);

/* The largest size that the integral of the table less the spline reaches. If the spline is held, all that is
   cut off adds to it. It stops at one above `enough`. */
double SplineAreaError(const Spline *spline, const Waveform *table, double enough);

#endif
