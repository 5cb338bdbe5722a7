/* The power of spin waves against frequency and signed wave number along one axis, accumulated during a run. All calls
   are collective.

   S_aa(k, f) is the power spectral density of sum_j m_j^a exp(-i k x_j) over one line of sites, less its mean in time.
   It is summed over the lines and divided by the count of magnetic sites, so a wave exp(i (k x - 2 pi f t)) shows at
   (k, f) whatever its profile across them. An open axis is tapered by a Hann window whose mean square is 1. */
#ifndef MIDSPIN_MAGNET_DISPERSION_H
#define MIDSPIN_MAGNET_DISPERSION_H

#include "base/state.h"
#include "magnet/magnet.h"

typedef struct Dispersion Dispersion;

typedef struct {
  int axis;
  double interval;             /* s, from one sample to the next */
  PetscInt64 window;           /* samples in a transform; at least 2 */
  double max_k, max_frequency; /* rad/m and Hz; 0 for no limit */
} DispersionSettings;

/* The same on every rank. The object owns the array. */
typedef struct {
  PetscInt first_k, k_count, frequency_count; /* the first wave number is first_k k_step, and the first frequency 0 */
  double k_step, frequency_step;              /* rad/m and Hz */
  const Vec3 *S;                              /* (Sxx, Syy, Szz) in 1/Hz, at [k * frequency_count + frequency] */
} DispersionResult;

/* The magnet must outlive the object. */
PetscErrorCode DispersionCreate(const Magnet *magnet, DispersionSettings settings, Dispersion **dispersion);
PetscErrorCode DispersionDestroy(Dispersion **dispersion);

/* What it keeps of each site, and what each rank needs besides for lines of so many cells. Not collective. */
double DispersionBytesPerSite(PetscInt64 window);
double DispersionBytesPerRank(PetscInt64 window, PetscInt cells);

PetscErrorCode DispersionSample(Dispersion *dispersion, const double *state);

/* From all samples so far. Sampling may go on afterwards. */
PetscErrorCode DispersionEvaluate(Dispersion *dispersion, DispersionResult *result);

PetscErrorCode DispersionVisit(Dispersion *dispersion, StateVisitor *visitor);

#endif
