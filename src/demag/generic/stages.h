/* The stages of the convolution in their order. */
#ifndef MIDSPIN_DEMAG_GENERIC_STAGES_H
#define MIDSPIN_DEMAG_GENERIC_STAGES_H

#include "base/event.h"
#include "demag/generic/columns.h"
#include "demag/generic/product.h"
#include "demag/generic/rows.h"
#include "demag/whole_lines.h"

static PetscErrorCode RunTileStages(const Pencils *pencils, const DemagLines *lines, const Sweep *sweep)
{
  RowsForward(pencils, lines);
  PetscCall(SweepColumns(sweep));
  if (sweep->and_back) RowsInverse(pencils, lines);
  return PETSC_SUCCESS;
}

static PetscErrorCode RunStages(Pencils *pencils, const DemagLines *lines, const Sweep *sweep)
{
  static Event rows = {.name = "DemagRows" REAL_BITS};
  static Event columns = {.name = "DemagColumns" REAL_BITS};
  if (pencils->tile) return RunTileStages(pencils, lines, sweep);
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

static PetscErrorCode Convolve(Pencils *pencils, const Spectrum *spectrum, const DemagLines *lines)
{
  Sweep sweep = {pencils, GeneralProduct, spectrum, true};
  if (spectrum->mirrored) sweep.visit = PencilsAreFlat(pencils) ? FlatProduct : ThickProduct;
  PetscCall(RunStages(pencils, lines, &sweep));
  return PETSC_SUCCESS;
}

#endif
