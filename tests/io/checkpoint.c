/* A checkpoint restores exactly on any ranks, and neither damage nor a full disk costs the one before. */
#include "io/checkpoint.h"
#include "fixture.h"
#include "io/seal.h"

enum { MOST_SITES = 1024 };

typedef struct {
  Lattice *lattice;
  PetscInt64 step;
  Field m;
  float single[MOST_SITES];
} State;

static PetscErrorCode CreateState(MPI_Comm comm, State *state)
{
  *state = (State){0};
  PetscCall(CreateLattice(comm, (PetscInt[]){5, 7, 2}, 2, &state->lattice));
  CHECK(state->lattice->size <= MOST_SITES);
  return LatticeCreateField(state->lattice, &state->m);
}

static PetscErrorCode DestroyState(State *state)
{
  LatticeDestroyField(state->lattice, &state->m);
  return LatticeDestroy(&state->lattice);
}

static PetscErrorCode Visit(State *state, Checkpoint *checkpoint)
{
  StateVisitor *visitor = CheckpointVisitor(checkpoint, state->lattice);
  PetscCall(VisitCount(visitor, "run/step", &state->step));
  PetscCall(visitor->numbers(visitor, "nothing", NULL, 0));
  PetscCall(visitor->sites(visitor, "m", state->m.x, PETSC_DOUBLE, 3, (size_t)state->lattice->halo_stride));
  return visitor->sites(visitor, "run/past/single", state->single, PETSC_FLOAT, 1, 0);
}

static PetscErrorCode Save(State *state, PetscInt64 step)
{
  state->step = step;
  FillNumbered(state->lattice, (double)step, state->m);
  for (PetscInt i = 0; i < state->lattice->size; i++) state->single[i] = (float)state->m.y[i];
  Checkpoint *checkpoint;
  PetscCall(CheckpointCreate(state->lattice->comm, ".", &checkpoint));
  PetscErrorCode error = CheckpointWriteText(checkpoint, "problem", "Ms = 8e5\n");
  if (!error) error = Visit(state, checkpoint);
  if (!error) return CheckpointCommit(&checkpoint);
  PetscCall(CheckpointClose(&checkpoint));
  return error;
}

static PetscErrorCode CheckRestores(MPI_Comm comm, PetscInt64 step)
{
  State state;
  Checkpoint *checkpoint;
  char *text;
  PetscCall(CreateState(comm, &state));
  PetscCall(CheckpointOpen(comm, ".", &checkpoint));
  PetscCall(CheckpointReadText(checkpoint, "problem", &text));
  PetscCall(Visit(&state, checkpoint));
  CHECK(state.step == step && !strcmp(text, "Ms = 8e5\n"));
  PetscCall(CheckNumbered(state.lattice, (double)step, Const(state.m)));
  for (PetscInt i = 0; i < state.lattice->size; i++) CHECK(state.single[i] == (float)state.m.y[i]);
  PetscCall(PetscFree(text));
  PetscCall(CheckpointClose(&checkpoint));
  PetscCall(DestroyState(&state));
  PetscCallMPI(MPI_Barrier(PETSC_COMM_WORLD));
  return PETSC_SUCCESS;
}

static PetscErrorCode CheckQueries(State *state)
{
  static const char *const names[] = {"m", "run", "run/past/single", "x", "run/x", "x/y/z"};
  Checkpoint *checkpoint;
  PetscCall(CheckpointOpen(PETSC_COMM_WORLD, ".", &checkpoint));
  for (int i = 0; i < 6; i++) {
    bool has;
    PetscCall(CheckpointHas(checkpoint, names[i], &has));
    CHECK(has == (i < 3));
  }
  StateVisitor *visitor = CheckpointVisitor(checkpoint, state->lattice);
  double pair[2];
  CHECK_FAILS(visitor->numbers(visitor, "x", pair, 2), PETSC_ERR_USER_INPUT, "'x' is missing");
  CHECK_FAILS(visitor->numbers(visitor, "run/step", pair, 2), PETSC_ERR_USER_INPUT, "size");
  CHECK_FAILS(visitor->sites(visitor, "m", state->m.x, PETSC_DOUBLE, 1, 0), PETSC_ERR_USER_INPUT, "size");
  return CheckpointClose(&checkpoint);
}

static PetscErrorCode CheckBroken(const Contents *file, size_t count)
{
  SealState state;
  int version;
  PetscCall(PutBytes("changed.h5", file->bytes, count));
  PetscCall(SealCheck(PETSC_COMM_WORLD, "changed.h5", &state, &version));
  CHECK(state == SEAL_BROKEN);
  return PETSC_SUCCESS;
}

static PetscErrorCode CheckAnyDamageIsFound(Contents *file, size_t stride)
{
  for (size_t place = 0; place < file->count; place += place < 64 ? 1 : stride) {
    file->bytes[place] ^= (char)(1 << place % 7);
    PetscCall(CheckBroken(file, file->count));
    file->bytes[place] ^= (char)(1 << place % 7);
    PetscCall(CheckBroken(file, place));
  }
  return CheckBroken(file, file->count + 1);
}

