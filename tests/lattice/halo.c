/* Every link of every site leads to the right neighbour, for bonds that reach past whole boxes and periods.
   Passes that run as a wavefront find each neighbour exactly one pass behind. Both hold with uneven boxes, and when
   rows skip vacuum. */
#include "lattice/live_rows.h"
#include "lattice/passes.h"
#include "support/check.h"

static const Vec3 basis[] = {{0, 0, 0}, {0.5, 0.5, 0.5}};
static const Bond bonds[] = {
    {0, 0, {1, 0, 0}}, {0, 1, {0, 0, 0}}, {1, 0, {1, 1, 1}}, {1, 1, {-3, 2, 0}}, {0, 0, {0, 0, 4}}};

enum { PASS_COUNT = 9 };

typedef struct {
  const Lattice *lattice;
  Field numbers[2];
  PetscInt64 visited, wrong;
  bool has_vacuum;
} Audit;

/* Stretches of 70 cells, by a site's number in the whole lattice. They fall differently in each line. */
static bool IsVacuum(const Audit *audit, PetscInt64 site)
{
  return audit->has_vacuum && site / 140 % 3 == 1;
}

static PetscErrorCode FillMagnetic(void *context, const Row *row, double *values)
{
  const Audit *audit = context;
  for (PetscInt i = 0; i < row->count; i++) values[i] = !IsVacuum(audit, RowGlobalSite(audit->lattice, row, i));
  return PETSC_SUCCESS;
}

/* Like a kernel, this overwrites the padding within the row's length. */
static void NumberRow(const Audit *audit, int pass, const Row *row)
{
  for (PetscInt i = 0; i < row->length; i++) {
    const double number = (double)RowGlobalSite(audit->lattice, row, i) + 1;
    Store(audit->numbers[pass % 2], row->start + i, i < row->count ? (Vec3){number, -number, pass} : (Vec3){0, 0, -1});
  }
}

static void AuditNeighbours(Audit *audit, int pass, const Row *row)
{
  const LatticeShape *shape = &audit->lattice->shape;
  for (PetscInt i = 0; i < row->count; i++) audit->visited += !IsVacuum(audit, RowGlobalSite(audit->lattice, row, i));
  for (int link = 0; link < audit->lattice->link_count; link++) {
    const Bond bond = audit->lattice->links[link];
    for (PetscInt i = 0; i < row->count; i++) {
      bool exists = bond.from == row->site;
      PetscInt number = 0;
      for (int axis = 2; axis >= 0; axis--) {
        const PetscInt cells = shape->cells[axis], cell = row->cell[axis] + (axis == 0 ? i : 0) + bond.offset[axis];
        exists = exists && (shape->periodic[axis] || (cell >= 0 && cell < cells));
        number = number * cells + (cell + 8 * cells) % cells;
      }
      const double want = (double)(2 * number + bond.to + 1);
      audit->wrong += exists != RowHasNeighbour(audit->lattice, row, i, link);
      if (!exists) continue;
      const Vec3 got = Load(Const(audit->numbers[pass % 2]), row->neighbour[link] + i);
      audit->wrong += !IsVacuum(audit, 2 * number + bond.to) && (got.x != want || got.y != -want || got.z != pass);
    }
  }
}

static void AuditRow(void *context, const Row *row)
{
  AuditNeighbours(context, 0, row);
}

static void AuditPass(void *context, int pass, const Row *row)
{
  if (pass > 0) AuditNeighbours(context, pass - 1, row);
  NumberRow(context, pass, row);
}

/* Sends one field exactly and its copy in 16 bits. */
static PetscErrorCode CheckRounded(const Lattice *lattice)
{
  const size_t stride = (size_t)lattice->halo_stride;
  float *values[2];
  for (int k = 0; k < 2; k++) {
    PetscCall(AllocateAligned(3 * stride, sizeof(float), &values[k]));
    float *x = values[k] + lattice->halo_margin;
    for (const Row *row = lattice->rows; row < lattice->rows + lattice->row_count; row++) {
      for (PetscInt i = 0; i < row->count; i++) {
        const double site = (double)RowGlobalSite(lattice, row, i);
        for (size_t c = 0; c < 3; c++) x[c * stride + (size_t)(row->start + i)] = (float)(1e-9 * sin(site + (double)c));
      }
    }
    const HaloField field = {MPI_FLOAT, x, .rounded = k == 1};
    PetscCall(HaloBegin(lattice, field));
    PetscCall(HaloEnd(lattice, field));
  }
  for (size_t i = 0; i < 3 * stride; i++) CHECK_CLOSE(values[1][i], values[0][i], ldexp(1e-9, -15));
  for (int k = 0; k < 2; k++) free(values[k]);
  return PETSC_SUCCESS;
}

