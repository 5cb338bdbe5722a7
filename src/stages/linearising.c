#include "stages/linearising.h"

#include <stdlib.h>

#include "base/constants.h"
#include "linear/equilibrium.h"
#include "text/words.h"

/* Torques over the default of max_torque. Newton's method aims for the first, since a frequency's error follows it, and
   starts from no more than the last. Above the second, the user hears of it. */
static const double torque_goal = 1e-3, torque_noticed = 10, torque_refused = 1e4;

/* In radians: how far the state may turn, to make up for a rough relaxation, and to follow a spin torque. */
static const double most_turn = 0.01, most_turn_by_torque = 1.2;

static const double degrees = 180 / PI;

static PetscErrorCode RefuseMotion(const Simulation *simulation, const Linearised *linearised, Settling settling)
{
  const char *origin = simulation->stage->origin;
  const double usual = ProblemUsualMaxTorque(simulation->problem);
  REQUIRE(!linearised->has_torque || settling.energy_torque > torque_noticed * usual, simulation->comm, origin,
          "the state is not at equilibrium under the spin torque, which is up to %.3g A/m, and there is no stationary "
          "state near it; lower the current, or let the state settle in a run with this current first",
          settling.first_torque);
  return Refuse(simulation->comm, origin,
                "the state is not at equilibrium: the largest torque is %.3g A/m, where a relaxation leaves %g; put a "
                "relax stage before this one, and give both the same field and material",
                settling.first_torque, usual);
}

static PetscErrorCode Settle(const Simulation *simulation, Linearised *linearised)
{
  const char *name = simulation->stage->name;
  const double usual = ProblemUsualMaxTorque(simulation->problem);
  Settling first, settling;
  PetscCall(EquilibriumSettle(linearised, INFINITY, 0, &first));
  const bool far = first.first_torque > torque_refused * usual, relaxed = first.energy_torque <= torque_noticed * usual;
  const bool follows_current = linearised->has_torque && relaxed;
  if (far && !follows_current) return RefuseMotion(simulation, linearised, first);
  PetscCall(
      EquilibriumSettle(linearised, torque_goal * usual, follows_current ? most_turn_by_torque : most_turn, &settling));
  if (settling.last_torque > torque_noticed * usual) return RefuseMotion(simulation, linearised, settling);
  if (settling.first_torque <= torque_noticed * usual) return PETSC_SUCCESS;
  if (follows_current) {
    return Warn(
        simulation->comm,
        "stage %s: the state is not at equilibrium under the spin torque, so the results are for the stationary "
        "state next to it, in which spins have turned by up to %.2g degrees",
        name, degrees * settling.turn);
  }
  return Warn(
      simulation->comm,
      "stage %s: the state is not quite at equilibrium, with a torque of up to %.3g A/m, so the results are for "
      "the equilibrium %.2g degrees from it; relax first, in the same field, to avoid this",
      name, settling.first_torque, degrees * settling.turn);
}

PetscErrorCode LinearisingBegin(Linearising *self)
{
  Simulation *simulation = self->runner.simulation;
  const StageSpec *stage = simulation->stage;
  PetscCall(MagnetSetTime(simulation->magnet, simulation->time));
  PetscCall(LinearisedCreate(simulation->magnet, simulation->state, simulation->problem->seed, &self->linearised));
  REQUIRE(self->linearised->landscape.free_sites > 0, simulation->comm, stage->origin,
          "no spin can move: all are frozen");
  PetscCall(Settle(simulation, self->linearised));
  if (self->linearised->has_torque) return PETSC_SUCCESS;
  StabilityPhase verdict;
  PetscCall(EquilibriumTest(self->linearised, &verdict));
  REQUIRE(verdict != STABILITY_UNSTABLE, simulation->comm, stage->origin,
          "the state is an equilibrium, but an unstable one: some small change lowers its energy; put a relax stage "
          "before this one, in the same field, and leave its check_stability on");
  if (verdict == STABILITY_STABLE) return PETSC_SUCCESS;
  return Warn(simulation->comm, "stage %s: the test of stability ran out of iterations, so the state may be unstable",
              stage->name);
}

typedef struct {
  const Linearising *self;
  PetscInt64 *filled;
} Rows;

static void FillRow(const void *context, PetscInt64 row, double *values)
{
  const Rows *rows = context;
  memcpy(values, LinearisingRow(rows->self, rows->filled[row]) + 1, (size_t)rows->self->columns.count * sizeof *values);
}

