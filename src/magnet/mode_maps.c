#include "magnet/mode_maps.h"

#include <stdlib.h>

#include "base/constants.h"
#include "base/event.h"

/* Weighted sums over the samples of 1, c = cos(2 pi f t), s = sin(2 pi f t), and their products. */
typedef struct {
  double one, c, s, cc, cs, ss;
} Moments;

struct ModeMaps {
  size_t size; /* of a state */
  int count;
  const double *frequencies;
  Moments *moments;
  double *sums;   /* weighted likewise: of m, and then of m c and m s for each frequency */
  double *result; /* re and im */
};

double ModeMapsBytesPerSite(int count)
{
  return (2.0 * count + 3) * 3 * sizeof(double);
}

PetscErrorCode ModeMapsCreate(const Lattice *lattice, int count, const double *frequencies, ModeMaps **maps)
{
  PetscCall(PetscNew(maps));
  ModeMaps *self = *maps;
  *self = (ModeMaps){.size = 3 * (size_t)lattice->size, .count = count, .frequencies = frequencies};
  PetscCall(PetscCalloc1(count, &self->moments));
  PetscCall(AllocateAligned((2 * (size_t)count + 1) * self->size, sizeof(double), &self->sums));
  return AllocateUntouched(2 * self->size, sizeof(double), &self->result);
}

PetscErrorCode ModeMapsDestroy(ModeMaps **maps)
{
  if (!*maps) return PETSC_SUCCESS;
  free((*maps)->sums);
  free((*maps)->result);
  PetscCall(PetscFree((*maps)->moments));
  return PetscFree(*maps);
}

static double *CosineSum(const ModeMaps *self, int number)
{
  return self->sums + (2 * (size_t)number + 1) * self->size;
}

KERNEL void AddScaled(size_t count, double factor, const double *state, double *sum)
{
  VECTORISE
  for (size_t i = 0; i < count; i++) sum[i] += factor * state[i];
}

PetscErrorCode ModeMapsSample(ModeMaps *maps, const double *state, double time, double weight)
{
  static Event event = {.name = "ModeMaps"};
  PetscCall(EventBegin(&event));
  AddScaled(maps->size, weight, state, maps->sums);
  for (int k = 0; k < maps->count; k++) {
    const double turns = maps->frequencies[k] * time, angle = 2 * PI * (turns - round(turns));
    const double c = cos(angle), s = sin(angle);
    const Moments old = maps->moments[k];
    maps->moments[k] = (Moments){old.one + weight,        old.c + weight * c,      old.s + weight * s,
                                 old.cc + weight * c * c, old.cs + weight * c * s, old.ss + weight * s * s};
    AddScaled(maps->size, weight * c, state, CosineSum(maps, k));
    AddScaled(maps->size, weight * s, state, CosineSum(maps, k) + maps->size);
  }
  return EventEnd(&event);
}

bool ModeMapsEvaluate(ModeMaps *maps, int number, const double **re, const double **im)
{
  /* The determinant is 1/4 for many periods. */
  const double least_determinant = 1e-3;
  const Moments sum = maps->moments[number];
  const double share = sum.one > 0 ? 1 / sum.one : 0, c = share * sum.c, s = share * sum.s;
  const double cc = share * sum.cc - c * c, cs = share * sum.cs - c * s, ss = share * sum.ss - s * s;
  const double determinant = cc * ss - cs * cs;
  const bool resolved = determinant > least_determinant;
  const double scale = resolved ? share / determinant : 0;
  const double *with_cosine = CosineSum(maps, number), *with_sine = with_cosine + maps->size;
  for (size_t i = 0; i < maps->size; i++) {
    const double mc = with_cosine[i] - c * maps->sums[i], ms = with_sine[i] - s * maps->sums[i];
    maps->result[i] = scale * (ss * mc - cs * ms);
    maps->result[maps->size + i] = scale * (cc * ms - cs * mc);
  }
  *re = maps->result;
  *im = maps->result + maps->size;
  return resolved;
}

PetscErrorCode ModeMapsVisit(ModeMaps *maps, StateVisitor *visitor)
{
  const size_t stride = maps->size / 3;
  PetscCall(visitor->numbers(visitor, "mode_maps/moments", (double *)maps->moments,
                             (size_t)maps->count * (sizeof(Moments) / sizeof(double))));
  PetscCall(visitor->sites(visitor, "mode_maps/sum", maps->sums, PETSC_DOUBLE, 3, stride));
  for (int k = 0; k < maps->count; k++) {
    char name[64];
    (void)snprintf(name, sizeof name, "mode_maps/sums_%d", k);
    PetscCall(visitor->sites(visitor, name, CosineSum(maps, k), PETSC_DOUBLE, 6, stride));
  }
  return PETSC_SUCCESS;
}
