#include "integrate/midpoint_equation.h"

enum { BLOCK = 256 }; /* values worked on at a time, in cache */

static Chords ChordsAt(const MidpointEquation *equation, const double *offset, PetscInt first, PetscInt count)
{
  const PetscInt spins = equation->system.spin_count;
  return (Chords){count, ConstFrom(ConstFieldInArray(equation->midpoint.start, spins), first),
                  ConstFrom(ConstFieldInArray(offset, spins), first), equation->midpoint.offset_scale, first};
}

/* values = minuend - factor * values */
KERNEL void SubtractFrom(const double *restrict minuend, double factor, PetscInt count, double *restrict values)
{
  for (PetscInt i = 0; i < count; i++) values[i] = minuend[i] - factor * values[i];
}

/* One evaluation. Squares are summed for each place in a block, so that no loop needs a reduction. */
typedef struct {
  const MidpointEquation *equation;
  const double *offset;
  double *values; /* the residual; or in a fixed-point iteration `offset` itself, which becomes offset - residual */
  double factor;  /* of f in the residual */
  double residual_squares[BLOCK], chord_squares[BLOCK];
} Residual;

static void PlaceSpins(void *context, PetscInt first, PetscInt count)
{
  const Residual *residual = context;
  const MidpointEquation *equation = residual->equation;
  const Chords chords = ChordsAt(equation, residual->offset, first, count);
  equation->geometry.project(equation->geometry.context, &chords, From(equation->system.point.spins, first));
}

INLINE void TakeBlock(bool iterate, Residual *residual, PetscInt first, PetscInt count, ConstField f)
{
  const PetscInt spins = residual->equation->system.spin_count;
  const ConstField offset = ConstFrom(ConstFieldInArray(residual->offset, spins), first);
  const Field values = From(FieldInArray(residual->values, spins), first);
  const double factor = residual->factor;
  VECTORISE
  for (PetscInt i = 0; i < count; i++) {
    const Vec3 x = Load(offset, i), next = Scale(factor, Load(f, i)), value = Minus(x, next);
    Store(values, i, iterate ? next : value);
    residual->residual_squares[i] += Dot(value, value);
    residual->chord_squares[i] += Dot(x, x);
  }
}

KERNEL void TakeRates(void *context, PetscInt first, PetscInt count, ConstField f)
{
  Residual *residual = context;
  for (PetscInt done = 0; done < count; done += BLOCK) {
    if (residual->values == residual->offset) {
      TakeBlock(true, residual, first + done, PetscMin(BLOCK, count - done), ConstFrom(f, done));
    } else {
      TakeBlock(false, residual, first + done, PetscMin(BLOCK, count - done), ConstFrom(f, done));
    }
  }
}

/* Finishes the unknowns that are not spins, and adds up the squares in the first `places` of a block. */
static PetscErrorCode Measure(MidpointEquation *equation, const Residual *residual, PetscInt places)
{
  const PetscInt extras = equation->system.extra_count, first = 3 * equation->system.spin_count;
  const double *offset = residual->offset + first;
  double *values = residual->values + first;
  SubtractFrom(offset, residual->factor, extras, values);
  double squares[2] = {ArraySum(residual->residual_squares, places) + ArrayDot(values, values, extras),
                       ArraySum(residual->chord_squares, places) + ArrayDot(offset, offset, extras)};
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, squares, 2, MPI_DOUBLE, MPI_SUM, equation->system.comm));
  equation->residual_rms = sqrt(squares[0]);
  equation->chord_rms = sqrt(squares[1]);
  return PETSC_SUCCESS;
}

/* With `estimated`, takes the system's estimate of f, and says there whether it had one. */
static PetscErrorCode Evaluate(MidpointEquation *equation, const double *offset, double *values, bool *estimated)
{
  const SpinSystem *system = &equation->system;
  const Midpoint *midpoint = &equation->midpoint;
  const PetscInt places = PetscMin(BLOCK, system->spin_count);
  Residual residual;
  residual.equation = equation;
  residual.offset = offset;
  residual.values = values;
  residual.factor = midpoint->half_step / midpoint->offset_scale;
  for (PetscInt i = 0; i < places; i++) residual.residual_squares[i] = residual.chord_squares[i] = 0;
  for (PetscInt k = 0, i = 3 * system->spin_count; k < system->extra_count; k++, i++) {
    system->point.extras[k] = midpoint->start[i] + midpoint->offset_scale * offset[i];
  }
  /* The system may read a spin with weight 0 before it is placed, so no NaN may be left over. */
  if (!isfinite(equation->residual_rms)) PlaceSpins(&residual, 0, system->spin_count);
  const Evaluation evaluation = {.time = midpoint->time,
                                 .allowed_error = equation->allowed_error / fabs(midpoint->half_step),
                                 .extra_rates = values + 3 * (size_t)system->spin_count,
                                 .place = PlaceSpins,
                                 .take = TakeRates,
                                 .context = &residual};
  if (estimated) {
    PetscCall(system->operations.estimate(system->context, &evaluation, estimated));
    if (!*estimated) return PETSC_SUCCESS;
  } else {
    PetscCall(system->operations.evaluate(system->context, &evaluation));
    equation->evaluations++;
  }
  return Measure(equation, &residual, places);
}

static PetscErrorCode EvaluateVector(MidpointEquation *equation, Vec x, Vec residual, bool *estimated)
{
  const double *offset;
  double *values;
  PetscCall(VecGetArrayRead(x, &offset));
  PetscCall(VecGetArrayWrite(residual, &values));
  PetscCall(Evaluate(equation, offset, values, estimated));
  PetscCall(VecRestoreArrayWrite(residual, &values));
  PetscCall(VecRestoreArrayRead(x, &offset));
  return PETSC_SUCCESS;
}

