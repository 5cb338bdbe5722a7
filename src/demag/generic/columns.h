/* The transforms along y and z, a block of wave numbers kx at a time. Each line along the last axis goes forward,
   through the product and back while it is in cache. */
#ifndef MIDSPIN_DEMAG_GENERIC_COLUMNS_H
#define MIDSPIN_DEMAG_GENERIC_COLUMNS_H

#include "demag/block.h"
#include "demag/convolve.h"
#include "demag/generic/fft.h"

enum { PREFETCH_PAIRS = 6 };

typedef struct {
  const Pencils *pencils;
  ColumnVisit *visit;
  const void *context;
  bool and_back; /* transform back what `visit` leaves */
  /* A tile's planes that are not zero, and those that it keeps, as ranges along z. NULL for all. */
  const Box *filled, *kept;
} ColumnPass;

typedef enum { INTO_WORK, OUT_OF_WORK } WorkDirection;

/* Between an element and one place in each channel's work line. */
INLINE void CopyElement(size_t channels, Packet *element, Packet *work, size_t work_stride, WorkDirection direction)
{
  for (size_t site = 0; site < channels; site += 3) {
    UNROLL
    for (size_t c = site; c < site + 3; c++) {
      if (direction == INTO_WORK)
        CopyPacket(&element[c], &work[c * work_stride]);
      else
        CopyPacket(&work[c * work_stride], &element[c]);
    }
  }
}

/* Between the line (i1, i2) of a transpose's target and the work lines. */
KERNEL void CopyTargetLine(const Pencils *pencils, const Transpose *transpose, PetscInt i1, PetscInt i2,
                           WorkDirection direction)
{
  const size_t channels = (size_t)pencils->channels, stride = pencils->work_stride;
  for (int p = 0; p < transpose->target_count; p++) {
    const Piece *piece = &transpose->target_pieces[p];
    size_t offset;
    if (!PieceFindLine(piece, i1, i2, &offset)) continue;
    Packet *elements = (Packet *)transpose->elements + offset * channels;
    Packet *work = (Packet *)pencils->work + piece->box.first[0];
    for (size_t i = 0, count = (size_t)piece->box.count[0]; i < count; i++) {
      CopyElement(channels, elements + i * channels, work + i, stride, direction);
    }
  }
}

/* Between the source of the transpose to depth and the work lines, which hold all ky of the plane z. */
KERNEL void CopyPlane(const Pencils *pencils, PetscInt z, WorkDirection direction)
{
  const Transpose *transpose = &pencils->to_depth;
  const size_t channels = (size_t)pencils->channels, stride = pencils->work_stride;
  const ModePair *pairs = pencils->axes[1].pairs;
  Packet *work = pencils->work;
  for (PetscInt side = 0; side < transpose->source.count[1]; side++) {
    const SourcePlane plane = TransposeSourcePlane(transpose, side);
    Packet *element =
        (Packet *)transpose->elements + (plane.offset + (size_t)(z - transpose->source.first[0])) * channels;
    for (size_t j = 0, count = pencils->axes[1].pair_count; j < count; j++, element += plane.stride * channels) {
      for (size_t c = 0; c < 3; c++) PrefetchPacket(element, PREFETCH_PAIRS * plane.stride * channels + c);
      if (side && pairs[j].minus == pairs[j].plus) continue;
      CopyElement(channels, element, work + (side ? pairs[j].minus : pairs[j].plus), stride, direction);
    }
  }
}

static void WorkForward(const Pencils *pencils, const Axis *axis)
{
  for (int c = 0; c < pencils->channels; c++) FftForward(axis, (Packet *)pencils->work + c * pencils->work_stride);
}

static void WorkInverse(const Pencils *pencils, const Axis *axis)
{
  for (int c = pencils->channels - 1; c >= 0; c--) FftInverse(axis, (Packet *)pencils->work + c * pencils->work_stride);
}

static void VisitColumn(const ColumnPass *pass, const Transpose *transpose, PetscInt i2, const Column *column)
{
  const Pencils *pencils = pass->pencils;
  CopyTargetLine(pencils, transpose, column->side, i2, INTO_WORK);
  WorkForward(pencils, PencilsLastAxis(pencils));
  pass->visit(pass->context, column);
  if (!pass->and_back) return;
  WorkInverse(pencils, PencilsLastAxis(pencils));
  CopyTargetLine(pencils, transpose, column->side, i2, OUT_OF_WORK);
}

static void VisitDepth(const ColumnPass *pass, size_t own_block)
{
  const Pencils *pencils = pass->pencils;
  const Box *box = &pencils->to_depth.target;
  for (PetscInt j = 0; j < box->count[2]; j++) {
    const ModePair pair = pencils->axes[1].pairs[box->first[2] + j];
    Column column = {own_block * (size_t)box->count[2] + (size_t)j, 0, pair.plus == pair.minus, pencils->work};
    for (; column.side < (column.unpaired ? 1 : 2); column.side++) {
      VisitColumn(pass, &pencils->to_depth, box->first[2] + j, &column);
    }
  }
}

static PetscErrorCode MoveElements(const Pencils *pencils, const Transpose *transpose, TransposeDirection direction)
{
  PetscCall(TransposeMove(transpose, direction, (size_t)pencils->channels * sizeof(Packet)));
  return PETSC_SUCCESS;
}

static PetscErrorCode VisitThickBlock(const ColumnPass *pass, PetscInt block)
{
  const Pencils *pencils = pass->pencils;
  const Box *box = &pencils->to_columns.target;
  for (PetscInt z = box->first[1]; z < box->first[1] + box->count[1]; z++) {
    if (!pass->filled || BoxSpans(pass->filled, 2, z)) {
      CopyTargetLine(pencils, &pencils->to_columns, z, block, INTO_WORK);
      WorkForward(pencils, &pencils->axes[1]);
    } else {
      memset(pencils->work, 0, (size_t)pencils->channels * pencils->work_stride * sizeof(Packet));
    }
    CopyPlane(pencils, z, OUT_OF_WORK);
  }
  if (pencils->plane_parts > 1) PetscCall(MoveElements(pencils, &pencils->to_depth, TO_TARGETS));
  VisitDepth(pass, (size_t)(block - box->first[2]));
  if (!pass->and_back) return PETSC_SUCCESS;
  if (pencils->plane_parts > 1) PetscCall(MoveElements(pencils, &pencils->to_depth, TO_SOURCES));
  for (PetscInt z = box->first[1]; z < box->first[1] + box->count[1]; z++) {
    if (pass->kept && !BoxSpans(pass->kept, 2, z)) continue;
    CopyPlane(pencils, z, INTO_WORK);
    WorkInverse(pencils, &pencils->axes[1]);
    CopyTargetLine(pencils, &pencils->to_columns, z, block, OUT_OF_WORK);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode VisitColumns(const ColumnPass *pass)
{
  const Pencils *pencils = pass->pencils;
  const Box *box = &pencils->to_columns.target;
  for (PetscInt b = 0; b < box->count[2]; b++) {
    const Column column = {.number = (size_t)b, .packets = pencils->work};
    if (PencilsAreFlat(pencils))
      VisitColumn(pass, &pencils->to_columns, box->first[2] + b, &column);
    else
      PetscCall(VisitThickBlock(pass, box->first[2] + b));
  }
  return PETSC_SUCCESS;
}

#endif
