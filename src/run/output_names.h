/* The names of the files and columns that a problem writes, before it runs. */
#ifndef MIDSPIN_RUN_OUTPUT_NAMES_H
#define MIDSPIN_RUN_OUTPUT_NAMES_H

#include "model/model.h"

/* Whether some stage of the problem may write a file of this name. `problem` is a Problem. */
bool OutputNamesInclude(const void *problem, const char *name);

/* Refuses a problem in which two columns of the table would have one name. */
PetscErrorCode OutputNamesCheckColumns(const Problem *problem, const Model *model);

#endif
