#include "run/evolver.h"

#include "integrate/explicit.h"
#include "integrate/step_control.h"
#include "magnet/dynamics.h"

typedef struct {
  TSRKType explicit_type; /* NULL for a midpoint method */
  Truncation truncation;  /* of an explicit method: the first term in which its step differs from exp(z) */
  int explicit_vectors;
  int order, substeps; /* of a midpoint method */
  bool classical;
  bool adaptive; /* it can estimate its error */
} Method;

static const Method methods[] = {
    [RUN_SPHERICAL_MIDPOINT] = {.order = 2, .substeps = 1, .adaptive = true},
    [RUN_CLASSICAL_MIDPOINT] = {.order = 2, .substeps = 1, .classical = true, .adaptive = true},
    [RUN_SPHERICAL_MIDPOINT_4] = {.order = 4, .substeps = 5},
    [RUN_SPHERICAL_MIDPOINT_6] = {.order = 6, .substeps = 9},
    [RUN_HEUN] = {.explicit_type = TSRK2A, .explicit_vectors = 6, .truncation = {2, 1.0 / 6}, .adaptive = true},
    [RUN_RK4] = {.explicit_type = TSRK4, .explicit_vectors = 10, .truncation = {4, 1.0 / 120}},
    [RUN_RK45] = {.explicit_type = TSRK5F,
                  .explicit_vectors = 14,
                  .truncation = {5, 1.0 / 720 - 1.0 / 2080},
                  .adaptive = true},
};

struct Evolver {
  const Method *method;
  Dynamics *dynamics;
  Stepper *stepper; /* one of these two */
  Explicit *explicit_method;
  StepControl control;
};

