/* The boxes of each stage of the convolution. */
#include "demag/pencils.h"

#include <stdlib.h>

static const size_t PACKET_SIZE = sizeof(double) * 2 * LANES;

/* For the choice of a grid, in units of the work on one element. */
static const double MESSAGE_COST = 20, SECOND_TRANSPOSE_COST = 0.4, BUFFER_COST = 0.2;

static void TakeShare(Box *box, int axis, int parts, int part)
{
  const PetscInt total = box->count[axis], start = ShareStart(total, parts, part);
  box->first[axis] += start;
  box->count[axis] = ShareStart(total, parts, part + 1) - start;
}

static PetscInt BlockCount(const Pencils *pencils)
{
  return (PetscInt)BlocksOfLanes(pencils->axes[0].pair_count);
}

static Box LatticeBox(const void *context, int rank)
{
  return PartitionBox(&((const Pencils *)context)->partition, rank);
}

Box PencilsRowBox(const Pencils *pencils, int rank)
{
  const int parts = pencils->partition.grid[0];
  Box box = PartitionBox(&pencils->partition, rank);
  box.first[0] = 0;
  box.count[0] = pencils->partition.cells[0];
  TakeShare(&box, box.count[2] > box.count[1] ? 2 : 1, parts, rank % parts);
  return box;
}

static Box RowBox(const void *context, int rank)
{
  return PencilsRowBox(context, rank);
}

static Box TransformedRowBox(const void *context, int rank)
{
  const Box rows = PencilsRowBox(context, rank);
  return (Box){{rows.first[1], rows.first[2], 0}, {rows.count[1], rows.count[2], BlockCount(context)}};
}

static Box ColumnBox(const void *context, int rank)
{
  const Pencils *pencils = context;
  if (rank >= pencils->block_parts * pencils->plane_parts) return (Box){{0}, {0}};
  Box box = {{0}, {pencils->partition.cells[1], pencils->partition.cells[2], BlockCount(pencils)}};
  TakeShare(&box, 1, pencils->plane_parts, rank / pencils->block_parts);
  TakeShare(&box, 2, pencils->block_parts, rank % pencils->block_parts);
  return box;
}

static Box TransformedColumnBox(const void *context, int rank)
{
  const Pencils *pencils = context;
  const Box columns = ColumnBox(pencils, rank);
  const Axis *y = &pencils->axes[1];
  return (Box){{columns.first[1], 0, 0}, {columns.count[1], y->length > 2 ? 2 : 1, (PetscInt)y->pair_count}};
}

static Box DepthBox(const void *context, int rank)
{
  const Pencils *pencils = context;
  Box box = TransformedColumnBox(pencils, rank);
  if (!BoxCells(box)) return (Box){{0}, {0}};
  box.first[0] = 0;
  box.count[0] = pencils->partition.cells[2];
  TakeShare(&box, 2, pencils->plane_parts, rank / pencils->block_parts);
  return box;
}

static TransposeLayout RowsLayout(const Pencils *pencils, int rank)
{
  const int parts = pencils->partition.grid[0];
  const size_t element_size = (size_t)pencils->channels * sizeof(double);
  return (TransposeLayout){LatticeBox, RowBox, pencils, rank - rank % parts, 1, parts, element_size};
}

static TransposeLayout ColumnsLayout(const Pencils *pencils)
{
  const size_t element_size = (size_t)pencils->channels * PACKET_SIZE;
  return (TransposeLayout){TransformedRowBox, ColumnBox, pencils, 0, 1, pencils->partition.ranks, element_size};
}

static TransposeLayout DepthLayout(const Pencils *pencils, int rank)
{
  const int step = pencils->block_parts;
  const size_t element_size = (size_t)pencils->channels * PACKET_SIZE;
  return (TransposeLayout){TransformedColumnBox, DepthBox,    pencils, rank % step, step,
                           pencils->plane_parts, element_size};
}

/* The time of the busiest rank. Whole planes save a transpose. Sharing them spreads the work, needs fewer peers, and
   shrinks the buffer that one block fills. */
static double GridCost(const Pencils *pencils, int block_parts, int plane_parts)
{
  const Partition *partition = &pencils->partition;
  const double blocks = ceil((double)BlockCount(pencils) / block_parts);
  const double block_work = ceil((double)partition->cells[2] / plane_parts) * (double)partition->cells[1];
  const double peers = (double)partition->ranks / PetscMin(plane_parts, partition->grid[2]);
  const double cost = (blocks + BUFFER_COST) * block_work + MESSAGE_COST * peers;
  if (plane_parts == 1) return cost;
  return cost + blocks * (SECOND_TRANSPOSE_COST * block_work + MESSAGE_COST * plane_parts);
}

static void ChooseGrid(Pencils *pencils)
{
  const int ranks = pencils->partition.ranks;
  double least = INFINITY;
  for (int plane_parts = 1; plane_parts <= ranks && plane_parts <= pencils->partition.cells[2]; plane_parts++) {
    const int block_parts = (int)PetscMin(ranks / plane_parts, BlockCount(pencils));
    const double cost = GridCost(pencils, block_parts, plane_parts);
    if (cost >= least) continue;
    least = cost;
    pencils->block_parts = block_parts;
    pencils->plane_parts = plane_parts;
  }
}

