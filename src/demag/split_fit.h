/* The functions that the split convolution is made of: the window of P, and the kernel on each grid. */
#ifndef MIDSPIN_DEMAG_SPLIT_FIT_H
#define MIDSPIN_DEMAG_SPLIT_FIT_H

#include "demag/split_plan.h"
#include "demag/tensor.h"

/* At `x` coarse steps from its centre. It is even, has the integral 1, and is 0 from half its width on. */
double SplitWindow(const SplitOrder *order, double x);

/* The kernel on a grid undoes the windows, there and back, of all the grids before it. */
Sampling SplitSampling(const SplitPlan *plan, int grid, int axis);

/* The share of each of the tensor's nodes in the part that a grid carries, for itself and the grids after it. */
PetscErrorCode SplitShares(const SplitPlan *plan, int grid, double *result);

/* For the cells of a mesh: the near part of the kernel on a grid, or all of it on the last. Not collective. */
PetscErrorCode SplitKernelFill(const SplitPlan *plan, int grid, const TensorTable *table);

#endif
