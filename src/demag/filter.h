/* One axis of P, which interpolates from the next grid, or of its transpose, which restricts to it. */
#ifndef MIDSPIN_DEMAG_FILTER_H
#define MIDSPIN_DEMAG_FILTER_H

#include "demag/block.h"
#include "demag/split_plan.h"

/* Along x, rows are filtered together, with so many bytes at each point, for so many outputs at a time. */
enum { FILTER_POINT_SIZE = 64, FILTER_OUTPUTS = 64 };

typedef enum { FILTER_INTERPOLATE, FILTER_RESTRICT } FilterDirection;

/* Each output is a weighted sum of `width` consecutive inputs. The weights repeat after `period` outputs, by when the
   inputs have moved on by `advance`. */
typedef struct {
  int axis;
  FilterDirection direction;
  Coarsening coarsening;
  SplitOrder order;
  PetscInt width, period, advance;
  PetscInt first, count; /* the outputs that are tabulated: those of this rank, up to one period */
  PetscInt *starts;
  void *weights[2]; /* for each DemagPrecision, as [output][input] */
  void *work;       /* along x only */
} Filter;

/* For the outputs of a box. All but the tables. Allocates nothing. */
Filter FilterChoose(const SplitPlan *plan, int grid, int axis, FilterDirection direction, Box outputs);

PetscErrorCode FilterCreateTables(Filter *filter);
PetscErrorCode FilterDestroyTables(Filter *filter);
double FilterBytes(const Filter *filter);

/* The first input of any output. Needs no tables. */
PetscInt FilterStart(const Filter *filter, PetscInt output);

#endif
