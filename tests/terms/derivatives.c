/* For every term, on random states: the field is the derivative of the energy, the Jacobian action is the derivative
   of the residual, vacuum takes no part, and the split over ranks changes nothing. */
#include <stdio.h>

#include "base/random.h"
#include "integrate/midpoint_equation.h"
#include "magnet/dynamics.h"
#include "model/fixture.h"

/* The cases fill in the mesh, the seed, and the settings that do not go together. */
static const char problem_format[] =
    "mesh: {cells: [%s], cell_size: [2e-9, 3e-9, 4e-9], periodic: [%s], shape: 'sin(1e9*x + 2e9*y + 3e9*z) < 0.8',\n"
    "  edge_samples: %d}\n"
    "seed: %d\n%s"
    "material: {Ms: 8e5, A: 1.3e-11, alpha: 0.1, Ku1: 5e5, Ku2: -2e5, Ku_axis: [1, 2, 3], Kc1: 4e4, Kc2: 9e4,\n"
    "  K_edge_interface: 2e5, K_edge_bulk: 1e5, face_A_x: '-1e-3*y', face_A_y: 1e-12, face_A_z: 2e-12,\n"
    "  face_D_bulk_x: 1e-3, face_D_bulk_z: '1e5*x', face_D_interface_x: '1e5*x', face_D_interface_y: -1e-3,\n"
    "  B1: 8e6, B2: '-5e6 + 1e18*t', strain: [1e-3, '1e5*x', 'sin(1e20*y*t) / 99', 2e-3, -3e-3, '1e-3 * sin(1e12*t - "
    "1e8*x)'],\n"
    "  Kc3: -7e4, Kc_axis1: [1, 2, 2], Kc_axis2: [2, 1, -2], D_interface: 3e-3, D_bulk: '1e-3 * cos(2e8*y)'}\n"
    "anisotropies: [{Ku1: '2e4 * cos(1e12*t)', Ku2: 3e4, Ku_axis: ['t * 1e13', 0, 1]}, {Ku1: -1e5, Ku_axis: [0, 1, "
    "1]}]\n"
    "interfaces: [{between: [region_1, region_1], scale: -0.5}, {between: [region_2, region_3], A: -2e-12}]\n"
    "regions:\n"
    "- {where: 'x + y > 12e-9', material: {Ms: 1.4e6, A: 3e-11, alpha: 0.5, gamma: 2e5, D_interface: 1e-3}}\n"
    "- {where: 'x < 2e-9 && y < 6e-9', material: {frozen: 1%s}}\n"
    "- {where: 'x > 2e-9 && x < 6e-9', material: {A: '1e-11 + t', Ms: '7e5 + 1e17*t', strain_xx: '1e9 * t'}}\n"
    "grains: {size: 6e-9, columnar: false, axis_spread: 20, K_spread: 0.1, boundary_exchange: 0.3}\n"
    "interlayer: [{layers: [0, 3], J: '-1e-3 + 1e4*x'}, {layers: [2, 1], J: 2e-3}]\n"
    "initial: random\n"
    "stages:\n"
    "- {type: run, duration: 1e-12, dt: 1e-13, temperature: 300, B: [0.1, '1e7*x*cos(1e12*t)', 'sin(1e20*y*t)'],\n"
    "  zhang_li: {current_density: [1e12, -2e12, '1e20*x'], polarization: 0.7, beta: 0.2},\n"
    "  slonczewski: {current_density: 1e12, polarizer: [1, 1, 2], lambda: 2, secondary_epsilon: 0.3},\n"
    "  spin_orbit: {current_density: [1e12, 2e12, 0], damping_like: 0.3, field_like: -0.1}}\n";

static const StepInfo step = {.number = 3, .time = 2e-13, .dt = 1e-13};

/* A random unit vector at each magnetic site, laid out as a state. */
static PetscErrorCode CreateRandom(const Fixture *fixture, uint64_t draw, Vec *vector)
{
  const Lattice *lattice = fixture->lattice;
  double *values;
  PetscCall(VecCreateMPI(lattice->comm, 3 * lattice->size, PETSC_DETERMINE, vector));
  PetscCall(VecGetArray(*vector, &values));
  FOR_EACH_SITE(lattice, row, i)
  {
    const Vec3 random =
        RandomDirection((RandomStream){99, RANDOM_INITIAL, draw}, (uint64_t)RowGlobalSite(lattice, row, i));
    if (ScalarRow(&fixture->magnet->Ms, row)[i] != 0)
      Store(FieldInArray(values, lattice->size), row->start + i, random);
  }
  return VecRestoreArray(*vector, &values);
}

