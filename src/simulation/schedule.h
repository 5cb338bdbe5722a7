/* When a run stage steps and writes. Times are in seconds from the start of the stage, or of a sweep's point. */
#ifndef MIDSPIN_SIMULATION_SCHEDULE_H
#define MIDSPIN_SIMULATION_SCHEDULE_H

#include "base/state.h"
#include "problem/problem.h"

/* EVENT_SAMPLE is the structure factor's. */
typedef enum { EVENT_ROW, EVENT_SNAPSHOT, EVENT_SAMPLE, EVENT_DISPERSION, EVENT_MODE_MAPS, EVENT_COUNT } ScheduledEvent;

typedef struct {
  double duration;
  double dt;                    /* 0 for adaptive steps */
  double every[EVENT_COUNT];    /* 0 for never */
  PetscInt64 done[EVENT_COUNT]; /* how many of each have taken place; the first is at time 0 */
  PetscInt64 steps;
  double elapsed;
} Schedule;

Schedule ScheduleOfStage(const StageSpec *stage);

/* The longest step up to `dt` that divides the duration and every interval. It is an input error if that is not a
   sensible one. Collective. */
PetscErrorCode ScheduleFitStep(const Problem *problem, const StageSpec *stage, double dt, double *fitted);

/* The longest step of order 2 that keeps all frequencies of the stage's spectra and mode maps within its accuracy;
   infinite if it has none. The step control alone would neglect weak waves, which these results show. */
double ScheduleStepForWaves(const StageSpec *stage);

/* The longest time that divides every interval; 0 if there is no interval, or no such time near the shortest. */
double ScheduleGrid(const Schedule *schedule);

bool ScheduleIsOver(const Schedule *schedule);

/* Whether the event is due now. If so, it is counted as done, and `time` is its exact time. */
bool ScheduleTake(Schedule *schedule, ScheduledEvent event, double *time);

/* Whether the event has just been taken. */
bool ScheduleJustTook(const Schedule *schedule, ScheduledEvent event);

/* The time of the next event or of the end, which an adaptive step must not pass. */
double ScheduleNextStop(const Schedule *schedule);

PetscErrorCode ScheduleVisit(Schedule *schedule, StateVisitor *visitor);

#endif
