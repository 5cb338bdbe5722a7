/* Near a minimum, the difference of two total energies is all round-off. So the change over a step d = m1 - m0 is
   taken as -(H0 + H1).d / 2, which is exact for terms up to the second degree in m and of third order for others.
   With H = f + a m and f tangent, that is -((f0 + f1).d + (a1 - a0) d.d / 2) / 2, in which nothing large cancels. */
#include "magnet/landscape.h"

#include <stdlib.h>

#include "base/constants.h"
#include "base/event.h"
#include "base/random.h"
#include "lattice/passes.h"
#include "magnet/demag_field.h"

static Event force_event = {.name = "RelaxForce"}, hessian_event = {.name = "RelaxHessian"};

/* The error allowed in the demag field of a trial step, over the RMS force. */
static const double demag_share = 1e-4;

typedef struct {
  const Magnet *magnet;
  double largest_Ms, power;
} Weights;

static PetscErrorCode FillWeights(void *context, const Row *row, double *values)
{
  const Weights *weights = context;
  const double *Ms = ScalarRow(&weights->magnet->Ms, row), *gamma = ScalarRow(&weights->magnet->gamma, row);
  for (PetscInt i = 0; i < row->count; i++) {
    if (gamma[i] != 0) values[i] = pow(Ms[i] / weights->largest_Ms, weights->power);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode FillNoise(Landscape *self, uint64_t seed)
{
  const Lattice *lattice = self->magnet->lattice;
  const RandomStream stream = {.seed = seed, .purpose = RANDOM_STABILITY};
  for (const Row *row = lattice->rows; row < lattice->rows + lattice->row_count; row++) {
    for (PetscInt i = 0; i < row->count; i++) {
      if (ScalarRow(&self->root, row)[i] == 0) continue;
      const Vec3 direction = RandomDirection(stream, (uint64_t)RowGlobalSite(lattice, row, i));
      StoreF(TangentRow(self, self->noise, row), i, Narrow(direction));
      self->free_sites++;
    }
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &self->free_sites, 1, MPI_DOUBLE, MPI_SUM, lattice->comm));
  return PETSC_SUCCESS;
}

PetscErrorCode LandscapeCreateVector(const Landscape *landscape, float **vector)
{
  return AllocateUntouched(landscape->length, sizeof(float), vector);
}

void LandscapeReleaseHessian(Landscape *landscape)
{
  const Magnet *magnet = landscape->magnet;
  const Lattice *lattice = magnet->lattice;
  ReleasePages(landscape->direction.x - lattice->halo_margin, 3 * (size_t)lattice->halo_stride * sizeof(double));
  if (magnet->demag) DemagFieldReleaseScratch(magnet->demag);
}

static PetscErrorCode CreateSlope(const Landscape *self, Slope *slope)
{
  PetscCall(LandscapeCreateVector(self, &slope->force));
  return AllocateAligned(self->length / 3, sizeof(float), &slope->along);
}

PetscErrorCode LandscapeCreate(Magnet *magnet, double *state, uint64_t seed, Landscape *landscape)
{
  const Lattice *lattice = magnet->lattice;
  *landscape = (Landscape){.magnet = magnet, .state = state, .length = 3 * (size_t)lattice->size};
  double smallest_Ms, largest_Ms;
  PetscCall(SiteScalarRange(lattice, &magnet->Ms, &smallest_Ms, &largest_Ms));
  landscape->demag_scale = magnet->demag ? largest_Ms : 0;
  landscape->joules = MU0 * largest_Ms * LatticeCellVolume(&lattice->shape);
  PetscCall(SiteScalarCreate(lattice, FillWeights, &(Weights){magnet, largest_Ms, 0.5}, &landscape->root));
  PetscCall(SiteScalarCreate(lattice, FillWeights, &(Weights){magnet, largest_Ms, -0.5}, &landscape->unroot));
  PetscCall(SiteScalarAddSingle(lattice, &landscape->root));
  PetscCall(SiteScalarAddSingle(lattice, &landscape->unroot));
  PetscCall(CreateSlope(landscape, &landscape->here));
  PetscCall(CreateSlope(landscape, &landscape->there));
  PetscCall(LatticeCreateField(lattice, &landscape->direction));
  LandscapeReleaseHessian(landscape);
  PetscCall(LandscapeCreateVector(landscape, &landscape->noise));
  return FillNoise(landscape, seed);
}

void LandscapeDestroy(Landscape *landscape)
{
  SiteScalarDestroy(&landscape->root);
  SiteScalarDestroy(&landscape->unroot);
  free(landscape->noise);
  free(landscape->here.force);
  free(landscape->here.along);
  free(landscape->there.force);
  free(landscape->there.along);
  LatticeDestroyField(landscape->magnet->lattice, &landscape->direction);
}

PetscErrorCode LandscapeDot(const Landscape *landscape, int count, const FloatPair *pairs, double *products)
{
  FloatsDot(landscape->magnet->lattice->live.spans, landscape->length, count, pairs, products);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, products, count, MPI_DOUBLE, MPI_SUM, landscape->magnet->lattice->comm));
  return PETSC_SUCCESS;
}

