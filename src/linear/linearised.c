/* The operators. conversions.c has the ways into and out of a vector. */
#include "linear/linearised.h"

#include <stdlib.h>

#include "base/event.h"
#include "lattice/halo.h"
#include "magnet/demag_field.h"

static Event product_event = {.name = "LinearProduct"}, inverse_event = {.name = "LinearPrecond"};

/* The part of Ms by which demag stiffens a long wave, beyond what the preconditioner knows of it. */
static const double demag_softness = 0.02;

static PetscErrorCode FindInertia(Linearised *self)
{
  const Magnet *magnet = self->magnet;
  double least, extremes[2] = {-INFINITY, 0};
  PetscCall(SiteScalarRange(self->lattice, &magnet->gamma, &least, &self->gamma));
  PetscCall(SiteScalarRange(self->lattice, &magnet->Ms, &least, &self->largest_Ms));
  for (RowWalk walk = {0}; NextRow(self, &walk);) {
    const double *alpha = ScalarRow(&magnet->alpha, walk.row), *gamma = ScalarRow(&magnet->gamma, walk.row);
    self->total_Ms += ArraySum(ScalarRow(&magnet->Ms, walk.row), walk.row->count);
    for (PetscInt i = 0; i < walk.row->count; i++) {
      if (gamma[i] == 0) continue;
      self->inertia[walk.first + i] = self->gamma / gamma[i];
      self->damping[walk.first + i] = alpha[i] * self->gamma / gamma[i];
      extremes[0] = fmax(extremes[0], -alpha[i]);
      extremes[1] = fmax(extremes[1], alpha[i]);
    }
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, extremes, 2, MPI_DOUBLE, MPI_MAX, self->lattice->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &self->total_Ms, 1, MPI_DOUBLE, MPI_SUM, self->lattice->comm));
  self->least_alpha = -extremes[0];
  self->largest_alpha = extremes[1];
  return PETSC_SUCCESS;
}

PetscErrorCode LinearisedCreate(Magnet *magnet, const double *state, uint64_t seed, Linearised **linearised)
{
  const Lattice *lattice = magnet->lattice;
  const size_t length = 3 * (size_t)lattice->size;
  PetscCall(PetscNew(linearised));
  Linearised *self = *linearised;
  *self = (Linearised){.magnet = magnet, .lattice = lattice, .seed = seed};
  PetscCall(AllocateAligned(length, sizeof(double), &self->state));
  PetscCall(PetscArraycpy(self->state, state, length));
  PetscCall(LandscapeCreate(magnet, self->state, seed, &self->landscape));
  PetscCall(StiffnessCreate(&self->landscape, &self->stiffness));
  PetscCall(LandscapeCreateVector(&self->landscape, &self->single));
  PetscCheck(4 * (double)LatticeSiteCount(&lattice->shape) < (double)PETSC_MAX_INT, lattice->comm, PETSC_ERR_USER_INPUT,
             "the modes or the response of so many sites need a PETSc with 64-bit indices");
  for (RowWalk walk = {0}; NextRow(self, &walk);) self->sites += walk.row->count;
  PetscCall(AllocateAligned((size_t)self->sites, sizeof(double), &self->along));
  PetscCall(AllocateAligned((size_t)self->sites, sizeof(double), &self->inertia));
  PetscCall(AllocateAligned((size_t)self->sites, sizeof(double), &self->damping));
  for (int part = 0; part < 2; part++) {
    PetscCall(VecCreateMPI(lattice->comm, 2 * (part + 1) * self->sites, PETSC_DETERMINE, &self->patterns[part]));
    PetscCall(LatticeCreateField(lattice, &self->directions[part]));
  }
  for (int k = 0; k < magnet->term_count; k++) self->has_torque = self->has_torque || magnet->terms[k]->type->torque;
  return FindInertia(self);
}

PetscErrorCode LinearisedDestroy(Linearised **linearised)
{
  Linearised *self = *linearised;
  if (!self) return PETSC_SUCCESS;
  PetscCall(BlochDestroy(&self->bloch));
  for (int part = 0; part < 2; part++) {
    PetscCall(VecDestroy(&self->patterns[part]));
    LatticeDestroyField(self->lattice, &self->directions[part]);
  }
  PetscCall(StiffnessDestroy(&self->stiffness));
  if (self->landscape.magnet) LandscapeDestroy(&self->landscape);
  if (self->magnet->demag) DemagFieldReleaseScratch(self->magnet->demag);
  free(self->single);
  free(self->along);
  free(self->inertia);
  free(self->damping);
  free(self->state);
  return PetscFree(*linearised);
}

int LinearisedParts(const Linearised *linearised, Vec vector)
{
  PetscInt size = 0, real_size = 0;
  (void)VecGetSize(vector, &size);
  (void)VecGetSize(linearised->patterns[0], &real_size);
  return size == real_size ? 1 : 2;
}

