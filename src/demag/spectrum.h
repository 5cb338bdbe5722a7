/* The Fourier transform of the tensor, scaled so that the product with it and an inverse transform give H.

   A mirrored tensor is even or odd along each axis. Its transform is real, and one octant of it is stored, as
   [column][pair along the last axis][component][lane]. Once it is set up, each column holds its values rounded to
   floats, and then as int32_t what the bits of each exceed those of its rounding by, both as doubles. So single
   precision reads half as much, and takes no memory of its own.

   Any other is stored as [column][side][pair][plus or minus][site a][site b][component][lane]. It is Hermitian in
   the sites: the real part of N_ab stands at (a, b) and the imaginary part at (b, a), for a <= b. */
#ifndef MIDSPIN_DEMAG_SPECTRUM_H
#define MIDSPIN_DEMAG_SPECTRUM_H

#include "demag/pencils.h"
#include "demag/tensor.h"

typedef struct {
  const Pencils *pencils;
  bool mirrored;
  int components;       /* a mirrored tensor has no XZ or YZ within one plane */
  size_t pair_values;   /* for each pair along the last axis */
  size_t side_values;   /* 0 where both sides share theirs */
  size_t column_values; /* for each column */
  double *values;
} Spectrum;

/* Collective. Of the tensor less `local_factors` on the diagonal of each site's own. */
PetscErrorCode SpectrumCreate(Pencils *pencils, const Lattice *lattice, DemagSource source, Vec3 local_factors,
                              Spectrum *spectrum);

/* Fills a table as PointTensorFill does. */
typedef PetscErrorCode TensorFill(void *context, int target, int source, const int signs[3], const TensorTable *table);

/* A tensor that is 0 beyond `offsets`. They begin with the rank's box, and lie within SpectrumOffsets. */
typedef struct {
  bool mirrored;
  Box offsets;
  TensorFill *fill;
  void *context;
  Vec3 local_factors;
} TensorSource;

/* The same for a tile or a shared grid of the split convolution. */
PetscErrorCode SpectrumCreateForTile(Pencils *pencils, const TensorSource *tensor, Spectrum *spectrum);
void SpectrumDestroy(Spectrum *spectrum);

/* At the peak, which may come during set-up. */
double SpectrumBytes(const Pencils *pencils, const LatticeShape *shape, DemagSource source, int rank);
double SpectrumTileBytes(const Pencils *pencils, bool mirrored);

bool TensorIsMirrored(const LatticeShape *shape, DemagSource source);

/* The offsets in `box` at which the tensor is needed. */
Box SpectrumOffsets(const Pencils *pencils, Box box);

#endif
