/* What the minimiser promises of each call: the energy falls, no spin turns far, fixed spins stay, the call is short,
   and a restored copy goes on with the same bits. */
#include "magnet/relax.h"
#include "model/fixture.h"

/* Ms rises along x, around one empty cell. */
static const char film[] =
    "mesh: {cells: [7, 5, 1], cell_size: [3e-9, 3e-9, 2e-9], shape: 'hypot(x - 10.5e-9, y - 7.5e-9) > 1e-9'}\n"
    "material: {Ms: 2.5e5 + x / 3e-14, A: 1.3e-11, Ku1: 6e5, frozen: x < 3e-9 && y < 3e-9}\n"
    "seed: 3\n"
    "initial: %s\n"
    "stages: [{type: relax, H: [0, 0, -3e6]}]\n";

typedef struct {
  Fixture fixture;
  Magnet *magnet;
  double *state;
  Relaxer *relaxer;
} Run;

static const double max_torque = 1e-5;

static PetscErrorCode RunCreate(bool random, Run *run)
{
  char text[sizeof film + 16];
  (void)snprintf(text, sizeof text, film, random ? "random" : "z");
  PetscCall(FixtureCreate(PETSC_COMM_WORLD, text, &run->fixture));
  run->magnet = run->fixture.magnet;
  run->state = run->fixture.state;
  return RelaxerCreate(run->magnet, (RelaxSettings){max_torque, true, 1}, run->state, &run->relaxer);
}

static PetscErrorCode RunDestroy(Run *run)
{
  PetscCall(RelaxerDestroy(&run->relaxer));
  return FixtureDestroy(&run->fixture);
}

/* The energy over mu0 and a cell's volume, and the largest torque on a free spin, as an output would compute them. */
static PetscErrorCode Measure(const Run *run, double *energy, double *torque)
{
  Magnet *magnet = run->magnet;
  const Lattice *lattice = magnet->lattice;
  FieldCopy(ConstFieldInArray(run->state, lattice->size), magnet->point, lattice->size);
  PetscCall(HaloExchange(lattice, magnet->point));
  PetscCall(DemagFieldPeek(magnet->demag, Const(magnet->point), 0));
  *energy = *torque = 0;
  for (const Row *row = lattice->rows; row < lattice->rows + lattice->row_count; row++) {
    RowBuffer buffer;
    const Field h = InBuffer(&buffer);
    for (int k = 0; k < magnet->term_count; k++) {
      double density[ROW_MAX];
      FieldZero(h, row->length);
      magnet->terms[k]->type->add_field(magnet->terms[k], row, Const(magnet->point), h);
      TermRowEnergy(magnet->terms[k], row, Const(magnet->point), Const(h), density);
      *energy += ArrayDot(density, ScalarRow(&magnet->Ms, row), row->count);
    }
    MagnetRowField(magnet, row, ENERGY_TERMS, h);
    for (PetscInt i = 0; i < row->count; i++) {
      const Vec3 cross = Cross(Load(Const(magnet->point), row->start + i), Load(Const(h), i));
      if (ScalarRow(&magnet->gamma, row)[i] != 0) *torque = fmax(*torque, Length(cross));
    }
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, energy, 1, MPI_DOUBLE, MPI_SUM, lattice->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, torque, 1, MPI_DOUBLE, MPI_MAX, lattice->comm));
  return PETSC_SUCCESS;
}

static PetscErrorCode CheckStep(const Run *run, const double *before)
{
  const Lattice *lattice = run->magnet->lattice;
  for (const Row *row = lattice->rows; row < lattice->rows + lattice->row_count; row++) {
    for (PetscInt i = 0; i < row->count; i++) {
      const Vec3 m = Load(ConstFieldInArray(run->state, lattice->size), row->start + i);
      const double chord = Length(Minus(m, Load(ConstFieldInArray(before, lattice->size), row->start + i)));
      CHECK_CLOSE(Length(m), ScalarRow(&run->magnet->Ms, row)[i] != 0, 1e-15);
      CHECK(chord <= (ScalarRow(&run->magnet->gamma, row)[i] != 0 ? 0.2 : 0));
    }
  }
  return PETSC_SUCCESS;
}

