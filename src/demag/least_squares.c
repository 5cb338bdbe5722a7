#include "demag/least_squares.h"

#include <math.h>

void LeastSquaresAdd(LeastSquares *fit, double weight, const double *factors, double value)
{
  double row[UNKNOWNS_MAX + 1];
  for (int j = 0; j < fit->count; j++) row[j] = weight * factors[j];
  row[fit->count] = weight * value;
  for (int i = 0; i < fit->count; i++) {
    if (row[i] == 0) continue;
    double *kept = fit->triangle[i];
    const double length = hypot(kept[i], row[i]), cosine = kept[i] / length, sine = row[i] / length;
    for (int j = i; j <= fit->count; j++) {
      const double above = kept[j];
      kept[j] = cosine * above + sine * row[j];
      row[j] = cosine * row[j] - sine * above;
    }
  }
}

void LeastSquaresSolve(const LeastSquares *fit, double *x)
{
  for (int i = fit->count - 1; i >= 0; i--) {
    double rest = fit->triangle[i][fit->count];
    for (int j = i + 1; j < fit->count; j++) rest -= fit->triangle[i][j] * x[j];
    x[i] = rest / fit->triangle[i][i];
  }
}
