#include "integrate/step_control.h"

enum { DEEPEST_SPLIT = 10, STEPS_BEFORE_MERGING = 16, MOST_REJECTIONS = 30 };
enum { MOST_GROWTH = 2, STEPS_TO_WAIT = 32, STEPS_ON_TRIAL = 24, STEPS_TO_SETTLE = 64 };

/* What a step of order 2 costs besides its evaluations of f, in evaluations: the guess, and keeping the history. */
static const double step_overhead = 0.7;

static PetscErrorCode FailAt(const Stepper *stepper, double time, double dt)
{
  const MidpointSolver *solver = StepperSolver(stepper);
  SETERRQ(solver->equation.system.comm, PETSC_ERR_NOT_CONVERGED,
          "the step from t = %.9g could not be solved, even at a length of %.3g (%s)", time, dt, solver->failure);
}

PetscErrorCode StepControlFixed(StepControl *control, Stepper *stepper, double dt, double *time)
{
  if (control->level > 0 && ++control->calm >= STEPS_BEFORE_MERGING) {
    control->level--;
    control->calm = 0;
  }
  const double start = *time;
  /* `done` and `piece` are dyadic fractions of the step, so their sums are exact. */
  for (double done = 0; done < 1;) {
    const double piece = ldexp(1, -(int)control->level);
    bool solved;
    PetscCall(StepperTry(stepper, *time, piece * dt, &solved));
    if (solved) {
      PetscCall(StepperAccept(stepper));
      done += piece;
      *time = start + done * dt;
    } else {
      control->level = control->level < DEEPEST_SPLIT ? control->level + 1 : 0; /* another solver may take over */
      control->calm = 0;
      if (control->level == 0) return FailAt(stepper, *time, piece * dt);
      PetscCall(PetscInfo(NULL, "step from t = %g split in %g\n", *time, 2 / piece));
    }
  }
  if (control->level > 0) control->splits++;
  return PETSC_SUCCESS;
}

double StepControlWanted(const StepControl *control)
{
  const double dt = control->next_dt > 0 ? control->next_dt : control->first_dt;
  return control->ceiling > 0 ? fmin(dt, control->ceiling) : dt;
}

/* The longest of the equal steps that cover `span` and are at most `dt`. */
static double EqualStep(double span, double dt)
{
  return span / fmax(ceil(span / dt * (1 - 1e-9)), 1);
}

static double OnGrid(const StepControl *control, double dt)
{
  return control->grid > 0 ? EqualStep(control->grid, dt) : dt;
}

static void SetNextStep(StepControl *control, double dt)
{
  control->next_dt = dt;
  control->calm = 0;
}

double StepControlTowards(StepControl *control, double remaining)
{
  if (StepControlWanted(control) > control->max_dt) SetNextStep(control, control->max_dt);
  return EqualStep(remaining, OnGrid(control, StepControlWanted(control)));
}

/* The ideal step swings within a period if the precession is elliptical. This follows its lowest. */
static void FollowIdeal(Verdict verdict, double *lowest)
{
  const double rise = 1.005 + 0.15 * verdict.turn;
  *lowest = *lowest > 0 ? fmin(verdict.ideal_dt, fmax(rise * *lowest, verdict.ideal_dt / 1.7)) : verdict.ideal_dt;
}

static double Reachable(const StepControl *control, double dt)
{
  dt = fmin(dt, control->max_dt);
  return OnGrid(control, control->ceiling > 0 ? fmin(dt, control->ceiling) : dt);
}

/* A change of step costs the predictor what it has learnt. So a small gain has to wait, and waits for the next limit
   if that is near, since the steps change there anyway. */
