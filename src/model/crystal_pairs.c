/* Sorts the sites into bins at least as wide as the reach, so that a site's partners lie in the bins around its own. */
#include "model/crystal_pairs.h"

#include <stdlib.h>

/* Along each vector: so few that a bin's number fits 64 bits. */
static const double most_bins = 1e5;

typedef struct {
  PetscInt64 bin;
  int site;
} Entry;

typedef struct {
  const Vec3 *positions;
  int count;
  PetscInt64 bins[3];
  Entry *entries; /* sorted */
} Grid;

/* The number of the bin that lies `shift` bins from the site's own. */
static PetscInt64 BinOf(const Grid *grid, int site, const int shift[3])
{
  PetscInt64 number = 0;
  for (int axis = 0; axis < 3; axis++) {
    const double position = Component(grid->positions[site], axis);
    const PetscInt64 bins = grid->bins[axis], own = (PetscInt64)((position - floor(position)) * (double)bins);
    number = number * bins + (own + shift[axis] + bins) % bins;
  }
  return number;
}

static int CompareEntries(const void *a, const void *b)
{
  const Entry *first = a, *second = b;
  if (first->bin == second->bin) return first->site - second->site;
  return first->bin < second->bin ? -1 : 1;
}

static PetscErrorCode VisitBin(const Grid *grid, int from, PetscInt64 bin, PairVisit *visit, void *context)
{
  int first = 0;
  for (int end = grid->count; first < end;) {
    const int middle = first + (end - first) / 2;
    if (grid->entries[middle].bin < bin) {
      first = middle + 1;
    } else {
      end = middle;
    }
  }
  for (int k = first; k < grid->count && grid->entries[k].bin == bin; k++) {
    PetscCall(visit(context, from, grid->entries[k].site));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode VisitPartners(const Grid *grid, int from, PairVisit *visit, void *context)
{
  for (int around = 0; around < 27; around++) {
    int shift[3];
    bool repeats_a_bin = false;
    for (int axis = 0, rest = around; axis < 3; axis++, rest /= 3) {
      shift[axis] = rest % 3 - 1;
      repeats_a_bin = repeats_a_bin || rest % 3 >= grid->bins[axis];
    }
    if (!repeats_a_bin) PetscCall(VisitBin(grid, from, BinOf(grid, from, shift), visit, context));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode VisitNearPairs(const Vec3 *positions, int count, const double reach[3], PairVisit *visit, void *context)
{
  Grid grid = {.positions = positions, .count = count};
  /* The 1% is a margin for round-off. */
  for (int axis = 0; axis < 3; axis++) grid.bins[axis] = (PetscInt64)fmax(1, fmin(0.99 / reach[axis], most_bins));
  PetscCall(PetscMalloc1(count, &grid.entries));
  for (int site = 0; site < count; site++) grid.entries[site] = (Entry){BinOf(&grid, site, (int[3]){0}), site};
  qsort(grid.entries, (size_t)count, sizeof *grid.entries, CompareEntries);
  PetscErrorCode error = PETSC_SUCCESS;
  for (int from = 0; from < count && !error; from++) error = VisitPartners(&grid, from, visit, context);
  PetscCall(PetscFree(grid.entries));
  PetscCall(error);
  return PETSC_SUCCESS;
}
