/* The demagnetising tensor N between two sites, with H = -N M. It includes all periodic images of the source. */
#ifndef MIDSPIN_DEMAG_TENSOR_H
#define MIDSPIN_DEMAG_TENSOR_H

#include "demag/demag.h"

#define SQRT_PI 1.7724538509055160273

enum { XX, YY, ZZ, XY, XZ, YZ, COMPONENTS, FLAT_COMPONENTS = XZ };

/* The tensor at a box of offsets, in cells, from the source to the target. */
typedef struct {
  Box offsets;    /* none is negative */
  double *values; /* [z][y][component][x] */
} TensorTable;

static inline double *TensorTableLine(const TensorTable *table, PetscInt y, PetscInt z, int component)
{
  const size_t line = (size_t)z * (size_t)table->offsets.count[1] + (size_t)y;
  return table->values + (line * COMPONENTS + (size_t)component) * (size_t)table->offsets.count[0];
}

/* For the rectangular cells of a mesh. Not collective. */
PetscErrorCode CellTensorFill(const LatticeShape *shape, const TensorTable *table);
double CellTensorWorkBytes(Box offsets);

/* The tensor of cells is a sum over the nodes of a rule for 1/r = sum of weight exp(-t^2 r^2), in order of rising t. */
typedef struct {
  double t, weight; /* both in 1/m */
} TensorNode;

int CellTensorNodeCount(const LatticeShape *shape);
TensorNode CellTensorNode(const LatticeShape *shape, int number);

/* The same for a rule that also reaches to this length in metres, if the mesh is shorter. */
int CellTensorNodeCountFor(const LatticeShape *shape, double length);
TensorNode CellTensorNodeFor(const LatticeShape *shape, double length, int number);

/* The average of exp(-tau^2 x^2) over two unit intervals x apart, and its first two derivatives. */
void CellTensorProfile(double tau, double x, double profile[3]);

enum { SAMPLING_REACH_MAX = 31 };

/* Along one axis, a table's offsets count steps of `spacing` cells, and an even filter is applied to the samples. */
typedef struct {
  double spacing;
  int reach;
  double taps[SAMPLING_REACH_MAX + 1]; /* from the centre outwards */
} Sampling;

/* A part of that tensor, with a factor on each node. Not collective. */
PetscErrorCode CellTensorFillPart(const LatticeShape *shape, const double *shares, const Sampling samplings[3],
                                  const TensorTable *table);

/* For point dipoles at two basis sites, with each offset multiplied by the sign of its axis. */
void PointTensorFill(const LatticeShape *shape, int target, int source, const int signs[3], const TensorTable *table);

/* Each image, at r from the target, counts by cos(k.r - phase). k is in rad/m, as bloch_demag.h asks. */
typedef struct {
  Vec3 k;
  double phase;
} TensorWave;

void PointTensorFillWave(const LatticeShape *shape, TensorWave wave, int target, int source, const int signs[3],
                         const TensorTable *table);

/* At one offset, in cells, which need not be whole. */
void PointTensorAt(const LatticeShape *shape, Vec3 offset, double tensor[COMPONENTS]);

#endif
