/* MidspinSimulation from C. Under the sanitizers, this also shows that neither success nor failure leaks. */
#include <midspin.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/constants.h"
#include "support/check.h"

enum { CELLS = 7 * 5 };

static const char spins[] =
    "mesh: {cells: [7, 5, 1], cell_size: [3e-9, 3e-9, 3e-9]}\nmaterial: {Ms: 8e5}\ndemag: false\n";
static const char film[] = "mesh: {cells: [7, 5, 1], cell_size: [3e-9, 3e-9, 3e-9]}\n"
                           "material: {Ms: 8e5, A: 1.3e-11, alpha: 0.1}\n"
                           "regions: [{name: end, where: x > 15e-9}]\n"
                           "initial: [1, 0.3, 0.1]\n";
static const char short_run[] = "{type: run, duration: 1e-12, dt: 2e-13}";
static const double gyromagnetic = 2.211e5, H = 1e5;

typedef struct {
  int calls, last_good_call; /* later ones fail on the last rank */
} Counter;

static PetscErrorCode Count(Counter *counter)
{
  int rank, ranks;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  return ++counter->calls > counter->last_good_call && rank == ranks - 1 ? PETSC_ERR_LIB : PETSC_SUCCESS;
}

static PetscErrorCode AlongZ(double t, PetscInt n, const double m[][3], double field[][3], void *counter)
{
  (void)t, (void)m;
  for (PetscInt i = 0; i < n; i++) field[i][2] = H;
  return counter ? Count(counter) : PETSC_SUCCESS;
}

static PetscErrorCode Watch(MidspinSimulation simulation, void *counter)
{
  double energy;
  PetscCall(Count(counter));
  return MidspinSimulationMeasure(simulation, "E_total", &energy);
}

static PetscErrorCode HasTurned(MidspinSimulation simulation, int *holds, void *context)
{
  (void)context;
  double mx;
  PetscCall(MidspinSimulationMeasure(simulation, "mx", &mx));
  *holds = mx < 0;
  return PETSC_SUCCESS;
}

static PetscErrorCode TestTermMonitorAndCondition(void)
{
  MidspinSimulation simulation;
  MidspinOutcome outcome;
  MidspinTable table;
  Counter rows = {0, 100};
  double t;
  PetscCall(MidspinSimulationCreateFromText(PETSC_COMM_WORLD, spins, NULL, &simulation));
  PetscCall(MidspinSimulationAddTerm(simulation, "bias", AlongZ, NULL, NULL, NULL));
  PetscCall(MidspinSimulationAddMonitor(simulation, MIDSPIN_EACH_ROW, Watch, &rows));
  PetscCall(MidspinSimulationSetCondition(simulation, HasTurned, NULL));
  PetscCall(MidspinSimulationRunStage(simulation, "{name: turn, type: run, duration: 1e-9, table_every: 2e-11}"));
  PetscCall(MidspinSimulationGetTime(simulation, &t));
  CHECK_CLOSE(gyromagnetic * H * t, PI / 2, 1e-3);
  PetscCall(MidspinSimulationGetOutcome(simulation, &outcome, NULL));
  PetscCall(MidspinSimulationGetTable(simulation, NULL, &table));
  CHECK(outcome == MIDSPIN_CONDITION_MET && table.row_count == 5 && rows.calls == 5);
  CHECK(strcmp(table.names[2], "my") == 0 && strcmp(table.stages[4], "turn") == 0);
  CHECK_CLOSE(table.values[table.column_count + 2], sin(gyromagnetic * H * 2e-11), 1e-3);
  return MidspinSimulationDestroy(&simulation);
}

