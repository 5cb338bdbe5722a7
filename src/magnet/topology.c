#include "magnet/topology.h"

#include "base/constants.h"
#include "lattice/columns.h"
#include "lattice/halo.h"

/* The link from the first site to its image one cell along `axis`, forwards or backwards, or -1. */
static int SideLink(const Lattice *lattice, int axis, bool backwards)
{
  for (int link = 0; link < lattice->site_links[1]; link++) {
    const Bond *bond = &lattice->links[link];
    if (bond->to != 0 || bond->offset[1 - axis] != 0 || bond->offset[2] != 0) continue;
    if (bond->offset[axis] == (backwards ? -1 : 1)) return link;
  }
  return -1;
}

bool TopologyIsDefined(const LatticeShape *shape)
{
  return shape->cells[0] > 1 && shape->cells[1] > 1;
}

/* The lattice that the triangles are on. */
static const Lattice *Grid(const Topology *self)
{
  return self->sublattice ? self->sublattice : self->lattice;
}

static PetscErrorCode FindFirstMagneticSite(const Lattice *lattice, const SiteScalar *Ms, int *site)
{
  *site = lattice->shape.basis_count - 1;
  for (const Row *row = lattice->rows; row < lattice->rows + lattice->row_count && row->site < *site; row++) {
    if (ArraySum(ScalarRow(Ms, row), row->length) > 0) *site = row->site;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, site, 1, MPI_INT, MPI_MIN, lattice->comm));
  return PETSC_SUCCESS;
}

/* It has the same cells as the lattice, and so the same box on each rank. More bonds on the lattice itself would widen
   the halo of every step. */
static PetscErrorCode CreateSublattice(Topology *self, bool vacancies)
{
  static const Bond sides[] = {{.offset = {1, 0, 0}}, {.offset = {0, 1, 0}}};
  LatticeShape shape = self->lattice->shape;
  shape.basis += self->site;
  shape.basis_count = 1;
  shape.bonds = sides;
  shape.bond_count = 2;
  PetscCall(LatticeCreatePartitioned(self->lattice->comm, &shape, self->lattice->partition, &self->sublattice));
  PetscCall(LatticeCreateField(self->sublattice, &self->spins));
  if (vacancies) PetscCall(LatticeCreateField(self->sublattice, &self->filled));
  return PETSC_SUCCESS;
}

static void FillVacancies(const Lattice *sublattice, const Row *row, ConstField spins, Field filled)
{
  for (PetscInt i = 0; i < row->count; i++) {
    Vec3 spin = Load(spins, row->start + i);
    if (Dot(spin, spin) == 0) {
      for (int link = 0; link < sublattice->link_count; link++) {
        if (RowHasNeighbour(sublattice, row, i, link)) spin = Plus(spin, Load(spins, row->neighbour[link] + i));
      }
      spin = Unit(spin);
    }
    Store(filled, row->start + i, spin);
  }
}

/* Turns `m`, a halo field on the magnet's lattice, into one on the triangles'. */
static PetscErrorCode Gather(const Topology *self, ConstField *m)
{
  const Lattice *sublattice = self->sublattice;
  if (!sublattice) return PETSC_SUCCESS;
  const Row *end = sublattice->rows + sublattice->row_count;
  for (const Row *row = sublattice->rows; row < end; row++) {
    FieldCopy(ConstFrom(*m, LatticeIndex(self->lattice, self->site, row->cell)), From(self->spins, row->start),
              row->count);
  }
  *m = Const(self->spins);
  PetscCall(HaloExchange(sublattice, self->spins));
  if (!self->filled.x) return PETSC_SUCCESS;
  for (const Row *row = sublattice->rows; row < end; row++) FillVacancies(sublattice, row, *m, self->filled);
  *m = Const(self->filled);
  return HaloExchange(sublattice, self->filled);
}

typedef struct {
  const Lattice *grid;
  const int *links;
  const double *magnetic; /* with a halo */
  SiteScalar whole;       /* 1 where all three corners are magnetic */
  int *layers;            /* how many such triangles each column has */
} Triangles;

