#include "lattice/rounded_halo.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/spans.h"
#include "integrate/shorts.h"

/* A shorter run is quicker to copy value by value than by a call. */
enum { LONG_RUN = 16 };

/* To or from one neighbour. Its scales and then its values lie in one buffer. */
typedef struct {
  PetscMPIInt rank, length; /* in 16-bit words */
  size_t count;
  PetscInt run_count;
  Span *runs; /* where the values are in the field */
  Shorts shorts;
} Message;

struct RoundedHalo {
  MPI_Comm comm;
  PetscMPIInt tag;
  PetscInt incoming, total; /* of the messages, the incoming first */
  Message *messages;
  MPI_Request *requests;
  float *values; /* of the longest message */
};

static PetscErrorCode CreateMessage(PetscMPIInt rank, const PetscInt *places, PetscInt count, Message *message)
{
  *message = (Message){.rank = rank, .count = (size_t)count};
  PetscInt runs = 0;
  for (PetscInt k = 0; k < count; k++) runs += k == 0 || places[k] != places[k - 1] + 1;
  PetscCall(PetscMalloc1(runs, &message->runs));
  for (PetscInt k = 0; k < count; k++) {
    if (k == 0 || places[k] != places[k - 1] + 1) message->runs[message->run_count++] = (Span){places[k], 0};
    message->runs[message->run_count - 1].count++;
  }
  const PetscInt blocks = (count + SHORTS_BLOCK - 1) / SHORTS_BLOCK, length = 2 * blocks + count;
  PetscCall(PetscMPIIntCast(length, &message->length));
  PetscCall(AllocateAligned((size_t)length, sizeof(int16_t), &message->shorts.scales));
  message->shorts.values = (int16_t *)(message->shorts.scales + blocks);
  return PETSC_SUCCESS;
}

PetscErrorCode RoundedHaloCreate(PetscSF sf, RoundedHalo **halo)
{
  PetscInt counts[2];
  const PetscMPIInt *ranks[2];
  const PetscInt *offsets[2], *places[2];
  PetscCall(PetscSFGetRootRanks(sf, &counts[0], &ranks[0], &offsets[0], &places[0], NULL));
  PetscCall(PetscSFGetLeafRanks(sf, &counts[1], &ranks[1], &offsets[1], &places[1]));
  PetscCall(PetscNew(halo));
  RoundedHalo *self = *halo;
  self->comm = PetscObjectComm((PetscObject)sf);
  self->incoming = counts[0];
  PetscCall(PetscObjectGetNewTag((PetscObject)sf, &self->tag));
  PetscCall(PetscMalloc1(counts[0] + counts[1], &self->messages));
  PetscCall(AllocateAligned((size_t)(counts[0] + counts[1]), sizeof(MPI_Request), &self->requests));
  PetscInt longest = 0;
  for (int side = 0; side < 2; side++) {
    for (PetscInt k = 0; k < counts[side]; k++) {
      const PetscInt first = offsets[side][k], count = offsets[side][k + 1] - first;
      PetscCall(CreateMessage(ranks[side][k], places[side] + first, count, &self->messages[self->total++]));
      longest = PetscMax(longest, count);
    }
  }
  return AllocateAligned((size_t)longest, sizeof(float), &self->values);
}

PetscErrorCode RoundedHaloDestroy(RoundedHalo **halo)
{
  RoundedHalo *self = *halo;
  if (!self) return PETSC_SUCCESS;
  for (PetscInt k = 0; k < self->total; k++) {
    PetscCall(PetscFree(self->messages[k].runs));
    free(self->messages[k].shorts.scales);
  }
  free(self->values);
  free(self->requests);
  PetscCall(PetscFree(self->messages));
  return PetscFree(*halo);
}

static void CopyRun(const float *from, PetscInt count, float *to)
{
  if (count >= LONG_RUN) {
    memcpy(to, from, (size_t)count * sizeof *to);
    return;
  }
  for (PetscInt i = 0; i < count; i++) to[i] = from[i];
}

PetscErrorCode RoundedHaloBegin(RoundedHalo *halo, const float *roots)
{
  for (PetscInt k = 0; k < halo->total; k++) {
    const Message *message = &halo->messages[k];
    void *buffer = message->shorts.scales;
    if (k < halo->incoming) {
      PetscCallMPI(
          MPI_Irecv(buffer, message->length, MPI_INT16_T, message->rank, halo->tag, halo->comm, &halo->requests[k]));
      continue;
    }
    float *values = halo->values;
    for (const Span *run = message->runs; run < message->runs + message->run_count; values += run++->count) {
      CopyRun(roots + run->first, run->count, values);
    }
    ShortsPack(message->shorts, 0, message->count, halo->values);
    PetscCallMPI(
        MPI_Isend(buffer, message->length, MPI_INT16_T, message->rank, halo->tag, halo->comm, &halo->requests[k]));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode RoundedHaloEnd(RoundedHalo *halo, float *leaves)
{
  PetscCallMPI(MPI_Waitall((int)halo->total, halo->requests, MPI_STATUSES_IGNORE));
  for (const Message *message = halo->messages; message < halo->messages + halo->incoming; message++) {
    ShortsUnpack(message->shorts, 0, message->count, halo->values);
    const float *values = halo->values;
    for (const Span *run = message->runs; run < message->runs + message->run_count; values += run++->count) {
      CopyRun(values, run->count, leaves + run->first);
    }
  }
  return PETSC_SUCCESS;
}
