/* Complex arithmetic on the vectors of linearised.h, and orthonormal sets of them. Calls are collective. */
#ifndef MIDSPIN_LINEAR_BASIS_H
#define MIDSPIN_LINEAR_BASIS_H

#include <complex.h>
#include <petscmat.h>

#include "base/error.h"

/* conj(a).b; y += factor x; and x *= factor. */
PetscErrorCode ComplexDot(Vec a, Vec b, double complex *product);
PetscErrorCode ComplexAdd(double complex factor, Vec x, Vec y);
PetscErrorCode ComplexScale(double complex factor, Vec x);

/* Copies part 0 or 1 of a complex vector to a real one. */
PetscErrorCode ComplexGetPart(Vec whole, int part, Vec real);

/* It is orthonormal as a set of real vectors. If they are complex, each is followed by i times itself. Zero-initialise
   it, and set `is_complex`. */
typedef struct {
  bool is_complex;
  PetscInt count, capacity;
  Vec *vectors;
  double *products; /* work space: one for each vector */
} Basis;

/* A restart loses what a Krylov space knows of sharp lines, so it may grow to about half a gigabyte. This is its most
   vectors, on a lattice of so many sites. Not collective. */
static inline PetscInt BasisMostVectors(double sites)
{
  return (PetscInt)fmin(fmax(0x1p25 / sites, 100), 1500);
}

PetscErrorCode BasisClear(Basis *basis);

/* Takes from a vector what lies in the span. */
PetscErrorCode BasisRemove(const Basis *basis, Vec vector);

/* Adds the rest of a vector, unless that is less than `share` of it. The vector is overwritten. */
PetscErrorCode BasisAdd(Basis *basis, Vec vector, double share);

/* Appends a copy of a vector that is of unit length, and at right angles to the others. */
PetscErrorCode BasisAppend(Basis *basis, Vec vector);

/* Writes a complex vector: the sum of the basis with the coefficients re + i im. */
PetscErrorCode BasisCombine(const Basis *basis, const double *re, const double *im, Vec sum);

/* On this rank alone: overwrites `count` columns by the solutions of a dense system. The matrix is stored by columns,
   and is overwritten too. */
PetscErrorCode DenseSolve(PetscInt size, double *matrix, PetscInt count, double *columns);

#endif