static PetscErrorCode FillWhole(void *context, const Row *row, double *values)
{
  const Triangles *triangles = context;
  for (PetscInt i = 0; i < row->count; i++) {
    bool whole = row->site == 0 && triangles->magnetic[row->start + i] != 0;
    for (const int *link = triangles->links; whole && link < triangles->links + 2; link++) {
      whole = RowHasNeighbour(triangles->grid, row, i, *link) && triangles->magnetic[row->neighbour[*link] + i] != 0;
    }
    values[i] = whole;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode FillWeight(void *context, const Row *row, double *values)
{
  const Triangles *triangles = context;
  const Vec3 *vectors = triangles->grid->shape.vectors;
  const int *layers = triangles->layers + RowColumn(triangles->grid, row);
  const double *whole = ScalarRow(&triangles->whole, row), sense = Cross(vectors[0], vectors[1]).z;
  for (PetscInt i = 0; i < row->count; i++) {
    if (whole[i] != 0) values[i] = copysign(1 / (2 * PI * layers[i]), sense);
  }
  return PETSC_SUCCESS;
}

/* A state along x shows which corners are magnetic, those that are filled in included. */
static PetscErrorCode CreateWeights(Topology *self, const SiteScalar *Ms)
{
  const Lattice *lattice = self->lattice, *grid = Grid(self);
  Field uniform;
  PetscCall(LatticeCreateField(lattice, &uniform));
  for (const Row *row = lattice->rows; row < lattice->rows + lattice->row_count; row++) {
    for (PetscInt i = 0; i < row->count; i++) uniform.x[row->start + i] = ScalarRow(Ms, row)[i] != 0;
  }
  ConstField corners = Const(uniform);
  PetscCall(HaloExchange(lattice, uniform));
  PetscCall(Gather(self, &corners));
  for (int side = 0; side < 2; side++) {
    for (int axis = 0; axis < 2; axis++) self->links[side][axis] = SideLink(grid, axis, side);
    Triangles triangles = {.grid = grid, .links = self->links[side], .magnetic = corners.x};
    PetscCall(SiteScalarCreate(grid, FillWhole, &triangles, &triangles.whole));
    PetscCall(ColumnsCount(grid, &triangles.whole, &triangles.layers));
    PetscCall(SiteScalarCreate(grid, FillWeight, &triangles, &self->weight[side]));
    PetscCall(PetscFree(triangles.layers));
    SiteScalarDestroy(&triangles.whole);
  }
  LatticeDestroyField(lattice, &uniform);
  return PETSC_SUCCESS;
}

PetscErrorCode TopologyCreate(const Lattice *lattice, const SiteScalar *Ms, bool vacancies, Topology *topology)
{
  const LatticeShape *shape = &lattice->shape;
  *topology = (Topology){0};
  if (!TopologyIsDefined(shape)) return PETSC_SUCCESS;
  topology->lattice = lattice;
  PetscCall(FindFirstMagneticSite(lattice, Ms, &topology->site));
  if (vacancies || topology->site > 0 || SideLink(lattice, 0, false) < 0 || SideLink(lattice, 1, false) < 0)
    PetscCall(CreateSublattice(topology, vacancies));
  return CreateWeights(topology, Ms);
}

PetscErrorCode TopologyDestroy(Topology *topology)
{
  SiteScalarDestroy(&topology->weight[0]);
  SiteScalarDestroy(&topology->weight[1]);
  LatticeDestroyField(topology->sublattice, &topology->spins);
  LatticeDestroyField(topology->sublattice, &topology->filled);
  return LatticeDestroy(&topology->sublattice);
}

/* Half the solid angle is atan2(a . b x c, 1 + a.b + b.c + c.a). A series gives it to round-off for the small
   triangles of a smooth state, which spares nearly all calls of atan2. */
KERNEL double SumHalfAngles(ConstField as, ConstField bs, ConstField cs, const double *weight, PetscInt length)
{
  double sines[ROW_MAX], cosines[ROW_MAX], angles[ROW_MAX], large[ROW_MAX];
  VECTORISE
  for (PetscInt i = 0; i < length; i++) {
    const Vec3 a = Load(as, i), b = Load(bs, i), c = Load(cs, i);
    const double sine = Dot(a, Cross(b, c)), cosine = 1 + Dot(a, Plus(b, c)) + Dot(b, c);
    const bool small = fabs(sine) < 0.02 * cosine;
    const double t = small ? sine / cosine : 0, square = t * t;
    angles[i] = t * (1 - square * (1.0 / 3 - square * (1.0 / 5 - square * (1.0 / 7))));
    sines[i] = sine;
    cosines[i] = cosine;
    large[i] = small ? 0 : fabs(sine * weight[i]);
  }
  if (length > 0 && ArraySum(large, length) > 0) {
    for (PetscInt i = 0; i < length; i++) {
      if (large[i] > 0) angles[i] = atan2(sines[i], cosines[i]);
    }
  }
  return ArrayDot(weight, angles, length);
}

PetscErrorCode TopologyLocalCharge(const Topology *topology, ConstField m, double *charge)
{
  const Lattice *grid = Grid(topology);
  *charge = 0;
  if (!grid) return PETSC_SUCCESS;
  PetscCall(Gather(topology, &m));
  for (const Row *row = grid->live.rows; row < LiveRowsEnd(grid) && row->site == 0; row++) {
    for (int side = 0; side < 2; side++) {
      const int *links = topology->links[side];
      *charge +=
          SumHalfAngles(ConstFrom(m, row->start), ConstFrom(m, row->neighbour[links[0]]),
                        ConstFrom(m, row->neighbour[links[1]]), ScalarRow(&topology->weight[side], row), row->length);
    }
  }
  return PETSC_SUCCESS;
}
