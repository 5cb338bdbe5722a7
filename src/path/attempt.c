#include "path/attempt.h"

#include "base/constants.h"
#include "path/growth.h"

/* Whether all curvatures at the walker's state, across the given vector, are clear of zero and of round-off. */
static PetscErrorCode IsStiff(Search *search, const float *across, double *least, bool *stiff)
{
  Walker *walker = &search->walker;
  Stability test = WalkerStability(walker, search->second);
  test.across = across;
  test.least = *least = 10 * StabilityMargin(&test) + 1e-6 * walker->stiffness.max_radius;
  while (test.phase == STABILITY_SEARCHING) PetscCall(StabilityIterate(&test));
  *stiff = test.phase == STABILITY_STABLE;
  return PETSC_SUCCESS;
}

/* Leaves the rate at 0 if there is a zero mode. */
static PetscErrorCode FindGrowth(Search *search, double *growth)
{
  Walker *walker = &search->walker;
  Saddle *saddle = &search->saddle;
  bool stiff = false;
  double least = 0;
  PetscCall(WalkerLookAt(walker, search->band.images[0]));
  PetscCall(WalkerPrepare(walker, saddle->softness));
  PetscCall(IsStiff(search, NULL, &least, &stiff));
  if (!stiff) return PETSC_SUCCESS;
  PetscCall(SaddleFindMode(saddle, 1e-8));
  PetscCall(IsStiff(search, saddle->mode, &least, &stiff));
  return stiff && saddle->curvature < -least ? GrowthRate(walker, saddle->mode, growth) : PETSC_SUCCESS;
}

static PetscErrorCode Probe(Search *search, AttemptFrequency *self)
{
  Walker *walker = &search->walker;
  double start, saddle;
  PetscCall(WalkerLookAt(walker, search->band.images[0]));
  PetscCall(LogDeterminantProbe(walker, NULL, self->probes, &start));
  PetscCall(WalkerLookAt(walker, search->saddle.state));
  PetscCall(LogDeterminantProbe(walker, search->saddle.mode, self->probes, &saddle));
  self->logarithms[self->probes++ % PROBE_SETS] += start - saddle;
  return PETSC_SUCCESS;
}

static PetscErrorCode FindExactly(Search *search, AttemptFrequency *self)
{
  double start, saddle;
  PetscCall(WalkerLookAt(&search->walker, search->band.images[0]));
  PetscCall(LogDeterminant(&search->walker, &start));
  PetscCall(WalkerLookAt(&search->walker, search->saddle.state));
  PetscCall(LogDeterminant(&search->walker, &saddle));
  self->value = self->growth / (2 * PI) * exp((start - saddle) / 2);
  return PETSC_SUCCESS;
}

static void Average(AttemptFrequency *self)
{
  const double mean = ArraySum(self->logarithms, PROBE_SETS) / PROBE_SETS;
  double square = 0;
  for (int k = 0; k < PROBE_SETS; k++) square += pow(self->logarithms[k] - mean, 2);
  self->value = self->growth / (2 * PI) * exp(mean / 2);
  self->error = self->value * sqrt(square / (PROBE_SETS * (PROBE_SETS - 1))) / 2;
}

PetscErrorCode AttemptFrequencyIterate(Search *search, AttemptFrequency *frequency, bool *done)
{
  const Landscape *landscape = &search->walker.landscape;
  *done = true;
  if (frequency->growth == 0) PetscCall(FindGrowth(search, &frequency->growth));
  if (frequency->growth == 0) return PETSC_SUCCESS;
  if (landscape->free_sites <= EXACT_DETERMINANT_SITES) {
    PetscCall(FindExactly(search, frequency));
  } else {
    PetscCall(Probe(search, frequency));
    *done = frequency->probes == ProbeCount(landscape->magnet->lattice);
    if (*done) Average(frequency);
  }
  if (!isfinite(frequency->value + frequency->error)) frequency->value = frequency->error = 0;
  return PETSC_SUCCESS;
}

PetscErrorCode AttemptFrequencyVisit(AttemptFrequency *frequency, StateVisitor *visitor)
{
  PetscCall(visitor->numbers(visitor, "attempt/growth", &frequency->growth, 1));
  PetscCall(visitor->numbers(visitor, "attempt/logarithms", frequency->logarithms, PROBE_SETS));
  return VisitCount(visitor, "attempt/probes", &frequency->probes);
}
