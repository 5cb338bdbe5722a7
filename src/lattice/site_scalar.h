/* A read-only number at each site, stored by rows.

   Equal rows share their storage. A uniform or layered parameter then takes a few rows that stay in cache, like a
   scalar, and each kernel needs only one version. Padding holds 0. */
#ifndef MIDSPIN_LATTICE_SITE_SCALAR_H
#define MIDSPIN_LATTICE_SITE_SCALAR_H

#include "lattice/lattice.h"

typedef struct {
  PetscInt first_row, row_count; /* of the lattice: all, or those of one basis site */
  PetscInt distinct_count;
  PetscInt *slot;    /* of each row, in `distinct` */
  double **distinct; /* the different rows */
  float **single;    /* the same in single precision, after SiteScalarAddSingle */
  double low, high;  /* the range over this rank's sites; +-infinity on a rank with none */
} SiteScalar;

typedef struct {
  SiteScalar x, y, z;
} SiteVector;

/* Writes the values of a row's `count` real sites over zeros. */
typedef PetscErrorCode ScalarFill(void *context, const Row *row, double *values);
typedef PetscErrorCode VectorFill(void *context, const Row *row, Field values);

/* Not collective. Destroying a zero-initialised or destroyed object does nothing. */
PetscErrorCode SiteScalarCreate(const Lattice *lattice, ScalarFill *fill, void *context, SiteScalar *scalar);
PetscErrorCode SiteScalarCreateUniform(const Lattice *lattice, double value, SiteScalar *scalar);
PetscErrorCode SiteScalarAddSingle(const Lattice *lattice, SiteScalar *scalar);
void SiteScalarDestroy(SiteScalar *scalar);

PetscErrorCode SiteVectorCreate(const Lattice *lattice, VectorFill *fill, void *context, SiteVector *vector);
PetscErrorCode SiteVectorCreateUniform(const Lattice *lattice, Vec3 value, SiteVector *vector);
PetscErrorCode SiteVectorCreateCopy(const Lattice *lattice, const SiteVector *original, SiteVector *copy);
void SiteVectorDestroy(SiteVector *vector);

/* Whether the values of a row are sure to be those of an earlier one of the same size and site. The two calls below
   then fill it only once, so a uniform or layered material costs next to nothing to change. */
typedef bool RowsAlike(const void *context, const Row *row, const Row *earlier);

typedef struct {
  RowsAlike *alike;
  const void *context;
} Likeness;

/* `site` is one of the basis, or negative for all. */
PetscErrorCode SiteScalarCreateLike(const Lattice *lattice, int site, ScalarFill *fill, void *context,
                                    Likeness likeness, SiteScalar *scalar);
PetscErrorCode SiteVectorCreateLike(const Lattice *lattice, VectorFill *fill, void *context, Likeness likeness,
                                    SiteVector *vector);

/* That row for a row, which is the same piece of the line before; or NULL. */
INLINE const Row *EarlierRow(const Lattice *lattice, const Row *row)
{
  const Row *earlier = row->number >= lattice->line_rows ? row - lattice->line_rows : NULL;
  return earlier && earlier->site == row->site ? earlier : NULL;
}

/* factor * a * b, and factor * a / b with 0 where b is 0. A NULL `b` stands for 1. Not collective. */
PetscErrorCode SiteScalarCreateProduct(const Lattice *lattice, double factor, const SiteScalar *a, const SiteScalar *b,
                                       SiteScalar *product);
PetscErrorCode SiteScalarCreateRatio(const Lattice *lattice, double factor, const SiteScalar *a, const SiteScalar *b,
                                     SiteScalar *ratio);

/* Collective: the range over all sites. */
PetscErrorCode SiteScalarRange(const Lattice *lattice, const SiteScalar *scalar, double *low, double *high);

INLINE const double *ScalarRow(const SiteScalar *scalar, const Row *row)
{
  /* Looking up a slot often misses the cache. */
  return scalar->distinct[scalar->distinct_count == 1 ? 0 : scalar->slot[row->number - scalar->first_row]] +
         row->skipped;
}

INLINE bool ScalarRowsAlike(const SiteScalar *scalar, const Row *row, const Row *other)
{
  return ScalarRow(scalar, row) == ScalarRow(scalar, other);
}

INLINE const float *SingleRow(const SiteScalar *scalar, const Row *row)
{
  return scalar->single[scalar->slot[row->number - scalar->first_row]] + row->skipped;
}

INLINE ConstField VectorRow(const SiteVector *vector, const Row *row)
{
  return (ConstField){ScalarRow(&vector->x, row), ScalarRow(&vector->y, row), ScalarRow(&vector->z, row)};
}

#endif
