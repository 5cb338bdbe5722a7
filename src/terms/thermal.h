#ifndef MIDSPIN_TERMS_THERMAL_H
#define MIDSPIN_TERMS_THERMAL_H

#include "magnet/magnet.h"

/* The temperature at one time. The rates are the largest at any free spin, each with its own temperature. */
typedef struct {
  double mean;      /* K, over the magnetic sites */
  double diffusion; /* rad^2/s: the growth of the variance of a component of m */
  double frequency; /* rad/s: gamma k T / (mu0 Ms V (1 + alpha^2)), where there is noise */
} Heat;

/* Collective, for a magnet that has noise. A temperature that is negative or not finite counts as 0 here; a step
   reports it. */
PetscErrorCode ThermalMeasure(Magnet *magnet, double time, Heat *heat);

#endif
