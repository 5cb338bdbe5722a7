/* The life of a simulation, and the upkeep of its magnet. stage.c has the life of a stage. */
#include "simulation/simulation.h"

#include <petscsnes.h>
#include <stdlib.h>

#include "model/initial.h"
#include "model/survey.h"
#include "problem/option_checks.h"
#include "simulation/evolver.h"
#include "simulation/stage.h"

static PetscErrorCode DropWorkArrays(void *context)
{
  Simulation *self = context;
  self->magnet = NULL;
  PetscCall(EvolverDestroy(&self->evolver));
  return ObserverDestroy(&self->observer);
}

PetscErrorCode SimulationCreate(MPI_Comm comm, PetscOptions options, Simulation **simulation)
{
  PetscCall(PetscNew(simulation));
  Simulation *self = *simulation;
  self->options = options;
  self->assembler = (Assembler){.on_new_vacuum = DropWorkArrays, .context = self};
  self->idle_stages[0].name = "";
  self->stage = self->idle_stages;
  PetscCallMPI(MPI_Comm_dup(comm, &self->comm));
  return PETSC_SUCCESS;
}

PetscErrorCode SimulationDestroy(Simulation **simulation)
{
  Simulation *self = *simulation;
  if (!self) return PETSC_SUCCESS;
  if (self->runner) PetscCall(SimulationAbandonStage(self));
  PetscCall(DropWorkArrays(self));
  PetscCall(AssemblerClear(&self->assembler));
  ColumnsRelease(&self->columns);
  free(self->state);
  PetscCall(ModelDestroy(&self->model));
  PetscCall(ParametersRelease(&self->parameters));
  PetscCall(ProblemDestroy(&self->problem));
  if (self->options) PetscCall(PetscOptionsDestroy(&self->options));
  PetscCallMPI(MPI_Comm_free(&self->comm));
  return PetscFree(*simulation);
}

PetscErrorCode SimulationEnter(const Simulation *simulation)
{
  return simulation->options ? PetscOptionsPush(simulation->options) : PETSC_SUCCESS;
}

PetscErrorCode SimulationLeave(const Simulation *simulation)
{
  return simulation->options ? PetscOptionsPop() : PETSC_SUCCESS;
}

PetscErrorCode SimulationRead(Simulation *simulation, ProblemSource source)
{
  source.comm = simulation->comm;
  PetscCall(ProblemLoad(&source, &simulation->problem));
  return OptionsCheckSpelling(simulation->problem);
}

static PetscErrorCode CheckKeys(const Simulation *simulation, const StageSpec *stage)
{
  const StageKind *kind = StageKindOf(stage);
  return kind->check ? kind->check(simulation->problem, stage) : PETSC_SUCCESS;
}

PetscErrorCode SimulationCheckStage(Simulation *simulation, const StageSpec *stage)
{
  PetscCall(CheckKeys(simulation, stage));
  PetscCall(MaterialCheckArrays(ModelLayout(simulation->model), &stage->material));
  return SurveyStageFiles(simulation->problem, ModelShape(simulation->model), stage);
}

static PetscErrorCode TrySolverOptions(MPI_Comm comm)
{
  SNES trial;
  PetscCall(SNESCreate(comm, &trial));
  const PetscErrorCode error = SNESSetFromOptions(trial);
  PetscCall(SNESDestroy(&trial));
  return error;
}

PetscErrorCode SimulationPlan(Simulation *simulation)
{
  const Problem *problem = simulation->problem;
  for (int k = 0; k < problem->stage_count; k++) PetscCall(CheckKeys(simulation, &problem->stages[k]));
  PetscCall(TrySolverOptions(simulation->comm));
  PetscCall(ModelCreate(problem, &simulation->model));
  simulation->assembler.model = simulation->model;
  PetscCall(ColumnsPlan(simulation));
  for (int k = 0; k < problem->stage_count; k++) {
    PetscCall(ConditionBegin(simulation, &problem->stages[k]));
    PetscCall(ConditionEnd(&simulation->until));
  }
  return PETSC_SUCCESS;
}

/* Works on a copy, since the initial state may turn out to be bad. */
static PetscErrorCode FitState(Simulation *self)
{
  const size_t count = 3 * (size_t)self->lattice->size;
  double *fitted;
  PetscCall(AllocateAligned(count, sizeof *fitted, &fitted));
  PetscCall(PetscArraycpy(fitted, self->state, count));
  const PetscErrorCode error = InitialStateComplete(ModelLayout(self->model), &self->assembler.magnet->Ms, fitted);
  if (!error) PetscCall(PetscArraycpy(self->state, fitted, count));
  free(fitted);
  return error;
}

