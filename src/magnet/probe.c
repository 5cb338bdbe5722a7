#include "magnet/probe.h"

#include "lattice/halo.h"

static PetscErrorCode MaxOverRanks(const Magnet *magnet, double *value)
{
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, value, 1, MPI_DOUBLE, MPI_MAX, magnet->lattice->comm));
  return PETSC_SUCCESS;
}

static double FastestInRow(const Magnet *magnet, const Row *row, ConstField h)
{
  const double *gamma = ScalarRow(&magnet->gamma, row);
  double square = 0;
  for (PetscInt i = 0; i < row->count; i++)
    square = PetscMax(square, gamma[i] * gamma[i] * Dot(Load(h, i), Load(h, i)));
  return sqrt(square);
}

/* Along each axis of the lattice, the cells take the directions in turn, starting from `first`. */
static PetscErrorCode Fill(const Magnet *magnet, const Vec3 *directions, int count, int first, Field field)
{
  const Lattice *lattice = magnet->lattice;
  for (const Row *row = lattice->rows; row < lattice->rows + lattice->row_count; row++) {
    const double *Ms = ScalarRow(&magnet->Ms, row);
    const PetscInt64 place = (PetscInt64)first + row->cell[0] + row->cell[1] + row->cell[2];
    for (PetscInt i = 0; i < row->count; i++)
      Store(field, row->start + i, Ms[i] != 0 ? directions[(place + i) % count] : (Vec3){0});
  }
  return HaloExchange(lattice, field);
}

/* The field alone can be 0 along an easy axis, so its change along v counts too. */
static double AnisotropyInRow(const Magnet *magnet, const Row *row, ConstField v)
{
  RowBuffer field, change;
  FieldZero(InBuffer(&field), row->length);
  FieldZero(InBuffer(&change), row->length);
  for (int k = 0; k < magnet->term_count; k++) {
    const Term *term = magnet->terms[k];
    if (!term->type->on_site) continue;
    term->type->add_field(term, row, Const(magnet->point), InBuffer(&field));
    term->type->add_derivative(term, row, Const(magnet->point), v, InBuffer(&change));
  }
  return fmax(FastestInRow(magnet, row, Const(InBuffer(&field))), FastestInRow(magnet, row, Const(InBuffer(&change))));
}

static PetscErrorCode ProbeAnisotropy(const Magnet *magnet, Field v, double *rate)
{
  const double s = 1 / sqrt(3);
  const Vec3 directions[] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {s, s, s}, {-s, s, s}, {s, -s, s}, {s, s, -s}};
  const Lattice *lattice = magnet->lattice;
  for (int k = 0; k < 7; k++) {
    PetscCall(Fill(magnet, &directions[k], 1, 0, magnet->point));
    PetscCall(Fill(magnet, &directions[(k + 1) % 7], 1, 0, v));
    for (PetscInt r = 0; r < lattice->row_count; r++)
      *rate = fmax(*rate, AnisotropyInRow(magnet, &lattice->rows[r], Const(v)));
  }
  return PETSC_SUCCESS;
}

/* The demag operator's eigenvalues lie between -Ms and 0. */
static double DemagRate(const Magnet *magnet)
{
  const Lattice *lattice = magnet->lattice;
  double rate = 0;
  for (const Row *row = lattice->rows; magnet->demag && row < lattice->rows + lattice->row_count; row++) {
    const double *gamma = ScalarRow(&magnet->gamma, row), *Ms = ScalarRow(&magnet->Ms, row);
    for (PetscInt i = 0; i < row->count; i++) rate = PetscMax(rate, gamma[i] * Ms[i]);
  }
  return rate;
}

PetscErrorCode ProbeOwnFields(Magnet *magnet, double *rate)
{
  double anisotropy = 0, demag = DemagRate(magnet);
  bool any = false;
  for (int k = 0; k < magnet->term_count; k++) any = any || magnet->terms[k]->type->on_site;
  if (any) {
    Field v;
    PetscCall(LatticeCreateField(magnet->lattice, &v));
    PetscCall(ProbeAnisotropy(magnet, v, &anisotropy));
    LatticeDestroyField(magnet->lattice, &v);
  }
  PetscCall(MaxOverRanks(magnet, &anisotropy));
  PetscCall(MaxOverRanks(magnet, &demag));
  *rate = anisotropy + demag;
  return PETSC_SUCCESS;
}

static bool IsSpinTorque(const Term *term)
{
  return term->type->torque && term->type->set_time;
}

