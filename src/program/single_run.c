#include "program/single_run.h"

#include "run/footprint.h"

JobSettings JobSettingsOf(const CommandLine *command_line, double start)
{
  const DirectoryMode mode = command_line->resume      ? DIRECTORY_RESUME
                             : command_line->overwrite ? DIRECTORY_OVERWRITE
                                                       : DIRECTORY_NEW;
  return (JobSettings){
      .mode = mode, .start = start, .wall_limit = command_line->wall_limit, .stop_file = command_line->stop_file};
}

PetscErrorCode SingleRunDry(Simulation *simulation, const CommandLine *command_line, int ranks)
{
  int ranks_on_machine;
  double room;
  PetscCall(SimulationPlan(simulation));
  PetscCall(FootprintPrintPartition(simulation->problem, simulation->model, ranks));
  PetscCall(FootprintPrintSizes(simulation->problem, simulation->model, ranks));
  /* With -dry_run_ranks, the job is meant for other machines. */
  if (command_line->dry_run_ranks > 0) return PETSC_SUCCESS;
  PetscCall(FootprintRanksOnMachine(simulation->comm, &ranks_on_machine));
  const bool fits = FootprintCheckMemory(simulation, ranks, ranks_on_machine, &room) == PETSC_SUCCESS;
  return fits ? PETSC_SUCCESS : Warn(simulation->comm, "%s", ErrorMessage());
}

PetscErrorCode SingleRun(Simulation *simulation, JobSettings settings, bool *stopped)
{
  int ranks, ranks_on_machine;
  PetscCallMPI(MPI_Comm_size(simulation->comm, &ranks));
  PetscCall(SimulationPlan(simulation));
  PetscCall(FootprintRanksOnMachine(simulation->comm, &ranks_on_machine));
  PetscCall(FootprintDistribute(simulation, ranks_on_machine));
  PetscCall(FootprintPrintPartition(simulation->problem, simulation->model, ranks));
  return JobRun(simulation, settings, stopped);
}
