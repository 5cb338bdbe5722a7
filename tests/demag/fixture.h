/* Shapes, seeded magnetisations and a call of the convolution on whole arrays, for the programs of this folder. */
#ifndef MIDSPIN_TESTS_DEMAG_FIXTURE_H
#define MIDSPIN_TESTS_DEMAG_FIXTURE_H

#include "base/random.h"
#include "demag/demag.h"

typedef struct {
  Lattice *lattice;
  Demag *demag;
  Field m, h;
} Fixture;

/* Bit a of `periodic` makes axis a periodic. */
static inline LatticeShape MeshShape(const PetscInt cells[3], Vec3 sides, int periodic)
{
  static const Vec3 centre = {0.5, 0.5, 0.5};
  return (LatticeShape){.cells = {cells[0], cells[1], cells[2]},
                        .periodic = {periodic & 1, periodic & 2, periodic & 4},
                        .vectors = {{sides.x, 0, 0}, {0, sides.y, 0}, {0, 0, sides.z}},
                        .basis_count = 1,
                        .basis = &centre};
}

static inline Vec3 SeededMagnetisation(PetscInt64 site)
{
  return RandomDirection((RandomStream){7, RANDOM_INITIAL, 0}, (uint64_t)site);
}

/* With no convolution yet. */
static inline PetscErrorCode FixtureCreateFields(const LatticeShape *shape, Fixture *fixture)
{
  fixture->demag = NULL;
  PetscCall(LatticeCreate(PETSC_COMM_WORLD, shape, &fixture->lattice));
  const Lattice *lattice = fixture->lattice;
  PetscCall(LatticeCreateField(lattice, &fixture->m));
  PetscCall(LatticeCreateField(lattice, &fixture->h));
  for (const Row *row = lattice->rows; row < lattice->rows + lattice->row_count; row++) {
    for (PetscInt i = 0; i < row->count; i++) {
      Store(fixture->m, row->start + i, SeededMagnetisation(RowGlobalSite(lattice, row, i)));
    }
  }
  return PETSC_SUCCESS;
}

static inline PetscErrorCode FixtureCreate(const LatticeShape *shape, DemagSource source, Vec3 local_factors,
                                           Fixture *fixture)
{
  PetscCall(FixtureCreateFields(shape, fixture));
  return DemagCreate(fixture->lattice, source, local_factors, &fixture->demag);
}

static inline PetscErrorCode FixtureDestroy(Fixture *fixture)
{
  LatticeDestroyField(fixture->lattice, &fixture->m);
  LatticeDestroyField(fixture->lattice, &fixture->h);
  PetscCall(DemagDestroy(&fixture->demag));
  PetscCall(LatticeDestroy(&fixture->lattice));
  return PETSC_SUCCESS;
}

static inline void FixtureRead(void *context, PetscInt line, Field magnetisation)
{
  const Fixture *fixture = context;
  const Lattice *lattice = fixture->lattice;
  FieldCopy(Const(From(fixture->m, line * lattice->line_stride)), magnetisation, lattice->box.count[0]);
}

static inline void FixtureWrite(void *context, PetscInt line, ConstField field)
{
  const Fixture *fixture = context;
  const Lattice *lattice = fixture->lattice;
  FieldCopy(field, From(fixture->h, line * lattice->line_stride), lattice->box.count[0]);
}

static inline PetscErrorCode FixtureConvolve(Fixture *fixture, DemagPrecision precision)
{
  return DemagConvolve(fixture->demag, precision, &(DemagLines){FixtureRead, FixtureWrite, .context = fixture});
}

#endif
