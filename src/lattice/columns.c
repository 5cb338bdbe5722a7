#include "lattice/columns.h"

/* Sums over the ranks whose boxes lie above one another. */
static PetscErrorCode SumOverStack(const Lattice *lattice, PetscInt size, int *counts)
{
  const Box *box = &lattice->box;
  const PetscInt bottom[3] = {box->first[0], box->first[1], 0};
  const int colour = BoxCells(*box) > 0 ? PartitionOwner(&lattice->partition, bottom) : MPI_UNDEFINED;
  MPI_Comm stack;
  PetscMPIInt length;
  PetscCall(PetscMPIIntCast(size, &length));
  PetscCallMPI(MPI_Comm_split(lattice->comm, colour, 0, &stack));
  if (stack == MPI_COMM_NULL) return PETSC_SUCCESS;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, counts, length, MPI_INT, MPI_SUM, stack));
  PetscCallMPI(MPI_Comm_free(&stack));
  return PETSC_SUCCESS;
}

PetscErrorCode ColumnsCount(const Lattice *lattice, const SiteScalar *values, int **counts)
{
  const PetscInt size = lattice->box.count[0] * lattice->box.count[1];
  PetscCall(PetscCalloc1(size, counts));
  for (const Row *row = lattice->rows; row < lattice->rows + lattice->row_count; row++) {
    for (PetscInt i = 0; i < row->count; i++) (*counts)[RowColumn(lattice, row) + i] += ScalarRow(values, row)[i] != 0;
  }
  return lattice->partition.grid[2] > 1 ? SumOverStack(lattice, size, *counts) : PETSC_SUCCESS;
}
