/* Fills the box that each rank wants from the boxes that the ranks hold. The held boxes cover a grid once. The wanted
   ones may overlap, span many ranks, and wrap round a periodic axis any number of times. A rank sends each peer one
   message. */
#ifndef MIDSPIN_DEMAG_GATHER_H
#define MIDSPIN_DEMAG_GATHER_H

#include "demag/block.h"
#include "demag/demag.h"
#include "demag/transpose.h"

typedef struct {
  BoxOfRank *held, *wanted;
  const void *context;
  int ranks;
  PetscInt periods[3]; /* 0 along an open axis */
  size_t channels;
  BoxOfRank *exact; /* What a rank wants outside this box has little weight, and gets fewer bits. NULL for nothing. */
} GatherLayout;

typedef struct {
  int rank;
  Box held, wanted, exact; /* of the giver, and of the taker */
  size_t offset;           /* of the message in the buffer, in bytes */
  size_t bytes[DEMAG_PRECISIONS];
} Peer;

typedef struct {
  MPI_Comm comm;
  int tag;
  PetscInt periods[3];
  size_t channels;
  Peer own; /* what this rank wants of itself */
  int taker_count, giver_count;
  Peer *takers, *givers;
  void *buffer;
  MPI_Request *requests;
} Gather;

/* `comm` is a PETSc inner communicator. Collective, though nothing is sent. */
PetscErrorCode GatherCreate(MPI_Comm comm, const GatherLayout *layout, Gather *gather);
PetscErrorCode GatherDestroy(Gather *gather);

/* These three allocate nothing. */
size_t GatherMessageBytes(const GatherLayout *layout, int giver, int taker, DemagPrecision precision);
double GatherBytes(const GatherLayout *layout, int rank);
Traffic GatherTraffic(const GatherLayout *layout, int rank, DemagPrecision precision);

/* Collective. `from` includes the held box, and `to` is the wanted one. They may be the same block. */
PetscErrorCode GatherMove(const Gather *gather, DemagPrecision precision, const Block *from, const Block *to);

#endif
