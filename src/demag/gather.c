/* A message is the overlaps of a wanted box with each periodic image of a held one, in an order that both ranks know.
 */
#include "demag/gather.h"

#include <stdlib.h>
#include <string.h>

#include "base/event.h"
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

static size_t MessagePoints(const PetscInt periods[3], Box held, Box wanted)
{
  size_t count = 0;
  PetscInt origin[3];
  for (PetscInt64 n = BoxCells(Images(periods, held, wanted)) - 1; n >= 0; n--) {
    count += (size_t)BoxCells(ImagePiece(periods, held, wanted, n, origin));
  }
  return count;
}

/* Finds the ranks that take from this one, or else give to it, and moves `end` past their messages. Without `peers`,
   only counts them. */
static int FindPeers(const GatherLayout *layout, int rank, bool takers, Peer *peers, size_t *end)
{
  const Box own = (takers ? layout->held : layout->wanted)(layout->context, rank);
  int found = 0;
  /* Each rank starts at another peer, so that they do not all send to the same one first. */
  for (int i = 1; i < layout->ranks && BoxCells(own); i++) {
    const int other = (rank + i) % layout->ranks;
    const Box box = (takers ? layout->wanted : layout->held)(layout->context, other);
    const size_t points = takers ? MessagePoints(layout->periods, own, box) : MessagePoints(layout->periods, box, own);
    const size_t count = points * layout->channels;
    if (!count) continue;
    if (peers) peers[found] = (Peer){other, box, *end, count};
    found++;
    *end += count;
  }
  return found;
}

double GatherBytes(const GatherLayout *layout, int rank)
{
  size_t count = 0;
  FindPeers(layout, rank, true, NULL, &count);
  FindPeers(layout, rank, false, NULL, &count);
  return (double)count * sizeof(double);
}

Traffic GatherTraffic(const GatherLayout *layout, int rank, size_t value_size)
{
  size_t count = 0;
  const int takers = FindPeers(layout, rank, true, NULL, &count);
  return (Traffic){takers, (double)(count * value_size)};
}

PetscErrorCode GatherCreate(MPI_Comm comm, const GatherLayout *layout, Gather *gather)
{
  int rank;
  size_t count = 0, end = 0;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  *gather = (Gather){.comm = comm,
                     .periods = {layout->periods[0], layout->periods[1], layout->periods[2]},
                     .held = layout->held(layout->context, rank),
                     .wanted = layout->wanted(layout->context, rank)};
  PetscCall(PetscCommGetNewTag(comm, &gather->tag));
  gather->taker_count = FindPeers(layout, rank, true, NULL, &count);
  gather->giver_count = FindPeers(layout, rank, false, NULL, &count);
  PetscCall(PetscMalloc1(gather->taker_count, &gather->takers));
  PetscCall(PetscMalloc1(gather->giver_count, &gather->givers));
  FindPeers(layout, rank, true, gather->takers, &end);
  FindPeers(layout, rank, false, gather->givers, &end);
  PetscCall(AllocateAligned(count, sizeof(double), &gather->buffer));
  const size_t messages = (size_t)(gather->taker_count + gather->giver_count) + count * sizeof(double) / MESSAGE_MAX;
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

/* Copies what `wanted` needs of `held`. Where `from` or `to` is NULL, `message` takes its place. */
static void CopyPieces(const Gather *gather, Box held, Box wanted, size_t value_size, const Block *from,
                       const Block *to, char *message)
{
  const PetscInt64 pieces = BoxCells(Images(gather->periods, held, wanted));
  for (PetscInt64 n = 0; n < pieces; n++) {
    PetscInt origin[3];
    const Box piece = ImagePiece(gather->periods, held, wanted, n, origin);
    const size_t bytes = (size_t)piece.count[0] * value_size;
    if (!bytes || (from == to && !memcmp(origin, piece.first, sizeof origin))) continue;
    for (PetscInt z = 0; z < piece.count[2]; z++) {
      for (PetscInt y = 0; y < piece.count[1]; y++) {
        for (size_t c = 0; c < (from ? from : to)->channels; c++) {
          const char *source = from ? RowAt(from, origin, y, z, c, value_size) : message;
          memcpy(to ? RowAt(to, piece.first, y, z, c, value_size) : message, source, bytes);
          if (!from || !to) message += bytes;
        }
      }
    }
  }
}

static char *MessageOf(const Gather *gather, const Peer *peer, size_t value_size)
{
  return (char *)gather->buffer + peer->offset * value_size;
}

static PetscErrorCode StartMessage(const Gather *gather, const Peer *peer, size_t value_size, bool send,
                                   int *request_count)
{
  const size_t bytes = peer->count * value_size;
  for (size_t done = 0; done < bytes; done += MESSAGE_MAX) {
    char *start = MessageOf(gather, peer, value_size) + done;
    const int count = (int)PetscMin(bytes - done, (size_t)MESSAGE_MAX);
    MPI_Request *request = &gather->requests[(*request_count)++];
    if (send)
      PetscCallMPI(MPI_Isend(start, count, MPI_BYTE, peer->rank, gather->tag, gather->comm, request));
    else
      PetscCallMPI(MPI_Irecv(start, count, MPI_BYTE, peer->rank, gather->tag, gather->comm, request));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode GatherMove(const Gather *gather, size_t value_size, const Block *from, const Block *to)
{
  static Event event = {.name = "DemagGather"};
  int request_count = 0;
  PetscCall(EventBegin(&event));
  for (int p = 0; p < gather->giver_count; p++) {
    PetscCall(StartMessage(gather, &gather->givers[p], value_size, false, &request_count));
  }
  for (int p = 0; p < gather->taker_count; p++) {
    const Peer *taker = &gather->takers[p];
    CopyPieces(gather, gather->held, taker->box, value_size, from, NULL, MessageOf(gather, taker, value_size));
    PetscCall(StartMessage(gather, taker, value_size, true, &request_count));
  }
  CopyPieces(gather, gather->held, gather->wanted, value_size, from, to, gather->buffer);
  if (request_count) PetscCallMPI(MPI_Waitall(request_count, gather->requests, MPI_STATUSES_IGNORE));
  for (int p = 0; p < gather->giver_count; p++) {
    const Peer *giver = &gather->givers[p];
    CopyPieces(gather, giver->box, gather->wanted, value_size, NULL, to, MessageOf(gather, giver, value_size));
  }
  PetscCall(EventEnd(&event));
  return PETSC_SUCCESS;
}
