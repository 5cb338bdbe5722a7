#include "lattice/plane.h"

/* Starts the message for what this rank's part has in common with a peer's. */
static PetscErrorCode Start(MPI_Comm comm, int tag, Plane plane, Rectangle own, Rectangle other, int peer, bool send,
                            MPI_Request *request)
{
  PetscInt skipped[2], count[2];
  *request = MPI_REQUEST_NULL;
  for (int axis = 0; axis < 2; axis++) {
    const PetscInt first = PetscMax(own.first[axis], other.first[axis]);
    skipped[axis] = first - own.first[axis];
    count[axis] = PetscMin(own.first[axis] + own.count[axis], other.first[axis] + other.count[axis]) - first;
    if (count[axis] <= 0) return PETSC_SUCCESS;
  }
  double *start = plane.values + (size_t)skipped[1] * plane.pitch + (size_t)skipped[0];
  MPI_Datatype rows;
  PetscCallMPI(MPI_Type_vector((int)count[1], (int)count[0], (int)plane.pitch, MPI_DOUBLE, &rows));
  PetscCallMPI(MPI_Type_commit(&rows));
  if (send)
    PetscCallMPI(MPI_Isend(start, 1, rows, peer, tag, comm, request));
  else
    PetscCallMPI(MPI_Irecv(start, 1, rows, peer, tag, comm, request));
  PetscCallMPI(MPI_Type_free(&rows));
  return PETSC_SUCCESS;
}

PetscErrorCode PlaneMove(MPI_Comm comm, Plane from, Plane to)
{
  int rank, ranks, tag;
  MPI_Comm inner;
  MPI_Request *requests;
  PetscCall(PetscCommDuplicate(comm, &inner, &tag));
  PetscCallMPI(MPI_Comm_rank(inner, &rank));
  PetscCallMPI(MPI_Comm_size(inner, &ranks));
  PetscCall(PetscMalloc(2 * (size_t)ranks * sizeof(MPI_Request), &requests));
  for (int peer = 0; peer < ranks; peer++)
    PetscCall(Start(inner, tag, to, to.parts[rank], from.parts[peer], peer, false, &requests[peer]));
  for (int peer = 0; peer < ranks; peer++)
    PetscCall(Start(inner, tag, from, from.parts[rank], to.parts[peer], peer, true, &requests[ranks + peer]));
  PetscCallMPI(MPI_Waitall(2 * ranks, requests, MPI_STATUSES_IGNORE));
  PetscCall(PetscFree(requests));
  return PetscCommDestroy(&inner);
}
