/* Whatever the partition, each site is written once, with its own values, and in long stretches. */
#include "io/piece_writer.h"
#include "support/check.h"

enum { MOST_RANKS = 16 };

typedef struct {
  PetscInt64 wrong, sites, number_sum, writes;
} Audit;

static void AuditPiece(void *context, const Piece *piece, void *packed)
{
  Audit *audit = context;
  const float *values = packed;
  audit->writes++;
  for (size_t i = 0; i < piece->site_count; i++) {
    const PetscInt64 number = piece->first_site + (PetscInt64)i;
    audit->wrong += values[2 * i] != (float)number || values[2 * i + 1] != -(float)number;
    audit->sites++;
    audit->number_sum += number;
  }
}

static PetscErrorCode CheckPartition(Partition partition)
{
  static const Vec3 basis[] = {{0, 0, 0}, {0.5, 0.5, 0.5}};
  const PetscInt *cells = partition.cells;
  const LatticeShape shape = {.cells = {cells[0], cells[1], cells[2]}, .basis_count = 2, .basis = basis};
  Lattice *lattice;
  float *numbers, *negated;
  PetscCall(LatticeCreatePartitioned(PETSC_COMM_WORLD, &shape, partition, &lattice));
  PetscCall(PetscCalloc2(lattice->size, &numbers, lattice->size, &negated));
  for (const Row *row = lattice->rows; row < lattice->rows + lattice->row_count; row++) {
    for (PetscInt i = 0; i < row->count; i++) {
      numbers[row->start + i] = (float)RowGlobalSite(lattice, row, i);
      negated[row->start + i] = -numbers[row->start + i];
    }
  }
  Audit audit = {0};
  const void *const arrays[] = {numbers, negated};
  PetscCall(PieceWriterRun(lattice, &(PieceWriter){{2, sizeof(float), arrays}, NULL, AuditPiece, &audit}));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &audit, 4, MPIU_INT64, MPI_SUM, PETSC_COMM_WORLD));
  const PetscInt64 sites = LatticeSiteCount(&shape);
  CHECK(audit.wrong == 0 && audit.sites == sites && audit.number_sum == sites * (sites - 1) / 2);
  CHECK(audit.writes <= sites / 4096 + cells[2] * partition.grid[1]);
  PetscCall(PetscFree2(numbers, negated));
  return LatticeDestroy(&lattice);
}

static PetscErrorCode Test(void)
{
  int ranks;
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  CHECK(ranks <= MOST_RANKS);
  /* Lines that fill a piece many times over, or only a part of one; an idle rank where there are 7. */
  const PetscInt meshes[][3] = {{9, 5, 3}, {301, 403, 3}, {16411, 5, 1}, {70001, 2, 1}};
  const int along_y = ranks > 5 ? 2 : 1, along_x = ranks / along_y;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(meshes); k++) {
    const PetscInt *cells = meshes[k];
    Partition partition = {.cells = {cells[0], cells[1], cells[2]}, .grid = {along_x, along_y, 1}, .ranks = ranks};
    PetscCall(CheckPartition(partition));
    PetscInt cuts[MOST_RANKS + 1];
    for (int part = 0; part <= along_x; part++)
      cuts[part] = part + (cells[0] - along_x) * part * part / (along_x * along_x);
    partition.cuts[0] = cuts;
    PetscCall(CheckPartition(partition));
  }
  return PETSC_SUCCESS;
}

int main(int argc, char **argv)
{
  return RunTest(argc, argv, Test);
}