void LandscapeCombine(const Landscape *landscape, int count, const FloatTerm *terms, float *sum)
{
  FloatsCombine(landscape->magnet->lattice->live.spans, landscape->length, count, terms, sum);
}

enum { PULL_BEFORE, PULL_AFTER, NORMAL_WORK, FORCE_SQUARE, ENERGY, SUM_COUNT };
enum { TORQUE_SQUARE, ALONG, MAXIMUM_COUNT };

/* Sums and maxima so far, for each place in a row, so that no loop needs a reduction. */
typedef struct {
  const Landscape *self;
  double sums[SUM_COUNT][ROW_MAX], maxima[MAXIMUM_COUNT][ROW_MAX];
} Tally;

static bool IsQuadratic(const Term *term)
{
  return !term->type->torque && !term->type->energy && term->type->degree == 2;
}

/* Adds a term's field to `h`, and Ms times its energy to `sums`. */
KERNEL void AddTermRow(const Magnet *magnet, const Term *term, const Row *row, Field h, double *sums)
{
  RowBuffer buffer;
  double energy[ROW_MAX];
  const Field own = InBuffer(&buffer);
  const double *Ms = ScalarRow(&magnet->Ms, row);
  const PetscInt length = row->length;
  FieldZero(own, length);
  term->type->add_field(term, row, Const(magnet->point), own);
  TermRowEnergy(term, row, Const(magnet->point), Const(own), energy);
  VECTORISE
  for (PetscInt i = 0; i < length; i++) {
    Add(h, i, Load(Const(own), i));
    sums[i] += Ms[i] * energy[i];
  }
}

/* Most terms are quadratic, and their energy follows from the sum of their fields. */
KERNEL void FieldAndEnergyRow(const Magnet *magnet, const Row *row, Field h, double *sums)
{
  const ConstField m = ConstFrom(Const(magnet->point), row->start);
  const double *Ms = ScalarRow(&magnet->Ms, row);
  const PetscInt length = row->length;
  FieldZero(h, length);
  for (int k = 0; k < magnet->term_count; k++) {
    const Term *term = magnet->terms[k];
    if (IsQuadratic(term)) term->type->add_field(term, row, Const(magnet->point), h);
  }
  VECTORISE
  for (PetscInt i = 0; i < length; i++) sums[i] -= Ms[i] * Dot(Load(m, i), Load(Const(h), i)) / 2;
  for (int k = 0; k < magnet->term_count; k++) {
    const Term *term = magnet->terms[k];
    if (!term->type->torque && !IsQuadratic(term)) AddTermRow(magnet, term, row, h, sums);
  }
}

