/* The terms of a MidspinSimulation, between its stages. */
#include <midspin_script.h>
#include <stdlib.h>

#include "api/handle.h"
#include "lattice/box_array.h"
#include "magnet/term_sums.h"

static PetscErrorCode UseStage(Simulation *simulation, const StageSpec *stage)
{
  Undo undo;
  PetscCall(SimulationCheckStage(simulation, stage));
  PetscCall(UndoPrepare(simulation, stage->material.Ms.given, &undo));
  return UndoIfFailed(simulation, &undo, SimulationUseStage(simulation, stage, simulation->time));
}

static PetscErrorCode Impose(MidspinSimulation handle, const char *text)
{
  Simulation *simulation = handle->simulation;
  const ProblemSource source = SourceOfText(handle, text);
  Problem *amendment;
  PetscCall(ProblemAmend(simulation->problem, AMEND_STAGE, &source, handle->stage_count, &amendment));
  const PetscErrorCode error = UseStage(simulation, amendment->stages);
  PetscCall(ProblemDestroy(error ? &amendment : &handle->last_stage));
  if (error) return error;
  handle->last_stage = amendment;
  handle->own_stage = 0;
  return ColumnsInclude(simulation, amendment->stages);
}

PetscErrorCode MidspinSimulationImpose(MidspinSimulation simulation, const char *text)
{
  COLLECTIVE_CALL(simulation, CALL_CHANGES, DigestAddText(0, text), NEEDS(text), Impose(simulation, text));
}

static PetscErrorCode SumTerms(Simulation *simulation, MidspinSum sum, const char *terms, double *values)
{
  const Lattice *lattice = simulation->lattice;
  double *work;
  PetscCall(ObserverLookAt(&simulation->observer, simulation->state, simulation->time, 0));
  PetscCall(AllocateAligned(3 * (size_t)lattice->size, sizeof *work, &work));
  const Field field = FieldInArray(work, lattice->size);
  Components components = ComponentsOf(Const(field));
  if (sum == MIDSPIN_SUM_FIELD) {
    TermsAddField(simulation->magnet, terms, field);
  } else if (sum == MIDSPIN_SUM_DENSITY) {
    TermsAddDensity(simulation->magnet, terms, work);
    components.count = 1;
  } else {
    TermsTorque(simulation->magnet, terms, sum == MIDSPIN_SUM_TORQUE, field);
  }
  BoxArrayPack(lattice, components, lattice->box, values);
  free(work);
  return PETSC_SUCCESS;
}

PetscErrorCode MidspinSimulationSumTerms(MidspinSimulation simulation, MidspinSum sum, const char *terms,
                                         double *values)
{
  COLLECTIVE_CALL(simulation, CALL_READS, DigestAddText(sum, terms), NEEDS(values),
                  SumTerms(simulation->simulation, sum, terms, values));
}
