/* A magnet as a system for the integrator: the Landau-Lifshitz-Gilbert equation,

     dm/dt = -(gamma / (1 + alpha^2)) (m x H + alpha m x (m x H)).

   All calls are collective. */
#ifndef MIDSPIN_MAGNET_DYNAMICS_H
#define MIDSPIN_MAGNET_DYNAMICS_H

#include "base/state.h"
#include "integrate/history.h"
#include "integrate/system.h"
#include "magnet/magnet.h"

typedef struct Dynamics Dynamics;

/* The magnet must have all its terms, and outlive the result. The far demag field is extrapolated from up to
   `predictor_depth` steps; 0 is for explicit methods, which need no predictor and no preconditioner. */
PetscErrorCode DynamicsCreate(Magnet *magnet, int predictor_depth, HistoryPrecision precision, Dynamics **dynamics);
PetscErrorCode DynamicsDestroy(Dynamics **dynamics);

/* For after the magnet's alpha or gamma has changed, or also a term that has couplings or a diagonal. */
PetscErrorCode DynamicsFollowMaterial(Dynamics *dynamics, bool terms_changed);
void DynamicsResetCounts(Dynamics *dynamics);

SpinSystem DynamicsSystem(Dynamics *dynamics);

/* The RMS error in A/m that the last evaluation allowed the demag field. Outputs need be no more exact. */
double DynamicsDemagTolerance(const Dynamics *dynamics);

PetscInt64 DynamicsIterations(const Dynamics *dynamics);

PetscErrorCode DynamicsVisit(Dynamics *dynamics, StateVisitor *visitor);

#endif
