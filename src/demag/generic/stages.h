/* The stages of the convolution in their order. */
#ifndef MIDSPIN_DEMAG_GENERIC_STAGES_H
#define MIDSPIN_DEMAG_GENERIC_STAGES_H

#include "base/event.h"
#include "demag/generic/columns.h"
#include "demag/generic/product.h"
#include "demag/generic/tile_rows.h"
#include "demag/whole_lines.h"

/* A tile's kernel is one rank's own work, which the others may skip, so it is no event of the log. */
static PetscErrorCode TransformTile(const Pencils *pencils, const DemagLines *lines, const Sweep *sweep)
{
  RowsForward(pencils, lines);
  return SweepColumns(sweep);
}

static PetscErrorCode RunStages(Pencils *pencils, const DemagLines *lines, const Sweep *sweep)
{
  static Event rows = {.name = "DemagRows" REAL_BITS};
  static Event columns = {.name = "DemagColumns" REAL_BITS};
  if (pencils->tile) return TransformTile(pencils, lines, sweep);
  const bool shared = pencils->partition.ranks > 1;
  DemagLines whole;
  PetscCall(WholeLinesBegin(pencils, lines, &whole));
  PetscCall(EventBegin(&rows));
  RowsForward(pencils, &whole);
  PetscCall(EventEnd(&rows));
  if (shared) PetscCall(MoveElements(pencils, &pencils->to_columns, TO_TARGETS));

  PetscCall(EventBegin(&columns));
  PetscCall(SweepColumns(sweep));
  PetscCall(EventEnd(&columns));
  if (!sweep->and_back) return PETSC_SUCCESS;

  if (shared) PetscCall(MoveElements(pencils, &pencils->to_columns, TO_SOURCES));
  PetscCall(EventBegin(&rows));
  RowsInverse(pencils, &whole);
  PetscCall(EventEnd(&rows));
  PetscCall(WholeLinesEnd(pencils, lines));
  return PETSC_SUCCESS;
}

static Sweep ProductSweep(const Spectrum *spectrum)
{
  Sweep sweep = {.pencils = spectrum->pencils, .visit = GeneralProduct, .context = spectrum, .and_back = true};
  if (spectrum->mirrored) sweep.visit = PencilsAreFlat(spectrum->pencils) ? FlatProduct : ThickProduct;
  return sweep;
}

static PetscErrorCode Convolve(Pencils *pencils, const Spectrum *spectrum, const DemagLines *lines)
{
  const Sweep sweep = ProductSweep(spectrum);
  return RunStages(pencils, lines, &sweep);
}

static PetscErrorCode TileAddField(const Spectrum *kernel, const Tile *tile)
{
  Box filled = tile->read, kept = tile->kept;
  filled.first[2] -= tile->whole.first[2];
  kept.first[2] -= tile->whole.first[2];
  Sweep sweep = ProductSweep(kernel);
  sweep.filled = &filled;
  sweep.kept = &kept;
  PetscCall(SweepColumns(&sweep));
  TileRowsInverse(kernel->pencils, tile);
  return PETSC_SUCCESS;
}

#endif
