#include "stages/error_bands.h"

/* A second-order Butterworth filter by the trapezoidal rule. Its corner is where tan(angle a step / 2) is `corner`.
   `signal` becomes the part below that, and `high` the part above. Their squares add up to the signal's. */
INLINE void Split(Sketch filter[2], double corner, Sketch *signal, Sketch *high)
{
  const double feedback = sqrt(2) + corner, scale = 1 / (1 + feedback * corner);
  VECTORISE
  for (int i = 0; i < SKETCH_SIZE; i++) {
    const double above = (signal->values[i] - feedback * filter[0].values[i] - filter[1].values[i]) * scale;
    const double between = filter[0].values[i] + corner * above, below = filter[1].values[i] + corner * between;
    filter[0].values[i] = between + corner * above;
    filter[1].values[i] = below + corner * between;
    high->values[i] = above;
    signal->values[i] = below;
  }
}

static double Power(double base, int exponent)
{
  double power = 1;
  for (int k = 0; k < exponent; k++) power *= base;
  return power;
}

/* A wave that turns by an angle x in a step has differences of (2 sin(x / 2))^n times its amplitude. The midpoint rule
   turns it by that angle where w h is 2 tan(x / 2). Returns the band's error. */
INLINE double AddToBand(ErrorBand *band, double keep, Truncation truncation, const Sketch *output)
{
  const double square = SketchDot(output, output), overlap = SketchDot(output, &band->last);
  const double both = square + SketchDot(&band->last, &band->last), least = 1e-280;
  band->last = *output;
  band->change = keep * band->change + fmax(both - 2 * overlap, 0) + least;
  band->sum = keep * band->sum + fmax(both + 2 * overlap, 0) + least;
  band->latest = truncation.constant * sqrt(square);
  band->error += band->latest;

  const double sine_square = band->change / (band->change + band->sum);
  const double limit = 2 * sqrt(square / Power(4 * sine_square + 1e-30, truncation.order + 1));
  const double unresolved = 1 / sqrt(Power(fmax(1 - sine_square, 1e-4), truncation.order + 1));
  band->peak_error = fmax(band->peak_error, band->error * unresolved);
  band->peak_limit = fmax(band->peak_limit, limit);
  return fmin(band->error, limit);
}

KERNEL double AddToBands(ErrorBands *bands, double growth, Truncation truncation, Sketch *difference)
{
  double square = 0, corner = 2;
  for (int b = 0; b < ERROR_BAND_COUNT; b++) {
    ErrorBand *band = &bands->bands[b];
    Sketch output = *difference;
    if (b + 1 < ERROR_BAND_COUNT) Split(band->filter, corner, difference, &output);
    band->error *= growth;
    square += Power(AddToBand(band, 1 - fmin(corner, 0.125), truncation, &output), 2);
    corner /= 2;
  }
  return sqrt(square);
}

double ErrorBandsAdd(ErrorBands *bands, double growth, Truncation truncation, Sketch *difference)
{
  /* Filters that ring down to subnormal numbers would be very slow. */
  for (int i = 0; i < SKETCH_SIZE; i++) difference->values[i] += 1e-100;
  return AddToBands(bands, growth, truncation, difference);
}

void ErrorBandsRepeat(ErrorBands *bands, double growth)
{
  for (ErrorBand *band = bands->bands; band < bands->bands + ERROR_BAND_COUNT; band++) {
    band->error = growth * band->error + band->latest;
  }
}

double ErrorBandsScaled(const ErrorBands *bands, double share)
{
  double square = 0;
  for (const ErrorBand *band = bands->bands; band < bands->bands + ERROR_BAND_COUNT; band++) {
    square += Power(fmin(share * band->peak_error, band->peak_limit), 2);
  }
  return sqrt(square);
}
