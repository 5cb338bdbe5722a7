/* The ranks that share lines deal them out among themselves. An element is a cell: a vector for each basis site. */
#include "demag/whole_lines.h"

typedef struct {
  PetscInt y, z;
  int site;
} LinePlace;

typedef enum { FROM_ELEMENTS, TO_ELEMENTS } CopyDirection;

static LinePlace PlaceOfLine(const Box *box, PetscInt line)
{
  const PetscInt plane = line / box->count[1];
  return (LinePlace){box->first[1] + line % box->count[1], box->first[2] + plane % box->count[2],
                     (int)(plane / box->count[2])};
}

/* Copies a line of the source or of the target box to or from the pieces that hold it. */
static void CopyLine(const Pencils *pencils, bool whole, PetscInt line, Field values, CopyDirection direction)
{
  const Transpose *transpose = &pencils->to_rows;
  const Box *box = whole ? &transpose->target : &transpose->source;
  const Piece *pieces = whole ? transpose->target_pieces : transpose->source_pieces;
  const LinePlace place = PlaceOfLine(box, line);
  for (int p = 0; p < (whole ? transpose->target_count : transpose->source_count); p++) {
    size_t offset;
    if (!PieceFindLine(&pieces[p], place.y, place.z, &offset)) continue;
    const Field part = From(values, pieces[p].box.first[0] - box->first[0]);
    Vec3 *element = (Vec3 *)transpose->elements + offset * (size_t)pencils->sites + place.site;
    for (PetscInt i = 0; i < pieces[p].box.count[0]; i++, element += pencils->sites) {
      if (direction == TO_ELEMENTS)
        *element = Load(Const(part), i);
      else
        Store(part, i, *element);
    }
  }
}

static void ReadWholeLine(void *context, PetscInt line, Field magnetisation)
{
  CopyLine(context, true, line, magnetisation, FROM_ELEMENTS);
}

static void WriteWholeLine(void *context, PetscInt line, ConstField field)
{
  CopyLine(context, true, line, (Field){(double *)field.x, (double *)field.y, (double *)field.z}, TO_ELEMENTS);
}

static PetscInt OwnedLineCount(const Pencils *pencils)
{
  return pencils->sites * pencils->to_rows.source.count[1] * pencils->to_rows.source.count[2];
}

PetscErrorCode WholeLinesBegin(Pencils *pencils, const DemagLines *owned, DemagLines *whole)
{
  *whole = *owned;
  if (pencils->partition.grid[0] == 1) return PETSC_SUCCESS;
  *whole = (DemagLines){ReadWholeLine, WriteWholeLine, .context = pencils};
  const Field values = FieldInArray(pencils->ring, (PetscInt)pencils->ring_stride);
  for (PetscInt line = 0; line < OwnedLineCount(pencils); line++) {
    owned->read(owned->context, line, values);
    CopyLine(pencils, false, line, values, TO_ELEMENTS);
  }
  PetscCall(TransposeMove(&pencils->to_rows, TO_TARGETS, (size_t)pencils->sites * sizeof(Vec3)));
  return PETSC_SUCCESS;
}

PetscErrorCode WholeLinesEnd(const Pencils *pencils, const DemagLines *owned)
{
  if (pencils->partition.grid[0] == 1) return PETSC_SUCCESS;
  PetscCall(TransposeMove(&pencils->to_rows, TO_SOURCES, (size_t)pencils->sites * sizeof(Vec3)));
  const Field values = FieldInArray(pencils->ring, (PetscInt)pencils->ring_stride);
  for (PetscInt line = 0; line < OwnedLineCount(pencils); line++) {
    CopyLine(pencils, false, line, values, FROM_ELEMENTS);
    owned->write(owned->context, line, Const(values));
  }
  return PETSC_SUCCESS;
}
