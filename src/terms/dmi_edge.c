/* The DMI's boundary condition, imposed on the outermost cells. A missing neighbour that is extrapolated with the slope
   D / 2A adds, through exchange and DMI together, the field of e = -K (1 - (m.d)^2) with K = D^2 / 4A. Here d is the
   DMI vector of the missing bond: z x n at an interface, and n in the bulk. */
#include "base/constants.h"
#include "terms/kind.h"

static const Key keys[] = {
    MATERIAL_SCALAR("K_edge_interface", "J/m^3", "D_interface^2 / 4A extrapolates m past an edge, as mumax3 does."),
    MATERIAL_SCALAR("K_edge_bulk", "J/m^3", "The same for D_bulk."),
};

/* The term's data are the diagonal of dH/dm, in A/m. */
KERNEL void EdgeField(const Term *term, const Row *row, ConstField m, Field h)
{
  const ConstField diagonal = VectorRow(term->data, row);
  const PetscInt length = row->length;
  m = ConstFrom(m, row->start);
  VECTORISE
  for (PetscInt i = 0; i < length; i++)
    Add(h, i, (Vec3){diagonal.x[i] * m.x[i], diagonal.y[i] * m.y[i], diagonal.z[i] * m.z[i]});
}

static void EdgeDerivative(const Term *term, const Row *row, ConstField m, ConstField v, Field dh)
{
  (void)m;
  EdgeField(term, row, v, dh);
}

static void EdgeStiffness(const Term *term, const Row *row, double *stiffness)
{
  const ConstField diagonal = VectorRow(term->data, row);
  for (PetscInt i = 0; i < row->length; i++) stiffness[i] += Length(Load(diagonal, i));
}

static PetscErrorCode EdgeRelease(Term *term)
{
  SiteVectorDestroy(term->data);
  return PETSC_SUCCESS;
}

/* The properties are (Ms, K at an interface, K in the bulk). */
static int MissingNeighbours(const SiteProperties *properties, const Row *row, PetscInt i, int axis)
{
  const Lattice *lattice = properties->lattice;
  const int bond = MeshBond(lattice, axis);
  if (bond < 0) return lattice->shape.periodic[axis] ? 0 : 2;
  int missing = 0;
  for (int link = 2 * bond; link < 2 * bond + 2; link++)
    missing += !RowHasNeighbour(lattice, row, i, link) || properties->values.x[row->neighbour[link] + i] == 0;
  return missing;
}

static PetscErrorCode FillDiagonal(void *context, const Row *row, Field values)
{
  const SiteProperties *properties = context;
  for (PetscInt i = 0; i < row->count; i++) {
    const Vec3 own = Load(Const(properties->values), row->start + i);
    if (own.x == 0) continue;
    const double x = MissingNeighbours(properties, row, i, 0), y = MissingNeighbours(properties, row, i, 1),
                 z = MissingNeighbours(properties, row, i, 2);
    const Vec3 sum = PlusScaled(Scale(own.y, (Vec3){x, y, x + y}), own.z, (Vec3){y + z, z + x, x + y});
    Store(values, i, Scale(2 / (MU0 * own.x), sum));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode Create(const Assembly *assembly, Term **term)
{
  static const TermType type = {.degree = 2,
                                .on_site = true,
                                .add_field = EdgeField,
                                .add_derivative = EdgeDerivative,
                                .add_stiffness = EdgeStiffness,
                                .release = EdgeRelease};
  const SiteScalar *K[2];
  bool on = false;
  for (int k = 0; k < 2; k++) PetscCall(MaterialScalar(assembly->material, keys[k].name, &K[k], &on));
  if (!on) return PETSC_SUCCESS;
  SiteProperties properties;
  PetscCall(TermCreate(&type, "dmi_edge", sizeof(SiteVector), term));
  PetscCall(SitePropertiesCreate(assembly->lattice, assembly->Ms, K[0], K[1], &properties));
  PetscCall(SiteVectorCreate(assembly->lattice, FillDiagonal, &properties, (*term)->data));
  SitePropertiesDestroy(&properties);
  return PETSC_SUCCESS;
}

const TermKind dmi_edge_term = {.rules = {.name = "dmi_edge", .scope = ON_MESH, .material_keys = KEY_LIST_OF(keys)},
                                .create = Create};
