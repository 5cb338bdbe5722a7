/* A Bravais lattice with a basis and bonds, split over ranks. A finite-difference mesh has one site a cell.

   A rank stores its sites as lines along x, ordered by basis site, z, then y. A line is padded to `line_stride`
   values. In a halo field the padding also holds the neighbours past the line's ends, and lines from other ranks
   follow the owned ones. So one index addresses a site in every array, and the neighbours of consecutive sites are
   consecutive. Padding is treated as vacuum: every coefficient is zero there. */
#ifndef MIDSPIN_LATTICE_LATTICE_H
#define MIDSPIN_LATTICE_LATTICE_H

#include "base/field.h"
#include "base/spans.h"
#include "lattice/partition.h"

/* Joins basis site `from` of each cell to site `to` of the cell `offset` away. */
typedef struct {
  int from, to;
  PetscInt offset[3];
} Bond;

typedef struct {
  PetscInt cells[3];
  bool periodic[3];
  PetscInt images[3]; /* of a mesh: demag reaches less than this many periods; 0 for all */
  Vec3 vectors[3];    /* m */
  Vec3 origin;        /* m */
  int basis_count;
  const Vec3 *basis; /* in fractions of the vectors; a mesh has (1/2, 1/2, 1/2) */
  int bond_count;
  const Bond *bonds;
} LatticeShape;

/* Short enough that a row's work arrays stay in the first-level cache. */
enum { ROW_MAX = 256 };

/* A piece of one line: the unit of work of every kernel. */
typedef struct {
  PetscInt number;           /* in lattice->rows */
  PetscInt skipped;          /* how many sites of that row come before it, if it is only a piece of it */
  PetscInt start;            /* the index of its first site */
  PetscInt length;           /* with padding, at most ROW_MAX: kernels may run over all of it */
  PetscInt count;            /* of real sites */
  PetscInt tail;             /* further padding, up to the next row */
  PetscInt cell[3];          /* of its first site, in the whole lattice */
  int site;                  /* in the basis */
  PetscInt depth;            /* how many bonds' reach it keeps from a side that has a halo or wraps round in y or z */
  const PetscInt *neighbour; /* for each link from `site`, the index in a halo field of the first site's neighbour */
} Row;

/* Work space for one vector a site of a row. */
typedef struct {
  _Alignas(64) double x[ROW_MAX];
  double y[ROW_MAX], z[ROW_MAX];
} RowBuffer;

INLINE Field InBuffer(RowBuffer *buffer)
{
  return (Field){buffer->x, buffer->y, buffer->z};
}

/* Completes a row just written to a whole field, by zeroing the padding that kernels do not reach. */
INLINE void RowClearTail(const Row *row, Field field)
{
  if (row->tail) FieldZero(From(field, row->start + row->length), row->tail);
}

/* The rows that steps work on: lattice->rows, less their stretches of vacuum. */
typedef struct {
  PetscInt count, edge_count;
  Row *rows;            /* in memory order */
  PetscInt *order;      /* places in `rows`, as lattice->row_order */
  PetscInt *line_first; /* the place of each line's first row, and then `count` */
  Spans spans;          /* their sites and tails, for loops that need no rows */
  PetscInt *neighbours;
} LiveRows;

typedef struct Halo Halo;

typedef struct {
  MPI_Comm comm;
  LatticeShape shape;
  PetscInt64 window[3]; /* the cells by which it has moved through the laboratory, where positions are measured */
  Partition partition;
  Box box;
  PetscInt line_stride, line_count;
  PetscInt size;        /* line_stride * line_count: the length of an array without a halo */
  PetscInt halo_margin; /* values before index 0 of each component of a halo field */
  PetscInt halo_stride; /* values from one component of a halo field to the next */
  int link_count;
  Bond *links;       /* each bond from both ends, ordered by `from`. With one site, link 2b is bond b. */
  int *link_source;  /* of each: 2b for bond b, and 2b + 1 for its reverse */
  int *site_links;   /* the first link from each basis site, and then link_count */
  PetscInt reach[3]; /* of the bonds, in cells */
  PetscInt row_count, line_rows;
  PetscInt edge_row_count; /* of depth 0 */
  Row *rows;               /* in memory order */
  PetscInt *row_order;     /* row numbers, by depth and then in memory order */
  PetscInt *neighbours;
  LiveRows live;
  Halo *halo;
} Lattice;

/* Collective. Both copy `shape`. The first takes the partition of PartitionChoose. A partition's cuts must outlive
   the lattice. */
PetscErrorCode LatticeCreate(MPI_Comm comm, const LatticeShape *shape, Lattice **lattice);
PetscErrorCode LatticeCreatePartitioned(MPI_Comm comm, const LatticeShape *shape, Partition partition,
                                        Lattice **lattice);
PetscErrorCode LatticeDestroy(Lattice **lattice);

/* The rows of each basis site follow one another in lattice->rows. */
INLINE PetscInt RowsOfSite(const Lattice *lattice)
{
  return lattice->row_count / lattice->shape.basis_count;
}

/* Gives a row its table of neighbours, at `*space`, and moves that on. The table holds only the links from the row's
   site, yet is indexed by link, so link_count spare entries must come before the first. */
INLINE PetscInt *RowPlaceNeighbours(const Lattice *lattice, Row *row, PetscInt **space)
{
  const int *links = lattice->site_links + row->site;
  PetscInt *table = *space - links[0];
  row->neighbour = table;
  *space += links[1] - links[0];
  return table;
}

INLINE const Row *LiveRowsEnd(const Lattice *lattice)
{
  return lattice->live.rows + lattice->live.count;
}

/* Whether a row is one of lattice->live.rows, and not one of lattice->rows that they replace. */
INLINE bool RowIsLive(const Lattice *lattice, const Row *row)
{
  return lattice->live.rows == lattice->rows || row != &lattice->rows[row->number];
}

/* The line stride of a rank that has `count` cells along x, and how far along x the halo in its padding reaches. */
PetscInt LatticeLineStride(const LatticeShape *shape, const Partition *partition, PetscInt count);
PetscInt LatticePaddingReach(const LatticeShape *shape, const Partition *partition);

/* The local index of basis site `site` in an owned cell, given by its place in the whole lattice. */
PetscInt LatticeIndex(const Lattice *lattice, int site, const PetscInt cell[3]);

/* Folds `cell` into the lattice along periodic axes. False if it lies past an open edge. */
bool LatticeWrap(const LatticeShape *shape, PetscInt cell[3]);

PetscInt64 LatticeSiteCount(const LatticeShape *shape);
double LatticeCellVolume(const LatticeShape *shape); /* m^3 */

/* Of site i of a row: its position in metres, and its number in the whole lattice (basis fastest, then x, y, z). */
Vec3 RowPosition(const Lattice *lattice, const Row *row, PetscInt i);
PetscInt64 RowGlobalSite(const Lattice *lattice, const Row *row, PetscInt i);

/* How far the window has moved, in metres; and the shape with its origin there. */
Vec3 LatticeWindowOffset(const Lattice *lattice);
LatticeShape LatticeShapeInLaboratory(const Lattice *lattice);

/* Whether site i of a row has a neighbour along `link`: the link leaves its basis site and crosses no open edge. */
bool RowHasNeighbour(const Lattice *lattice, const Row *row, PetscInt i, int link);

/* A zeroed field with room for a halo. Its components are `halo_stride` apart. Not collective. */
PetscErrorCode LatticeCreateField(const Lattice *lattice, Field *field);
void LatticeDestroyField(const Lattice *lattice, Field *field);

#endif
