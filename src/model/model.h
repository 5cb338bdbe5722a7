/* Turns a problem's description into a lattice, its layout and its demag tensor. Only ModelMove changes any. Bad
   values are PETSC_ERR_USER_INPUT. All calls are collective. */
#ifndef MIDSPIN_MODEL_MODEL_H
#define MIDSPIN_MODEL_MODEL_H

#include "demag/demag.h"
#include "demag/surface.h"
#include "model/layout.h"

typedef struct Model Model;

/* Checks all that can be checked without allocating the lattice, input files included. The problem must outlive the
   model. */
PetscErrorCode ModelCreate(const Problem *problem, Model **model);
PetscErrorCode ModelDestroy(Model **model);

const Problem *ModelProblem(const Model *model);
const LatticeShape *ModelShape(const Model *model);
const Crystal *ModelCrystal(const Model *model); /* NULL for a mesh */

/* The accuracy of the split convolution, or 0 if the problem takes the whole one. */
double ModelSplitAccuracy(const Model *model);

/* The even partition that suits the problem on so many ranks, and whether vacuum may lead ModelDistribute to another.
   Not collective. */
Partition ModelPartition(const Model *model, int ranks);
bool ModelMayBalance(const Model *model);

/* What the convolution takes on the busiest rank. */
double ModelDemagBytes(const Model *model, const Partition *partition);

/* Allocates the lattice. A rank has memory for `room` times the cells that the even partition gives it. */
PetscErrorCode ModelDistribute(Model *model, double room);

/* NULL before ModelDistribute, which the rest need. */
Lattice *ModelLattice(const Model *model);
const Layout *ModelLayout(const Model *model);

/* Moves the lattice's window, which changes the `coordinates` (FORMULA_ bits) of its sites. After a failure the layout
   is of no use until the window has moved back. */
PetscErrorCode ModelMove(Model *model, const PetscInt64 cells[3], unsigned coordinates);

/* Computes the demag tensor, if the problem has demag. */
PetscErrorCode ModelCreateDemag(Model *model);

/* NULL before that. The convolution leaves out the part of the field that these demag factors give. */
Demag *ModelDemag(const Model *model, Vec3 *local_factors);

/* NULL unless the mesh has partly filled cells. Not collective. */
SurfaceTensors *ModelSurfaceTensors(const Model *model);

/* Whether a stage of the problem has an Ms of its own. Not collective. */
bool ModelStagesSetMs(const Model *model);

#endif
