/* What a formula can do in a window of time and a block of the sample. */
#ifndef MIDSPIN_FORECAST_BOUNDS_H
#define MIDSPIN_FORECAST_BOUNDS_H

#include "forecast/interval.h"

/* A grid of points along x, y and z that spans the sites. */
typedef struct {
  Interval extent[3]; /* m */
  double points[3];
} SampleBlock;

typedef struct {
  Interval value;
  double rate;    /* rad/s: a bound on how fast its carriers, pulses and edges go by, whatever their size */
  bool may_jump;  /* it or its slope, at one time in a whole region */
  bool has_front; /* it may jump at times that differ from place to place */
} Behaviour;

typedef struct Bounds Bounds;

/* The result lives in the arena. */
Bounds *BoundsCreate(Arena *arena, const Formula *formula, const SampleBlock *sample, double start_time);

/* The FORMULA_ bits of the axes along which a smaller block may have a lower rate, and along which it may show a front
   to be a jump, as in t > (x < 0 ? t1 : t2). */
unsigned BoundsRateAxes(const Bounds *bounds);
unsigned BoundsJumpAxes(const Bounds *bounds);

bool BoundsCanJump(const Bounds *bounds);

/* In each window, the whole sample must be asked for before its parts. Times are absolute. */
Behaviour BoundsOver(Bounds *bounds, Interval window, const SampleBlock *block);

#endif
