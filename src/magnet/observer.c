#include "magnet/observer.h"

#include <string.h>

#include "base/constants.h"
#include "base/event.h"
#include "lattice/halo.h"
#include "magnet/demag_field.h"

static Event measure_event = {.name = "Measure"};

PetscErrorCode ObserverCreate(Magnet *magnet, bool vacancies, Observer *observer)
{
  observer->magnet = magnet;
  return TopologyCreate(magnet->lattice, &magnet->Ms, vacancies, &observer->topology);
}

PetscErrorCode ObserverDestroy(Observer *observer)
{
  return TopologyDestroy(&observer->topology);
}

PetscErrorCode ObserverLookAt(Observer *observer, const double *state, double time, double demag_tolerance)
{
  Magnet *magnet = observer->magnet;
  const Lattice *lattice = magnet->lattice;
  MagnetSetPoint(magnet, state);
  PetscCall(MagnetSetTime(magnet, time));
  if (magnet->demag) PetscCall(DemagFieldPeek(magnet->demag, Const(magnet->point), demag_tolerance));
  PetscCall(MagnetPrepare(magnet, true));
  PetscCall(HaloExchange(lattice, magnet->point));
  return PETSC_SUCCESS;
}

/* Sums weighted by Ms. All are doubles, to be reduced together. */
typedef struct {
  Vec3 m, applied;
  double Ms, charge;
  double energy[MAGNET_MAX_TERMS];
} Sums;

typedef struct {
  double torque_square, field_square, chord_square;
} Maxima;

static Vec3 WeightedSum(const double *weight, ConstField field, PetscInt count)
{
  return (Vec3){ArrayDot(weight, field.x, count), ArrayDot(weight, field.y, count), ArrayDot(weight, field.z, count)};
}

static void TermRowField(const Magnet *magnet, const Term *term, const Row *row, Field h)
{
  FieldZero(h, row->length);
  term->type->add_field(term, row, Const(magnet->point), h);
}

KERNEL void AddRows(ConstField addend, PetscInt length, Field sum)
{
  VECTORISE
  for (PetscInt i = 0; i < length; i++) Add(sum, i, Load(addend, i));
}

KERNEL void MeasureTorque(const Magnet *magnet, const Row *row, ConstField h, Maxima *maxima)
{
  const ConstField m = ConstFrom(Const(magnet->point), row->start);
  const double *gamma = ScalarRow(&magnet->gamma, row);
  const PetscInt length = row->length;
  double torques[ROW_MAX], fields[ROW_MAX];
  VECTORISE
  for (PetscInt i = 0; i < length; i++) {
    const Vec3 field = Scale(gamma[i] != 0, Load(h, i)), torque = Cross(Load(m, i), field);
    torques[i] = Dot(torque, torque);
    fields[i] = Dot(field, field);
  }
  maxima->torque_square = fmax(maxima->torque_square, ArrayMax(torques, length));
  maxima->field_square = fmax(maxima->field_square, ArrayMax(fields, length));
}

/* Any angle may be right across a negative exchange, which joins two sublattices. */
KERNEL double LargestChordSquare(const Coupling *coupling, const Row *row, ConstField m)
{
  const ConstField here = ConstFrom(m, row->start), there = ConstFrom(m, row->neighbour[coupling->link]);
  const double *strength = ScalarRow(&coupling->strength, row);
  const PetscInt length = row->length;
  double squares[ROW_MAX];
  VECTORISE
  for (PetscInt i = 0; i < length; i++) {
    const Vec3 chord = Minus(Load(there, i), Load(here, i));
    squares[i] = (strength[i] > 0) * Dot(chord, chord);
  }
  return ArrayMax(squares, length);
}

/* Goes on to the next stretch of a row that lies in one group, from {0}. False after the last. */
static bool NextStretch(const Row *row, const double *group, Span *stretch)
{
  const PetscInt first = stretch->first + stretch->count;
  PetscInt end = first;
  while (end < row->count && group[end] == group[first]) end++;
  *stretch = (Span){first, end - first};
  return end > first;
}

KERNEL void AddValues(const double *addend, PetscInt length, double *sum)
{
  VECTORISE
  for (PetscInt i = 0; i < length; i++) sum[i] += addend[i];
}

