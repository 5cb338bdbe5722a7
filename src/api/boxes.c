/* Messages for a client that keeps arrays of cells of its own, and has no MPI. */
#include <midspin_script.h>

#include "api/handle.h"

PetscErrorCode MidspinSimulationGetRanks(MidspinSimulation simulation, int *rank, int *ranks)
{
  PetscCheck(simulation && rank && ranks, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, "an argument is NULL");
  PetscCallMPI(MPI_Comm_rank(simulation->simulation->comm, rank));
  PetscCallMPI(MPI_Comm_size(simulation->simulation->comm, ranks));
  return PETSC_SUCCESS;
}

PetscErrorCode MidspinSimulationReduce(MidspinSimulation simulation, int largest, int count, double *values)
{
  PetscCheck(simulation && values, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, "an argument is NULL");
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, largest ? MPI_MAX : MPI_SUM,
                             simulation->simulation->comm));
  return PETSC_SUCCESS;
}

/* The cells that two boxes share, within an array that covers the first; MPI_DATATYPE_NULL if there are none. */
static PetscErrorCode CreateShared(const MidspinBox *own, const MidspinBox *other, MPI_Datatype cell,
                                   MPI_Datatype *type)
{
  int start[3], count[3];
  *type = MPI_DATATYPE_NULL;
  for (int axis = 0; axis < 3; axis++) {
    const int first = PetscMax(own->first[axis], other->first[axis]);
    start[axis] = first - own->first[axis];
    count[axis] = PetscMin(own->first[axis] + own->count[axis], other->first[axis] + other->count[axis]) - first;
    if (count[axis] <= 0) return PETSC_SUCCESS;
  }
  PetscCallMPI(MPI_Type_create_subarray(3, own->count, count, start, MPI_ORDER_C, cell, type));
  PetscCallMPI(MPI_Type_commit(type));
  return PETSC_SUCCESS;
}

typedef struct {
  MidspinBox has, wants;
} Trade;

PetscErrorCode MidspinSimulationMoveCells(MidspinSimulation simulation, int cell_bytes, const MidspinBox *has,
                                          const void *source, const MidspinBox *wants, void *target)
{
  PetscCheck(simulation && has && wants, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, "an argument is NULL");
  const MPI_Comm comm = simulation->simulation->comm;
  const Trade own = {*has, *wants};
  int ranks, pending = 0;
  Trade *trades;
  MPI_Request *requests;
  MPI_Datatype cell, shared;
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  PetscCall(PetscMalloc2(ranks, &trades, 2 * ranks, &requests));
  PetscCallMPI(MPI_Allgather(&own, (int)sizeof own, MPI_BYTE, trades, (int)sizeof own, MPI_BYTE, comm));
  PetscCallMPI(MPI_Type_contiguous(cell_bytes, MPI_BYTE, &cell));
  for (int rank = 0; rank < ranks; rank++) {
    PetscCall(CreateShared(wants, &trades[rank].has, cell, &shared));
    if (shared != MPI_DATATYPE_NULL) {
      PetscCallMPI(MPI_Irecv(target, 1, shared, rank, 0, comm, &requests[pending++]));
      PetscCallMPI(MPI_Type_free(&shared));
    }
    PetscCall(CreateShared(has, &trades[rank].wants, cell, &shared));
    if (shared != MPI_DATATYPE_NULL) {
      PetscCallMPI(MPI_Isend(source, 1, shared, rank, 0, comm, &requests[pending++]));
      PetscCallMPI(MPI_Type_free(&shared));
    }
  }
  PetscCallMPI(MPI_Waitall(pending, requests, MPI_STATUSES_IGNORE));
  PetscCallMPI(MPI_Type_free(&cell));
  return PetscFree2(trades, requests);
}
