#include "io/piece_writer.h"

#include <string.h>

/* A part of a line that has this many sites is a large enough write by itself. */
enum { LONG_PART = 8192 };

/* The ranks whose boxes lie along one line in x. They take the pieces of their joint box in turn. */
typedef struct {
  const Lattice *lattice;
  const PieceWriter *writer;
  MPI_Comm comm;
  int size, place;
  size_t cell_bytes;
  char *sent, *received;
  int *send_bytes, *send_starts, *receive_bytes, *receive_starts;
} Team;

/* What a member holds of a piece. */
static Box PartOf(const Team *team, int member, Box piece)
{
  const Box box = PartitionBox(&team->lattice->partition, member);
  const PetscInt end = PetscMin(piece.first[0] + piece.count[0], box.first[0] + box.count[0]);
  piece.first[0] = PetscMax(piece.first[0], box.first[0]);
  piece.count[0] = PetscMax(end - piece.first[0], 0);
  return piece;
}

/* Packs this rank's parts of the next pieces, one for each member. `own` is empty if they ran out before its turn. */
static bool PackRound(const Team *team, const Box *joint, Piece *piece, Piece *own)
{
  bool more = true;
  *own = (Piece){0};
  for (int member = 0, start = 0; member < team->size; start += team->send_bytes[member++]) {
    more = more && PieceNextIn(team->lattice, joint, piece);
    Piece part = {0};
    if (more) part.box = PartOf(team, team->place, piece->box);
    team->send_starts[member] = start;
    team->send_bytes[member] = (int)((size_t)BoxCells(part.box) * team->cell_bytes);
    if (team->send_bytes[member] && !team->writer->source) {
      PiecePack(team->lattice, &part, team->writer->sites, team->sent + start);
    }
    if (more && member == team->place) *own = *piece;
  }
  return more;
}

