/* A sweep of the field: a relaxation at each of a series of fields, as for a hysteresis loop. */
#include "base/constants.h"
#include "stages/relaxing.h"

typedef struct {
  double B_from[3], B_to[3]; /* T */
  double H_from[3], H_to[3]; /* A/m; filled whichever was given */
} FieldSweepSpec;

#define END(name, unit, help, rival_, usual_)                                                                          \
  KEY(#name, FieldSweepSpec, name, REAL, unit, "", help, .length = 3, .flags = KEY_REQUIRED, .rival = #rival_,         \
      .usual = &(usual_))

static const Key keys[] = {
    END(B_from, "T", "The first field.", H_from, usual_B),
    END(B_to, "T", "The last field.", H_to, usual_B),
    END(H_from, "A/m", "The first field.", B_from, usual_H),
    END(H_to, "A/m", "The last field.", B_to, usual_H),
};

static PetscErrorCode Complete(const Problem *problem, StageSpec *stage)
{
  (void)problem;
  FieldSweepSpec *spec = stage->own;
  for (int c = 0; c < 3; c++) {
    if (StageGives(stage, spec->B_from)) spec->H_from[c] = spec->B_from[c] / MU0;
    if (StageGives(stage, spec->B_to)) spec->H_to[c] = spec->B_to[c] / MU0;
  }
  return PETSC_SUCCESS;
}

static void SetField(const StageSpec *stage, PetscInt64 point, SweepValues *values)
{
  const FieldSweepSpec *spec = stage->own;
  double field[3];
  for (int c = 0; c < 3; c++) field[c] = StageSweepValue(stage, point, spec->H_from[c], spec->H_to[c]);
  values->field = Vec3FromArray(field);
}

static PetscErrorCode Create(Simulation *simulation, StageRunner **runner)
{
  return RelaxingCreate(simulation, SetField, runner);
}

const StageKind field_sweep_stage = {.rules = {.type = "sweep",
                                               .noun = "a field sweep",
                                               .traits = STAGE_RELAXES | STAGE_HAS_POINTS | STAGE_STEPS_FIELD,
                                               .keys = KEY_LIST_OF(keys),
                                               .size = sizeof(FieldSweepSpec),
                                               .complete = Complete},
                                     .bytes_per_site = RelaxingBytesPerSite,
                                     .create = Create};
