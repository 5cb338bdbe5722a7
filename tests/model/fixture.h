/* The magnet and first state of a problem's text, for the tests of the model and its terms. */
#ifndef MIDSPIN_TESTS_MODEL_FIXTURE_H
#define MIDSPIN_TESTS_MODEL_FIXTURE_H

#include <stdlib.h>

#include "lattice/halo.h"
#include "magnet/demag_field.h"
#include "simulation/simulation.h"
#include "stages/table.h"
#include "support/check.h"

/* NOLINTBEGIN(bugprone-macro-parentheses): `row` and `i` are names to declare. */
#define FOR_EACH_SITE(lattice, row, i)                                                                                 \
  for (const Row *row = (lattice)->rows; row < (lattice)->rows + (lattice)->row_count; row++)                          \
    for (PetscInt i = 0; i < row->count; i++)
/* NOLINTEND(bugprone-macro-parentheses) */

typedef struct {
  Simulation *simulation;
  const Problem *problem;
  const Lattice *lattice;
  Magnet *magnet;
  double *state;
} Fixture;

static inline PetscErrorCode FixtureEnterStage(Fixture *fixture, int stage, double start_time)
{
  PetscCall(SimulationUseStage(fixture->simulation, &fixture->problem->stages[stage], start_time));
  fixture->magnet = fixture->simulation->magnet;
  return MagnetSetTime(fixture->magnet, start_time);
}

/* Enters the first stage. */
static inline PetscErrorCode FixtureCreate(MPI_Comm comm, const char *text, Fixture *fixture)
{
  *fixture = (Fixture){0};
  PetscCall(SimulationCreate(comm, NULL, &fixture->simulation));
  Simulation *simulation = fixture->simulation;
  PetscCall(SimulationRead(
      simulation, (ProblemSource){.tables = AllRules(), .path = "test.yaml", .text = text, .length = strlen(text)}));
  PetscCall(SimulationPlan(simulation));
  PetscCall(SimulationSetUp(simulation));
  *fixture = (Fixture){.simulation = simulation,
                       .problem = simulation->problem,
                       .lattice = simulation->lattice,
                       .state = simulation->state};
  return FixtureEnterStage(fixture, 0, 0);
}

static inline PetscErrorCode FixtureDestroy(Fixture *fixture)
{
  return SimulationDestroy(&fixture->simulation);
}

static inline Vec3 FixtureSpin(const Fixture *fixture, const Row *row, PetscInt i)
{
  return Load(ConstFieldInArray(fixture->state, fixture->lattice->size), row->start + i);
}

/* Makes `state` the point at which the terms are evaluated. */
static inline PetscErrorCode FixturePlace(const Fixture *fixture, const double *state)
{
  const Magnet *magnet = fixture->magnet;
  FieldCopy(ConstFieldInArray(state, fixture->lattice->size), magnet->point, fixture->lattice->size);
  PetscCall(HaloExchange(fixture->lattice, magnet->point));
  if (magnet->demag) PetscCall(DemagFieldUpdate(magnet->demag, Const(magnet->point), 0));
  return PETSC_SUCCESS;
}

static inline ConstField FixtureRowField(const Fixture *fixture, const Term *term, const Row *row, RowBuffer *buffer)
{
  FieldZero(InBuffer(buffer), row->length);
  term->type->add_field(term, row, Const(fixture->magnet->point), InBuffer(buffer));
  return Const(InBuffer(buffer));
}

static inline Vec3 FixtureField(const Fixture *fixture, const char *term, const Row *row, PetscInt i)
{
  RowBuffer buffer;
  return Load(FixtureRowField(fixture, MagnetFindTerm(fixture->magnet, term), row, &buffer), i);
}

static inline PetscErrorCode SumOverRanks(double *values, int count)
{
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, MPI_SUM, PETSC_COMM_WORLD));
  return PETSC_SUCCESS;
}

#endif
