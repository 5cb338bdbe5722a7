/* Completes the description of a stage, and answers questions about it. */
#include "problem/load.h"

const char *StageOrigin(const StageSpec *stage, const void *member)
{
  const Mark *mark = StoreFindMark(stage->store, member);
  return mark ? mark->origin : stage->origin;
}

bool StageGives(const StageSpec *stage, const void *member)
{
  return StoreFindMark(stage->store, member)->given;
}

static void *TermBlock(const StageSpec *stage, const TermRules *term)
{
  if (!term->stage_key || !stage->extras) return NULL;
  const Section *section = stage->store->schema->stage;
  bool *given = KeyMember(section, SectionFind(section, term->stage_key->name), stage);
  return *given ? given : NULL;
}

const void *StageTermBlock(const StageSpec *stage, const TermRules *term)
{
  return TermBlock(stage, term);
}

bool StageHasField(const StageSpec *stage)
{
  return stage->B.given || stage->H.given || StageIs(stage, STAGE_STEPS_FIELD);
}

bool StageHasNoise(const StageSpec *stage)
{
  return StageIs(stage, STAGE_STEPS_TEMPERATURE) || !ValueIsZero(&stage->temperature);
}

static void ListDrives(Arena *arena, StageSpec *stage, const ScalarValue *components, int count)
{
  for (const ScalarValue *value = components; value < components + count; value++) {
    if (!(ScalarValueVariables(value) & FORMULA_TIME) || value == &stage->temperature) continue;
    stage->drives = ArenaGrow(arena, (void *)stage->drives, (size_t)stage->drive_count, sizeof(const ScalarValue *));
    stage->drives[stage->drive_count++] = value;
  }
}

/* Lists what the stage imposes, in the blocks of its torques too. */
static void ListImposed(Arena *arena, StageSpec *stage, const Section *section, const void *block)
{
  for (const Key *key = section->keys; key < section->keys + section->key_count; key++) {
    const void *member = KeyMember(section, key, block);
    if (key->type == KEY_BLOCK && (key->flags & KEY_EXTRA) && *(const bool *)member)
      ListImposed(arena, stage, key->section, member);
    if (key->type == KEY_REAL && block != stage)
      stage->imposed_digest = DigestAddNumber(stage->imposed_digest, *(const double *)member);
    if (key->type != KEY_SCALAR && key->type != KEY_VECTOR) continue;
    const AnyValue value = KeyValue(key, member);
    if (block == stage && !*(const bool *)member) continue;
    stage->imposed = ArenaGrow(arena, stage->imposed, (size_t)stage->imposed_count, sizeof value);
    stage->imposed[stage->imposed_count++] = value;
    stage->imposed_digest = DigestAdd(DigestAddText(stage->imposed_digest, key->name), AnyValueDigest(value));
    ListDrives(arena, stage, value.scalar ? value.scalar : value.vector->component, value.scalar ? 1 : 3);
  }
}

/* Regions often share one function of time. */
static void ListMaterialDrive(StageSpec *stage, AnyValue value)
{
  const ScalarValue *components = value.scalar ? value.scalar : value.vector->component;
  for (int c = 0; c < (value.scalar ? 1 : 3); c++) {
    bool skipped = !(ScalarValueVariables(&components[c]) & FORMULA_TIME);
    for (int k = stage->own_drive_count; k < stage->drive_count && !skipped; k++)
      skipped = AnyValueDigest((AnyValue){.scalar = stage->drives[k]}) ==
                AnyValueDigest((AnyValue){.scalar = &components[c]});
    if (!skipped) ListDrives(&((ProblemStore *)stage->store)->arena, stage, &components[c], 1);
  }
}

void StageListMaterialDrives(const Problem *problem, StageSpec *stage)
{
  const Section *keys = problem->store->schema->material;
  stage->drive_count = stage->own_drive_count;
  for (const Key *key = keys->keys; key < keys->keys + keys->key_count; key++) {
    const bool own = stage->material.given && *(const bool *)KeyMember(keys, key, &stage->material);
    ListMaterialDrive(stage, KeyValue(key, KeyMember(keys, key, own ? &stage->material : &problem->material)));
    for (int k = 0; k < problem->region_count && !own; k++) {
      const MaterialSpec *spec = &problem->regions[k].material;
      if (spec->given) ListMaterialDrive(stage, KeyValue(key, KeyMember(keys, key, spec)));
    }
  }
  for (int k = 0; k < problem->anisotropy_count; k++) {
    const AnisotropySpec *spec = &problem->anisotropies[k];
    ListMaterialDrive(stage, (AnyValue){.scalar = &spec->Ku1});
    ListMaterialDrive(stage, (AnyValue){.scalar = &spec->Ku2});
    ListMaterialDrive(stage, (AnyValue){.vector = &spec->Ku_axis});
  }
}

