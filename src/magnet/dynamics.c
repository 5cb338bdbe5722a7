#include "magnet/dynamics.h"

#include "base/event.h"
#include "integrate/extrapolator.h"
#include "lattice/halo.h"
#include "lattice/passes.h"
#include "magnet/demag_field.h"
#include "magnet/preconditioner.h"
#include "magnet/sparsity.h"

static Event field_event = {.name = "FieldEvaluate"}, local_event = {.name = "LocalTerms"};
static Event derivative_event = {.name = "FieldDerivative"};

struct Dynamics {
  Magnet *magnet;
  SiteScalar rate; /* gamma / (1 + alpha^2) */
  double largest_gamma, demag_tolerance;
  bool has_stepped;
  PetscInt64 site_changes, coupling_changes; /* the magnet's, as `rate` and the preconditioner last saw them */
  double followed_time;                      /* the midpoint of the step for which the preconditioner did */
  Preconditioner preconditioner;             /* zeroed, for an explicit method */
  Extrapolator *far_field;                   /* NULL without demag */
  const Combination *estimate;               /* of the far field, during a call that uses one */
  Field direction;                           /* made on first use: the default solver has no need of it */
  const Evaluation *evaluation;              /* during a call */
  Field output;                              /* during a call for the derivative */
};

static PetscErrorCode FillRate(void *context, const Row *row, double *values)
{
  const Magnet *magnet = context;
  const double *alpha = ScalarRow(&magnet->alpha, row), *gamma = ScalarRow(&magnet->gamma, row);
  for (PetscInt i = 0; i < row->count; i++) values[i] = gamma[i] / (1 + alpha[i] * alpha[i]);
  return PETSC_SUCCESS;
}

static PetscErrorCode FindRates(Dynamics *self)
{
  const Lattice *lattice = self->magnet->lattice;
  double smallest_gamma;
  self->site_changes = self->magnet->site_changes;
  SiteScalarDestroy(&self->rate);
  PetscCall(SiteScalarRange(lattice, &self->magnet->gamma, &smallest_gamma, &self->largest_gamma));
  return SiteScalarCreateLike(lattice, -1, FillRate, self->magnet, MagnetSiteLikeness(self->magnet), &self->rate);
}

static PetscErrorCode SetTime(Dynamics *self, double time)
{
  PetscCall(MagnetSetTime(self->magnet, time));
  return self->site_changes != self->magnet->site_changes ? FindRates(self) : PETSC_SUCCESS;
}

PetscErrorCode DynamicsFollowMaterial(Dynamics *dynamics, bool terms_changed)
{
  PetscCall(FindRates(dynamics));
  return dynamics->preconditioner.chebyshev ? PreconditionerFollowMaterial(&dynamics->preconditioner, terms_changed)
                                            : PETSC_SUCCESS;
}

void DynamicsResetCounts(Dynamics *dynamics)
{
  dynamics->preconditioner.total_iterations = 0;
}

PetscErrorCode DynamicsCreate(Magnet *magnet, int predictor_depth, HistoryPrecision precision, Dynamics **dynamics)
{
  const Lattice *lattice = magnet->lattice;
  PetscCall(PetscNew(dynamics));
  Dynamics *self = *dynamics;
  self->magnet = magnet;
  self->followed_time = NAN;
  PetscCall(FindRates(self));
  if (predictor_depth == 0) return PETSC_SUCCESS;
  PetscCall(PreconditionerCreate(magnet, &self->preconditioner));
  if (!magnet->demag) return PETSC_SUCCESS;
  PetscCall(ExtrapolatorCreate(lattice->comm, 3 * lattice->size, predictor_depth, precision, &self->far_field));
  ExtrapolatorRestrict(self->far_field, lattice->live.spans);
  return PETSC_SUCCESS;
}

PetscErrorCode DynamicsDestroy(Dynamics **dynamics)
{
  Dynamics *self = *dynamics;
  if (!self) return PETSC_SUCCESS;
  LatticeDestroyField(self->magnet->lattice, &self->direction);
  PetscCall(ExtrapolatorDestroy(&self->far_field));
  PetscCall(PreconditionerDestroy(&self->preconditioner));
  SiteScalarDestroy(&self->rate);
  PetscCall(PetscFree(*dynamics));
  return PETSC_SUCCESS;
}

