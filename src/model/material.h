/* The material parameters of one stage at every site: the problem's, then each region's, then the stage's. */
#ifndef MIDSPIN_MODEL_MATERIAL_H
#define MIDSPIN_MODEL_MATERIAL_H

#include "model/layout.h"

/* All but Ms may hold anything finite in vacuum. */
typedef struct {
  SiteScalar scalar[SCALAR_PARAMETER_COUNT];
  bool nonzero[SCALAR_PARAMETER_COUNT];      /* somewhere, on any rank */
  SiteVector vector[VECTOR_PARAMETER_COUNT]; /* unit vectors; only those of an anisotropy that is on exist */
  SiteScalar grain;                          /* the number of each site's grain, if there are grains */
} Material;

/* Collective. Destroying a zero-initialised or destroyed material does nothing. */
PetscErrorCode MaterialCreate(const Layout *layout, const StageSpec *stage, Material *material);
PetscErrorCode MaterialCreateOnlyMs(const Layout *layout, const StageSpec *stage, Material *material);
void MaterialDestroy(Material *material);

/* The specs that may set a parameter in a stage, in order: the problem's, one for each region, and the stage's. */
int MaterialSpecCount(const Problem *problem);
const MaterialSpec *MaterialSpecAt(const Problem *problem, const StageSpec *stage, int number);

/* Whether any of them is other than the number 0. */
bool MaterialMayHave(const Problem *problem, const StageSpec *stage, ScalarParameter parameter);

#endif
