/* The recent course of a magnet's state, in a few numbers a step.

   A sketch adds up the spins, each with a fixed random sign, in a few groups. It is linear, and on average keeps the
   root of the summed squares over sites. So differences of sketches measure the motion, its frequencies included,
   whether all cells take part or a few. The signs and groups follow the sites, not the ranks. */
#ifndef MIDSPIN_MAGNET_TRACE_H
#define MIDSPIN_MAGNET_TRACE_H

#include "lattice/lattice.h"

enum { SKETCH_GROUPS = 16, SKETCH_SIZE = 3 * SKETCH_GROUPS, SKETCH_PERIOD = 4096, TRACE_DEPTH = 8 };

typedef struct {
  double values[SKETCH_SIZE];
} Sketch;

typedef struct {
  const Lattice *lattice;
  const double *signs;                     /* SKETCH_PERIOD of them, and a row more */
  double sums[3][ROW_MAX + SKETCH_GROUPS]; /* by place along a row, which keeps the loop plain; zero between sketches */
} Sketcher;

void SketcherInit(const Lattice *lattice, Sketcher *sketcher);

/* Adds the values on a row, with zeros in its padding, to the sketch in progress. */
void SketcherAddRow(Sketcher *sketcher, const Row *row, ConstField values);

/* These two are collective. The second makes the whole sketch of a state. */
PetscErrorCode SketcherFinish(Sketcher *sketcher, Sketch *sketch);
PetscErrorCode SketcherTake(Sketcher *sketcher, const double *state, Sketch *sketch);

/* All doubles, for the checkpoint. The latest comes first. */
typedef struct {
  double count;
  double times[TRACE_DEPTH];
  Sketch sketches[TRACE_DEPTH];
  Sketch origin;
  double swing; /* the farthest that the sketch has been from the first one */
} Trace;

void TraceAdd(Trace *trace, double time, const Sketch *sketch);

/* Takes this sketch for the latest one from now on, so that the change between them counts as no motion. */
void TraceTranslate(Trace *trace, const Sketch *latest);

/* The weights that give h^order times the derivative of that order from the order + 1 latest values, with h the latest
   step. For even steps that is their plain difference. */
void TraceWeights(const Trace *trace, int order, double weights[TRACE_DEPTH]);

/* That difference of the sketches. */
void TraceDifference(const Trace *trace, int order, Sketch *difference);

INLINE double SketchDot(const Sketch *a, const Sketch *b)
{
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (int i = 0; i < SKETCH_SIZE; i++) sum += a->values[i] * b->values[i];
  return sum;
}

INLINE double SketchNorm(const Sketch *a)
{
  return sqrt(SketchDot(a, a));
}

/* a = keep a + factor b */
INLINE void SketchMix(Sketch *a, double keep, double factor, const Sketch *b)
{
  for (int i = 0; i < SKETCH_SIZE; i++) a->values[i] = keep * a->values[i] + factor * b->values[i];
}

#endif
