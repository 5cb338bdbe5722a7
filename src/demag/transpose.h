/* Moves a three-dimensional array from one split over the ranks to another, and back.

   A rank's part is a source box before and a target box after. The overlap of a source with a target is a piece: it
   is contiguous, with axis 0 fastest, and travels as one message. Callers read and write the pieces where they lie,
   and a rank's overlap with itself is stored once, so nothing is packed or copied here. */
#ifndef MIDSPIN_DEMAG_TRANSPOSE_H
#define MIDSPIN_DEMAG_TRANSPOSE_H

#include "lattice/partition.h"

/* A larger piece goes in several messages, since MPI and PETSc's log count bytes in an int. */
enum { MESSAGE_MAX = 1 << 30 };

static inline Box Overlap(Box a, Box b)
{
  Box both;
  for (int axis = 0; axis < 3; axis++) {
    const PetscInt end = PetscMin(a.first[axis] + a.count[axis], b.first[axis] + b.count[axis]);
    both.first[axis] = PetscMax(a.first[axis], b.first[axis]);
    both.count[axis] = PetscMax(end - both.first[axis], 0);
  }
  return both;
}

typedef Box BoxOfRank(const void *context, int rank);

/* Targets are whole along axis 0. In the order of the ranks they run along axis 2 first, then along axis 1. */
typedef struct {
  BoxOfRank *source, *target;
  const void *context;
  int first_peer, peer_step, peer_count; /* the row or column of ranks that exchange, this one among them */
  size_t element_size;                   /* the most bytes that an element will have */
} TransposeLayout;

typedef struct {
  int rank;
  Box box;
  size_t offset; /* in elements */
} Piece;

typedef struct {
  MPI_Comm comm;
  int rank, tag;
  Box source, target;
  int source_count, target_count;
  Piece *source_pieces, *target_pieces;
  void *elements;
  size_t bytes; /* of the elements */
  MPI_Request *requests;
} Transpose;

/* A plane of the source box with one index on axis 1. In elements: where it begins, and its step along axis 2. */
typedef struct {
  size_t offset, stride;
} SourcePlane;

/* What one rank sends. */
typedef struct {
  double messages, bytes;
} Traffic;

typedef enum { TO_TARGETS, TO_SOURCES } TransposeDirection;

/* `comm` is a PETSc inner communicator. Collective, though nothing is sent. */
PetscErrorCode TransposeCreate(MPI_Comm comm, const TransposeLayout *layout, Transpose *transpose);
PetscErrorCode TransposeDestroy(Transpose *transpose);
double TransposeBytes(const TransposeLayout *layout, int rank);

/* Of a move to the targets and one back. Allocates nothing. */
Traffic TransposeTraffic(const TransposeLayout *layout, int rank, size_t element_size);

/* Collective over the peers. */
PetscErrorCode TransposeMove(const Transpose *transpose, TransposeDirection direction, size_t element_size);

SourcePlane TransposeSourcePlane(const Transpose *transpose, PetscInt i1);

/* Whether a piece has a part of the line (i1, i2) along axis 0, and the element at which that part begins. */
static inline bool PieceFindLine(const Piece *piece, PetscInt i1, PetscInt i2, size_t *offset)
{
  const Box *box = &piece->box;
  const size_t j1 = (size_t)(i1 - box->first[1]), j2 = (size_t)(i2 - box->first[2]);
  *offset = piece->offset + (j2 * (size_t)box->count[1] + j1) * (size_t)box->count[0];
  return j1 < (size_t)box->count[1] && j2 < (size_t)box->count[2];
}

#endif