/* Adds the energy densities over mu0 Ms to `density`, unless that is NULL. */
static void MeasureRow(const Magnet *magnet, const Row *row, Sums *sums, Maxima *maxima, double *density)
{
  const ConstField m = Const(magnet->point);
  const double *Ms = ScalarRow(&magnet->Ms, row);
  RowBuffer total, part;
  double energy[ROW_MAX];
  FieldZero(InBuffer(&total), row->length);
  for (int k = 0; k < magnet->term_count; k++) {
    const Term *term = magnet->terms[k];
    if (term->type->torque) continue;
    const ConstField h = Const(InBuffer(&part));
    TermRowField(magnet, term, row, InBuffer(&part));
    TermRowEnergy(term, row, m, h, energy);
    AddRows(h, row->length, InBuffer(&total));
    sums->energy[k] += ArrayDot(Ms, energy, row->length);
    if (density) AddValues(energy, row->length, density);
    if (term->type->degree == 1) sums->applied = Plus(sums->applied, WeightedSum(Ms, h, row->length));
  }
  sums->m = Plus(sums->m, WeightedSum(Ms, ConstFrom(m, row->start), row->length));
  sums->Ms += ArraySum(Ms, row->length);
  MeasureTorque(magnet, row, Const(InBuffer(&total)), maxima);
}

static void MeasureRowByGroups(const Magnet *magnet, const Row *row, const double *group, Sums *sums, Maxima *maxima,
                               double *energies)
{
  const double *Ms = ScalarRow(&magnet->Ms, row), scale = MU0 * LatticeCellVolume(&magnet->lattice->shape);
  double density[ROW_MAX] = {0};
  MeasureRow(magnet, row, sums, maxima, density);
  for (Span at = {0}; NextStretch(row, group, &at);) {
    if (group[at.first] > 0)
      energies[(int)group[at.first] - 1] += scale * ArrayDot(Ms + at.first, density + at.first, at.count);
  }
}

static void MeasureRowAngle(const Term *exchange, const Row *row, ConstField m, Maxima *maxima)
{
  /* Only a mesh's exchange is relative. Even links meet each bond once. */
  for (int k = 0; exchange && exchange->couplings.relative && k < exchange->couplings.count; k++) {
    const Coupling *coupling = &exchange->couplings.items[k];
    if (coupling->link % 2 == 0)
      maxima->chord_square = fmax(maxima->chord_square, LargestChordSquare(coupling, row, m));
  }
}

PetscErrorCode ObserverMeasure(const Observer *observer, bool texture, Observation *observation)
{
  return ObserverMeasureGroups(observer, texture, NULL, 0, NULL, observation);
}

PetscErrorCode ObserverMeasureGroups(const Observer *observer, bool texture, const SiteScalar *groups, int count,
                                     double *energies, Observation *observation)
{
  const Magnet *magnet = observer->magnet;
  const Lattice *lattice = magnet->lattice;
  const Term *exchange = MagnetFindTerm(magnet, "exchange");
  Sums sums = {0};
  Maxima maxima = {0};
  PetscCall(EventBegin(&measure_event));
  for (int k = 0; k < count; k++) energies[k] = 0;
  for (const Row *row = lattice->live.rows; row < LiveRowsEnd(lattice); row++) {
    if (count > 0) {
      MeasureRowByGroups(magnet, row, ScalarRow(groups, row), &sums, &maxima, energies);
    } else {
      MeasureRow(magnet, row, &sums, &maxima, NULL);
    }
    if (texture) MeasureRowAngle(exchange, row, Const(magnet->point), &maxima);
  }
  if (texture) PetscCall(TopologyLocalCharge(&observer->topology, Const(magnet->point), &sums.charge));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &sums, sizeof sums / sizeof(double), MPI_DOUBLE, MPI_SUM, lattice->comm));
  PetscCallMPI(
      MPI_Allreduce(MPI_IN_PLACE, &maxima, sizeof maxima / sizeof(double), MPI_DOUBLE, MPI_MAX, lattice->comm));
  if (count > 0) PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, energies, count, MPI_DOUBLE, MPI_SUM, lattice->comm));
  PetscCall(EventEnd(&measure_event));

  const double volume = LatticeCellVolume(&lattice->shape);
  *observation = (Observation){.m = Scale(1 / sums.Ms, sums.m),
                               .applied = Scale(1 / sums.Ms, sums.applied),
                               .moment = volume * sums.Ms,
                               .max_torque = sqrt(maxima.torque_square),
                               .max_field = sqrt(maxima.field_square),
                               .max_angle = 2 * asin(fmin(sqrt(maxima.chord_square) / 2, 1)) * 180 / PI,
                               .charge = sums.charge};
  for (int k = 0; k < magnet->term_count; k++) {
    observation->energy[k] = MU0 * volume * sums.energy[k];
    observation->total_energy += observation->energy[k];
  }
  PetscCheck(isfinite(observation->total_energy + Length(observation->m) + observation->max_torque), lattice->comm,
             PETSC_ERR_NOT_CONVERGED,
             "the energy or the field is not finite: some parameter is far too large or small");
  return PETSC_SUCCESS;
}