PetscErrorCode EvolverCheckStage(const Problem *problem, const StageSpec *stage)
{
  PetscCheck(methods[stage->method].adaptive || stage->dt > 0, problem->comm, PETSC_ERR_USER_INPUT,
             "%s: this method has no error estimate, so the stage needs a dt", ProblemOrigin(problem, &stage->method));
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

static double HistoryBytesPerSite(int depth)
{
  return depth > 0 ? 3 * (sizeof(double) + (depth - 1.0) * sizeof(float)) : 0;
}

double EvolverBytesPerSite(const Problem *problem, const StageSpec *stage)
{
  const Method *method = &methods[stage->method];
  const double field = 3 * sizeof(double), history = HistoryBytesPerSite(PredictorDepth(problem, stage));
  if (method->explicit_type) return method->explicit_vectors * field + HistoryBytesPerSite(ExplicitHistoryDepth(stage));
  const double newton = 3 * field, preconditioner = 16 * sizeof(float);
  const double composition = method->substeps > 1 ? field : 0;
  return newton + preconditioner + composition + (method->substeps + problem->demag) * history;
}

/* Damping forgets solver error, and noise drowns it. With neither, it adds up to a drift of the energy, so the
   tolerance falls with alpha. The relative tolerance keeps slow and small motions as exact as fast ones. */
static MidpointSettings DefaultTolerances(const StageSpec *stage, MagnetRates rates)
{
  if (StageHasNoise(stage) && rates.least_alpha > 0) {
    return (MidpointSettings){.tolerance = 1e-3,
                              .relative_tolerance = 1e-3 * fmin(fmax(10 * rates.least_alpha, 0.01), 1)};
  }
  const double share = fmin(rates.least_alpha / 0.01, 1);
  return (MidpointSettings){.tolerance = fmax(5e-7 * share, 3e-11), .relative_tolerance = fmax(3e-4 * share, 3e-9)};
}

static PetscErrorCode CreateStepper(Simulation *simulation, MagnetRates rates, Evolver *self)
{
  const StageSpec *stage = simulation->stage;
  const Method *method = &methods[stage->method];
  PetscCheck(method->order == 2 || rates.alpha == 0, simulation->problem->comm, PETSC_ERR_USER_INPUT,
             "%s: a method of order %d steps backwards in time, so it needs alpha = 0, not %g",
             ProblemOrigin(simulation->problem, &stage->method), method->order, rates.alpha);
  PetscCall(DynamicsCreate(simulation->magnet, PredictorDepth(simulation->problem, stage), &self->dynamics));
  const SpinSystem system = DynamicsSystem(self->dynamics);
  StepperSettings settings = {.geometry = method->classical ? GeometryFlat() : GeometrySphere(),
                              .order = method->order,
                              .solver = DefaultTolerances(stage, rates),
                              .predictor_depth = PredictorDepth(simulation->problem, stage),
                              .predictor_type = PETSC_FLOAT};
  settings.solver.refuse_long_steps = true;
  settings.solver.stiffness = simulation->magnet->demag ? 0 : rates.spin_wave;
  PetscCall(StepperCreate(&system, &settings, simulation->state, &self->stepper));
  return PETSC_SUCCESS;
}

static PetscErrorCode CreateExplicit(Simulation *simulation, MagnetRates rates, Evolver *self)
{
  const StageSpec *stage = simulation->stage;
  PetscCall(DynamicsCreate(simulation->magnet, 0, &self->dynamics));
  const SpinSystem system = DynamicsSystem(self->dynamics);
  const ExplicitSettings settings = {.type = methods[stage->method].explicit_type,
                                     .tolerance = stage->dt > 0 || StageHasNoise(stage) ? 0 : stage->tolerance,
                                     .evaluation_error = 0.01 * DefaultTolerances(stage, rates).tolerance,
                                     .history_depth = ExplicitHistoryDepth(stage)};
  PetscCall(ExplicitCreate(&system, settings, simulation->state, &self->explicit_method));
  return PETSC_SUCCESS;
}

/* A magnet at rest would let the step grow until it strode over a pulse. */
static double LongestStep(const StageSpec *stage)
{
  if (stage->max_dt > 0) return stage->max_dt;
  const unsigned variables = VectorValueVariables(&stage->B) | VectorValueVariables(&stage->H) |
                             VectorValueVariables(&stage->zhang_li.current_density) |
                             ScalarValueVariables(&stage->slonczewski.current_density) |
                             VectorValueVariables(&stage->spin_orbit.current_density);
  return variables & FORMULA_TIME ? stage->duration / 2000 : INFINITY;
}

PetscErrorCode EvolverCreate(Simulation *simulation, MagnetRates rates, Evolver **evolver)
{
  const StageSpec *stage = simulation->stage;
  PetscCall(PetscNew(evolver));
  (*evolver)->method = &methods[stage->method];
  (*evolver)->control = (StepControl){.tolerance = stage->tolerance, .max_dt = LongestStep(stage)};
  return (methods[stage->method].explicit_type ? CreateExplicit : CreateStepper)(simulation, rates, *evolver);
}

PetscErrorCode EvolverDestroy(Evolver **evolver)
{
  if (!*evolver) return PETSC_SUCCESS;
  PetscCall(StepperDestroy(&(*evolver)->stepper));
  PetscCall(ExplicitDestroy(&(*evolver)->explicit_method));
  PetscCall(DynamicsDestroy(&(*evolver)->dynamics));
  PetscCall(PetscFree(*evolver));
  return PETSC_SUCCESS;
}

void EvolverSetFirstStep(Evolver *evolver, double dt)
{
  evolver->control.next_dt = dt;
}

PetscErrorCode EvolverStepFixed(Evolver *evolver, double dt, double *time)
{
  if (evolver->stepper) return StepControlFixed(&evolver->control, evolver->stepper, dt, time);
  double taken, next_dt;
  PetscCall(ExplicitStep(evolver->explicit_method, *time, dt, &taken, &next_dt));
  *time += taken;
  return PETSC_SUCCESS;
}

PetscErrorCode EvolverStepAdaptive(Evolver *evolver, double limit, double *time)
{
  StepControl *control = &evolver->control;
  if (evolver->stepper) return StepControlAdaptive(control, evolver->stepper, limit, time);
  const double remaining = limit - *time, dt = StepControlTowards(control, remaining);
  double taken;
  PetscCall(ExplicitStep(evolver->explicit_method, *time, dt, &taken, &control->next_dt));
  control->rejected += taken < dt;
  *time = taken == remaining ? limit : *time + taken;
  return PETSC_SUCCESS;
}

double EvolverDemagTolerance(const Evolver *evolver)
{
  return DynamicsDemagTolerance(evolver->dynamics);
}

const Extrapolator *EvolverHistory(const Evolver *evolver)
{
  return evolver->stepper ? StepperHistory(evolver->stepper) : ExplicitHistory(evolver->explicit_method);
}

Truncation EvolverTruncation(const Evolver *evolver)
{
  return evolver->stepper ? StepperTruncation(evolver->stepper) : evolver->method->truncation;
}

void EvolverCount(const Evolver *evolver, StageRecord *record)
{
  const MidpointCounts counts = evolver->stepper ? StepperSolver(evolver->stepper)->counts : (MidpointCounts){0};
  record->newton_iterations = (double)counts.newton_iterations;
  record->linear_iterations = (double)counts.linear_iterations;
  record->sweeps = (double)DynamicsSweeps(evolver->dynamics);
  record->split_steps = (double)evolver->control.splits;
  record->rejected_steps = (double)evolver->control.rejected;
}

PetscErrorCode EvolverVisit(Evolver *evolver, StateVisitor *visitor)
{
  PetscCall(StepControlVisit(&evolver->control, visitor));
  PetscCall(DynamicsVisit(evolver->dynamics, visitor));
  return evolver->stepper ? StepperVisit(evolver->stepper, visitor) : ExplicitVisit(evolver->explicit_method, visitor);
}