static void ProposeStep(StepControl *control, double ideal, double dt, double remaining)
{
  const double wanted = OnGrid(control, StepControlWanted(control));
  const double margin = control->steady ? 0.8 : 0.97;
  if (ideal < 0.9 * dt) {
    SetNextStep(control, margin * ideal);
    return;
  }
  const double longer = Reachable(control, fmin(margin * control->ideal[0], fmax(MOST_GROWTH * dt, wanted)));
  const double calm = (double)control->calm;
  const bool waits = remaining > 0 && remaining < STEPS_TO_WAIT * dt;
  double gain = waits ? 1.5 : fmin(1.5, fmax(1 + 4 / calm, 1.03));
  if (control->steady && control->order_age > STEPS_TO_SETTLE) gain = control->ideal[0] > 4 * wanted ? 1 : INFINITY;
  if (longer > gain * wanted) SetNextStep(control, longer);
}

void StepControlFollow(StepControl *control, const Motion *motion, Truncation truncation, double dt, double remaining)
{
  ErrorBudgetFollow(&control->budget, motion, dt);
  control->calm++;
  control->order_age++;
  control->ceiling *= 1.01;
  if (motion->steps < 3) return;
  const Verdict verdict = ErrorBudgetJudge(&control->budget, motion, truncation, dt);
  FollowIdeal(verdict, &control->ideal[0]);
  ProposeStep(control, verdict.ideal_dt, dt, remaining);
}

static void Swap(double pair[2])
{
  const double first = pair[0];
  pair[0] = pair[1];
  pair[1] = first;
}

/* Takes the order that covers more time for an evaluation of f. What was counted of the other order fades, since the
   motion changes. */
static PetscErrorCode ChooseOrder(StepControl *control, Stepper *stepper, const Motion *motion, double dt, double work)
{
  StepOption other;
  if (!StepperOtherOrder(stepper, &other) || motion->steps < 3) return PETSC_SUCCESS;
  FollowIdeal(ErrorBudgetJudge(&control->budget, motion, other.truncation, dt), &control->ideal[1]);
  control->work[0] = control->work[0] > 0 ? control->work[0] + (work - control->work[0]) / 16 : work;
  control->work[1] =
      control->work[1] > 0 ? control->work[1] + (other.usual_work - control->work[1]) / 256 : other.usual_work;

  const bool high = other.truncation.order == 2, settled = control->steady && control->order_age > STEPS_TO_SETTLE;
  double pace[2];
  for (int k = 0; k < 2; k++) {
    const double overhead = high == (k == 0) ? 2 * step_overhead : step_overhead;
    pace[k] = Reachable(control, control->ideal[k]) / (control->work[k] + overhead);
  }
  const bool growing = Reachable(control, control->ideal[0]) > 2 * MOST_GROWTH * dt;
  if (growing || pace[1] < (settled ? 3 : high ? 1.3 : 1) * pace[0] || (high && control->order_age < STEPS_ON_TRIAL))
    return PETSC_SUCCESS;
  PetscCall(StepperChangeOrder(stepper));
  Swap(control->ideal);
  Swap(control->work);
  control->order_age = 0;
  SetNextStep(control, fmin(0.8 * control->ideal[0], MOST_GROWTH * dt));
  return PETSC_SUCCESS;
}

/* A step of `dt` that has been tried. */
typedef struct {
  bool solved;
  Motion motion;
  Verdict verdict;
  double work;
} Trial;

static PetscErrorCode TryStep(const StepControl *control, Stepper *stepper, double time, double dt, Trial *trial)
{
  MidpointSolver *solver = StepperSolver(stepper);
  const PetscInt64 evaluations = solver->equation.evaluations;
  const double allowance = control->budget.size > 0 ? ErrorBudgetForSolver(&control->budget, dt) : INFINITY;
  solver->step_error = fmin(allowance, control->budget.goal.tolerance);
  *trial = (Trial){0};
  PetscCall(StepperTry(stepper, time, dt, &trial->solved));
  trial->work = (double)(solver->equation.evaluations - evaluations);
  if (trial->solved) PetscCall(StepperMeasure(stepper, &trial->motion));
  if (trial->motion.steps >= 3) {
    ErrorBudget budget = control->budget;
    ErrorBudgetFollow(&budget, &trial->motion, dt);
    trial->verdict = ErrorBudgetJudge(&budget, &trial->motion, StepperTruncation(stepper), dt);
  }
  PetscCall(
      PetscInfo(NULL,
                "step of %g from t = %g at order %d: solved %d in %g evaluations; the error is %.3g of accuracy's "
                "bound and %.3g of tolerance, for a motion of size %.3g\n",
                dt, time, StepperTruncation(stepper).order, trial->solved, trial->work, trial->verdict.of_accuracy,
                trial->verdict.of_tolerance, control->budget.size));
  return PETSC_SUCCESS;
}

