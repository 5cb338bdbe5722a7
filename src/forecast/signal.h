/* The look ahead at one function of time: a component of a drive, or a temperature. Times are absolute, in seconds.
   Nothing here communicates, and no result depends on earlier calls. */
#ifndef MIDSPIN_FORECAST_SIGNAL_H
#define MIDSPIN_FORECAST_SIGNAL_H

#include "forecast/bounds.h"
#include "formula/value.h"
#include "lattice/lattice.h"

typedef struct {
  const char *origin;
  Bounds *bounds;
  SampleBlock sample;
} Signal;

/* From the shape alone, so it is the same on all ranks. On a mesh, the points are the cells' centres. */
SampleBlock SampleBlockOf(const LatticeShape *shape);

/* For a value that depends on time. The signal lives in the arena. */
Signal SignalCreate(Arena *arena, const ScalarValue *value, const LatticeShape *shape, double start_time);

/* Jumps that follow `time` by less than this are taken to be at `time`. */
double SignalSlack(double time);

/* The first jump or corner in the window, or INFINITY. The search gives up after `effort` trials; `clear` is the time
   up to which it has found none. */
double SignalNextJump(const Signal *signal, Interval window, int effort, double *clear);

/* The longest step, up to `wanted`, that resolves the signal from `time` up to `end`, or 0 if no step does. */
double SignalLongestStep(const Signal *signal, double time, double wanted, double end);

#endif
