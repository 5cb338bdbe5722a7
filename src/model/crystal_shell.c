/* Lists every pair within a radius, which grows until it holds the wanted shell. */
#include "model/crystal_shell.h"

#include <stdlib.h>

#include "model/crystal_pairs.h"

/* Distances that differ by less than this part of the shortest are one shell, so that 0.3333 serves for a third. */
static const double SHELL_WIDTH = 1e-3;

/* Bounds the time and memory of a search. */
static const double CANDIDATES_MAX = 2e6;

typedef struct {
  Bond bond;
  double length; /* m */
} Pair;

typedef struct {
  MPI_Comm comm;
  const UnitCell *cell;
  const BondSpec *entry;
  SiteRange from, to;
  double radius;   /* m */
  double reach[3]; /* the radius, in lattice planes across each vector */
  double candidates;
  int count, capacity;
  Pair *pairs;
} Search;

Bond BondReversed(Bond bond)
{
  return (Bond){bond.to, bond.from, {-bond.offset[0], -bond.offset[1], -bond.offset[2]}};
}

int BondCompare(Bond a, Bond b)
{
  if (a.from != b.from) return a.from - b.from;
  if (a.to != b.to) return a.to - b.to;
  for (int axis = 2; axis >= 0; axis--) {
    if (a.offset[axis] != b.offset[axis]) return a.offset[axis] > b.offset[axis] ? -1 : 1;
  }
  return 0;
}

static int CompareLengths(const void *a, const void *b)
{
  const Pair *first = a, *second = b;
  if (first->length == second->length) return BondCompare(first->bond, second->bond);
  return first->length < second->length ? -1 : 1;
}

static bool Joins(const Search *search, int from, int to)
{
  return SiteRangeHolds(search->from, from) && SiteRangeHolds(search->to, to);
}

static PetscErrorCode Consider(Search *search, Bond bond)
{
  const double length = Length(UnitCellSeparation(search->cell, bond.from, bond.to, bond.offset));
  if (length > search->radius) return PETSC_SUCCESS;
  if (Joins(search, bond.to, bond.from) && BondCompare(bond, BondReversed(bond)) >= 0) return PETSC_SUCCESS;
  if (search->count == search->capacity) {
    search->capacity = 2 * search->capacity + 64;
    PetscCall(PetscRealloc((size_t)search->capacity * sizeof *search->pairs, &search->pairs));
  }
  search->pairs[search->count++] = (Pair){bond, length};
  return PETSC_SUCCESS;
}

static PetscErrorCode ListPairsOf(void *context, int from, int to)
{
  Search *search = context;
  const Vec3 centre = Minus(search->cell->positions[from], search->cell->positions[to]);
  double low[3] = {0}, high[3] = {0}, box = 1, farthest = 0;
  for (int axis = 0; axis < 3; axis++) {
    if (!search->cell->repeats[axis]) continue;
    low[axis] = ceil(Component(centre, axis) - search->reach[axis]);
    high[axis] = floor(Component(centre, axis) + search->reach[axis]);
    box *= high[axis] - low[axis] + 1;
    farthest = fmax(farthest, fmax(-low[axis], high[axis]));
  }
  search->candidates += box;
  PetscCheck(fmax(search->candidates, farthest) <= CANDIDATES_MAX, search->comm, PETSC_ERR_USER_INPUT,
             "%s: shell %" PetscInt_FMT " is too far out: the search stops at %.0f pairs", search->entry->origin,
             search->entry->shell, CANDIDATES_MAX);
  for (PetscInt z = (PetscInt)low[2]; z <= (PetscInt)high[2]; z++) {
    for (PetscInt y = (PetscInt)low[1]; y <= (PetscInt)high[1]; y++) {
      for (PetscInt x = (PetscInt)low[0]; x <= (PetscInt)high[0]; x++) {
        PetscCall(Consider(search, (Bond){from, to, {x, y, z}}));
      }
    }
  }
  return PETSC_SUCCESS;
}

