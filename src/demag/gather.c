/* A message is the overlaps of a wanted box with each periodic image of a held one, in an order that both ranks know.
 */
#include "demag/gather.h"

#include <stdlib.h>
#include <string.h>

#include "base/event.h"
#include "demag/packing.h"
#include "demag/split_plan.h"

/* The images of `held` that meet `wanted`, numbered in periods. */
static Box Images(const PetscInt periods[3], Box held, Box wanted)
{
  if (!BoxCells(held) || !BoxCells(wanted)) return (Box){{0}, {0}};
  Box images = {{0}, {1, 1, 1}};
  for (int a = 0; a < 3; a++) {
    if (!periods[a]) continue;
    images.first[a] = FloorQuotient(wanted.first[a] - BoxEnd(&held, a), periods[a]) + 1;
    images.count[a] = FloorQuotient(BoxEnd(&wanted, a) - 1 - held.first[a], periods[a]) + 1 - images.first[a];
  }
  return images;
}

/* The overlap with one of those images, and where it begins in the held box. */
static Box ImagePiece(const PetscInt periods[3], Box held, Box wanted, PetscInt64 number, PetscInt origin[3])
{
  const Box images = Images(periods, held, wanted);
  PetscInt shift[3];
  for (int a = 0; a < 3; a++) {
    shift[a] = periods[a] * (images.first[a] + (PetscInt)(number % images.count[a]));
    number /= images.count[a];
    held.first[a] += shift[a];
  }
  const Box piece = Overlap(held, wanted);
  for (int a = 0; a < 3; a++) origin[a] = piece.first[a] - shift[a];
  return piece;
}

/* The points of a row that come before those which travel as they are, those, and the rest. */
typedef struct {
  size_t before, exact, after;
  size_t exact_bytes, packed_bytes; /* of a value */
} RowParts;

static size_t ValueSize(DemagPrecision precision)
{
  return precision == DEMAG_DOUBLE ? sizeof(double) : sizeof(float);
}

/* Inside `exact` and outside it, a value has 32 and 16 bits in single precision, and 16 and 8 in a rough message. */
static RowParts PartsOfRow(Box piece, Box exact, bool through_exact, DemagPrecision precision)
{
  const size_t count = (size_t)piece.count[0], size = ValueSize(precision);
  const Box both = Overlap(piece, exact);
  const bool outside = !through_exact || !both.count[0];
  if (precision == DEMAG_DOUBLE) return (RowParts){0, count, 0, size, size};
  if (precision == DEMAG_ROUGH) return (RowParts){count, 0, 0, size, outside ? 1 : 2};
  if (outside) return (RowParts){count, 0, 0, size, 2};
  return (RowParts){(size_t)(both.first[0] - piece.first[0]), (size_t)both.count[0],
                    (size_t)(BoxEnd(&piece, 0) - BoxEnd(&both, 0)), size, 2};
}

static size_t RowBytes(RowParts parts)
{
  return PackedBytes(parts.before, parts.packed_bytes) + parts.exact * parts.exact_bytes +
         PackedBytes(parts.after, parts.packed_bytes);
}

static Peer MessageBetween(const GatherLayout *layout, Box held, int taker)
{
  Peer peer = {.held = held, .wanted = layout->wanted(layout->context, taker)};
  const PetscInt64 pieces = BoxCells(Images(layout->periods, held, peer.wanted));
  for (PetscInt64 n = 0; n < pieces; n++) {
    PetscInt origin[3];
    const Box piece = ImagePiece(layout->periods, held, peer.wanted, n, origin);
    if (!BoxCells(piece)) continue;
    peer.exact = layout->exact ? layout->exact(layout->context, taker) : peer.wanted;
    const Box both = Overlap(piece, peer.exact);
    const size_t rows = (size_t)piece.count[1] * (size_t)piece.count[2];
    const size_t exact_rows = (size_t)both.count[1] * (size_t)both.count[2];
    for (DemagPrecision p = 0; p < DEMAG_PRECISIONS; p++) {
      peer.bytes[p] += layout->channels * (exact_rows * RowBytes(PartsOfRow(piece, peer.exact, true, p)) +
                                           (rows - exact_rows) * RowBytes(PartsOfRow(piece, peer.exact, false, p)));
    }
  }
  return peer;
}

