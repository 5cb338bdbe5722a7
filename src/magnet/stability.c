/* The search runs conjugate gradients on (Hessian + margin) x = noise, and watches for a direction of negative
   curvature. Until one turns up, the residual's part along an unstable mode can only grow. So once the whole residual
   is smaller than that part of the noise is likely to be, there is no such mode. An eigensolver has no such test: it
   cannot tell that its eigenvalue is the lowest.

   The first direction of negative curvature is a rough mixture. Conjugate gradients on the Rayleigh quotient then
   refine it towards the lowest mode. */
#include "magnet/stability.h"

/* Refinement may end early without harm: the mode has a negative curvature from its start. */
enum { MOST_SEARCHES = 500, MOST_REFINEMENTS = 60 };

/* About the chance that the noise has too little of the stiffest possible mode. For smooth modes it is far smaller. */
static const double miss_chance = 0.01;

/* Refinement ends when a further step would lower the curvature by less than this share. */
static const double refinement_tolerance = 1e-4;

Stability StabilityStart(Landscape *landscape, Stiffness *stiffness, float *mode,
                         float *const work[STABILITY_WORK_VECTORS])
{
  return (Stability){.landscape = landscape,
                     .stiffness = stiffness,
                     .mode = mode,
                     .mode_image = work[0],
                     .search = work[1],
                     .search_image = work[2],
                     .residual = work[3],
                     .preconditioned = work[4],
                     .phase = STABILITY_SEARCHING};
}

/* Curvatures above -margin count as zero: the remaining torque and single precision can bend a zero mode that far.
   Without its share of the stiffest mode, the search could not converge on an exact zero mode, such as the rotation of
   a uniform state. */
double StabilityMargin(const Stability *stability)
{
  const Landscape *landscape = stability->landscape;
  return 4 * landscape->here.max_torque + 1e-6 * (landscape->here.max_along + landscape->demag_scale) +
         1e-10 * stability->stiffness->max_radius + 1e-9 - stability->least;
}

static void Copy(const Stability *self, const float *from, float *to)
{
  LandscapeCombine(self->landscape, 1, &(FloatTerm){1, from}, to);
}

/* sum = own sum + factor other */
static void Update(const Stability *self, double own, float *sum, double factor, const float *other)
{
  LandscapeCombine(self->landscape, 2, (FloatTerm[]){{own, sum}, {factor, other}}, sum);
}

static PetscErrorCode Confine(const Stability *self, float *vector)
{
  double overlap;
  if (!self->across) return PETSC_SUCCESS;
  PetscCall(LandscapeDot(self->landscape, 1, &(FloatPair){vector, self->across}, &overlap));
  Update(self, 1, vector, -overlap, self->across);
  return PETSC_SUCCESS;
}

