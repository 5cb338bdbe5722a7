#include "magnet/rates.h"

#include "base/constants.h"

static void AddCouplings(const Term *term, const Row *row, double *stiffness)
{
  const CouplingRange range = CouplingsOfSite(&term->couplings, row->site);
  for (const Coupling *coupling = range.begin; coupling != range.end; coupling++) {
    const double *strength = ScalarRow(&coupling->strength, row), norm = CouplingNorm(coupling);
    for (PetscInt i = 0; i < row->count; i++) stiffness[i] += 2 * norm * fabs(strength[i]);
  }
}

/* Adds a bound on the norm of the part of dH/dm that the preconditioner knows, in A/m. */
static void RowStiffness(const Magnet *magnet, const Row *row, double *stiffness)
{
  RowBuffer diagonal;
  FieldZero(InBuffer(&diagonal), row->length);
  for (int k = 0; k < magnet->term_count; k++) {
    const Term *term = magnet->terms[k];
    if (term->type->add_diagonal) term->type->add_diagonal(term, row, InBuffer(&diagonal));
    AddCouplings(term, row, stiffness);
  }
  for (PetscInt i = 0; i < row->count; i++) stiffness[i] += Length(Load(Const(InBuffer(&diagonal)), i));
}

PetscErrorCode MagnetGetRates(const Magnet *magnet, MagnetRates *rates)
{
  const Lattice *lattice = magnet->lattice;
  const double volume = LatticeCellVolume(&lattice->shape);
  const Likeness likeness = MagnetStencilLikeness(magnet);
  *rates = (MagnetRates){.least_alpha = -INFINITY}; /* negated until the reduction */
  for (const Row *row = lattice->rows; row < lattice->rows + lattice->row_count; row++) {
    if (EarlierRow(lattice, row) && likeness.alike(magnet, row, EarlierRow(lattice, row))) continue;
    const double *gamma = ScalarRow(&magnet->gamma, row), *alpha = ScalarRow(&magnet->alpha, row);
    const double *Ms = ScalarRow(&magnet->Ms, row);
    double stiffness[ROW_MAX] = {0};
    RowStiffness(magnet, row, stiffness);
    for (PetscInt i = 0; i < row->count; i++) {
      if (gamma[i] == 0) continue;
      const double mobility = gamma[i] * alpha[i] / (1 + alpha[i] * alpha[i]);
      rates->gamma = PetscMax(rates->gamma, gamma[i]);
      rates->alpha = PetscMax(rates->alpha, alpha[i]);
      rates->least_alpha = PetscMax(rates->least_alpha, -alpha[i]);
      rates->spin_wave = PetscMax(rates->spin_wave, gamma[i] * stiffness[i]);
      rates->diffusion = PetscMax(rates->diffusion, 2 * BOLTZMANN * mobility / (MU0 * Ms[i] * volume));
    }
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, rates, sizeof *rates / sizeof(double), MPI_DOUBLE, MPI_MAX, lattice->comm));
  rates->least_alpha = fmin(-rates->least_alpha, rates->alpha);
  return PETSC_SUCCESS;
}

/* An energy that is linear in m has a field that does not depend on it. The demag tensor's norm is at most 1. */
static void RowWholeStiffness(const Magnet *magnet, const Row *row, double *stiffness)
{
  RowBuffer applied;
  const double *Ms = ScalarRow(&magnet->Ms, row);
  FieldZero(InBuffer(&applied), row->length);
  for (int k = 0; k < magnet->term_count; k++) {
    const Term *term = magnet->terms[k];
    AddCouplings(term, row, stiffness);
    if (term->type->add_stiffness) term->type->add_stiffness(term, row, stiffness);
    if (term->type->degree == 1) term->type->add_field(term, row, Const(magnet->point), InBuffer(&applied));
  }
  for (PetscInt i = 0; i < row->count; i++) {
    stiffness[i] += Length(Load(Const(InBuffer(&applied)), i)) + (magnet->demag ? Ms[i] : 0);
  }
}

PetscErrorCode MagnetGetFastestWave(Magnet *magnet, double time, double *frequency)
{
  const Lattice *lattice = magnet->lattice;
  *frequency = 0;
  PetscCall(MagnetSetTime(magnet, time));
  for (const Row *row = lattice->live.rows; row < LiveRowsEnd(lattice); row++) {
    const double *gamma = ScalarRow(&magnet->gamma, row);
    double stiffness[ROW_MAX] = {0};
    RowWholeStiffness(magnet, row, stiffness);
    for (PetscInt i = 0; i < row->count; i++) *frequency = fmax(*frequency, gamma[i] * stiffness[i]);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, frequency, 1, MPI_DOUBLE, MPI_MAX, lattice->comm));
  return PETSC_SUCCESS;
}
