/* Makes a problem from its text. All calls are collective. */
#ifndef MIDSPIN_PROBLEM_READER_H
#define MIDSPIN_PROBLEM_READER_H

#include "problem/rules.h"

typedef struct {
  MPI_Comm comm;
  RuleTables tables;
  const char *path; /* NULL for text that is no file's: its messages then name keys, and no lines */
  const char *text; /* the same on every rank; with NULL, the first rank reads the file */
  size_t length;
  bool live; /* stages may come later, so it needs none */
  int argc;  /* the arguments that PETSc's options came from, if any: they settle what PETSc would misread */
  char **argv;
  const SiteArray *arrays; /* those that the text may name; they are copied */
  int array_count;
} ProblemSource;

/* Takes the overrides from PETSc's options and marks them as used, adds the `petsc` block to those options where they
   do not have its keys, and warns of likely slips. */
PetscErrorCode ProblemLoad(const ProblemSource *source, Problem **problem);

/* An amendment is a problem that shares all with another, which must outlive it, but for one part. That part is read
   from `source`, of which only the text and the arrays count. */
typedef enum {
  AMEND_STAGE,    /* one stage, which becomes its only one */
  AMEND_MATERIAL, /* some keys of `material`; the others are not `given` */
  AMEND_INITIAL,
} AmendedPart;

/* A stage with no name is named as if `stages_before` came before it. */
PetscErrorCode ProblemAmend(const Problem *problem, AmendedPart part, const ProblemSource *source, int stages_before,
                            Problem **amendment);

/* Not collective. What a problem or an amendment was read from: its text, its arrays, and a digest of the files that it
 * names. */
const char *ProblemText(const Problem *problem);
const SiteArray *const *ProblemArrays(const Problem *problem, int *count);
Digest ProblemFilesDigest(const Problem *problem);

#endif
