#include "run/stepping.h"

#include <float.h>
#include <string.h>

#include "forecast/forecast.h"
#include "model/assemble.h"
#include "model/sample.h"
#include "run/schedule.h"

static const SteppingMethod methods[] = {
    [RUN_SPHERICAL_MIDPOINT] = {.order = 2, .adaptive = true},
    [RUN_CLASSICAL_MIDPOINT] = {.order = 2, .classical = true, .adaptive = true},
    [RUN_SPHERICAL_MIDPOINT_4] = {.order = 4, .substeps = 5, .adaptive = true},
    [RUN_SPHERICAL_MIDPOINT_6] = {.order = 6, .substeps = 9},
    [RUN_GAUSS_4] = {.order = 4, .gauss = true, .adaptive = true},
    [RUN_HEUN] = {.explicit_type = TSRK2A,
                  .explicit_vectors = 6,
                  .truncation = {2, 1.0 / 6, .drifts = true},
                  .adaptive = true},
    [RUN_RK4] = {.explicit_type = TSRK4, .explicit_vectors = 10, .truncation = {4, 1.0 / 120, .drifts = true}},
    [RUN_RK45] = {.explicit_type = TSRK5F,
                  .explicit_vectors = 14,
                  .truncation = {5, 1.0 / 720 - 1.0 / 2080, .drifts = true},
                  .adaptive = true},
};

const SteppingMethod *SteppingMethodOf(RunMethod method)
{
  return &methods[method];
}

PetscErrorCode SteppingCheckStage(const Problem *problem, const StageSpec *stage)
{
  if (stage->method == RUN_AUTO) return PETSC_SUCCESS;
  const SteppingMethod *method = &methods[stage->method];
  const char *origin = ProblemOrigin(problem, &stage->method);
  PetscCheck(method->adaptive || stage->dt > 0, problem->comm, PETSC_ERR_USER_INPUT,
             "%s: this method does not choose its own step, so the stage needs a dt", origin);
  PetscCheck(!method->gauss || !StageHasNoise(stage), problem->comm, PETSC_ERR_USER_INPUT,
             "%s: noise is held over each step, so order 4 gains nothing; use spherical_midpoint", origin);
  return PETSC_SUCCESS;
}

static bool HasTorque(const StageSpec *stage)
{
  return stage->zhang_li.given || stage->slonczewski.given || stage->spin_orbit.given;
}

static bool IsDriven(const StageSpec *stage)
{
  const ScalarValue *drives[FORECAST_MOST_DRIVES];
  return ForecastListDrives(stage, drives) > 0;
}

/* Whether nothing but damping changes the energy. */
static bool IsLeftAlone(const StageSpec *stage)
{
  return !HasTorque(stage) && !IsDriven(stage) && !StageHasNoise(stage);
}

static bool SameText(const char *a, const char *b)
{
  return a == b || (a && b && strcmp(a, b) == 0);
}

static bool SameValue(const VectorValue *a, const VectorValue *b)
{
  for (int c = 0; c < 3; c++) {
    const Formula *first = a->component[c].formula, *second = b->component[c].formula;
    if (!SameText(first ? FormulaText(first) : NULL, second ? FormulaText(second) : NULL)) return false;
    if (a->component[c].number != b->component[c].number) return false;
  }
  return SameText(a->file, b->file);
}

static bool KeepsTheEnergy(const MaterialSpec *material)
{
  for (int k = 0; k < SCALAR_PARAMETER_COUNT; k++) {
    if (material->scalar[k].given && k != PARAMETER_ALPHA && k != PARAMETER_GAMMA) return false;
  }
  for (int k = 0; k < VECTOR_PARAMETER_COUNT; k++) {
    if (material->vector[k].given) return false;
  }
  return true;
}

/* After a relaxation in the same field, all that moves is the relaxation's own error. No measurement could tell that
   from a weak motion that is wanted, but the problem's text can. */
static bool IsAtRest(const Problem *problem, const StageSpec *stage)
{
  for (ptrdiff_t k = stage - problem->stages; k >= 0; k--) {
    const StageSpec *earlier = &problem->stages[k];
    if (earlier->type == STAGE_SWEEP || !IsLeftAlone(earlier) || !KeepsTheEnergy(&earlier->material)) return false;
    if (!SameValue(&earlier->B, &stage->B) || !SameValue(&earlier->H, &stage->H)) return false;
    if (earlier->type == STAGE_RELAX) return earlier->max_torque <= ProblemUsualMaxTorque(problem);
  }
  return false;
}

/* Noise makes all but the last step useless to the predictor. A crystal's steps are short for all its waves, so there
   more steps help. */
static int PredictorDepth(const Problem *problem, const StageSpec *stage)
{
  PetscInt depth = StageHasNoise(stage) ? 2 : problem->mesh.given ? 5 : 8;
  (void)PetscOptionsGetInt(NULL, NULL, "-midpoint_predictor_depth", &depth, NULL);
  return (int)depth;
}

/* An explicit method predicts nothing. Its history serves only to estimate errors, which noise rules out. */
static int ExplicitHistoryDepth(const StageSpec *stage)
{
  return StageHasNoise(stage) ? 0 : 5;
}

static RunMethod ChosenMethod(const StageSpec *stage, bool damped)
{
  if (stage->method != RUN_AUTO) return stage->method;
  if (StageHasNoise(stage)) return RUN_SPHERICAL_MIDPOINT;
  return !damped && IsLeftAlone(stage) ? RUN_SPHERICAL_MIDPOINT_4 : RUN_GAUSS_4;
}

static double HistoryBytesPerSite(HistoryPrecision precision, int depth)
{
  return 3 * HistoryBytesPerValue(precision, depth);
}

