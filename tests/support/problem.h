/* Reads a problem as the program does, with every term and type of stage. */
#ifndef MIDSPIN_TESTS_SUPPORT_PROBLEM_H
#define MIDSPIN_TESTS_SUPPORT_PROBLEM_H

#include "problem/option_checks.h"
#include "problem/reader.h"
#include "stages/table.h"

/* With no text, it reads the file. */
static inline PetscErrorCode ParseProblem(MPI_Comm comm, const char *path, const char *text, size_t length,
                                          Problem **problem)
{
  return ProblemLoad(&(ProblemSource){.comm = comm, .tables = AllRules(), .path = path, .text = text, .length = length},
                     problem);
}

#endif
