/* How strongly a drive that changes in time acts on the present motion, and how fast damping drains that motion. */
#ifndef MIDSPIN_MAGNET_FORCING_H
#define MIDSPIN_MAGNET_FORCING_H

#include "integrate/extrapolator.h"
#include "magnet/magnet.h"
#include "magnet/trace.h"

/* Sums over sites, with v = dm/dt, a = dv/dt, dH the change of the field at fixed m over an interval, and
   S = Ms / gamma. Without a history of two steps, all but `push` are 0. */
typedef struct {
  double speed, acceleration;        /* |v|^2 and |a|^2 */
  double action;                     /* S m . (v x a), which is constant round a wave's ellipse */
  double loss;                       /* S alpha |a|^2: over `action`, the rate at which the amplitude decays */
  double work, work_of_acceleration; /* Ms v . dH and Ms a . dH */
  double push;                       /* |gamma m x dH|^2 */
} Forcing;

/* Collective. For the magnet as a step has left it, with the mean rates of the latest steps in `history`. */
PetscErrorCode ForcingMeasure(Magnet *magnet, const Extrapolator *history, Sketcher *sketcher, double from, double to,
                              Forcing *forcing);

#endif
