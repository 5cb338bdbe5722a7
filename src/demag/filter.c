/* The weight between a fine point and a coarse one comes from their distance in whole numbers, so it has the same bits
   in both directions and on all ranks. */
#include "demag/filter.h"

#include <stdlib.h>

#include "demag/split_fit.h"

Filter FilterChoose(const SplitPlan *plan, int grid, int axis, FilterDirection direction, Box outputs)
{
  const Coarsening coarsening = plan->grids[grid].axes[axis].next;
  const bool restricts = direction == FILTER_RESTRICT;
  Filter filter = {.axis = axis, .direction = direction, .coarsening = coarsening, .order = plan->order};
  filter.width = plan->order.width;
  if (restricts) filter.width = -FloorQuotient(-(PetscInt64)filter.width * coarsening.fine, coarsening.coarse);
  filter.period = restricts ? coarsening.coarse : coarsening.fine;
  filter.advance = restricts ? coarsening.fine : coarsening.coarse;
  filter.first = outputs.first[axis];
  filter.count = PetscMin(outputs.count[axis], filter.period);
  return filter;
}

PetscInt FilterStart(const Filter *filter, PetscInt output)
{
  const Coarsening *c = &filter->coarsening;
  const PetscInt64 half = filter->order.width / 2;
  if (filter->direction == FILTER_RESTRICT) return FloorQuotient((output - c->shift - half) * c->fine, c->coarse) + 1;
  return FloorQuotient((PetscInt64)output * c->coarse, c->fine) + c->shift - (PetscInt)half + 1;
}

static double Weight(const Filter *filter, PetscInt64 fine_point, PetscInt64 coarse_point)
{
  const Coarsening *c = &filter->coarsening;
  const PetscInt64 distance = fine_point * c->coarse - (coarse_point - c->shift) * c->fine;
  return SplitWindow(&filter->order, (double)distance / (double)c->fine);
}

/* Room for the inputs of one pass along x. */
static size_t WorkPoints(const Filter *filter)
{
  if (filter->axis != 0) return 0;
  const PetscInt span = FloorQuotient((PetscInt64)FILTER_OUTPUTS * filter->advance, filter->period) + 1 + filter->width;
  return (size_t)span;
}

PetscErrorCode FilterCreateTables(Filter *filter)
{
  PetscCall(PetscMalloc1(filter->count, &filter->starts));
  const size_t count = (size_t)filter->count * (size_t)filter->width;
  PetscCall(PetscMalloc(count * sizeof(double), &filter->weights[DEMAG_DOUBLE]));
  PetscCall(PetscMalloc(count * sizeof(float), &filter->weights[DEMAG_SINGLE]));
  PetscCall(AllocateAligned(WorkPoints(filter), FILTER_POINT_SIZE, &filter->work));
  double *weight = filter->weights[DEMAG_DOUBLE];
  float *single = filter->weights[DEMAG_SINGLE];
  for (PetscInt output = filter->first; output < filter->first + filter->count; output++) {
    const PetscInt start = filter->starts[output - filter->first] = FilterStart(filter, output);
    for (PetscInt input = start; input < start + filter->width; input++) {
      *weight = filter->direction == FILTER_RESTRICT ? Weight(filter, input, output) : Weight(filter, output, input);
      *single++ = (float)*weight++;
    }
  }
  return PETSC_SUCCESS;
}

PetscErrorCode FilterDestroyTables(Filter *filter)
{
  free(filter->work);
  PetscCall(PetscFree(filter->starts));
  PetscCall(PetscFree(filter->weights[DEMAG_DOUBLE]));
  PetscCall(PetscFree(filter->weights[DEMAG_SINGLE]));
  return PETSC_SUCCESS;
}

double FilterBytes(const Filter *filter)
{
  const double for_output = sizeof(PetscInt) + (double)filter->width * (sizeof(double) + sizeof(float));
  return (double)filter->count * for_output + (double)(WorkPoints(filter) * FILTER_POINT_SIZE);
}