/* Weighted by Ms. All are doubles, to be reduced together. */
typedef struct {
  Vec3 m;
  double Ms;
} GroupSums;

PetscErrorCode ObserverMeanOf(const Observer *observer, const double *state, Vec3 *mean)
{
  const Lattice *lattice = observer->magnet->lattice;
  GroupSums sums = {.Ms = 0};
  for (const Row *row = lattice->live.rows; row < LiveRowsEnd(lattice); row++) {
    const double *Ms = ScalarRow(&observer->magnet->Ms, row);
    sums.m = Plus(sums.m, WeightedSum(Ms, ConstFrom(ConstFieldInArray(state, lattice->size), row->start), row->length));
    sums.Ms += ArraySum(Ms, row->length);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &sums, 4, MPI_DOUBLE, MPI_SUM, lattice->comm));
  *mean = Scale(1 / sums.Ms, sums.m);
  return PETSC_SUCCESS;
}

static void AddStretch(const Magnet *magnet, const Row *row, Span stretch, GroupSums *sums)
{
  const double *Ms = ScalarRow(&magnet->Ms, row) + stretch.first;
  sums->m = Plus(sums->m, WeightedSum(Ms, ConstFrom(Const(magnet->point), row->start + stretch.first), stretch.count));
  sums->Ms += ArraySum(Ms, stretch.count);
}

static void AddRowToGroups(const Magnet *magnet, const Row *row, const double *group, GroupSums *sums)
{
  for (Span at = {0}; NextStretch(row, group, &at);) {
    if (group[at.first] > 0) AddStretch(magnet, row, at, &sums[(int)group[at.first] - 1]);
  }
}

PetscErrorCode ObserverMeans(const Observer *observer, const SiteScalar *groups, int count, Vec3 *means)
{
  const Magnet *magnet = observer->magnet;
  const Lattice *lattice = magnet->lattice;
  GroupSums *sums;
  PetscCall(PetscCalloc1(count, &sums));
  for (const Row *row = lattice->live.rows; row < LiveRowsEnd(lattice); row++) {
    if (groups) {
      AddRowToGroups(magnet, row, ScalarRow(groups, row), sums);
    } else {
      AddStretch(magnet, row, (Span){0, row->length}, &sums[row->site]);
    }
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 4 * count, MPI_DOUBLE, MPI_SUM, lattice->comm));
  for (int k = 0; k < count; k++) means[k] = Scale(sums[k].Ms > 0 ? 1 / sums[k].Ms : 0, sums[k].m);
  return PetscFree(sums);
}

static bool IsWanted(const Term *term, const char *name)
{
  return !term->type->torque && (!name || strcmp(term->name, name) == 0);
}

void ObserverField(const Observer *observer, const char *term, Field field)
{
  const Magnet *magnet = observer->magnet;
  const Lattice *lattice = magnet->lattice;
  FieldZero(field, lattice->size);
  for (const Row *row = lattice->rows; row < lattice->rows + lattice->row_count; row++) {
    const Field h = From(field, row->start);
    for (int k = 0; k < magnet->term_count; k++) {
      const Term *candidate = magnet->terms[k];
      if (IsWanted(candidate, term)) candidate->type->add_field(candidate, row, Const(magnet->point), h);
    }
  }
}

void ObserverEnergyDensity(const Observer *observer, const char *term, double *density)
{
  const Magnet *magnet = observer->magnet;
  const Lattice *lattice = magnet->lattice;
  memset(density, 0, (size_t)lattice->size * sizeof *density);
  for (const Row *row = lattice->rows; row < lattice->rows + lattice->row_count; row++) {
    const double *Ms = ScalarRow(&magnet->Ms, row);
    for (int k = 0; k < magnet->term_count; k++) {
      if (!IsWanted(magnet->terms[k], term)) continue;
      RowBuffer h;
      double energy[ROW_MAX];
      TermRowField(magnet, magnet->terms[k], row, InBuffer(&h));
      TermRowEnergy(magnet->terms[k], row, Const(magnet->point), Const(InBuffer(&h)), energy);
      for (PetscInt i = 0; i < row->count; i++) density[row->start + i] += MU0 * Ms[i] * energy[i];
    }
  }
}
