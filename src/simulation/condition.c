#include "simulation/condition.h"

#include "simulation/simulation.h"
#include "text/words.h"

static bool IsColumn(const Columns *columns, const char *name)
{
  for (int k = 0; k < columns->count; k++) {
    if (strcmp(columns->names[k], name) == 0) return true;
  }
  return false;
}

/* The time is a variable of every formula already. */
static PetscErrorCode Compile(const Simulation *simulation, const char *text, Formula **formula)
{
  const Columns *columns = &simulation->columns;
  int count;
  const FormulaConstant *constants = ProblemConstants(simulation->problem, &count);
  FormulaConstant *names;
  PetscCall(PetscCalloc1(count + columns->count, &names));
  PetscCall(PetscArraycpy(names, constants, count));
  for (int k = 0; k < columns->count; k++) {
    if (strcmp(columns->names[k], "t") != 0) names[count++].name = columns->names[k];
  }
  PetscCall(ErrorCaptureBegin());
  const PetscErrorCode error = FormulaCreate(text, names, count, formula);
  PetscCall(ErrorCaptureEnd());
  PetscCall(PetscFree(names));
  return error;
}

PetscErrorCode ConditionBegin(Simulation *simulation, const StageSpec *stage)
{
  Condition *self = &simulation->until;
  if (!stage->until) return PETSC_SUCCESS;
  const MPI_Comm comm = simulation->comm;
  const char *origin = StageOrigin(stage, (const void *)&stage->until);
  const PetscErrorCode error = Compile(simulation, stage->until, &self->formula);
  REQUIRE(!error, comm, origin, "cannot read '%.80s' as a formula of the table's columns: %s", stage->until,
          ErrorMessage());
  REQUIRE(!(FormulaVariables(self->formula) & FORMULA_SPACE), comm, origin,
          "'%.80s' depends on position, and this key cannot", stage->until);
  PetscCall(FormulaFreeConstants(self->formula, &self->names, &self->name_count));
  PetscCall(PetscCalloc1(self->name_count, &self->is_column));
  int count;
  const FormulaConstant *constants = ProblemConstants(simulation->problem, &count);
  for (int k = 0; k < self->name_count; k++) {
    self->is_column[k] = IsColumn(&simulation->columns, self->names[k].name);
    for (int j = 0; j < count && self->is_column[k]; j++) {
      REQUIRE(strcmp(constants[j].name, self->names[k].name) != 0, comm, origin,
              "%s is both a constant and a column of the table; rename the constant", constants[j].name);
    }
  }
  return PETSC_SUCCESS;
}

PetscErrorCode ConditionEnd(Condition *condition)
{
  PetscCall(FormulaDestroy(&condition->formula));
  PetscCall(PetscFree(condition->is_column));
  *condition = (Condition){0};
  return PETSC_SUCCESS;
}

PetscErrorCode ConditionHolds(Simulation *simulation, bool *holds)
{
  const Condition *self = &simulation->until;
  *holds = false;
  if (self->function) PetscCall(self->function(self->context, holds));
  if (!self->formula || *holds) return PETSC_SUCCESS;
  for (int k = 0; k < self->name_count; k++) {
    if (self->is_column[k]) PetscCall(ColumnsValue(simulation, self->names[k].name, &self->names[k].value));
  }
  const StageSpec *stage = simulation->stage;
  double value =
      FormulaEvaluate(self->formula, (Vec3){0}, simulation->time, simulation->time - simulation->stage_start);
  /* MPI does not promise every rank the same last bit of a sum. */
  PetscCallMPI(MPI_Bcast(&value, 1, MPI_DOUBLE, 0, simulation->comm));
  REQUIRE(!isnan(value), simulation->comm, StageOrigin(stage, (const void *)&stage->until),
          "'%.80s' is not a number at t = %g s", stage->until, simulation->time);
  *holds = value != 0;
  return PETSC_SUCCESS;
}
