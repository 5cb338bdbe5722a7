/* The run stage: the Landau-Lifshitz-Gilbert equation over a span of time. */
#include "simulation/stepping.h"
#include "stages/evolving.h"
#include "stages/spin_waves.h"

static const Key keys[] = {
    KEY("dispersion", StageSpec, dispersion, BLOCK, "", "",
        "Accumulates the power of spin waves against wave number and frequency.", .section = &dispersion_section),
    KEY("mode_maps", StageSpec, mode_maps, BLOCK, "", "",
        "Accumulates maps of the motion's amplitude and phase at chosen frequencies.", .section = &mode_maps_section),
};

static const char *const files[] = {"dispersion.tsv", "mode_maps.tsv", "map_#_re.ovf",
                                    "map_#_im.ovf",   "map_#.png",     NULL};

static double BytesPerSite(const Problem *problem, const StageSpec *stage)
{
  return SteppingBytesPerSite(problem, stage) + SpinWavesBytesPerSite(stage);
}

static PetscErrorCode Create(Simulation *simulation, StageRunner **runner)
{
  return EvolvingCreate(simulation, NULL, runner);
}

const StageKind run_stage = {.rules = {.type = "run",
                                       .noun = "a run stage",
                                       .traits = STAGE_TAKES_FIELD | STAGE_EVOLVES | STAGE_ONE_SPAN,
                                       .keys = KEY_LIST_OF(keys),
                                       .complete = SpinWavesComplete},
                             .check = EvolvingCheck,
                             .bytes_per_site = BytesPerSite,
                             .create = Create,
                             .files = files};
