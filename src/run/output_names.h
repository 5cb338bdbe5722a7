/* The names of the files that a problem writes, before it runs. */
#ifndef MIDSPIN_RUN_OUTPUT_NAMES_H
#define MIDSPIN_RUN_OUTPUT_NAMES_H

#include "problem/problem.h"

/* Whether some stage of the problem may write a file of this name. `problem` is a Problem. */
bool OutputNamesInclude(const void *problem, const char *name);

#endif
