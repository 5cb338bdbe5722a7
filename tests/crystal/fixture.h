/* A crystal from the text of a `lattice` block. */
#ifndef MIDSPIN_TESTS_CRYSTAL_FIXTURE_H
#define MIDSPIN_TESTS_CRYSTAL_FIXTURE_H

#include "model/crystal.h"
#include "support/check.h"
#include "support/problem.h"

static inline PetscErrorCode ParseLattice(const char *lattice, Problem **problem)
{
  char text[2048];
  PetscCall(PetscSNPrintf(text, sizeof text, "lattice:\n%s\nstages: [{type: evaluate}]\n", lattice));
  return ParseProblem(PETSC_COMM_WORLD, "p.yaml", text, strlen(text), problem);
}

#endif
