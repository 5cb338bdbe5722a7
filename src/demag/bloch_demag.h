/* The demag field of a Bloch wave M(r) exp(i k.r) in a periodic sample, as the same kind of wave. Its periodic factor
   is -N_k * M, where N_k(r) is the sum over all images R of N(r + R) exp(-i k.(r + R)). All calls are collective. */
#ifndef MIDSPIN_DEMAG_BLOCH_DEMAG_H
#define MIDSPIN_DEMAG_BLOCH_DEMAG_H

#include "demag/demag.h"

typedef struct BlochDemag BlochDemag;

/* k, in rad/m, lies along the periodic axes, and is no reciprocal vector of the sample. The lattice must be cut evenly.
 */
PetscErrorCode BlochDemagCreate(const Lattice *lattice, DemagSource source, Vec3 k, BlochDemag **demag);
PetscErrorCode BlochDemagDestroy(BlochDemag **demag);

/* The lattice's lines come twice: first those of the real part, then those of the imaginary part. */
PetscErrorCode BlochDemagConvolve(BlochDemag *demag, DemagPrecision precision, const DemagLines *lines);

#endif
