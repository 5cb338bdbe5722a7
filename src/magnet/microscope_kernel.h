/* The Fourier transform over x and y of a microscope's signal from one uniformly magnetised cell and its images. */
#ifndef MIDSPIN_MAGNET_MICROSCOPE_KERNEL_H
#define MIDSPIN_MAGNET_MICROSCOPE_KERNEL_H

#include "lattice/lattice.h"

/* A transform's length, and the wave numbers of it that are wanted. An open axis needs twice its cells. */
typedef struct {
  PetscInt length, first, count;
} WaveNumbers;

typedef struct MicroscopeKernel MicroscopeKernel;

/* For the derivative of Bz of this order along z, `lift` metres above the mesh. Nothing here is collective. */
PetscErrorCode MicroscopeKernelCreate(const LatticeShape *shape, double lift, int order, const WaveNumbers waves[2],
                                      MicroscopeKernel **kernel);
PetscErrorCode MicroscopeKernelDestroy(MicroscopeKernel **kernel);

/* Adds to `sum` the product with the transform of one component of M in one layer. Both are complex, as [ky][kx]. The
   product is scaled so that an inverse transform gives the signal. */
void MicroscopeKernelApply(MicroscopeKernel *kernel, PetscInt layer, int component, const double *moments, double *sum);

#endif