static PetscErrorCode CheckLattice(const LatticeShape *shape, Partition partition, bool has_vacuum)
{
  Lattice *lattice;
  SiteScalar magnetic;
  PetscCall(LatticeCreatePartitioned(PETSC_COMM_WORLD, shape, partition, &lattice));
  Audit audit = {.lattice = lattice, .has_vacuum = has_vacuum};
  PetscCall(SiteScalarCreate(lattice, FillMagnetic, &audit, &magnetic));
  PetscCall(LiveRowsChoose(lattice, &magnetic));
  SiteScalarDestroy(&magnetic);
  Passes passes = {.count = PASS_COUNT, .work = AuditPass, .context = &audit};
  for (int k = 0; k < 2; k++) {
    PetscCall(LatticeCreateField(lattice, &audit.numbers[k]));
    passes.fields[k] = (HaloField){.type = MPI_DOUBLE, .x = audit.numbers[k].x};
  }
  for (PetscInt k = 0; k < lattice->row_count; k++) NumberRow(&audit, 0, &lattice->rows[k]);
  PetscCall(ForEachRow(lattice, passes.fields[0], AuditRow, &audit));
  /* One group of passes; narrow tiles; the smallest groups. */
  const size_t footprints[] = {1, 100, 100000};
  for (int k = 0; k < 3; k++) {
    passes.bytes_per_site = footprints[k];
    PetscCall(PassesRun(lattice, &passes));
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &audit.visited, 1, MPIU_INT64, MPI_SUM, lattice->comm));
  CHECK(audit.wrong == 0);
  PetscCall(CheckRounded(lattice));
  PetscInt64 magnetic_sites = 0;
  for (PetscInt64 site = 0; site < LatticeSiteCount(shape); site++) magnetic_sites += !IsVacuum(&audit, site);
  CHECK(audit.visited == (1 + 3 * (PASS_COUNT - 1)) * magnetic_sites);

  SiteScalar uniform;
  PetscCall(SiteScalarCreateUniform(lattice, 3, &uniform));
  CHECK(uniform.distinct_count <= 3);
  SiteScalarDestroy(&uniform);
  for (int k = 0; k < 2; k++) LatticeDestroyField(lattice, &audit.numbers[k]);
  PetscCall(LatticeDestroy(&lattice));
  return PETSC_SUCCESS;
}

static PetscErrorCode CheckShape(const LatticeShape *shape)
{
  enum { MOST_RANKS = 16 };
  int ranks;
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  CHECK(ranks <= MOST_RANKS);
  PetscCall(CheckLattice(shape, PartitionChoose(shape->cells, ranks), false));

  Partition uneven = PartitionChooseFor(shape->cells, ranks, &(Workload){0});
  PetscInt cuts[3][MOST_RANKS + 1];
  for (int axis = 0; axis < 3; axis++) {
    const int parts = uneven.grid[axis];
    for (int k = 0; k <= parts; k++) cuts[axis][k] = k + (shape->cells[axis] - parts) * k * k / (parts * parts);
    uneven.cuts[axis] = cuts[axis];
  }
  return CheckLattice(shape, uneven, true);
}

static PetscErrorCode Test(void)
{
  const PetscInt sizes[][3] = {{5, 4, 3},   {1, 1, 1}, {3001, 1, 1}, {2, 2, 1},
                               {19, 9, 11}, {1, 1, 9}, {600, 2, 1},  {14, 40, 1}};
  for (size_t k = 0; k < sizeof sizes / sizeof *sizes; k++) {
    for (int periodic = 0; periodic < 8; periodic++) {
      LatticeShape shape = {.cells = {sizes[k][0], sizes[k][1], sizes[k][2]},
                            .periodic = {periodic & 1, periodic & 2, periodic & 4},
                            .basis_count = 2,
                            .basis = basis,
                            .bond_count = 5,
                            .bonds = bonds};
      PetscCall(CheckShape(&shape));
      shape.bond_count = 3; /* short bonds leave deep rows */
      PetscCall(CheckShape(&shape));
    }
  }
  return PETSC_SUCCESS;
}

int main(int argc, char **argv)
{
  return RunTest(argc, argv, Test);
}
