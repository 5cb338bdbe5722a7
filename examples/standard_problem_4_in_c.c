/* muMAG standard problem 4: a permalloy strip reverses in a field. OOMMF gives 138.50 ps. */
#include <midspin.h>

static const char strip[] = "mesh: {cells: [200, 50, 1], cell_size: [2.5e-9, 2.5e-9, 3e-9]}\n"
                            "material: {Ms: 8e5, A: 1.3e-11, alpha: 0.02}\n"
                            "initial: [1, 0.25, 0.1]\n";

int main(int argc, char **argv)
{
  MidspinSimulation simulation;
  double t;
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(MidspinSimulationCreateFromText(PETSC_COMM_WORLD, strip, NULL, &simulation));
  PetscCall(MidspinSimulationRunStage(simulation, "{type: relax}"));
  PetscCall(
      MidspinSimulationRunStage(simulation, "{type: run, duration: 1e-9, B: [-24.6e-3, 4.3e-3, 0], until: mx < 0}"));
  PetscCall(MidspinSimulationGetTime(simulation, &t));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "mx first crosses 0 at %.2f ps\n", t * 1e12));
  PetscCall(MidspinSimulationDestroy(&simulation));
  PetscCall(PetscFinalize());
  return 0;
}
