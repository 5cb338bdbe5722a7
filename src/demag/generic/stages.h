/* The stages of the convolution in their order. */
#ifndef MIDSPIN_DEMAG_GENERIC_STAGES_H
#define MIDSPIN_DEMAG_GENERIC_STAGES_H

#include "base/event.h"
#include "demag/generic/columns.h"
#include "demag/generic/product.h"
#include "demag/generic/tile_rows.h"
#include "demag/whole_lines.h"

/* A tile's kernel is one rank's own work, which the others may skip, so it is no event of the log. */
static PetscErrorCode TransformTile(const Pencils *pencils, const DemagLines *lines, const ColumnPass *pass)
{
  RowsForward(pencils, lines);
  return VisitColumns(pass);
}

static PetscErrorCode RunStages(Pencils *pencils, const DemagLines *lines, const ColumnPass *pass)
{
  static Event rows = {.name = "DemagRows" REAL_BITS};
  static Event columns = {.name = "DemagColumns" REAL_BITS};
  if (pencils->tile) return TransformTile(pencils, lines, pass);
  const bool shared = pencils->partition.ranks > 1;
  DemagLines whole;
  PetscCall(WholeLinesBegin(pencils, lines, &whole));
  PetscCall(EventBegin(&rows));
  RowsForward(pencils, &whole);
  PetscCall(EventEnd(&rows));
  if (shared) PetscCall(MoveElements(pencils, &pencils->to_columns, TO_TARGETS));

  PetscCall(EventBegin(&columns));
  PetscCall(VisitColumns(pass));
  PetscCall(EventEnd(&columns));
  if (!pass->and_back) return PETSC_SUCCESS;

  if (shared) PetscCall(MoveElements(pencils, &pencils->to_columns, TO_SOURCES));
  PetscCall(EventBegin(&rows));
  RowsInverse(pencils, &whole);
  PetscCall(EventEnd(&rows));
  PetscCall(WholeLinesEnd(pencils, lines));
  return PETSC_SUCCESS;
}

static ColumnPass ProductPass(const Spectrum *spectrum)
{
  ColumnPass pass = {.pencils = spectrum->pencils, .visit = GeneralProduct, .context = spectrum, .and_back = true};
  if (spectrum->mirrored) pass.visit = PencilsAreFlat(spectrum->pencils) ? FlatProduct : ThickProduct;
  return pass;
}

static PetscErrorCode Convolve(Pencils *pencils, const Spectrum *spectrum, const DemagLines *lines)
{
  const ColumnPass pass = ProductPass(spectrum);
  return RunStages(pencils, lines, &pass);
}

static PetscErrorCode TileAddField(const Spectrum *kernel, const Tile *tile)
{
  Box filled = tile->read, kept = tile->kept;
  filled.first[2] -= tile->whole.first[2];
  kept.first[2] -= tile->whole.first[2];
  ColumnPass pass = ProductPass(kernel);
  pass.filled = &filled;
  pass.kept = &kept;
  PetscCall(VisitColumns(&pass));
  TileRowsInverse(kernel->pencils, tile);
  return PETSC_SUCCESS;
}

#endif
