/* The job that a program of this folder is asked about: NX NY NZ PX PY PZ RANKS ACCURACY. That is an open mesh of
   cubes, the grid of its partition, and the accuracy of the split convolution, or 0 for the whole one. */
#ifndef MIDSPIN_TESTS_SCALING_JOB_H
#define MIDSPIN_TESTS_SCALING_JOB_H

#include <stdio.h>
#include <stdlib.h>

#include "demag/fixture.h"
#include "demag/split.h"

enum { JOB_WORDS = 8 };

typedef struct {
  LatticeShape shape;
  Partition partition;
  SplitPlan plan; /* with no grids for the whole convolution */
} Job;

static inline bool JobRead(char *const words[JOB_WORDS], Job *job)
{
  int n[JOB_WORDS - 1];
  for (int k = 0; k < JOB_WORDS - 1; k++) {
    const long number = strtol(words[k], NULL, 10);
    if (number < 1 || number > INT_MAX) return false;
    n[k] = (int)number;
  }
  const double accuracy = strtod(words[JOB_WORDS - 1], NULL);
  *job = (Job){.partition = {.cells = {n[0], n[1], n[2]}, .grid = {n[3], n[4], n[5]}, .ranks = n[6]}};
  job->shape = MeshShape(job->partition.cells, (Vec3){2.5e-9, 2.5e-9, 2.5e-9}, 0);
  if (accuracy > 0) job->plan = SplitPlanChoose(&job->shape, DEMAG_CELLS, accuracy);
  return (double)n[3] * n[4] * n[5] <= n[6];
}

static inline bool JobIsSplit(const Job *job)
{
  return job->plan.grid_count > 1;
}

#endif
