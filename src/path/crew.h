/* Moves several images at once, each on a group of ranks that has a magnet of its own.

   The images themselves stay spread over all ranks, and visit a group only for a step. So checkpoints, output and the
   geometry of the path know nothing of groups, and results do not depend on them. All calls are collective. */
#ifndef MIDSPIN_PATH_CREW_H
#define MIDSPIN_PATH_CREW_H

#include "path/walker.h"
#include "simulation/simulation.h"

typedef struct {
  double *state;
  float *anchor; /* the crew's, for the caller to fill */
  Stride stride;
  Footprint *footprint;
} Errand;

typedef struct Group Group;

typedef struct {
  Walker *walker; /* on all ranks */
  int size;
  Errand *errands;          /* one for each group */
  Group *group;             /* this rank's; NULL if there is only one */
  double demag_evaluations; /* on the groups' own magnets; the caller may reset it */
} Crew;

/* How many groups suit a sample, if `images` can move at once. Not collective. */
int CrewChooseSize(const Lattice *lattice, int ranks, int images);

/* It has one group if the simulation cannot be repeated on fewer ranks, as with a user's own term. */
PetscErrorCode CrewCreate(Simulation *simulation, Walker *walker, int size, Crew *crew);
PetscErrorCode CrewDestroy(Crew *crew);

/* Does the first `count` errands. */
PetscErrorCode CrewWalk(Crew *crew, int count);

#endif
