#include "lattice/lattice.h"

#include <stdlib.h>

#include "lattice/halo.h"
#include "lattice/live_rows.h"

/* Lines are padded to whole vectors of floats, unless they are so short that padding would be most of the work. */
enum { LINE_ALIGNMENT = 8, SHORTEST_ALIGNED_LINE = 12 };

PetscInt LatticePaddingReach(const LatticeShape *shape, const Partition *partition)
{
  if (!shape->periodic[0] && partition->grid[0] == 1) return 0;
  PetscInt reach = 0;
  for (int b = 0; b < shape->bond_count; b++) reach = PetscMax(reach, PetscAbsInt(shape->bonds[b].offset[0]));
  return reach;
}

PetscInt LatticeLineStride(const LatticeShape *shape, const Partition *partition, PetscInt count)
{
  const PetscInt needed = count + 2 * LatticePaddingReach(shape, partition);
  return needed < SHORTEST_ALIGNED_LINE ? needed : (needed + LINE_ALIGNMENT - 1) / LINE_ALIGNMENT * LINE_ALIGNMENT;
}

static PetscErrorCode CopyShape(const LatticeShape *shape, Lattice *lattice)
{
  Vec3 *basis;
  Bond *bonds;
  PetscCall(PetscMalloc1(shape->basis_count, &basis));
  PetscCall(PetscMalloc1(shape->bond_count, &bonds));
  PetscCall(PetscArraycpy(basis, shape->basis, shape->basis_count));
  PetscCall(PetscArraycpy(bonds, shape->bonds, shape->bond_count));
  lattice->shape = *shape;
  lattice->shape.basis = basis;
  lattice->shape.bonds = bonds;
  return PETSC_SUCCESS;
}

static Bond BondFromEnd(const LatticeShape *shape, int source)
{
  const Bond bond = shape->bonds[source / 2];
  return source % 2 ? (Bond){bond.to, bond.from, {-bond.offset[0], -bond.offset[1], -bond.offset[2]}} : bond;
}

/* A counting sort, which keeps the order of the bonds among the links of a site. */
static PetscErrorCode CreateLinks(Lattice *lattice)
{
  const LatticeShape *shape = &lattice->shape;
  lattice->link_count = 2 * shape->bond_count;
  PetscCall(PetscMalloc2(lattice->link_count, &lattice->links, lattice->link_count, &lattice->link_source));
  PetscCall(PetscCalloc1(shape->basis_count + 1, &lattice->site_links));
  int *first = lattice->site_links;
  for (int source = 0; source < lattice->link_count; source++) first[BondFromEnd(shape, source).from]++;
  for (int site = 0; site < shape->basis_count; site++) first[site + 1] += first[site];
  for (int source = lattice->link_count - 1; source >= 0; source--) {
    const Bond link = BondFromEnd(shape, source);
    const int place = --first[link.from];
    lattice->links[place] = link;
    lattice->link_source[place] = source;
  }
  return PETSC_SUCCESS;
}

