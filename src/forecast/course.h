/* The course of one drive or temperature over a whole stage, for judging a fixed step. Times are in seconds. */
#ifndef MIDSPIN_FORECAST_COURSE_H
#define MIDSPIN_FORECAST_COURSE_H

#include "forecast/forecast.h"
#include "text/arena.h"

/* A rise or fall between corners, or a jump. */
typedef struct {
  double time;     /* of its middle, from the start of the stage */
  double duration; /* 0 for a jump */
  double height;   /* negative for a fall; only ratios have meaning */
} Edge;

typedef struct {
  Arena arena;
  const char *origin;
  double duration;
  double covered; /* how much of it was looked at; less than all only if the looks ran out */
  double visited; /* how much of it the visitor's weights add up to; the rest holds nothing larger */
  double rate;    /* rad/s, of its fastest carrier or smooth pulse */
  double phase;   /* rad: the integral of the rate */
  int edge_count;
  Edge *edges;
} Course;

typedef struct {
  const Magnet *magnet;
  double start_time, duration;
  int most_looks;
  /* If not NULL, this is called at absolute times that include each peak, with the time that each stands for. */
  PetscErrorCode (*visit)(void *context, double time, double weight);
  void *context;
} CourseRequest;

/* For a value that depends on time. Every rank gets the same calls and the same course. */
PetscErrorCode CourseCreate(const ScalarValue *value, CourseRequest request, Course *course);
void CourseDestroy(Course *course);

/* Steps of `dt` see a drive at their middles, which shifts its edges. This is the largest error that gives in the area
   of a pulse, as a share of it, or in the time of a jump, multiplied by `turning` (rad/s). It stops at one above
   `enough`. */
double CourseEdgeError(const Course *course, double dt, double turning, double enough);

#endif
