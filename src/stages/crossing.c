/* Bisection, with each trial a true step from the state before. Interpolating between the ends of a long step would be
   far less exact than the step itself. */
#include "stages/crossing.h"

#include <stdlib.h>

#include "simulation/evolver.h"

/* This finds the moment to a millionth of the step. */
enum { HALVINGS = 20 };

void CrossingRelease(Crossing *crossing)
{
  free(crossing->state);
}

PetscErrorCode CrossingRemember(Crossing *crossing, const Simulation *simulation)
{
  if (!ConditionIsSet(&simulation->until)) return PETSC_SUCCESS;
  const size_t count = 3 * (size_t)simulation->lattice->size;
  if (!crossing->state) PetscCall(AllocateAligned(count, sizeof(double), &crossing->state));
  PetscCall(PetscArraycpy(crossing->state, simulation->state, count));
  crossing->time = simulation->time;
  return PETSC_SUCCESS;
}

static PetscErrorCode Bisect(const Crossing *crossing, Simulation *simulation, double *best_state, double *best_time)
{
  const size_t count = 3 * (size_t)simulation->lattice->size;
  double too_early = crossing->time;
  for (int k = 0; k < HALVINGS; k++) {
    const double middle = (too_early + *best_time) / 2;
    if (middle == too_early || middle == *best_time) break;
    bool holds;
    PetscCall(PetscArraycpy(simulation->state, crossing->state, count));
    simulation->time = crossing->time;
    PetscCall(EvolverRetakeStep(simulation->evolver, middle, &simulation->time));
    simulation->columns.current = false;
    PetscCall(ConditionHolds(simulation, &holds));
    *(holds ? best_time : &too_early) = middle;
    if (holds) PetscCall(PetscArraycpy(best_state, simulation->state, count));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode CrossingFind(const Crossing *crossing, Simulation *simulation)
{
  const size_t count = 3 * (size_t)simulation->lattice->size;
  double *best_state, best_time = simulation->time;
  PetscCall(PetscMalloc1(count, &best_state));
  PetscCall(PetscArraycpy(best_state, simulation->state, count));
  const PetscErrorCode error = Bisect(crossing, simulation, best_state, &best_time);
  PetscCall(PetscArraycpy(simulation->state, best_state, count));
  simulation->time = best_time;
  simulation->columns.current = false;
  PetscCall(PetscFree(best_state));
  return error;
}
