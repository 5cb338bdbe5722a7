#include "lattice/live_rows.h"

/* Rows are cut in whole vectors of floats. A shorter gap within a row costs less than starting another. */
enum { VECTOR = 8, SHORTEST_GAP = 32 };

static bool IsNeeded(const Row *row, const double *needed, PetscInt vector_start)
{
  for (PetscInt i = vector_start; i < PetscMin(vector_start + VECTOR, row->count); i++) {
    if (needed[i] != 0) return true;
  }
  return false;
}

/* Goes on to the next piece of a row, from {0}. False after the last. */
static bool NextPiece(const Row *row, const double *needed, Span *piece)
{
  PetscInt first = piece->first + piece->count;
  while (first < row->count && !IsNeeded(row, needed, first)) first += VECTOR;
  if (first >= row->count) return false;
  PetscInt end = first + VECTOR;
  for (PetscInt next = end; next < PetscMin(end + SHORTEST_GAP, row->count); next += VECTOR) {
    if (IsNeeded(row, needed, next)) end = next + VECTOR;
  }
  *piece = (Span){first, PetscMin(end, row->length) - first};
  return true;
}

/* Returns whether the pieces leave out any site. */
static bool CountPieces(const Lattice *lattice, const SiteScalar *needed, PetscInt *count, size_t *links)
{
  bool skips = false;
  *count = 0;
  *links = 0;
  for (const Row *row = lattice->rows; row < lattice->rows + lattice->row_count; row++) {
    PetscInt kept = 0;
    for (Span piece = {0}; NextPiece(row, ScalarRow(needed, row), &piece); ++*count) {
      kept += piece.count;
      *links += (size_t)(lattice->site_links[row->site + 1] - lattice->site_links[row->site]);
    }
    skips = skips || kept < row->count;
  }
  return skips;
}

static Row CutRow(const Lattice *lattice, const Row *row, Span piece, PetscInt **free_neighbours)
{
  Row cut = *row;
  cut.skipped = piece.first;
  cut.start += piece.first;
  cut.cell[0] += piece.first;
  cut.length = piece.count;
  cut.count = PetscMin(piece.count, row->count - piece.first);
  if (piece.first + piece.count < row->length) cut.tail = 0;
  PetscInt *neighbour = RowPlaceNeighbours(lattice, &cut, free_neighbours);
  for (int link = lattice->site_links[row->site]; link < lattice->site_links[row->site + 1]; link++) {
    neighbour[link] = row->neighbour[link] + piece.first;
  }
  return cut;
}

static void CutRows(const Lattice *lattice, const SiteScalar *needed, LiveRows *live)
{
  PetscInt k = 0, *free_neighbours = live->neighbours + lattice->link_count;
  for (const Row *row = lattice->rows; row < lattice->rows + lattice->row_count; row++) {
    for (Span piece = {0}; NextPiece(row, ScalarRow(needed, row), &piece); k++) {
      live->rows[k] = CutRow(lattice, row, piece, &free_neighbours);
    }
  }
}

static void FindLines(const Lattice *lattice, LiveRows *live)
{
  for (PetscInt line = 0, k = 0; line <= lattice->line_count; line++) {
    while (k < live->count && live->rows[k].start < line * lattice->line_stride) k++;
    live->line_first[line] = k;
  }
}

/* The pieces take the order of the rows that they were cut from. */
static void OrderByDepth(const Lattice *lattice, LiveRows *live)
{
  PetscInt placed = 0;
  for (PetscInt n = 0; n < lattice->row_count; n++) {
    const PetscInt number = lattice->row_order[n], line = number / lattice->line_rows;
    PetscInt k = live->line_first[line];
    for (PetscInt end = live->line_first[line + 1]; k < end;) {
      const PetscInt middle = k + (end - k) / 2;
      if (live->rows[middle].number < number)
        k = middle + 1;
      else
        end = middle;
    }
    for (; k < live->count && live->rows[k].number == number; k++) live->order[placed++] = k;
    if (n < lattice->edge_row_count) live->edge_count = placed;
  }
}

static void JoinSpans(const Lattice *lattice, LiveRows *live)
{
  Spans *spans = &live->spans;
  spans->period = lattice->size;
  PetscInt end = -1;
  for (const Row *row = live->rows; row < live->rows + live->count; row++) {
    if (row->start != end) spans->items[spans->count++] = (Span){row->start, 0};
    spans->items[spans->count - 1].count += row->length + row->tail;
    end = row->start + row->length + row->tail;
  }
}

PetscErrorCode LiveRowsChoose(Lattice *lattice, const SiteScalar *needed)
{
  LiveRows *live = &lattice->live;
  PetscCall(LiveRowsDestroy(lattice));
  PetscCall(PetscMalloc1(lattice->line_count + 1, &live->line_first));
  size_t links;
  if (!needed || !CountPieces(lattice, needed, &live->count, &links)) {
    live->count = lattice->row_count;
    live->edge_count = lattice->edge_row_count;
    live->rows = lattice->rows;
    live->order = lattice->row_order;
    FindLines(lattice, live);
    return PETSC_SUCCESS;
  }
  PetscCall(PetscMalloc1(live->count + 1, &live->rows));
  PetscCall(PetscMalloc1(live->count + 1, &live->order));
  PetscCall(PetscMalloc1(live->count + 1, &live->spans.items));
  PetscCall(PetscMalloc1(links + (size_t)lattice->link_count + 1, &live->neighbours));
  CutRows(lattice, needed, live);
  FindLines(lattice, live);
  OrderByDepth(lattice, live);
  JoinSpans(lattice, live);
  return PETSC_SUCCESS;
}

PetscErrorCode LiveRowsDestroy(Lattice *lattice)
{
  LiveRows *live = &lattice->live;
  if (live->rows != lattice->rows) {
    PetscCall(PetscFree(live->rows));
    PetscCall(PetscFree(live->order));
  }
  PetscCall(PetscFree(live->spans.items));
  PetscCall(PetscFree(live->neighbours));
  PetscCall(PetscFree(live->line_first));
  *live = (LiveRows){0};
  return PETSC_SUCCESS;
}
