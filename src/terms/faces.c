/* Exchange and DMI that are given for each face between two cells, and not as a mean of the cells' values. A cell holds
   the values of its faces towards +x, +y and +z. The sums over bonds are those of exchange.c and dmi.c. */
#include "base/constants.h"
#include "terms/kind.h"

static const Key keys[] = {
    MATERIAL_SCALAR("face_A_x", "J/m", "Further exchange with the next cell along +x, of either sign."),
    MATERIAL_SCALAR("face_A_y", "J/m", "The same along +y."),
    MATERIAL_SCALAR("face_A_z", "J/m", "The same along +z."),
    MATERIAL_SCALAR("face_D_bulk_x", "J/m^2", "Further bulk DMI with the next cell along +x."),
    MATERIAL_SCALAR("face_D_bulk_y", "J/m^2", "The same along +y."),
    MATERIAL_SCALAR("face_D_bulk_z", "J/m^2", "The same along +z."),
    MATERIAL_SCALAR("face_D_interface_x", "J/m^2", "Further interfacial DMI with the next cell along +x."),
    MATERIAL_SCALAR("face_D_interface_y", "J/m^2", "The same along +y."),
};

/* The keys come in this order, with one for each axis. */
typedef enum { FACE_EXCHANGE, FACE_BULK, FACE_INTERFACE } FaceKind;

typedef struct {
  double factor;
  bool backwards; /* the face is the neighbour's */
} Face;

/* The properties are (Ms, the value). */
static double Strength(const void *context, Vec3 here, Vec3 there)
{
  const Face *face = context;
  return here.x == 0 || there.x == 0 ? 0 : face->factor * (face->backwards ? there.y : here.y) / (MU0 * here.x);
}

static PetscErrorCode AppendAxis(const SiteProperties *properties, FaceKind kind, int axis, Couplings *couplings)
{
  const double spacing = Length(properties->lattice->shape.vectors[axis]);
  for (int end = 0; end < 2; end++) {
    const Vec3 n = Scale(end ? -1 : 1, (Vec3){axis == 0, axis == 1, axis == 2});
    const Vec3 d = kind == FACE_BULK ? Scale(-1, n) : Cross((Vec3){0, 0, 1}, n);
    const double cross[9] = {0, -d.z, d.y, d.z, 0, -d.x, -d.y, d.x, 0};
    const Face face = {kind == FACE_EXCHANGE ? 2 / (spacing * spacing) : 1 / spacing, end == 1};
    PetscCall(CouplingsAppend(couplings, properties, 2 * MeshBond(properties->lattice, axis) + end,
                              (LinkRule){Strength, &face}, kind == FACE_EXCHANGE ? NULL : cross));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode Create(const Assembly *assembly, Term **term)
{
  for (int k = 0; k < (int)PETSC_STATIC_ARRAY_LENGTH(keys); k++) {
    const SiteScalar *values;
    bool on = false;
    PetscCall(MaterialScalar(assembly->material, keys[k].name, &values, &on));
    if (!on || MeshBond(assembly->lattice, k % 3) < 0) continue;
    if (!*term) PetscCall(TermCreateBilinear("faces", term));
    (*term)->couplings.relative = true;
    SiteProperties properties;
    PetscCall(SitePropertiesCreate(assembly->lattice, assembly->Ms, values, NULL, &properties));
    PetscCall(AppendAxis(&properties, (FaceKind)(k / 3), k % 3, &(*term)->couplings));
    SitePropertiesDestroy(&properties);
  }
  return PETSC_SUCCESS;
}

const TermKind faces_term = {.rules = {.name = "faces", .scope = ON_MESH, .material_keys = KEY_LIST_OF(keys)},
                             .on_bonds = true,
                             .create = Create};
