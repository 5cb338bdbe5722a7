/* Between spins that are opposite, or nearly, the shortest way is a matter of chance, and neighbours would turn in
   different directions. So those are drawn to one common side, which is chosen by the energy half way. */
#include "path/first_path.h"

#include "base/constants.h"

/* Spins count as nearly opposite if their sum is shorter than this: from 151 degrees. */
static const double opposite_sum = 0.5;

/* Where such spins are drawn: towards a direction, or around it, as suits sublattices and domains. */
typedef struct {
  Vec3 direction;
  bool around;
} Side;

/* The last only settles what the spins themselves leave open. */
static const Side sides[] = {{{0, 1, 0}, false},         {{0, 0, 1}, false},  {{1, 0, 0}, false}, {{0, -1, 0}, false},
                             {{0, 0, -1}, false},        {{-1, 0, 0}, false}, {{0, 1, 0}, true},  {{0, 0, 1}, true},
                             {{1, 0, 0}, true},          {{0, -1, 0}, true},  {{0, 0, -1}, true}, {{-1, 0, 0}, true},
                             {{3e-4, 8e-4, 5e-4}, false}};

/* Between spins that are nearly opposite. */
static Vec3 HalfWay(Vec3 a, Vec3 b, Side side)
{
  const Vec3 sum = Plus(a, b);

  const Vec3 axis = Unit(Minus(a, b)), pull = side.around ? Cross(side.direction, axis) : side.direction;
  const Vec3 drawn = Tangent(PlusScaled(sum, 1 - Length(sum) / opposite_sum, pull), axis);
  if (Length(drawn) > 1e-6) return Unit(drawn);
  return Unit(Tangent(fabs(axis.z) < 0.9 ? (Vec3){0, 0, 1} : (Vec3){1, 0, 0}, axis));
}

typedef struct {
  const double *from, *to;
  Side side;
} Leg;

static ConstField RowOf(const Band *band, const double *state, const Row *row)
{
  return ConstFrom(ConstFieldInArray(state, band->landscape->magnet->lattice->size), row->start);
}

/* The unit vectors along (1 - share) a + share b, and a itself where it cannot turn. */
KERNEL void BlendRow(const Band *band, const Row *row, ConstField a, ConstField b, double share, Field blend)
{
  const double *root = ScalarRow(&band->landscape->root, row);
  const PetscInt count = row->count;
  VECTORISE
  for (PetscInt i = 0; i < count; i++) {
    const Vec3 m = PlusScaled(Load(a, i), root[i] > 0 ? share : 0, Minus(Load(b, i), Load(a, i)));
    Store(blend, i, Scale(1 / sqrt(root[i] > 0 ? Dot(m, m) + 1e-300 : 1), m));
  }
}

static void PointOnLeg(const Band *band, Leg leg, double fraction, double *state)
{
  const Lattice *lattice = band->landscape->magnet->lattice;
  for (const Row *row = lattice->live.rows; row < LiveRowsEnd(lattice); row++) {
    const ConstField from = RowOf(band, leg.from, row), to = RowOf(band, leg.to, row);
    RowBuffer buffer;
    const Field middle = InBuffer(&buffer);
    BlendRow(band, row, from, to, 0.5, middle);
    for (PetscInt i = 0; i < row->count; i++) {
      const Vec3 a = Load(from, i), b = Load(to, i);
      if (Dot(a, b) < opposite_sum * opposite_sum / 2 - 1) Store(middle, i, HalfWay(a, b, leg.side));
    }
    BlendRow(band, row, fraction < 0.5 ? from : to, Const(middle), 1 - fabs(2 * fraction - 1),
             From(FieldInArray(state, lattice->size), row->start));
  }
}

/* Sides that a symmetry makes equal must not be told apart by round-off, which depends on the ranks. */
static PetscErrorCode ChooseSide(const Band *band, Walker *walker, Leg *leg, double *spare)
{
  Separation separation;
  PetscCall(BandSeparation(band, leg->from, leg->to, &separation));
  leg->side = sides[0];
  if (separation.largest_chord * separation.largest_chord <= 4 - opposite_sum * opposite_sum) return PETSC_SUCCESS;
  double lowest = INFINITY;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(sides); k++) {
    PointOnLeg(band, (Leg){leg->from, leg->to, sides[k]}, 0.5, spare);
    PetscCall(WalkerLookAt(walker, spare));
    if (walker->energy + 1e-6 * fabs(walker->energy - band->energies[0]) + 1e-13 * fabs(walker->energy) >= lowest)
      continue;
    lowest = walker->energy;
    leg->side = sides[k];
  }
  return PETSC_SUCCESS;
}

