/* Which sites lie in the sample's shape and in each region. All calls are collective. */
#ifndef MIDSPIN_MODEL_LAYOUT_H
#define MIDSPIN_MODEL_LAYOUT_H

#include "model/crystal.h"
#include "model/fill.h"

typedef struct {
  const Problem *problem;
  const Lattice *lattice;
  const Crystal *crystal; /* NULL for a mesh */
  SiteScalar shape;       /* 1 or 0 */
  CellFill fill;          /* zeroed unless MeshHasFill */
  SiteScalar *covered;    /* for each region, 1 at the sites that its `where` names */
  SiteScalar owner;       /* the last region that covers a site, counted from 1; 0 for none */
} Layout;

PetscErrorCode LayoutCreate(const Problem *problem, const Lattice *lattice, const Crystal *crystal, Layout *layout);
PetscErrorCode LayoutDestroy(Layout *layout);

PetscErrorCode LayoutWarnOfEmptyRegions(const Layout *layout);

/* The key `shape` of the mesh or lattice. Not collective. */
const ScalarValue *ProblemShape(const Problem *problem);

/* The FORMULA_ bits of what the shape and the regions depend on. Not collective. */
unsigned LayoutVariables(const Problem *problem);

/* Whether a scalar is not 0 somewhere. */
PetscErrorCode IsNonzero(const Lattice *lattice, const SiteScalar *scalar, bool *nonzero);

#endif