KERNEL void ForceRow(void *context, const Row *row)
{
  Tally *tally = context;
  const Landscape *self = tally->self;
  RowBuffer buffer;
  const Field h = InBuffer(&buffer);
  if (self->with_energy) {
    FieldAndEnergyRow(self->magnet, row, h, tally->sums[ENERGY]);
  } else {
    MagnetRowField(self->magnet, row, ENERGY_TERMS, h);
  }

  const ConstField before = Const(StateRow(self, row)), after = ConstFrom(Const(self->magnet->point), row->start);
  const FieldF old_force = TangentRow(self, self->here.force, row), force = TangentRow(self, self->there.force, row);
  const float *old_along = self->here.along + row->start;
  float *along = self->there.along + row->start;
  const double *root = ScalarRow(&self->root, row);
  const PetscInt length = row->length;
  VECTORISE
  for (PetscInt i = 0; i < length; i++) {
    const Vec3 m = Load(after, i), field = Scale(root[i] > 0 ? 1 : 0, Load(Const(h), i));
    const double normal = Dot(m, field);
    const Vec3 torque = PlusScaled(field, -normal, m), f = Scale(root[i], torque);
    const Vec3 step = Scale(root[i], Minus(m, Load(before, i)));
    tally->sums[PULL_BEFORE][i] += Dot(step, Widen(LoadF(old_force, i)));
    tally->sums[PULL_AFTER][i] += Dot(step, f);
    tally->sums[NORMAL_WORK][i] += (normal - old_along[i]) * Dot(step, step) / 2;
    tally->sums[FORCE_SQUARE][i] += Dot(f, f);
    tally->maxima[TORQUE_SQUARE][i] = PetscMax(tally->maxima[TORQUE_SQUARE][i], Dot(torque, torque));
    tally->maxima[ALONG][i] = PetscMax(tally->maxima[ALONG][i], fabs(normal));
    StoreF(force, i, Narrow(f));
    along[i] = (float)normal;
  }
}

/* Computes `there` at the magnet's point. */
static PetscErrorCode EvaluatePoint(Landscape *self, double demag_error, StepChange *change)
{
  const Magnet *magnet = self->magnet;
  const Lattice *lattice = magnet->lattice;
  PetscCall(EventBegin(&force_event));
  if (magnet->demag) PetscCall(DemagFieldUpdate(magnet->demag, Const(magnet->point), demag_error));
  PetscCall(MagnetPrepare(magnet, self->with_energy));
  Tally tally = {.self = self};
  PetscCall(ForEachRow(lattice, (HaloField){.type = MPI_DOUBLE, .x = magnet->point.x}, ForceRow, &tally));
  double sums[SUM_COUNT], maxima[MAXIMUM_COUNT];
  for (int k = 0; k < SUM_COUNT; k++) sums[k] = ArraySum(tally.sums[k], ROW_MAX);
  for (int k = 0; k < MAXIMUM_COUNT; k++) maxima[k] = ArrayMax(tally.maxima[k], ROW_MAX);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, SUM_COUNT, MPI_DOUBLE, MPI_SUM, lattice->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, maxima, MAXIMUM_COUNT, MPI_DOUBLE, MPI_MAX, lattice->comm));
  PetscCall(EventEnd(&force_event));
  PetscCheck(isfinite(sums[FORCE_SQUARE] + sums[ENERGY]), lattice->comm, PETSC_ERR_NOT_CONVERGED,
             "the effective field is not finite");

  self->there.max_torque = sqrt(maxima[TORQUE_SQUARE]);
  self->there.max_along = maxima[ALONG];
  self->there.energy = sums[ENERGY] * MU0 * LatticeCellVolume(&lattice->shape) / self->joules;
  self->there.rms_force = sqrt(sums[FORCE_SQUARE] / fmax(self->free_sites, 1));
  *change = (StepChange){.energy = -(sums[PULL_BEFORE] + sums[PULL_AFTER] + sums[NORMAL_WORK]) / 2,
                         .pull_before = sums[PULL_BEFORE],
                         .pull_after = sums[PULL_AFTER]};
  return PETSC_SUCCESS;
}

static void SwapSlopes(Landscape *self)
{
  const Slope old = self->here;
  self->here = self->there;
  self->there = old;
}

