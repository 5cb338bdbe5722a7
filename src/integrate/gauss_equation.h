/* The equation of a two-stage Gauss step, which has order 4 and is stable for any damping:
     d_i = dt sum_j a_ij f(u(s0 + d_j), t + c_i dt),    s1 = s0 + sqrt(3) (d_2 - d_1).
   The unknown x holds d_1 and then d_2, scaled as in midpoint_equation.h. It is for systems with no extra unknowns. */
#ifndef MIDSPIN_INTEGRATE_GAUSS_EQUATION_H
#define MIDSPIN_INTEGRATE_GAUSS_EQUATION_H

#include "integrate/midpoint_equation.h"

const EquationForm *GaussForm(void);

/* These change x in place, between (d_1, d_2) and the step's mean ds/dt followed by about a sixth of its d^2s/dt^2,
   both scaled like x. Those two vary smoothly from step to step, whatever its length. `size` is that of each half. */
void GaussStagesToRates(double dt, const SpinSystem *system, double *x);
void GaussRatesToStages(double dt, const SpinSystem *system, double *x);

#endif
