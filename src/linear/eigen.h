/* The search for normal modes, which needs SLEPc. Calls are collective. */
#ifndef MIDSPIN_LINEAR_EIGEN_H
#define MIDSPIN_LINEAR_EIGEN_H

#include "linear/ritz.h"

enum { EIGEN_FAULT_SIZE = 160 };

typedef struct {
  Modes modes;                   /* by rising frequency. A small sample may have fewer than were asked for. */
  PetscInt64 solves, iterations; /* linear ones */
  char fault[EIGEN_FAULT_SIZE];  /* empty, or why the search did not end. It then holds the modes that converged. */
} EigenResult;

/* The `count` modes nearest to the angular frequency `near` gamma_0, or with 0 the lowest. The modes are to be freed
   even if this fails. */
PetscErrorCode EigenFindModes(Linearised *linearised, int count, double near, EigenResult *result);

/* About the most that it takes, on a lattice of so many sites. Not collective. */
double EigenBytesPerSite(int count, bool is_complex, double sites);

#endif
