/* What the minimiser promises of each call: the energy falls, no spin turns far, fixed spins stay, the call is short,
   and a restored copy goes on with the same bits. */
#include <stdlib.h>

#include "base/constants.h"
#include "base/random.h"
#include "lattice/halo.h"
#include "magnet/demag_field.h"
#include "magnet/relax.h"
#include "support/check.h"
#include "terms/exchange.h"
#include "terms/uniaxial.h"
#include "terms/zeeman.h"

typedef struct {
  Lattice *lattice;
  Demag *demag;
  Vec3 applied;
} Film;

typedef struct {
  Magnet *magnet;
  double *state;
  Relaxer *relaxer;
} Run;

static const Vec3 local_factors = {0.1, 0.1, 0.8};
static const double max_torque = 1e-5;

/* Ms rises along x, around one empty cell. */
static PetscErrorCode FillMs(void *context, const Row *row, double *values)
{
  (void)context;
  for (PetscInt i = 0; i < row->count; i++) {
    const PetscInt x = row->cell[0] + i;
    values[i] = x == 3 && row->cell[1] == 2 ? 0 : 3e5 + 1e5 * (double)x;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode FillFrozen(void *context, const Row *row, double *values)
{
  (void)context;
  for (PetscInt i = 0; i < row->count; i++) values[i] = row->cell[0] + i == 0 && row->cell[1] == 0;
  return PETSC_SUCCESS;
}

static PetscErrorCode AddTerms(Film *film, Magnet *magnet)
{
  const Lattice *lattice = film->lattice;
  SiteScalar A, K;
  SiteVector axis;
  Term *terms[4];
  PetscCall(SiteScalarCreateUniform(lattice, 1.3e-11, &A));
  PetscCall(SiteScalarCreateUniform(lattice, 6e5, &K));
  PetscCall(SiteVectorCreateUniform(lattice, (Vec3){0, 0, 1}, &axis));
  PetscCall(ExchangeCreate(lattice, &magnet->Ms, &A, (GrainBoundaries){0}, &terms[0]));
  PetscCall(UniaxialCreate(lattice, (UniaxialParameters){.Ms = &magnet->Ms, .K1 = &K, .axis = &axis}, &terms[1]));
  PetscCall(ZeemanCreate(DriveUniform(&film->applied), &terms[2]));
  PetscCall(DemagFieldCreate(lattice, film->demag, local_factors, &magnet->Ms, &terms[3]));
  for (int k = 0; k < 4; k++) PetscCall(MagnetAddTerm(magnet, terms[k]));
  SiteScalarDestroy(&A);
  SiteScalarDestroy(&K);
  SiteVectorDestroy(&axis);
  return PETSC_SUCCESS;
}

static PetscErrorCode RunCreate(Film *film, bool random, Run *run)
{
  const Lattice *lattice = film->lattice;
  SiteScalar Ms, one, frozen;
  PetscCall(SiteScalarCreate(lattice, FillMs, NULL, &Ms));
  PetscCall(SiteScalarCreateUniform(lattice, 1, &one));
  PetscCall(SiteScalarCreate(lattice, FillFrozen, NULL, &frozen));
  PetscCall(MagnetCreate(lattice, &Ms, &one, &one, &frozen, &run->magnet));
  PetscCall(AddTerms(film, run->magnet));
  PetscCall(AllocateAligned(3 * (size_t)lattice->size, sizeof(double), &run->state));
  for (const Row *row = lattice->rows; row < lattice->rows + lattice->row_count; row++) {
    for (PetscInt i = 0; i < row->count; i++) {
      const Vec3 any = RandomDirection((RandomStream){3, RANDOM_INITIAL, 0}, (uint64_t)RowGlobalSite(lattice, row, i));
      if (ScalarRow(&Ms, row)[i] == 0) continue;
      Store(FieldInArray(run->state, lattice->size), row->start + i, random ? any : (Vec3){0, 0, 1});
    }
  }
  SiteScalarDestroy(&Ms);
  SiteScalarDestroy(&one);
  SiteScalarDestroy(&frozen);
  return RelaxerCreate(run->magnet, (RelaxSettings){max_torque, true, 1}, run->state, &run->relaxer);
}

static PetscErrorCode RunDestroy(Run *run)
{
  PetscCall(RelaxerDestroy(&run->relaxer));
  free(run->state);
  return MagnetDestroy(&run->magnet);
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
static PetscErrorCode Restart(Film *film, Run *run)
{
  static char bytes[TAPE_SIZE];
  Run copy;
  PetscCall(RunCreate(film, false, &copy));
  PetscCall(PetscArraycpy(copy.state, run->state, 3 * (size_t)film->lattice->size));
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
static PetscErrorCode Follow(Film *film, bool random, RelaxStatus *status)
{
  const size_t length = 3 * (size_t)film->lattice->size;
  Run plain, watched;
  PetscCall(RunCreate(film, random, &plain));
  PetscCall(RunCreate(film, random, &watched));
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
    PetscCall(Restart(film, &watched));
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
  const LatticeShape shape = {.cells = {7, 5, 1},
                              .vectors = {{3e-9, 0, 0}, {0, 3e-9, 0}, {0, 0, 2e-9}},
                              .basis_count = 1,
                              .basis = &(Vec3){0.5, 0.5, 0.5},
                              .bond_count = 2,
                              .bonds = (Bond[]){{0, 0, {1, 0, 0}}, {0, 0, {0, 1, 0}}}};
  Film film = {.applied = {0, 0, -3e6}};
  RelaxStatus status;
  PetscCall(LatticeCreate(PETSC_COMM_WORLD, &shape, &film.lattice));
  PetscCall(DemagCreate(film.lattice, DEMAG_CELLS, local_factors, &film.demag));
  PetscCall(Follow(&film, true, &status));

  /* A single layer along z has no torque, so this passes through every phase of the stability check. */
  PetscCall(Follow(&film, false, &status));
  CHECK(status.escapes >= 1);
  PetscCall(DemagDestroy(&film.demag));
  return LatticeDestroy(&film.lattice);
}

int main(int argc, char **argv)
{
  return RunTest(argc, argv, TestFilm);
}
