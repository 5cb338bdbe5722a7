/* The bonds of a crystal, with what acts across each. */
#ifndef MIDSPIN_MODEL_CRYSTAL_BONDS_H
#define MIDSPIN_MODEL_CRYSTAL_BONDS_H

#include "lattice/lattice.h"
#include "model/crystal_cell.h"

typedef enum { BOND_EXCHANGE, BOND_DMI, BOND_BIQUADRATIC, BOND_KIND_COUNT } BondKind;

typedef struct {
  double element[3][3];
} Matrix;

/* With M the matrix of a kind, in meV, E = -s_from . M s_to. For biquadratic exchange M is B times the identity. */
typedef struct {
  Bond bond;   /* to the nearest periodic image of its end */
  Vec3 vector; /* m: to its true end */
  Matrix matrix[BOND_KIND_COUNT];
  const BondSpec *entry;
} Interaction;

typedef struct {
  int count, capacity;
  Interaction *items;
  bool has[BOND_KIND_COUNT]; /* whether any entry gives that kind */
} Interactions;

/* Collective. One item for each different bond that the finite lattice has. Destroy it even after a failure. */
PetscErrorCode InteractionsCreate(const Problem *problem, const UnitCell *cell, Interactions *interactions);
PetscErrorCode InteractionsDestroy(Interactions *interactions);

Matrix MatrixTransposed(Matrix matrix);
Matrix MatrixIsotropic(double diagonal);
bool MatrixEquals(Matrix a, Matrix b);

#endif
