/* A function of position that is given by data: an image, an OVF file or an array. It is fixed in the laboratory, over
   the box in which the lattice started, and keeps its edge values beyond that. */
#ifndef MIDSPIN_FORMULA_MAP_H
#define MIDSPIN_FORMULA_MAP_H

#include "formula/value.h"
#include "io/image.h"
#include "io/ovf.h"

struct DataMap {
  const char *origin;
  int components;         /* 1 or 3 */
  double low[3], high[3]; /* of each component, over all of the map */
  const char *unit;       /* "T" or "A/m" if its file names a unit of field; else empty */
  double scale;           /* from the file's unit to that one */
  bool resample;

  /* One of these three. A rank holds only its own part of a file. */
  Image image;
  const SiteArray *array;
  const char *file;
  OvfPatch patch;

  /* Set by MapPlace and MapFollow. */
  const LatticeShape *shape;
  Vec3 duals[3];             /* of the lattice vectors, in 1/m */
  double corner[2], side[2]; /* m: of the rectangle that an image covers */
};

/* Collective. Lays the map over a lattice, whose shape must outlive its use. Fails if the two do not fit. */
PetscErrorCode MapPlace(MPI_Comm comm, const LatticeShape *shape, DataMap *map);

/* Collective. Makes sure that this rank holds the map where its box of the lattice now is. From then on the map
   serves this lattice, and needs no earlier one. */
PetscErrorCode MapFollow(const Lattice *lattice, DataMap *map);

/* The value of the pixel or cell at a position. For a file, that must lie in this rank's box. */
double MapAt(const DataMap *map, int component, Vec3 position);

/* The same on every rank, at any position: a file gives its value of the largest size. */
double MapProbe(const DataMap *map, int component, Vec3 position);

#endif