static void PointAtState(Landscape *self)
{
  MagnetSetPoint(self->magnet, self->state);
}

PetscErrorCode LandscapeEvaluate(Landscape *landscape)
{
  StepChange none;
  PointAtState(landscape);
  PetscCall(EvaluatePoint(landscape, 0, &none));
  SwapSlopes(landscape);
  return PETSC_SUCCESS;
}

/* The turn of spin m that site i of a tangent vector stands for. */
INLINE Vec3 Turn(FieldF vector, const double *unroot, PetscInt i, Vec3 m)
{
  return Scale(unroot[i], Tangent(Widen(LoadF(vector, i)), m));
}

KERNEL void RotationRow(const Landscape *self, const Row *row, FieldF direction, double *squares)
{
  const ConstField spins = Const(StateRow(self, row));
  const double *unroot = ScalarRow(&self->unroot, row);
  const PetscInt length = row->length;
  VECTORISE
  for (PetscInt i = 0; i < length; i++) {
    const Vec3 turn = Turn(direction, unroot, i, Load(spins, i));
    squares[i] = PetscMax(squares[i], Dot(turn, turn));
  }
}

PetscErrorCode LandscapeRotation(const Landscape *landscape, float *direction, double *rotation)
{
  const Lattice *lattice = landscape->magnet->lattice;
  double squares[ROW_MAX] = {0};
  for (const Row *row = lattice->live.rows; row < LiveRowsEnd(lattice); row++) {
    RotationRow(landscape, row, TangentRow(landscape, direction, row), squares);
  }
  *rotation = sqrt(ArrayMax(squares, ROW_MAX));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, rotation, 1, MPI_DOUBLE, MPI_MAX, lattice->comm));
  return PETSC_SUCCESS;
}

/* `factor` is rounded for the reason that floats.c gives. */
KERNEL void MoveRow(const Landscape *self, const Row *row, float factor, FieldF direction)
{
  const ConstField spins = Const(StateRow(self, row));
  const Field point = From(self->magnet->point, row->start);
  const double *unroot = ScalarRow(&self->unroot, row);
  const PetscInt length = row->length;
  VECTORISE
  for (PetscInt i = 0; i < length; i++) {
    const Vec3 m = Load(spins, i), moved = PlusScaled(m, factor, Turn(direction, unroot, i, m));
    Store(point, i, Scale(1 / sqrt(unroot[i] > 0 ? Dot(moved, moved) : 1), moved));
  }
}

PetscErrorCode LandscapeTry(Landscape *landscape, double factor, float *direction, StepChange *change)
{
  const Lattice *lattice = landscape->magnet->lattice;
  for (const Row *row = lattice->live.rows; row < LiveRowsEnd(lattice); row++) {
    MoveRow(landscape, row, (float)factor, TangentRow(landscape, direction, row));
  }
  return EvaluatePoint(landscape, demag_share * landscape->here.rms_force, change);
}

KERNEL void AcceptRow(const Landscape *self, const Row *row, FieldF step, FieldF fall)
{
  const Field spins = StateRow(self, row);
  const ConstField point = ConstFrom(Const(self->magnet->point), row->start);
  const FieldF before = TangentRow(self, self->here.force, row), after = TangentRow(self, self->there.force, row);
  const double *root = ScalarRow(&self->root, row);
  const PetscInt count = row->count;
  VECTORISE
  for (PetscInt i = 0; i < count; i++) {
    const Vec3 m = Load(point, i);
    StoreF(step, i, Narrow(Scale(root[i], Minus(m, Load(Const(spins), i)))));
    StoreF(fall, i, PlusScaledF(TangentF(LoadF(before, i), Narrow(m)), -1, LoadF(after, i)));
    Store(spins, i, m);
  }
}

