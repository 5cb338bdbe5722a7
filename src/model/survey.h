/* What a problem's description tells before any site exists. */
#ifndef MIDSPIN_MODEL_SURVEY_H
#define MIDSPIN_MODEL_SURVEY_H

#include "lattice/lattice.h"
#include "problem/problem.h"

/* Collective. These check the header of every input file: of the whole problem, or of one part. */
PetscErrorCode SurveyFiles(const Problem *problem, const LatticeShape *shape);
PetscErrorCode SurveyStageFiles(const Problem *problem, const LatticeShape *shape, const StageSpec *stage);
PetscErrorCode SurveyMaterialFiles(const Problem *problem, const LatticeShape *shape, const MaterialSpec *material);
PetscErrorCode SurveyInitialFile(const Problem *problem, const LatticeShape *shape, const InitialSpec *initial);

/* Whether a field, current, torque or temperature of the stage varies in space. */
bool SurveyImposesPattern(const StageSpec *stage);

#endif
