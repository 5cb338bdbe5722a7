/* What an interpreter of another program's scripts needs beyond the live simulation: arrays that are split over ranks
   in its own way, sums of terms, and steps whose lengths follow that program's rules. midspin-mx3 is built on it.
   The conventions are those of midspin_simulation.h. */
#ifndef MIDSPIN_SCRIPT_H
#define MIDSPIN_SCRIPT_H

#include "midspin.h"

/* These three need no problem to be loaded, and any callback may call them. The first is not collective. */
MIDSPIN_EXPORT PetscErrorCode MidspinSimulationGetRanks(MidspinSimulation simulation, int *rank, int *ranks);

/* Replaces each value with its sum over the ranks, or with its maximum if `largest` is not 0. */
MIDSPIN_EXPORT PetscErrorCode MidspinSimulationReduce(MidspinSimulation simulation, int largest, int count,
                                                      double *values);

typedef struct {
  int first[3], count[3];
} MidspinBox;

/* Each rank has the cells of one box, and wants those of another. The first boxes may not overlap. A cell is
   `cell_bytes` long, and one that no rank has is left as it is. */
MIDSPIN_EXPORT PetscErrorCode MidspinSimulationMoveCells(MidspinSimulation simulation, int cell_bytes,
                                                         const MidspinBox *has, const void *source,
                                                         const MidspinBox *wants, void *target);

/* Puts the field, torques and noise of a stage in force, as if it had just run, but does none of its work. */
MIDSPIN_EXPORT PetscErrorCode MidspinSimulationImpose(MidspinSimulation simulation, const char *text);

typedef enum {
  MIDSPIN_SUM_FIELD,   /* A/m, 3 numbers a site; a torque counts as the field that has its effect */
  MIDSPIN_SUM_DENSITY, /* J/m^3, 1 number */
  MIDSPIN_SUM_TORQUE,  /* A/m, 3 numbers: dm/dt over gamma, as if no spin were frozen */
  MIDSPIN_SUM_DESCENT, /* the same, with -m x (m x H) in the place of the precession and damping about H */
} MidspinSum;

/* Writes a sum over terms on this rank's box. `terms` is their names with a space on either side of each, or NULL for
   all. A term that is off adds nothing. */
MIDSPIN_EXPORT PetscErrorCode MidspinSimulationSumTerms(MidspinSimulation simulation, MidspinSum sum, const char *terms,
                                                        double *values);

enum { MIDSPIN_MOST_RUNGE_KUTTA_STAGES = 8 };

/* An explicit method. A step's error is dt times the longest sum of error[k] f[k] in any cell. */
typedef struct {
  int stages;
  int order;             /* the power of dt in that error */
  int normalises_stages; /* the end of a step is normalised in any case */
  int precesses;         /* with 0, the motion is that of MIDSPIN_SUM_DESCENT */
  int holds_time;        /* the clock stands still, as in a relaxation */
  double a[MIDSPIN_MOST_RUNGE_KUTTA_STAGES][MIDSPIN_MOST_RUNGE_KUTTA_STAGES];
  double b[MIDSPIN_MOST_RUNGE_KUTTA_STAGES], error[MIDSPIN_MOST_RUNGE_KUTTA_STAGES];
} MidspinRungeKutta;

/* A step passes if its error is below `max_error`. The next is `headroom` times the one that would just have passed,
   but within a factor of 2 of the last. The members from `dt` on are kept up to date. Times are in seconds. */
typedef struct {
  double max_error, headroom;
  double min_dt, max_dt, fixed_dt; /* 0 for none */
  double end_time;                 /* only a fixed step may pass it */
  double watch_from;               /* the condition is asked after each step from this time on, and may change it */
  PetscInt64 last_step;            /* the value of `steps` at which to end */
  double dt;                       /* of the next step */
  double last_error, peak_error;
  PetscInt64 steps, evaluations;
} MidspinStepControl;

/* Advances the state under the terms in force, until the end time, the last step, the condition of
   MidspinSimulationSetCondition, or a stop. It writes no row. */
MIDSPIN_EXPORT PetscErrorCode MidspinSimulationStepRungeKutta(MidspinSimulation simulation,
                                                              const MidspinRungeKutta *method,
                                                              MidspinStepControl *control);

/* Not collective. Scatters centres through a plane or through space, independently and one to a unit of area or volume
   on average. For each of `count` points, writes the nearest centre, and then a number that is uniform on (0, 1) and
   belongs to that centre. In a plane, z is ignored. */
MIDSPIN_EXPORT PetscErrorCode MidspinNearestCentres(PetscInt64 seed, int dimensions, PetscInt64 count,
                                                    const double points[][3], double centres[][4]);

#endif