PetscErrorCode StepControlAdaptive(StepControl *control, Stepper *stepper, double limit, double *time)
{
  for (int rejections = 0;; rejections++) {
    const double remaining = limit - *time, dt = StepControlTowards(control, remaining);
    Trial trial;
    PetscCall(TryStep(control, stepper, *time, dt, &trial));

    /* The bound of accuracy is on a sum over steps, so one step may pass it by more. */
    const bool good = trial.verdict.of_tolerance <= 3 && trial.verdict.of_accuracy <= 10;
    /* Shortening cannot lower the estimate across a jump in f for ever. */
    const bool shortest = *time + dt / 64 == *time;
    if (trial.solved && (good || shortest || rejections >= MOST_REJECTIONS / 2)) {
      PetscCall(StepperAccept(stepper));
      *time = dt == remaining ? limit : *time + dt;
      StepControlFollow(control, &trial.motion, StepperTruncation(stepper), dt, limit - *time);
      PetscCall(ChooseOrder(control, stepper, &trial.motion, dt, trial.work));
      if (good) return PETSC_SUCCESS;
      control->forced++;
      StepControlRestart(control);
      return StepperRestart(stepper);
    }
    if (rejections == MOST_REJECTIONS || shortest) return FailAt(stepper, *time, dt);
    control->rejected++;
    SetNextStep(control, trial.solved ? fmax(0.2 * dt, 0.9 * trial.verdict.ideal_dt) : dt / 2);
    control->ideal[0] = control->next_dt;
    if (!trial.solved) control->ceiling = control->next_dt;
  }
}

void StepControlGoOn(StepControl *control, const StepControl *next)
{
  control->budget.goal = next->budget.goal;
  control->grid = next->grid;
  control->steady = next->steady;
  control->splits = control->rejected = control->forced = 0;
}

void StepControlRestart(StepControl *control)
{
  SetNextStep(control, 0);
  control->ideal[0] = control->ideal[1] = 0;
}

PetscErrorCode StepControlVisit(StepControl *control, StateVisitor *visitor)
{
  PetscCall(visitor->numbers(visitor, "step/first_dt", &control->first_dt, 1));
  PetscCall(visitor->numbers(visitor, "step/next_dt", &control->next_dt, 1));
  PetscCall(visitor->numbers(visitor, "step/ceiling", &control->ceiling, 1));
  PetscCall(visitor->numbers(visitor, "step/ideal", control->ideal, 2));
  PetscCall(visitor->numbers(visitor, "step/work", control->work, 2));
  PetscCall(visitor->numbers(visitor, "step/motion_size", &control->budget.size, 1));
  PetscCall(visitor->numbers(visitor, "step/motion_frequency", &control->budget.frequency, 1));
  PetscCall(visitor->numbers(visitor, "step/elapsed", &control->budget.elapsed, 1));
  PetscCall(VisitCount(visitor, "step/splits", &control->splits));
  PetscCall(VisitCount(visitor, "step/rejected", &control->rejected));
  PetscCall(VisitCount(visitor, "step/forced", &control->forced));
  PetscCall(VisitCount(visitor, "step/level", &control->level));
  PetscCall(VisitCount(visitor, "step/calm", &control->calm));
  PetscCall(VisitCount(visitor, "step/order_age", &control->order_age));
  return PETSC_SUCCESS;
}