/* At the state plus `distance` times `direction`: the energy, and its slope according to the field, over mu0 V. */
static PetscErrorCode Measure(const Fixture *fixture, const Term *term, const double *direction, double distance,
                              double energy_and_slope[2])
{
  const Lattice *lattice = fixture->lattice;
  double *moved;
  PetscCall(PetscMalloc1(3 * lattice->size, &moved));
  for (PetscInt k = 0; k < 3 * lattice->size; k++) moved[k] = fixture->state[k] + distance * direction[k];
  PetscCall(FixturePlace(fixture, moved));
  PetscCall(PetscFree(moved));

  energy_and_slope[0] = energy_and_slope[1] = 0;
  for (const Row *row = lattice->rows; row < lattice->rows + lattice->row_count; row++) {
    RowBuffer buffer;
    double energy[ROW_MAX];
    const ConstField h = FixtureRowField(fixture, term, row, &buffer);
    TermRowEnergy(term, row, Const(fixture->magnet->point), h, energy);
    for (PetscInt i = 0; i < row->count; i++) {
      const double Ms = ScalarRow(&fixture->magnet->Ms, row)[i];
      energy_and_slope[0] += Ms * energy[i];
      energy_and_slope[1] -= Ms * Dot(Load(h, i), Load(ConstFieldInArray(direction, lattice->size), row->start + i));
    }
  }
  return SumOverRanks(energy_and_slope, 2);
}

static PetscErrorCode CheckGradient(const Fixture *fixture, const Term *term)
{
  const double distance = 1e-5;
  Vec direction;
  const double *values;
  double ahead[2], behind[2], here[2];
  PetscCall(CreateRandom(fixture, 1, &direction));
  PetscCall(VecGetArrayRead(direction, &values));
  PetscCall(Measure(fixture, term, values, distance, ahead));
  PetscCall(Measure(fixture, term, values, -distance, behind));
  PetscCall(Measure(fixture, term, values, 0, here));
  PetscCall(VecRestoreArrayRead(direction, &values));
  const double slope = (ahead[0] - behind[0]) / (2 * distance);
  PetscCheck(fabs(slope - here[1]) < 1e-6 * fabs(slope), PETSC_COMM_SELF, PETSC_ERR_PLIB,
             "%s: the energy's slope is %.12g, but the field gives %.12g", term->name, slope, here[1]);
  return VecDestroy(&direction);
}

/* Both leave out the identity, which would hide a weak term. */
static PetscErrorCode DifferenceAndAction(MidpointEquation *equation, Vec x, Vec change, Vec difference, Vec action)
{
  const double distance = 1e-5;
  PetscCall(VecAXPY(x, distance, change));
  PetscCall(MidpointForm()->residual(equation, x, difference));
  PetscCall(VecAXPY(x, -2 * distance, change));
  PetscCall(MidpointForm()->residual(equation, x, action));
  PetscCall(VecAXPBYPCZ(difference, -1, -0.5 / distance, 0.5 / distance, change, action));

  PetscCall(VecAXPY(x, distance, change));
  PetscCall(MidpointForm()->residual(equation, x, action));
  PetscCall(MidpointForm()->jacobian(equation, x, true, change, action));
  return VecAXPY(action, -1, change);
}

static PetscErrorCode CheckJacobian(const Fixture *fixture, Term *term)
{
  Magnet alone = *fixture->magnet;
  alone.follow_time = NULL;
  MagnetForgetTerms(&alone);
  PetscCall(MagnetAddTerm(&alone, term));
  Dynamics *dynamics;
  PetscCall(DynamicsCreate(&alone, 0, HISTORY_64_32, &dynamics));
  MidpointEquation equation = {
      .system = DynamicsSystem(dynamics),
      .geometry = GeometrySphere(),
      .midpoint = {.time = step.time, .half_step = 1e-11, .start = fixture->state, .offset_scale = 1}};

  Vec x, change, difference, action;
  PetscCall(CreateRandom(fixture, 2, &x));
  PetscCall(VecScale(x, 0.2));
  PetscCall(CreateRandom(fixture, 3, &change));
  PetscCall(VecDuplicate(x, &difference));
  PetscCall(VecDuplicate(x, &action));
  PetscCall(DifferenceAndAction(&equation, x, change, difference, action));
  double size, error;
  PetscCall(VecNorm(difference, NORM_2, &size));
  PetscCall(VecAXPY(difference, -1, action));
  PetscCall(VecNorm(difference, NORM_2, &error));
  PetscCheck(error < 1e-7 * size, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%s: the Jacobian action is off by %g in %g",
             term->name, error, size);

  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&change));
  PetscCall(VecDestroy(&difference));
  PetscCall(VecDestroy(&action));
  return DynamicsDestroy(&dynamics);
}

