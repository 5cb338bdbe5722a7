/* PNG pictures of m in the colour wheel: the hue is the angle in the xy plane, from red at +x through green to blue;
   +z is white, -z black, and vacuum transparent. */
#ifndef MIDSPIN_IO_PICTURE_H
#define MIDSPIN_IO_PICTURE_H

#include "lattice/lattice.h"

/* One layer of cells. Across x, y or z, the picture's right and up are (y, z), (x, z) or (x, y). */
typedef struct {
  int axis;       /* 0, 1 or 2 */
  PetscInt index; /* from 0; one outside the lattice is PETSC_ERR_USER_INPUT */
} Slice;

/* Collective. `m` is a unit vector, or 0 in vacuum. Replaces `path` only once all is on the disk. */
PetscErrorCode PictureWrite(const Lattice *lattice, const char *path, ConstField m, Slice slice);

/* Likewise of the complex amplitude re + i im. Brightness is its size, from black to the slice's largest. The hue is
   the phase of the component with the most power, from red at 0 through green to blue. `m` only marks the vacuum. */
PetscErrorCode PictureWriteWave(const Lattice *lattice, const char *path, ConstField m, ConstField re, ConstField im,
                                Slice slice);

/* Likewise of a scalar: 0 is grey, and the slice's largest size is white if positive and black if negative. */
PetscErrorCode PictureWriteScalar(const Lattice *lattice, const char *path, const double *values, Slice slice);

#endif
