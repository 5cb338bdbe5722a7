/* The prefactor f0 of the rate f0 exp(-barrier / kT), in the harmonic approximation (Langer, 1969):

     f0 = (growth / 2 pi) sqrt(det H_start / |det H_saddle|),

   with H the Hessian, and `growth` the rate at which the Landau-Lifshitz-Gilbert equation leaves the saddle. Without
   damping that is transition state theory. All calls are collective. */
#ifndef MIDSPIN_PATH_ATTEMPT_H
#define MIDSPIN_PATH_ATTEMPT_H

#include "path/determinant.h"
#include "path/search.h"

/* Zero-initialise it. */
typedef struct {
  double value, error; /* Hz: 0 if there is none; and its standard error, which is 0 if it is exact */
  double growth;       /* 1/s */
  PetscInt64 probes;   /* so far, for a sample that is too large for exact determinants */
  double logarithms[PROBE_SETS];
} AttemptFrequency;

/* Does a piece of the work, for a search that is done. */
PetscErrorCode AttemptFrequencyIterate(Search *search, AttemptFrequency *frequency, bool *done);

/* What only work that goes on needs. */
PetscErrorCode AttemptFrequencyVisit(AttemptFrequency *frequency, StateVisitor *visitor);

#endif