PetscErrorCode LinearisingWriteTable(Linearising *self)
{
  Rows rows = {self, NULL};
  ResultTable table = {self->table_name, self->columns, 0, FillRow, &rows};
  PetscCall(PetscMalloc1(self->point_count * self->rows_of_point, &rows.filled));
  for (PetscInt64 row = 0; row < self->point_count * self->rows_of_point; row++) {
    if (*LinearisingRow(self, row) > 0) rows.filled[table.row_count++] = row;
  }
  const PetscErrorCode error = SimulationWriteTable(self->runner.simulation, &table);
  PetscCall(PetscFree(rows.filled));
  return error;
}

typedef struct {
  const Simulation *simulation;
  Field parts[2];
} Wave;

static PetscErrorCode DrawWave(const void *context, const char *path)
{
  const Wave *wave = context;
  const Lattice *lattice = wave->simulation->lattice;
  return PictureWriteWave(lattice, path, ConstFieldInArray(wave->simulation->state, lattice->size),
                          Const(wave->parts[0]), Const(wave->parts[1]), SimulationPictureSlice(wave->simulation));
}

static PetscErrorCode WriteWave(Simulation *simulation, const char *name, PetscInt64 number, const Wave *wave)
{
  char full[64];
  for (int part = 0; part < 2; part++) {
    PetscCall(PetscSNPrintf(full, sizeof full, "%s_%03" PetscInt64_FMT "_%s", name, number, part ? "im" : "re"));
    PetscCall(SimulationWriteField(simulation, NamedVector(full, "1", Const(wave->parts[part]))));
  }
  PetscCall(PetscSNPrintf(full, sizeof full, "%s_%03" PetscInt64_FMT, name, number));
  return SimulationWritePicture(simulation, &(ResultPicture){full, DrawWave, wave});
}

PetscErrorCode LinearisingWriteWave(Linearising *self, const char *name, PetscInt64 number, Vec wave, double scale)
{
  Simulation *simulation = self->runner.simulation;
  const size_t length = 3 * (size_t)simulation->lattice->size;
  Wave fields = {.simulation = simulation};
  double *values;
  PetscCall(AllocateAligned(2 * length, sizeof *values, &values));
  for (int part = 0; part < 2; part++) {
    fields.parts[part] = FieldInArray(values + (size_t)part * length, simulation->lattice->size);
    PetscCall(LinearisedToField(self->linearised, wave, part, fields.parts[part]));
  }
  for (size_t i = 0; i < 2 * length; i++) values[i] *= scale;
  const PetscErrorCode error = WriteWave(simulation, name, number, &fields);
  free(values);
  return error;
}

static size_t TableSize(const Linearising *self)
{
  return (size_t)(self->point_count * self->rows_of_point) * ((size_t)self->columns.count + 1);
}

/* A point that was under way starts again. */
static PetscErrorCode Visit(StageRunner *runner, StateVisitor *visitor)
{
  Linearising *self = (Linearising *)runner;
  PetscCall(VisitCount(visitor, "stage/points_done", &self->points_done));
  PetscCall(VisitCount(visitor, "stage/solves", &self->solves));
  PetscCall(VisitCount(visitor, "stage/iterations", &self->iterations));
  return visitor->numbers(visitor, "stage/rows", self->rows, TableSize(self));
}

static bool Done(const StageRunner *runner)
{
  return ((const Linearising *)runner)->points_done == ((const Linearising *)runner)->point_count;
}

static PetscErrorCode Finish(StageRunner *runner)
{
  PetscCall(LinearisingWriteTable((Linearising *)runner));
  return SimulationWriteRow(runner->simulation, (RowExtras){.time = runner->simulation->time});
}

static void Count(const StageRunner *runner, StageRecord *record)
{
  const Linearising *self = (const Linearising *)runner;
  record->steps = (double)self->solves;
  record->linear_iterations = (double)self->iterations;
}

PetscErrorCode LinearisingSetUp(Linearising *self, Simulation *simulation)
{
  self->runner.visit = Visit;
  self->runner.done = Done;
  self->runner.finish = Finish;
  self->runner.count = Count;
  self->runner.simulation = simulation;
  return PetscCalloc1(TableSize(self), &self->rows);
}

PetscErrorCode LinearisingRelease(Linearising *self)
{
  PetscCall(LinearisedDestroy(&self->linearised));
  return PetscFree(self->rows);
}

/* A state, two directions and three numbers; and in single precision the minimiser's slopes and stiffness. */
double LinearisingBytesPerSite(void)
{
  return 12 * sizeof(double) + 32 * sizeof(float);
}

double LinearisingSites(const Problem *problem)
{
  const PetscInt *cells = problem->mesh.given ? problem->mesh.cells : problem->lattice.cells;
  return (double)cells[0] * (double)cells[1] * (double)cells[2] *
         (problem->mesh.given ? 1 : problem->lattice.site_count);
}
