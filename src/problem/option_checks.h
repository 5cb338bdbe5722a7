/* Refuses options that nothing takes. The order is ProblemLoad, OptionsCheckSpelling, the solvers' first solve, and
   OptionsCheckUnused. */
#ifndef MIDSPIN_PROBLEM_OPTION_CHECKS_H
#define MIDSPIN_PROBLEM_OPTION_CHECKS_H

#include "problem/problem.h"

/* Collective. Refuses an option that neither midspin nor PETSc's solvers know, and suggests the nearest. */
PetscErrorCode OptionsCheckSpelling(const Problem *problem);

/* Collective, once the solvers have read their options. Refuses a solver option that none of them took. */
PetscErrorCode OptionsCheckUnused(const Problem *problem);

/* The options of the program itself. The list ends with one whose name is NULL. */
typedef struct {
  const char *name;
  const char *value; /* what stands for it in the help; empty for a flag */
  const char *help;
} RunOption;

extern const RunOption run_options[];

/* NULL if there is none of this name, which has no dash. */
const RunOption *RunOptionFind(const char *name);

#endif
