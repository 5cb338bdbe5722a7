#include "magnet/magnet.h"

#include <string.h>

#include "magnet/demag_field.h"

typedef struct {
  const SiteScalar *Ms, *gamma, *frozen;
} Mobility;

static PetscErrorCode FillGamma(void *context, const Row *row, double *values)
{
  const Mobility *mobility = context;
  for (PetscInt i = 0; i < row->count; i++) {
    const bool frozen = mobility->frozen && ScalarRow(mobility->frozen, row)[i] != 0;
    if (!frozen && ScalarRow(mobility->Ms, row)[i] != 0) values[i] = ScalarRow(mobility->gamma, row)[i];
  }
  return PETSC_SUCCESS;
}

static bool MobilitiesAlike(const void *context, const Row *row, const Row *earlier)
{
  const Mobility *mobility = context;
  return ScalarRowsAlike(mobility->Ms, row, earlier) && ScalarRowsAlike(mobility->gamma, row, earlier) &&
         (!mobility->frozen || ScalarRowsAlike(mobility->frozen, row, earlier));
}

PetscErrorCode MagnetSetMs(Magnet *magnet, const SiteScalar *Ms)
{
  magnet->site_changes++;
  SiteScalarDestroy(&magnet->Ms);
  return SiteScalarCreateProduct(magnet->lattice, 1, Ms, NULL, &magnet->Ms);
}

PetscErrorCode MagnetSetMobility(Magnet *magnet, const SiteScalar *alpha, const SiteScalar *gamma,
                                 const SiteScalar *frozen)
{
  magnet->site_changes++;
  SiteScalarDestroy(&magnet->alpha);
  SiteScalarDestroy(&magnet->gamma);
  PetscCall(SiteScalarCreateProduct(magnet->lattice, 1, alpha, NULL, &magnet->alpha));
  Mobility mobility = {&magnet->Ms, gamma, frozen};
  return SiteScalarCreateLike(magnet->lattice, -1, FillGamma, &mobility, (Likeness){MobilitiesAlike, &mobility},
                              &magnet->gamma);
}

PetscErrorCode MagnetCreate(const Lattice *lattice, const SiteScalar *Ms, Magnet **magnet)
{
  PetscCall(PetscNew(magnet));
  Magnet *self = *magnet;
  self->lattice = lattice;
  PetscCall(MagnetSetMs(self, Ms));
  PetscCall(LatticeCreateField(lattice, &self->point));
  for (const Row *row = lattice->rows; row < lattice->rows + lattice->row_count; row++) {
    for (PetscInt i = 0; i < row->count; i++) self->magnetic_sites += ScalarRow(Ms, row)[i] != 0;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &self->magnetic_sites, 1, MPIU_INT64, MPI_SUM, lattice->comm));
  return PETSC_SUCCESS;
}

PetscErrorCode MagnetDestroy(Magnet **magnet)
{
  Magnet *self = *magnet;
  if (!self) return PETSC_SUCCESS;
  for (int k = 0; k < self->term_count; k++) PetscCall(TermDestroy(&self->terms[k]));
  LatticeDestroyField(self->lattice, &self->point);
  SiteScalarDestroy(&self->gamma);
  SiteScalarDestroy(&self->alpha);
  SiteScalarDestroy(&self->Ms);
  PetscCall(PetscFree(*magnet));
  return PETSC_SUCCESS;
}

PetscErrorCode MagnetAddTerm(Magnet *magnet, Term *term)
{
  PetscCheck(magnet->term_count < MAGNET_MAX_TERMS, magnet->lattice->comm, PETSC_ERR_PLIB,
             "a magnet holds at most %d terms", MAGNET_MAX_TERMS);
  magnet->terms[magnet->term_count++] = term;
  if (TermIsDemagField(term)) magnet->demag = term;
  if (term->type->prepare) magnet->needs_whole_point = true;
  return PETSC_SUCCESS;
}

void MagnetForgetTerms(Magnet *magnet)
{
  magnet->term_count = 0;
  magnet->demag = NULL;
  magnet->needs_whole_point = false;
}

Term *MagnetFindTerm(const Magnet *magnet, const char *name)
{
  for (int k = 0; k < magnet->term_count; k++) {
    if (strcmp(magnet->terms[k]->name, name) == 0) return magnet->terms[k];
  }
  return NULL;
}

