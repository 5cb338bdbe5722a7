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
  BoxOfRank *exact; /* In single precision, what a rank wants outside this box is packed. NULL for nothing. */
} GatherLayout;

typedef struct {
  int rank;
  Box held, wanted, exact; /* of the giver, and of the taker */
  size_t offset;           /* of the message in the buffer, in bytes */
  size_t bytes[2];         /* for each DemagPrecision */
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
size_t GatherMessageBytes(const GatherLayout *layout, int giver, int taker, size_t value_size);
double GatherBytes(const GatherLayout *layout, int rank);
Traffic GatherTraffic(const GatherLayout *layout, int rank, size_t value_size);

/* Collective. `from` includes the held box, and `to` is the wanted one. They may be the same block. */
PetscErrorCode GatherMove(const Gather *gather, size_t value_size, const Block *from, const Block *to);

#endif
