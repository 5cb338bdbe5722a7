/* The demagnetising or dipolar field. The solvers treat it apart, so its kernels are in magnet/demag_field.c. The
   tensor is the model's, and is computed once. */
#include "magnet/demag_field.h"
#include "terms/kind.h"

static const Key keys[] = {
    MATERIAL_SCALAR("no_demag", "", "Cells neither make nor feel the demagnetising field where this is not 0."),
};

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
  PetscCall(DemagFieldCreate(assembly->lattice, convolution, local_factors, &assembly->magnet->Ms, term));
  if (ModelCrystal(assembly->model)) return PETSC_SUCCESS;
  const SiteScalar *excluded;
  bool any = false;
  PetscCall(MaterialScalar(assembly->material, "no_demag", &excluded, &any));
  PetscCheck(!assembly->material->used_time, assembly->lattice->comm, PETSC_ERR_USER_INPUT,
             "no_demag may not vary in time");
  const Problem *problem = assembly->problem;
  PetscCheck(!any || !(MeshHasFill(&problem->mesh) || problem->remove_end_charges.given), assembly->lattice->comm,
             PETSC_ERR_USER_INPUT, "no_demag cannot be used with edge_samples or remove_end_charges");
  return any ? DemagFieldExclude(*term, excluded) : PETSC_SUCCESS;
}

const TermKind demag_term = {.rules = {.name = "demag", .material_keys = KEY_LIST_OF(keys)},
                             .may_act = MayAct,
                             .create = Create,
                             .follow_Ms = DemagFieldFollowMs};
