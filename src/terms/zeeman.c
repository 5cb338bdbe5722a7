/* The applied field: e = -mu0 Ms m.H. */
#include "base/constants.h"
#include "model/imposed.h"
#include "terms/kind.h"

static void ZeemanField(const Term *term, const Row *row, ConstField m, Field h)
{
  (void)m;
  DriveAddRow(term->data, row, h);
}

static PetscErrorCode ZeemanSetTime(Term *term, double time)
{
  return DriveSetTime(term->data, time);
}

static PetscErrorCode ZeemanRelease(Term *term)
{
  return DriveDestroy(term->data);
}

static PetscErrorCode Create(const Assembly *assembly, Term **term)
{
  static const TermType type = {
      .degree = 1, .add_field = ZeemanField, .set_time = ZeemanSetTime, .release = ZeemanRelease};
  const StageSpec *stage = assembly->stage;
  PetscCall(TermCreate(&type, "zeeman", sizeof(Drive), term));
  Drive *applied = (*term)->data;
  if (StageIs(stage, STAGE_STEPS_FIELD)) {
    *applied = DriveUniform(&assembly->sweep->field);
    return PETSC_SUCCESS;
  }
  Sampling sampling = WhereMagnetic(assembly);
  sampling.field_unit = stage->B.given ? 1 / MU0 : 1;
  return ImposedCreateVector(sampling, stage->B.given ? &stage->B : &stage->H, assembly->start_time, applied);
}

static bool MayAct(const Model *model, const StageSpec *stage)
{
  (void)model;
  return StageHasField(stage);
}

const TermKind zeeman_term = {
    .rules = {.name = "zeeman"}, .imposed = true, .follows_material = true, .may_act = MayAct, .create = Create};