static PetscErrorCode PutSealed(const Contents *file, int version)
{
  Draft draft;
  PetscCall(DraftCreate(PETSC_COMM_WORLD, CHECKPOINT_NAME, &draft));
  DraftAppend(&draft, file->bytes, file->count);
  PetscCall(SealWrite(&draft, version));
  return DraftCommit(&draft);
}

/* The one before holds step 1. */
static PetscErrorCode CheckFallBack(State *state)
{
  static Contents file;
  Checkpoint *checkpoint;
  PetscCall(GetContents(CHECKPOINT_NAME, &file));
  PetscCall(CheckAnyDamageIsFound(&file, state->lattice->partition.ranks == 1 ? 23 : 997));
  PetscCall(PutSealed(&file, 2));
  CHECK_FAILS(CheckpointOpen(PETSC_COMM_WORLD, ".", &checkpoint), PETSC_ERR_USER_INPUT, "format version 2");

  /* An item that was spoilt on its way to the disk, before the seal was made. */
  char *text = file.bytes;
  while (strcmp(text, "Ms = 8e5\n") != 0) text++;
  *text = 'm';
  PetscCall(PutSealed(&file, 1));
  PetscCall(CheckRestores(PETSC_COMM_WORLD, 1));

  PetscCall(PutBytes(CHECKPOINT_NAME, file.bytes, file.count / 2));
  PetscCall(CheckRestores(PETSC_COMM_WORLD, 1));
  PetscCall(Save(state, 3));
  PetscCall(PutText(CHECKPOINT_NAME, ""));
  PetscCall(CheckRestores(PETSC_COMM_WORLD, 1));

  PetscCall(PutText(CHECKPOINT_NAME, ""));
  PetscCall(PutText(CHECKPOINT_PREVIOUS_NAME, "no checkpoint"));
  CHECK_FAILS(CheckpointOpen(PETSC_COMM_WORLD, ".", &checkpoint), PETSC_ERR_USER_INPUT, "previous.h5 is damaged");
  return PETSC_SUCCESS;
}

/* A draft that the disk has spoilt must not replace the checkpoint, which holds step 2. */
static PetscErrorCode CheckReadBack(State *state)
{
  static Contents file;
  static const char text[] = "Ms = 7e5\n";
  Checkpoint *checkpoint;
  PetscCall(CheckpointCreate(PETSC_COMM_WORLD, ".", &checkpoint));
  PetscCall(CheckpointWriteText(checkpoint, "problem", text));
  PetscCall(Visit(state, checkpoint));
  FILE *draft = IsFirstRank() ? fopen(CHECKPOINT_NAME DRAFT_SUFFIX, "r+b") : NULL;
  if (draft) {
    const size_t count = fread(file.bytes, 1, sizeof file.bytes, draft);
    size_t place = 0;
    while (place + sizeof text < count && memcmp(file.bytes + place, text, sizeof text) != 0) place++;
    CHECK(!fseek(draft, (long)place, SEEK_SET) && fputc('m', draft) != EOF && !fclose(draft));
  }
  CHECK_FAILS(CheckpointCommit(&checkpoint), PETSC_ERR_FILE_WRITE, "does not read back");
  return CheckRestores(PETSC_COMM_WORLD, 2);
}

static PetscErrorCode CheckAll(void)
{
  State state, alone;
  Checkpoint *checkpoint;
  PetscCall(CheckpointOpen(PETSC_COMM_WORLD, ".", &checkpoint));
  CHECK(!checkpoint);
  PetscCall(CreateState(PETSC_COMM_WORLD, &state));
  PetscCall(CreateState(PETSC_COMM_SELF, &alone));
  if (IsFirstRank()) PetscCall(Save(&alone, 1));
  PetscCall(CheckRestores(PETSC_COMM_WORLD, 1));
  PetscCall(Save(&state, 2));
  PetscCall(CheckRestores(PETSC_COMM_SELF, 2));
  PetscCall(CheckQueries(&state));

  PetscCall(LimitFileSize(3000));
  CHECK_FAILS(Save(&state, 9), PETSC_ERR_FILE_WRITE, "checkpoint.h5: File too large");
  PetscCall(LimitFileSize(1 << 16));
  static double many[1 << 14];
  PetscCall(CheckpointCreate(PETSC_COMM_WORLD, ".", &checkpoint));
  StateVisitor *visitor = CheckpointVisitor(checkpoint, NULL);
  CHECK_FAILS(visitor->numbers(visitor, "many", many, 1 << 14), PETSC_ERR_FILE_WRITE, "checkpoint.h5: File too large");
  PetscCall(CheckpointClose(&checkpoint));
  PetscCall(LimitFileSize(0));
  CHECK(!Exists(CHECKPOINT_NAME DRAFT_SUFFIX));
  PetscCall(CheckRestores(PETSC_COMM_WORLD, 2));

  PetscCall(CheckReadBack(&state));
  PetscCall(CheckFallBack(&state));
  PetscCall(DestroyState(&alone));
  return DestroyState(&state);
}

static PetscErrorCode Test(void)
{
  return InScratch(CheckAll);
}

int main(int argc, char **argv)
{
  return RunTest(argc, argv, Test);
}
