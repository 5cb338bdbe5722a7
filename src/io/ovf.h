/* OOMMF's vector field files. On a lattice with a basis, the basis index runs fastest, folded into xnodes. */
#ifndef MIDSPIN_IO_OVF_H
#define MIDSPIN_IO_OVF_H

#include <stdint.h>

#include "io/named_field.h"

/* Collective. Writes OVF 2.0, binary 8, and replaces `path` only once all is on the disk. `time` is in seconds. */
PetscErrorCode OvfWrite(const Lattice *lattice, const char *path, NamedField field, double time);

typedef enum {
  OVF_ANY,    /* as many components as the file has */
  OVF_SCALAR, /* one */
  OVF_VECTOR, /* three */
  OVF_LENGTH, /* one: a scalar as it is, or a vector's length */
} OvfKind;

typedef struct OvfPatch OvfPatch;

typedef struct {
  const char *path;
  const char *place; /* opens each message, before a colon: "problem.yaml:12: initial" */
  OvfKind kind;
  bool resample;  /* stretch a file with other node counts over the lattice, and take the nearest node */
  bool quiet;     /* give no warnings: an earlier OvfCheck has given them */
  OvfPatch *kept; /* if not NULL, what OvfRead may keep from one move of the window to the next */
} OvfRequest;

enum { OVF_UNIT_SIZE = 32 };

typedef struct {
  int components;
  double *values;           /* `components` arrays in local order, each lattice->size long; 0 in the padding */
  char unit[OVF_UNIT_SIZE]; /* as the file spells it; empty if it names none, or "1", "None" and the like */
  double ampere_per_metre;  /* what 1 is in A/m if the unit is a field's (T, mT, A/m, kA/m, Oe...); else 0 */
  uint64_t checksum;        /* of the values, on any number of ranks: tells whether an input has changed */
} OvfField;

/* Collective. Reads OVF 0.99, 1.0 or 2.0, text or binary, with `valuemultiplier` applied and the unit left as it is.
   The file stays where the lattice was before its window moved, and keeps its edge values beyond that.
   Any fault is PETSC_ERR_USER_INPUT, and then `field` holds nothing. */
PetscErrorCode OvfRead(const Lattice *lattice, OvfRequest request, OvfField *field);
PetscErrorCode OvfFieldDestroy(OvfField *field);

/* Collective. The checks of OvfRead that need neither a lattice nor the values: for a dry run. */
PetscErrorCode OvfCheck(MPI_Comm comm, const LatticeShape *shape, OvfRequest request);

/* What a rank keeps of a file: a box of the cells that the lattice had before its window moved. It starts zeroed. */
struct OvfPatch {
  int components;
  char unit[OVF_UNIT_SIZE];
  double ampere_per_metre;
  PetscInt64 first[3], count[3];
  double *values; /* the component runs fastest, then the basis, x, y and z */
};

/* Collective. Makes the patch cover this rank's box where the window now is. Once that moves, it reads ahead, so most
   calls read nothing. */
PetscErrorCode OvfPatchCover(const Lattice *lattice, OvfRequest request, OvfPatch *patch);
void OvfPatchDestroy(OvfPatch *patch);

/* The components at a site, or NULL if the patch does not hold its cell. */
const double *OvfPatchAt(const OvfPatch *patch, const LatticeShape *shape, const PetscInt64 cell[3], int site);

/* The node whose cell holds the centre of `point`, once both grids cover the same box. */
static inline PetscInt64 OvfNearestNode(PetscInt64 point, PetscInt64 points, PetscInt64 nodes)
{
  return points == nodes ? point : (PetscInt64)(((double)point + 0.5) * (double)nodes / (double)points);
}

typedef struct {
  int components; /* 1 or 3 */
  char unit[OVF_UNIT_SIZE];
  double ampere_per_metre;
  double low[3], high[3];
} OvfSummary;

/* Collective. The first rank goes through a file of a scalar or a vector, and keeps only the range of its values. */
PetscErrorCode OvfSummarise(MPI_Comm comm, OvfRequest request, OvfSummary *summary);

#endif
