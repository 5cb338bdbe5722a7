#ifndef MIDSPIN_TERMS_THERMAL_H
#define MIDSPIN_TERMS_THERMAL_H

#include <stdint.h>

#include "magnet/drive.h"
#include "magnet/term.h"

typedef struct {
  const SiteScalar *Ms, *alpha;
  const SiteScalar *gamma; /* m/(A s); 0 where spins are fixed */
  uint64_t seed;
  Drive temperature; /* K */
} ThermalParameters;

/* Takes over the drive, and copies the rest. The lattice must outlive the term. Not collective. */
PetscErrorCode ThermalCreate(const Lattice *lattice, ThermalParameters parameters, Term **term);

/* The temperature at one time. The rates are the largest at any free spin, each with its own temperature. */
typedef struct {
  double mean;      /* K, over the magnetic sites */
  double diffusion; /* rad^2/s: the growth of the variance of a component of m */
  double frequency; /* rad/s: gamma k T / (mu0 Ms V (1 + alpha^2)), where there is noise */
} Heat;

/* Collective. `parameters` are those that the term was made with, less the drive. A temperature that is negative or not
   finite counts as 0 here; a step reports it. */
PetscErrorCode ThermalMeasure(const Term *term, ThermalParameters parameters, double time, Heat *heat);

#endif
