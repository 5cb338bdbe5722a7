/* The kernel of point dipoles on one grid of the split convolution. Nothing here is collective. */
#ifndef MIDSPIN_DEMAG_SPLIT_POINTS_H
#define MIDSPIN_DEMAG_SPLIT_POINTS_H

#include "demag/split_plan.h"
#include "demag/tensor.h"

typedef struct PointKernel PointKernel;

/* For the offsets below `count` along each axis, of either sign. The plan must outlive it. */
PetscErrorCode PointKernelCreate(const SplitPlan *plan, int grid, const PetscInt count[3], PointKernel **kernel);
PetscErrorCode PointKernelDestroy(PointKernel **kernel);

/* As PointTensorFill. It is quickest if all calls for one target come together. */
PetscErrorCode PointKernelFill(PointKernel *kernel, int target, int source, const int signs[3],
                               const TensorTable *table);

#endif