static PetscErrorCode Trade(const Team *team, Box own, char *packed)
{
  for (int member = 0, start = 0; member < team->size; start += team->receive_bytes[member++]) {
    team->receive_starts[member] = start;
    team->receive_bytes[member] = (int)((size_t)BoxCells(PartOf(team, member, own)) * team->cell_bytes);
  }
  PetscCallMPI(MPI_Alltoallv(team->sent, team->send_bytes, team->send_starts, MPI_BYTE, team->received,
                             team->receive_bytes, team->receive_starts, MPI_BYTE, team->comm));
  for (int member = 0; member < team->size; member++) {
    const Box part = PartOf(team, member, own);
    const size_t bytes = (size_t)part.count[0] * team->cell_bytes;
    const char *from = team->received + team->receive_starts[member];
    for (PetscInt line = 0; bytes && line < own.count[1] * own.count[2]; line++, from += bytes) {
      memcpy(packed + (size_t)(line * own.count[0] + part.first[0] - own.first[0]) * team->cell_bytes, from, bytes);
    }
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode WriteAsTeam(Team *team)
{
  const Lattice *lattice = team->lattice;
  const PieceWriter *writer = team->writer;
  Box joint = lattice->box;
  joint.first[0] = 0;
  joint.count[0] = lattice->shape.cells[0];
  Piece piece = {0}, own;
  (void)PieceNextIn(lattice, &joint, &piece); /* the first is the largest */
  const size_t lines = (size_t)piece.box.count[1] * (size_t)piece.box.count[2], members = (size_t)team->size;
  const size_t piece_bytes = lines * (size_t)piece.box.count[0] * team->cell_bytes;
  const size_t part_bytes = lines * (size_t)lattice->box.count[0] * team->cell_bytes;
  char *packed;
  PetscCall(PetscMalloc3(members * part_bytes, &team->sent, piece_bytes, &team->received, piece_bytes, &packed));
  PetscCall(PetscMalloc4(members, &team->send_bytes, members, &team->send_starts, members, &team->receive_bytes,
                         members, &team->receive_starts));
  piece = (Piece){0};
  for (bool more = true; more;) {
    more = PackRound(team, &joint, &piece, &own);
    if (!writer->source) PetscCall(Trade(team, own.box, packed));
    if (own.site_count == 0) continue;
    if (writer->source) writer->source(lattice, &own, writer->sites, packed);
    writer->write(writer->context, &own, packed);
  }
  PetscCall(PetscFree4(team->send_bytes, team->send_starts, team->receive_bytes, team->receive_starts));
  PetscCall(PetscFree3(team->sent, team->received, packed));
  return PETSC_SUCCESS;
}

static PetscErrorCode WriteAlone(const Lattice *lattice, const PieceWriter *writer, size_t site_bytes)
{
  char *packed;
  PetscCall(PetscMalloc1(PieceCapacity(lattice) * site_bytes, &packed));
  for (Piece piece = {0}; PieceNext(lattice, &piece);) {
    (writer->source ? writer->source : PiecePack)(lattice, &piece, writer->sites, packed);
    writer->write(writer->context, &piece, packed);
  }
  PetscCall(PetscFree(packed));
  return PETSC_SUCCESS;
}

PetscErrorCode PieceWriterRun(const Lattice *lattice, const PieceWriter *writer)
{
  const int size = lattice->partition.grid[0], basis = lattice->shape.basis_count;
  const size_t site_bytes = (size_t)writer->sites.components * writer->sites.value_size;
  if (size == 1 || lattice->shape.cells[0] / size >= LONG_PART / basis) return WriteAlone(lattice, writer, site_bytes);

  int rank;
  PetscCallMPI(MPI_Comm_rank(lattice->comm, &rank));
  Team team = {lattice, writer, .size = size, .place = rank % size, .cell_bytes = site_bytes * (size_t)basis};
  PetscCallMPI(MPI_Comm_split(lattice->comm, BoxCells(lattice->box) ? rank / size : MPI_UNDEFINED, rank, &team.comm));
  if (team.comm == MPI_COMM_NULL) return PETSC_SUCCESS;
  PetscCall(WriteAsTeam(&team));
  PetscCallMPI(MPI_Comm_free(&team.comm));
  return PETSC_SUCCESS;
}

/* Each waits for its turn, so the first rank never holds more than one piece. */
static PetscErrorCode SendPieces(const Lattice *lattice, const PieceWriter *writer, size_t site_bytes, MPI_Comm comm)
{
  char *packed;
  PetscCall(PetscMalloc1(PieceCapacity(lattice) * site_bytes, &packed));
  for (Piece piece = {0}; PieceNext(lattice, &piece);) {
    (writer->source ? writer->source : PiecePack)(lattice, &piece, writer->sites, packed);
    PetscCallMPI(MPI_Ssend(packed, (int)(piece.site_count * site_bytes), MPI_BYTE, 0, 0, comm));
  }
  return PetscFree(packed);
}

static PetscErrorCode WritePiecesOf(const Lattice *lattice, const PieceWriter *writer, size_t site_bytes, int rank,
                                    MPI_Comm comm)
{
  const Box box = PartitionBox(&lattice->partition, rank);
  for (Piece piece = {0}; PieceNextIn(lattice, &box, &piece);) {
    char *packed;
    PetscCall(PetscMalloc1(piece.site_count * site_bytes, &packed));
    PetscCallMPI(MPI_Recv(packed, (int)(piece.site_count * site_bytes), MPI_BYTE, rank, 0, comm, MPI_STATUS_IGNORE));
    writer->write(writer->context, &piece, packed);
    PetscCall(PetscFree(packed));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode PieceWriterFunnel(const Lattice *lattice, const PieceWriter *writer)
{
  const size_t site_bytes = (size_t)writer->sites.components * writer->sites.value_size;
  int rank;
  MPI_Comm comm;
  PetscCallMPI(MPI_Comm_dup(lattice->comm, &comm));
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCall(rank == 0 ? WriteAlone(lattice, writer, site_bytes) : SendPieces(lattice, writer, site_bytes, comm));
  for (int other = 1; rank == 0 && other < lattice->partition.ranks; other++) {
    PetscCall(WritePiecesOf(lattice, writer, site_bytes, other, comm));
  }
  PetscCallMPI(MPI_Comm_free(&comm));
  return PETSC_SUCCESS;
}