PetscErrorCode LinearisedCreateVector(const Linearised *linearised, bool is_complex, Vec *vector)
{
  PetscCall(VecDuplicate(linearised->patterns[is_complex], vector));
  return VecSet(*vector, 0);
}

PetscErrorCode LinearisedEvaluate(Linearised *linearised, Vec force, double *max_torque)
{
  Linearised *self = linearised;
  double *values;
  PetscCall(LandscapeEvaluate(&self->landscape));
  PetscCall(VecGetArray(force, &values));
  *max_torque = 0;
  for (RowWalk walk = {0}; NextRow(self, &walk);) {
    RowBuffer buffer;
    MagnetRowField(self->magnet, walk.row, ENERGY_TERMS_AND_TORQUES, InBuffer(&buffer));
    for (PetscInt i = 0; i < walk.row->count; i++) {
      const Vec3 m = Load(walk.m, i), h = Scale(walk.root[i] > 0, Load(Const(InBuffer(&buffer)), i));
      const Frame frame = FrameOf(m);
      self->along[walk.first + i] = Dot(m, h);
      values[walk.first + i] = walk.root[i] * Dot(frame.first, h);
      values[self->sites + walk.first + i] = walk.root[i] * Dot(frame.second, h);
      *max_torque = fmax(*max_torque, Length(Cross(m, h)));
    }
  }
  PetscCall(VecRestoreArray(force, &values));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, max_torque, 1, MPI_DOUBLE, MPI_MAX, self->lattice->comm));
  return PETSC_SUCCESS;
}

double LinearisedFieldScale(const Linearised *linearised)
{
  const Landscape *landscape = &linearised->landscape;
  return landscape->here.max_along + landscape->demag_scale + 1e-3 * linearised->stiffness.max_radius + 1e-3;
}

KERNEL void StiffenRow(const Linearised *self, const RowWalk *walk, ConstField dh, const double *x, double *y)
{
  const double *along = self->along + walk->first, *root = walk->root;
  const ConstField m = walk->m;
  const PetscInt count = walk->row->count, sites = self->sites;
  VECTORISE
  for (PetscInt i = 0; i < count; i++) {
    const Frame frame = FrameOf(Load(m, i));
    y[i] = along[i] * x[i] - root[i] * Dot(frame.first, Load(dh, i));
    y[sites + i] = along[i] * x[sites + i] - root[i] * Dot(frame.second, Load(dh, i));
  }
}

static PetscErrorCode MultiplyPart(Linearised *self, DemagPrecision precision, int part, const double *x, double *y)
{
  const Magnet *magnet = self->magnet;
  const ConstField direction = Const(self->directions[part]);
  if (magnet->demag && !self->bloch) PetscCall(DemagFieldSetDirection(magnet->demag, direction, true, precision));
  PetscCall(MagnetPrepareDirection(magnet, direction));
  for (RowWalk walk = {0}; NextRow(self, &walk);) {
    RowBuffer buffer;
    const Field dh = InBuffer(&buffer);
    if (self->bloch) {
      BlochRowDerivative(self->bloch, walk.row, self->directions, part, dh);
    } else {
      MagnetRowDerivative(magnet, walk.row, ENERGY_TERMS_AND_TORQUES, direction, dh);
    }
    const size_t place = PlaceOfRow(self, &walk, part);
    StiffenRow(self, &walk, Const(dh), x + place, y + place);
  }
  self->products++;
  return PETSC_SUCCESS;
}

PetscErrorCode LinearisedMultiply(Linearised *linearised, DemagPrecision precision, Vec x, Vec y)
{
  Linearised *self = linearised;
  const int parts = LinearisedParts(self, x);
  const double *from;
  double *to;
  PetscCall(EventBegin(&product_event));
  for (int part = 0; part < parts; part++) {
    PetscCall(LinearisedToField(self, x, part, self->directions[part]));
    PetscCall(HaloExchange(self->lattice, self->directions[part]));
  }
  if (self->bloch) PetscCall(BlochSetDirection(self->bloch, self->directions, precision));
  PetscCall(VecGetArrayRead(x, &from));
  PetscCall(VecGetArrayWrite(y, &to));
  PetscErrorCode error = PETSC_SUCCESS;
  for (int part = 0; part < parts && !error; part++) error = MultiplyPart(self, precision, part, from, to);
  PetscCall(VecRestoreArrayWrite(y, &to));
  PetscCall(VecRestoreArrayRead(x, &from));
  PetscCall(EventEnd(&product_event));
  return error;
}

