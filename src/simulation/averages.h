/* Running means over time, and the response functions that their fluctuations give. */
#ifndef MIDSPIN_SIMULATION_AVERAGES_H
#define MIDSPIN_SIMULATION_AVERAGES_H

#include "base/state.h"
#include "magnet/observer.h"

/* All doubles, so that a checkpoint holds it as one array, whose members are part of its format. Zero-initialise it. */
typedef struct {
  double weight;
  Vec3 m;
  double length, length_square, length_fourth; /* of the mean m */
  double energy;                               /* J */
  double length_scatter, energy_scatter;       /* the variances, times `weight` */
} Averages;

void AveragesAdd(Averages *averages, const Observation *observation, double weight);

/* d|m|/dB in 1/T, for a sample of total moment `moment` (A m^2). 0 at zero temperature, or with no samples. */
double AveragesSusceptibility(const Averages *averages, double moment, double temperature);

/* For each spin, in units of Boltzmann's constant. 0 likewise. */
double AveragesHeatCapacity(const Averages *averages, PetscInt64 spins, double temperature);

PetscErrorCode AveragesVisit(Averages *averages, StateVisitor *visitor);

#endif
