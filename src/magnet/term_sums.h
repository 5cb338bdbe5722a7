/* Sums over chosen terms, at the point that ObserverLookAt has set. None of these is collective. `names` has a space on
   either side of each name; NULL chooses all terms. */
#ifndef MIDSPIN_MAGNET_TERM_SUMS_H
#define MIDSPIN_MAGNET_TERM_SUMS_H

#include "magnet/magnet.h"

/* In A/m and J/m^3. They add to arrays of lattice->size values. */
void TermsAddField(const Magnet *magnet, const char *names, Field field);
void TermsAddDensity(const Magnet *magnet, const char *names, double *density);

/* Writes dm/dt over gamma, in A/m. Without `precession`, a field turns m straight towards itself, as -m x (m x H), and
   only the spin torques keep their form. */
void TermsTorque(const Magnet *magnet, const char *names, bool precession, Field torque);

#endif
