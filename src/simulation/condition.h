/* What ends a stage early: its key `until`, or a client's function. All calls are collective. */
#ifndef MIDSPIN_SIMULATION_CONDITION_H
#define MIDSPIN_SIMULATION_CONDITION_H

#include "simulation/columns.h"

typedef struct {
  Formula *formula;
  FormulaConstant
      *names; /* that the formula uses: the problem's constants keep their values, and columns are filled in */
  bool *is_column;
  int name_count;

  /* A client may set these before it opens a stage. The function must give the same answer on every rank. */
  PetscErrorCode (*function)(void *context, bool *holds);
  void *context;
} Condition;

/* Reads the stage's formula, if it has one, into simulation->until. */
PetscErrorCode ConditionBegin(Simulation *simulation, const StageSpec *stage);
PetscErrorCode ConditionEnd(Condition *condition);

static inline bool ConditionIsSet(const Condition *condition)
{
  return condition->formula || condition->function;
}

/* For the present state. */
PetscErrorCode ConditionHolds(Simulation *simulation, bool *holds);

#endif
