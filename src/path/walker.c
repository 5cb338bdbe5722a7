/* A step minimises the quadratic model of E - k C at a given progress, by conjugate gradients that stay in the plane
   of constant C (Gould, Hribar and Nocedal, 2001). The multiplier k makes the force vanish along the tangent, and k C
   acts as an applied field. If the anchor is the uphill neighbour, that field adds to the Hessian, and the step is an
   implicit one of steepest descent from the neighbour. So it is stable however steep the path is. */
#include "path/walker.h"

#include <stdlib.h>

#include "base/event.h"

static Event step_event = {.name = "PathStep"};

/* Conjugate gradients make up for a rougher inverse of the stiffness than the minimiser takes, and for less work. */
static const double stiffness_reduction = 0.5;

enum { RESIDUAL, PRECONDITIONED, SEARCH, SEARCH_IMAGE, VECTOR_COUNT = 4 + STABILITY_WORK_VECTORS };

static float **VectorAt(Walker *self, int number)
{
  float **const named[] = {&self->tangent, &self->soft_tangent, &self->step, &self->ridge};
  return number < STABILITY_WORK_VECTORS ? &self->work[number] : named[number - STABILITY_WORK_VECTORS];
}

PetscErrorCode WalkerCreate(Magnet *magnet, uint64_t seed, Walker *walker)
{
  *walker = (Walker){0};
  PetscCall(LandscapeCreate(magnet, NULL, seed, &walker->landscape));
  walker->landscape.with_energy = walker->landscape.keeps_point = true;
  for (int k = 0; k < VECTOR_COUNT; k++) PetscCall(LandscapeCreateVector(&walker->landscape, VectorAt(walker, k)));
  PetscCall(StiffnessCreate(&walker->landscape, &walker->stiffness));
  walker->stiffness.reduction = stiffness_reduction;
  return PETSC_SUCCESS;
}

PetscErrorCode WalkerDestroy(Walker *walker)
{
  if (!walker->landscape.magnet) return PETSC_SUCCESS;
  for (int k = 0; k < VECTOR_COUNT; k++) free(*VectorAt(walker, k));
  PetscCall(StiffnessDestroy(&walker->stiffness));
  LandscapeDestroy(&walker->landscape);
  *walker = (Walker){0};
  return PETSC_SUCCESS;
}

PetscErrorCode WalkerLookAt(Walker *walker, double *state)
{
  walker->landscape.state = state;
  PetscCall(LandscapeEvaluate(&walker->landscape));
  walker->energy = walker->landscape.here.energy;
  return PETSC_SUCCESS;
}

PetscErrorCode WalkerPrepare(Walker *walker, double softness)
{
  const double scale = walker->stiffness.max_radius + walker->landscape.here.max_along;
  return StiffnessPrepare(&walker->stiffness, fmax(softness, 1e-5 * scale + 1e-6));
}

Stability WalkerStability(Walker *walker, float *mode)
{
  return StabilityStart(&walker->landscape, &walker->stiffness, mode, walker->work);
}

static const Lattice *LatticeOf(const Walker *self)
{
  return self->landscape.magnet->lattice;
}

/* Also writes the anchor's part along each spin, in the trial slope, which a walker has no other use for. */
KERNEL void TangentOfRow(const Landscape *landscape, const Row *row, const float *anchor, float *tangent)
{
  const ConstField spins = Const(StateRow(landscape, row));
  const FieldF from = TangentRow(landscape, (float *)anchor, row), to = TangentRow(landscape, tangent, row);
  const double *unroot = ScalarRow(&landscape->unroot, row);
  float *normal = landscape->there.along + row->start;
  const PetscInt length = row->length;
  VECTORISE
  for (PetscInt i = 0; i < length; i++) {
    const Vec3 m = Load(spins, i), a = Widen(LoadF(from, i));
    StoreF(to, i, Narrow(Tangent(a, m)));
    normal[i] = (float)(unroot[i] * Dot(a, m));
  }
}

static void FindTangent(Walker *self, const float *anchor, float *tangent)
{
  const Lattice *lattice = LatticeOf(self);
  for (const Row *row = lattice->live.rows; row < LiveRowsEnd(lattice); row++)
    TangentOfRow(&self->landscape, row, anchor, tangent);
}

