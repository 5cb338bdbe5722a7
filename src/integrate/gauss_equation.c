/* The equation is multiplied by the inverse of sqrt(12) A, so that each stage's residual holds only its own f:
     F_i = sum_j mixing_ij d_j - (dt / sqrt(12)) f_i.
   Each then looks like a midpoint equation with a half step of dt / sqrt(12), and shares its preconditioner. */
#include "integrate/gauss_equation.h"

#define ROOT_3 1.7320508075688772935

enum { STAGES = 2, BLOCK = 256 };

static const double nodes[STAGES] = {0.5 - ROOT_3 / 6, 0.5 + ROOT_3 / 6};
static const double mixing[STAGES][STAGES] = {{ROOT_3 / 2, 1 - ROOT_3 / 2}, {-1 - ROOT_3 / 2, ROOT_3 / 2}};

/* With d_1 - shear d_2 in the place of d_1, both pivots of the Jacobian's block LU are 1 - (dt / sqrt(12)) df/ds for
   slow motion. */
static const double shear = 7 - 4 * ROOT_3;

static double HalfStep(const MidpointEquation *equation)
{
  return equation->midpoint.half_step / ROOT_3;
}

static Midpoint StagePoint(const MidpointEquation *equation, const double *x, int stage)
{
  Midpoint point = equation->midpoint;
  point.time += (2 * nodes[stage] - 1) * point.half_step;
  point.half_step = HalfStep(equation);
  point.offset = x + (size_t)stage * (size_t)SystemSize(&equation->system);
  point.overshoot = 1 - 1 / (2 * ROOT_3 * nodes[stage]);
  return point;
}

static Chords ChordsAt(const MidpointEquation *equation, const Midpoint *point, PetscInt first, PetscInt count)
{
  const PetscInt spins = equation->system.spin_count;
  return (Chords){count, ConstFrom(ConstFieldInArray(point->start, spins), first),
                  ConstFrom(ConstFieldInArray(point->offset, spins), first), point->offset_scale, first};
}

/* The evaluation of one stage. Squares are summed for each place in a block, so that no loop needs a reduction. */
typedef struct {
  const MidpointEquation *equation;
  const double *x;
  int stage;
  Midpoint point;
  double *residual; /* of this stage */
  double residual_squares[BLOCK], chord_squares[BLOCK];
} Stage;

static void PlaceSpins(void *context, PetscInt first, PetscInt count)
{
  const Stage *stage = context;
  const MidpointEquation *equation = stage->equation;
  const Chords chords = ChordsAt(equation, &stage->point, first, count);
  equation->geometry.project(equation->geometry.context, &chords, From(equation->system.point.spins, first));
}

INLINE void TakeBlock(Stage *stage, PetscInt first, PetscInt count, ConstField f)
{
  const PetscInt spins = stage->equation->system.spin_count;
  const ConstField early = ConstFrom(ConstFieldInArray(stage->x, spins), first);
  const ConstField late = ConstFrom(ConstFieldInArray(stage->x + 3 * (size_t)spins, spins), first);
  const Field residual = From(FieldInArray(stage->residual, spins), first);
  const double of_early = mixing[stage->stage][0], of_late = mixing[stage->stage][1];
  const double factor = stage->point.half_step / stage->point.offset_scale;
  VECTORISE
  for (PetscInt i = 0; i < count; i++) {
    const Vec3 chord = PlusScaled(Scale(of_early, Load(early, i)), of_late, Load(late, i));
    const Vec3 value = PlusScaled(chord, -factor, Load(f, i));
    Store(residual, i, value);
    stage->residual_squares[i] += Dot(value, value);
    stage->chord_squares[i] += Dot(chord, chord);
  }
}

KERNEL void TakeRates(void *context, PetscInt first, PetscInt count, ConstField f)
{
  for (PetscInt done = 0; done < count; done += BLOCK) {
    TakeBlock(context, first + done, PetscMin(BLOCK, count - done), ConstFrom(f, done));
  }
}

