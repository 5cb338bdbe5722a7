/* All three come from profiles along x and y: sums over the other axis, weighted by moment. */
#include "simulation/feature.h"

#include "base/constants.h"
#include "base/event.h"

static Event track_event = {.name = "Track"};

enum { WEIGHT = 3, QUANTITIES }; /* after mx, my and mz */

typedef struct {
  const Magnet *magnet;
  const LatticeShape *shape;
  ConstField m;
  PetscInt groups, length; /* of the two profiles of one quantity, which follow one another */
  double *sums;            /* by group and quantity */
} Profiles;

static PetscInt GroupOf(const Profiles *self, const Row *row)
{
  return row->site * self->shape->cells[2] + row->cell[2];
}

static double BasisOffset(const Profiles *self, PetscInt group, int axis)
{
  return Component(self->shape->basis[group / self->shape->cells[2]], axis);
}

static double *Profile(const Profiles *self, PetscInt group, int quantity, int axis)
{
  return self->sums + (size_t)(group * QUANTITIES + quantity) * (size_t)self->length +
         (size_t)(axis * self->shape->cells[0]);
}

KERNEL void AddWeighted(const double *weight, const double *values, const Row *row, double *along_x, double *along_y)
{
  const PetscInt count = row->count;
  along_x += row->cell[0];
  VECTORISE
  for (PetscInt i = 0; i < count; i++) along_x[i] += weight[i] * values[i];
  along_y[row->cell[1]] += ArrayDot(weight, values, count);
}

/* MPI does not promise every rank the same last bit of a sum, and all must move the window alike. */
static PetscErrorCode SumAlike(MPI_Comm comm, double *values, size_t count)
{
  int rank;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Reduce(rank ? values : MPI_IN_PLACE, values, (int)count, MPI_DOUBLE, MPI_SUM, 0, comm));
  PetscCallMPI(MPI_Bcast(values, (int)count, MPI_DOUBLE, 0, comm));
  return PETSC_SUCCESS;
}

static PetscErrorCode ProfilesCreate(const Magnet *magnet, const double *state, Profiles *self)
{
  const Lattice *lattice = magnet->lattice;
  const LatticeShape *shape = &lattice->shape;
  *self = (Profiles){magnet,
                     shape,
                     ConstFieldInArray(state, lattice->size),
                     shape->basis_count * shape->cells[2],
                     shape->cells[0] + shape->cells[1],
                     NULL};
  const size_t count = (size_t)self->groups * QUANTITIES * (size_t)self->length;
  PetscCall(PetscCalloc1(count, &self->sums));
  double ones[ROW_MAX];
  for (int i = 0; i < ROW_MAX; i++) ones[i] = 1;
  for (const Row *row = lattice->live.rows; row < LiveRowsEnd(lattice); row++) {
    const ConstField m = ConstFrom(self->m, row->start);
    const double *const values[QUANTITIES] = {m.x, m.y, m.z, ones};
    const PetscInt group = GroupOf(self, row);
    for (int q = 0; q < QUANTITIES; q++)
      AddWeighted(ScalarRow(&magnet->Ms, row), values[q], row, Profile(self, group, q, 0), Profile(self, group, q, 1));
  }
  return SumAlike(lattice->comm, self->sums, count);
}

static Vec3 SumAt(const Profiles *self, PetscInt group, int axis, PetscInt i)
{
  return (Vec3){Profile(self, group, 0, axis)[i], Profile(self, group, 1, axis)[i], Profile(self, group, 2, axis)[i]};
}

/* The mean m of a group's first and last magnetic slice; 0 if it has none. */
static void FindEnds(const Profiles *self, PetscInt group, int axis, Vec3 ends[2])
{
  const double *weight = Profile(self, group, WEIGHT, axis);
  PetscInt first = 0, last = self->shape->cells[axis] - 1;
  while (first < last && weight[first] == 0) first++;
  while (last > first && weight[last] == 0) last--;
  ends[0] = ends[1] = (Vec3){0};
  if (first == last) return;
  ends[0] = Scale(1 / weight[first], SumAt(self, group, axis, first));
  ends[1] = Scale(1 / weight[last], SumAt(self, group, axis, last));
}

