#include "lattice/box_array.h"

Box LatticeWholeBox(const LatticeShape *shape)
{
  return (Box){{0, 0, 0}, {shape->cells[0], shape->cells[1], shape->cells[2]}};
}

size_t BoxArraySize(const LatticeShape *shape, Box box, int components)
{
  return (size_t)BoxCells(box) * (size_t)shape->basis_count * (size_t)components;
}

void BoxArrayPack(const Lattice *lattice, Components field, Box box, double *array)
{
  for (const Row *row = lattice->rows; row < lattice->rows + lattice->row_count; row++) {
    for (PetscInt i = 0; i < row->count; i++) {
      double *site = array + (size_t)field.count * BoxArraySite(lattice, box, row, i);
      for (int c = 0; c < field.count; c++) site[c] = field.values[c][row->start + i];
    }
  }
}

void BoxArrayUnpack(const Lattice *lattice, const double *array, Box box, int components, double *values)
{
  for (const Row *row = lattice->rows; row < lattice->rows + lattice->row_count; row++) {
    for (PetscInt i = 0; i < row->count; i++) {
      const double *site = array + (size_t)components * BoxArraySite(lattice, box, row, i);
      for (int c = 0; c < components; c++) values[(size_t)c * (size_t)lattice->size + row->start + i] = site[c];
    }
  }
}

/* Each value is zero bits on all ranks but its owner, so an OR keeps every bit, the sign of a zero too. */
PetscErrorCode BoxArrayGather(const Lattice *lattice, Components field, double *array)
{
  const Box whole = LatticeWholeBox(&lattice->shape);
  const size_t size = BoxArraySize(&lattice->shape, whole, field.count), most_at_once = (size_t)1 << 20;
  const bool shared = lattice->partition.ranks > 1;
  if (shared) PetscCall(PetscArrayzero(array, size));
  BoxArrayPack(lattice, field, whole, array);
  for (size_t first = 0; shared && first < size; first += most_at_once) {
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, array + first, (int)PetscMin(most_at_once, size - first), MPI_UINT64_T,
                               MPI_BOR, lattice->comm));
  }
  return PETSC_SUCCESS;
}
