/* Partly filled cells, where the sample's shape cuts a mesh. */
#ifndef MIDSPIN_MODEL_FILL_H
#define MIDSPIN_MODEL_FILL_H

#include "lattice/site_scalar.h"
#include "problem/problem.h"

typedef struct {
  SiteScalar share;    /* of each cell's volume that lies in the shape */
  SiteVector centroid; /* of that part, from the cell's centre, in m */
  SiteVector normal;   /* of its surface: how much more of each high face than of the low one is filled */
} CellFill;

/* Whether the mesh may have such cells. */
bool MeshHasFill(const MeshSpec *mesh);

/* Collective. The caller destroys the result even after a failure. */
PetscErrorCode FillCreate(const Lattice *lattice, const MeshSpec *mesh, CellFill *fill);
void FillDestroy(CellFill *fill);

#endif
