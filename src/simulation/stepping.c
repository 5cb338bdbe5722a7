#include "simulation/stepping.h"

#include <float.h>

#include "simulation/rest.h"
#include "simulation/schedule.h"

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
  const char *origin = StageOrigin(stage, &stage->method);
  PetscCheck(method->adaptive || stage->dt > 0, problem->comm, PETSC_ERR_USER_INPUT,
             "%s: this method does not choose its own step, so the stage needs a dt", origin);
  PetscCheck(!method->gauss || !StageHasNoise(stage), problem->comm, PETSC_ERR_USER_INPUT,
             "%s: noise is held over each step, so order 4 gains nothing; use spherical_midpoint", origin);
  return PETSC_SUCCESS;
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

static RunMethod ChosenMethod(const StageSpec *stage, bool conserves_energy)
{
  if (stage->method != RUN_AUTO) return stage->method;
  if (StageHasNoise(stage)) return RUN_SPHERICAL_MIDPOINT;
  return conserves_energy ? RUN_SPHERICAL_MIDPOINT_4 : RUN_GAUSS_4;
}

static double HistoryBytesPerSite(HistoryPrecision precision, int depth)
{
  return 3 * HistoryBytesPerValue(precision, depth);
}

static bool IsDamped(const MaterialSpec *material)
{
  return !ValueIsZero(&material->alpha);
}

/* As far as the problem's text shows. */
static bool MayBeDamped(const Problem *problem, const StageSpec *stage)
{
  if (stage->material.alpha.given) return IsDamped(&stage->material);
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
  const SteppingMethod *method = &methods[ChosenMethod(stage, !MayBeDamped(problem, stage) && StageIsLeftAlone(stage))];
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
static MidpointSettings SolverSettings(const Problem *problem, const StageSpec *stage, Circumstances circumstances)
{
  const MagnetRates rates = circumstances.rates;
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
  if (circumstances.at_rest) settings.least_tolerance = fmax(1e-5 * settings.tolerance, 1e-15);
  return settings;
}

/* Errors outlive their stage, so a run that is cut into many short ones must still count all its time. Even so, the nth
   would get 1/n of the allowed error, and those shares add up without end. With the logarithm, they stay below 2.7. */
static double TimeToCount(double start_time, double duration)
{
  return (start_time + duration) * pow(1 + log1p(start_time / duration), 1.5);
}

/* A wave decays by at least alpha a radian, unless a torque feeds it. */
static ErrorGoal GoalOfStage(const StageSpec *stage, Circumstances circumstances)
{
  const MagnetRates rates = circumstances.rates;
  const bool may_be_fed = stage->has_torque || circumstances.has_callbacks;
  return (ErrorGoal){.accuracy = circumstances.at_rest ? 0 : stage->accuracy,
                     .tolerance = stage->tolerance,
                     .duration = TimeToCount(circumstances.start_time, stage->duration),
                     .damping = may_be_fed ? 0 : rates.least_alpha / hypot(1, rates.least_alpha),
                     .driven = stage->drive_count > 0};
}

Stepping SteppingOfStage(const Problem *problem, const StageSpec *stage, Circumstances circumstances)
{
  const bool conserves_energy =
      circumstances.rates.alpha == 0 && StageIsLeftAlone(stage) && !circumstances.has_callbacks;
  const RunMethod chosen = ChosenMethod(stage, conserves_energy);
  const SteppingMethod *method = &methods[chosen];
  const MidpointSettings solver = SolverSettings(problem, stage, circumstances);
  const Schedule schedule = ScheduleOfStage(stage);
  const bool fixed = stage->dt > 0 || StageHasNoise(stage);
  const bool symplectic = !method->explicit_type && !method->gauss && conserves_energy;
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
                    .control = {.budget.goal = GoalOfStage(stage, circumstances),
                                .grid = ScheduleGrid(&schedule),
                                .steady = symplectic}};
}
