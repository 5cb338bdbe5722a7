/* How fast a magnet can move, for choosing a time step. */
#ifndef MIDSPIN_MAGNET_RATES_H
#define MIDSPIN_MAGNET_RATES_H

#include "magnet/magnet.h"

/* Each is the largest at any free spin. */
typedef struct {
  double gamma; /* m/(A s) */
  double alpha;
  double least_alpha; /* but this is the smallest */
  double spin_wave;   /* rad/s: a bound on the frequency that couplings and anisotropy give */
  double diffusion;   /* rad^2/(s K): the growth of the variance of a component of m under noise */
} MagnetRates;

/* Collective. */
PetscErrorCode MagnetGetRates(const Magnet *magnet, MagnetRates *rates);

/* Collective. A bound on the frequency of any wave in any state at this time, in rad/s. Unlike `spin_wave` it has all
   the terms but noise. It leaves the terms at that time. */
PetscErrorCode MagnetGetFastestWave(Magnet *magnet, double time, double *frequency);

#endif