PetscErrorCode WalkerTangent(Walker *walker, const float *anchor, float *tangent)
{
  double square;
  FindTangent(walker, anchor, tangent);
  PetscCall(LandscapeDot(&walker->landscape, 1, &(FloatPair){tangent, tangent}, &square));
  LandscapeCombine(&walker->landscape, 1, &(FloatTerm){square > 0 ? 1 / sqrt(square) : 0, tangent}, tangent);
  return PETSC_SUCCESS;
}

/* sum = own sum + factor other */
static void Update(const Walker *self, double own, float *sum, double factor, const float *other)
{
  LandscapeCombine(&self->landscape, 2, (FloatTerm[]){{own, sum}, {factor, other}}, sum);
}

static void SetTo(const Walker *self, float *vector, double factor, const float *other)
{
  LandscapeCombine(&self->landscape, 1, &(FloatTerm){factor, other}, vector);
}

/* Adds the field of k C to the slope, unless it would soften the Hessian. Returns k, or else 0. */
static PetscErrorCode AddAnchorField(Walker *self, double slope, double *multiplier)
{
  const Lattice *lattice = LatticeOf(self);
  Landscape *landscape = &self->landscape;
  const size_t size = (size_t)lattice->size;
  double sum = 0;
  for (SpanWalk span = {0}; SpansNext(lattice->live.spans, lattice->size, &span);) {
    const float *normal = landscape->there.along + span.first;
#pragma omp simd reduction(+ : sum)
    for (PetscInt i = 0; i < span.count; i++) sum += normal[i];
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_DOUBLE, MPI_SUM, lattice->comm));
  *multiplier = slope * sum > 0 ? slope : 0;
  const FloatTerm terms[] = {{1, landscape->here.along}, {*multiplier, landscape->there.along}};
  FloatsCombine(lattice->live.spans, size, 2, terms, landscape->here.along);
  Update(self, 1, landscape->here.force, *multiplier, self->tangent);
  return PETSC_SUCCESS;
}

/* One linear solve, which adds to `vector`. */
typedef struct {
  const Stride *stride;
  double compliance; /* tangent . soft_tangent */
  float *vector;
  bool is_step;            /* and not the ridge: it is bounded, and goes on down where the energy is concave */
  double rotation, length; /* bounds on those of `vector` */
  double model;            /* the energy at `vector` */
  double pull;             /* the residual's part along the tangent, as far as it has been taken out */
  double gain, bulge, iterations;
} Solve;

static PetscErrorCode StartResidual(Walker *self, Solve *solve)
{
  Landscape *landscape = &self->landscape;
  float *residual = self->work[RESIDUAL];
  double products[2];
  PetscCall(LandscapeHessian(landscape, solve->stride->damping, solve->vector, residual));
  const FloatPair pairs[] = {{solve->vector, residual}, {solve->vector, landscape->here.force}};
  PetscCall(LandscapeDot(landscape, 2, pairs, products));
  solve->model = products[0] / 2 - (solve->is_step ? products[1] : 0);
  Update(self, -1, residual, solve->is_step, landscape->here.force);
  return PETSC_SUCCESS;
}

/* The next search direction, which makes no progress. `square` is the residual's, in the inverse stiffness. */
static PetscErrorCode Conjugate(Walker *self, Solve *solve, double *square)
{
  float *residual = self->work[RESIDUAL], *preconditioned = self->work[PRECONDITIONED];
  const double previous = *square;
  double overlap;
  PetscCall(LandscapeDot(&self->landscape, 1, &(FloatPair){residual, self->soft_tangent}, &overlap));
  Update(self, 1, residual, -overlap / solve->compliance, self->tangent);
  solve->pull += overlap / solve->compliance;
  PetscCall(StiffnessSolve(&self->stiffness, residual, preconditioned));
  PetscCall(LandscapeDot(&self->landscape, 1, &(FloatPair){residual, preconditioned}, square));
  Update(self, previous > 0 ? *square / previous : 0, self->work[SEARCH], 1, preconditioned);
  return PETSC_SUCCESS;
}