/* Smooth and odd, and flat from 0.8 on, so that waves in the domains and a tilt at their ends do not count. */
static double Saturate(double value)
{
  const double u = fmax(-1, fmin(value / 0.8, 1));
  return u * (15 - u * u * (10 - 3 * u * u)) / 8;
}

/* The wall lies where the first domain would end if the wall were sharp. `contrast` is the largest difference between
   the two ends' m. */
static PetscErrorCode FindWallAlong(const Profiles *self, int axis, double *contrast, double *place)
{
  const PetscInt count = self->shape->cells[axis];
  double *projection, *norm, offset = 0, total = 0;
  PetscCall(PetscCalloc2(count, &projection, count, &norm));
  *contrast = 0;
  for (PetscInt group = 0; group < self->groups; group++) {
    Vec3 ends[2];
    FindEnds(self, group, axis, ends);
    const Vec3 step = Minus(ends[0], ends[1]), middle = Scale(0.5, Plus(ends[0], ends[1]));
    const double *weight = Profile(self, group, WEIGHT, axis), share = Dot(step, step) * ArraySum(weight, count);
    for (PetscInt i = 0; i < count; i++) {
      projection[i] += Dot(PlusScaled(SumAt(self, group, axis, i), -weight[i], middle), step);
      norm[i] += weight[i] * Dot(step, step) / 2;
    }
    offset += share * BasisOffset(self, group, axis);
    total += share;
    *contrast = fmax(*contrast, Length(step));
  }
  *place = total > 0 ? offset / total - 0.5 : 0;
  double side = 1;
  for (PetscInt i = 0; i < count; i++) {
    if (norm[i] > 0) side = Saturate(projection[i] / norm[i]);
    *place += (1 + side) / 2;
  }
  return PetscFree2(projection, norm);
}

static PetscErrorCode FindWall(const Profiles *self, const bool axes[2], Sighting *sighting)
{
  double best = 0.5; /* a wall of 30 degrees */
  const Sighting none = *sighting;
  for (int axis = 0; axis < 2; axis++) {
    if (self->shape->periodic[axis] || (axes[1 - axis] && !axes[axis])) continue;
    double contrast = 0, place = 0;
    PetscCall(FindWallAlong(self, axis, &contrast, &place));
    if (contrast <= best) continue;
    *sighting = none;
    sighting->found = sighting->along[axis] = true;
    sighting->cell[axis] = place;
    /* A narrow wire's sides may differ too, as around a vortex wall. */
    best = 1.5 * contrast;
  }
  return PETSC_SUCCESS;
}

/* A site weighs as the square of what sign * mz has above `floor`. A group with no core has a sign of 0. */
typedef struct {
  double sign, floor;
} CoreRule;

KERNEL void FindExtremes(const double *mz, PetscInt length, double extremes[2])
{
  double negated[ROW_MAX];
  VECTORISE
  for (PetscInt i = 0; i < length; i++) negated[i] = -mz[i];
  extremes[0] = fmax(extremes[0], ArrayMax(mz, length));
  extremes[1] = fmax(extremes[1], ArrayMax(negated, length));
}

/* With `outer`, the ends of an open x axis count most: a skyrmion may fill more than half of a small sample. */
static double MeanMz(const Profiles *self, PetscInt group, bool outer)
{
  const PetscInt count = self->shape->cells[0];
  double sum = 0, total = 0;
  for (PetscInt i = 0; i < count; i++) {
    const double from_middle = (double)i + 0.5 - (double)count / 2, square = from_middle * from_middle;
    const double weight = outer && !self->shape->periodic[0] && count > 1 ? square * square : 1;
    sum += weight * Profile(self, group, 2, 0)[i];
    total += weight * Profile(self, group, WEIGHT, 0)[i];
  }
  return total > 0 ? sum / total : 0;
}

/* `extremes` are the largest mz and -mz. */
static CoreRule RuleOf(const Profiles *self, Feature feature, PetscInt group, const double extremes[2])
{
  const double mean = MeanMz(self, group, false);
  if (feature == FEATURE_SKYRMION) {
    const double background = (mean + MeanMz(self, group, true)) / 2;
    const bool has_core = fabs(background) > 0.15 && extremes[background > 0] > 0;
    return (CoreRule){has_core ? -copysign(1, background) : 0, -0.5};
  }
  const bool down = extremes[1] + mean > extremes[0] - mean;
  const double sign = down ? -1 : 1, base = fmax(sign * mean, 0);
  return (CoreRule){extremes[down] - sign * mean > 0.4 ? sign : 0, base + 0.25 * (1 - base)};
}

