/* The modes that lie in the span of a basis. It needs SLEPc. Calls are collective. */
#ifndef MIDSPIN_LINEAR_RITZ_H
#define MIDSPIN_LINEAR_RITZ_H

#include "linear/basis.h"
#include "linear/linearised.h"

/* A solution of (K + rate B) v = 0. */
typedef struct {
  double complex rate; /* A/m */
  double residual;     /* |B^-1 K v + rate v| over |rate v| */
  Vec shape;           /* complex, and of unit length */
} Mode;

/* Zero-initialise it. */
typedef struct {
  int count;
  Mode *items;
  double reach; /* the distance of the farthest mode in the span */
} Modes;

/* Which modes are sought. */
typedef struct {
  double frequency, decay; /* over gamma_0, in A/m; both 0 for the lowest */
} Aim;

/* How far a root is from it. For the lowest modes that is |rate|, and else mostly a matter of frequency. Roots of
   negative frequency count as far. Not collective. */
double AimDistance(Aim aim, double complex rate);

/* Keeps the first `count`. With 0 it frees all. */
PetscErrorCode ModesTruncate(Modes *modes, int count);

/* Replaces `modes` by at most `count`, the nearest to the aim first. Each mode has two roots, of which this gives the
   one of positive frequency, or if they do not oscillate, the one that decays more slowly. */
PetscErrorCode RitzFindModes(Linearised *linearised, const Basis *basis, Aim aim, int count, Modes *modes);

#endif
