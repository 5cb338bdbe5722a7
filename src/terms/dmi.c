/* The Dzyaloshinskii-Moriya interaction on a mesh: e = D (mz div m - (m.grad) mz) at an interface, and D m.curl m in
   the bulk. Both are sums over bonds of (D / h) d.(m_i x m_j), with d = z x n and d = -n for a bond along n.
   So H_i = sum_j (D_ij / (mu0 Ms_i h)) d x m_j. No bond leads to vacuum or past an open edge.
   On a crystal, E = -D.(s_i x s_j) for each bond. */
#include "base/constants.h"
#include "terms/kind.h"

static const Key interface_keys[] = {
    MATERIAL_SCALAR("D_interface", "J/m^2", "Interfacial DMI, for an interface normal to z.",
                    .usual = &usual_interface),
};
static const Key bulk_keys[] = {MATERIAL_SCALAR("D_bulk", "J/m^2", "Bulk DMI.", .usual = &usual_interface)};

typedef enum { DMI_INTERFACE, DMI_BULK } DmiKind;

/* The properties are (Ms, D). D_ij is the harmonic mean where the signs agree, and otherwise its limit there, 0. */
static double DmiStrength(const void *spacing, Vec3 here, Vec3 there)
{
  if (here.x == 0 || there.x == 0 || here.y * there.y <= 0) return 0;
  return 2 * here.y * there.y / (here.y + there.y) / (MU0 * here.x * *(const double *)spacing);
}

static PetscErrorCode CreateOnMesh(const Assembly *assembly, DmiKind kind, Term **term)
{
  const Lattice *lattice = assembly->lattice;
  const SiteScalar *D;
  bool on = false;
  PetscCall(MaterialScalar(assembly->material, kind == DMI_BULK ? "D_bulk" : "D_interface", &D, &on));
  if (!on) return PETSC_SUCCESS;
  SiteProperties properties;
  PetscCall(SitePropertiesCreate(lattice, assembly->Ms, D, NULL, &properties));
  PetscCall(TermCreateBilinear(kind == DMI_BULK ? "dmi_bulk" : "dmi_interface", term));
  for (int axis = 0; axis < (kind == DMI_BULK ? 3 : 2); axis++) {
    const double spacing = Length(lattice->shape.vectors[axis]);
    const int bond = MeshBond(lattice, axis);
    for (int end = 0; end < 2 && bond >= 0; end++) {
      const Vec3 n = Scale(end ? -1 : 1, (Vec3){axis == 0, axis == 1, axis == 2});
      const Vec3 d = kind == DMI_BULK ? Scale(-1, n) : Cross((Vec3){0, 0, 1}, n);
      const double cross[9] = {0, -d.z, d.y, d.z, 0, -d.x, -d.y, d.x, 0};
      PetscCall(
          CouplingsAppend(&(*term)->couplings, &properties, 2 * bond + end, (LinkRule){DmiStrength, &spacing}, cross));
    }
  }
  SitePropertiesDestroy(&properties);
  return PETSC_SUCCESS;
}

static PetscErrorCode CreateInterfacial(const Assembly *assembly, Term **term)
{
  return CreateOnMesh(assembly, DMI_INTERFACE, term);
}

static PetscErrorCode CreateBulk(const Assembly *assembly, Term **term)
{
  return CreateOnMesh(assembly, DMI_BULK, term);
}

static PetscErrorCode CreateOnCrystal(const Assembly *assembly, Term **term)
{
  PetscCall(TermCreateBilinear("dmi", term));
  return CrystalCreateCouplings(ModelCrystal(assembly->model), BOND_DMI, assembly->magnet, &(*term)->couplings);
}

static bool IsOnCrystal(const Crystal *crystal)
{
  return CrystalHasBonds(crystal, BOND_DMI);
}

const TermKind dmi_interface_term = {
    .rules = {.name = "dmi_interface", .scope = ON_MESH, .material_keys = KEY_LIST_OF(interface_keys)},
    .on_bonds = true,
    .create = CreateInterfacial};
const TermKind dmi_bulk_term = {
    .rules = {.name = "dmi_bulk", .scope = ON_MESH, .material_keys = KEY_LIST_OF(bulk_keys)},
    .on_bonds = true,
    .create = CreateBulk};
const TermKind dmi_term = {.rules = {.name = "dmi", .scope = ON_LATTICE},
                           .on_bonds = true,
                           .may_act_on_crystal = IsOnCrystal,
                           .create = CreateOnCrystal};
