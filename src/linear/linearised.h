/* A magnet's motion about a state at rest, to first order and in double precision. With v the change of m,

     K v + B dv/dt / gamma_0 = h,      K v = (m.H) v - dH(v),      B = (gamma_0 / gamma) (alpha + m x),

   all on the tangent planes. H includes the spin torques, h is a drive, and gamma_0 is the largest gamma. A motion
   Re(v exp(rate gamma_0 t)) so obeys (K + rate B) v = h, where the rate is in A/m. Its imaginary part is
   -omega/gamma_0.

   A vector holds two numbers for each site, weighted as in magnet/landscape.h, which makes K symmetric but for torques.
   PETSc's scalars are real, so a complex vector is its real part and then its imaginary part. Calls are collective. */
#ifndef MIDSPIN_LINEAR_LINEARISED_H
#define MIDSPIN_LINEAR_LINEARISED_H

#include <complex.h>
#include <petscvec.h>

#include "linear/bloch.h"
#include "magnet/stiffness.h"

typedef struct {
  Magnet *magnet;
  const Lattice *lattice;
  uint64_t seed;
  double *state; /* its own copy */
  Landscape landscape;
  Stiffness stiffness;
  Bloch *bloch; /* NULL unless the motion has a wave vector */

  PetscInt sites;            /* in this rank's live rows */
  double *along;             /* m.H at each of those, in A/m */
  double *inertia, *damping; /* gamma_0 / gamma, and alpha times that; 0 where a spin cannot turn */
  Vec patterns[2];           /* to duplicate: a real vector and a complex one */
  Field directions[2];       /* halo fields: the two parts of the vector at hand */
  float *single;

  double gamma;                      /* gamma_0, in m/(A s) */
  double least_alpha, largest_alpha; /* of the spins that can turn */
  double largest_Ms, total_Ms;       /* A/m; the sum is over all sites */
  bool has_torque;
  PetscInt64 products; /* with K, for each part */
} Linearised;

/* The magnet must be at its time, and stay as it is. It sets `*linearised` first, to be destroyed even if it fails. */
PetscErrorCode LinearisedCreate(Magnet *magnet, const double *state, uint64_t seed, Linearised **linearised);
PetscErrorCode LinearisedDestroy(Linearised **linearised);

/* Brings K to the state. Writes the tangent part of H to a real vector, and its largest size in A/m. */
PetscErrorCode LinearisedEvaluate(Linearised *linearised, Vec force, double *max_torque);

/* Adds a real vector to the state, which must then be evaluated. */
PetscErrorCode LinearisedMove(Linearised *linearised, Vec step);

/* The size of the fields that act on a smooth motion, in A/m. It is above 0. */
double LinearisedFieldScale(const Linearised *linearised);

/* Whether a motion with this real part of its rate grows, beyond the doubt that hangs on a zero mode. */
static inline bool LinearisedGrows(const Linearised *linearised, double rate)
{
  return rate > 1e-7 * LinearisedFieldScale(linearised);
}

PetscErrorCode LinearisedCreateVector(const Linearised *linearised, bool is_complex, Vec *vector);

/* y = K x. Only demag follows `precision`. */
PetscErrorCode LinearisedMultiply(Linearised *linearised, DemagPrecision precision, Vec x, Vec y);

/* y += factor B x, or the same with the inverse of B, or with B for an alpha of 0. Real vectors need a real factor. */
typedef enum { INERTIA, INVERSE_INERTIA, UNDAMPED_INERTIA } SiteOperator;
PetscErrorCode LinearisedAdd(const Linearised *linearised, SiteOperator which, double complex factor, Vec x, Vec y);

/* A likeness of the inverse of K + shift + turn m x, from the minimiser's stiffness. With no turn it is symmetric and
   positive. */
PetscErrorCode LinearisedPrepareInverse(Linearised *linearised, double shift, double turn);
PetscErrorCode LinearisedApplyInverse(Linearised *linearised, Vec x, Vec y);

/* The tangent part of a field as part 0 or 1 of a vector, and back. The field is 0 beyond the live rows. */
PetscErrorCode LinearisedFromField(const Linearised *linearised, ConstField field, int part, Vec vector);
PetscErrorCode LinearisedToField(const Linearised *linearised, Vec vector, int part, Field field);

/* The tangent part of the same vector at each site. Its dot product with a motion is the sum of Ms v over largest_Ms.
 */
PetscErrorCode LinearisedUniform(const Linearised *linearised, Vec3 direction, Vec vector);

/* Random numbers that depend on the seed and on `number`, but not on the ranks. */
PetscErrorCode LinearisedNoise(const Linearised *linearised, uint64_t number, Vec vector);

/* Multiplies a complex vector by exp(i q.r). */
PetscErrorCode LinearisedModulate(const Linearised *linearised, Vec3 q, Vec vector);

/* The largest |v| of a site, with both parts counted. */
PetscErrorCode LinearisedAmplitude(const Linearised *linearised, Vec vector, double *amplitude);

/* For the files of this folder. Not collective. */

int LinearisedParts(const Linearised *linearised, Vec vector);

/* Two unit vectors with first x second = m, by the formula of Duff et al., J. Comput. Graph. Tech. 6 (2017). */
typedef struct {
  Vec3 first, second;
} Frame;

INLINE Frame FrameOf(Vec3 m)
{
  const double sign = copysign(1, m.z), a = -1 / (sign + m.z), b = m.x * m.y * a;
  return (Frame){{1 + sign * m.x * m.x * a, sign * b, -sign * m.x}, {b, sign + m.y * m.y * a, -m.y}};
}

/* A live row, and where its sites start in a vector. Begin with {0}. */
typedef struct {
  const Row *row;
  PetscInt first;
  ConstField m;
  const double *root, *unroot;
} RowWalk;

INLINE bool NextRow(const Linearised *self, RowWalk *walk)
{
  const Lattice *lattice = self->lattice;
  if (lattice->live.count == 0) return false;
  walk->first += walk->row ? walk->row->count : 0;
  walk->row = walk->row ? walk->row + 1 : lattice->live.rows;
  if (walk->row == LiveRowsEnd(lattice)) return false;
  walk->m = ConstFrom(ConstFieldInArray(self->state, lattice->size), walk->row->start);
  walk->root = ScalarRow(&self->landscape.root, walk->row);
  walk->unroot = ScalarRow(&self->landscape.unroot, walk->row);
  return true;
}

/* Where a row's first numbers lie in one part of a vector's array. The second ones are `sites` further on. */
INLINE size_t PlaceOfRow(const Linearised *self, const RowWalk *walk, int part)
{
  return 2 * (size_t)part * (size_t)self->sites + (size_t)walk->first;
}

#endif
