/* Regions, a stage's material, fields in space and time, and the refusal of bad values. */
#include "base/constants.h"
#include "model/fixture.h"

#define MESH "mesh: {cells: [6, 5, 1], cell_size: [1e-9, 1e-9, 1e-9]}\ndemag: false\n"
#define EVALUATE "stages: [{type: evaluate}]\n"

static const char layered[] =
    "mesh: {cells: [6, 5, 1], cell_size: [1e-9, 1e-9, 1e-9], origin: [-3e-9, 0, 0], shape: 'y < 4e-9'}\n"
    "demag: false\n"
    "material: {Ms: 8e5, alpha: 'sqrt(1 - y / 4e-9)'}\n"
    "initial: [0, 0, 2]\n"
    "regions:\n"
    "- {where: 'x > 0', material: {Ms: 'sqrt(x) * 1e10', alpha: 2}, initial: [0, -1e-200, 0]}\n"
    "- {where: 'y < 2e-9', material: {alpha: 3, frozen: 1}}\n"
    "- {where: 'x < -2e-9', material: {Ms: 0}}\n"
    "stages:\n"
    "- {type: evaluate}\n"
    "- {type: evaluate, material: {Ms: '(x < 2e-9) * 5e5', Ku1: 1e4}}\n"
    "- {type: evaluate}\n";

