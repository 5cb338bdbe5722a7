/* The relax stage: the nearest minimum of the energy. */
#include "stages/relaxing.h"

static PetscErrorCode Create(Simulation *simulation, StageRunner **runner)
{
  return RelaxingCreate(simulation, NULL, runner);
}

const StageKind relax_stage = {
    .rules = {.type = "relax", .noun = "a relax stage", .traits = STAGE_TAKES_FIELD | STAGE_RELAXES},
    .bytes_per_site = RelaxingBytesPerSite,
    .create = Create};
