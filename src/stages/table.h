#ifndef MIDSPIN_STAGES_TABLE_H
#define MIDSPIN_STAGES_TABLE_H

#include "problem/rules.h"

/* Of every kind of term and every type of stage, for the reader. */
RuleTables AllRules(void);

#endif
