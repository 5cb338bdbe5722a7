#include "stages/spin_waves.h"

#include "base/constants.h"
#include "base/machine.h"
#include "problem/store.h"

/* Of what every rank holds of a dispersion. */
static const double MOST_BYTES = 2e9;

static const Usual usual_frequency = {1e3, 1e16, "frequencies are in Hz: 10 GHz is 10e9", 0};
static const Usual usual_k = {1e3, 1e13, "wave numbers are in rad/m: 10 rad/um is 10e6", 0};

static const char *const axes[] = {"x", "y", "z", NULL};

static const Key dispersion_keys[] = {
    KEY("axis", DispersionSpec, axis, CHOICE, "", "x",
        "Along which the waves travel. On a lattice, x, y and z stand for its three vectors.", .choices = axes),
    KEY("every", DispersionSpec, every, REAL, "s", "",
        "The time between samples: at most half the period of the fastest wave.", .range = RANGE_POSITIVE,
        .flags = KEY_REQUIRED, .usual = &usual_time),
    KEY("window", DispersionSpec, window, INTEGER, "", "512",
        "Samples in each transform, or all of the stage's if those are fewer. Each takes 12 bytes a site.",
        .range = RANGE_POSITIVE),
    KEY("max_k", DispersionSpec, max_k, REAL, "rad/m", "", "The largest size of a wave number in the result.",
        .range = RANGE_POSITIVE, .usual = &usual_k),
    KEY("max_frequency", DispersionSpec, max_frequency, REAL, "Hz", "", "The highest frequency in the result.",
        .range = RANGE_POSITIVE, .usual = &usual_frequency),
};
const Section dispersion_section = SECTION("dispersion", DispersionSpec, dispersion_keys, .scope = NULL);

static const Key mode_maps_keys[] = {
    KEY("frequencies", ModeMapsSpec, frequencies, NUMBERS, "Hz", "", "Each gets a map.", .range = RANGE_POSITIVE,
        .flags = KEY_REQUIRED, .usual = &usual_frequency),
    KEY("every", ModeMapsSpec, every, REAL, "s", "",
        "The time between samples: less than half the period of the fastest wave.", .range = RANGE_POSITIVE,
        .flags = KEY_REQUIRED, .usual = &usual_time),
    KEY("after", ModeMapsSpec, after, REAL, "s", "0", "Leaves out this much of the stage, while transients die away.",
        .range = RANGE_NOT_NEGATIVE, .usual = &usual_time),
};
const Section mode_maps_section = SECTION("mode_maps", ModeMapsSpec, mode_maps_keys, .scope = NULL);

#define REQUIRE_OF(member, condition, ...) REQUIRE(condition, problem->comm, StageOrigin(stage, member), __VA_ARGS__)

static PetscInt64 Window(const StageSpec *stage)
{
  const DispersionSpec *spec = &stage->dispersion;
  return (PetscInt64)fmin((double)spec->window, floor(stage->duration / spec->every * (1 + 1e-11)) + 1);
}

static PetscInt CellsAlong(const Problem *problem, const DispersionSpec *spec)
{
  return (problem->mesh.given ? problem->mesh.cells : problem->lattice.cells)[spec->axis];
}

static PetscErrorCode CheckDispersion(const Problem *problem, const StageSpec *stage)
{
  const DispersionSpec *spec = &stage->dispersion;
  const PetscInt cells = CellsAlong(problem, spec);
  REQUIRE_OF(&spec->axis, cells > 1, "there is only one cell along %s, so no wave can travel along it",
             axes[spec->axis]);
  REQUIRE_OF(&spec->every, spec->every <= stage->duration, "it must be at most the duration, %g s", stage->duration);
  REQUIRE_OF(&spec->window, spec->window >= 2, "a transform needs at least 2 samples");
  REQUIRE_OF(&spec->max_frequency, 2 * spec->max_frequency * spec->every <= 1 + 1e-9,
             "samples every %g s reach only %g Hz", spec->every, 0.5 / spec->every);
  const double bytes = DispersionBytesPerRank(Window(stage), cells);
  REQUIRE_OF(&spec->window, bytes <= MOST_BYTES,
             "lines of %" PetscInt_FMT " cells in a window of %" PetscInt64_FMT
             " samples need %.3g GB a rank, and the limit is %g GB; give a shorter window",
             cells, Window(stage), bytes / 1e9, MOST_BYTES / 1e9);
  return PETSC_SUCCESS;
}

/* A frequency must be told from the constant, and from its alias at 1 / every - f. */
static PetscErrorCode CheckModeMaps(const Problem *problem, const StageSpec *stage)
{
  const ModeMapsSpec *spec = &stage->mode_maps;
  const double span = stage->duration - spec->after, slack = 1 - 1e-9;
  REQUIRE_OF(&spec->after, span > 0, "it must be less than the duration, %g s", stage->duration);
  for (int k = 0; k < spec->frequencies.count; k++) {
    const double frequency = spec->frequencies.values[k];
    REQUIRE_OF(&spec->frequencies, frequency * span >= slack,
               "a period at %g Hz is longer than the %g s that are sampled", frequency, span);
    REQUIRE_OF(&spec->every, (0.5 / spec->every - frequency) * span >= slack,
               "for a map at %g Hz it must be less than %.3g s", frequency, 0.5 / (frequency + 1 / span));
  }
  return PETSC_SUCCESS;
}

