#include "formula/spline.h"

enum { ORDER = 5 };

/* The B-splines that overlap a piece, times 24, as coefficients of s^0 to s^4, where s runs from 0 to 1. */
static const double b_splines[ORDER][ORDER] = {
    {1, -4, 6, -4, 1}, {11, -12, -6, 12, -4}, {11, 12, -6, -12, 6}, {1, 4, 6, 4, -4}, {0, 0, 0, 0, 1}};

static double Knot(const Spline *self, size_t k)
{
  return k == self->pieces ? self->to : self->from + (double)k * self->spacing;
}

/* The integrals of the table times each power of s over a piece. Gauss's three points make them exact. */
static void FindMoments(const Spline *self, size_t piece, WaveformWalk *walk, double moments[ORDER])
{
  const double points[3] = {0.5 - sqrt(0.15), 0.5, 0.5 + sqrt(0.15)}, shares[3] = {5 / 18.0, 8 / 18.0, 5 / 18.0};
  const double start = Knot(self, piece), end = Knot(self, piece + 1), per_length = 1 / (end - start);
  for (SheetRow before = walk->at; WaveformWalkOn(walk, end); before = walk->at) {
    const double first = (before.time - start) * per_length, length = (walk->at.time - before.time) * per_length;
    for (int i = 0; i < 3; i++) {
      double term = shares[i] * length * (before.value + points[i] * (walk->at.value - before.value));
      for (int power = 0; power < ORDER; power++) {
        moments[power] += term;
        term *= first + points[i] * length;
      }
    }
  }
}

/* The normal equations. Row i of `band` holds the matrix's entries from (i, i) to (i, i + 4). */
static void Assemble(const Waveform *table, Spline *self, double (*band)[ORDER])
{
  double overlaps[ORDER][ORDER] = {{0}};
  for (int i = 0; i < ORDER; i++) {
    for (int j = i; j < ORDER; j++) {
      for (int p = 0; p < ORDER; p++) {
        for (int q = 0; q < ORDER; q++) overlaps[i][j - i] += b_splines[i][p] * b_splines[j][q] / (p + q + 1);
      }
    }
  }
  WaveformWalk walk = WaveformWalkFrom(table, self->from);
  for (size_t piece = 0; piece < self->pieces; piece++) {
    double moments[ORDER] = {0};
    FindMoments(self, piece, &walk, moments);
    for (size_t i = 0; i < ORDER; i++) {
      for (int k = 0; k < ORDER; k++) {
        self->weights[piece + i] += b_splines[i][k] * moments[k];
        band[piece + i][k] += overlaps[i][k];
      }
    }
  }
}

/* The matrix is symmetric and positive, so elimination needs no pivoting. */
static void Solve(double (*band)[ORDER], size_t count, double *values)
{
  for (size_t i = 0; i < count; i++) {
    for (size_t j = 1; j < ORDER && i + j < count; j++) {
      const double factor = band[i][j] / band[i][0];
      for (size_t k = j; k < ORDER; k++) band[i + j][k - j] -= factor * band[i][k];
      values[i + j] -= factor * values[i];
    }
  }
  for (size_t i = count; i-- > 0;) {
    for (size_t j = 1; j < ORDER && i + j < count; j++) values[i] -= band[i][j] * values[i + j];
    values[i] /= band[i][0];
  }
}

PetscErrorCode SplineFit(const Waveform *table, double from, double to, size_t pieces, Spline *spline)
{
  const WaveformSpan span = WaveformOver(table, from, to);
  const size_t count = pieces + ORDER - 1;
  double(*band)[ORDER];
  *spline = (Spline){from, to, (to - from) / (double)pieces, pieces, NULL, span.low, span.high, false};
  PetscCall(PetscCalloc1(count, &spline->weights));
  PetscCall(PetscCalloc1(count, &band));
  Assemble(table, spline, band);
  Solve(band, count, spline->weights);
  return PetscFree(band);
}

PetscErrorCode SplineDestroy(Spline *spline)
{
  return PetscFree(spline->weights);
}

static void PolynomialOf(const Spline *self, size_t piece, double coefficients[ORDER])
{
  for (int power = 0; power < ORDER; power++) {
    coefficients[power] = 0;
    for (size_t i = 0; i < ORDER; i++) coefficients[power] += self->weights[piece + i] * b_splines[i][power];
  }
}

static double Horner(const double c[ORDER], double s)
{
  return c[0] + s * (c[1] + s * (c[2] + s * (c[3] + s * c[4])));
}

static double Held(const Spline *self, double value)
{
  return self->is_held ? PetscClipInterval(value, self->low, self->high) : value;
}

double SplineAt(const Spline *spline, double argument)
{
  const double place = (argument - spline->from) / spline->spacing;
  const double piece = fmin(floor(place), (double)spline->pieces - 1), s = place - piece;
  double c[ORDER];
  PolynomialOf(spline, (size_t)piece, c);
  return Held(spline, Horner(c, s));
}

/* It is looked at at each row, and four times in each piece. */
double SplineAreaError(const Spline *spline, const Waveform *table, double enough)
{
  WaveformWalk walk = WaveformWalkFrom(table, spline->from);
  double largest = 0, error = 0, cut = 0;
  for (size_t piece = 0; piece < spline->pieces && largest <= enough; piece++) {
    const double start = Knot(spline, piece), length = Knot(spline, piece + 1) - start, error_before = error;
    double c[ORDER], area = 0;
    PolynomialOf(spline, piece, c);
    for (int quarter = 0; quarter < 4; quarter++) {
      const double value = Horner(c, (quarter + 0.5) / 4);
      cut += fabs(value - Held(spline, value)) * length / 4;
    }
    for (int power = 0; power < ORDER; power++) c[power] *= length / (power + 1);
    for (int quarter = 1; quarter <= 4; quarter++) {
      const double end = quarter == 4 ? Knot(spline, piece + 1) : start + quarter * length / 4;
      for (SheetRow before = walk.at; WaveformWalkOn(&walk, end); before = walk.at) {
        const double s = (walk.at.time - start) / length;
        area += (walk.at.time - before.time) * (before.value + walk.at.value) / 2;
        error = error_before + area - s * Horner(c, s);
        largest = PetscMax(largest, fabs(error) + cut);
      }
    }
  }
  return largest;
}
