/* How much error a step may make, so that the result's error stays a given fraction of the motion's own size.

   A wave's error is one of phase, and adds up over a horizon: the length of the run, or some decay times if that is
   shorter. So a step may err by accuracy * size * dt / horizon, in the RMS over spins. Nothing here is collective. */
#ifndef MIDSPIN_INTEGRATE_ERROR_BUDGET_H
#define MIDSPIN_INTEGRATE_ERROR_BUDGET_H

#include "integrate/motion.h"
#include "integrate/truncation.h"

typedef struct {
  double accuracy;  /* 0 for no bound relative to the motion */
  double tolerance; /* the largest local error in any component of a spin */
  double duration;  /* the longest horizon */
  double damping;   /* the least decay of any wave in a radian; 0 if something may keep one going */
  bool driven;      /* f depends on time, so a motion that lasts keeps the drive's phase and forgets its own */
} ErrorGoal;

/* Zero-initialise all but the goal. */
typedef struct {
  ErrorGoal goal;
  double size;      /* the RMS amplitude of the motion */
  double frequency; /* its angular frequency, weighted by amplitude */
  double elapsed;
} ErrorBudget;

/* Takes in a step of `dt`, and the motion up to its end. */
void ErrorBudgetFollow(ErrorBudget *budget, const Motion *motion, double dt);

/* The RMS error that a step of `dt` may make; infinite if there is no such bound. */
double ErrorBudgetAllowance(const ErrorBudget *budget, double dt);

/* The same for the solver's error, which unlike a symmetric method's may change the motion's amplitude. */
double ErrorBudgetForSolver(const ErrorBudget *budget, double dt);

/* How a method's error in that step compares with the two bounds, and the step that would just suit both. */
typedef struct {
  double of_accuracy, of_tolerance;
  double ideal_dt;
  double turn; /* the angle by which the wave that makes the error turned in the step */
} Verdict;

Verdict ErrorBudgetJudge(const ErrorBudget *budget, const Motion *motion, Truncation truncation, double dt);

#endif
