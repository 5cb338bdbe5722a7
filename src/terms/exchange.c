/* Exchange on a mesh: e = A (grad m)^2, so H_i = (2 / (mu0 Ms_i)) sum_j A_ij (m_j - m_i) / h^2 over six neighbours.
   A_ij is the harmonic mean of the two cells' A, unless `interfaces` changes it.
   No bond leads to vacuum or past an open edge.
   On a crystal, E = -s_i . J s_j for each bond. */
#include "base/constants.h"
#include "terms/interfaces.h"

static const Key keys[] = {
    MATERIAL_SCALAR("A", "J/m", "Exchange stiffness.", .range = RANGE_NOT_NEGATIVE, .usual = &usual_A),
};

typedef struct {
  double spacing; /* m */
  double boundary_factor;
} ExchangeBond;

/* The properties are (Ms, A, grain label). */
static double ExchangeStrength(const void *context, Vec3 here, Vec3 there)
{
  const ExchangeBond *bond = context;
  if (here.x == 0 || there.x == 0 || here.y + there.y == 0) return 0;
  const double stiffness = 2 * here.y * there.y / (here.y + there.y) * (here.z == there.z ? 1 : bond->boundary_factor);
  return 2 * stiffness / (MU0 * here.x * bond->spacing * bond->spacing);
}

static PetscErrorCode CreateOnMesh(const Assembly *assembly, Term **term)
{
  const Lattice *lattice = assembly->lattice;
  const SiteScalar *A, *grain;
  bool on = assembly->problem->interface_count > 0;
  PetscCall(MaterialScalar(assembly->material, "A", &A, &on));
  if (!on) return PETSC_SUCCESS;
  PetscCall(MaterialGrains(assembly->material, &grain));
  SiteProperties properties;
  PetscCall(SitePropertiesCreate(lattice, assembly->Ms, A, grain, &properties));
  PetscCall(TermCreateBilinear("exchange", term));
  (*term)->couplings.relative = true;
  for (int axis = 0; axis < 3; axis++) {
    const ExchangeBond bond = {Length(lattice->shape.vectors[axis]), assembly->problem->grains.boundary_exchange};
    const int number = MeshBond(lattice, axis);
    for (int end = 0; end < 2 && number >= 0; end++) {
      PetscCall(CouplingsAppend(&(*term)->couplings, &properties, 2 * number + end, (LinkRule){ExchangeStrength, &bond},
                                NULL));
    }
  }
  SitePropertiesDestroy(&properties);
  return InterfacesApply(assembly, &(*term)->couplings);
}

static PetscErrorCode Create(const Assembly *assembly, Term **term)
{
  const Crystal *crystal = ModelCrystal(assembly->model);
  if (!crystal) return CreateOnMesh(assembly, term);
  PetscCall(TermCreateBilinear("exchange", term));
  return CrystalCreateCouplings(crystal, BOND_EXCHANGE, assembly->magnet, &(*term)->couplings);
}

static bool MayAct(const Model *model, const StageSpec *stage)
{
  const Problem *problem = ModelProblem(model);
  return problem->interface_count > 0 || MaterialMayHave(problem, stage, SectionFind(MaterialKeys(problem), "A"));
}

static bool IsOnCrystal(const Crystal *crystal)
{
  return CrystalHasBonds(crystal, BOND_EXCHANGE);
}

const TermKind exchange_term = {.rules = {.name = "exchange", .material_keys = KEY_LIST_OF(keys)},
                                .on_bonds = true,
                                .may_act = MayAct,
                                .may_act_on_crystal = IsOnCrystal,
                                .create = Create};
