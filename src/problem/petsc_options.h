/* PETSc's options as raw text, and what is known of their names. No name here has its dash. */
#ifndef MIDSPIN_PROBLEM_PETSC_OPTIONS_H
#define MIDSPIN_PROBLEM_PETSC_OPTIONS_H

#include "text/words.h"

typedef struct {
  const char *name;
  const char *value; /* NULL if it has none */
} RawOption;

/* Copies of the options that nothing has asked for yet. Asking PETSc for one by name would mark it as used. */
PetscErrorCode RawOptionsUnused(Arena *arena, RawOption **options, int *count);

/* Marks the option as used. `value` is NULL if it has none. */
PetscErrorCode RawOptionTake(const char *name, const char **value, bool *found);

/* Whether a name starts as those of the solvers do. */
bool IsSolverOption(const char *name);

/* Whether a solver reads it only in the course of a solve. */
bool IsLateSolverOption(const char *name);

/* Whether it is a solver option, or one that PETSc reads after it has started. */
bool IsPetscOption(const char *name);

/* Collective. An option that no solver could take, or NULL. Trial solvers read a copy, so none is marked as used. */
PetscErrorCode FindMisspeltSolverOption(MPI_Comm comm, Arena *arena, const char **name);

/* Offers the options that are most used. */
void SuggestSolverOption(Suggestion *suggestion);

/* "; did you mean ...?", with `dash` before the name, or nothing. */
const char *AdviceOnSolverOption(Arena *arena, const char *name, const char *dash);

#endif
