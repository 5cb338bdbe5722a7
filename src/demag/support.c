#include "demag/support.h"

/* The share of occupied chunks above which skipping the others gains nothing. */
static const double MOST_OCCUPIED = 0.95;

static bool *LineChunks(const Support *support, PetscInt y, PetscInt z)
{
  const Box *box = &support->box;
  const size_t line = (size_t)(z - box->first[2]) * (size_t)box->count[1] + (size_t)(y - box->first[1]);
  return support->occupied + line * support->line_chunks;
}

PetscErrorCode SupportCreate(const Lattice *lattice, const SiteScalar *Ms, Support **support)
{
  static _Atomic PetscInt64 made;
  const Box *box = &lattice->box;
  PetscCall(PetscNew(support));
  Support *self = *support;
  *self = (Support){
      .number = ++made, .box = *box, .line_chunks = ((size_t)box->count[0] + SUPPORT_CHUNK - 1) / SUPPORT_CHUNK};
  const size_t chunks = self->line_chunks * (size_t)box->count[1] * (size_t)box->count[2];
  PetscCall(PetscCalloc1(chunks, &self->occupied));
  for (const Row *row = lattice->rows; row < lattice->rows + lattice->row_count; row++) {
    const double *values = ScalarRow(Ms, row);
    bool *line = LineChunks(self, row->cell[1], row->cell[2]);
    for (PetscInt i = 0; i < row->count; i++) {
      if (values[i] != 0) line[(row->cell[0] - box->first[0] + i) / SUPPORT_CHUNK] = true;
    }
  }
  double occupied = 0;
  for (size_t k = 0; k < chunks; k++) occupied += self->occupied[k];
  if (occupied >= MOST_OCCUPIED * (double)chunks) PetscCall(SupportDestroy(support));
  return PETSC_SUCCESS;
}

PetscErrorCode SupportDestroy(Support **support)
{
  if (!*support) return PETSC_SUCCESS;
  PetscCall(PetscFree((*support)->occupied));
  return PetscFree(*support);
}

bool SupportMeetsLine(const Support *support, const Box *box, PetscInt y, PetscInt z)
{
  if (!support) return true;
  const bool *line = LineChunks(support, y, z);
  const PetscInt first = box->first[0] - support->box.first[0];
  for (PetscInt k = first / SUPPORT_CHUNK; k * SUPPORT_CHUNK < first + box->count[0]; k++) {
    if (line[k]) return true;
  }
  return false;
}

bool SupportMeetsBox(const Support *support, const Box *box)
{
  for (PetscInt z = box->first[2]; z < box->first[2] + box->count[2]; z++) {
    for (PetscInt y = box->first[1]; y < box->first[1] + box->count[1]; y++) {
      if (SupportMeetsLine(support, box, y, z)) return true;
    }
  }
  return false;
}

bool SupportNextStretch(const Support *support, PetscInt line, PetscInt cells, Stretch *stretch)
{
  PetscInt first = stretch->first + stretch->count, end = cells;
  if (support) {
    const PetscInt lines = support->box.count[1] * support->box.count[2];
    const bool *chunks = support->occupied + (size_t)(line % lines) * support->line_chunks;
    while (first < cells && !chunks[first / SUPPORT_CHUNK]) first += SUPPORT_CHUNK;
    for (end = first; end < cells && chunks[end / SUPPORT_CHUNK];) end += SUPPORT_CHUNK;
  }
  *stretch = (Stretch){first, PetscMin(end, cells) - first};
  return first < cells;
}
