/* Each term of a crystal: its derivative against central differences of its field, on a random state. */
#include "base/random.h"
#include "model/fixture.h"

static const char LATTICE[] = "  {type: hcp, constant: 3e-10, cells: [13, 4, 3], periodic: [x, z], vacancies: 0.1,\n"
                              "   sites: [{name: A, moment: 2, K: 1, K_axis: [1, 2, 3]}, {name: B, moment: 3}],\n"
                              "   bonds: [{shell: 1, J: 5, D_bulk: 2, D_interface: 1, biquadratic: -3},\n"
                              "           {from: B, to: A, offset: [3, 2, 1], J: [[1, 2, 3], [4, 5, 6], [7, 8, 9]]}]}";

/* Writes `size` times one random field, plus `step` times another. */
static PetscErrorCode SetField(const Lattice *lattice, double size, double step, Field field)
{
  for (const Row *row = lattice->rows; row < lattice->rows + lattice->row_count; row++) {
    for (PetscInt i = 0; i < row->count; i++) {
      const uint64_t site = (uint64_t)RowGlobalSite(lattice, row, i);
      const Vec3 m = RandomDirection((RandomStream){1, RANDOM_INITIAL, 0}, site);
      const Vec3 v = RandomDirection((RandomStream){2, RANDOM_INITIAL, 0}, site);
      Store(field, row->start + i, PlusScaled(Scale(size, m), step, v));
    }
  }
  return HaloExchange(lattice, field);
}

enum { POINT, DIRECTION, AHEAD, BEHIND, FIELD_COUNT };
static const double STEP = 1e-5;

static PetscErrorCode CheckTerm(const Lattice *lattice, const Term *term, const Field fields[FIELD_COUNT])
{
  double largest = 0, error = 0;
  for (const Row *row = lattice->rows; row < lattice->rows + lattice->row_count; row++) {
    RowBuffer ahead = {0}, behind = {0}, exact = {0};
    term->type->add_field(term, row, Const(fields[AHEAD]), InBuffer(&ahead));
    term->type->add_field(term, row, Const(fields[BEHIND]), InBuffer(&behind));
    term->type->add_derivative(term, row, Const(fields[POINT]), Const(fields[DIRECTION]), InBuffer(&exact));
    for (PetscInt i = 0; i < row->count; i++) {
      const Vec3 change = Minus(Load(Const(InBuffer(&ahead)), i), Load(Const(InBuffer(&behind)), i));
      largest = fmax(largest, Length(change) / (2 * STEP));
      error += Length(PlusScaled(Load(Const(InBuffer(&exact)), i), -0.5 / STEP, change));
    }
  }
  CHECK(largest > 0);
  CHECK_CLOSE(error / (double)lattice->size / largest, 0, 10 * STEP * STEP);
  return PETSC_SUCCESS;
}

static PetscErrorCode CheckTerms(const Magnet *magnet)
{
  const Lattice *lattice = magnet->lattice;
  const double steps[FIELD_COUNT] = {[DIRECTION] = 1, [AHEAD] = STEP, [BEHIND] = -STEP};
  Field fields[FIELD_COUNT];
  for (int k = 0; k < FIELD_COUNT; k++) {
    PetscCall(LatticeCreateField(lattice, &fields[k]));
    PetscCall(SetField(lattice, k != DIRECTION, steps[k], fields[k]));
  }
  for (int k = 0; k < magnet->term_count; k++) PetscCall(CheckTerm(lattice, magnet->terms[k], fields));
  for (int k = 0; k < FIELD_COUNT; k++) LatticeDestroyField(lattice, &fields[k]);
  return PETSC_SUCCESS;
}

static PetscErrorCode Test(void)
{
  char text[1024];
  Fixture fixture;
  PetscCall(PetscSNPrintf(text, sizeof text, "lattice:\n%s\nstages: [{type: evaluate}]\n", LATTICE));
  PetscCall(FixtureCreate(PETSC_COMM_WORLD, text, &fixture));
  CHECK(fixture.magnet->term_count == 4);
  /* A new kind of term fails here, until the lattice turns it on. */
  for (int k = 0; TermKindAt(k); k++)
    CHECK(TermKindAt(k)->rules.scope != ON_LATTICE || MagnetFindTerm(fixture.magnet, TermKindAt(k)->rules.name));
  PetscCall(CheckTerms(fixture.magnet));
  return FixtureDestroy(&fixture);
}

int main(int argc, char **argv)
{
  return RunTest(argc, argv, Test);
}