static bool SitesAlike(const void *context, const Row *row, const Row *earlier)
{
  const Magnet *magnet = context;
  return ScalarRowsAlike(&magnet->Ms, row, earlier) && ScalarRowsAlike(&magnet->alpha, row, earlier) &&
         ScalarRowsAlike(&magnet->gamma, row, earlier);
}

static bool StencilsAlike(const void *context, const Row *row, const Row *earlier)
{
  const Magnet *magnet = context;
  for (int k = 0; k < magnet->term_count; k++) {
    const Term *term = magnet->terms[k];
    if (term->type->add_diagonal && !(term->type->diagonals_alike && term->type->diagonals_alike(term, row, earlier)))
      return false;
    const CouplingRange range = CouplingsOfSite(&term->couplings, row->site);
    for (const Coupling *coupling = range.begin; coupling != range.end; coupling++) {
      if (!ScalarRowsAlike(&coupling->strength, row, earlier)) return false;
    }
  }
  return SitesAlike(context, row, earlier);
}

Likeness MagnetSiteLikeness(const Magnet *magnet)
{
  return (Likeness){SitesAlike, magnet};
}

Likeness MagnetStencilLikeness(const Magnet *magnet)
{
  return (Likeness){StencilsAlike, magnet};
}

void MagnetSetPoint(Magnet *magnet, const double *state)
{
  const Lattice *lattice = magnet->lattice;
  for (SpanWalk span = {0}; SpansNext(lattice->live.spans, lattice->size, &span);) {
    FieldCopy(ConstFrom(ConstFieldInArray(state, lattice->size), span.first), From(magnet->point, span.first),
              span.count);
  }
}

PetscErrorCode MagnetSetTime(Magnet *magnet, double time)
{
  magnet->time = time;
  if (magnet->follow_time) PetscCall(magnet->follow_time(magnet->context, time));
  for (int k = 0; k < magnet->term_count; k++) {
    Term *term = magnet->terms[k];
    if (term->type->set_time) PetscCall(term->type->set_time(term, time));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode MagnetBeginStep(Magnet *magnet, StepInfo step)
{
  if (magnet->follow_time) PetscCall(MagnetSetTime(magnet, step.time + step.dt / 2));
  for (int k = 0; k < magnet->term_count; k++) {
    Term *term = magnet->terms[k];
    if (term->type->begin_step) PetscCall(term->type->begin_step(term, step));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode MagnetPrepare(const Magnet *magnet, bool with_energy)
{
  for (int k = 0; magnet->needs_whole_point && k < magnet->term_count; k++) {
    Term *term = magnet->terms[k];
    if (term->type->prepare) PetscCall(term->type->prepare(term, Const(magnet->point), magnet->time, with_energy));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode MagnetPrepareDirection(const Magnet *magnet, ConstField v)
{
  for (int k = 0; magnet->needs_whole_point && k < magnet->term_count; k++) {
    Term *term = magnet->terms[k];
    if (term->type->prepare_direction)
      PetscCall(term->type->prepare_direction(term, Const(magnet->point), v, magnet->time));
  }
  return PETSC_SUCCESS;
}

static bool IsChosen(const Term *term, TermChoice choice)
{
  return !term->type->torque || choice == ENERGY_TERMS_AND_TORQUES;
}

void MagnetRowField(const Magnet *magnet, const Row *row, TermChoice choice, Field h)
{
  FieldZero(h, row->length);
  for (int k = 0; k < magnet->term_count; k++) {
    const Term *term = magnet->terms[k];
    if (IsChosen(term, choice)) term->type->add_field(term, row, Const(magnet->point), h);
  }
}

void MagnetRowDerivative(const Magnet *magnet, const Row *row, TermChoice choice, ConstField v, Field dh)
{
  FieldZero(dh, row->length);
  for (int k = 0; k < magnet->term_count; k++) {
    const Term *term = magnet->terms[k];
    if (IsChosen(term, choice) && term->type->add_derivative) {
      term->type->add_derivative(term, row, Const(magnet->point), v, dh);
    }
  }
}

PetscInt64 MagnetDemagEvaluations(const Magnet *magnet)
{
  return magnet->demag ? DemagFieldEvaluations(magnet->demag) : 0;
}
