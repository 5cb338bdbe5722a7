/* Looks ahead at a stage's fields and currents, so that no step strides over a pulse, a jump or a carrier.

   A result depends only on the call's arguments and on the formulas: not on earlier calls, the stage's duration or the
   count of ranks. Nothing here communicates. */
#ifndef MIDSPIN_FORECAST_FORECAST_H
#define MIDSPIN_FORECAST_FORECAST_H

#include "magnet/magnet.h"
#include "problem/problem.h"

/* The most phase of a carrier that one step may span, in radians. */
#define FORECAST_ANGLE 0.5

typedef struct Forecast Forecast;

/* Gives NULL if no drive depends on time. */
PetscErrorCode ForecastCreate(const StageSpec *stage, const Magnet *magnet, double start_time, Forecast **forecast);

/* Makes it anew, if need be, after the lattice has moved. */
PetscErrorCode ForecastFollowWindow(const StageSpec *stage, const Magnet *magnet, double start_time,
                                    Forecast **forecast);

/* As ForecastCreate, for one value, such as a temperature. */
PetscErrorCode ForecastCreateForValue(const ScalarValue *value, const Magnet *magnet, double start_time,
                                      Forecast **forecast);

PetscErrorCode ForecastDestroy(Forecast **forecast);

typedef struct {
  /* The next time at which a drive or its slope is discontinuous, or INFINITY if none is near. One that is within
     round-off of `time` (1.4e-14 of it, or 1e-21 s) counts as passed. A front that crosses the sample has no jumps. */
  double jump;
  /* The longest step that resolves the drives up to the jump, which it may pass. It halves at most, from one such step
     to the next, as a smooth pulse nears. A front moves by half a cell in it. */
  double longest;
} Outlook;

/* `time` is absolute, and `longest` is at most `wanted`. A NULL forecast sees nothing. Warns, once, of a formula that
   it cannot follow. */
PetscErrorCode ForecastLook(Forecast *forecast, double time, double wanted, Outlook *outlook);

#endif
