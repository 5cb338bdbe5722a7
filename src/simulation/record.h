#ifndef MIDSPIN_SIMULATION_RECORD_H
#define MIDSPIN_SIMULATION_RECORD_H

enum { RECORD_NUMBERS = 16 };

/* What a stage cost, and how far to trust it. All doubles, for the checkpoint, which holds those up to wall_seconds as
   one array. That fixes their order. Each later member has an item of its own, listed in run/restart.c. */
typedef struct {
  double steps; /* of time, or of the minimiser */
  double newton_iterations, linear_iterations, chebyshev_iterations, demag_evaluations;
  double split_steps, rejected_steps, escapes;
  double dt; /* of fixed steps; else 0 */
  double wall_seconds;

  double estimated_error, has_estimate; /* on the scale of `accuracy`; whether there is one, as 1 or 0 */
  double method;                        /* a RunMethod plus 1; 0 for none */
  double order;                         /* of the steps; 0 for none */
  double forced_steps;                  /* adaptive steps that were taken though over their error bound */
  double undecided_checks;              /* of stability, which ran out of iterations */
  double failed_escapes;                /* equilibria that seemed unstable, though no step lowered the energy */
  double ended_early;                   /* by its condition or by a client, as 1 or 0 */

  /* Results of the stage's own, which its kind names. Bit k of the first says whether number k is set. */
  double numbers_set, numbers[RECORD_NUMBERS];
} StageRecord;

/* For a runner's `count`. `place` is that of its name among the kind's `numbers`. */
static inline void RecordSetNumber(StageRecord *record, int place, double value)
{
  record->numbers_set = (double)((unsigned)record->numbers_set | 1U << place);
  record->numbers[place] = value;
}

#endif