static PetscErrorCode EvaluateStages(MidpointEquation *equation, const double *x, double *residual)
{
  const SpinSystem *system = &equation->system;
  const PetscInt places = PetscMin(BLOCK, system->spin_count);
  Stage stage;
  stage.equation = equation;
  stage.x = x;
  for (PetscInt i = 0; i < places; i++) stage.residual_squares[i] = stage.chord_squares[i] = 0;
  for (stage.stage = 0; stage.stage < STAGES; stage.stage++) {
    stage.point = StagePoint(equation, x, stage.stage);
    stage.residual = residual + (size_t)stage.stage * (size_t)SystemSize(system);
    /* The system may read a spin with weight 0 before it is placed, so no NaN may be left over. */
    if (!isfinite(equation->residual_rms)) PlaceSpins(&stage, 0, system->spin_count);
    const Evaluation evaluation = {.time = stage.point.time,
                                   .allowed_error = equation->allowed_error / fabs(stage.point.half_step),
                                   .far_from_last = true,
                                   .place = PlaceSpins,
                                   .take = TakeRates,
                                   .context = &stage};
    PetscCall(system->operations.evaluate(system->context, &evaluation));
    equation->evaluations++;
  }
  double squares[2] = {ArraySum(stage.residual_squares, places), ArraySum(stage.chord_squares, places)};
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, squares, 2, MPI_DOUBLE, MPI_SUM, system->comm));
  equation->residual_rms = sqrt(squares[0]);
  equation->chord_rms = sqrt(squares[1]);
  return PETSC_SUCCESS;
}

static PetscErrorCode Residual(MidpointEquation *equation, Vec x, Vec residual)
{
  const double *offsets;
  double *values;
  PetscCall(VecGetArrayRead(x, &offsets));
  PetscCall(VecGetArrayWrite(residual, &values));
  PetscCall(EvaluateStages(equation, offsets, values));
  PetscCall(VecRestoreArrayWrite(residual, &values));
  PetscCall(VecRestoreArrayRead(x, &offsets));
  return PETSC_SUCCESS;
}

/* result = a x + b y, on the spans. The result may be either of the two. */
KERNEL void Mix(double a, const double *x, double b, const double *y, Spans spans, PetscInt count, double *result)
{
  for (SpanWalk span = {0}; SpansNext(spans, count, &span);) {
    const PetscInt end = span.first + span.count;
    VECTORISE
    for (PetscInt i = span.first; i < end; i++) result[i] = a * x[i] + b * y[i];
  }
}

/* The system holds one point at a time, and is left at the second. Its costly part stays that of the second too, which
   changes the Jacobian by less than leaving out its derivative does. */
