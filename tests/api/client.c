/* usage: api_client DIRECTORY PROBLEM STAGE..., with the problem and each stage as text. */
#include <midspin.h>

int main(int argc, char **argv)
{
  MidspinSimulation simulation;
  PetscCall(PetscInitializeNoArguments());
  PetscCheck(argc > 2, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "too few arguments");
  PetscCall(MidspinSimulationCreateFromText(PETSC_COMM_WORLD, argv[2], NULL, &simulation));
  PetscCall(MidspinSimulationSetOutput(simulation, argv[1], 0));
  for (int k = 3; k < argc; k++) PetscCall(MidspinSimulationRunStage(simulation, argv[k]));
  PetscCall(MidspinSimulationDestroy(&simulation));
  PetscCall(PetscFinalize());
  return 0;
}
