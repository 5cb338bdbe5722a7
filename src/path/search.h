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
  Vec3 *means;           /* of m, as SearchMeasure found them */

  SearchPhase phase;
  PetscInt64 top;                          /* the image that climbs, or is the saddle */
  PetscInt64 iterations, phase_iterations; /* of the band or the saddle */
  PetscInt64 linear_iterations;
  PetscInt64 escapes, retries; /* from symmetric paths; and after a saddle was lost */
  double error;                /* about how far the worst image is from the path, as a share of the barrier */
  /* Of the saddle: whether its curvature is clearly negative, and whether its test ran out of iterations. */
  PetscInt64 concave, undecided;
  PetscInt64 unsettled; /* the other images did not come to rest */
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

/* Finds the exact energy and the mean m of each image. */
PetscErrorCode SearchMeasure(Search *search);

/* The image after which the slopes suggest a peak that is higher than the saddle, or -1. */
int SearchHiddenPeak(const Search *search);

/* The images and the results; and what only a search that goes on needs. */
PetscErrorCode SearchVisit(Search *search, StateVisitor *visitor);
PetscErrorCode SearchVisitSolver(Search *search, StateVisitor *visitor);

#endif