size_t GatherMessageBytes(const GatherLayout *layout, int giver, int taker, DemagPrecision precision)
{
  return MessageBetween(layout, layout->held(layout->context, giver), taker).bytes[precision];
}

/* Finds the ranks that take from this one, or else give to it, and adds their messages to `bytes`. Without `peers`,
   only counts them. */
static int FindPeers(const GatherLayout *layout, int rank, bool takers, Peer *peers, size_t *bytes)
{
  const Box own = (takers ? layout->held : layout->wanted)(layout->context, rank);
  int found = 0;
  /* Each rank starts at another peer, so that they do not all send to the same one first. */
  for (int i = 1; i < layout->ranks && BoxCells(own); i++) {
    const int other = (rank + i) % layout->ranks;
    Peer peer = takers ? MessageBetween(layout, own, other)
                       : MessageBetween(layout, layout->held(layout->context, other), rank);
    if (!peer.bytes[DEMAG_DOUBLE]) continue;
    peer.rank = other;
    peer.offset = bytes[DEMAG_DOUBLE];
    if (peers) peers[found] = peer;
    found++;
    for (DemagPrecision p = 0; p < DEMAG_PRECISIONS; p++) bytes[p] += peer.bytes[p];
  }
  return found;
}

double GatherBytes(const GatherLayout *layout, int rank)
{
  size_t bytes[DEMAG_PRECISIONS] = {0};
  FindPeers(layout, rank, true, NULL, bytes);
  FindPeers(layout, rank, false, NULL, bytes);
  return (double)bytes[DEMAG_DOUBLE];
}

Traffic GatherTraffic(const GatherLayout *layout, int rank, DemagPrecision precision)
{
  size_t bytes[DEMAG_PRECISIONS] = {0};
  const int takers = FindPeers(layout, rank, true, NULL, bytes);
  return (Traffic){takers, (double)bytes[precision]};
}

PetscErrorCode GatherCreate(MPI_Comm comm, const GatherLayout *layout, Gather *gather)
{
  int rank;
  size_t bytes[DEMAG_PRECISIONS] = {0}, end[DEMAG_PRECISIONS] = {0};
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  *gather = (Gather){.comm = comm,
                     .periods = {layout->periods[0], layout->periods[1], layout->periods[2]},
                     .channels = layout->channels,
                     .own = MessageBetween(layout, layout->held(layout->context, rank), rank)};
  PetscCall(PetscCommGetNewTag(comm, &gather->tag));
  gather->taker_count = FindPeers(layout, rank, true, NULL, bytes);
  gather->giver_count = FindPeers(layout, rank, false, NULL, bytes);
  PetscCall(PetscMalloc1(gather->taker_count, &gather->takers));
  PetscCall(PetscMalloc1(gather->giver_count, &gather->givers));
  FindPeers(layout, rank, true, gather->takers, end);
  FindPeers(layout, rank, false, gather->givers, end);
  PetscCall(AllocateAligned(bytes[DEMAG_DOUBLE], 1, &gather->buffer));
  const size_t messages = (size_t)(gather->taker_count + gather->giver_count) + bytes[DEMAG_DOUBLE] / MESSAGE_MAX;
  PetscCall(PetscMalloc(messages * sizeof(MPI_Request), &gather->requests));
  return PETSC_SUCCESS;
}

PetscErrorCode GatherDestroy(Gather *gather)
{
  free(gather->buffer);
  PetscCall(PetscFree(gather->requests));
  PetscCall(PetscFree(gather->takers));
  PetscCall(PetscFree(gather->givers));
  return PETSC_SUCCESS;
}

static char *RowAt(const Block *block, const PetscInt first[3], PetscInt y, PetscInt z, size_t channel,
                   size_t value_size)
{
  const size_t index = BlockIndex(block, first[0], first[1] + y, first[2] + z);
  return (char *)block->values + (index + channel * BlockRowStride(&block->box)) * value_size;
}

/* Between a row and a message. They return the place after it in the message. */
static char *SendRow(const char *row, RowParts parts, char *message)
{
  PackRow((const float *)row, parts.before, parts.packed_bytes, message);
  message += PackedBytes(parts.before, parts.packed_bytes);
  if (!parts.exact) return message;
  memcpy(message, row + parts.before * parts.exact_bytes, parts.exact * parts.exact_bytes);
  message += parts.exact * parts.exact_bytes;
  PackRow((const float *)row + parts.before + parts.exact, parts.after, parts.packed_bytes, message);
  return message + PackedBytes(parts.after, parts.packed_bytes);
}