void LandscapeAccept(Landscape *landscape, float *step, float *fall)
{
  const Lattice *lattice = landscape->magnet->lattice;
  for (const Row *row = lattice->live.rows; row < LiveRowsEnd(lattice); row++) {
    AcceptRow(landscape, row, TangentRow(landscape, step, row), TangentRow(landscape, fall, row));
  }
  SwapSlopes(landscape);
}

KERNEL void DirectionRow(const Landscape *self, const Row *row, FieldF vector)
{
  const ConstField spins = Const(StateRow(self, row));
  const Field direction = From(self->direction, row->start);
  const double *unroot = ScalarRow(&self->unroot, row);
  const PetscInt length = row->length;
  VECTORISE
  for (PetscInt i = 0; i < length; i++) Store(direction, i, Turn(vector, unroot, i, Load(spins, i)));
}

typedef struct {
  const Landscape *self;
  double shift;
  float *product;
} HessianProduct;

/* On the spheres, the Hessian takes v to (m.H) v - P dH(v), with P the projection on the tangent plane. */
KERNEL void HessianRow(void *context, const Row *row)
{
  const HessianProduct *job = context;
  const Landscape *self = job->self;
  RowBuffer buffer;
  const Field dh = InBuffer(&buffer);
  MagnetRowDerivative(self->magnet, row, ENERGY_TERMS, Const(self->direction), dh);

  const ConstField spins = Const(StateRow(self, row)), direction = ConstFrom(Const(self->direction), row->start);
  const FieldF product = TangentRow(self, job->product, row);
  const float *along = self->here.along + row->start;
  const double *root = ScalarRow(&self->root, row), shift = job->shift;
  const PetscInt length = row->length;
  VECTORISE
  for (PetscInt i = 0; i < length; i++) {
    const Vec3 change = Tangent(Load(Const(dh), i), Load(spins, i));
    StoreF(product, i, Narrow(Scale(root[i], Minus(Scale(along[i] + shift, Load(direction, i)), change))));
  }
}

PetscErrorCode LandscapeHessian(Landscape *landscape, double shift, float *vector, float *product)
{
  const Magnet *magnet = landscape->magnet;
  const Lattice *lattice = magnet->lattice;
  PetscCall(EventBegin(&hessian_event));
  if (!landscape->keeps_point) {
    PointAtState(landscape);
    PetscCall(HaloExchange(lattice, magnet->point));
  }
  for (const Row *row = lattice->live.rows; row < LiveRowsEnd(lattice); row++) {
    DirectionRow(landscape, row, TangentRow(landscape, vector, row));
  }
  if (magnet->demag) PetscCall(DemagFieldSetDirection(magnet->demag, Const(landscape->direction), true, DEMAG_SINGLE));
  PetscCall(MagnetPrepareDirection(magnet, Const(landscape->direction)));
  HessianProduct job = {landscape, shift, product};
  PetscCall(ForEachRow(lattice, (HaloField){.type = MPI_DOUBLE, .x = landscape->direction.x}, HessianRow, &job));
  PetscCall(EventEnd(&hessian_event));
  return PETSC_SUCCESS;
}

PetscErrorCode LandscapeVisitVector(const Landscape *landscape, const char *name, float *vector, StateVisitor *visitor)
{
  return visitor->sites(visitor, name, vector, PETSC_FLOAT, 3, landscape->length / 3);
}

PetscErrorCode LandscapeVisit(Landscape *landscape, StateVisitor *visitor)
{
  Slope *here = &landscape->here;
  PetscCall(LandscapeVisitVector(landscape, "relax/force", here->force, visitor));
  PetscCall(visitor->sites(visitor, "relax/along", here->along, PETSC_FLOAT, 1, landscape->length / 3));
  PetscCall(visitor->numbers(visitor, "relax/max_torque", &here->max_torque, 1));
  PetscCall(visitor->numbers(visitor, "relax/rms_force", &here->rms_force, 1));
  PetscCall(visitor->numbers(visitor, "relax/max_along", &here->max_along, 1));
  if (landscape->magnet->demag) PetscCall(DemagFieldVisit(landscape->magnet->demag, visitor));
  return PETSC_SUCCESS;
}
