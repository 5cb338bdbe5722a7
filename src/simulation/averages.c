#include "simulation/averages.h"

#include "base/constants.h"

/* Welford's update, which keeps a small variance of a large energy exact. `scatter` may be NULL. */
static void Update(double value, double weight, double total_weight, double *mean, double *scatter)
{
  const double deviation = value - *mean;
  *mean += deviation * weight / total_weight;
  if (scatter) *scatter += weight * deviation * (value - *mean);
}

void AveragesAdd(Averages *averages, const Observation *observation, double weight)
{
  const double square = Dot(observation->m, observation->m), total = averages->weight += weight;
  averages->m = PlusScaled(averages->m, weight / total, Minus(observation->m, averages->m));
  Update(sqrt(square), weight, total, &averages->length, &averages->length_scatter);
  Update(square, weight, total, &averages->length_square, NULL);
  Update(square * square, weight, total, &averages->length_fourth, NULL);
  Update(observation->total_energy, weight, total, &averages->energy, &averages->energy_scatter);
}

double AveragesSusceptibility(const Averages *averages, double moment, double temperature)
{
  if (averages->weight == 0 || temperature <= 0) return 0;
  return moment * averages->length_scatter / averages->weight / (BOLTZMANN * temperature);
}

double AveragesHeatCapacity(const Averages *averages, PetscInt64 spins, double temperature)
{
  if (averages->weight == 0 || temperature <= 0) return 0;
  return averages->energy_scatter / averages->weight / pow(BOLTZMANN * temperature, 2) / (double)spins;
}

PetscErrorCode AveragesVisit(Averages *averages, StateVisitor *visitor)
{
  return visitor->numbers(visitor, "averages", &averages->weight, sizeof *averages / sizeof(double));
}
