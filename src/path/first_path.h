/* The path that a search starts from, and the way off a symmetric one. All calls are collective. */
#ifndef MIDSPIN_PATH_FIRST_PATH_H
#define MIDSPIN_PATH_FIRST_PATH_H

#include "path/band.h"
#include "path/walker.h"

/* Lays the inner images along great circles through `nodes`, of which the first and the last are the band's ends. */
PetscErrorCode PathInterpolate(Band *band, Walker *walker, int node_count, double *const *nodes);

/* Moves a state by `factor` times a tangent vector. `to` may be `from`. Not collective. */
void PathDisplace(const Band *band, const double *from, double factor, float *direction, double *to);

/* Bends the whole path along `mode`, a direction at the image `top`, as far as lowers that image most. `bent` says
   whether any distance did. It overwrites the mode and `spare`, a state, and leaves the energies out of date. */
PetscErrorCode PathBend(Band *band, Walker *walker, int top, float *mode, double *spare, bool *bent);

#endif
