/* These solvers multiply by the transpose only to get g = J^T F, the gradient of |F|^2 / 2. They get its projection on
   the Newton step y instead, which needs no transpose: g.y = F.(J y). Their model of |F|^2 is then exact along y, and
   every step lies along y. The price is a second linear solve in each iteration. */
#include "integrate/trust_region.h"

#include "base/error.h"

#define SOLVER_KEY "midspin_snes"

static PetscErrorCode ProjectGradient(Mat jacobian, Vec residual, Vec gradient)
{
  PetscContainer container;
  void *snes;
  Mat for_preconditioner;
  KSP ksp;
  PetscCall(PetscObjectQuery((PetscObject)jacobian, SOLVER_KEY, (PetscObject *)&container));
  PetscCall(PetscContainerGetPointer(container, &snes));
  PetscCall(SNESGetJacobian(snes, NULL, &for_preconditioner, NULL, NULL));
  PetscCall(SNESGetKSP(snes, &ksp));
  PetscCall(KSPSetOperators(ksp, jacobian, for_preconditioner));
  PetscCall(KSPSolve(ksp, residual, gradient));

  Vec image;
  PetscScalar slope, square;
  PetscCall(VecDuplicate(residual, &image));
  PetscCall(MatMult(jacobian, gradient, image));
  PetscCall(VecDot(residual, image, &slope));
  PetscCall(VecDot(gradient, gradient, &square));
  PetscCall(VecDestroy(&image));
  /* If the solve has failed, the solver's own will too, and it reports that. */
  return square > 0 && isfinite(slope / square) ? VecScale(gradient, slope / square) : VecCopy(residual, gradient);
}

PetscErrorCode TrustRegionSupplyGradient(SNES snes)
{
  PetscBool trust_region;
  PetscCall(PetscObjectTypeCompareAny((PetscObject)snes, &trust_region, SNESNEWTONTR, SNESNEWTONTRDC, ""));
  if (!trust_region) return PETSC_SUCCESS;
  Mat jacobian;
  PetscContainer container; /* a reference to the solver itself would keep both alive for ever */
  PetscCall(SNESGetJacobian(snes, &jacobian, NULL, NULL, NULL));
  PetscCall(PetscContainerCreate(PetscObjectComm((PetscObject)snes), &container));
  PetscCall(PetscContainerSetPointer(container, snes));
  PetscCall(PetscObjectCompose((PetscObject)jacobian, SOLVER_KEY, (PetscObject)container));
  PetscCall(PetscContainerDestroy(&container));
  return MatSetOperation(jacobian, MATOP_MULT_TRANSPOSE, (void (*)(void))ProjectGradient);
}
