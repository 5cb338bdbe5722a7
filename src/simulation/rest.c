#include "simulation/rest.h"

#include "model/material.h"

bool StageIsLeftAlone(const StageSpec *stage)
{
  return !stage->has_torque && stage->drive_count == 0 && !StageHasNoise(stage);
}

static Digest EnergyDigest(const Problem *problem, const StageSpec *stage)
{
  const Section *keys = MaterialKeys(problem);
  Digest digest =
      DigestAdd(AnyValueDigest((AnyValue){.vector = &stage->B}), AnyValueDigest((AnyValue){.vector = &stage->H}));
  for (const Key *key = keys->keys; key < keys->keys + keys->key_count; key++) {
    const bool only_sets_speed = strcmp(key->name, "alpha") == 0 || strcmp(key->name, "gamma") == 0;
    if (!only_sets_speed) digest = DigestAdd(digest, MaterialVersion(problem, stage, key));
  }
  return digest;
}

static bool IsCalm(const StageSpec *stage)
{
  return !StageIs(stage, STAGE_HAS_POINTS) && StageIsLeftAlone(stage);
}

void RestBegin(Rest *rest, const Problem *problem, bool from_data)
{
  *rest = (Rest){.relaxed_torque = from_data ? ProblemUsualMaxTorque(problem) : 0};
}

bool RestLastsThrough(const Rest *rest, const Problem *problem, const StageSpec *stage)
{
  return rest->at_rest && IsCalm(stage) && rest->energy == EnergyDigest(problem, stage);
}

void RestFollow(Rest *rest, const Problem *problem, const StageSpec *stage, bool whole)
{
  if (!StageIs(stage, STAGE_RELAXES) || StageIs(stage, STAGE_SEEKS_PATH)) {
    rest->at_rest = whole && RestLastsThrough(rest, problem, stage);
    return;
  }
  const bool at_rest = whole && IsCalm(stage) && stage->max_torque <= ProblemUsualMaxTorque(problem);
  *rest = (Rest){stage->max_torque, at_rest, EnergyDigest(problem, stage), stage->check_stability};
}
