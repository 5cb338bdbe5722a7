#include "integrate/error_budget.h"

#include <float.h>

/* Of the accuracy, for the method's own error. The rest is for the solver, and for results such as the mean m, which
   can be smaller than the motion that they come from. */
static const double method_share = 0.4;

/* The horizon in decay times. After that many, a wave has fallen 20000-fold, and its phase still holds. */
static const double decay_times = 10;

/* The horizon in radians. It keeps very long runs affordable, with frequencies right to 1e-5 of the accuracy. */
static const double most_radians = 1e5;

/* The round-off of a step, in a unit vector. Each difference in time doubles it. */
static const double round_off = 4 * DBL_EPSILON;

/* For a wave, both terms are (omega dt)^2 first^2 on average, and a faint, fast one adds little to either. On an
   ellipse the estimate of the size dips twice a turn, so it may only fall slowly, or by a large factor. */
void ErrorBudgetFollow(ErrorBudget *budget, const Motion *motion, double dt)
{
  budget->elapsed += dt;
  if (motion->steps < 3) return;
  const double bend = sqrt((motion->second * motion->second + fabs(motion->first_dot_third)) / 2);
  if (!(bend > 0 && motion->first > 0)) {
    budget->size = budget->frequency = 0;
    return;
  }
  const double turn = fmax(bend / motion->first, motion->first), size = motion->first / turn;
  const double fading = exp(-0.1 * budget->frequency * dt);
  const double frequency = turn / dt;
  budget->size = fmin(fmax(fading * budget->size, size), 10 * size);
  budget->frequency = budget->frequency > 0 ? fmin(budget->frequency / fading, frequency) : frequency;
}

/* With no drive, a motion that outlasts its decay time, such as a wall's, keeps every error that it has made. An error
   in a wave of a higher frequency, `fast`, fades against the rest of the motion. */
static double Horizon(const ErrorBudget *budget, double fast)
{
  const ErrorGoal *goal = &budget->goal;
  double horizon = goal->duration;
  if (goal->damping * budget->frequency > 0) {
    const double decay = decay_times / (goal->damping * budget->frequency);
    horizon = fmin(horizon, goal->driven ? decay : fmax(decay, 3 * budget->elapsed));
  }
  const double extra_decay = goal->damping * (fast - budget->frequency);
  if (extra_decay * horizon > 1) horizon = 1 / extra_decay;
  return budget->frequency * horizon > most_radians ? most_radians / budget->frequency : horizon;
}

static double Allowance(const ErrorBudget *budget, double dt, double fast)
{
  if (budget->goal.accuracy == 0) return INFINITY;
  return method_share * budget->goal.accuracy * budget->size * fmin(dt / Horizon(budget, fast), 1);
}

double ErrorBudgetAllowance(const ErrorBudget *budget, double dt)
{
  return Allowance(budget, dt, 0);
}

/* A large motion's frequency depends on its amplitude, by a fraction of a few times size^2. So an error in the
   amplitude becomes one of phase, which grows for a decay time. This is the ratio of the two. */
static double Shear(const ErrorBudget *budget)
{
  const double radians = budget->frequency * Horizon(budget, 0);
  return 4 * budget->size * budget->size * radians / (1 + 2 * budget->goal.damping * radians);
}

/* A solve errs by about a quarter of its tolerance. */
double ErrorBudgetForSolver(const ErrorBudget *budget, double dt)
{
  return Allowance(budget, dt, 0) / (1 + Shear(budget) / 4);
}

static double TurnOfError(const Motion *motion)
{
  const double upper = motion->steps == 5 ? motion->fifth.rms : motion->third.rms;
  const double lower = motion->steps == 5 ? motion->third.rms : motion->first;
  return lower > 0 ? fmin(sqrt(upper / lower), 2) : 2;
}

/* The derivative of order `power`. One that was not measured follows from the two below it, as for a single wave. */
static Norms Derivative(const Motion *motion, int power)
{
  if (power == 3) return motion->third;
  const Norms known = motion->steps == 5 ? motion->fifth : motion->third;
  const double factor = pow(TurnOfError(motion), power - (motion->steps == 5 ? 5 : 3));
  return (Norms){factor * known.rms, factor * known.largest};
}

Verdict ErrorBudgetJudge(const ErrorBudget *budget, const Motion *motion, Truncation truncation, double dt)
{
  const int order = truncation.order;
  const Norms derivative = Derivative(motion, order + 1);
  const double noise = ldexp(round_off, order + 1);
  const double turn = TurnOfError(motion), constant = TruncationConstant(truncation, budget->size);
  /* An odd order errs in amplitude first, and an even one in its next term. */
  const double in_amplitude = !truncation.drifts ? 0 : order % 2 ? 1 : turn;
  const double allowance = Allowance(budget, dt, turn / dt) / (1 + in_amplitude * Shear(budget));
  Verdict verdict = {.of_accuracy = constant * derivative.rms / (allowance + constant * noise),
                     .of_tolerance = truncation.constant * derivative.largest / budget->goal.tolerance,
                     .turn = turn};
  const double for_accuracy = pow(fmax(verdict.of_accuracy, 1e-30), -1.0 / order);
  const double for_tolerance = 0.9 * pow(fmax(verdict.of_tolerance, 1e-30), -1.0 / (order + 1));
  verdict.ideal_dt = dt * fmin(for_accuracy, for_tolerance);
  return verdict;
}
