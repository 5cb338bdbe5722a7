/* What a rank holds for one grid of the split convolution. Both precisions use the same buffers. */
#ifndef MIDSPIN_DEMAG_LEVEL_H
#define MIDSPIN_DEMAG_LEVEL_H

#include "demag/filter.h"
#include "demag/spectrum.h"
#include "demag/split_layout.h"

/* One coarsened axis, in the order z, y, x. Restriction goes through the stages forwards, and interpolation back. */
typedef struct {
  Filter restriction, interpolation;
  Block restricted, far_field; /* on the coarse side of the stage; they share their memory */
} FilterStage;

typedef struct {
  const GridLayout *layout;
  Box owned;
  Block sources;
  Block field;   /* on the mesh, room for one row of tiles along x; else the owned box */
  bool in_place; /* the mesh is one tile, whose field takes the place of its sources */
  int stage_count;
  FilterStage stages[3];
  Pencils tile; /* or the whole of a shared grid */

  Spectrum kernel;
  Gather source_gather, field_gather; /* the mesh has no field_gather */

  /* On the mesh only: one line on its way in or out, and what the last convolution read, with 0 for no support. */
  double *line;
  PetscInt64 last_support;
  DemagPrecision last_precision;
} Level;

/* The convolution, over `count` levels from the mesh on. Collective. */
PetscErrorCode LevelsConvolveDouble(Level *levels, int count, const DemagLines *lines);
PetscErrorCode LevelsConvolveSingle(Level *levels, int count, DemagPrecision precision, const DemagLines *lines);

#endif
