/* Two small problems with exact answers. Between them they use the transforms, the halos and the solver. */
#include <string.h>

#include "base/constants.h"
#include "program/check_install.h"
#include "simulation/evolver.h"
#include "stages/table.h"

/* SI. The wave runs along (1, 1, 1), and repeats after CHECK_CELLS_OF_RANK cells on each axis. */
static const double cell = 4e-9, Ms = 8e5, A = 1.3e-11, gyromagnetic = 2.211e5, cone = 0.3, dt = 2e-14;
enum { STEPS = 50 };

/* Of the energy, relative; and of m. These steps should leave 2e-7 of the second. */
static const double energy_tolerance = 1e-6, wave_tolerance = 1e-5;

typedef PetscErrorCode Measure(Simulation *simulation, double *error);

PetscInt CheckCubeSide(MPI_Comm comm)
{
  int ranks = 1, parts = 1;
  (void)MPI_Comm_size(comm, &ranks);
  while (parts * parts * parts < ranks) parts++;
  return CHECK_CELLS_OF_RANK * (PetscInt)parts;
}

/* `rest` is the problem's text but for the mesh and the material. */
static PetscErrorCode Solve(MPI_Comm comm, const char *periodic, const char *rest, Measure *measure, double *error)
{
  char text[1024];
  const int side = (int)CheckCubeSide(comm);
  (void)snprintf(text, sizeof text,
                 "mesh: {cells: [%d, %d, %d], cell_size: [%g, %g, %g], periodic: [%s]}\n"
                 "material: {Ms: %g, A: %g, gamma: %g, alpha: 0}\n%s",
                 side, side, side, cell, cell, cell, periodic, Ms, A, gyromagnetic, rest);
  Simulation *simulation;
  PetscCall(SimulationCreate(comm, NULL, &simulation));
  PetscCall(SimulationRead(
      simulation,
      (ProblemSource){.tables = AllRules(), .path = "the known problem", .text = text, .length = strlen(text)}));
  PetscCall(SimulationPlan(simulation));
  PetscCall(SimulationSetUp(simulation));
  PetscCall(SimulationOpenStage(simulation, simulation->problem->stages, 0));
  PetscCall(measure(simulation, error));
  return SimulationDestroy(&simulation);
}

/* A uniform cube has the demag factor 1/3, so E = mu0 Ms^2 V / 6. */
static PetscErrorCode MeasureCube(Simulation *simulation, double *error)
{
  Observation observation;
  PetscCall(ObserverLookAt(&simulation->observer, simulation->state, 0, 0));
  PetscCall(ObserverMeasure(&simulation->observer, false, &observation));
  *error = fabs(observation.total_energy / (MU0 * Ms * observation.moment / 6) - 1);
  return PETSC_SUCCESS;
}

PetscErrorCode CheckDemagOfCube(MPI_Comm comm, double *error)
{
  PetscCall(Solve(comm, "", "initial: [1, 2, 3]\nstages: [{type: evaluate}]", MeasureCube, error));
  PetscCheck(*error < energy_tolerance, comm, PETSC_ERR_NOT_CONVERGED, "the energy is off by %.2g of itself", *error);
  return PETSC_SUCCESS;
}

static double WaveNumber(void)
{
  return 2 * PI / (CHECK_CELLS_OF_RANK * cell);
}

/* On the mesh, omega = gamma (2 A / (mu0 Ms)) cos(cone) times the sum over axes of (2 - 2 cos(k d)) / d^2. */
static Vec3 ExactWave(Vec3 position, double time)
{
  const double curvature = 3 * (2 - 2 * cos(WaveNumber() * cell)) / (cell * cell);
  const double frequency = gyromagnetic * 2 * A / (MU0 * Ms) * cos(cone) * curvature;
  const double phase = WaveNumber() * (position.x + position.y + position.z) + frequency * time;
  return (Vec3){sin(cone) * cos(phase), sin(cone) * sin(phase), cos(cone)};
}

static PetscErrorCode MeasureWave(Simulation *simulation, double *error)
{
  const Lattice *lattice = simulation->lattice;
  for (int step = 0; step < STEPS; step++) PetscCall(EvolverStepFixed(simulation->evolver, dt, &simulation->time));

  const ConstField m = Const(FieldInArray(simulation->state, lattice->size));
  *error = 0;
  for (const Row *row = lattice->rows; row < lattice->rows + lattice->row_count; row++) {
    for (PetscInt i = 0; i < row->count; i++) {
      const double miss = Length(Minus(Load(m, row->start + i), ExactWave(RowPosition(lattice, row, i), STEPS * dt)));
      *error = fmax(*error, isnan(miss) ? INFINITY : miss);
    }
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, error, 1, MPI_DOUBLE, MPI_MAX, lattice->comm));
  return PETSC_SUCCESS;
}

PetscErrorCode CheckSpinWave(MPI_Comm comm, double *error)
{
  char rest[512];
  (void)snprintf(rest, sizeof rest,
                 "constants: {k: %.17g, cone: %g}\ndemag: false\n"
                 "initial: [sin(cone) * cos(k * (x + y + z)), sin(cone) * sin(k * (x + y + z)), cos(cone)]\n"
                 "stages: [{type: run, dt: %g, duration: %g}]",
                 WaveNumber(), cone, dt, STEPS * dt);
  PetscCall(Solve(comm, "x, y, z", rest, MeasureWave, error));
  PetscCheck(*error < wave_tolerance, comm, PETSC_ERR_NOT_CONVERGED, "m is off by %.2g", *error);
  return PETSC_SUCCESS;
}
