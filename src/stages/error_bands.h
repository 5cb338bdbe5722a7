/* The error of free motion, added up from the errors of the steps.

   A step shifts each wave's frequency, so the wave's error grows step by step until its phase is lost. From then on it
   is off by no more than twice its own amplitude, which matters for the faint, stiff waves that the steps do not
   resolve. So the steps' errors go through filters that split them into octaves, and each octave has its own limit. */
#ifndef MIDSPIN_STAGES_ERROR_BANDS_H
#define MIDSPIN_STAGES_ERROR_BANDS_H

#include "integrate/truncation.h"
#include "magnet/trace.h"

enum { ERROR_BAND_COUNT = 9 };

/* Errors are in the norm of a sketch. */
typedef struct {
  Sketch filter[2], last;
  double change, sum;            /* running squares of the difference and the sum of neighbouring outputs */
  double latest, error;          /* of the latest step; of all, with no limit */
  double peak_error, peak_limit; /* the first as if it fell with the method's order right from this step's length */
} ErrorBand;

/* All doubles, for the checkpoint. The fastest band comes first, and the last takes all that is left. */
typedef struct {
  ErrorBand bands[ERROR_BAND_COUNT];
} ErrorBands;

/* Multiplies the errors so far by `growth`, adds a step whose error is truncation.constant times `difference`, and
   returns the whole error. It overwrites `difference`. */
double ErrorBandsAdd(ErrorBands *bands, double growth, Truncation truncation, Sketch *difference);

/* For a step whose error is not known: it is taken to be as the last one's. */
void ErrorBandsRepeat(ErrorBands *bands, double growth);

/* The largest error that there would have been if each step's were `share` times as large. */
double ErrorBandsScaled(const ErrorBands *bands, double share);

#endif
