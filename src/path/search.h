/* The search for a minimum energy path between two minima, as a series of short pieces of work. Calls that return an
   error are collective. */
#ifndef MIDSPIN_PATH_SEARCH_H
#define MIDSPIN_PATH_SEARCH_H

#include "path/band.h"
#include "path/crew.h"
#include "path/saddle.h"

typedef enum {
  SEARCH_SMOOTHING, /* the images relax across the path, and keep their spacing */
  SEARCH_CLIMBING,  /* and the highest also go up along it */
  SEARCH_REFINING,  /* Newton's method takes the highest to the saddle */
  SEARCH_CHECKING,  /* that it has one unstable direction */
  SEARCH_SETTLING,  /* the others relax, down from the saddle */
  SEARCH_DONE,
} SearchPhase;

typedef struct {
  int images, groups;
  double max_torque; /* A/m, on the saddle */
  bool check_stability;
} SearchSettings;

typedef struct {
  SearchSettings settings;
  Walker walker;
  Band band;
  Crew crew;
  Saddle saddle;
  double *spare;         /* a state */
  float *second;         /* an unstable direction across the path */
  Footprint *footprints; /* of each image's last step */
  double *rotations;     /* the bound on each image's next */
  Footprint *earlier;    /* of the one before, during an iteration */
  double *slides;        /* see BandRespace */
  bool *moves;           /* the images that take a step in it */

  SearchPhase phase;
  PetscInt64 top;                          /* the image that climbs, or is the saddle */
  PetscInt64 iterations, phase_iterations; /* of the band or the saddle */
  PetscInt64 linear_iterations;
  PetscInt64 escapes, retries; /* from symmetric paths; and after a saddle was lost */
  PetscInt64 overtakings;      /* how often another image has come to rest above the saddle */
  double lowest_top;           /* its energy, in this phase */
  bool slopes_are_smooth;      /* all images but the peaks were roughly at rest in the last iteration */
  /* Of the saddle: whether its curvature is clearly negative, and whether its test ran out of iterations. */
  PetscInt64 concave, undecided;
  PetscInt64 unsettled; /* the other images are far from rest */
} Search;

/* Zero-initialise it first. It must not move. */
PetscErrorCode SearchCreate(Simulation *simulation, SearchSettings settings, Search *search);
PetscErrorCode SearchDestroy(Search *search);

/* The band's ends are minima. `nodes` are those two, with any states between them that the first path is to pass. */
PetscErrorCode SearchStart(Search *search, int node_count, double *const *nodes);

/* Starts from the band's images as they are. */
PetscErrorCode SearchRestart(Search *search);

/* Fails with PETSC_ERR_NOT_CONVERGED if it can get no further. The band stays a valid path. */
PetscErrorCode SearchIterate(Search *search);

/* The images and the results; and what only a search that goes on needs. */
PetscErrorCode SearchVisit(Search *search, StateVisitor *visitor);
PetscErrorCode SearchVisitSolver(Search *search, StateVisitor *visitor);

#endif
