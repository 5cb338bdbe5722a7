/* The exchange of halo sites. All calls but HaloCopyImages are collective. */
#ifndef MIDSPIN_LATTICE_HALO_H
#define MIDSPIN_LATTICE_HALO_H

#include "lattice/lattice.h"

/* Called by LatticeCreate, once the rows stand: fills their neighbours and depths, and the halo's sizes. */
PetscErrorCode HaloCreate(Lattice *lattice);
PetscErrorCode HaloDestroy(Halo **halo);

/* A field laid out as by LatticeCreateField. */
typedef struct {
  MPI_Datatype type; /* MPI_DOUBLE or MPI_FLOAT */
  void *x;
  bool rounded; /* its floats travel in 16 bits, and arrive within 3e-5 of the largest of those near them */
} HaloField;

/* Fills the whole halo. */
PetscErrorCode HaloExchange(const Lattice *lattice, Field field);

/* A rank that holds whole periodic lines fills their padding from their own far ends: here, lines `begin` to `end`. */
void HaloCopyImages(const Lattice *lattice, HaloField field, PetscInt begin, PetscInt end);

/* These fill the rest of the halo. Only rows of depth 0 send to it or read it. */
PetscErrorCode HaloBegin(const Lattice *lattice, HaloField field);
PetscErrorCode HaloEnd(const Lattice *lattice, HaloField field);

#endif
