/* The evaluate stage: outputs for the state as it is. */
#include "simulation/stage.h"

static PetscErrorCode Finish(StageRunner *runner)
{
  return SimulationWriteRow(runner->simulation, (RowExtras){.time = runner->simulation->time});
}

static PetscErrorCode Create(Simulation *simulation, StageRunner **runner)
{
  PetscCall(PetscNew(runner));
  **runner = (StageRunner){.finish = Finish, .advice = "Check the units of the parameters", .simulation = simulation};
  return PETSC_SUCCESS;
}

const StageKind evaluate_stage = {
    .rules = {.type = "evaluate", .noun = "an evaluate stage", .traits = STAGE_TAKES_FIELD}, .create = Create};