/* `whole` is the same problem on one rank. Its lines are short enough to be one row each. */
static PetscErrorCode CheckAgainstOneRank(const Fixture *split, const Fixture *whole, int number)
{
  const Term *term = split->magnet->terms[number];
  const bool reaches_vacuum = strcmp(term->name, "demag") == 0 || strcmp(term->name, "zeeman") == 0;
  FOR_EACH_SITE(split->lattice, row, i)
  {
    const Row *line = &whole->lattice->rows[row->cell[2] * whole->lattice->shape.cells[1] + row->cell[1]];
    RowBuffer buffer;
    const Vec3 got = Load(FixtureRowField(split, term, row, &buffer), i);
    const Vec3 want = Load(FixtureRowField(whole, whole->magnet->terms[number], line, &buffer), row->cell[0] + i);
    CHECK_CLOSE(Length(Minus(got, want)), 0, 1e-11 * Length(want));
    CHECK(Length(Minus(FixtureSpin(split, row, i), FixtureSpin(whole, line, row->cell[0] + i))) == 0);
    if (ScalarRow(&split->magnet->Ms, row)[i] == 0 && !reaches_vacuum) CHECK(Length(got) == 0);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode Prepare(MPI_Comm comm, const char *text, Fixture *fixture)
{
  PetscCall(FixtureCreate(comm, text, fixture));
  PetscCall(MagnetSetTime(fixture->magnet, step.time));
  PetscCall(MagnetBeginStep(fixture->magnet, step));
  return FixturePlace(fixture, fixture->state);
}

static PetscErrorCode CheckCase(const char *cells, const char *periodic, int seed, int edge_samples, const char *more)
{
  char text[sizeof problem_format + 128];
  const bool plain_demag = edge_samples == 1 && !*more;
  (void)snprintf(text, sizeof text, problem_format, cells, periodic, edge_samples, seed, more,
                 plain_demag ? ", no_demag: 1" : "");
  Fixture split, whole;
  PetscCall(Prepare(PETSC_COMM_WORLD, text, &split));
  PetscCall(Prepare(PETSC_COMM_SELF, text, &whole));
  Term **terms = split.magnet->terms;
  /* A new kind of term fails here, until the problem turns it on. */
  for (int k = 0; TermKindAt(k); k++) {
    const TermRules *rules = &TermKindAt(k)->rules;
    PetscCheck(rules->scope == ON_LATTICE || MagnetFindTerm(split.magnet, rules->name), PETSC_COMM_SELF, PETSC_ERR_PLIB,
               "the problem has no term %s", rules->name);
  }
  const int count = split.magnet->term_count;
  CHECK(whole.magnet->term_count == count);
  for (int k = 0; k < count; k++) PetscCall(CheckAgainstOneRank(&split, &whole, k));
  for (int k = 0; k < count; k++) {
    if (!terms[k]->type->torque) PetscCall(CheckGradient(&split, terms[k]));
    PetscCall(CheckJacobian(&split, terms[k]));
  }
  PetscCall(FixtureDestroy(&whole));
  return FixtureDestroy(&split);
}

static PetscErrorCode Test(void)
{
  PetscCall(CheckCase("13, 7, 5", "", 1, 4, "remove_end_charges: [1, -0.5]\n"));
  PetscCall(CheckCase("7, 5, 4", "x, y, z", 2, 1, ""));
  PetscCall(CheckCase("16, 2, 4", "y", 3, 1, "remove_end_charges: {axis: z, m: [1, 1]}\n"));
  PetscCall(CheckCase("70, 1, 4", "x", 4, 3, ""));
  return PETSC_SUCCESS;
}

int main(int argc, char **argv)
{
  return RunTest(argc, argv, Test);
}
