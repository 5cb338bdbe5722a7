/* The plan of the Fourier transform along one axis. It follows from the axis alone, never from timing. */
#ifndef MIDSPIN_DEMAG_AXIS_H
#define MIDSPIN_DEMAG_AXIS_H

#include "demag/demag.h"

/* Transforms work on this many lines at once, one in each lane of a vector. */
enum { LANES = 8 };

enum { RADIX_MAX = 10, PASSES_MAX = 32 };

/* Where a transform leaves the wave numbers k and -k. The two are equal for k = 0 and at the zone's edge. */
typedef struct {
  PetscInt plus, minus;
} ModePair;

typedef enum {
  PASS_PRUNED, /* the first pass of a padded axis: it neither reads nor writes the padding */
  PASS_FULL,
  PASS_LAST, /* its twiddle factors are all 1 */
  PASS_KINDS,
} PassKind;

typedef struct {
  int radix;
  PassKind kind;
  size_t span;    /* the length of the transforms that this pass splits */
  size_t twiddle; /* where its factors begin, in complex numbers */
} Pass;

typedef struct {
  size_t cells, length;
  bool padded;  /* the second half of the input is zero, and that of the inverse's output is unused */
  bool shifted; /* wave numbers are k + 1/2, so that none is its own mirror image */
  int pass_count;
  Pass passes[PASSES_MAX];
  size_t pair_count;
  size_t shift_twiddle, twiddle_count; /* where the shift's factors begin, and the number of all */
  ModePair *pairs;                     /* filled to a multiple of LANES with the spare position `length` */
  void *twiddles[2];                   /* for each DemagPrecision */
} Axis;

/* All but the tables, for the axis of this number. Allocates nothing. */
Axis AxisChoose(const LatticeShape *shape, int number);

/* The product of the three axes' lengths. */
double TransformPoints(const LatticeShape *shape);

PetscErrorCode AxisCreateTables(Axis *axis);
PetscErrorCode AxisDestroyTables(Axis *axis);
double AxisTableBytes(const Axis *axis);

static inline size_t BlocksOfLanes(size_t count)
{
  return (count + LANES - 1) / LANES;
}

#endif
