/* Over a long chain of updates, the demag field stays within the allowed error of one found afresh in double
   precision, whichever precisions the tolerance lets it use. */
#include <stdio.h>

#include "model/fixture.h"

enum { UPDATES = 60 };

/* The cases fill in the cells, the shape and the method. */
static const char problem_format[] = "mesh: {cells: [%s], cell_size: [4e-9, 4e-9, 4e-9], shape: '%s'}\n"
                                     "demag_method: %s\n"
                                     "material: {Ms: 8e5, A: 1.3e-11}\n"
                                     "initial: random\n"
                                     "stages: [{type: run, duration: 1e-12}]\n";

static void TurnSpins(const Fixture *fixture, double angle)
{
  const Field state = FieldInArray(fixture->state, fixture->lattice->size);
  FOR_EACH_SITE(fixture->lattice, row, i)
  {
    const Vec3 m = FixtureSpin(fixture, row, i);
    Store(state, row->start + i, (Vec3){cos(angle) * m.x - sin(angle) * m.y, sin(angle) * m.x + cos(angle) * m.y, m.z});
  }
}

/* The RMS over the sites, counting the magnetic ones alone. */
static PetscErrorCode FindError(const Fixture *updated, const Fixture *exact, double *error)
{
  const Lattice *lattice = updated->lattice;
  const ConstField got = ConstFieldInArray(DemagFieldLatest(updated->magnet->demag), lattice->size);
  const ConstField want = ConstFieldInArray(DemagFieldLatest(exact->magnet->demag), lattice->size);
  double square = 0;
  FOR_EACH_SITE(lattice, row, i)
  {
    const Vec3 difference = Minus(Load(got, row->start + i), Load(want, row->start + i));
    if (Length(FixtureSpin(updated, row, i)) > 0) square += Dot(difference, difference);
  }
  PetscCall(SumOverRanks(&square, 1));
  *error = sqrt(square / (double)LatticeSiteCount(&lattice->shape));
  return PETSC_SUCCESS;
}

static PetscErrorCode CheckCase(const char *cells, const char *shape, const char *method)
{
  /* In A/m. Single precision has an error of 0.16 on all of M, so the first needs no doubles, and the last only those.
   */
  static const double allowed_errors[] = {0.4, 0.02, 0.4, 1e-7};
  char text[sizeof problem_format + 128];
  (void)snprintf(text, sizeof text, problem_format, cells, shape, method);
  Fixture updated, exact;
  PetscCall(FixtureCreate(PETSC_COMM_WORLD, text, &updated));
  PetscCall(FixtureCreate(PETSC_COMM_WORLD, text, &exact));
  for (int k = 0; k < UPDATES; k++) {
    const double allowed = allowed_errors[k * (int)PETSC_STATIC_ARRAY_LENGTH(allowed_errors) / UPDATES];
    TurnSpins(&updated, k % 5 ? 0.01 : 3);
    PetscCall(FixturePlace(&exact, updated.state));
    Term *demag = updated.magnet->demag;
    DemagFieldEndStep(demag);
    PetscCall(DemagFieldUpdate(demag, ConstFieldInArray(updated.state, updated.lattice->size), allowed));
    double error = NAN;
    PetscCall(FindError(&updated, &exact, &error));
    CHECK_CLOSE(error, 0, allowed);
    if (k == 0) CHECK(error > 1e-4);
  }
  PetscCall(FixtureDestroy(&exact));
  return FixtureDestroy(&updated);
}

static PetscErrorCode Test(void)
{
  PetscCall(CheckCase("61, 37, 5", "1", "whole"));
  PetscCall(CheckCase("131, 97, 1", "1", "split"));
  PetscCall(CheckCase("131, 97, 2", "(x - 260e-9)^2 + (y - 190e-9)^2 > (120e-9)^2", "split"));
  return PETSC_SUCCESS;
}

int main(int argc, char **argv)
{
  return RunTest(argc, argv, Test);
}
