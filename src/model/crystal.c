/* Puts a crystal's moments and energies in the terms of a mesh: each site's moment mu and energy count as spread over
   the volume of one cell, so a coupling of J gives a field of J / (mu0 mu). */
#include "model/crystal.h"

#include "base/constants.h"
#include "base/random.h"

struct Crystal {
  const Problem *problem;
  UnitCell cell;
  Interactions interactions;
  Bond *bonds;   /* of the interactions, in their order */
  Vec3 *vectors; /* likewise */
  LatticeShape shape;
};

static PetscErrorCode Expand(Crystal *self)
{
  const LatticeSpec *spec = &self->problem->lattice;
  PetscCall(UnitCellCreate(self->problem, &self->cell));
  PetscCall(InteractionsCreate(self->problem, &self->cell, &self->interactions));
  PetscCall(PetscMalloc2(self->interactions.count, &self->bonds, self->interactions.count, &self->vectors));
  for (int b = 0; b < self->interactions.count; b++) {
    self->bonds[b] = self->interactions.items[b].bond;
    self->vectors[b] = self->interactions.items[b].vector;
  }
  self->shape = (LatticeShape){.origin = Vec3FromArray(spec->corner),
                               .basis_count = self->cell.site_count,
                               .basis = self->cell.positions,
                               .bond_count = self->interactions.count,
                               .bonds = self->bonds};
  for (int axis = 0; axis < 3; axis++) {
    self->shape.cells[axis] = spec->cells[axis];
    self->shape.periodic[axis] = spec->periodic[axis];
    self->shape.vectors[axis] = self->cell.vectors[axis];
  }
  return PETSC_SUCCESS;
}

PetscErrorCode CrystalCreate(const Problem *problem, Crystal **crystal)
{
  PetscCall(PetscNew(crystal));
  (*crystal)->problem = problem;
  const PetscErrorCode error = Expand(*crystal);
  if (error) PetscCall(CrystalDestroy(crystal));
  PetscCall(error);
  return PETSC_SUCCESS;
}

PetscErrorCode CrystalDestroy(Crystal **crystal)
{
  if (!*crystal) return PETSC_SUCCESS;
  PetscCall(PetscFree2((*crystal)->bonds, (*crystal)->vectors));
  PetscCall(InteractionsDestroy(&(*crystal)->interactions));
  PetscCall(UnitCellDestroy(&(*crystal)->cell));
  PetscCall(PetscFree(*crystal));
  return PETSC_SUCCESS;
}

const LatticeShape *CrystalShape(const Crystal *crystal)
{
  return &crystal->shape;
}

const Vec3 *CrystalBondVectors(const Crystal *crystal)
{
  return crystal->vectors;
}

const char *CrystalSiteName(const Crystal *crystal, int site)
{
  return crystal->cell.names.words[site];
}

bool CrystalHasSite(const Crystal *crystal, const char *name)
{
  const int site = WordTableFind(&crystal->cell.names, name);
  return site >= 0 && strcmp(name, CrystalSiteName(crystal, site)) == 0;
}

typedef struct {
  const Crystal *crystal;
  const Lattice *lattice;
  const SiteScalar *shape;
} SiteSampler;

static bool IsVacancy(const Problem *problem, PetscInt64 site)
{
  if (problem->lattice.vacancies == 0) return false;
  double uniform[4];
  RandomUniform((RandomStream){.seed = problem->seed, .purpose = RANDOM_VACANCY}, (uint64_t)site, uniform);
  return uniform[0] < problem->lattice.vacancies;
}

static PetscErrorCode FillMs(void *context, const Row *row, double *values)
{
  const SiteSampler *sampler = context;
  const Crystal *crystal = sampler->crystal;
  const double Ms = crystal->cell.specs[row->site]->moment * BOHR_MAGNETON / LatticeCellVolume(&crystal->shape);
  for (PetscInt i = 0; i < row->count; i++) {
    const bool inside = ScalarRow(sampler->shape, row)[i] != 0;
    if (inside && !IsVacancy(crystal->problem, RowGlobalSite(sampler->lattice, row, i))) values[i] = Ms;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode CrystalCreateMs(const Crystal *crystal, const Lattice *lattice, const SiteScalar *shape, SiteScalar *Ms)
{
  return SiteScalarCreate(lattice, FillMs, &(SiteSampler){crystal, lattice, shape}, Ms);
}

bool CrystalHasAnisotropy(const Crystal *crystal)
{
  for (int site = 0; site < crystal->cell.site_count; site++) {
    if (crystal->cell.specs[site]->K != 0) return true;
  }
  return false;
}

bool CrystalHasBonds(const Crystal *crystal, BondKind kind)
{
  return crystal->interactions.has[kind];
}

/* In J/m^3, of an energy in meV a site. */
static double EnergyDensity(const Crystal *crystal, double energy)
{
  return energy * MILLI_EV / LatticeCellVolume(&crystal->shape);
}

static PetscErrorCode FillK(void *context, const Row *row, double *values)
{
  const Crystal *crystal = ((const SiteSampler *)context)->crystal;
  for (PetscInt i = 0; i < row->count; i++) values[i] = EnergyDensity(crystal, crystal->cell.specs[row->site]->K);
  return PETSC_SUCCESS;
}

static PetscErrorCode FillAxis(void *context, const Row *row, Field values)
{
  const Crystal *crystal = ((const SiteSampler *)context)->crystal;
  const Vec3 axis = Unit(Vec3FromArray(crystal->cell.specs[row->site]->K_axis));
  for (PetscInt i = 0; i < row->count; i++) Store(values, i, axis);
  return PETSC_SUCCESS;
}

PetscErrorCode CrystalCreateAnisotropy(const Crystal *crystal, const Lattice *lattice, SiteScalar *K, SiteVector *axis)
{
  SiteSampler sampler = {.crystal = crystal};
  PetscCall(SiteScalarCreate(lattice, FillK, &sampler, K));
  return SiteVectorCreate(lattice, FillAxis, &sampler, axis);
}

/* The context is an energy density, and the first property is Ms. */
static double BondField(const void *context, Vec3 here, Vec3 there)
{
  return here.x == 0 || there.x == 0 ? 0 : *(const double *)context / (MU0 * here.x);
}

static PetscErrorCode CreateCouplings(const Crystal *crystal, BondKind kind, const SiteProperties *Ms,
                                      Couplings *couplings)
{
  *couplings = (Couplings){0};
  for (int link = 0; link < Ms->lattice->link_count; link++) {
    const int source = Ms->lattice->link_source[link];
    const Matrix forward = crystal->interactions.items[source / 2].matrix[kind];
    const Matrix matrix = source % 2 ? MatrixTransposed(forward) : forward;
    const bool isotropic = MatrixEquals(matrix, MatrixIsotropic(matrix.element[0][0]));
    const double density = EnergyDensity(crystal, isotropic ? matrix.element[0][0] : 1);
    if (density == 0) continue;
    PetscCall(CouplingsAppend(couplings, Ms, link, (LinkRule){BondField, &density},
                              isotropic ? NULL : (const double *)&matrix));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode CrystalCreateCouplings(const Crystal *crystal, BondKind kind, const Magnet *magnet, Couplings *couplings)
{
  SiteProperties Ms;
  PetscCall(SitePropertiesCreate(magnet->lattice, &magnet->Ms, NULL, NULL, &Ms));
  PetscCall(CreateCouplings(crystal, kind, &Ms, couplings));
  SitePropertiesDestroy(&Ms);
  return PETSC_SUCCESS;
}
