/* The life of a stage, whatever its type. */
#include "simulation/stage.h"

#include "magnet/demag_field.h"
#include "simulation/evolver.h"
#include "terms/end_charges.h"

/* Past about this angle between neighbours, in degrees, the exchange energy is in error by 2% and walls start to pin.
 */
static const double coarse_angle = 30;

PetscErrorCode SimulationOpenStage(Simulation *simulation, const StageSpec *stage, double start_time)
{
  PetscCall(StageCheckDriveCount(stage));
  PetscCall(SimulationUseStage(simulation, stage, start_time));
  PetscCall(ColumnsInclude(simulation, stage));
  PetscCall(ConditionBegin(simulation, stage));
  simulation->record = simulation->earlier = (StageRecord){0};
  simulation->columns.extras = (RowExtras){0};
  simulation->columns.warned_of_coarse_cells = false;
  Term *demag = simulation->magnet->demag;
  if (demag) DemagFieldResetCount(demag);
  if (!StageIs(stage, STAGE_EVOLVES)) {
    PetscCall(EvolverDestroy(&simulation->evolver));
    if (demag) PetscCall(DemagFieldForget(demag));
  }
  return StageKindOf(stage)->create(simulation, &simulation->runner);
}

PetscErrorCode SimulationStartStage(Simulation *simulation)
{
  simulation->tracker.warned = 0;
  PetscCall(EndChargesReview(simulation->problem, simulation->magnet, simulation->state, &simulation->warned_of_ends));
  return simulation->runner->start ? simulation->runner->start(simulation->runner) : PETSC_SUCCESS;
}

bool SimulationStageIsDone(const Simulation *simulation)
{
  const StageRunner *runner = simulation->runner;
  return runner->ended_early || !runner->done || runner->done(runner);
}

PetscErrorCode SimulationAdvance(Simulation *simulation)
{
  simulation->columns.current = false;
  return simulation->runner->advance(simulation->runner);
}

PetscErrorCode SimulationCutStage(Simulation *simulation)
{
  if (SimulationStageIsDone(simulation)) return PETSC_SUCCESS;
  simulation->runner->ended_early = true;
  return simulation->runner->cut ? simulation->runner->cut(simulation->runner) : PETSC_SUCCESS;
}

void SimulationCount(Simulation *simulation)
{
  StageRecord *record = &simulation->record;
  const StageRecord *earlier = &simulation->earlier;
  *record = (StageRecord){.wall_seconds = record->wall_seconds, .ended_early = (double)simulation->runner->ended_early};
  if (simulation->runner->count) simulation->runner->count(simulation->runner, record);
  record->demag_evaluations = (double)MagnetDemagEvaluations(simulation->magnet) + earlier->demag_evaluations;
  record->newton_iterations += earlier->newton_iterations;
  record->linear_iterations += earlier->linear_iterations;
  record->chebyshev_iterations += earlier->chebyshev_iterations;
  record->split_steps += earlier->split_steps;
  record->rejected_steps += earlier->rejected_steps;
  record->forced_steps += earlier->forced_steps;
}

static PetscErrorCode WarnOfRecord(MPI_Comm comm, const char *name, const StageRecord *record)
{
  if (record->undecided_checks > 0) {
    PetscCall(
        Warn(comm,
             "stage %s: the test of stability ran out of iterations %.0f time(s), so the state is an equilibrium "
             "but may not be a minimum; to be sure, disturb it with a short run at a low temperature and relax again",
             name, record->undecided_checks));
  }
  if (record->failed_escapes > 0) {
    PetscCall(Warn(comm,
                   "stage %s: an equilibrium was unstable %.0f time(s), but no step from it lowered the energy, so the "
                   "state may not be a minimum; start from a slightly tilted state",
                   name, record->failed_escapes));
  }
  if (record->split_steps > 0) {
    PetscCall(Warn(comm,
                   "stage %s: %.0f of %.0f steps were split, since a whole one could not be solved; a shorter dt "
                   "would keep the run symplectic",
                   name, record->split_steps, record->steps));
  }
  if (record->forced_steps > 0) {
    PetscCall(Warn(comm,
                   "stage %s: %.0f of %.0f steps were taken though their error was over its bound, so the result may "
                   "be less accurate than was asked; compare it with a run that has a short dt",
                   name, record->forced_steps, record->steps));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode SimulationFinishStage(Simulation *simulation)
{
  if (simulation->runner->finish) PetscCall(simulation->runner->finish(simulation->runner));
  SimulationCount(simulation);
  return WarnOfRecord(simulation->comm, simulation->stage->name, &simulation->record);
}

static PetscErrorCode ReleaseRunner(Simulation *simulation)
{
  if (simulation->runner && simulation->runner->release) PetscCall(simulation->runner->release(simulation->runner));
  PetscCall(PetscFree(simulation->runner));
  return ConditionEnd(&simulation->until);
}

PetscErrorCode SimulationCloseStage(Simulation *simulation)
{
  const bool ended_early = simulation->runner->ended_early;
  const bool whole = !ended_early && !simulation->stage->until && simulation->assembler.callback_count == 0;
  PetscCall(ReleaseRunner(simulation));
  RestFollow(&simulation->rest, simulation->problem, simulation->stage, whole);
  return ended_early ? EvolverDestroy(&simulation->evolver) : EvolverEndStage(simulation->evolver);
}

/* A failure may have left a solver half way through a step. One that comes before the stage has a runner has not. */
PetscErrorCode SimulationAbandonStage(Simulation *simulation)
{
  const bool had_runner = simulation->runner != NULL;
  PetscCall(ReleaseRunner(simulation));
  if (!had_runner) return PETSC_SUCCESS;
  simulation->columns.current = false;
  simulation->rest.at_rest = false;
  return EvolverDestroy(&simulation->evolver);
}

PetscErrorCode SimulationWriteRow(Simulation *simulation, RowExtras extras)
{
  Columns *columns = &simulation->columns;
  PetscCall(ColumnsMeasure(simulation, extras));
  const double angle = columns->observation.max_angle;
  if (simulation->listener.row) PetscCall(simulation->listener.row(simulation->listener.context));
  if (angle <= coarse_angle || columns->warned_of_coarse_cells) return PETSC_SUCCESS;
  columns->warned_of_coarse_cells = true;
  return Warn(
      simulation->comm,
      "stage %s: neighbouring cells are at an angle of %.0f degrees at t = %.4g s; above %.0f, the cells are too "
      "coarse for this state",
      simulation->stage->name, angle, extras.time, coarse_angle);
}
