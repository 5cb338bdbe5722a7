/* Every type of stage. */
#include "stages/table.h"

#include "simulation/stage.h"

#define STAGE_KINDS(ROW)                                                                                               \
  ROW(relax)                                                                                                           \
  ROW(run)                                                                                                             \
  ROW(evaluate)                                                                                                        \
  ROW(field_sweep)                                                                                                     \
  ROW(temperature_sweep)                                                                                               \
  ROW(barrier)                                                                                                         \
  ROW(modes)                                                                                                           \
  ROW(response)

#define DECLARE(name) extern const StageKind name##_stage;
#define LIST(name) &name##_stage.rules,

STAGE_KINDS(DECLARE)
static const StageRules *const rules[] = {STAGE_KINDS(LIST) NULL};
_Static_assert(PETSC_STATIC_ARRAY_LENGTH(rules) <= STAGE_TYPES_MAX + 1, "each type needs a bit of a key's scope");

static const StageRules *StageRulesAt(int number)
{
  return rules[number];
}

static const TermRules *TermRulesAt(int number)
{
  return TermKindAt(number) ? &TermKindAt(number)->rules : NULL;
}

RuleTables AllRules(void)
{
  return (RuleTables){TermRulesAt, StageRulesAt};
}