/* Hands over a row's f, with zeros for the padding that follows it, in one run if the buffer has room. */
INLINE void TakeRow(const Evaluation *evaluation, const Row *row, Field f)
{
  const PetscInt end = row->length + row->tail;
  for (PetscInt first = 0, filled = row->length; first < end; first += ROW_MAX, filled = 0) {
    const PetscInt count = PetscMin(ROW_MAX, end - first);
    for (PetscInt i = filled; i < count; i++) Store(f, i, (Vec3){0, 0, 0});
    evaluation->take(evaluation->context, row->start + first, count, Const(f));
  }
}

static void EstimateFarField(const Dynamics *self, const Row *row, RowBuffer *buffer)
{
  double *const components[3] = {buffer->x, buffer->y, buffer->z};
  for (int c = 0; c < 3; c++) {
    const PetscInt first = c * self->magnet->lattice->size + row->start;
    ExtrapolatorApply(self->far_field, self->estimate, first, row->length, components[c]);
  }
  DemagFieldEstimateRow(self->magnet->demag, Const(InBuffer(buffer)));
}

KERNEL void VelocityRow(void *context, const Row *row)
{
  const Dynamics *self = context;
  RowBuffer buffer, far_field;
  const Field h = InBuffer(&buffer), f = h;
  if (self->estimate) EstimateFarField(self, row, &far_field);
  MagnetRowField(self->magnet, row, ENERGY_TERMS_AND_TORQUES, h);

  const ConstField spins = ConstFrom(Const(self->magnet->point), row->start);
  const double *rate = ScalarRow(&self->rate, row), *alpha = ScalarRow(&self->magnet->alpha, row);
  float unwanted[ROW_MAX], *along = self->preconditioner.along ? self->preconditioner.along + row->start : unwanted;
  const PetscInt length = row->length;
  VECTORISE
  for (PetscInt i = 0; i < length; i++) {
    const Vec3 m = Load(spins, i), field = Load(Const(h), i), torque = Cross(m, field);
    Store(f, i, Scale(-rate[i], PlusScaled(torque, alpha[i], Cross(m, torque))));
    along[i] = (float)Dot(m, field);
  }
  TakeRow(self->evaluation, row, f);
}

static void PlaceThenEvaluateRow(void *context, int pass, const Row *row)
{
  const Evaluation *evaluation = ((const Dynamics *)context)->evaluation;
  if (pass == 0) {
    evaluation->place(evaluation->context, row->start, row->length);
  } else {
    VelocityRow(context, row);
  }
}

static void PlaceAll(const Lattice *lattice, const Evaluation *evaluation)
{
  for (SpanWalk span = {0}; SpansNext(lattice->live.spans, lattice->size, &span);) {
    evaluation->place(evaluation->context, span.first, span.count);
  }
}

static PetscErrorCode EvaluateLocally(Dynamics *self, const Evaluation *evaluation, bool placed)
{
  const Lattice *lattice = self->magnet->lattice;
  const HaloField point = {.type = MPI_DOUBLE, .x = self->magnet->point.x};
  PetscCall(EventBegin(&local_event));
  self->evaluation = evaluation;
  if (placed || self->magnet->needs_whole_point) {
    if (!placed) PlaceAll(lattice, evaluation);
    PetscCall(MagnetPrepare(self->magnet, false));
    PetscCall(ForEachRow(lattice, point, VelocityRow, self));
  } else {
    PetscCall(PassesRun(lattice, &(Passes){2, {point}, 2 * sizeof(Vec3), PlaceThenEvaluateRow, self}));
  }
  PetscCall(EventEnd(&local_event));
  return PETSC_SUCCESS;
}

