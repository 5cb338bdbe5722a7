/* The run stage: the Landau-Lifshitz-Gilbert equation over a span of time. */
#include "simulation/stepping.h"
#include "stages/evolving.h"

static PetscErrorCode Create(Simulation *simulation, StageRunner **runner)
{
  return EvolvingCreate(simulation, NULL, runner);
}

const StageKind run_stage = {
    .rules = {.type = "run", .noun = "a run stage", .traits = STAGE_TAKES_FIELD | STAGE_EVOLVES | STAGE_ONE_SPAN},
    .check = EvolvingCheck,
    .bytes_per_site = SteppingBytesPerSite,
    .create = Create};