/* Two live at once, and one is on each rank by itself. */
static PetscErrorCode TestArrays(void)
{
  MidspinSimulation simulations[2];
  double alpha[CELLS], m[CELLS][3];
  for (int i = 0; i < CELLS; i++) alpha[i] = 0.02 * i;
  PetscCall(MidspinSimulationCreateFromText(PETSC_COMM_WORLD, spins, "-material_Ms 1e6", &simulations[0]));
  PetscCall(MidspinSimulationCreateFromText(PETSC_COMM_SELF, spins, "-snes_atol 1e-12", &simulations[1]));
  for (int k = 0; k < 2; k++) {
    for (int i = 0; i < CELLS; i++) m[i][0] = m[i][2] = 0, m[i][1] = 1 + i;
    PetscCall(MidspinSimulationSetM(simulations[k], MIDSPIN_WHOLE, *m));
    PetscCall(MidspinSimulationLendArray(simulations[k], "a", MIDSPIN_WHOLE, 3, (PetscInt64[]){7, 5, 1}, alpha));
    PetscCall(MidspinSimulationSetMaterial(simulations[k], NULL, "alpha: {array: a}"));
  }
  for (int k = 0; k < 2; k++) {
    PetscCall(
        MidspinSimulationRunStage(simulations[k], "{type: run, duration: 5e-11, H: [0, 0, 1e5], accuracy: 1e-5}"));
    PetscCall(MidspinSimulationGetField(simulations[k], "m", MIDSPIN_WHOLE, *m));
    for (int i = 0; i < CELLS; i++)
      CHECK_CLOSE(m[i][2], tanh(alpha[i] * gyromagnetic * H * 5e-11 / (1 + alpha[i] * alpha[i])), 1e-5);
    PetscCall(MidspinSimulationDestroy(&simulations[k]));
  }
  PetscBool leaked;
  PetscCall(PetscOptionsHasName(NULL, NULL, "-snes_atol", &leaked));
  CHECK(!leaked);
  return PETSC_SUCCESS;
}

static PetscErrorCode TestRefusals(void)
{
  static const char *const stages[][2] = {
      {"{type: run", "midspin:"},
      {"{type: run, duration: 1e-12, B: [sqrt(1e-8 - x) * t + y * sin(t), 0, 0]}", "finite"},
      {"{type: run, duration: 1e-12, until: mq < 0}", "mq"},
      {"{type: run, duration: 1e-12, method: spherical_midpoint_4, material: {Ms: 8e5 * (x > 6e-9)}}", "alpha = 0"},
      {"{type: run, duration: 1e-12, slonczewski: {current_density: 1, polarizer: [x > 6e-9, 0, 0]}}", "direction"},
      {"{type: run, duration: 1e-11, dt: 1e-12, B: [sqrt(5e-12 - t_stage), 0, 0]}", "finite"},
      {"{type: relax, material: {Kc1: 1, Kc_axis1: [1, 1, 0]}}", "orthogonal"}};
  MidspinSimulation simulation;
  double value;
  CHECK_FAILS(MidspinSimulationCreateFromFile(PETSC_COMM_WORLD, "absent.yaml", NULL, &simulation), PETSC_ERR_USER_INPUT,
              "absent.yaml");
  CHECK_FAILS(MidspinSimulationCreateFromText(PETSC_COMM_WORLD, film, "-material_A sqrt(-x)", &simulation),
              PETSC_ERR_USER_INPUT, "material_A");
  CHECK(!simulation);
  PetscCall(MidspinSimulationCreateFromText(PETSC_COMM_WORLD, film, NULL, &simulation));
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(stages); k++) {
    CHECK_FAILS(MidspinSimulationRunStage(simulation, stages[k][0]), PETSC_ERR_USER_INPUT, stages[k][1]);
    PetscCall(MidspinSimulationRunStage(simulation, short_run));
  }
  CHECK_FAILS(MidspinSimulationRunStage(simulation, NULL), PETSC_ERR_USER_INPUT, "NULL");
  CHECK_FAILS(MidspinSimulationRunStage(simulation, "{type: relax, max_iterations: 1}"), PETSC_ERR_NOT_CONVERGED,
              "max_iterations");
  CHECK_FAILS(MidspinSimulationSetMaterial(simulation, "start", "A: 0"), PETSC_ERR_USER_INPUT, "no region");
  CHECK_FAILS(MidspinSimulationSetMaterial(simulation, "end", "{A: 0, Ku1: sqrt(-x)}"), PETSC_ERR_USER_INPUT, "finite");
  CHECK_FAILS(MidspinSimulationSetMFromText(simulation, "[x > 6e-9, 0, 0]"), PETSC_ERR_USER_INPUT, "direction");
  CHECK_FAILS(MidspinSimulationMeasure(simulation, "E", &value), PETSC_ERR_USER_INPUT, "no column");

  Counter monitor = {0, 2}, term = {0, 6};
  PetscCall(MidspinSimulationAddMonitor(simulation, MIDSPIN_EACH_STEP, Watch, &monitor));
  CHECK_FAILS(MidspinSimulationRunStage(simulation, short_run), PETSC_ERR_USER, "a monitor failed");
  PetscCall(MidspinSimulationRemoveMonitor(simulation, Watch, &monitor));
  PetscCall(MidspinSimulationAddTerm(simulation, "bias", AlongZ, NULL, NULL, &term));
  CHECK_FAILS(MidspinSimulationRunStage(simulation, short_run), PETSC_ERR_USER, "the term 'bias' failed");
  PetscCall(MidspinSimulationRemoveTerm(simulation, "bias"));
  PetscCall(MidspinSimulationRunStage(simulation, "{type: relax}"));
  PetscCall(MidspinSimulationMeasure(simulation, "max_torque", &value));
  CHECK(value < 0.01);
  return MidspinSimulationDestroy(&simulation);
}

