/* Chebyshev iteration for a stencil on the tangent planes of unit vectors u, in single precision:

     (shift + turn u x) x - scale P (C x) = b.

   C is the constant part of dH/dm: the terms' couplings and diagonals. P projects on the tangent plane, where u x acts
   as the imaginary unit. If u is smooth, that nearly commutes with C, and the eigenvalue range lies near the line
   [low, high] + i turn. The iteration takes no dot products. */
#ifndef MIDSPIN_MAGNET_CHEBYSHEV_H
#define MIDSPIN_MAGNET_CHEBYSHEV_H

#include "magnet/magnet.h"
#include "magnet/single.h"

typedef struct {
  double low, high; /* bounds on the real eigenvalue range of shift - scale P C */
  double turn;
} Eigenvalues;

typedef struct {
  const Lattice *lattice;

  /* The caller fills these over each row's length, at the latest as the row is read.
     A site with scale 0 and b = 0 stays at x = 0. */
  FieldF u;
  float *shift, *scale;

  /* In A/m, with single-precision rows. Relative couplings add -own m to a site's field, which C leaves out.
     By Gershgorin's theorem, the eigenvalue range of -C lies between -below and above. */
  SiteScalar own, below, above;
  SiteScalar site_below, site_above; /* the same for the diagonal alone */
  bool differences;                  /* C has that part after all, and `own` is 0 */

  bool rounds_halo; /* the caller may set it between solves, alike on all ranks; see HaloField */

  SiteVector diagonal;
  const Coupling **couplings; /* of all terms, ordered by basis site */
  Span *of_site;              /* in `couplings` */
  FieldF b, x[2];
} Chebyshev;

/* Not collective. The magnet must have all its terms.

   With `keep_symmetry`, relative couplings act on differences, which costs a little more. A b that is the same along
   an axis then gives an x that is too, to the last bit, open ends included. Otherwise round-off would seed short waves
   in a uniform motion, which is often unstable to them. */
PetscErrorCode ChebyshevCreate(Magnet *magnet, bool keep_symmetry, Chebyshev **chebyshev);
PetscErrorCode ChebyshevDestroy(Chebyshev **chebyshev);

/* Takes the couplings and the diagonal anew, after the magnet's terms have changed. */
PetscErrorCode ChebyshevFollowTerms(Chebyshev *chebyshev, Magnet *magnet, bool keep_symmetry);

/* Needed after a solve that may have left NaN; see lattice/passes.h. */
void ChebyshevClear(Chebyshev *chebyshev);

/* The number of iterations that should multiply the residual by `reduction`; 0 if dividing by the centre will do. */
int ChebyshevIterations(Eigenvalues eigenvalues, double reduction);

/* Rows pass in and out while they are in cache. `read` writes the tangent vectors b over a row's length. */
typedef struct {
  void (*read)(void *context, const Row *row, FieldF b);
  void (*write)(void *context, const Row *row, FieldF x);
  void *context;
} ChebyshevRows;

/* Collective. A row is read before it is written. */
PetscErrorCode ChebyshevSolve(Chebyshev *chebyshev, Eigenvalues eigenvalues, int iterations, ChebyshevRows rows);

#endif
