/* The demagnetising (dipolar) field H = -N * M, as a distributed FFT convolution. */
#ifndef MIDSPIN_DEMAG_DEMAG_H
#define MIDSPIN_DEMAG_DEMAG_H

#include "demag/support.h"

typedef enum {
  DEMAG_CELLS,  /* uniformly magnetised rectangular cells: the Newell tensor */
  DEMAG_POINTS, /* a point dipole at each site, with M its moment over the cell's volume; no field on itself */
} DemagSource;

/* A rough convolution computes in single precision, but the split's messages are half as long. */
typedef enum { DEMAG_DOUBLE, DEMAG_SINGLE, DEMAG_ROUGH, DEMAG_PRECISIONS } DemagPrecision;

/* The RMS error of H over the RMS of M, as long as the largest M is above 1e-20 A/m. */
#define DEMAG_SINGLE_ERROR 2e-7
#define DEMAG_ROUGH_ERROR 3e-5

/* The convolution reads and writes one owned line at a time, so that its caller can scale and accumulate while the
   line is in cache. Lines are numbered as in the lattice, and have box.count[0] values. Every line is read once, in
   any order, before the first is written. */
typedef struct {
  void (*read)(void *context, PetscInt line, Field magnetisation); /* A/m */
  void (*write)(void *context, PetscInt line, ConstField field);   /* A/m */
  void *context;
  /* Unless this is NULL, M is 0 outside it and the field is not wanted there. Those cells of a line are then neither
     read nor written. Only the split convolution takes one. */
  const Support *support;
  /* Unless this is NULL, a split convolution in single precision that has messages to send calls it on every rank once
     the lines are read. It may lower the precision to DEMAG_ROUGH, alike on all. */
  PetscErrorCode (*lower_precision)(void *context, DemagPrecision *precision);
} DemagLines;

typedef struct Demag Demag;

/* Collective. The convolution gives -N * M + local_factors M, component by component: the caller adds the local
   part -local_factors M itself. The lattice must outlive the result. */
PetscErrorCode DemagCreate(const Lattice *lattice, DemagSource source, Vec3 local_factors, Demag **demag);

/* The accuracies that the split convolution can be asked for: the largest error of H in any cell, over the largest M.
 */
#define DEMAG_ACCURACY_FINEST 1e-8
#define DEMAG_ACCURACY_COARSEST 1e-4

/* Whether a sample is large enough to split, and whether that is no slower than the whole convolution, both on one core
   and on a few. */
bool DemagCanSplit(const LatticeShape *shape, DemagSource source, double accuracy);
bool DemagSplitPays(const LatticeShape *shape, DemagSource source, double accuracy);

/* Collective. The same, split into a near field on halos and a far field on coarser grids. A sample that is too small
   to split gets the whole convolution. */
PetscErrorCode DemagCreateSplit(const Lattice *lattice, DemagSource source, double accuracy, Vec3 local_factors,
                                Demag **demag);
bool DemagIsSplit(const Demag *demag);
PetscErrorCode DemagDestroy(Demag **demag);

/* Collective. Allocates nothing, and gives the same bits on every run with the same rank count. */
PetscErrorCode DemagConvolve(Demag *demag, DemagPrecision precision, const DemagLines *lines);

/* Single precision fills half of each buffer. This hands back the rest, until a convolution in double precision needs
   it again. Not collective. */
void DemagReleaseDoubles(Demag *demag);

/* The demagnetising factors of a box with these sides. They sum to 1. */
Vec3 DemagBoxFactors(Vec3 sides);

/* The peak bytes that DemagCreate and DemagConvolve take on the busiest rank. Allocates nothing. */
double DemagMemory(const LatticeShape *shape, const Partition *partition, DemagSource source);
double DemagSplitMemory(const LatticeShape *shape, const Partition *partition, DemagSource source, double accuracy);

#endif