static PetscErrorCode EvaluateResidual(MidpointEquation *equation, Vec x, Vec residual)
{
  return EvaluateVector(equation, x, residual, NULL);
}

PetscErrorCode MidpointEquationEstimate(MidpointEquation *equation, Vec x, Vec residual, bool *written)
{
  *written = false;
  if (equation->system.operations.estimate) PetscCall(EvaluateVector(equation, x, residual, written));
  return PETSC_SUCCESS;
}

PetscErrorCode MidpointEquationIterate(MidpointEquation *equation, Vec x)
{
  double *offset;
  PetscCall(VecGetArray(x, &offset));
  PetscCall(Evaluate(equation, offset, offset, NULL));
  PetscCall(VecRestoreArray(x, &offset));
  return PETSC_SUCCESS;
}

static PetscErrorCode Jacobian(MidpointEquation *equation, Vec x, bool full, Vec change, Vec result)
{
  const SpinSystem *system = &equation->system;
  const PetscInt spins = system->spin_count;
  SystemState direction;
  const double *offset, *changes;
  double *values;
  PetscCall(system->operations.direction(system->context, &direction));
  PetscCall(VecGetArrayRead(x, &offset));
  PetscCall(VecGetArrayRead(change, &changes));
  PetscCall(VecGetArrayWrite(result, &values));
  const Chords chords = ChordsAt(equation, offset, 0, spins);
  equation->geometry.differentiate(equation->geometry.context, &chords, ConstFieldInArray(changes, spins),
                                   direction.spins);
  for (PetscInt k = 0; k < system->extra_count; k++) direction.extras[k] = changes[3 * spins + k];
  PetscCall(system->operations.derivative(system->context, full, values));
  SubtractFrom(changes, equation->midpoint.half_step, SystemSize(system), values);
  PetscCall(VecRestoreArrayWrite(result, &values));
  PetscCall(VecRestoreArrayRead(change, &changes));
  PetscCall(VecRestoreArrayRead(x, &offset));
  return PETSC_SUCCESS;
}

static PetscErrorCode Prepare(MidpointEquation *equation, Vec x, PreconditionerGoal goal)
{
  const SpinSystem *system = &equation->system;
  PetscCall(VecGetArrayRead(x, &equation->midpoint.offset));
  PetscCall(system->operations.prepare_preconditioner(system->context, &equation->midpoint, goal));
  PetscCall(VecRestoreArrayRead(x, &equation->midpoint.offset));
  return PETSC_SUCCESS;
}

static PetscErrorCode Precondition(MidpointEquation *equation, Vec x, Vec residual, Vec correction)
{
  const SpinSystem *system = &equation->system;
  const double *residuals;
  double *corrections;
  PetscCall(VecGetArrayRead(x, &equation->midpoint.offset));
  PetscCall(VecGetArrayRead(residual, &residuals));
  PetscCall(VecGetArrayWrite(correction, &corrections));
  PetscCall(system->operations.precondition(system->context, &equation->midpoint, residuals, corrections));
  PetscCall(VecRestoreArrayWrite(correction, &corrections));
  PetscCall(VecRestoreArrayRead(residual, &residuals));
  PetscCall(VecRestoreArrayRead(x, &equation->midpoint.offset));
  return PETSC_SUCCESS;
}

const EquationForm *MidpointForm(void)
{
  static const EquationForm form = {1, EvaluateResidual, Jacobian, Prepare, Precondition};
  return &form;
}

void AddCompensated(const double *increments, double factor, PetscInt count, double *values, double *carry)
{
  for (PetscInt i = 0; i < count; i++) {
    const double addend = factor * increments[i] + carry[i], sum = values[i] + addend;
    carry[i] = addend - (sum - values[i]);
    values[i] = sum;
  }
}

/* The lengths are already near 1, so one Newton step for 1 / sqrt(s.s) is exact to round-off. */
KERNEL void AddAndNormalise(ConstField increments, PetscInt count, Field spins)
{
  VECTORISE
  for (PetscInt i = 0; i < count; i++) {
    const Vec3 s = Plus(Load(Const(spins), i), Load(increments, i));
    Store(spins, i, PlusScaled(s, 0.5 * (1 - Dot(s, s)), s));
  }
}

PetscErrorCode MidpointEquationAdvance(const MidpointEquation *equation, Vec x, double *state, double *carry)
{
  const PetscInt spins = equation->system.spin_count;
  const double *offset, chord_scale = 2 * equation->midpoint.offset_scale;
  PetscCall(VecGetArrayRead(x, &offset));
  for (SpanWalk block = {0}; SpansNextBlock(equation->system.live, spins, BLOCK, &block);) {
    const PetscInt first = block.first, count = block.count;
    double increments[3 * BLOCK];
    const Chords chords = ChordsAt(equation, offset, first, count);
    equation->geometry.increment(equation->geometry.context, &chords, FieldInArray(increments, BLOCK));
    if (!carry) AddAndNormalise(ConstFieldInArray(increments, BLOCK), count, From(FieldInArray(state, spins), first));
    for (size_t axis = 0; carry && axis < 3; axis++) {
      const size_t place = axis * (size_t)spins + (size_t)first;
      AddCompensated(increments + axis * BLOCK, 1, count, state + place, carry + place);
    }
  }
  for (PetscInt i = 3 * spins; i < SystemSize(&equation->system); i++) {
    AddCompensated(offset + i, chord_scale, 1, state + i, carry ? carry + i : &(double){0});
  }
  PetscCall(VecRestoreArrayRead(x, &offset));
  return PETSC_SUCCESS;
}
