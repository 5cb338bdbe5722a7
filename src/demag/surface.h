/* What the convolution misses at a surface that cuts cells.

   It spreads the moment of a cell with the share f evenly over the cell, which blurs the surface's charge and makes
   steps of a slanted one. For a uniform state and a flat surface, that loses the energy (mu0 / 2) Ms^2 f (1 - f) m.N m
   a volume, in the mean over the cut cells. N has the trace 1, and depends only on the surface's direction. */
#ifndef MIDSPIN_DEMAG_SURFACE_H
#define MIDSPIN_DEMAG_SURFACE_H

#include "lattice/lattice.h"

typedef struct SurfaceTensors SurfaceTensors;

/* For a mesh. None of these is collective. PetscFree frees the result. */
PetscErrorCode SurfaceTensorsCreate(const LatticeShape *shape, SurfaceTensors **tensors);

/* One entry of N, which is computed on first use. Each component of `normal` is multiplied by the cell's edge along it,
   and its length does not count. For the zero vector, N is a sphere's. */
double SurfaceTensorEntry(SurfaceTensors *tensors, Vec3 normal, int row, int column);

#endif