/* Each of the operators is plain + turned m x at a site. */
INLINE void AddAtSitesOf(SiteOperator which, const Linearised *self, double factor, const double *x, double *y)
{
  const double *inertia = self->inertia, *damping = self->damping;
  const PetscInt sites = self->sites;
  VECTORISE
  for (PetscInt i = 0; i < sites; i++) {
    double plain = which == INERTIA ? damping[i] : 0, turned = inertia[i];
    if (which == INVERSE_INERTIA) {
      const double square = inertia[i] > 0 ? damping[i] * damping[i] + inertia[i] * inertia[i] : 1;
      plain = damping[i] / square, turned = -inertia[i] / square;
    }
    y[i] += factor * (plain * x[i] - turned * x[sites + i]);
    y[sites + i] += factor * (plain * x[sites + i] + turned * x[i]);
  }
}

KERNEL void AddAtSites(SiteOperator which, const Linearised *self, double factor, const double *x, double *y)
{
  if (factor == 0) return;
  if (which == INERTIA) {
    AddAtSitesOf(INERTIA, self, factor, x, y);
  } else {
    AddAtSitesOf(which, self, factor, x, y);
  }
}

PetscErrorCode LinearisedAdd(const Linearised *linearised, SiteOperator which, double complex factor, Vec x, Vec y)
{
  const size_t half = 2 * (size_t)linearised->sites;
  const double *from;
  double *to;
  PetscCall(VecGetArrayRead(x, &from));
  PetscCall(VecGetArray(y, &to));
  if (half > 0) AddAtSites(which, linearised, creal(factor), from, to);
  if (half > 0 && LinearisedParts(linearised, x) == 2) {
    AddAtSites(which, linearised, creal(factor), from + half, to + half);
    AddAtSites(which, linearised, -cimag(factor), from + half, to);
    AddAtSites(which, linearised, cimag(factor), from, to + half);
  }
  PetscCall(VecRestoreArray(y, &to));
  return VecRestoreArrayRead(x, &from);
}

PetscErrorCode LinearisedPrepareInverse(Linearised *linearised, double shift, double turn)
{
  Linearised *self = linearised;
  const PetscInt *cells = self->lattice->shape.cells;
  const double longest = (double)PetscMax(cells[0], PetscMax(cells[1], cells[2]));
  const double bend = 2 / (longest * longest) + (self->bloch ? BlochBend(self->bloch) : 0);
  const double softness = demag_softness * self->landscape.demag_scale + bend * self->stiffness.mean_radius;
  Stiffness *stiffness = &self->stiffness;
  PetscCall(StiffnessPrepare(stiffness, shift + softness + 1e-5 * LinearisedFieldScale(self)));
  /* Each site's equation is divided by about this. */
  stiffness->eigenvalues.turn = turn / (stiffness->largest - 2 * stiffness->max_radius + stiffness->mean_radius);
  return PETSC_SUCCESS;
}

KERNEL void NarrowRow(const Linearised *self, const RowWalk *walk, double scale, const double *x)
{
  const FieldF single = TangentRow(&self->landscape, self->single, walk->row);
  const ConstField m = walk->m;
  const PetscInt count = walk->row->count, sites = self->sites;
  VECTORISE
  for (PetscInt i = 0; i < count; i++) {
    const Frame frame = FrameOf(Load(m, i));
    StoreF(single, i, Narrow(PlusScaled(Scale(scale * x[i], frame.first), scale * x[sites + i], frame.second)));
  }
}

KERNEL void WidenRow(const Linearised *self, const RowWalk *walk, double scale, double *y)
{
  const FieldF single = TangentRow(&self->landscape, self->single, walk->row);
  const ConstField m = walk->m;
  const PetscInt count = walk->row->count, sites = self->sites;
  VECTORISE
  for (PetscInt i = 0; i < count; i++) {
    const Frame frame = FrameOf(Load(m, i));
    y[i] = scale * Dot(frame.first, Widen(LoadF(single, i)));
    y[sites + i] = scale * Dot(frame.second, Widen(LoadF(single, i)));
  }
}

/* The scale keeps the result, which is smaller by some field, well within the range of a float. */
PetscErrorCode LinearisedApplyInverse(Linearised *linearised, Vec x, Vec y)
{
  Linearised *self = linearised;
  const double scale = self->stiffness.largest;
  const double *from;
  double *to;
  PetscCall(EventBegin(&inverse_event));
  PetscCall(VecGetArrayRead(x, &from));
  PetscCall(VecGetArrayWrite(y, &to));
  for (int part = 0; part < LinearisedParts(self, x); part++) {
    for (RowWalk walk = {0}; NextRow(self, &walk);) NarrowRow(self, &walk, scale, from + PlaceOfRow(self, &walk, part));
    PetscCall(StiffnessSolve(&self->stiffness, self->single, self->single));
    for (RowWalk walk = {0}; NextRow(self, &walk);)
      WidenRow(self, &walk, 1 / scale, to + PlaceOfRow(self, &walk, part));
  }
  PetscCall(VecRestoreArrayWrite(y, &to));
  PetscCall(VecRestoreArrayRead(x, &from));
  return EventEnd(&inverse_event);
}
