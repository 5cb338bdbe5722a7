/* How fast a magnet's terms can turn it, found by evaluating them. Results are in rad/s, for the fastest free spin.
   All calls are collective. The first two overwrite the magnet's `point`. */
#ifndef MIDSPIN_MAGNET_PROBE_H
#define MIDSPIN_MAGNET_PROBE_H

#include "magnet/magnet.h"

/* By anisotropy and demag, in any state. */
PetscErrorCode ProbeOwnFields(Magnet *magnet, double *rate);

/* By the applied field and the spin torques at this time, in any state. It is 0 if a drive is not finite then. */
PetscErrorCode ProbeDrives(Magnet *magnet, double time, double *rate);

typedef struct {
  double speed;     /* the RMS of dm/dt over the free spins */
  double frequency; /* the RMS of d2m/dt2 over that of dm/dt: that of a single mode */
} Precession;

/* Of the undamped motion from `point`, whose halo and demag field must be current. */
PetscErrorCode ProbePrecession(const Magnet *magnet, Precession *precession);

#endif