/* A residual this far below the tangent's pull is the round-off of its projection. */
static bool IsRoundOff(double square, double pull, double compliance)
{
  return !(square > 1e-12 * pull * pull / compliance);
}

static PetscErrorCode Minimise(Walker *self, Solve *solve)
{
  Landscape *landscape = &self->landscape;
  const Stride *stride = solve->stride;
  float *search = self->work[SEARCH], *image = self->work[SEARCH_IMAGE];
  double square = 0, pull;
  PetscCall(LandscapeDot(landscape, 1, &(FloatPair){self->work[RESIDUAL], self->soft_tangent}, &pull));
  for (bool last = false; !last && solve->iterations < stride->most_iterations;) {
    double products[2], rotation = 0;
    PetscCall(Conjugate(self, solve, &square));
    if (IsRoundOff(square, pull, solve->compliance)) break;
    PetscCall(LandscapeHessian(landscape, stride->damping, search, image));
    PetscCall(LandscapeDot(landscape, 2, (FloatPair[]){{search, image}, {search, search}}, products));
    const double curvature = products[0], length = sqrt(products[1]);
    if (curvature <= 0 && !solve->is_step) break;
    solve->bulge = fmax(-curvature / products[1], 0);
    if (solve->is_step) PetscCall(LandscapeRotation(landscape, search, &rotation));
    const double room = solve->is_step ? fmin((stride->rotation - solve->rotation) / rotation,
                                              (stride->length - solve->length) / length)
                                       : INFINITY;
    const double factor = fmin(square / fabs(curvature), room), gain = factor * (square - factor * curvature / 2);
    Update(self, 1, solve->vector, factor, search);
    Update(self, 1, self->work[RESIDUAL], -factor, image);
    solve->rotation += factor * rotation;
    solve->length += factor * length;
    solve->model -= gain;
    solve->gain += gain;
    solve->iterations++;
    const double scale = solve->is_step ? fmax(solve->gain, stride->enough) : fmin(solve->gain, fabs(solve->model));
    last = curvature <= 0 || factor == room || gain <= stride->share * scale;
  }
  return PETSC_SUCCESS;
}

/* Newton's step along the valley's floor, but uphill whatever the curvature. */
static PetscErrorCode FindClimb(Walker *self, Solve solve, double multiplier, double *progress, Footprint *footprint)
{
  Landscape *landscape = &self->landscape;
  const Stride *stride = solve.stride;
  double products[2];
  solve.vector = self->ridge;
  PetscCall(StartResidual(self, &solve));
  PetscCall(Minimise(self, &solve));
  const FloatPair pairs[] = {{self->ridge, landscape->here.force}, {self->ridge, self->ridge}};
  PetscCall(LandscapeDot(landscape, 2, pairs, products));
  const double slope = multiplier - products[0], damping = stride->damping * products[1];
  const double curvature = 2 * solve.model - damping, reach = slope > 0 ? stride->ahead : stride->behind;
  *progress = copysign(fmin(fabs(slope) / (fabs(curvature) + damping), reach), slope);
  footprint->rise = fabs(slope) * (curvature < 0 ? fabs(*progress) : reach);

  const double force_square = pow(footprint->rms_force, 2) * landscape->free_sites;
  if (stride->waits && slope * slope < 0.05 * products[1] * force_square) *progress = 0;
  footprint->iterations += solve.iterations;
  return PETSC_SUCCESS;
}

/* Adds the progress that each site makes to `progress`. */
KERNEL void MoveRow(const Walker *self, const Row *row, const float *anchor, double *progress)
{
  const Landscape *landscape = &self->landscape;
  const Field spins = StateRow(landscape, row);
  const FieldF step = TangentRow(landscape, self->step, row), a = TangentRow(landscape, (float *)anchor, row);
  const double *root = ScalarRow(&landscape->root, row), *unroot = ScalarRow(&landscape->unroot, row);
  const PetscInt count = row->count;
  VECTORISE
  for (PetscInt i = 0; i < count; i++) {
    const Vec3 m = Load(Const(spins), i), moved = PlusScaled(m, unroot[i], Tangent(Widen(LoadF(step, i)), m));
    const Vec3 unit = Scale(1 / sqrt(root[i] > 0 ? Dot(moved, moved) : 1), moved);
    progress[i] += root[i] * Dot(Widen(LoadF(a, i)), Minus(unit, m));
    Store(spins, i, unit);
  }
}