/* Lists the pairs within the radius, the shortest first. */
static PetscErrorCode ListPairs(Search *search)
{
  const UnitCell *cell = search->cell;
  for (int axis = 0; axis < 3; axis++) {
    const Vec3 normal = Unit(Cross(cell->vectors[(axis + 1) % 3], cell->vectors[(axis + 2) % 3]));
    search->reach[axis] = search->radius / fabs(Dot(normal, cell->vectors[axis]));
  }
  search->count = 0;
  search->candidates = 0;
  const SiteRange from = search->from, to = search->to;
  if (from.end - from.first == cell->site_count && to.end - to.first == cell->site_count) {
    PetscCall(VisitNearPairs(cell->positions, cell->site_count, search->reach, ListPairsOf, search));
  } else {
    for (int start = from.first; start < from.end; start++) {
      for (int end = to.first; end < to.end; end++) PetscCall(ListPairsOf(search, start, end));
    }
  }
  if (search->count) qsort(search->pairs, (size_t)search->count, sizeof *search->pairs, CompareLengths);
  return PETSC_SUCCESS;
}

/* The first of the `count` listed pairs that form the shell. NULL if the radius may have cut it short. */
static const Pair *LocateShell(const Search *search, int *count)
{
  const Pair *pairs = search->pairs;
  int begin = 0, end = 0;
  for (PetscInt shell = 0; shell < search->entry->shell; shell++) {
    if (end == search->count) return NULL;
    begin = end;
    const double outer = pairs[begin].length + SHELL_WIDTH * pairs[0].length;
    if (outer >= search->radius) return NULL;
    while (end < search->count && pairs[end].length <= outer) end++;
  }
  *count = end - begin;
  return pairs + begin;
}

/* A bound on the distance between two sites of one cell, in metres. */
static double Diameter(const UnitCell *cell)
{
  double farthest = 0;
  for (int site = 0; site < cell->site_count; site++) {
    farthest = fmax(farthest, Length(UnitCellSeparation(cell, 0, site, (PetscInt[3]){0})));
  }
  return 2 * farthest;
}

static PetscErrorCode SearchOutwards(Search *search, int *count, Bond **bonds)
{
  const UnitCell *cell = search->cell;
  const bool finite = !cell->repeats[0] && !cell->repeats[1] && !cell->repeats[2];
  const double shortest = fmin(Length(cell->vectors[0]), fmin(Length(cell->vectors[1]), Length(cell->vectors[2])));
  const double widest = finite ? Diameter(cell) : INFINITY;
  search->radius = fmin(shortest, widest) / cell->site_count;
  const Pair *shell = NULL;
  while (!shell) {
    search->radius = search->radius < widest ? 1.5 * search->radius : INFINITY;
    PetscCall(ListPairs(search));
    shell = LocateShell(search, count);
    PetscCheck(shell || isfinite(search->radius), search->comm, PETSC_ERR_USER_INPUT,
               "%s: a lattice of one open cell has no shell %" PetscInt_FMT " between these sites",
               search->entry->origin, search->entry->shell);
  }
  PetscCall(PetscMalloc1(*count, bonds));
  for (int k = 0; k < *count; k++) (*bonds)[k] = shell[k].bond;
  return PETSC_SUCCESS;
}

PetscErrorCode ShellFind(MPI_Comm comm, const UnitCell *cell, const BondSpec *entry, int *count, Bond **bonds)
{
  Search search = {.comm = comm,
                   .cell = cell,
                   .entry = entry,
                   .from = UnitCellFindSites(cell, entry->from),
                   .to = UnitCellFindSites(cell, entry->to)};
  const PetscErrorCode error = SearchOutwards(&search, count, bonds);
  PetscCall(PetscFree(search.pairs));
  PetscCall(error);
  return PETSC_SUCCESS;
}
