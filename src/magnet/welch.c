#include "magnet/welch.h"

#include <stdlib.h>

#include "base/constants.h"
#include "base/field.h"

enum { NAME_SIZE = 64 };

double Hann(PetscInt64 index, PetscInt64 count)
{
  return 0.5 - 0.5 * cos(2 * PI * ((double)index + 0.5) / (double)count);
}

PetscErrorCode WelchSetUp(Welch *welch)
{
  PetscCall(AllocateUntouched((size_t)welch->window * welch->sample_bytes, 1, &welch->history));
  return PetscCalloc3(welch->window, &welch->taper, welch->power_count, &welch->power, welch->power_count,
                      &welch->density);
}

PetscErrorCode WelchRelease(Welch *welch)
{
  free(welch->history);
  return PetscFree3(welch->taper, welch->power, welch->density);
}

static PetscErrorCode AddWindow(Welch *welch, Vec3 *power, double *weight)
{
  for (PetscInt64 t = 0; t < welch->filled; t++) welch->taper[t] = Hann(t, welch->filled);
  *weight += ArrayDot(welch->taper, welch->taper, (PetscInt)welch->filled);
  return welch->add_power(welch->context, power);
}

PetscErrorCode WelchNextSample(Welch *welch, void **place)
{
  char *history = welch->history;
  if (welch->filled == welch->window) {
    PetscCall(AddWindow(welch, welch->power, &welch->weight));
    welch->filled = welch->window / 2;
    memcpy(history, history + (size_t)(welch->window - welch->filled) * welch->sample_bytes,
           (size_t)welch->filled * welch->sample_bytes);
  }
  *place = history + (size_t)welch->filled++ * welch->sample_bytes;
  return PETSC_SUCCESS;
}

PetscErrorCode WelchEvaluate(Welch *welch)
{
  double weight = welch->weight;
  PetscCall(PetscArraycpy(welch->density, welch->power, welch->power_count));
  PetscCall(AddWindow(welch, welch->density, &weight));
  const double scale = weight > 0 ? welch->interval / weight : 0;
  for (size_t k = 0; k < welch->power_count; k++) welch->density[k] = Scale(scale, welch->density[k]);
  return PETSC_SUCCESS;
}

static const char *Item(const Welch *welch, const char *item, char name[NAME_SIZE])
{
  (void)snprintf(name, NAME_SIZE, "%s/%s", welch->name, item);
  return name;
}

PetscErrorCode WelchVisit(Welch *welch, StateVisitor *visitor)
{
  char name[NAME_SIZE];
  PetscCall(VisitCount(visitor, Item(welch, "filled", name), &welch->filled));
  PetscCall(visitor->numbers(visitor, Item(welch, "weight", name), &welch->weight, 1));
  PetscCheck(welch->filled >= 0 && welch->filled <= welch->window, PETSC_COMM_SELF, PETSC_ERR_USER_INPUT,
             "the checkpoint has %" PetscInt64_FMT " samples for %s, but its window is %" PetscInt64_FMT, welch->filled,
             welch->name, welch->window);
  if (welch->weight == 0) return PETSC_SUCCESS;
  return visitor->numbers(visitor, Item(welch, "power", name), (double *)welch->power, 3 * welch->power_count);
}