PetscErrorCode StageCheckDriveCount(const StageSpec *stage)
{
  REQUIRE(stage->drive_count <= STAGE_MOST_DRIVES, stage->store->comm, stage->origin,
          "more than %d of its formulas depend on time", STAGE_MOST_DRIVES);
  return PETSC_SUCCESS;
}

#define REQUIRE_OF(member, condition, ...) REQUIRE(condition, store->comm, StageOrigin(stage, member), __VA_ARGS__)

static PetscErrorCode CompleteTimeSteps(ProblemStore *store, StageSpec *stage)
{
  const void *const adaptive_keys[] = {&stage->tolerance, &stage->max_dt};
  for (int i = 0; i < 2 && stage->dt > 0; i++) {
    if (!StageGives(stage, adaptive_keys[i])) {
      StoreFindMark(store, adaptive_keys[i])->shown = false;
    } else {
      StoreWarn(store, StageOrigin(stage, adaptive_keys[i]),
                "this has no effect, because dt fixes the step; set dt to null for an adaptive step");
    }
  }
  if (stage->method == RUN_AUTO && stage->dt > 0) stage->method = RUN_SPHERICAL_MIDPOINT;

  const bool has_start = StageGives(stage, &stage->average_after);
  stage->has_average = has_start || StageIs(stage, STAGE_HAS_POINTS);
  if (stage->has_average && !has_start) stage->average_after = stage->duration / 2;
  StoreFindMark(store, &stage->average_after)->shown = stage->has_average;
  REQUIRE_OF(&stage->average_after, stage->average_after < stage->duration,
             "it must be less than the duration, %g s, or nothing is averaged", stage->duration);
  REQUIRE_OF(&stage->structure_factor.every, stage->structure_factor.every <= stage->duration,
             "it must be at most the duration, %g s", stage->duration);
  return PETSC_SUCCESS;
}

static PetscErrorCode CheckFollowing(const Problem *problem, const StageSpec *stage)
{
  const ProblemStore *store = problem->store;
  REQUIRE_OF(stage->follow_axes, stage->follow || !StageGives(stage, stage->follow_axes), "it needs `follow`");
  REQUIRE_OF(stage->follow_axes, !stage->follow_axes[2], "the mesh moves only along x and y");
  REQUIRE_OF(&stage->follow, !stage->follow || problem->lattice.vacancies == 0,
             "random vacancies would move with the lattice; give empty sites by `shape`, or use `track`");
  return PETSC_SUCCESS;
}

PetscErrorCode StageComplete(const Problem *problem, StageSpec *stage)
{
  ProblemStore *store = problem->store;
  stage->store = store;
  REQUIRE_OF(
      (const void *)&stage->name, !strpbrk(stage->name, "/\\") && *stage->name != '.',
      "the name starts the names of files in the output directory, so it cannot hold / or \\, or start with a dot");
  REQUIRE_OF((const void *)&stage->name, problem->output.format != SNAPSHOT_HDF5 || !strchr(stage->name, ':'),
             "with output.format hdf5 the name cannot hold a colon, which ends a file's name in XDMF");
  REQUIRE_OF(&stage->snapshot_every,
             !StageIs(stage, STAGE_HAS_POINTS) || stage->snapshot_every == round(stage->snapshot_every),
             "in a sweep it counts points, so it must be a whole number, not %g", stage->snapshot_every);
  if (!StageGives(stage, &stage->max_torque)) stage->max_torque = ProblemUsualMaxTorque(problem);
  if (StageIs(stage, STAGE_EVOLVES)) PetscCall(CompleteTimeSteps(store, stage));
  PetscCall(CheckFollowing(problem, stage));
  if (stage->rules->complete) PetscCall(stage->rules->complete(problem, stage));

  const TermRules *term;
  for (int number = 0; (term = store->schema->tables.term(number)); number++) {
    void *block = TermBlock(stage, term);
    if (block && term->complete) PetscCall(term->complete(problem, stage, block));
    stage->has_torque = stage->has_torque || (block && term->torque);
  }
  ListImposed(&store->arena, stage, store->schema->stage, stage);
  stage->own_drive_count = stage->drive_count;
  StageListMaterialDrives(problem, stage);
  return StageCheckDriveCount(stage);
}