/* The observer's weights depend only on where the vacuum is. */
PetscErrorCode SimulationFitToMagnet(Simulation *simulation)
{
  PetscCall(FitState(simulation));
  if (simulation->magnet) return PETSC_SUCCESS;
  simulation->magnet = simulation->assembler.magnet;
  return ObserverCreate(simulation->magnet, simulation->problem->lattice.vacancies > 0, &simulation->observer);
}

PetscErrorCode SimulationUseStage(Simulation *simulation, const StageSpec *stage, double start_time)
{
  simulation->columns.current = false;
  PetscCall(AssemblerUpdateAt(&simulation->assembler, stage, start_time, fmax(start_time, simulation->time)));
  if (!simulation->magnet) PetscCall(SimulationFitToMagnet(simulation));
  simulation->lacks_terms = false;
  simulation->stage = stage;
  simulation->stage_start = start_time;
  return PETSC_SUCCESS;
}

/* Samples all that the stages will, so that a bad value shows before any work. The state follows their Ms, which checks
   the initial state of the cells that a later stage makes magnetic. */
static PetscErrorCode TryStages(Simulation *self)
{
  const Problem *problem = self->problem;
  bool had_own_material = true;
  double time = 0;
  for (const StageSpec *stage = problem->stages; stage < problem->stages + problem->stage_count; stage++) {
    if (had_own_material || stage->material.given || stage->has_torque || SurveyImposesPattern(stage))
      PetscCall(SimulationUseStage(self, stage, time));
    had_own_material = stage->material.given;
    time += stage->duration * (double)StagePointCount(stage);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode SimulationSetUp(Simulation *simulation)
{
  const Problem *problem = simulation->problem;
  if (!ModelLattice(simulation->model)) PetscCall(ModelDistribute(simulation->model, INFINITY));
  simulation->lattice = ModelLattice(simulation->model);
  PetscCall(MaterialCheckArrays(ModelLayout(simulation->model), &problem->material));
  const size_t count = 3 * (size_t)simulation->lattice->size;
  PetscCall(AllocateAligned(count, sizeof(double), &simulation->state));
  PetscCall(problem->stage_count > 0 ? TryStages(simulation)
                                     : SimulationUseStage(simulation, simulation->idle_stages, 0));
  if (ModelStagesSetMs(simulation->model)) {
    PetscCall(DropWorkArrays(simulation));
    PetscCall(PetscArrayzero(simulation->state, count));
  }
  PetscCall(ModelCreateDemag(simulation->model));
  RestBegin(&simulation->rest, problem, problem->initial.m.file || problem->initial.m.array);
  if (problem->stage_count > 0) simulation->idle_stages[0].material = problem->stages[0].material;
  return SimulationUseStage(simulation, simulation->idle_stages, 0);
}

PetscErrorCode SimulationNoteNewState(Simulation *simulation, bool from_data)
{
  simulation->columns.current = false;
  RestBegin(&simulation->rest, simulation->problem, from_data);
  return EvolverDestroy(&simulation->evolver);
}

/* A material that varies has the most extreme rates of times that are spread over the stage. A value that is bad at
   one of them is for the steps to report, if they get there. */
static PetscErrorCode FindRates(Simulation *self)
{
  enum { SAMPLES = 32 };
  const double golden = 0.6180339887498949, length = self->stage->duration * (double)StagePointCount(self->stage);
  Magnet *magnet = self->magnet;
  MagnetRates *rates = &self->rates;
  PetscCall(MagnetGetRates(magnet, rates));
  for (int k = 1; k <= SAMPLES && magnet->follow_time; k++) {
    PetscCall(ErrorCaptureBegin());
    const PetscErrorCode error = MagnetSetTime(magnet, self->stage_start + fmod(k * golden, 1) * length);
    PetscCall(ErrorCaptureEnd());
    if (error) continue;
    MagnetRates then;
    PetscCall(MagnetGetRates(magnet, &then));
    *rates = (MagnetRates){fmax(rates->gamma, then.gamma), fmax(rates->alpha, then.alpha),
                           fmin(rates->least_alpha, then.least_alpha), fmax(rates->spin_wave, then.spin_wave),
                           fmax(rates->diffusion, then.diffusion)};
  }
  return magnet->follow_time ? MagnetSetTime(magnet, self->time) : PETSC_SUCCESS;
}

PetscErrorCode SimulationGetRates(Simulation *simulation, MagnetRates *rates)
{
  const PetscInt64 changes = simulation->assembler.term_changes + simulation->assembler.mobility_changes;
  if (simulation->rates_found_at != changes) PetscCall(FindRates(simulation));
  simulation->rates_found_at = changes;
  *rates = simulation->rates;
  return PETSC_SUCCESS;
}
