/* The block `data`: tables, images, OVF files and arrays, under the names that formulas know them by. */
#ifndef MIDSPIN_PROBLEM_DATA_H
#define MIDSPIN_PROBLEM_DATA_H

#include "formula/map.h"
#include "problem/store.h"

struct Datum {
  const char *name, *origin;
  const char *file;        /* NULL for an array */
  const char *json;        /* its keys, as they were given */
  const char *description; /* of what it holds, whatever its file is called */
  const char *note;        /* for the user, once the problem is known to be good; may be NULL */
  bool only_in_options;
  Waveform *table; /* one of these two */
  DataMap *map;
};

/* Collective. Reads the block and its files, and adds their names to the store's constants. */
PetscErrorCode DataRead(Place place, Node *block);

/* Refuses data that an option has added and that no formula uses, since their name is likely misspelt. */
PetscErrorCode DataCheckUsed(const ProblemStore *store);

/* Warns of a formula for a key in T that has a map in A/m but no mu0, or the reverse. `formula` may be NULL. */
void DataWarnOfUnits(Place place, const char *unit, const Formula *formula);

void DataDestroy(ProblemStore *store);

/* What a rank keeps of the OVF files. */
double ProblemMapBytesPerSite(const Problem *problem);

/* Collective. Lays the maps over the lattice's shape, which must outlive their use, and checks that they fit it. */
PetscErrorCode ProblemPlaceMaps(const Problem *problem, const LatticeShape *shape);

/* Collective. Brings this rank's part of the maps up to date, after a lattice is made and after each move of its
   window. Most moves read nothing. */
PetscErrorCode ProblemUpdateMaps(const Problem *problem, const Lattice *lattice);

#endif