static PetscErrorCode Evaluate(void *context, const Evaluation *evaluation)
{
  Dynamics *self = context;
  Magnet *magnet = self->magnet;
  PetscCall(EventBegin(&field_event));
  PetscCall(SetTime(self, evaluation->time));
  self->demag_tolerance = self->largest_gamma > 0 ? evaluation->allowed_error / self->largest_gamma : 0;
  if (magnet->demag) {
    PlaceAll(magnet->lattice, evaluation);
    if (evaluation->far_from_last) DemagFieldEndStep(magnet->demag);
    PetscCall(DemagFieldUpdate(magnet->demag, Const(magnet->point), self->demag_tolerance));
  }
  PetscCall(EvaluateLocally(self, evaluation, magnet->demag != NULL));
  PetscCall(EventEnd(&field_event));
  return PETSC_SUCCESS;
}

static PetscErrorCode Estimate(void *context, const Evaluation *evaluation, bool *written)
{
  Dynamics *self = context;
  *written = self->far_field && ExtrapolatorKnown(self->far_field, evaluation->time) > 0;
  if (!*written) return PETSC_SUCCESS;
  PetscCall(SetTime(self, evaluation->time));
  const Combination rule = ExtrapolatorRule(self->far_field, evaluation->time, 1);
  self->estimate = &rule;
  const PetscErrorCode error = EvaluateLocally(self, evaluation, false);
  self->estimate = NULL;
  DemagFieldEstimateRow(self->magnet->demag, (ConstField){0});
  return error;
}

static PetscErrorCode Accept(void *context, double time)
{
  Dynamics *self = context;
  if (!self->magnet->demag) return PETSC_SUCCESS;
  DemagFieldEndStep(self->magnet->demag);
  /* The first step, whose motion is unknown, is often the only one that needs doubles. */
  if (!self->has_stepped) DemagFieldReleaseDoubles(self->magnet->demag);
  self->has_stepped = true;
  if (self->far_field) PetscCall(ExtrapolatorRecord(self->far_field, time, 1, DemagFieldLatest(self->magnet->demag)));
  return PETSC_SUCCESS;
}

static void Forget(void *context)
{
  const Dynamics *self = context;
  if (self->far_field) ExtrapolatorForget(self->far_field);
}

static void Lend(void *context, double *room)
{
  const Magnet *magnet = ((Dynamics *)context)->magnet;
  if (magnet->demag) DemagFieldBorrow(magnet->demag, room);
}

static PetscErrorCode Direction(void *context, SystemState *direction)
{
  Dynamics *self = context;
  if (!self->direction.x) PetscCall(LatticeCreateField(self->magnet->lattice, &self->direction));
  *direction = (SystemState){self->direction, NULL};
  return PETSC_SUCCESS;
}

KERNEL void DerivativeRow(void *context, const Row *row)
{
  const Dynamics *self = context;
  RowBuffer field_buffer, change_buffer;
  const Field h = InBuffer(&field_buffer), dh = InBuffer(&change_buffer), df = From(self->output, row->start);
  MagnetRowField(self->magnet, row, ENERGY_TERMS_AND_TORQUES, h);
  MagnetRowDerivative(self->magnet, row, ENERGY_TERMS_AND_TORQUES, Const(self->direction), dh);

  const ConstField spins = ConstFrom(Const(self->magnet->point), row->start);
  const ConstField changes = ConstFrom(Const(self->direction), row->start);
  const double *rate = ScalarRow(&self->rate, row), *alpha = ScalarRow(&self->magnet->alpha, row);
  const PetscInt length = row->length;
  VECTORISE
  for (PetscInt i = 0; i < length; i++) {
    const Vec3 m = Load(spins, i), v = Load(changes, i), field = Load(Const(h), i);
    const Vec3 torque = Cross(m, field), torque_change = Plus(Cross(v, field), Cross(m, Load(Const(dh), i)));
    const Vec3 damping_change = Plus(Cross(v, torque), Cross(m, torque_change));
    Store(df, i, Scale(-rate[i], PlusScaled(torque_change, alpha[i], damping_change)));
  }
  RowClearTail(row, self->output);
}

