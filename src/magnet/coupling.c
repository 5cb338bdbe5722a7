#include "magnet/coupling.h"

#include "lattice/halo.h"

PetscErrorCode SitePropertiesCreate(const Lattice *lattice, const SiteScalar *x, const SiteScalar *y,
                                    const SiteScalar *z, SiteProperties *properties)
{
  properties->lattice = lattice;
  PetscCall(LatticeCreateField(lattice, &properties->values));
  const SiteScalar *sources[3] = {x, y, z};
  double *targets[3] = {properties->values.x, properties->values.y, properties->values.z};
  for (int k = 0; k < 3; k++) {
    for (const Row *row = lattice->rows; sources[k] && row < lattice->rows + lattice->row_count; row++) {
      PetscCall(PetscArraycpy(targets[k] + row->start, ScalarRow(sources[k], row), row->count));
    }
  }
  PetscCall(HaloExchange(lattice, properties->values));
  return PETSC_SUCCESS;
}

void SitePropertiesDestroy(SiteProperties *properties)
{
  LatticeDestroyField(properties->lattice, &properties->values);
}

typedef struct {
  const SiteProperties *properties;
  int link;
  LinkRule rule;
} LinkSampler;

static PetscErrorCode FillOnLink(void *context, const Row *row, double *values)
{
  const LinkSampler *sampler = context;
  const ConstField properties = Const(sampler->properties->values);
  for (PetscInt i = 0; i < row->count; i++) {
    if (!RowHasNeighbour(sampler->properties->lattice, row, i, sampler->link)) continue;
    values[i] = sampler->rule.value(sampler->rule.context, Load(properties, row->start + i),
                                    Load(properties, row->neighbour[sampler->link] + i));
  }
  return PETSC_SUCCESS;
}

static bool SameProperties(ConstField properties, PetscInt first, PetscInt other, PetscInt count)
{
  const double *const arrays[3] = {properties.x, properties.y, properties.z};
  for (int k = 0; k < 3; k++) {
    if (memcmp((const char *)(arrays[k] + first), (const char *)(arrays[k] + other), (size_t)count * sizeof(double)) !=
        0)
      return false;
  }
  return true;
}

/* The two rows lie at the same x, so they differ in their neighbours only if one's line has none. */
static bool LinksAlike(const void *context, const Row *row, const Row *earlier)
{
  const LinkSampler *sampler = context;
  const Lattice *lattice = sampler->properties->lattice;
  const ConstField properties = Const(sampler->properties->values);
  for (int k = 0; k < 2; k++) {
    const Row *either = k ? earlier : row;
    const PetscInt *offset = lattice->links[sampler->link].offset;
    if (!LatticeWrap(&lattice->shape, (PetscInt[]){0, either->cell[1] + offset[1], either->cell[2] + offset[2]}))
      return false;
  }
  return SameProperties(properties, row->start, earlier->start, row->count) &&
         SameProperties(properties, row->neighbour[sampler->link], earlier->neighbour[sampler->link], row->count);
}

PetscErrorCode SiteScalarCreateOnLink(const SiteProperties *properties, int link, LinkRule rule, SiteScalar *scalar)
{
  const Lattice *lattice = properties->lattice;
  LinkSampler sampler = {properties, link, rule};
  return SiteScalarCreateLike(lattice, lattice->links[link].from, FillOnLink, &sampler,
                              (Likeness){LinksAlike, &sampler}, scalar);
}

PetscErrorCode CouplingsAppend(Couplings *couplings, const SiteProperties *properties, int link, LinkRule rule,
                               const double *matrix)
{
  const Lattice *lattice = properties->lattice;
  if (!couplings->of_site) PetscCall(PetscCalloc1(lattice->shape.basis_count, &couplings->of_site));
  Span *of_site = &couplings->of_site[lattice->links[link].from];
  if (of_site->count++ == 0) of_site->first = couplings->count;
  const bool full = (couplings->count & (couplings->count - 1)) == 0; /* capacities are powers of two */
  const size_t larger = (size_t)PetscMax(2 * couplings->count, 1);
  if (full) PetscCall(PetscRealloc(larger * sizeof *couplings->items, &couplings->items));
  Coupling *coupling = &couplings->items[couplings->count++];
  *coupling = (Coupling){.link = link, .has_matrix = matrix != NULL};
  if (matrix) PetscCall(PetscMemcpy(coupling->matrix, matrix, sizeof coupling->matrix));
  PetscCall(SiteScalarCreateOnLink(properties, link, rule, &coupling->strength));
  return PETSC_SUCCESS;
}

typedef struct {
  LinkSampler link; /* without its rule */
  const SiteScalar *before;
  AdjustBond *adjust;
  void *context;
} Adjustment;

static PetscErrorCode FillAdjusted(void *context, const Row *row, double *values)
{
  const Adjustment *self = context;
  const ConstField properties = Const(self->link.properties->values);
  const int link = self->link.link;
  for (PetscInt i = 0; i < row->count; i++) {
    if (!RowHasNeighbour(self->link.properties->lattice, row, i, link)) continue;
    values[i] = self->adjust(self->context, link, ScalarRow(self->before, row)[i], Load(properties, row->start + i),
                             Load(properties, row->neighbour[link] + i));
  }
  return PETSC_SUCCESS;
}

static bool AdjustedAlike(const void *context, const Row *row, const Row *earlier)
{
  const Adjustment *self = context;
  return ScalarRowsAlike(self->before, row, earlier) && LinksAlike(&self->link, row, earlier);
}