static double DrivesInRow(const Magnet *magnet, const Row *row)
{
  RowBuffer h;
  FieldZero(InBuffer(&h), row->length);
  for (int k = 0; k < magnet->term_count; k++) {
    const Term *term = magnet->terms[k];
    if (term->varies && term->couplings.count == 0)
      term->type->add_field(term, row, Const(magnet->point), InBuffer(&h));
  }
  return FastestInRow(magnet, row, Const(InBuffer(&h)));
}

/* A spin torque is probed with rough states, in which each spin meets each axis and the gradients are steep. */
PetscErrorCode ProbeDrives(Magnet *magnet, double time, double *rate)
{
  static const Vec3 axes[] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
  const Lattice *lattice = magnet->lattice;
  *rate = 0;
  PetscCall(ErrorCaptureBegin());
  const PetscErrorCode error = MagnetSetTime(magnet, time);
  PetscCall(ErrorCaptureEnd());
  if (error) return PETSC_SUCCESS; /* the run reports it, if a step meets it */
  bool has_torque = false;
  for (int k = 0; k < magnet->term_count; k++) has_torque = has_torque || IsSpinTorque(magnet->terms[k]);
  for (int first = 0; first < (has_torque ? 3 : 1); first++) {
    if (has_torque) PetscCall(Fill(magnet, axes, 3, first, magnet->point));
    for (PetscInt r = 0; r < lattice->row_count; r++) *rate = fmax(*rate, DrivesInRow(magnet, &lattice->rows[r]));
  }
  return MaxOverRanks(magnet, rate);
}

/* Adds the squares of d2m/dt2. The change of the demag field is left out, which saves a convolution. */
static void AddAccelerations(const Magnet *magnet, const Row *row, ConstField velocity, double *sum)
{
  RowBuffer field, change;
  MagnetRowField(magnet, row, ENERGY_TERMS, InBuffer(&field));
  FieldZero(InBuffer(&change), row->length);
  for (int k = 0; k < magnet->term_count; k++) {
    const Term *term = magnet->terms[k];
    if (term->type->torque || term == magnet->demag || !term->type->add_derivative) continue;
    term->type->add_derivative(term, row, Const(magnet->point), velocity, InBuffer(&change));
  }
  const double *gamma = ScalarRow(&magnet->gamma, row);
  for (PetscInt i = 0; i < row->count; i++) {
    const Vec3 m = Load(Const(magnet->point), row->start + i), v = Load(velocity, row->start + i);
    const Vec3 turn =
        PlusScaled(Cross(v, Load(Const(InBuffer(&field)), i)), 1, Cross(m, Load(Const(InBuffer(&change)), i)));
    *sum += gamma[i] * gamma[i] * Dot(turn, turn);
  }
}

PetscErrorCode ProbePrecession(const Magnet *magnet, Precession *precession)
{
  const Lattice *lattice = magnet->lattice;
  enum { SPINS, SPEED, ACCELERATION, SUM_COUNT };
  double sums[SUM_COUNT] = {0};
  Field velocity;
  PetscCall(LatticeCreateField(lattice, &velocity));
  for (const Row *row = lattice->rows; row < lattice->rows + lattice->row_count; row++) {
    RowBuffer field;
    MagnetRowField(magnet, row, ENERGY_TERMS, InBuffer(&field));
    const double *gamma = ScalarRow(&magnet->gamma, row);
    for (PetscInt i = 0; i < row->count; i++) {
      if (gamma[i] == 0) continue;
      const Vec3 v =
          Scale(-gamma[i], Cross(Load(Const(magnet->point), row->start + i), Load(Const(InBuffer(&field)), i)));
      Store(velocity, row->start + i, v);
      sums[SPINS] += 1;
      sums[SPEED] += Dot(v, v);
    }
  }
  PetscCall(HaloExchange(lattice, velocity));
  PetscCall(MagnetPrepareDirection(magnet, Const(velocity)));
  for (PetscInt r = 0; r < lattice->row_count; r++)
    AddAccelerations(magnet, &lattice->rows[r], Const(velocity), &sums[ACCELERATION]);
  LatticeDestroyField(lattice, &velocity);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, SUM_COUNT, MPI_DOUBLE, MPI_SUM, lattice->comm));
  *precession = (Precession){0};
  if (sums[SPEED] > 0)
    *precession = (Precession){sqrt(sums[SPEED] / sums[SPINS]), sqrt(sums[ACCELERATION] / sums[SPEED])};
  return PETSC_SUCCESS;
}
