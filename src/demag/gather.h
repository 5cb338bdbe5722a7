/* Fills the box that each rank wants from the boxes that the ranks hold. The held boxes cover a grid once. The wanted
   ones may overlap, span many ranks, and wrap round a periodic axis any number of times. A rank sends each peer one
   message. */
#ifndef MIDSPIN_DEMAG_GATHER_H
#define MIDSPIN_DEMAG_GATHER_H

#include "demag/block.h"
#include "demag/transpose.h"

typedef struct {
  BoxOfRank *held, *wanted;
  const void *context;
  int ranks;
  PetscInt periods[3]; /* 0 along an open axis */
  size_t channels;
} GatherLayout;

typedef struct {
  int rank;
  Box box;              /* what the peer wants of this rank's, or holds of what this rank wants */
  size_t offset, count; /* of the message's values in the buffer */
} Peer;

typedef struct {
  MPI_Comm comm;
  int tag;
  PetscInt periods[3];
  Box held, wanted;
  int taker_count, giver_count;
  Peer *takers, *givers;
  void *buffer;
  MPI_Request *requests;
} Gather;

/* `comm` is a PETSc inner communicator. Collective, though nothing is sent. */
PetscErrorCode GatherCreate(MPI_Comm comm, const GatherLayout *layout, Gather *gather);
PetscErrorCode GatherDestroy(Gather *gather);

/* These two allocate nothing. */
double GatherBytes(const GatherLayout *layout, int rank);
Traffic GatherTraffic(const GatherLayout *layout, int rank, size_t value_size);

/* Collective. `from` includes the held box, and `to` is the wanted one. They may be the same block. */
PetscErrorCode GatherMove(const Gather *gather, size_t value_size, const Block *from, const Block *to);

#endif