/* Turns the residual into the next conjugate search direction. */
static PetscErrorCode Conjugate(Stability *self)
{
  const double previous = self->residual_square;
  PetscCall(Confine(self, self->residual));
  PetscCall(StiffnessSolve(self->stiffness, self->residual, self->preconditioned));
  PetscCall(Confine(self, self->preconditioned));
  PetscCall(
      LandscapeDot(self->landscape, 1, &(FloatPair){self->residual, self->preconditioned}, &self->residual_square));
  if (self->iterations++ == 0) {
    Copy(self, self->preconditioned, self->search);
  } else {
    Update(self, self->residual_square / previous, self->search, 1, self->preconditioned);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode BeginRefining(Stability *self, double curvature, double square)
{
  LandscapeCombine(self->landscape, 1, &(FloatTerm){1 / sqrt(square), self->search}, self->mode);
  LandscapeCombine(self->landscape, 1, &(FloatTerm){1 / sqrt(square), self->search_image}, self->mode_image);
  self->curvature = curvature / square;
  self->phase = STABILITY_REFINING;
  self->iterations = 0;
  return PETSC_SUCCESS;
}

static PetscErrorCode Search(Stability *self)
{
  Landscape *landscape = self->landscape;
  if (self->iterations == 0) Copy(self, landscape->noise, self->residual);
  PetscCall(Conjugate(self));
  const bool stable = self->residual_square * self->stiffness->largest <= miss_chance * miss_chance;
  if (stable || self->iterations > MOST_SEARCHES) {
    self->phase = stable ? STABILITY_STABLE : STABILITY_UNDECIDED;
    return PETSC_SUCCESS;
  }
  double products[2];
  PetscCall(LandscapeHessian(landscape, StabilityMargin(self), self->search, self->search_image));
  const FloatPair pairs[] = {{self->search, self->search_image}, {self->search, self->search}};
  PetscCall(LandscapeDot(landscape, 2, pairs, products));
  if (products[0] <= 0) return BeginRefining(self, products[0], products[1]);
  Update(self, 1, self->residual, -self->residual_square / products[0], self->search_image);
  return PETSC_SUCCESS;
}

/* Turns the mode, in its plane with the search direction, to where the curvature is lowest. */
static PetscErrorCode TurnMode(Stability *self)
{
  double products[4];
  const FloatPair pairs[] = {{self->search, self->mode},
                             {self->search, self->search},
                             {self->search, self->mode_image},
                             {self->search, self->search_image}};
  PetscCall(LandscapeDot(self->landscape, 4, pairs, products));

  /* The Hessian on the orthonormal pair: the mode, and (search - overlap mode) / norm. */
  const double overlap = products[0], square = products[1] - overlap * overlap;
  if (!(square > 1e-5 * products[1])) {
    self->phase = STABILITY_UNSTABLE;
    return PETSC_SUCCESS;
  }
  const double norm = sqrt(square), first = self->curvature, mixed = (products[2] - overlap * first) / norm;
  const double second = (products[3] - overlap * (2 * products[2] - overlap * first)) / square;
  const double angle = atan2(-2 * mixed, second - first) / 2, factor = sin(angle) / norm;
  Update(self, cos(angle) - factor * overlap, self->mode, factor, self->search);
  Update(self, cos(angle) - factor * overlap, self->mode_image, factor, self->search_image);
  self->curvature = (first + second) / 2 - hypot((second - first) / 2, mixed);
  return PETSC_SUCCESS;
}

static PetscErrorCode Refine(Stability *self, double small_residual, int most)
{
  Landscape *landscape = self->landscape;
  const FloatTerm terms[] = {{self->curvature, self->mode}, {-1, self->mode_image}};
  LandscapeCombine(landscape, 2, terms, self->residual);
  PetscCall(Conjugate(self));
  if (self->residual_square <= small_residual || self->iterations > most) {
    self->phase = STABILITY_UNSTABLE;
    return PETSC_SUCCESS;
  }
  PetscCall(LandscapeHessian(landscape, StabilityMargin(self), self->search, self->search_image));
  return TurnMode(self);
}

PetscErrorCode StabilityIterate(Stability *stability)
{
  if (stability->phase == STABILITY_SEARCHING) return Search(stability);
  return Refine(stability, -refinement_tolerance * stability->curvature, MOST_REFINEMENTS);
}

PetscErrorCode StabilityFindLowest(Stability *stability, double tolerance, double least, int most)
{
  const double margin = StabilityMargin(stability);
  double products[2];
  Copy(stability, stability->mode, stability->search);
  PetscCall(Confine(stability, stability->search));
  PetscCall(LandscapeHessian(stability->landscape, margin, stability->search, stability->search_image));
  const FloatPair pairs[] = {{stability->search, stability->search_image}, {stability->search, stability->search}};
  PetscCall(LandscapeDot(stability->landscape, 2, pairs, products));
  PetscCall(BeginRefining(stability, products[0], products[1]));
  while (stability->phase == STABILITY_REFINING)
    PetscCall(Refine(stability, tolerance * (fabs(stability->curvature - margin) + least), most));
  Update(stability, 1, stability->mode_image, -margin, stability->mode);
  stability->curvature -= margin;
  return PETSC_SUCCESS;
}

PetscErrorCode StabilityVisit(Stability *stability, StateVisitor *visitor)
{
  const Landscape *landscape = stability->landscape;
  PetscInt64 phase = stability->phase;
  PetscCall(VisitCount(visitor, "relax/stability/phase", &phase));
  stability->phase = (StabilityPhase)phase;
  PetscCall(VisitCount(visitor, "relax/stability/iterations", &stability->iterations));
  PetscCall(visitor->numbers(visitor, "relax/stability/residual_square", &stability->residual_square, 1));
  PetscCall(visitor->numbers(visitor, "relax/stability/curvature", &stability->curvature, 1));
  PetscCall(LandscapeVisitVector(landscape, "relax/stability/mode", stability->mode, visitor));
  PetscCall(LandscapeVisitVector(landscape, "relax/stability/mode_image", stability->mode_image, visitor));
  PetscCall(LandscapeVisitVector(landscape, "relax/stability/search", stability->search, visitor));
  return LandscapeVisitVector(landscape, "relax/stability/residual", stability->residual, visitor);
}
