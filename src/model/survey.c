#include "model/survey.h"

#include "model/material.h"
#include "model/sample.h"
#include "problem/data.h"

bool SurveyImposesPattern(const StageSpec *stage)
{
  unsigned variables = 0;
  for (int k = 0; k < stage->imposed_count; k++) variables |= AnyValueVariables(stage->imposed[k]);
  return variables & FORMULA_SPACE;
}

static PetscErrorCode CheckFile(const Problem *problem, const LatticeShape *shape, AnyValue value, OvfKind kind)
{
  const Layer layer = value.scalar ? ScalarLayer(value.scalar, kind) : VectorLayer(value.vector);
  return layer.file.path ? OvfCheck(problem->comm, shape, layer.file) : PETSC_SUCCESS;
}

PetscErrorCode SurveyMaterialFiles(const Problem *problem, const LatticeShape *shape, const MaterialSpec *material)
{
  const Section *keys = MaterialKeys(problem);
  for (const Key *key = keys->keys; material->given && key < keys->keys + keys->key_count; key++) {
    const AnyValue value = KeyValue(key, KeyMember(keys, key, material));
    PetscCall(CheckFile(problem, shape, value, value.scalar == &material->Ms ? OVF_LENGTH : OVF_SCALAR));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode SurveyInitialFile(const Problem *problem, const LatticeShape *shape, const InitialSpec *initial)
{
  return CheckFile(problem, shape, (AnyValue){.vector = &initial->m}, OVF_VECTOR);
}

PetscErrorCode SurveyStageFiles(const Problem *problem, const LatticeShape *shape, const StageSpec *stage)
{
  for (int k = 0; k < stage->imposed_count; k++) PetscCall(CheckFile(problem, shape, stage->imposed[k], OVF_SCALAR));
  return SurveyMaterialFiles(problem, shape, &stage->material);
}

PetscErrorCode SurveyFiles(const Problem *problem, const LatticeShape *shape)
{
  PetscCall(ProblemPlaceMaps(problem, shape));
  PetscCall(CheckFile(problem, shape, (AnyValue){.scalar = ProblemShape(problem)}, OVF_LENGTH));
  PetscCall(SurveyMaterialFiles(problem, shape, &problem->material));
  PetscCall(SurveyInitialFile(problem, shape, &problem->initial));
  for (int k = 0; k < problem->region_count; k++) {
    PetscCall(CheckFile(problem, shape, (AnyValue){.scalar = &problem->regions[k].where}, OVF_LENGTH));
    PetscCall(SurveyMaterialFiles(problem, shape, &problem->regions[k].material));
    PetscCall(SurveyInitialFile(problem, shape, &problem->regions[k].initial));
  }
  for (int k = 0; k < problem->interlayer_count; k++) {
    PetscCall(CheckFile(problem, shape, (AnyValue){.scalar = &problem->interlayers[k].J}, OVF_SCALAR));
  }
  for (int k = 0; k < problem->stage_count; k++) PetscCall(SurveyStageFiles(problem, shape, &problem->stages[k]));
  return PETSC_SUCCESS;
}
