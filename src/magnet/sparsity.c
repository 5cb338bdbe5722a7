#include "magnet/sparsity.h"

#include "lattice/halo.h"

/* The number of each unknown in the whole system, with its halo. A double holds any index exactly. */
static PetscErrorCode NumberUnknowns(const Lattice *lattice, PetscInt first, Field *numbers)
{
  PetscCall(LatticeCreateField(lattice, numbers));
  for (PetscInt i = 0; i < lattice->size; i++) {
    const double x = (double)(first + i), size = (double)lattice->size;
    Store(*numbers, i, (Vec3){x, x + size, x + 2 * size});
  }
  PetscCall(HaloExchange(lattice, *numbers));
  return PETSC_SUCCESS;
}

static void AppendSite(Field numbers, PetscInt index, PetscInt *columns, PetscInt *count)
{
  for (int axis = 0; axis < 3; axis++) columns[(*count)++] = (PetscInt)Component(Load(Const(numbers), index), axis);
}

static PetscErrorCode InsertPattern(const Lattice *lattice, PetscInt first, Field numbers, Mat matrix)
{
  PetscInt *columns;
  double *zeros;
  PetscCall(PetscCalloc2(3 * (lattice->link_count + 1), &columns, 9 * (lattice->link_count + 1), &zeros));
  for (PetscInt i = first; i < first + 3 * lattice->size; i++) PetscCall(MatSetValue(matrix, i, i, 0, INSERT_VALUES));
  for (const Row *row = lattice->rows; row < lattice->rows + lattice->row_count; row++) {
    for (PetscInt i = 0; i < row->count; i++) {
      PetscInt count = 0;
      AppendSite(numbers, row->start + i, columns, &count);
      for (int link = lattice->site_links[row->site]; link < lattice->site_links[row->site + 1]; link++) {
        if (RowHasNeighbour(lattice, row, i, link)) AppendSite(numbers, row->neighbour[link] + i, columns, &count);
      }
      PetscCall(MatSetValues(matrix, 3, columns, count, columns, zeros, INSERT_VALUES));
    }
  }
  PetscCall(PetscFree2(columns, zeros));
  PetscCall(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  return PETSC_SUCCESS;
}

PetscErrorCode SparsityCreateMatrix(const Lattice *lattice, Mat *matrix)
{
  int most_links = 0;
  for (int site = 0; site < lattice->shape.basis_count; site++) {
    most_links = PetscMax(most_links, lattice->site_links[site + 1] - lattice->site_links[site]);
  }
  const PetscInt size = 3 * lattice->size, widest = 3 * (most_links + 1);
  PetscInt first;
  Field numbers;
  PetscCall(MatCreateAIJ(lattice->comm, size, size, PETSC_DETERMINE, PETSC_DETERMINE, PetscMin(widest, size), NULL,
                         lattice->partition.ranks > 1 ? widest : 0, NULL, matrix));
  PetscCall(MatGetOwnershipRange(*matrix, &first, NULL));
  PetscCall(NumberUnknowns(lattice, first, &numbers));
  PetscCall(InsertPattern(lattice, first, numbers, *matrix));
  LatticeDestroyField(lattice, &numbers);
  return PETSC_SUCCESS;
}
