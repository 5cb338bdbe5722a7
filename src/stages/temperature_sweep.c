/* A sweep of the temperature: a run at each of a series of temperatures, with averages over each. */
#include "simulation/stepping.h"
#include "stages/evolving.h"

/* The choice of the step needs these too, so they are members of every stage. */
static const Key keys[] = {
    KEY("temperature_from", StageSpec, temperature_from, REAL, "K", "", "The first temperature.",
        .range = RANGE_NOT_NEGATIVE, .flags = KEY_REQUIRED),
    KEY("temperature_to", StageSpec, temperature_to, REAL, "K", "", "The last temperature.",
        .range = RANGE_NOT_NEGATIVE, .flags = KEY_REQUIRED),
};
static const char *const marks[] = {"temperature_from", "temperature_to", NULL};

static void SetTemperature(const StageSpec *stage, PetscInt64 point, SweepValues *values)
{
  values->temperature.x = StageSweepValue(stage, point, stage->temperature_from, stage->temperature_to);
}

static PetscErrorCode Create(Simulation *simulation, StageRunner **runner)
{
  return EvolvingCreate(simulation, SetTemperature, runner);
}

const StageKind temperature_sweep_stage = {
    .rules = {.type = "sweep",
              .noun = "a temperature sweep",
              .marks = marks,
              .traits = STAGE_TAKES_FIELD | STAGE_EVOLVES | STAGE_HAS_POINTS | STAGE_STEPS_TEMPERATURE,
              .keys = KEY_LIST_OF(keys)},
    .check = EvolvingCheck,
    .bytes_per_site = SteppingBytesPerSite,
    .create = Create};
