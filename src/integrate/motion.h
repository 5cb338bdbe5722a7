/* How a state moves, from the mean rates of its latest steps. */
#ifndef MIDSPIN_INTEGRATE_MOTION_H
#define MIDSPIN_INTEGRATE_MOTION_H

#include "integrate/extrapolator.h"

/* The latest step, and those before it. An array times `scale` is a mean ds/dt, whose 2-norm over `root_count` is its
   RMS. */
typedef struct {
  MPI_Comm comm;
  PetscInt size; /* of an array on this rank */
  Spans live;    /* the rest do not move */
  double end, dt;
  const Extrapolator *history;
  bool pending;        /* the latest step is not in the history yet */
  const double *rates; /* times `factor`, those of a pending step */
  double factor, scale, root_count;
} RecentSteps;

typedef struct {
  double rms, largest; /* over the spins; over their components */
} Norms;

/* Each derivative of order p is multiplied by dt^p. Those that too few steps are known for are 0. */
typedef struct {
  int steps; /* that it rests on, up to 5. Three give the derivatives up to the third, and five the fifth. */
  double first, second, first_dot_third;
  Norms third, fifth;
} Motion;

/* Collective. Uses no more than `most_steps`. */
PetscErrorCode MotionMeasure(const RecentSteps *recent, int most_steps, Motion *motion);

#endif
