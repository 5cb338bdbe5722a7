/* The change of a periodic magnet's field under a Bloch wave u(r) exp(i k.r), where u has the sample's period.
   A complex field is a pair: its real part and its imaginary part. */
#ifndef MIDSPIN_LINEAR_BLOCH_H
#define MIDSPIN_LINEAR_BLOCH_H

#include "demag/demag.h"
#include "magnet/magnet.h"

typedef struct Bloch Bloch;

/* k less the reciprocal vector of the sample that leaves it shortest: exactly 0 if it is one. In rad/m. */
Vec3 BlochFold(const LatticeShape *shape, Vec3 k);

/* The part of k that does not lie along the periodic axes. */
Vec3 BlochStray(const LatticeShape *shape, Vec3 k);

/* Collective. For the magnet's point, with its halo, and a folded k that is not 0. `bonds` holds the true vector of
   each bond, or is NULL if their offsets give those. */
PetscErrorCode BlochCreate(const Magnet *magnet, DemagSource source, const Vec3 *bonds, Vec3 k, Bloch **bloch);
PetscErrorCode BlochDestroy(Bloch **bloch);

/* Collective. Computes the demag field of u. */
PetscErrorCode BlochSetDirection(Bloch *bloch, const Field u[2], DemagPrecision precision);

/* As MagnetRowDerivative, for one part of the periodic factor of dH. The halos of u must be filled. */
void BlochRowDerivative(Bloch *bloch, const Row *row, const Field u[2], int part, Field dh);

/* The mean of 1 - cos(k.d) over the bonds d: about the share of the exchange field that the wave feels. */
double BlochBend(const Bloch *bloch);

#endif
