/* The demagnetising or dipolar field. The solvers treat it apart, so its kernels are in magnet/demag_field.c. The
   tensor is the model's, and is computed once. */
#include "magnet/demag_field.h"
#include "terms/kind.h"

static bool MayAct(const Model *model, const StageSpec *stage)
{
  (void)stage;
  return ModelProblem(model)->demag;
}

/* While the stages are checked, there is no tensor yet. */
static PetscErrorCode Create(const Assembly *assembly, Term **term)
{
  Vec3 local_factors;
  Demag *convolution = ModelDemag(assembly->model, &local_factors);
  if (!convolution) return PETSC_SUCCESS;
  return DemagFieldCreate(assembly->lattice, convolution, local_factors, &assembly->magnet->Ms, term);
}

const TermKind demag_term = {
    .rules = {.name = "demag"}, .may_act = MayAct, .create = Create, .follow_Ms = DemagFieldFollowMs};