static PetscErrorCode Derivative(void *context, bool full, double *df)
{
  Dynamics *self = context;
  const Magnet *magnet = self->magnet;
  PetscCall(EventBegin(&derivative_event));
  if (magnet->demag) PetscCall(DemagFieldSetDirection(magnet->demag, Const(self->direction), full, DEMAG_DOUBLE));
  PetscCall(MagnetPrepareDirection(magnet, Const(self->direction)));
  self->output = FieldInArray(df, magnet->lattice->size);
  PetscCall(ForEachRow(magnet->lattice, (HaloField){.type = MPI_DOUBLE, .x = self->direction.x}, DerivativeRow, self));
  SpansClearGaps(magnet->lattice->live.spans, 3 * magnet->lattice->size, df);
  PetscCall(EventEnd(&derivative_event));
  return PETSC_SUCCESS;
}

static PetscErrorCode Move(void *context, double time)
{
  Magnet *magnet = ((Dynamics *)context)->magnet;
  PetscCall(SetTime(context, time));
  PetscCall(MagnetPrepare(magnet, false));
  return HaloExchange(magnet->lattice, magnet->point);
}

static PetscErrorCode CreateMatrix(void *context, Mat *matrix)
{
  return SparsityCreateMatrix(((Dynamics *)context)->magnet->lattice, matrix);
}

/* The preconditioner follows a varying material once a step. */
static PetscErrorCode Prepare(void *context, const Midpoint *midpoint, PreconditionerGoal goal)
{
  Dynamics *self = context;
  if (self->magnet->follow_time && midpoint->time != self->followed_time) {
    self->followed_time = midpoint->time;
    self->coupling_changes = self->magnet->coupling_changes;
    PetscCall(PreconditionerFollowMaterial(&self->preconditioner, true));
  }
  return PreconditionerPrepare(&self->preconditioner, midpoint, goal);
}

static PetscErrorCode Precondition(void *context, const Midpoint *midpoint, const double *residual, double *correction)
{
  Dynamics *self = context;
  Magnet *magnet = self->magnet;
  /* Its stencil points into the terms' couplings, which a new time within the step may have replaced. */
  if (self->coupling_changes != magnet->coupling_changes)
    PetscCall(ChebyshevFollowTerms(self->preconditioner.chebyshev, magnet, !magnet->demag));
  self->coupling_changes = magnet->coupling_changes;
  return PreconditionerApply(&self->preconditioner, midpoint, residual, correction);
}

SpinSystem DynamicsSystem(Dynamics *dynamics)
{
  const Magnet *magnet = dynamics->magnet;
  return (SpinSystem){.comm = magnet->lattice->comm,
                      .spin_count = magnet->lattice->size,
                      .active_count = magnet->magnetic_sites,
                      .live = magnet->lattice->live.spans,
                      .point = {magnet->point, NULL},
                      .operations = {.evaluate = Evaluate,
                                     .estimate = Estimate,
                                     .accept = Accept,
                                     .forget = Forget,
                                     .lend = Lend,
                                     .direction = Direction,
                                     .derivative = Derivative,
                                     .move = Move,
                                     .create_matrix = CreateMatrix,
                                     .prepare_preconditioner = Prepare,
                                     .precondition = Precondition},
                      .context = dynamics};
}

double DynamicsDemagTolerance(const Dynamics *dynamics)
{
  return dynamics->demag_tolerance;
}

PetscInt64 DynamicsIterations(const Dynamics *dynamics)
{
  return dynamics->preconditioner.total_iterations;
}

PetscErrorCode DynamicsVisit(Dynamics *dynamics, StateVisitor *visitor)
{
  PetscCall(visitor->numbers(visitor, "demag/tolerance", &dynamics->demag_tolerance, 1));
  PetscCall(PreconditionerVisit(&dynamics->preconditioner, visitor));
  if (dynamics->magnet->demag) PetscCall(DemagFieldVisit(dynamics->magnet->demag, visitor));
  if (dynamics->far_field) PetscCall(ExtrapolatorVisit(dynamics->far_field, "demag/predictor", visitor));
  return PETSC_SUCCESS;
}
