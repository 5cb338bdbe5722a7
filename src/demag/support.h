/* Which of a rank's cells are magnetic, a chunk of a line at a time. Nothing here is collective. */
#ifndef MIDSPIN_DEMAG_SUPPORT_H
#define MIDSPIN_DEMAG_SUPPORT_H

#include "lattice/site_scalar.h"

enum { SUPPORT_CHUNK = 32 };

typedef struct {
  PetscInt64 number; /* above 0, and no other support of this process has it */
  Box box;
  size_t line_chunks;
  bool *occupied; /* [z][y][chunk]: whether Ms is not 0 at some site of those cells */
} Support;

/* Gives NULL if there is too little vacuum to be worth skipping. */
PetscErrorCode SupportCreate(const Lattice *lattice, const SiteScalar *Ms, Support **support);
PetscErrorCode SupportDestroy(Support **support);

/* A NULL support is everywhere. `box` must be within the rank's own. */
bool SupportMeetsLine(const Support *support, const Box *box, PetscInt y, PetscInt z);
bool SupportMeetsBox(const Support *support, const Box *box);

/* Cells of a line, counted from the first that the rank owns. */
typedef struct {
  PetscInt first, count;
} Stretch;

/* Moves `stretch` on to the next occupied one of a line of `cells`, numbered as in the lattice. Start it at {0}. */
bool SupportNextStretch(const Support *support, PetscInt line, PetscInt cells, Stretch *stretch);

#endif