/* Cuts each line into equal rows. */
static PetscErrorCode CreateRows(Lattice *lattice)
{
  const Box box = lattice->box;
  const PetscInt alignment = lattice->line_stride % LINE_ALIGNMENT ? 1 : LINE_ALIGNMENT;
  const PetscInt vectors = (box.count[0] + alignment - 1) / alignment;
  const int pieces = (int)((vectors * alignment + ROW_MAX - 1) / ROW_MAX);
  lattice->line_rows = pieces;
  lattice->row_count = lattice->line_count * pieces;
  PetscCall(PetscCalloc1(lattice->row_count, &lattice->rows));
  for (PetscInt number = 0; number < lattice->row_count; number++) {
    const PetscInt line = number / pieces, plane = line / box.count[1];
    const int piece = (int)(number % pieces);
    const PetscInt first = alignment * ShareStart(vectors, pieces, piece);
    const PetscInt length = alignment * ShareStart(vectors, pieces, piece + 1) - first;
    lattice->rows[number] = (Row){
        .number = number,
        .start = line * lattice->line_stride + first,
        .length = length,
        .count = PetscMin(length, box.count[0] - first),
        .tail = piece == pieces - 1 ? lattice->line_stride - first - length : 0,
        .cell = {box.first[0] + first, box.first[1] + line % box.count[1], box.first[2] + plane % box.count[2]},
        .site = (int)(plane / box.count[2]),
    };
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LatticeCreate(MPI_Comm comm, const LatticeShape *shape, Lattice **lattice)
{
  int ranks;
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  return LatticeCreatePartitioned(comm, shape, PartitionChoose(shape->cells, ranks), lattice);
}

PetscErrorCode LatticeCreatePartitioned(MPI_Comm comm, const LatticeShape *shape, Partition partition,
                                        Lattice **lattice)
{
  int rank;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  double values = 0;
  for (int part = 0; part < partition.grid[0]; part++) {
    values += (double)LatticeLineStride(shape, &partition, PartitionBox(&partition, part).count[0]);
  }
  values *= 3.0 * shape->basis_count * (double)shape->cells[1] * (double)shape->cells[2];
  PetscCheck(values < (double)PETSC_MAX_INT, comm, PETSC_ERR_USER_INPUT,
             "the lattice has %.3g unknowns, too many for this PETSc's 32-bit indices; build against a PETSc with "
             "64-bit indices",
             values);

  Lattice *new_lattice;
  PetscCall(PetscNew(&new_lattice));
  *lattice = new_lattice;
  new_lattice->comm = comm;
  new_lattice->partition = partition;
  new_lattice->box = PartitionBox(&partition, rank);
  new_lattice->line_stride = LatticeLineStride(shape, &partition, new_lattice->box.count[0]);
  new_lattice->line_count = shape->basis_count * new_lattice->box.count[1] * new_lattice->box.count[2];
  new_lattice->size = new_lattice->line_stride * new_lattice->line_count;
  PetscCall(CopyShape(shape, new_lattice));
  PetscCall(CreateLinks(new_lattice));
  PetscCall(CreateRows(new_lattice));
  PetscCall(HaloCreate(new_lattice));
  return LiveRowsChoose(new_lattice, NULL);
}

PetscErrorCode LatticeDestroy(Lattice **lattice)
{
  if (!*lattice) return PETSC_SUCCESS;
  PetscCall(LiveRowsDestroy(*lattice));
  PetscCall(HaloDestroy(&(*lattice)->halo));
  PetscCall(PetscFree((*lattice)->neighbours));
  PetscCall(PetscFree((*lattice)->row_order));
  PetscCall(PetscFree((*lattice)->rows));
  PetscCall(PetscFree2((*lattice)->links, (*lattice)->link_source));
  PetscCall(PetscFree((*lattice)->site_links));
  PetscCall(PetscFree((*lattice)->shape.bonds));
  PetscCall(PetscFree((*lattice)->shape.basis));
  PetscCall(PetscFree(*lattice));
  return PETSC_SUCCESS;
}

PetscInt LatticeIndex(const Lattice *lattice, int site, const PetscInt cell[3])
{
  const Box *box = &lattice->box;
  const PetscInt line = (site * box->count[2] + cell[2] - box->first[2]) * box->count[1] + cell[1] - box->first[1];
  return line * lattice->line_stride + cell[0] - box->first[0];
}

bool LatticeWrap(const LatticeShape *shape, PetscInt cell[3])
{
  for (int axis = 0; axis < 3; axis++) {
    const PetscInt cells = shape->cells[axis];
    if (cell[axis] >= 0 && cell[axis] < cells) continue;
    if (!shape->periodic[axis]) return false;
    cell[axis] = (cell[axis] % cells + cells) % cells;
  }
  return true;
}

PetscInt64 LatticeSiteCount(const LatticeShape *shape)
{
  return (PetscInt64)shape->basis_count * shape->cells[0] * shape->cells[1] * shape->cells[2];
}

double LatticeCellVolume(const LatticeShape *shape)
{
  return fabs(Dot(shape->vectors[0], Cross(shape->vectors[1], shape->vectors[2])));
}

Vec3 LatticeWindowOffset(const Lattice *lattice)
{
  Vec3 offset = {0};
  for (int k = 0; k < 3; k++) offset = PlusScaled(offset, (double)lattice->window[k], lattice->shape.vectors[k]);
  return offset;
}

LatticeShape LatticeShapeInLaboratory(const Lattice *lattice)
{
  LatticeShape shape = lattice->shape;
  shape.origin = Plus(shape.origin, LatticeWindowOffset(lattice));
  return shape;
}

Vec3 RowPosition(const Lattice *lattice, const Row *row, PetscInt i)
{
  const LatticeShape *shape = &lattice->shape;
  const Vec3 in_cell = shape->basis[row->site];
  const PetscInt64 *window = lattice->window;
  Vec3 position = PlusScaled(shape->origin, (double)(window[0] + row->cell[0] + i) + in_cell.x, shape->vectors[0]);
  position = PlusScaled(position, (double)(window[1] + row->cell[1]) + in_cell.y, shape->vectors[1]);
  return PlusScaled(position, (double)(window[2] + row->cell[2]) + in_cell.z, shape->vectors[2]);
}

PetscInt64 RowGlobalSite(const Lattice *lattice, const Row *row, PetscInt i)
{
  const LatticeShape *shape = &lattice->shape;
  const PetscInt64 cell = ((PetscInt64)row->cell[2] * shape->cells[1] + row->cell[1]) * shape->cells[0] + row->cell[0];
  return (cell + i) * shape->basis_count + row->site;
}

bool RowHasNeighbour(const Lattice *lattice, const Row *row, PetscInt i, int link)
{
  const Bond *bond = &lattice->links[link];
  PetscInt cell[3] = {row->cell[0] + i + bond->offset[0], row->cell[1] + bond->offset[1],
                      row->cell[2] + bond->offset[2]};
  return bond->from == row->site && i < row->count && LatticeWrap(&lattice->shape, cell);
}

PetscErrorCode LatticeCreateField(const Lattice *lattice, Field *field)
{
  double *values;
  PetscCall(AllocateAligned(3 * (size_t)lattice->halo_stride, sizeof(double), &values));
  *field = FieldInArray(values + lattice->halo_margin, lattice->halo_stride);
  return PETSC_SUCCESS;
}

void LatticeDestroyField(const Lattice *lattice, Field *field)
{
  if (field->x) free(field->x - lattice->halo_margin);
  *field = (Field){0};
}
