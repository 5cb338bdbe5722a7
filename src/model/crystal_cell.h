/* The unit cell of a crystal: its vectors and its basis. */
#ifndef MIDSPIN_MODEL_CRYSTAL_CELL_H
#define MIDSPIN_MODEL_CRYSTAL_CELL_H

#include "base/vec3.h"
#include "problem/problem.h"
#include "text/word_table.h"

typedef struct {
  Vec3 vectors[3]; /* m */
  bool repeats[3]; /* whether shells of neighbours extend along each vector */
  int site_count;
  Vec3 *positions;        /* in fractions of the vectors */
  const SiteSpec **specs; /* one entry of the problem may fill several places of a named lattice */
  Arena arena;
  WordTable names;
} UnitCell;

/* Collective. Destroy it even after a failure. */
PetscErrorCode UnitCellCreate(const Problem *problem, UnitCell *cell);
PetscErrorCode UnitCellDestroy(UnitCell *cell);

/* In metres, from site `from` to site `to` of the cell `offset` away. */
Vec3 UnitCellSeparation(const UnitCell *cell, int from, int to, const PetscInt offset[3]);

/* The sites from `first` to before `end`. */
typedef struct {
  int first, end;
} SiteRange;

static inline bool SiteRangeHolds(SiteRange range, int site)
{
  return site >= range.first && site < range.end;
}

/* The sites that have this name, or whose entry does. NULL stands for all. */
SiteRange UnitCellFindSites(const UnitCell *cell, const char *name);

#endif
