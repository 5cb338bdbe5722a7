/* Turns a problem's description into a lattice, a first state, and a magnet for each stage. Bad values are
   PETSC_ERR_USER_INPUT. All calls are collective. */
#ifndef MIDSPIN_MODEL_MODEL_H
#define MIDSPIN_MODEL_MODEL_H

#include "magnet/magnet.h"
#include "problem/problem.h"

typedef struct Model Model;

/* Checks all that can be checked without allocating the lattice, input files included. The problem must outlive the
   model. */
PetscErrorCode ModelCreate(const Problem *problem, Model **model);
PetscErrorCode ModelDestroy(Model **model);

const LatticeShape *ModelShape(const Model *model);

/* The accuracy of the split convolution, or 0 if the problem takes the whole one. */
double ModelSplitAccuracy(const Model *model);

/* The even partition that suits the problem on so many ranks, and whether vacuum may lead ModelDistribute to another.
   Not collective. */
Partition ModelPartition(const Model *model, int ranks);
bool ModelMayBalance(const Model *model);

/* Of a site of a crystal's basis. */
const char *ModelSiteName(const Model *model, int site);
bool ModelHasSite(const Model *model, const char *name);

/* The names of the energy terms that are on in any stage, in a fixed order. Returns their number. */
int ModelEnergyTerms(const Model *model, const char *names[MAGNET_MAX_TERMS]);

/* An estimate of the bytes a site that parameters which vary from row to row take in a stage, and of those that noise
   and sampled fields take. */
double ModelBytesPerSite(const Model *model, const StageSpec *stage);

/* What the convolution takes on the busiest rank. */
double ModelDemagBytes(const Model *model, const Partition *partition);

/* Allocates the lattice. A rank has memory for `room` times the cells that the even partition gives it. */
PetscErrorCode ModelDistribute(Model *model, double room);

/* Does that, unless it is done. Samples and checks every stage's material, so that a bad value shows before any work.
 */
PetscErrorCode ModelSetUp(Model *model);

/* NULL before ModelDistribute. */
const Lattice *ModelLattice(const Model *model);

/* The rest need ModelSetUp. */

/* The last region that covers each site, counted from 1; 0 for none. */
const SiteScalar *ModelRegions(const Model *model);

/* Writes a state, as in magnet/magnet.h. */
PetscErrorCode ModelInitialState(Model *model, double *state);

/* What a sweep sets for each point, and the magnet of its stage reads. */
typedef struct {
  Vec3 field;       /* A/m */
  Vec3 temperature; /* K, in x */
} SweepValues;

/* For a stage that starts at `start_time`. `sweep` must outlive the magnet. `state` is made to fit the stage's Ms: it
   becomes zero in new vacuum, and the initial state where vacuum has become magnetic. The lattice's live rows become
   those of this stage, so any earlier magnet must have been destroyed. */
PetscErrorCode ModelCreateMagnet(Model *model, const StageSpec *stage, double start_time, SweepValues *sweep,
                                 double *state, Magnet **magnet);

#endif
