/* A split convolution beside the whole one, and the states on which they are compared. */
#ifndef MIDSPIN_TESTS_DEMAG_SPLIT_FIXTURE_H
#define MIDSPIN_TESTS_DEMAG_SPLIT_FIXTURE_H

#include "demag/split.h"
#include "fixture.h"

/* So few that even a small mesh is split more than once. */
enum { FEW_COARSEST_POINTS = 100 };

static const Vec3 LOCAL_FACTORS = {0.1, 0.2, 0.7};

typedef enum {
  STATE_ROUGH,
  STATE_VACUUM, /* rough in one corner and in scattered cells near it, and 0 elsewhere */
  STATE_DOMAINS,
  STATE_UNIFORM,
  STATE_COUNT,
} State;

static inline Vec3 StateAt(State state, const LatticeShape *shape, const PetscInt cell[3], PetscInt64 site)
{
  if (state == STATE_UNIFORM) return (Vec3){0.6, 0.64, 0.48};
  if (state == STATE_DOMAINS) {
    return SeededMagnetisation(cell[0] / 13 + shape->cells[0] * (cell[1] / 13 + shape->cells[1] * (cell[2] / 13)));
  }
  double distance = 0;
  for (int a = 0; a < 3; a++) distance += (double)cell[a] / (double)shape->cells[a];
  const bool filled = state == STATE_ROUGH || distance < 0.3 || (distance < 0.4 && site % 7 == 0);
  return filled ? SeededMagnetisation(site) : (Vec3){0, 0, 0};
}

static inline void SetState(const Fixture *fixture, State state)
{
  const Lattice *lattice = fixture->lattice;
  for (const Row *row = lattice->rows; row < lattice->rows + lattice->row_count; row++) {
    for (PetscInt i = 0; i < row->count; i++) {
      const PetscInt cell[3] = {row->cell[0] + i, row->cell[1], row->cell[2]};
      Store(fixture->m, row->start + i, StateAt(state, &lattice->shape, cell, RowGlobalSite(lattice, row, i)));
    }
  }
}

static inline PetscErrorCode FixtureConvolveSplit(Fixture *fixture, Split *split, DemagPrecision precision)
{
  return SplitConvolve(split, precision, &(DemagLines){FixtureRead, FixtureWrite, .context = fixture});
}

/* Over this rank's cells. A NaN counts as an infinite distance. */
static inline double LargestDistance(const Lattice *lattice, Field a, Field b)
{
  double largest = 0;
  for (PetscInt i = 0; i < lattice->size; i++) {
    const double distance = Length(Plus(Load(Const(a), i), Scale(-1, Load(Const(b), i))));
    largest = isnan(distance) ? INFINITY : fmax(largest, distance);
  }
  return largest;
}

/* Leaves the whole convolution's field in `reference`, and the split one's in the fixture. */
static inline PetscErrorCode FindSplitError(Fixture *fixture, Split *split, Field reference, double *error)
{
  PetscCall(FixtureConvolve(fixture, DEMAG_DOUBLE));
  FieldCopy(Const(fixture->h), reference, fixture->lattice->size);
  FieldZero(fixture->h, fixture->lattice->size);
  PetscCall(FixtureConvolveSplit(fixture, split, DEMAG_DOUBLE));
  *error = LargestDistance(fixture->lattice, fixture->h, reference);
  return PETSC_SUCCESS;
}

#endif