PetscErrorCode CouplingsAdjust(Couplings *couplings, const SiteProperties *properties, AdjustBond *adjust,
                               void *context)
{
  const Lattice *lattice = properties->lattice;
  for (int k = 0; k < couplings->count; k++) {
    Coupling *coupling = &couplings->items[k];
    SiteScalar before = coupling->strength;
    Adjustment adjustment = {{.properties = properties, .link = coupling->link}, &before, adjust, context};
    PetscCall(SiteScalarCreateLike(lattice, lattice->links[coupling->link].from, FillAdjusted, &adjustment,
                                   (Likeness){AdjustedAlike, &adjustment}, &coupling->strength));
    SiteScalarDestroy(&before);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode CouplingsDestroy(Couplings *couplings)
{
  for (int k = 0; k < couplings->count; k++) SiteScalarDestroy(&couplings->items[k].strength);
  PetscCall(PetscFree(couplings->items));
  PetscCall(PetscFree(couplings->of_site));
  couplings->count = 0;
  return PETSC_SUCCESS;
}

/* Scalar couplings are added several to a pass over the row. */
enum { GROUP_MAX = 6 };

typedef struct {
  int count;
  bool uniform; /* each strength is the same all along the row */
  const double *strength[GROUP_MAX];
  PetscInt neighbour[GROUP_MAX];
} Group;

INLINE void AddGroupOf(int count, Group group, const Row *row, double own_share, ConstField m, Field h)
{
  const PetscInt start = row->start, length = row->length;
  VECTORISE
  for (PetscInt i = 0; i < length; i++) {
    const Vec3 own = Scale(own_share, Load(m, start + i));
    Vec3 sum = Load(Const(h), i);
#pragma GCC unroll 6
    for (int k = 0; k < count; k++) {
      sum = PlusScaled(sum, group.strength[k][i], Minus(Load(m, group.neighbour[k] + i), own));
    }
    Store(h, i, sum);
  }
}

/* With the strengths in registers, and a component at a time, the loop has few enough pointers to keep them there. */
INLINE void AddUniformGroup(const Group *group, const Row *row, double own_share, const double *m, double *h)
{
  const double *own = m + row->start, *neighbours[GROUP_MAX];
  double strengths[GROUP_MAX];
  for (int k = 0; k < GROUP_MAX; k++) neighbours[k] = m + group->neighbour[k], strengths[k] = *group->strength[k];
  const PetscInt length = row->length;
  VECTORISE
  for (PetscInt i = 0; i < length; i++) {
    double sum = h[i];
#pragma GCC unroll 6
    for (int k = 0; k < GROUP_MAX; k++) sum += strengths[k] * (neighbours[k][i] - own_share * own[i]);
    h[i] = sum;
  }
}

/* Each count is a constant in its branch, so that the sum over neighbours unrolls. */
KERNEL void AddGroup(Group *group, const Row *row, double own_share, ConstField m, Field h)
{
  static const double zeros[ROW_MAX];
  if (group->count % 2) {
    group->strength[group->count] = zeros;
    group->neighbour[group->count++] = row->start;
  }
  if (group->count == 2) AddGroupOf(2, *group, row, own_share, m, h);
  if (group->count == 4) AddGroupOf(4, *group, row, own_share, m, h);
  if (group->count == 6 && !group->uniform) AddGroupOf(6, *group, row, own_share, m, h);
  if (group->count == 6 && group->uniform) {
    AddUniformGroup(group, row, own_share, m.x, h.x);
    AddUniformGroup(group, row, own_share, m.y, h.y);
    AddUniformGroup(group, row, own_share, m.z, h.z);
  }
  group->count = 0;
}

KERNEL void AddMatrix(const Coupling *coupling, const Row *row, ConstField m, Field h)
{
  const double *strength = ScalarRow(&coupling->strength, row);
  const ConstField neighbours = ConstFrom(m, row->neighbour[coupling->link]);
  const Vec3 x = Vec3FromArray(coupling->matrix[0]), y = Vec3FromArray(coupling->matrix[1]),
             z = Vec3FromArray(coupling->matrix[2]);
  const PetscInt length = row->length;
  VECTORISE
  for (PetscInt i = 0; i < length; i++) {
    const Vec3 other = Load(neighbours, i);
    Add(h, i, Scale(strength[i], (Vec3){Dot(x, other), Dot(y, other), Dot(z, other)}));
  }
}

void CouplingsAddField(const Couplings *couplings, const Row *row, ConstField m, Field h)
{
  Group group;
  group.count = 0;
  group.uniform = row->count == row->length;
  const CouplingRange range = CouplingsOfSite(couplings, row->site);
  for (const Coupling *coupling = range.begin; coupling != range.end; coupling++) {
    if (coupling->has_matrix) {
      AddMatrix(coupling, row, m, h);
      continue;
    }
    group.uniform = group.uniform && coupling->strength.low == coupling->strength.high;
    group.strength[group.count] = ScalarRow(&coupling->strength, row);
    group.neighbour[group.count++] = row->neighbour[coupling->link];
    if (group.count == GROUP_MAX) AddGroup(&group, row, couplings->relative, m, h);
  }
  if (group.count) AddGroup(&group, row, couplings->relative, m, h);
}

double CouplingNorm(const Coupling *coupling)
{
  if (!coupling->has_matrix) return 1;
  double largest = 0;
  for (int k = 0; k < 3; k++) {
    const double *line = coupling->matrix[k];
    largest = fmax(largest, fabs(line[0]) + fabs(line[1]) + fabs(line[2]));
  }
  return largest;
}

int MeshBond(const Lattice *lattice, int axis)
{
  for (int b = 0; b < lattice->shape.bond_count; b++) {
    const PetscInt *offset = lattice->shape.bonds[b].offset;
    if (offset[axis] == 1 && offset[(axis + 1) % 3] == 0 && offset[(axis + 2) % 3] == 0) return b;
  }
  return -1;
}
