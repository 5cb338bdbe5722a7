/* The image of a magnetic force microscope: the force gradient on a point tip above a mesh, for a unit of the tip's
   strength. That is dBz/dz for a monopole, and the second derivative for a dipole along z. */
#ifndef MIDSPIN_MAGNET_MICROSCOPE_H
#define MIDSPIN_MAGNET_MICROSCOPE_H

#include "magnet/magnet.h"

/* Collective. Writes the derivative of this order of Bz, at `lift` metres above the top of the mesh, to the cells of
   every layer. The mesh must be open along z. */
PetscErrorCode MicroscopeImage(const Magnet *magnet, const double *state, double lift, int order, double *image);

#endif
