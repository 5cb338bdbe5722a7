/* The stages of the split convolution in their order: the sources go down the grids, and the field comes back up. */
#ifndef MIDSPIN_DEMAG_GENERIC_LEVELS_H
#define MIDSPIN_DEMAG_GENERIC_LEVELS_H

#include <string.h>

#include "base/event.h"
#include "demag/generic/tiles.h"

static Event filter_event = {.name = "DemagFilters" REAL_BITS}, tile_event = {.name = "DemagTiles" REAL_BITS};

static PetscInt LineNumber(const Box *owned, PetscInt y, PetscInt z)
{
  return (z - owned->first[2]) * owned->count[1] + y - owned->first[1];
}

static Field LineBuffer(const Level *mesh)
{
  return FieldInArray(mesh->line, (PetscInt)BlockRowStride(&mesh->owned));
}

INLINE void NarrowRow(const double *restrict from, PetscInt count, Real *restrict to)
{
  for (PetscInt i = 0; i < count; i++) to[i] = (Real)from[i];
}

KERNEL void ReadMesh(const Level *mesh, const DemagLines *lines)
{
  const Box *box = &mesh->owned;
  const Field line = LineBuffer(mesh);
  const size_t stride = BlockRowStride(&mesh->sources.box);
  for (PetscInt z = box->first[2]; z < BoxEnd(box, 2); z++) {
    for (PetscInt y = box->first[1]; y < BoxEnd(box, 1); y++) {
      lines->read(lines->context, LineNumber(box, y, z), line);
      Real *to = BlockAt(&mesh->sources, box->first[0], y, z);
      NarrowRow(line.x, box->count[0], to);
      NarrowRow(line.y, box->count[0], to + stride);
      NarrowRow(line.z, box->count[0], to + 2 * stride);
    }
  }
}

KERNEL void WriteBand(const Level *mesh, const Block *band, const DemagLines *lines)
{
  const Box *box = &band->box;
  const Field line = LineBuffer(mesh);
  for (PetscInt z = box->first[2]; z < BoxEnd(box, 2); z++) {
    for (PetscInt y = box->first[1]; y < BoxEnd(box, 1); y++) {
      WidenLine(band, box->first[0], y, z, box->count[0], line);
      lines->write(lines->context, LineNumber(&mesh->owned, y, z), Const(line));
    }
  }
}

static PetscErrorCode SendSourcesDown(const Level *level, const Level *next)
{
  const Block *from = &level->sources;
  PetscCall(EventBegin(&filter_event));
  for (const FilterStage *stage = level->stages; stage < level->stages + level->stage_count; stage++) {
    FilterApply(&stage->restriction, from, &stage->restricted);
    from = &stage->restricted;
  }
  PetscCall(EventEnd(&filter_event));
  PetscCall(GatherMove(&next->source_gather, sizeof(Real), from, &next->sources));
  return PETSC_SUCCESS;
}

/* Leaves the first stage's interpolation to FindField. */
static PetscErrorCode BringFieldUp(const Level *level, const Level *next)
{
  const FilterStage *stage = &level->stages[level->stage_count - 1];
  PetscCall(GatherMove(&next->field_gather, sizeof(Real), &next->field, &stage->far_field));
  PetscCall(EventBegin(&filter_event));
  for (; stage > level->stages; stage--) FilterApply(&stage->interpolation, &stage->far_field, &stage[-1].far_field);
  PetscCall(EventEnd(&filter_event));
  return PETSC_SUCCESS;
}

static PetscErrorCode FindField(Level *level, const Block *field)
{
  PetscCall(EventBegin(&filter_event));
  if (level->stage_count)
    FilterApply(&level->stages[0].interpolation, &level->stages[0].far_field, field);
  else
    memset(field->values, 0, BlockValueCount(field->box) * sizeof(Real));
  PetscCall(EventEnd(&filter_event));
  PetscCall(EventBegin(&tile_event));
  PetscCall(AddNearField(level, field));
  PetscCall(EventEnd(&tile_event));
  return PETSC_SUCCESS;
}

/* The mesh's field is found and handed over a row of tiles at a time, which saves memory and passes over it. */
static PetscErrorCode WriteMesh(Level *mesh, const DemagLines *lines)
{
  Block band = mesh->field;
  Box room = band.box;
  for (; room.first[2] < BoxEnd(&mesh->owned, 2); room.first[2] += room.count[2]) {
    for (room.first[1] = mesh->owned.first[1]; room.first[1] < BoxEnd(&mesh->owned, 1);
         room.first[1] += room.count[1]) {
      band.box = Overlap(room, mesh->owned);
      PetscCall(FindField(mesh, &band));
      WriteBand(mesh, &band, lines);
    }
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode ConvolveLevels(Level *levels, int count, const DemagLines *lines)
{
  Level *mesh = levels;
  ReadMesh(mesh, lines);
  PetscCall(GatherMove(&mesh->source_gather, sizeof(Real), &mesh->sources, &mesh->sources));
  for (int g = 1; g < count; g++) PetscCall(SendSourcesDown(&levels[g - 1], &levels[g]));
  for (int g = count - 1; g > 0; g--) {
    PetscCall(FindField(&levels[g], &levels[g].field));
    PetscCall(BringFieldUp(&levels[g - 1], &levels[g]));
  }
  PetscCall(WriteMesh(mesh, lines));
  return PETSC_SUCCESS;
}

#endif