static bool IsDamped(const MaterialSpec *material)
{
  return !ValueIsZero(&material->scalar[PARAMETER_ALPHA]);
}

/* As far as the problem's text shows. */
static bool MayBeDamped(const Problem *problem, const StageSpec *stage)
{
  if (stage->material.scalar[PARAMETER_ALPHA].given) return IsDamped(&stage->material);
  bool damped = IsDamped(&problem->material);
  for (int k = 0; k < problem->region_count; k++) damped = damped || IsDamped(&problem->regions[k].material);
  return damped;
}

/* A packed history's rounding is far below the usual tolerances, but not below those of an undamped or a very exact
   run. It also varies from site to site, and without demag a uniform motion must stay uniform to the last bit. */
static bool PacksHistory(const Problem *problem, const StageSpec *stage)
{
  const bool exact = stage->dt == 0 && (stage->accuracy < 1e-4 || stage->tolerance < 1e-7);
  return problem->demag && MayBeDamped(problem, stage) && !exact;
}

static HistoryPrecision RatesPrecision(const Problem *problem, const StageSpec *stage)
{
  return PacksHistory(problem, stage) ? HISTORY_32_16 : HISTORY_64_32;
}

/* A weak motion changes the field by less than a float resolves. */
static HistoryPrecision FarFieldPrecision(const Problem *problem, const StageSpec *stage)
{
  return PacksHistory(problem, stage) ? HISTORY_48_16 : HISTORY_64_32;
}

/* Only the order in use holds memory, and the higher one needs more. */
double SteppingBytesPerSite(const Problem *problem, const StageSpec *stage)
{
  const SteppingMethod *method = &methods[ChosenMethod(stage, MayBeDamped(problem, stage))];
  const double field = 3 * sizeof(double), peek = problem->demag * field;
  if (method->explicit_type) {
    return method->explicit_vectors * field + peek + HistoryBytesPerSite(HISTORY_64_32, ExplicitHistoryDepth(stage));
  }
  const int depth = PredictorDepth(problem, stage);
  const double rates = HistoryBytesPerSite(RatesPrecision(problem, stage), depth);
  const double one_stage = 2 * field + rates, preconditioner = 16 * sizeof(float);
  if (method->gauss) return preconditioner + 2 * one_stage;
  if (method->substeps > 0) return preconditioner + one_stage + field + method->substeps * rates;
  return preconditioner + one_stage + problem->demag * HistoryBytesPerSite(FarFieldPrecision(problem, stage), depth);
}

/* Damping forgets solver error, and noise drowns it. With neither, it adds up to a drift of the energy, so the
   tolerance falls with alpha. The relative tolerance keeps slow and small motions as exact as fast ones. */
static MidpointSettings SolverSettings(const Problem *problem, const StageSpec *stage, MagnetRates rates)
{
  const double share = fmin(rates.least_alpha / 0.01, 1);
  MidpointSettings settings = {.tolerance = fmax(5e-7 * share, 3e-11),
                               .relative_tolerance = fmax(3e-4 * share, 3e-9),
                               .least_tolerance = 2 * DBL_EPSILON,
                               .refuse_long_steps = true,
                               .stiffness = problem->demag ? 0 : rates.spin_wave};
  if (StageHasNoise(stage) && rates.least_alpha > 0) {
    settings.tolerance = 1e-3;
    settings.relative_tolerance = 1e-3 * fmin(fmax(10 * rates.least_alpha, 0.01), 1);
  }
  if (IsAtRest(problem, stage)) settings.least_tolerance = fmax(1e-5 * settings.tolerance, 1e-15);
  return settings;
}

/* A wave decays by at least alpha a radian, unless a torque feeds it. Errors outlive their stage, so a run that is cut
   into many short ones must still count all its time. */
static ErrorGoal GoalOfStage(const Problem *problem, const StageSpec *stage, double start_time, MagnetRates rates)
{
  return (ErrorGoal){.accuracy = IsAtRest(problem, stage) ? 0 : stage->accuracy,
                     .tolerance = stage->tolerance,
                     .duration = start_time + stage->duration,
                     .damping = HasTorque(stage) ? 0 : rates.least_alpha / hypot(1, rates.least_alpha),
                     .driven = IsDriven(stage)};
}

Stepping SteppingOfStage(const Problem *problem, const StageSpec *stage, double start_time, MagnetRates rates)
{
  const RunMethod chosen = ChosenMethod(stage, rates.alpha > 0);
  const SteppingMethod *method = &methods[chosen];
  const MidpointSettings solver = SolverSettings(problem, stage, rates);
  const Schedule schedule = ScheduleOfStage(stage);
  const bool fixed = stage->dt > 0 || StageHasNoise(stage);
  const bool symplectic = !method->explicit_type && !method->gauss && rates.alpha == 0 && IsLeftAlone(stage);
  return (Stepping){.method = chosen,
                    .stepper = {.geometry = method->classical ? GeometryFlat() : GeometrySphere(),
                                .order = method->order,
                                .gauss = method->gauss,
                                .free_order = stage->method == RUN_AUTO,
                                .solver = solver,
                                .predictor_depth = PredictorDepth(problem, stage),
                                .predictor_precision = RatesPrecision(problem, stage)},
                    .far_field_precision = FarFieldPrecision(problem, stage),
                    .explicit_method = {.type = method->explicit_type,
                                        .tolerance = fixed ? 0 : stage->tolerance,
                                        .evaluation_error = 0.01 * solver.tolerance,
                                        .history_depth = ExplicitHistoryDepth(stage)},
                    .control = {.budget.goal = GoalOfStage(problem, stage, start_time, rates),
                                .grid = ScheduleGrid(&schedule),
                                .steady = symplectic}};
}