PetscErrorCode PathInterpolate(Band *band, Walker *walker, int node_count, double *const *nodes)
{
  double length = 0, passed = 0, angle;
  for (int k = 1; k < node_count; k++) {
    PetscCall(BandAngle(band, nodes[k - 1], nodes[k], &angle));
    length += angle;
  }
  const double spacing = length / (band->count - 1);
  for (int k = 1, image = 1; k < node_count && image < band->count - 1; k++) {
    Leg leg = {.from = nodes[k - 1], .to = nodes[k]};
    PetscCall(BandAngle(band, leg.from, leg.to, &angle));
    PetscCall(ChooseSide(band, walker, &leg, band->images[image]));
    for (; image < band->count - 1 && image * spacing <= passed + angle; image++)
      PointOnLeg(band, leg, (float)((image * spacing - passed) / angle), band->images[image]);
    passed += angle;
  }
  return PETSC_SUCCESS;
}

void PathDisplace(const Band *band, const double *from, double factor, float *direction, double *to)
{
  const Landscape *landscape = band->landscape;
  const Lattice *lattice = landscape->magnet->lattice;
  for (const Row *row = lattice->live.rows; row < LiveRowsEnd(lattice); row++) {
    const double *unroot = ScalarRow(&landscape->unroot, row);
    for (PetscInt i = 0; i < row->count; i++) {
      const Vec3 m = Load(ConstFieldInArray(from, lattice->size), row->start + i);
      const Vec3 turn = Scale((float)factor * unroot[i], Widen(LoadF(TangentRow(landscape, direction, row), i)));
      Store(FieldInArray(to, lattice->size), row->start + i, unroot[i] > 0 ? Unit(Plus(m, Tangent(turn, m))) : m);
    }
  }
}

/* Carries a direction along each spin's great circle. The bound keeps that finite between opposite spins. */
static void Carry(const Band *band, const double *from, const double *to, float *direction)
{
  const Lattice *lattice = band->landscape->magnet->lattice;
  for (const Row *row = lattice->live.rows; row < LiveRowsEnd(lattice); row++) {
    const FieldF vectors = TangentRow(band->landscape, direction, row);
    for (PetscInt i = 0; i < row->count; i++) {
      const Vec3 a = Load(ConstFieldInArray(from, lattice->size), row->start + i), v = Widen(LoadF(vectors, i));
      const Vec3 b = Load(ConstFieldInArray(to, lattice->size), row->start + i);
      StoreF(vectors, i, Narrow(Tangent(PlusScaled(v, -Dot(v, b) / fmax(1 + Dot(a, b), 0.1), Plus(a, b)), b)));
    }
  }
}

/* The tangent of the largest turn that a bend tries, and how often that is halved. */
static const double largest_bend = 2;
enum { MOST_HALVINGS = 12 };

/* The noise's side of the mode comes first, and the other must be clearly better. */
static PetscErrorCode ChooseBend(const Band *band, Walker *walker, double *top, float *mode, double *spare,
                                 double *bend)
{
  double rotation, side;
  PetscCall(WalkerLookAt(walker, top));
  PetscCall(LandscapeRotation(&walker->landscape, mode, &rotation));
  PetscCall(LandscapeDot(&walker->landscape, 1, &(FloatPair){mode, walker->landscape.noise}, &side));
  const double energy = walker->energy;
  double deepest = 1e-13 * fabs(energy), factor = copysign(largest_bend / rotation, side);
  *bend = 0;
  for (int k = 0; k <= MOST_HALVINGS && (*bend == 0 || fabs(*bend) < 3 * fabs(factor)); k++) {
    for (int sign = 1; sign >= -1; sign -= 2) {
      PathDisplace(band, top, sign * factor, mode, spare);
      PetscCall(WalkerLookAt(walker, spare));
      if (energy - walker->energy <= 1.01 * deepest) continue;
      deepest = energy - walker->energy;
      *bend = sign * factor;
    }
    factor /= 2;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode PathBend(Band *band, Walker *walker, int top, float *mode, double *spare, bool *bent)
{
  double bend = 0;
  PetscCall(ChooseBend(band, walker, band->images[top], mode, spare, &bend));
  *bent = bend != 0;
  for (int side = -1; *bent && side <= 1; side += 2) {
    const int end = side < 0 ? 0 : band->count - 1;
    LandscapeCombine(band->landscape, 1, &(FloatTerm){1, mode}, walker->step);
    BandCopy(band, band->images[top], spare);
    for (int k = top + side; k != end; k += side) {
      Carry(band, spare, band->images[k], walker->step);
      BandCopy(band, band->images[k], spare);
      PathDisplace(band, spare, bend * sin(PI / 2 * (end - k) / (end - top)), walker->step, band->images[k]);
    }
  }
  if (*bent) PathDisplace(band, band->images[top], bend, mode, band->images[top]);
  return PETSC_SUCCESS;
}