/* A checkpoint in memory. */
typedef struct {
  char *bytes;
  size_t used;
} Tape;

enum { TAPE_SIZE = 1 << 20 };

static PetscErrorCode Transfer(StateVisitor *visitor, void *values, size_t bytes)
{
  Tape *tape = visitor->context;
  CHECK(tape->used + bytes <= TAPE_SIZE);
  char *place = tape->bytes + tape->used;
  memcpy(visitor->restoring ? values : place, visitor->restoring ? place : values, bytes);
  tape->used += bytes;
  return PETSC_SUCCESS;
}

static PetscErrorCode TransferNumbers(StateVisitor *visitor, const char *name, double *values, size_t count)
{
  (void)name;
  return Transfer(visitor, values, count * sizeof *values);
}

static PetscErrorCode TransferSites(StateVisitor *visitor, const char *name, void *values, PetscDataType type,
                                    int components, size_t stride)
{
  (void)name;
  return Transfer(visitor, values, (size_t)components * stride * (type == PETSC_FLOAT ? 4 : 8));
}

/* Puts a new magnet and minimiser in the place of the old ones, by way of a checkpoint. */
static PetscErrorCode Restart(Run *run)
{
  static char bytes[TAPE_SIZE];
  Run copy;
  PetscCall(RunCreate(false, &copy));
  PetscCall(PetscArraycpy(copy.state, run->state, 3 * (size_t)run->magnet->lattice->size));
  Tape tape = {bytes, 0};
  StateVisitor visitor = {.numbers = TransferNumbers, .sites = TransferSites, .context = &tape};
  PetscCall(RelaxerVisit(run->relaxer, &visitor));
  tape.used = 0;
  visitor.restoring = true;
  PetscCall(RelaxerVisit(copy.relaxer, &visitor));
  PetscCall(RunDestroy(run));
  *run = copy;
  return PETSC_SUCCESS;
}

/* One run is left alone. The other is measured and restarted after every call. */
static PetscErrorCode Follow(bool random, RelaxStatus *status)
{
  Run plain, watched;
  PetscCall(RunCreate(random, &plain));
  PetscCall(RunCreate(random, &watched));
  const size_t length = 3 * (size_t)plain.magnet->lattice->size;
  PetscCall(RelaxerStart(plain.relaxer));
  PetscCall(RelaxerStart(watched.relaxer));
  double energy, torque;
  PetscCall(Measure(&watched, &energy, &torque));
  for (int call = 0; !RelaxerStatus(plain.relaxer).done; call++) {
    CHECK(call < 1000);
    const double old_energy = energy;
    const PetscInt64 evaluations = MagnetDemagEvaluations(watched.magnet);
    PetscCall(RelaxerIterate(watched.relaxer));
    CHECK(MagnetDemagEvaluations(watched.magnet) <= evaluations + 3);
    PetscCall(CheckStep(&watched, plain.state));
    PetscCall(Measure(&watched, &energy, &torque));
    CHECK(energy <= old_energy + 1e-14 * fabs(old_energy));
    PetscCall(Restart(&watched));
    PetscCall(RelaxerIterate(plain.relaxer));
    CHECK(memcmp(plain.state, watched.state, length * sizeof(double)) == 0);
  }
  *status = RelaxerStatus(watched.relaxer);
  CHECK(status->done && status->iterations == RelaxerStatus(plain.relaxer).iterations);
  CHECK(status->max_torque <= max_torque);
  CHECK_CLOSE(status->max_torque, torque, 1e-8);
  PetscCall(RunDestroy(&plain));
  return RunDestroy(&watched);
}

static PetscErrorCode TestFilm(void)
{
  RelaxStatus status;
  PetscCall(Follow(true, &status));

  /* A single layer along z has no torque, so this passes through every phase of the stability check. */
  PetscCall(Follow(false, &status));
  CHECK(status.escapes >= 1);
  return PETSC_SUCCESS;
}

int main(int argc, char **argv)
{
  return RunTest(argc, argv, TestFilm);
}