static PetscErrorCode TestSaving(void)
{
  char directory[] = "api_XXXXXX", path[64];
  int rank;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  CHECK(rank > 0 || mkdtemp(directory));
  PetscCallMPI(MPI_Bcast(directory, sizeof directory, MPI_CHAR, 0, PETSC_COMM_WORLD));
  MidspinSimulation simulation;
  double m[2][3 * CELLS];
  PetscCall(MidspinSimulationCreateFromText(PETSC_COMM_WORLD, film, NULL, &simulation));
  PetscCall(MidspinSimulationSetMaterial(simulation, "end", "Ku1: 1e5"));
  PetscCall(MidspinSimulationRunStage(simulation, short_run));
  PetscCall(MidspinSimulationSave(simulation, directory));
  for (int k = 0; k < 2; k++) {
    PetscCall(MidspinSimulationRunStage(simulation, short_run));
    PetscCall(MidspinSimulationGetField(simulation, "m", MIDSPIN_WHOLE, m[k]));
    PetscCall(MidspinSimulationSetMaterial(simulation, "end", "Ku1: 0"));
    PetscCall(MidspinSimulationRestore(simulation, directory));
  }
  for (int i = 0; i < 3 * CELLS; i++) CHECK(m[0][i] == m[1][i]);
  PetscCall(PetscSNPrintf(path, sizeof path, "%s/checkpoint.h5", directory));
  PetscCallMPI(MPI_Barrier(PETSC_COMM_WORLD));
  CHECK(rank > 0 || (unlink(path) == 0 && rmdir(directory) == 0));
  return MidspinSimulationDestroy(&simulation);
}

/* A triangle of field turns a spin by gamma times its area. Here gamma doubles at the peak. */
static PetscErrorCode TestTableAndTimedMaterial(void)
{
  static const char text[] = "mesh: {cells: [7, 5, 1], cell_size: [3e-9, 3e-9, 3e-9]}\ndata: {peak: {array: rows}}\n"
                             "material: {Ms: 8e5, gamma: '2e5 * (1 + (t > 2e-11))'}\ndemag: false\n"
                             "initial: [1, 0, 0]\n";
  const double rows[3][2] = {{1e-11, 0}, {2e-11, H}, {4e-11, 0}};
  MidspinSimulation simulation;
  double my;
  PetscCall(MidspinSimulationCreate(PETSC_COMM_WORLD, &simulation));
  PetscCall(MidspinSimulationLendArray(simulation, "rows", MIDSPIN_WHOLE, 2, (PetscInt64[]){3, 2}, rows[0]));
  PetscCall(MidspinSimulationLoadText(simulation, text, NULL));
  PetscCall(MidspinSimulationRunStage(simulation, "{type: run, duration: 5e-11, H: [0, 0, peak(t)], accuracy: 1e-5}"));
  PetscCall(MidspinSimulationMeasure(simulation, "my", &my));
  CHECK(fabs(my - sin(H * (2e5 * 0.5e-11 + 4e5 * 1e-11))) < 1e-5);
  return MidspinSimulationDestroy(&simulation);
}

static PetscErrorCode Test(void)
{
  PetscCall(TestTermMonitorAndCondition());
  PetscCall(TestArrays());
  PetscCall(TestTableAndTimedMaterial());
  PetscCall(TestRefusals());
  return TestSaving();
}

int main(int argc, char **argv)
{
  return RunTest(argc, argv, Test);
}