static PetscErrorCode CheckPlainStage(const Fixture *fixture)
{
  const Magnet *magnet = fixture->magnet;
  CHECK(magnet->term_count == 0 && magnet->magnetic_sites == 20);
  FOR_EACH_SITE(fixture->lattice, row, i)
  {
    const Vec3 r = RowPosition(fixture->lattice, row, i), m = FixtureSpin(fixture, row, i);
    const bool magnetic = r.y < 4e-9 && r.x > -2e-9;
    CHECK_CLOSE(ScalarRow(&magnet->Ms, row)[i], !magnetic ? 0 : r.x > 0 ? sqrt(r.x) * 1e10 : 8e5, 1e-6);
    CHECK(ScalarRow(&magnet->gamma, row)[i] == (magnetic && r.y > 2e-9 ? 2.211e5 : 0));
    CHECK((ScalarRow(&ModelLayout(fixture->simulation->model)->owner, row)[i] == 1) == (r.x > 0 && r.y > 2e-9));
    CHECK(m.x == 0 && m.y == -(magnetic && r.x > 0) && m.z == (magnetic && r.x < 0));
    if (magnetic)
      CHECK_CLOSE(ScalarRow(&magnet->alpha, row)[i], r.y < 2e-9 ? 3 : r.x > 0 ? 2 : sqrt(1 - r.y / 4e-9), 1e-14);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode TestLayers(void)
{
  Fixture fixture;
  PetscCall(FixtureCreate(PETSC_COMM_WORLD, layered, &fixture));
  const Columns *columns = &fixture.simulation->columns;
  CHECK(columns->term_count == 4 && strcmp(columns->terms[3], "uniaxial") == 0);
  PetscCall(CheckPlainStage(&fixture));

  PetscCall(FixtureEnterStage(&fixture, 1, 0));
  CHECK(fixture.magnet->term_count == 1);
  FOR_EACH_SITE(fixture.lattice, row, i)
  {
    const Vec3 r = RowPosition(fixture.lattice, row, i);
    const bool magnetic = r.y < 4e-9 && r.x < 2e-9;
    CHECK(ScalarRow(&fixture.magnet->Ms, row)[i] == 5e5 * magnetic &&
          Length(FixtureSpin(&fixture, row, i)) == magnetic);
  }

  PetscCall(FixtureEnterStage(&fixture, 2, 0));
  PetscCall(CheckPlainStage(&fixture));
  return FixtureDestroy(&fixture);
}

static PetscErrorCode TestFields(void)
{
  static const char text[] = MESH "material: {Ms: 8e5}\n"
                                  "stages:\n"
                                  "- {type: run, duration: 1e-9, B: ['1 + 1e9*t_stage', '1e8*y', 'sin(1e18*x*t)']}\n"
                                  "- {type: run, duration: 1e-9, H: ['1 + 1e9*x*cos(1e9*t) - 1e18*t_stage*y', 7, 0]}\n";
  const double start = 2e-9, times[] = {2e-9, 2.7e-9, 2.7e-9, 2.1e-9};
  Fixture fixture;
  PetscCall(FixtureCreate(PETSC_COMM_WORLD, text, &fixture));
  for (int stage = 0; stage < 2; stage++) {
    PetscCall(FixtureEnterStage(&fixture, stage, start));
    for (size_t k = 0; k < sizeof times / sizeof times[0]; k++) {
      const double t = 1e9 * times[k], t_stage = t - 1e9 * start;
      PetscCall(MagnetSetTime(fixture.magnet, times[k]));
      FOR_EACH_SITE(fixture.lattice, row, i)
      {
        const Vec3 r = Scale(1e9, RowPosition(fixture.lattice, row, i));
        const Vec3 want = stage == 0 ? Scale(1 / MU0, (Vec3){1 + t_stage, r.y / 10, sin(r.x * t)})
                                     : (Vec3){1 + r.x * cos(t) - t_stage * r.y, 7, 0};
        CHECK_CLOSE(Length(Minus(FixtureField(&fixture, "zeeman", row, i), want)), 0, 1e-13 * Length(want));
      }
    }
  }
  return FixtureDestroy(&fixture);
}

static PetscErrorCode CreateAndStep(const char *text, Fixture *fixture)
{
  PetscCall(FixtureCreate(PETSC_COMM_WORLD, text, fixture));
  PetscCall(MagnetSetTime(fixture->magnet, 2e-9));
  return MagnetBeginStep(fixture->magnet, (StepInfo){.time = 2e-9, .dt = 1e-12});
}

#define IN_MATERIAL(keys) MESH "material: {Ms: 8e5, " keys "}\n" EVALUATE
#define IN_RUN(keys) MESH "material: {Ms: 8e5}\nstages: [{type: run, duration: 1e-8, " keys "}]\n"
#define LAST_CELL "(x > 5e-9 && y > 4e-9)"

/* Most faults lie in the last cell alone, so that only one rank sees them. */
static PetscErrorCode TestRefusals(void)
{
  static const char *const cases[][2] = {
      {IN_MATERIAL("alpha: '-" LAST_CELL "'"),
       "material.alpha: at (5.5e-09, 4.5e-09, 5e-10) m, the value is -1; it must be"},
      {IN_MATERIAL("A: '1e-11 / (1 - " LAST_CELL ")'"), "the value is inf"},
      {IN_MATERIAL("Ku1: 1e4, Ku_axis: [0, 0, '1 - " LAST_CELL "']"),
       "Ku_axis: at (5.5e-09, 4.5e-09, 5e-10) m, the vector is zero"},
      {IN_MATERIAL("Kc1: 1e4, Kc_axis2: ['" LAST_CELL "', 1, 0]"), "45 degrees apart"},
      {MESH "material: {Ms: 8e5}\ninitial: ['1 - " LAST_CELL "', 0, 0]\n" EVALUATE, "the vector is zero"},
      {MESH "material: {Ms: '8e5 * (x > 1)'}\n" EVALUATE, "nothing is magnetic"},
      {"mesh: {cells: [6, 5, 1], cell_size: [1e-9, 1e-9, 1e-9], shape: 'x > 1'}\nmaterial: {Ms: 8e5}\n" EVALUATE,
       "mesh.shape: this is 0 in every cell"},
      {MESH "material: {Ms: 8e5}\nstages: [{type: evaluate}, {type: evaluate, material: {Ms: '-x'}}]", "it must be"},
      {MESH "material: {Ms: 8e5}\nstages: [{type: evaluate}, {type: evaluate, H: ['sqrt(-x)', 0, 0]}]", "nan"},
      {MESH "material: {Ms: 8e5}\ninterlayer: [{J: 1e-3, between: [0, 1]}]\n" EVALUATE, "must lie in the mesh"},
      {MESH "material: {Ms: 8e5}\ninterlayer: [{J: 1e-3, between: [2e-10, 7e-10]}]\n" EVALUATE, "in one layer"},
      {IN_RUN("B: ['sqrt(1e-9 - t)', 0, 0]"), "at t = 2e-09 s"},
      {IN_RUN("B: ['sqrt(1e-9 - t * " LAST_CELL ")', 0, 0]"), "at (5.5e-09, 4.5e-09, 5e-10) m"},
      {IN_RUN("temperature: '300 - 1e12 * t'"), "temperature: the value is -1700.5"},
      {IN_RUN("temperature: '300 - 1e12 * t * " LAST_CELL "'"), "at (5.5e-09, 4.5e-09, 5e-10) m, the value is -1700.5"},
  };
  for (size_t k = 0; k < sizeof cases / sizeof cases[0]; k++) {
    Fixture fixture;
    CHECK_FAILS(CreateAndStep(cases[k][0], &fixture), PETSC_ERR_USER_INPUT, cases[k][1]);
    PetscCall(FixtureDestroy(&fixture));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode Test(void)
{
  PetscCall(TestLayers());
  PetscCall(TestFields());
  return TestRefusals();
}

int main(int argc, char **argv)
{
  return RunTest(argc, argv, Test);
}
