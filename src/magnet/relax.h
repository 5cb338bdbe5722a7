/* Minimises a magnet's energy over its unit vectors. Torques and noise play no part. All calls are collective. */
#ifndef MIDSPIN_MAGNET_RELAX_H
#define MIDSPIN_MAGNET_RELAX_H

#include <stdint.h>

#include "base/state.h"
#include "magnet/magnet.h"

typedef struct {
  double max_torque;    /* A/m: the largest |m x H_eff| of any free spin at the end */
  bool check_stability; /* leave an equilibrium that is not a minimum */
  uint64_t seed;
} RelaxSettings;

typedef struct {
  bool done;
  bool undecided;        /* done, but the test of stability ran out of iterations */
  bool trapped;          /* done, at an unstable equilibrium from which no step lowered the energy */
  double max_torque;     /* A/m, now */
  PetscInt64 iterations; /* since RelaxerStart */
  PetscInt64 escapes;    /* from unstable equilibria, likewise */
} RelaxStatus;

typedef struct Relaxer Relaxer;

/* `state` is the caller's. It is a valid state, of no higher energy, after every call. */
PetscErrorCode RelaxerCreate(Magnet *magnet, RelaxSettings settings, double *state, Relaxer **relaxer);
PetscErrorCode RelaxerDestroy(Relaxer **relaxer);

/* Begins a relaxation from the state and the terms as they now are. The caller has set the magnet's time. */
PetscErrorCode RelaxerStart(Relaxer *relaxer);

/* Does a short piece of the work, so that the caller can report, save or stop between pieces. Between calls, the
   caller may use the magnet for output. Fails with PETSC_ERR_NOT_CONVERGED if round-off prevents further progress. */
PetscErrorCode RelaxerIterate(Relaxer *relaxer);

RelaxStatus RelaxerStatus(const Relaxer *relaxer);

/* Restoring takes the place of RelaxerStart, and gives the same bits as going on would have. */
PetscErrorCode RelaxerVisit(Relaxer *relaxer, StateVisitor *visitor);

#endif
