/* The pieces of a transpose, and the messages that carry them. */
#include "demag/transpose.h"

#include <stdlib.h>
#include <string.h>

#include "base/event.h"
#include "base/memory.h"

double TransposeBytes(const TransposeLayout *layout, int rank)
{
  const Box source = layout->source(layout->context, rank), target = layout->target(layout->context, rank);
  const PetscInt64 elements = BoxCells(source) + BoxCells(target) - BoxCells(Overlap(source, target));
  return (double)elements * (double)layout->element_size;
}

Traffic TransposeTraffic(const TransposeLayout *layout, int rank, size_t element_size)
{
  const Box source = layout->source(layout->context, rank), target = layout->target(layout->context, rank);
  Traffic traffic = {0, 0};
  for (int peer = 0; peer < layout->peer_count; peer++) {
    const int other = layout->first_peer + peer * layout->peer_step;
    if (other == rank) continue;
    const double out = (double)BoxCells(Overlap(source, layout->target(layout->context, other))) * (double)element_size;
    const double back =
        (double)BoxCells(Overlap(target, layout->source(layout->context, other))) * (double)element_size;
    traffic.messages += ceil(out / MESSAGE_MAX) + ceil(back / MESSAGE_MAX);
    traffic.bytes += out + back;
  }
  return traffic;
}

/* Cuts `own` by the peers' boxes. Returns the number of pieces. */
static int CutIntoPieces(const TransposeLayout *layout, Box own, BoxOfRank *box_of_peer, Piece *pieces)
{
  int count = 0;
  for (int peer = 0; peer < layout->peer_count; peer++) {
    const int rank = layout->first_peer + peer * layout->peer_step;
    const Box box = Overlap(own, box_of_peer(layout->context, rank));
    if (BoxCells(box)) pieces[count++] = (Piece){rank, box, 0};
  }
  return count;
}

/* Returns the number of elements. */
static size_t PlacePieces(const Transpose *transpose)
{
  size_t end = 0, own_offset = 0;
  for (int p = 0; p < transpose->source_count; p++) {
    Piece *piece = &transpose->source_pieces[p];
    piece->offset = end;
    if (piece->rank == transpose->rank) own_offset = end;
    end += (size_t)BoxCells(piece->box);
  }
  for (int p = 0; p < transpose->target_count; p++) {
    Piece *piece = &transpose->target_pieces[p];
    piece->offset = piece->rank == transpose->rank ? own_offset : end;
    if (piece->rank != transpose->rank) end += (size_t)BoxCells(piece->box);
  }
  return end;
}

PetscErrorCode TransposeCreate(MPI_Comm comm, const TransposeLayout *layout, Transpose *transpose)
{
  transpose->comm = comm;
  PetscCallMPI(MPI_Comm_rank(comm, &transpose->rank));
  PetscCall(PetscCommGetNewTag(comm, &transpose->tag));
  transpose->source = layout->source(layout->context, transpose->rank);
  transpose->target = layout->target(layout->context, transpose->rank);
  PetscCall(PetscMalloc1(layout->peer_count, &transpose->source_pieces));
  PetscCall(PetscMalloc1(layout->peer_count, &transpose->target_pieces));
  transpose->source_count = CutIntoPieces(layout, transpose->source, layout->target, transpose->source_pieces);
  transpose->target_count = CutIntoPieces(layout, transpose->target, layout->source, transpose->target_pieces);

  const size_t elements = PlacePieces(transpose);
  const size_t pieces = (size_t)transpose->source_count + (size_t)transpose->target_count;
  transpose->bytes = elements * layout->element_size;
  PetscCall(AllocateAligned(transpose->bytes, 1, &transpose->elements));
  PetscCall(PetscMalloc((pieces + transpose->bytes / MESSAGE_MAX) * sizeof(MPI_Request), &transpose->requests));
  return PETSC_SUCCESS;
}

PetscErrorCode TransposeDestroy(Transpose *transpose)
{
  free(transpose->elements);
  PetscCall(PetscFree(transpose->requests));
  PetscCall(PetscFree(transpose->source_pieces));
  PetscCall(PetscFree(transpose->target_pieces));
  return PETSC_SUCCESS;
}

static PetscErrorCode StartPiece(const Transpose *transpose, const Piece *piece, size_t element_size, bool send,
                                 int *request_count)
{
  if (piece->rank == transpose->rank) return PETSC_SUCCESS;
  const size_t bytes = (size_t)BoxCells(piece->box) * element_size;
  for (size_t done = 0; done < bytes; done += MESSAGE_MAX) {
    char *start = (char *)transpose->elements + piece->offset * element_size + done;
    const int count = (int)PetscMin(bytes - done, (size_t)MESSAGE_MAX);
    MPI_Request *request = &transpose->requests[(*request_count)++];
    if (send)
      PetscCallMPI(MPI_Isend(start, count, MPI_BYTE, piece->rank, transpose->tag, transpose->comm, request));
    else
      PetscCallMPI(MPI_Irecv(start, count, MPI_BYTE, piece->rank, transpose->tag, transpose->comm, request));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode StartSide(const Transpose *transpose, bool sources, size_t element_size, bool send,
                                int *request_count)
{
  const Piece *pieces = sources ? transpose->source_pieces : transpose->target_pieces;
  const int count = sources ? transpose->source_count : transpose->target_count;
  /* Each rank starts at another peer, so that they do not all send to the same one first. */
  for (int p = 0; p < count; p++) {
    PetscCall(StartPiece(transpose, &pieces[(p + transpose->rank) % count], element_size, send, request_count));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode TransposeMove(const Transpose *transpose, TransposeDirection direction, size_t element_size)
{
  static Event event = {.name = "DemagTranspose"};
  int request_count = 0;
  PetscCall(EventBegin(&event));
  PetscCall(StartSide(transpose, direction == TO_SOURCES, element_size, false, &request_count));
  PetscCall(StartSide(transpose, direction == TO_TARGETS, element_size, true, &request_count));
  if (request_count) PetscCallMPI(MPI_Waitall(request_count, transpose->requests, MPI_STATUSES_IGNORE));
  PetscCall(EventEnd(&event));
  return PETSC_SUCCESS;
}

SourcePlane TransposeSourcePlane(const Transpose *transpose, PetscInt i1)
{
  /* The pieces that share the plane follow each other in memory, and differ only along axis 2. */
  const Piece *piece = transpose->source_pieces;
  size_t offset;
  while (!PieceFindLine(piece, i1, transpose->source.first[2], &offset)) piece++;
  return (SourcePlane){offset, (size_t)piece->box.count[0] * (size_t)piece->box.count[1]};
}
