/* Power spectra of a stream of samples by Welch's method: the mean over Hann windows that overlap by half. Only one
   window of samples is kept. All calls are collective. */
#ifndef MIDSPIN_MAGNET_WELCH_H
#define MIDSPIN_MAGNET_WELCH_H

#include "base/state.h"
#include "base/vec3.h"

typedef struct Welch Welch;

struct Welch {
  /* The owner sets these before WelchSetUp. */
  const char *name;  /* of its group in a checkpoint */
  PetscInt64 window; /* samples that the history can hold; at least 2 */
  double interval;   /* s */
  size_t sample_bytes, power_count;
  /* Adds the squared transforms of the history, less its mean and times the taper. */
  PetscErrorCode (*add_power)(void *context, Vec3 *power);
  void *context;

  PetscInt64 filled;
  void *history;
  double *taper; /* over the samples that it holds */
  Vec3 *power;   /* summed over the finished windows, and the same on every rank */
  double weight; /* the sum of the squares of their tapers */
  Vec3 *density;
};

/* At point `index` of `count`. It is not 0 at either end, so no point is lost. */
double Hann(PetscInt64 index, PetscInt64 count);

PetscErrorCode WelchSetUp(Welch *welch);
PetscErrorCode WelchRelease(Welch *welch);

/* Makes room for one more sample, which the caller then writes to `*place`. */
PetscErrorCode WelchNextSample(Welch *welch, void **place);

/* Sets `density`, in 1/Hz, from all samples so far, those of an incomplete window included. Sampling may go on. */
PetscErrorCode WelchEvaluate(Welch *welch);

/* All but the history, which the owner visits next. A checkpoint made with no more samples than one window also fits a
   longer window. */
PetscErrorCode WelchVisit(Welch *welch, StateVisitor *visitor);

static inline double WelchFrequencyStep(const Welch *welch)
{
  return 1 / (welch->interval * (double)welch->window);
}

#endif
