/* The topological charge (1 / 4 pi) integral m . (dm/dx x dm/dy), with the integrand averaged over the magnet's own
   thickness at each place.

   It is the sum of the solid angles of triangles of spins (Berg and Luescher), and so a whole number on a periodic
   layer. On a crystal the triangles join one site of the basis, the first that is not empty everywhere, to its images
   in the next cells: the sublattices of an antiferromagnet have opposite charges, which would cancel. */
#ifndef MIDSPIN_MAGNET_TOPOLOGY_H
#define MIDSPIN_MAGNET_TOPOLOGY_H

#include "lattice/site_scalar.h"

/* A site is the corner of two triangles: with its neighbours at +x and +y, and with those at -x and -y. */
typedef struct {
  const Lattice *lattice; /* the magnet's; NULL if there are no triangles */
  int site;               /* of the basis */
  /* That site alone, with bonds along the triangles' sides, and its spins before and after vacancies are filled. NULL
     if the magnet's own lattice will do. */
  Lattice *sublattice;
  Field spins, filled;
  int links[2][2];
  SiteScalar weight[2]; /* the charge for each unit of half the solid angle; 0 where there is no triangle */
} Topology;

/* Whether there is room for triangles along the first two vectors. */
bool TopologyIsDefined(const LatticeShape *shape);

/* Collective. With `vacancies`, an empty site counts as having the mean direction of its neighbours, so that it tears
   no hole in the surface of triangles. */
PetscErrorCode TopologyCreate(const Lattice *lattice, const SiteScalar *Ms, bool vacancies, Topology *topology);
PetscErrorCode TopologyDestroy(Topology *topology);

/* Collective, but gives only this rank's part of the charge. `m` is a halo field, with its halo filled. */
PetscErrorCode TopologyLocalCharge(const Topology *topology, ConstField m, double *charge);

#endif