/* The stage's estimated error is that of its strongest waves. */
static void WarnOfLongStep(const Problem *problem, const StageSpec *stage)
{
  const bool second_order =
      stage->method == RUN_SPHERICAL_MIDPOINT || stage->method == RUN_CLASSICAL_MIDPOINT || stage->method == RUN_HEUN;
  const double longest = ScheduleStepForWaves(stage);
  if (!second_order || stage->dt <= longest) return;
  StoreWarn(problem->store, StageOrigin(stage, &stage->dt),
            ArenaFormat(&problem->store->arena,
                        "steps of %g s shift the frequencies of spin waves above %.3g Hz by more than the accuracy, "
                        "%g; steps under %.2g s would not",
                        stage->dt, sqrt(12 * stage->accuracy) / (2 * PI * stage->dt), stage->accuracy, longest));
}

PetscErrorCode SpinWavesComplete(const Problem *problem, StageSpec *stage)
{
  const char *analysis = stage->dispersion.given         ? "dispersion"
                         : stage->mode_maps.given        ? "mode_maps"
                         : stage->structure_factor.given ? "structure_factor"
                                                         : NULL;
  REQUIRE_OF(&stage->follow, !stage->follow || !analysis,
             "`%s` needs cells that stay in place, and this moves the mesh; use `track`, or a separate stage",
             analysis);
  if (stage->dispersion.given) PetscCall(CheckDispersion(problem, stage));
  if (stage->mode_maps.given) PetscCall(CheckModeMaps(problem, stage));
  WarnOfLongStep(problem, stage);
  return PETSC_SUCCESS;
}

double SpinWavesBytesPerSite(const StageSpec *stage)
{
  return (stage->dispersion.given ? DispersionBytesPerSite(Window(stage)) : 0) +
         (stage->mode_maps.given ? ModeMapsBytesPerSite(stage->mode_maps.frequencies.count) : 0);
}

double SpinWavesOutputBytes(const Problem *problem, const StageSpec *stage, double sites)
{
  const double row_bytes = 130, maps = 6 * sizeof(double) * sites * stage->mode_maps.frequencies.count;
  if (!stage->dispersion.given) return maps;
  return maps + row_bytes * (double)CellsAlong(problem, &stage->dispersion) * ((double)Window(stage) / 2 + 1);
}

/* A live simulation's stages were not known when its memory was checked. */
static PetscErrorCode CheckMemory(const Simulation *simulation)
{
  const StageSpec *stage = simulation->stage;
  double bytes = SpinWavesBytesPerSite(stage) * (double)simulation->lattice->size;
  MPI_Comm machine;
  PetscCallMPI(MPI_Comm_split_type(simulation->comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &bytes, 1, MPI_DOUBLE, MPI_SUM, machine));
  PetscCallMPI(MPI_Comm_free(&machine));
  const double available = MachineBytes();
  return CheckOnAllRanks(simulation->comm, bytes <= available, PETSC_ERR_USER_INPUT,
                         "%s: this needs %.3g GB on a machine that has %.3g GB; give %s",
                         stage->dispersion.given ? stage->dispersion.origin : stage->mode_maps.origin, bytes / 1e9,
                         available / 1e9, stage->dispersion.given ? "a shorter window" : "fewer frequencies");
}

PetscErrorCode SpinWavesCreate(const Simulation *simulation, SpinWaves *waves)
{
  const StageSpec *stage = simulation->stage;
  const DispersionSpec *spec = &stage->dispersion;
  const NumberList *frequencies = &stage->mode_maps.frequencies;
  if (spec->given || stage->mode_maps.given) PetscCall(CheckMemory(simulation));
  if (stage->mode_maps.given)
    PetscCall(ModeMapsCreate(simulation->lattice, frequencies->count, frequencies->values, &waves->maps));
  if (!spec->given) return PETSC_SUCCESS;
  const DispersionSettings settings = {spec->axis, spec->every, Window(stage), spec->max_k, spec->max_frequency};
  return DispersionCreate(simulation->magnet, settings, &waves->dispersion);
}

PetscErrorCode SpinWavesRelease(SpinWaves *waves)
{
  PetscCall(DispersionDestroy(&waves->dispersion));
  return ModeMapsDestroy(&waves->maps);
}

PetscErrorCode SpinWavesSample(SpinWaves *waves, const Simulation *simulation, Schedule *schedule)
{
  const double after = simulation->stage->mode_maps.after;
  double due;
  if (ScheduleTake(schedule, EVENT_DISPERSION, &due)) PetscCall(DispersionSample(waves->dispersion, simulation->state));
  if (!ScheduleTake(schedule, EVENT_MODE_MAPS, &due) || due <= after) return PETSC_SUCCESS;
  const double hann = 0.5 - 0.5 * cos(2 * PI * (due - after) / (schedule->duration - after));
  return ModeMapsSample(waves->maps, simulation->state, simulation->stage_start + due, hann);
}

PetscErrorCode SpinWavesVisit(SpinWaves *waves, const Simulation *simulation, StateVisitor *visitor)
{
  const StageSpec *stage = simulation->stage;
  if (waves->dispersion) PetscCall(DispersionVisit(waves->dispersion, visitor));
  if (!waves->maps) return PETSC_SUCCESS;
  double duration = stage->duration;
  PetscCall(visitor->numbers(visitor, "mode_maps/duration", &duration, 1));
  REQUIRE(duration == stage->duration, simulation->comm, StageOrigin(stage, &stage->duration),
          "the window of the mode maps spans the %g s that the stage was begun with, so it cannot last longer; add a "
          "further stage instead",
          duration);
  return ModeMapsVisit(waves->maps, visitor);
}