static PetscErrorCode Move(Walker *self, const float *anchor, double *progress)
{
  const Lattice *lattice = LatticeOf(self);
  double parts[ROW_MAX] = {0};
  for (const Row *row = lattice->live.rows; row < LiveRowsEnd(lattice); row++) MoveRow(self, row, anchor, parts);
  *progress = ArraySum(parts, ROW_MAX);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, progress, 1, MPI_DOUBLE, MPI_SUM, lattice->comm));
  return PETSC_SUCCESS;
}

/* The step's part along the path may use this share of the rotation. */
static const double progress_share = 0.7;

static PetscErrorCode FindStep(Walker *self, const float *ridge, double multiplier, Solve *solve, Footprint *footprint)
{
  Landscape *landscape = &self->landscape;
  double progress = 0, overlap = solve->compliance, rotation;
  if (ridge) PetscCall(LandscapeDot(landscape, 1, &(FloatPair){ridge, self->tangent}, &overlap));
  SetTo(self, self->ridge, 1 / overlap, ridge ? ridge : self->soft_tangent);
  if (solve->stride->climbs) PetscCall(FindClimb(self, *solve, multiplier, &progress, footprint));
  solve->vector = self->step;
  solve->is_step = true;
  if (progress == 0) {
    SetTo(self, self->step, 0, self->ridge);
    SetTo(self, self->work[RESIDUAL], 1, landscape->here.force);
    return Minimise(self, solve);
  }
  PetscCall(LandscapeRotation(landscape, self->ridge, &rotation));
  solve->rotation = fmin(fabs(progress) * rotation, progress_share * solve->stride->rotation);
  SetTo(self, self->step, copysign(solve->rotation / rotation, progress), self->ridge);
  PetscCall(StartResidual(self, solve));
  footprint->change = fabs(solve->model);
  return Minimise(self, solve);
}

PetscErrorCode WalkerStep(Walker *walker, const float *anchor, const float *ridge, Stride stride, Footprint *footprint)
{
  Landscape *landscape = &walker->landscape;
  double products[2], multiplier = 0, progress = 0;
  *footprint =
      (Footprint){.energy = walker->energy, .foreseen = walker->energy, .rms_force = landscape->here.rms_force};
  FindTangent(walker, anchor, walker->tangent);
  const FloatPair pairs[] = {{walker->tangent, walker->tangent}, {walker->tangent, landscape->here.force}};
  PetscCall(LandscapeDot(landscape, 2, pairs, products));
  if (!(products[0] > 1e-20)) return PETSC_SUCCESS; /* it lies on its neighbours, which will move away */

  PetscCall(EventBegin(&step_event));
  PetscCall(AddAnchorField(walker, -products[1] / products[0], &multiplier));
  PetscCall(WalkerPrepare(walker, stride.softness));
  PetscCall(StiffnessSolve(&walker->stiffness, walker->tangent, walker->soft_tangent));
  Solve solve = {.stride = &stride};
  PetscCall(LandscapeDot(landscape, 1, &(FloatPair){walker->tangent, walker->soft_tangent}, &solve.compliance));
  PetscCall(FindStep(walker, ridge, multiplier, &solve, footprint));
  PetscCall(LandscapeDot(landscape, 1, &(FloatPair){walker->work[RESIDUAL], walker->soft_tangent}, products));
  footprint->slope = multiplier - solve.pull - products[0] / solve.compliance;
  PetscCall(Move(walker, anchor, &progress));
  PetscCall(EventEnd(&step_event));
  footprint->foreseen += solve.model + multiplier * progress;
  footprint->gain = solve.gain;
  footprint->bulge = solve.bulge;
  footprint->change += solve.gain;
  footprint->rotation = solve.rotation;
  footprint->iterations += solve.iterations;
  return PETSC_SUCCESS;
}