Pencils PencilsChoose(const LatticeShape *shape, const Partition *partition)
{
  Pencils pencils = {.partition = *partition, .sites = shape->basis_count, .channels = 3 * shape->basis_count};
  for (int axis = 0; axis < 3; axis++) pencils.axes[axis] = AxisChoose(shape, axis);
  ChooseGrid(&pencils);
  /* Odd numbers of cache lines, so that rows and channels do not compete for the same sets of the cache. */
  pencils.ring_stride = LANES * (BlocksOfLanes(pencils.axes[0].cells) | 1);
  pencils.work_stride = PetscMax(pencils.axes[1].length, pencils.axes[2].length) | 1;
  return pencils;
}

/* A rank without whole lines still passes its own through the ring's first line. */
static size_t RingValues(const Pencils *pencils, int rank)
{
  return (BoxCells(PencilsRowBox(pencils, rank)) ? 3 * RING_LINES + 1 : 3) * pencils->ring_stride;
}

static size_t WorkPackets(const Pencils *pencils, int rank)
{
  const size_t for_rows = BoxCells(PencilsRowBox(pencils, rank)) ? pencils->axes[0].length + LANES : 0;
  const size_t with_product = (size_t)pencils->channels * (pencils->work_stride + 1);
  const size_t for_columns = BoxCells(ColumnBox(pencils, rank)) ? with_product : 0;
  return PetscMax(for_rows, for_columns);
}

PetscErrorCode PencilsCreateBuffers(Pencils *pencils, MPI_Comm comm)
{
  int rank;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCall(PetscCommDuplicate(comm, &pencils->comm, NULL));
  const TransposeLayout rows = RowsLayout(pencils, rank), columns = ColumnsLayout(pencils);
  const TransposeLayout depth = DepthLayout(pencils, rank);
  if (pencils->partition.grid[0] > 1) PetscCall(TransposeCreate(pencils->comm, &rows, &pencils->to_rows));
  PetscCall(TransposeCreate(pencils->comm, &columns, &pencils->to_columns));
  if (!PencilsAreFlat(pencils)) PetscCall(TransposeCreate(pencils->comm, &depth, &pencils->to_depth));
  for (int axis = 0; axis < 3; axis++) PetscCall(AxisCreateTables(&pencils->axes[axis]));
  PetscCall(AllocateAligned(RingValues(pencils, rank), sizeof(double), &pencils->ring));
  PetscCall(AllocateAligned(WorkPackets(pencils, rank), PACKET_SIZE, &pencils->work));
  return PETSC_SUCCESS;
}

PetscErrorCode PencilsDestroyBuffers(Pencils *pencils)
{
  free(pencils->work);
  free(pencils->ring);
  for (int axis = 0; axis < 3; axis++) PetscCall(AxisDestroyTables(&pencils->axes[axis]));
  PetscCall(TransposeDestroy(&pencils->to_depth));
  PetscCall(TransposeDestroy(&pencils->to_columns));
  PetscCall(TransposeDestroy(&pencils->to_rows));
  PetscCall(PetscCommDestroy(&pencils->comm));
  return PETSC_SUCCESS;
}

void PencilsReleasePages(const Pencils *pencils)
{
  ReleasePages(pencils->to_columns.elements, pencils->to_columns.bytes);
  if (!PencilsAreFlat(pencils)) ReleasePages(pencils->to_depth.elements, pencils->to_depth.bytes);
}

double PencilsBytes(const Pencils *pencils, int rank)
{
  const TransposeLayout rows = RowsLayout(pencils, rank), columns = ColumnsLayout(pencils);
  const TransposeLayout depth = DepthLayout(pencils, rank);
  double bytes = (double)(RingValues(pencils, rank) * sizeof(double) + WorkPackets(pencils, rank) * PACKET_SIZE);
  if (pencils->partition.grid[0] > 1) bytes += TransposeBytes(&rows, rank);
  bytes += TransposeBytes(&columns, rank);
  if (!PencilsAreFlat(pencils)) bytes += TransposeBytes(&depth, rank);
  for (int axis = 0; axis < 3; axis++) bytes += AxisTableBytes(&pencils->axes[axis]);
  return bytes;
}

Traffic PencilsTraffic(const Pencils *pencils, int rank, DemagPrecision precision)
{
  const TransposeLayout rows = RowsLayout(pencils, rank), columns = ColumnsLayout(pencils);
  const TransposeLayout depth = DepthLayout(pencils, rank);
  const size_t packets_size = columns.element_size / (precision == DEMAG_DOUBLE ? 1 : 2);
  const Traffic to_rows = TransposeTraffic(&rows, rank, rows.element_size);
  const Traffic to_columns = TransposeTraffic(&columns, rank, packets_size);
  const Traffic to_depth = TransposeTraffic(&depth, rank, packets_size);
  const double blocks = (double)ColumnBox(pencils, rank).count[2];
  return (Traffic){to_rows.messages + to_columns.messages + blocks * to_depth.messages,
                   to_rows.bytes + to_columns.bytes + blocks * to_depth.bytes};
}

size_t PencilsColumnCount(const Pencils *pencils, int rank)
{
  const size_t blocks = (size_t)ColumnBox(pencils, rank).count[2];
  return PencilsAreFlat(pencils) ? blocks : blocks * (size_t)DepthBox(pencils, rank).count[2];
}