static char *ReceiveRow(char *message, RowParts parts, char *row)
{
  UnpackRow(message, parts.before, parts.packed_bytes, (float *)row);
  message += PackedBytes(parts.before, parts.packed_bytes);
  if (!parts.exact) return message;
  memcpy(row + parts.before * parts.exact_bytes, message, parts.exact * parts.exact_bytes);
  message += parts.exact * parts.exact_bytes;
  UnpackRow(message, parts.after, parts.packed_bytes, (float *)row + parts.before + parts.exact);
  return message + PackedBytes(parts.after, parts.packed_bytes);
}

/* Copies what a taker wants of a giver's. Where `from` or `to` is NULL, the peer's message takes its place. */
static void CopyPieces(const Gather *gather, const Peer *peer, DemagPrecision precision, const Block *from,
                       const Block *to)
{
  char *message = (char *)gather->buffer + peer->offset;
  const size_t value_size = ValueSize(precision);
  const PetscInt64 pieces = BoxCells(Images(gather->periods, peer->held, peer->wanted));
  for (PetscInt64 n = 0; n < pieces; n++) {
    PetscInt origin[3];
    const Box piece = ImagePiece(gather->periods, peer->held, peer->wanted, n, origin);
    if (!BoxCells(piece) || (from == to && !memcmp(origin, piece.first, sizeof origin))) continue;
    const RowParts kinds[2] = {PartsOfRow(piece, peer->exact, false, precision),
                               PartsOfRow(piece, peer->exact, true, precision)};
    for (PetscInt z = 0; z < piece.count[2]; z++) {
      for (PetscInt y = 0; y < piece.count[1]; y++) {
        const bool through =
            BoxSpans(&peer->exact, 1, piece.first[1] + y) && BoxSpans(&peer->exact, 2, piece.first[2] + z);
        const RowParts parts = kinds[through];
        for (size_t c = 0; c < gather->channels; c++) {
          const char *source = from ? RowAt(from, origin, y, z, c, value_size) : NULL;
          char *target = to ? RowAt(to, piece.first, y, z, c, value_size) : NULL;
          if (source && target) memcpy(target, source, (size_t)piece.count[0] * value_size);
          if (source && !target) message = SendRow(source, parts, message);
          if (!source && target) message = ReceiveRow(message, parts, target);
        }
      }
    }
  }
}

static PetscErrorCode StartMessage(const Gather *gather, const Peer *peer, DemagPrecision precision, bool send,
                                   int *request_count)
{
  const size_t bytes = peer->bytes[precision];
  for (size_t done = 0; done < bytes; done += MESSAGE_MAX) {
    char *start = (char *)gather->buffer + peer->offset + done;
    const int count = (int)PetscMin(bytes - done, (size_t)MESSAGE_MAX);
    MPI_Request *request = &gather->requests[(*request_count)++];
    if (send)
      PetscCallMPI(MPI_Isend(start, count, MPI_BYTE, peer->rank, gather->tag, gather->comm, request));
    else
      PetscCallMPI(MPI_Irecv(start, count, MPI_BYTE, peer->rank, gather->tag, gather->comm, request));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode GatherMove(const Gather *gather, DemagPrecision precision, const Block *from, const Block *to)
{
  static Event event = {.name = "DemagGather"};
  int request_count = 0;
  PetscCall(EventBegin(&event));
  for (int p = 0; p < gather->giver_count; p++) {
    PetscCall(StartMessage(gather, &gather->givers[p], precision, false, &request_count));
  }
  for (int p = 0; p < gather->taker_count; p++) {
    const Peer *taker = &gather->takers[p];
    CopyPieces(gather, taker, precision, from, NULL);
    PetscCall(StartMessage(gather, taker, precision, true, &request_count));
  }
  CopyPieces(gather, &gather->own, precision, from, to);
  if (request_count) PetscCallMPI(MPI_Waitall(request_count, gather->requests, MPI_STATUSES_IGNORE));
  for (int p = 0; p < gather->giver_count; p++) CopyPieces(gather, &gather->givers[p], precision, NULL, to);
  PetscCall(EventEnd(&event));
  return PETSC_SUCCESS;
}
