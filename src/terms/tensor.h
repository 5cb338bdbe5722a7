/* A field that is a symmetric tensor times the site's own spin, one component of the tensor at a time. */
#ifndef MIDSPIN_TERMS_TENSOR_H
#define MIDSPIN_TERMS_TENSOR_H

#include "lattice/lattice.h"

/* In Voigt's order: xx, yy, zz, yz, xz, xy. */
enum { TENSOR_DIAGONAL = 3, TENSOR_COMPONENTS = 6 };

/* The row and the column of each. */
extern const int tensor_axes[TENSOR_COMPONENTS][2];

/* Adds Q m to h, where Q has `values` in this component and its mirror image. All arrays hold just the row. */
void TensorAddField(int component, const double *values, PetscInt length, ConstField m, Field h);

/* Adds the values of a diagonal component to that component of a field. */
void TensorAddDiagonal(int component, const double *values, PetscInt length, Field diagonal);

/* Adds a bound on the component's part of any wave's frequency over gamma. */
void TensorAddStiffness(int component, const double *values, PetscInt length, double *stiffness);

#endif
