#include "lattice/shift.h"

#include <petscsf.h>

static PetscInt SourceCell(const LatticeShape *shape, int axis, PetscInt64 cell)
{
  const PetscInt64 count = shape->cells[axis];
  return (PetscInt)(shape->periodic[axis] ? (cell % count + count) % count : PetscMax(0, PetscMin(cell, count - 1)));
}

/* The sources of a row lie on one line, so the owner changes seldom along it. */
static void FindSources(const Lattice *lattice, const Row *row, const PetscInt64 offset[3], PetscSFNode *sources)
{
  const LatticeShape *shape = &lattice->shape;
  PetscInt cell[3], line_start = 0;
  for (int axis = 1; axis < 3; axis++) cell[axis] = SourceCell(shape, axis, row->cell[axis] + offset[axis]);
  Box box = {.count = {0}};
  int owner = 0;
  for (PetscInt i = 0; i < row->count; i++) {
    cell[0] = SourceCell(shape, 0, row->cell[0] + i + offset[0]);
    if (cell[0] < box.first[0] || cell[0] >= box.first[0] + box.count[0]) {
      owner = PartitionOwner(&lattice->partition, cell);
      box = PartitionBox(&lattice->partition, owner);
      const PetscInt line = (row->site * box.count[2] + cell[2] - box.first[2]) * box.count[1] + cell[1] - box.first[1];
      line_start = line * LatticeLineStride(shape, &lattice->partition, box.count[0]);
    }
    sources[i] = (PetscSFNode){owner, line_start + cell[0] - box.first[0]};
  }
}

PetscErrorCode LatticeShiftValues(const Lattice *lattice, const PetscInt64 offset[3], int components,
                                  const double *from, double *to)
{
  PetscInt *sites, count = 0;
  PetscSFNode *sources;
  PetscCall(PetscMalloc1(lattice->size, &sites));
  PetscCall(PetscMalloc1(lattice->size, &sources));
  for (const Row *row = lattice->rows; row < lattice->rows + lattice->row_count; row++) {
    FindSources(lattice, row, offset, sources + count);
    for (PetscInt i = 0; i < row->count; i++) sites[count++] = row->start + i;
  }
  PetscSF forest;
  PetscCall(PetscSFCreate(lattice->comm, &forest));
  PetscCall(PetscSFSetGraph(forest, lattice->size, count, sites, PETSC_OWN_POINTER, sources, PETSC_OWN_POINTER));
  for (size_t first = 0, c = 0; c < (size_t)components; c++, first += (size_t)lattice->size) {
    PetscCall(PetscSFBcastBegin(forest, MPI_DOUBLE, from + first, to + first, MPI_REPLACE));
    PetscCall(PetscSFBcastEnd(forest, MPI_DOUBLE, from + first, to + first, MPI_REPLACE));
  }
  return PetscSFDestroy(&forest);
}
