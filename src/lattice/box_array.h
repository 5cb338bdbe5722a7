/* Fields in the order that users' arrays have: x slowest, then y, z, the site of the basis, and the component. */
#ifndef MIDSPIN_LATTICE_BOX_ARRAY_H
#define MIDSPIN_LATTICE_BOX_ARRAY_H

#include "lattice/lattice.h"

/* The lattice's own arrays: one for each component. */
typedef struct {
  int count;
  const double *values[3];
} Components;

static inline Components ComponentsOf(ConstField field)
{
  return (Components){3, {field.x, field.y, field.z}};
}

Box LatticeWholeBox(const LatticeShape *shape);

/* The number of values in an array that covers a box. */
size_t BoxArraySize(const LatticeShape *shape, Box box, int components);

/* Where site i of a row lies in such an array, counted in sites. */
static inline size_t BoxArraySite(const Lattice *lattice, Box box, const Row *row, PetscInt i)
{
  const size_t x = (size_t)(row->cell[0] + i - box.first[0]), y = (size_t)(row->cell[1] - box.first[1]);
  const size_t cell = (x * (size_t)box.count[1] + y) * (size_t)box.count[2] + (size_t)(row->cell[2] - box.first[2]);
  return cell * (size_t)lattice->shape.basis_count + (size_t)row->site;
}

/* Copy this rank's sites to and from an array that covers `box`. `values` holds its components `lattice->size` apart.
   Not collective. */
void BoxArrayPack(const Lattice *lattice, Components field, Box box, double *array);
void BoxArrayUnpack(const Lattice *lattice, const double *array, Box box, int components, double *values);

/* Collective. Gives every rank the whole field. */
PetscErrorCode BoxArrayGather(const Lattice *lattice, Components field, double *array);

#endif
