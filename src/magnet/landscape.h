/* A magnet's energy around its state, as a minimiser sees it: the force, steps on the spheres, and the Hessian.

   A tangent vector is an array of floats, laid out like a state. Each site's part is multiplied by the square root of
   its Ms over the largest, and by 0 if it cannot turn. So the plain dot product is the right one, and the Hessian is
   symmetric. Energies are in A/m: joules over mu0, the largest Ms and a cell's volume. All calls are collective. */
#ifndef MIDSPIN_MAGNET_LANDSCAPE_H
#define MIDSPIN_MAGNET_LANDSCAPE_H

#include <stdint.h>

#include "base/state.h"
#include "magnet/floats.h"
#include "magnet/magnet.h"
#include "magnet/single.h"

/* The effective field at one state, in A/m. */
typedef struct {
  float *force; /* its tangent part */
  float *along; /* m.H at each free site */
  double max_torque, rms_force, max_along;
  double energy; /* see `with_energy` */
} Slope;

typedef struct {
  Magnet *magnet;
  double *state;
  size_t length;           /* of a tangent vector */
  double free_sites;       /* on all ranks */
  double demag_scale;      /* A/m: the largest Ms, or 0 without demag */
  double joules;           /* in one unit of energy */
  bool keeps_point;        /* the caller may promise that an evaluation of the state comes before any Hessian */
  bool with_energy;        /* the caller may set it, to have the energy of each slope */
  SiteScalar root, unroot; /* the factor of each site, and its inverse or 0 */
  float *noise;            /* a seeded unit vector at each free site */
  Slope here, there;       /* at the state, and at the last trial step */
  Field direction;         /* a halo field, for the Hessian */
} Landscape;

/* Of a trial step s: the change in energy, and s.force before and after. */
typedef struct {
  double energy, pull_before, pull_after;
} StepChange;

/* The step's length over the distance to the minimum along it; negative where the energy is concave. */
INLINE double StepCurvature(StepChange change)
{
  return 1 - change.pull_after / change.pull_before;
}

PetscErrorCode LandscapeCreate(Magnet *magnet, double *state, uint64_t seed, Landscape *landscape);
void LandscapeDestroy(Landscape *landscape);

/* A zeroed tangent vector, to be released with free(). Not collective. */
PetscErrorCode LandscapeCreateVector(const Landscape *landscape, float **vector);

/* Dot products over all ranks. */
PetscErrorCode LandscapeDot(const Landscape *landscape, int count, const FloatPair *pairs, double *products);

/* FloatsCombine on tangent vectors. Not collective. */
void LandscapeCombine(const Landscape *landscape, int count, const FloatTerm *terms, float *sum);

/* Computes `here` from the state, with the demag field in full precision. */
PetscErrorCode LandscapeEvaluate(Landscape *landscape);

/* The largest angle, in radians, by which a step of `direction` would turn a spin, to first order. */
PetscErrorCode LandscapeRotation(const Landscape *landscape, float *direction, double *rotation);

/* Computes `there` after a step of `factor` times `direction`. The state stays as it is. */
PetscErrorCode LandscapeTry(Landscape *landscape, double factor, float *direction, StepChange *change);

/* Takes the step that was just tried. Writes the step, and by how much the force fell. Not collective. */
void LandscapeAccept(Landscape *landscape, float *step, float *fall);

/* product = (Hessian + shift) vector, at the state. */
PetscErrorCode LandscapeHessian(Landscape *landscape, double shift, float *vector, float *product);

/* Hands back the memory that such products work in, until the next. Not collective. */
void LandscapeReleaseHessian(Landscape *landscape);

PetscErrorCode LandscapeVisit(Landscape *landscape, StateVisitor *visitor);
PetscErrorCode LandscapeVisitVector(const Landscape *landscape, const char *name, float *vector, StateVisitor *visitor);

/* A row of a tangent vector, and of the state. */
INLINE FieldF TangentRow(const Landscape *landscape, float *vector, const Row *row)
{
  const size_t size = landscape->length / 3;
  return FromF((FieldF){vector, vector + size, vector + 2 * size}, row->start);
}

INLINE Field StateRow(const Landscape *landscape, const Row *row)
{
  return From(FieldInArray(landscape->state, landscape->magnet->lattice->size), row->start);
}

#endif
