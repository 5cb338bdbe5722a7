/* The convolution of a mesh's cells as a near field on halos, and a far field on coarser grids. */
#ifndef MIDSPIN_DEMAG_SPLIT_H
#define MIDSPIN_DEMAG_SPLIT_H

#include "demag/split_plan.h"
#include "demag/transpose.h"

typedef struct Split Split;

/* These mean what they do in demag.h. The plan is copied, and has two grids or more. */
PetscErrorCode SplitCreate(const Lattice *lattice, const SplitPlan *plan, Vec3 local_factors, Split **split);
PetscErrorCode SplitDestroy(Split **split);
PetscErrorCode SplitConvolve(Split *split, DemagPrecision precision, const DemagLines *lines);
void SplitReleasePages(Split *split);

/* The memory of the busiest rank, and what a rank sends in one convolution. They allocate nothing, so they serve for
   any rank count. */
double SplitBytes(const SplitPlan *plan, const Partition *partition);
Traffic SplitTraffic(const SplitPlan *plan, const Partition *partition, int rank, DemagPrecision precision);

/* Of all tiles of all grids, on so many ranks. */
double SplitTransformPoints(const SplitPlan *plan, int ranks);

#endif