KERNEL void WeighCore(CoreRule rule, const double *mz, PetscInt length, double *weights)
{
  VECTORISE
  for (PetscInt i = 0; i < length; i++) {
    const double excess = rule.sign * mz[i] - rule.floor;
    weights[i] = excess > 0 ? excess * excess : 0;
  }
}

/* In sites. On a periodic axis, distances count from the circular mean. */
static double Centroid(const double *weights, PetscInt count, bool periodic)
{
  const double length = (double)count;
  double sine = 0, cosine = 0, moment = 0;
  for (PetscInt i = 0; periodic && i < count; i++) {
    sine += weights[i] * sin(2 * PI * (double)i / length);
    cosine += weights[i] * cos(2 * PI * (double)i / length);
  }
  const double near = atan2(sine, cosine) * length / (2 * PI);
  for (PetscInt i = 0; i < count; i++)
    moment += weights[i] * (periodic ? remainder((double)i - near, length) : (double)i);
  const double centroid = (periodic ? near : 0) + moment / ArraySum(weights, count);
  return centroid < -0.5 ? centroid + length : centroid;
}

static PetscErrorCode FindCore(const Profiles *self, Feature feature, Sighting *sighting)
{
  const Lattice *lattice = self->magnet->lattice;
  const PetscInt *cells = self->shape->cells;
  double *extremes, *sums; /* the two profiles of the weight, and then its sums times the basis' x and y */
  CoreRule *rules;
  PetscCall(PetscCalloc3(2 * self->groups, &extremes, self->groups, &rules, self->length + 2, &sums));
  for (const Row *row = lattice->live.rows; row < LiveRowsEnd(lattice); row++)
    FindExtremes(self->m.z + row->start, row->count, &extremes[2 * GroupOf(self, row)]);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, extremes, 2 * (int)self->groups, MPI_DOUBLE, MPI_MAX, lattice->comm));
  for (PetscInt group = 0; group < self->groups; group++)
    rules[group] = RuleOf(self, feature, group, &extremes[2 * group]);

  for (const Row *row = lattice->live.rows; row < LiveRowsEnd(lattice); row++) {
    const PetscInt group = GroupOf(self, row);
    if (rules[group].sign == 0) continue;
    double weights[ROW_MAX];
    const double *Ms = ScalarRow(&self->magnet->Ms, row);
    WeighCore(rules[group], self->m.z + row->start, row->count, weights);
    AddWeighted(Ms, weights, row, sums, sums + cells[0]);
    const double weight = ArrayDot(Ms, weights, row->count);
    for (int axis = 0; axis < 2; axis++) sums[self->length + axis] += weight * BasisOffset(self, group, axis);
  }
  PetscCall(SumAlike(lattice->comm, sums, (size_t)self->length + 2));
  const double total = ArraySum(sums, cells[0]);
  sighting->found = total > 0;
  for (int axis = 0; axis < 2 && sighting->found; axis++) {
    sighting->along[axis] = true;
    sighting->cell[axis] =
        Centroid(sums + axis * cells[0], cells[axis], self->shape->periodic[axis]) + sums[self->length + axis] / total;
  }
  return PetscFree3(extremes, rules, sums);
}

PetscErrorCode FeatureFind(const Magnet *magnet, const double *state, Feature feature, const bool axes[2],
                           Sighting *sighting)
{
  const PetscInt *cells = magnet->lattice->shape.cells;
  Profiles profiles;
  *sighting = (Sighting){.cell = {(double)cells[0] / 2, (double)cells[1] / 2}};
  PetscCall(EventBegin(&track_event));
  PetscCall(ProfilesCreate(magnet, state, &profiles));
  PetscCall(feature == FEATURE_DOMAIN_WALL ? FindWall(&profiles, axes, sighting)
                                           : FindCore(&profiles, feature, sighting));
  PetscCall(PetscFree(profiles.sums));
  return EventEnd(&track_event);
}
