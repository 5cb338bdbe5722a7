#include "magnet/forcing.h"

#include "base/event.h"

static Event forcing_event = {.name = "Forcing"};

enum { STENCIL = 4 };

/* Weights on the latest mean rates. */
typedef struct {
  int used;
  double velocity[STENCIL], acceleration[STENCIL];
} Stencil;

/* Binomial weights leave out the stiff waves, which change sign at each step. */
static Stencil ChooseStencil(const Extrapolator *history)
{
  static const Stencil stencils[] = {
      {2, {0.5, 0.5}, {1, -1}}, {3, {0.25, 0.5, 0.25}, {1, 0, -1}}, {4, {0.125, 0.375, 0.375, 0.125}, {1, 1, -1, -1}}};
  double times[EXTRAPOLATOR_MAX_DEPTH], span = 0;
  const int known = ExtrapolatorTimes(history, times);
  if (known < 2) return (Stencil){0};
  Stencil stencil = stencils[PetscMin(known, STENCIL) - 2];
  for (int k = 0; k < stencil.used; k++) span += stencil.acceleration[k] * (times[k] - times[0]);
  for (int k = 0; k < stencil.used; k++) stencil.acceleration[k] /= span;
  return stencil;
}

static ConstField CombineRow(const Lattice *lattice, const Extrapolator *history, int used, const double *weights,
                             const Row *row, RowBuffer *buffer)
{
  double *const components[3] = {buffer->x, buffer->y, buffer->z};
  if (used == 0) FieldZero(InBuffer(buffer), row->length);
  for (int c = 0; c < 3 && used > 0; c++) {
    ExtrapolatorCombine(history, used, weights, c * lattice->size + row->start, row->length, components[c]);
  }
  return Const(InBuffer(buffer));
}

static void DrivenField(const Magnet *magnet, const Row *row, Field h)
{
  FieldZero(h, row->length);
  for (int k = 0; k < magnet->term_count; k++) {
    const Term *term = magnet->terms[k];
    if (term->varies) term->type->add_field(term, row, Const(magnet->point), h);
  }
}

/* Adds a row's share of the sums for the field h, and overwrites h with its torque. */
KERNEL void AddRow(const Magnet *magnet, const Row *row, ConstField v, ConstField a, Field h, Forcing *sums)
{
  const ConstField spins = ConstFrom(Const(magnet->point), row->start);
  const double *Ms = ScalarRow(&magnet->Ms, row), *gamma = ScalarRow(&magnet->gamma, row);
  const double *alpha = ScalarRow(&magnet->alpha, row);
  const PetscInt length = row->length;
  double speed[ROW_MAX], acceleration[ROW_MAX], action[ROW_MAX], loss[ROW_MAX], work[ROW_MAX], its_rate[ROW_MAX];
  VECTORISE
  for (PetscInt i = 0; i < length; i++) {
    const Vec3 m = Load(spins, i), field = Load(Const(h), i);
    const Vec3 velocity = Tangent(Load(v, i), m), change = Tangent(Load(a, i), m);
    const double spin = Ms[i] / (gamma[i] == 0 ? 1 : gamma[i]);
    speed[i] = Dot(velocity, velocity);
    acceleration[i] = Dot(change, change);
    action[i] = spin * Dot(m, Cross(velocity, change));
    loss[i] = spin * alpha[i] * acceleration[i];
    work[i] = Ms[i] * Dot(velocity, field);
    its_rate[i] = Ms[i] * Dot(change, field);
    Store(h, i, Scale(gamma[i], Cross(m, field)));
  }
  sums->speed += ArraySum(speed, length);
  sums->acceleration += ArraySum(acceleration, length);
  sums->action += ArraySum(action, length);
  sums->loss += ArraySum(loss, length);
  sums->work += ArraySum(work, length);
  sums->work_of_acceleration += ArraySum(its_rate, length);
}

/* This rank's sums for the whole of the driven field at one time, and the sketch of its torque. */
static PetscErrorCode MeasureAt(Magnet *magnet, const Extrapolator *history, Sketcher *sketcher, double time,
                                Forcing *sums, Sketch *torque)
{
  const Lattice *lattice = magnet->lattice;
  const Stencil stencil = ChooseStencil(history);
  *sums = (Forcing){0};
  PetscCall(MagnetSetTime(magnet, time));
  for (const Row *row = lattice->live.rows; row < LiveRowsEnd(lattice); row++) {
    RowBuffer velocity, acceleration, field;
    DrivenField(magnet, row, InBuffer(&field));
    AddRow(magnet, row, CombineRow(lattice, history, stencil.used, stencil.velocity, row, &velocity),
           CombineRow(lattice, history, stencil.used, stencil.acceleration, row, &acceleration), InBuffer(&field),
           sums);
    SketcherAddRow(sketcher, row, Const(InBuffer(&field)));
  }
  return SketcherFinish(sketcher, torque);
}

/* What depends on the field is linear in it, so two passes need no room for the first one's field. */
PetscErrorCode ForcingMeasure(Magnet *magnet, const Extrapolator *history, Sketcher *sketcher, double from, double to,
                              Forcing *forcing)
{
  Forcing before;
  Sketch torque_before, torque;
  PetscCall(EventBegin(&forcing_event));
  PetscCall(MeasureAt(magnet, history, sketcher, from, &before, &torque_before));
  PetscCall(MeasureAt(magnet, history, sketcher, to, forcing, &torque));
  forcing->work -= before.work;
  forcing->work_of_acceleration -= before.work_of_acceleration;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, forcing, sizeof *forcing / sizeof(double), MPI_DOUBLE, MPI_SUM,
                             magnet->lattice->comm));
  SketchMix(&torque, 1, -1, &torque_before);
  forcing->push = SketchDot(&torque, &torque);
  PetscCall(EventEnd(&forcing_event));
  return PETSC_SUCCESS;
}
