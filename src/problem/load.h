/* The steps from the tree as it was written to a checked problem, in their order. All are collective. */
#ifndef MIDSPIN_PROBLEM_LOAD_H
#define MIDSPIN_PROBLEM_LOAD_H

#include "problem/store.h"

/* Changes the tree as PETSc's options ask, and marks those options as used. */
PetscErrorCode ProblemApplyOverrides(Problem *problem);

/* Fills the problem from the tree, key by key. */
PetscErrorCode ProblemRead(Problem *problem);

/* Fills one part of an amendment likewise. */
PetscErrorCode ProblemReadPart(Problem *amendment, AmendedPart part, int stages_before);

/* Checks the keys against each other, and sets the defaults that depend on other keys. */
PetscErrorCode ProblemComplete(Problem *problem);
PetscErrorCode StageComplete(const Problem *problem, StageSpec *stage);
PetscErrorCode EnsembleComplete(const Problem *problem, EnsembleSpec *ensemble);
void InitialComplete(const Problem *problem, InitialSpec *initial);

PetscErrorCode ReadVariedOptions(Place parent, const Node *map, VariedOptions *varied);

/* Hands the `petsc` block to PETSc. */
PetscErrorCode ProblemSetSolverOptions(const Problem *problem);

/* Writes the JSON and the listing. */
void ProblemDescribe(Problem *problem);

/* Offers the name of each option that would change a key of this problem. */
void ProblemSuggestOverride(const Problem *problem, Suggestion *suggestion);

#endif
