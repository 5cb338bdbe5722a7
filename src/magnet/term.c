#include "magnet/term.h"

PetscErrorCode TermCreate(const TermType *type, const char *name, size_t data_size, Term **term)
{
  PetscCall(PetscNew(term));
  **term = (Term){.type = type, .name = name, .varies = type->set_time != NULL};
  PetscCall(PetscCalloc(data_size, &(*term)->data));
  return PETSC_SUCCESS;
}

PetscErrorCode TermDestroy(Term **term)
{
  if (!*term) return PETSC_SUCCESS;
  if ((*term)->type->release) PetscCall((*term)->type->release(*term));
  PetscCall(CouplingsDestroy(&(*term)->couplings));
  PetscCall(PetscFree((*term)->data));
  PetscCall(PetscFree(*term));
  return PETSC_SUCCESS;
}

static void BilinearField(const Term *term, const Row *row, ConstField m, Field h)
{
  CouplingsAddField(&term->couplings, row, m, h);
}

static void BilinearDerivative(const Term *term, const Row *row, ConstField m, ConstField v, Field dh)
{
  (void)m;
  CouplingsAddField(&term->couplings, row, v, dh);
}

PetscErrorCode TermCreateBilinear(const char *name, Term **term)
{
  static const TermType type = {.degree = 2, .add_field = BilinearField, .add_derivative = BilinearDerivative};
  return TermCreate(&type, name, 0, term);
}

/* Euler's theorem: m . de/dm = degree e. */
KERNEL void HomogeneousEnergy(int degree, PetscInt length, ConstField m, ConstField h, double *energy)
{
  const double factor = -1.0 / degree;
  VECTORISE
  for (PetscInt i = 0; i < length; i++) energy[i] = factor * Dot(Load(m, i), Load(h, i));
}

void TermRowEnergy(const Term *term, const Row *row, ConstField m, ConstField h, double *energy)
{
  if (term->type->energy) {
    term->type->energy(term, row, m, energy);
  } else {
    HomogeneousEnergy(term->type->degree, row->length, ConstFrom(m, row->start), h, energy);
  }
}