static PetscErrorCode DifferentiateStages(MidpointEquation *equation, const double *x, bool full, const double *changes,
                                          double *results)
{
  const SpinSystem *system = &equation->system;
  const PetscInt spins = system->spin_count, size = SystemSize(system);
  SystemState direction;
  PetscCall(system->operations.direction(system->context, &direction));
  for (int k = 0; k < STAGES; k++) {
    const Midpoint point = StagePoint(equation, x, k);
    const Chords chords = ChordsAt(equation, &point, 0, spins);
    double *result = results + (size_t)k * (size_t)size;
    equation->geometry.project(equation->geometry.context, &chords, system->point.spins);
    PetscCall(system->operations.move(system->context, point.time));
    equation->geometry.differentiate(equation->geometry.context, &chords,
                                     ConstFieldInArray(changes + (size_t)k * (size_t)size, spins), direction.spins);
    PetscCall(system->operations.derivative(system->context, full, result));
    Mix(-point.half_step, result, mixing[k][0], changes, (Spans){0}, size, result);
    Mix(1, result, mixing[k][1], changes + size, (Spans){0}, size, result);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode Jacobian(MidpointEquation *equation, Vec x, bool full, Vec change, Vec result)
{
  const double *offsets, *changes;
  double *values;
  PetscCall(VecGetArrayRead(x, &offsets));
  PetscCall(VecGetArrayRead(change, &changes));
  PetscCall(VecGetArrayWrite(result, &values));
  PetscCall(DifferentiateStages(equation, offsets, full, changes, values));
  PetscCall(VecRestoreArrayWrite(result, &values));
  PetscCall(VecRestoreArrayRead(change, &changes));
  PetscCall(VecRestoreArrayRead(x, &offsets));
  return PETSC_SUCCESS;
}

/* Each stage prepares the system's preconditioner as it needs it. Finer solves would be lost in the error of the
   factorisation. */
static PetscErrorCode Prepare(MidpointEquation *equation, Vec x, PreconditionerGoal goal)
{
  (void)x;
  const double finest_reduction = 0.04;
  equation->goal = goal;
  equation->goal.reduction = goal.cautious ? goal.reduction : finest_reduction;
  return PETSC_SUCCESS;
}

static PetscErrorCode SolveStage(MidpointEquation *equation, const double *x, int stage, double *values)
{
  const SpinSystem *system = &equation->system;
  const Midpoint point = StagePoint(equation, x, stage);
  PetscCall(system->operations.prepare_preconditioner(system->context, &point, equation->goal));
  PetscCall(system->operations.precondition(system->context, &point, values, values));
  return PETSC_SUCCESS;
}

/* That block LU, with one solve for each stage. Its second pivot and its back substitution depend on the frequency,
   along circles in the complex plane. Their centres stand for them, which leaves 0.072 of the error of any wave. */
static PetscErrorCode Precondition(MidpointEquation *equation, Vec x, Vec residual, Vec correction)
{
  const PetscInt size = SystemSize(&equation->system);
  const double *offsets, *residuals;
  double *early;
  PetscCall(VecGetArrayRead(x, &offsets));
  PetscCall(VecGetArrayRead(residual, &residuals));
  PetscCall(VecGetArrayWrite(correction, &early));
  double *late = early + size;
  Mix(1, residuals, -shear, residuals + size, equation->system.live, size, early);
  PetscCall(SolveStage(equation, offsets, 0, early));
  Mix(1 + shear, residuals + size, -(1 + shear) * mixing[1][0], early, equation->system.live, size, late);
  PetscCall(SolveStage(equation, offsets, 1, late));
  PetscCall(VecRestoreArrayWrite(correction, &early));
  PetscCall(VecRestoreArrayRead(residual, &residuals));
  PetscCall(VecRestoreArrayRead(x, &offsets));
  return PETSC_SUCCESS;
}

const EquationForm *GaussForm(void)
{
  static const EquationForm form = {STAGES, Residual, Jacobian, Prepare, Precondition};
  return &form;
}

KERNEL void Transform(const double matrix[2][2], const SpinSystem *system, double *x)
{
  const double a = matrix[0][0], b = matrix[0][1], c = matrix[1][0], d = matrix[1][1];
  double *y = x + SystemSize(system);
  for (SpanWalk span = {0}; SpansNext(system->live, SystemSize(system), &span);) {
    const PetscInt end = span.first + span.count;
    VECTORISE
    for (PetscInt i = span.first; i < end; i++) {
      const double first = x[i], second = y[i];
      x[i] = a * first + b * second;
      y[i] = c * first + d * second;
    }
  }
}

/* d_i = c_i dt mean - dt^2 bend / 2 */
void GaussStagesToRates(double dt, const SpinSystem *system, double *x)
{
  const double mean = ROOT_3 / dt, bend = 1 / (dt * dt);
  Transform((const double[2][2]){{-mean, mean}, {-(ROOT_3 + 1) * bend, (ROOT_3 - 1) * bend}}, system, x);
}

void GaussRatesToStages(double dt, const SpinSystem *system, double *x)
{
  Transform((const double[2][2]){{nodes[0] * dt, -dt * dt / 2}, {nodes[1] * dt, -dt * dt / 2}}, system, x);
}
