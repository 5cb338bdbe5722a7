/* Who holds what at each stage of the convolution, and the buffers that hold it.

   1. Rows: a rank has whole lines along x, and transforms them. Their wave numbers fall into blocks of LANES.
   2. Columns: the ranks form a grid. Each has a share of the blocks and of the planes z, and all of y.
   3. Depth, unless there is one plane: a block at a time, the ranks that share it trade planes for pairs of ky.

   A channel is one component of one basis site. An element of the last two stages is a packet of LANES complex
   numbers for each channel. Both precisions use the same buffers. */
#ifndef MIDSPIN_DEMAG_PENCILS_H
#define MIDSPIN_DEMAG_PENCILS_H

#include "demag/axis.h"
#include "demag/transpose.h"

/* A row is one component of a line. One complex transform takes a batch of rows, which spans at most RING_LINES. */
enum { BATCH_ROWS = 2 * LANES, RING_LINES = 6 };

typedef struct {
  Partition partition;
  Axis axes[3];
  int sites, channels;
  int block_parts, plane_parts; /* the grid of the columns stage, with blocks fastest */
  size_t ring_stride;           /* from one row of the ring to the next */
  size_t work_stride;           /* in packets, from one channel's line along y or z to the next */
  bool tile;                    /* of the split convolution, on one rank */

  MPI_Comm comm;
  Transpose to_rows;    /* axes x, y, z; only where the lattice is cut across x */
  Transpose to_columns; /* axes y, z, block */
  Transpose to_depth;   /* axes z, sign of ky, pair of ky */
  double *ring;         /* RING_LINES lines on their way in or out, and a spare row */
  void *work;           /* the lines being transformed, then a spare packet for each channel */
} Pencils;

/* Fills what comes before `comm`. Allocates nothing. */
Pencils PencilsChoose(const LatticeShape *shape, const Partition *partition);

/* Collective. */
PetscErrorCode PencilsCreateBuffers(Pencils *pencils, MPI_Comm comm);
PetscErrorCode PencilsDestroyBuffers(Pencils *pencils);
void PencilsReleasePages(const Pencils *pencils);
double PencilsBytes(const Pencils *pencils, int rank);

/* What a rank sends in one convolution. Allocates nothing, so it serves for any rank count. */
Traffic PencilsTraffic(const Pencils *pencils, int rank, DemagPrecision precision);

/* The cells of a rank's whole lines. */
Box PencilsRowBox(const Pencils *pencils, int rank);

/* The lines along the last axis on which a rank takes the product: one for each block, or block and pair of ky. */
size_t PencilsColumnCount(const Pencils *pencils, int rank);

static inline bool PencilsAreFlat(const Pencils *pencils)
{
  return pencils->axes[2].cells == 1;
}

static inline const Axis *PencilsLastAxis(const Pencils *pencils)
{
  return &pencils->axes[PencilsAreFlat(pencils) ? 1 : 2];
}

#endif
