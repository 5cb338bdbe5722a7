/* Space is cut into boxes of about the grain size, each with one centre at a random place in it. A box's number keys
   its random draws, so a rank finds the centres near its own cells without a list of all. */
#include "model/grains.h"

#include "base/constants.h"
#include "base/random.h"

/* A box's own centre is at most sqrt(3) sides away, and one three boxes off is at least two. */
enum { REACH = 2, WINDOW = 2 * REACH + 1 };

/* The streams of RANDOM_GRAIN_MATERIAL. */
enum { DRAW_ROTATION, DRAW_FACTOR };

typedef struct {
  const GrainsSpec *spec;
  const LatticeShape *shape;
  int dimensions;
  double boxes[3], side[3];
  double corner[3]; /* of the lattice, in m from where the boxes are counted */
} Grid;

/* The centres that may be nearest to a point in one box. */
typedef struct {
  PetscInt64 box[3];
  int count;
  Vec3 centre[WINDOW * WINDOW * WINDOW]; /* from where the boxes are counted */
  double number[WINDOW * WINDOW * WINDOW];
} Neighbourhood;

static Grid GridOf(const GrainsSpec *spec, const LatticeShape *shape)
{
  Grid grid = {spec, shape, spec->columnar ? 2 : 3, {1, 1, 1}, {0}, {0}};
  for (int axis = 0; axis < grid.dimensions; axis++) {
    const double length = (double)shape->cells[axis] * Length(shape->vectors[axis]);
    grid.boxes[axis] = shape->periodic[axis] ? fmax(1, round(length / spec->size)) : ceil(length / spec->size);
    grid.side[axis] = shape->periodic[axis] ? length / grid.boxes[axis] : spec->size;
    if (spec->endless && !shape->periodic[axis]) grid.corner[axis] = Component(shape->origin, axis);
  }
  return grid;
}

PetscErrorCode GrainsCheck(MPI_Comm comm, const GrainsSpec *grains, const LatticeShape *shape)
{
  const Grid grid = GridOf(grains, shape);
  PetscCheck((grid.boxes[0] + WINDOW) * (grid.boxes[1] + WINDOW) * (grid.boxes[2] + WINDOW) < 0x1p53, comm,
             PETSC_ERR_USER_INPUT, "%s: grains of %g m are far smaller than the cells", grains->origin, grains->size);
  return PETSC_SUCCESS;
}

/* Boxes go on past an open edge, and repeat past a periodic one. Those of the mesh where it began are numbered in
   order, unless the pattern is endless. Any other has a number from its place alone, which a double still holds. */
static uint64_t BoxNumber(const Grid *grid, const PetscInt64 box[3])
{
  const int bits = 52 / grid->dimensions;
  uint64_t ordered = 0, by_place = 0;
  bool in_order = !grid->spec->endless;
  for (int axis = grid->dimensions == 2 ? 1 : 2; axis >= 0; axis--) {
    const PetscInt64 count = (PetscInt64)grid->boxes[axis];
    const PetscInt64 place = grid->shape->periodic[axis] ? (box[axis] % count + count) % count : box[axis];
    in_order = in_order && place >= -REACH && place <= count + REACH;
    ordered = ordered * (uint64_t)(count + WINDOW) + (uint64_t)(place + REACH);
    by_place = by_place << bits | ((uint64_t)place & (((uint64_t)1 << bits) - 1));
  }
  return in_order ? ordered : (uint64_t)1 << 52 | by_place;
}

static void FindCentres(const Grid *grid, Neighbourhood *near)
{
  const bool flat = grid->dimensions == 2;
  near->count = WINDOW * WINDOW * (flat ? 1 : WINDOW);
  for (int k = 0; k < near->count; k++) {
    const PetscInt64 box[3] = {near->box[0] + k % WINDOW - REACH, near->box[1] + k / WINDOW % WINDOW - REACH,
                               flat ? 0 : near->box[2] + k / (WINDOW * WINDOW) - REACH};
    const uint64_t number = BoxNumber(grid, box);
    double place[4];
    RandomUniform((RandomStream){grid->spec->seed, RANDOM_GRAIN_CENTRE, 0}, number, place);
    for (int axis = 0; axis < 3; axis++) place[axis] = ((double)box[axis] + place[axis]) * grid->side[axis];
    near->centre[k] = Vec3FromArray(place);
    near->number[k] = (double)number;
  }
}

static double NearestGrain(const Neighbourhood *near, Vec3 point)
{
  double least = INFINITY, number = 0;
  for (int k = 0; k < near->count; k++) {
    const Vec3 offset = Minus(point, near->centre[k]);
    if (Dot(offset, offset) >= least) continue;
    least = Dot(offset, offset);
    number = near->number[k];
  }
  return number;
}

static PetscErrorCode FillNumbers(void *context, const Row *row, double *values)
{
  const Grid *grid = context;
  Neighbourhood near = {.count = 0};
  for (PetscInt i = 0; i < row->count; i++) {
    const PetscInt64 previous = near.box[0];
    double point[3] = {0};
    for (int axis = 0; axis < grid->dimensions; axis++) {
      const PetscInt cell = row->cell[axis] + (axis == 0 ? i : 0);
      point[axis] = ((double)cell + 0.5) * Component(grid->shape->vectors[axis], axis) + grid->corner[axis];
      near.box[axis] = (PetscInt64)floor(point[axis] / grid->side[axis]);
    }
    if (i == 0 || near.box[0] != previous) FindCentres(grid, &near);
    values[i] = NearestGrain(&near, Vec3FromArray(point));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode GrainsCreateNumbers(const GrainsSpec *grains, const Lattice *lattice, SiteScalar *numbers)
{
  Grid grid = GridOf(grains, &lattice->shape);
  for (int axis = 0; axis < 3; axis++) grid.corner[axis] += Component(LatticeWindowOffset(lattice), axis);
  return SiteScalarCreate(lattice, FillNumbers, &grid, numbers);
}

/* Four independent standard normal numbers, by the Box-Muller transform. */
static void DrawNormal(const GrainsSpec *grains, int draw, double number, double normal[4])
{
  double uniform[4];
  RandomUniform((RandomStream){grains->seed, RANDOM_GRAIN_MATERIAL, (uint64_t)draw}, (uint64_t)number, uniform);
  for (int k = 0; k < 4; k += 2) {
    const double radius = sqrt(-2 * log(uniform[k])), angle = 2 * PI * uniform[k + 1];
    normal[k] = radius * cos(angle);
    normal[k + 1] = radius * sin(angle);
  }
}

typedef struct {
  Vec3 axis;
  double angle;
} Rotation;

static Rotation DrawRotation(const GrainsSpec *grains, double number)
{
  double normal[4];
  DrawNormal(grains, DRAW_ROTATION, number, normal);
  const Vec3 vector = Vec3FromArray(normal);
  /* A normal quaternion is a uniform rotation. */
  if (isinf(grains->axis_spread)) return (Rotation){Unit(vector), 2 * atan2(Length(vector), normal[3])};
  /* Two of a rotation vector's three components tilt any one axis. */
  return (Rotation){Unit(vector), Length(vector) * grains->axis_spread * PI / 180 / sqrt(2)};
}

typedef struct {
  const GrainsSpec *grains;
  const SiteScalar *numbers, *constant;
  const SiteVector *axis;
} Scatter;

static PetscErrorCode FillConstant(void *context, const Row *row, double *values)
{
  const Scatter *scatter = context;
  const double *numbers = ScalarRow(scatter->numbers, row), *constant = ScalarRow(scatter->constant, row);
  double normal[4] = {0};
  for (PetscInt i = 0; i < row->count; i++) {
    if (i == 0 || numbers[i] != numbers[i - 1]) DrawNormal(scatter->grains, DRAW_FACTOR, numbers[i], normal);
    values[i] = constant[i] * fmax(0, 1 + scatter->grains->K_spread * normal[0]);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode FillAxis(void *context, const Row *row, Field values)
{
  const Scatter *scatter = context;
  const double *numbers = ScalarRow(scatter->numbers, row);
  Rotation turn = {0};
  for (PetscInt i = 0; i < row->count; i++) {
    if (i == 0 || numbers[i] != numbers[i - 1]) turn = DrawRotation(scatter->grains, numbers[i]);
    const Vec3 axis = Load(VectorRow(scatter->axis, row), i), across = Cross(turn.axis, axis);
    Store(values, i,
          PlusScaled(PlusScaled(axis, sin(turn.angle), across), 1 - cos(turn.angle), Cross(turn.axis, across)));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode GrainsScatterConstant(const GrainsSpec *grains, const Lattice *lattice, const SiteScalar *numbers,
                                     SiteScalar *constant)
{
  if (grains->K_spread == 0) return PETSC_SUCCESS;
  SiteScalar plain = *constant;
  PetscCall(SiteScalarCreate(lattice, FillConstant, &(Scatter){grains, numbers, &plain, NULL}, constant));
  SiteScalarDestroy(&plain);
  return PETSC_SUCCESS;
}

PetscErrorCode GrainsScatterAxis(const GrainsSpec *grains, const Lattice *lattice, const SiteScalar *numbers,
                                 SiteVector *axis)
{
  if (grains->axis_spread == 0) return PETSC_SUCCESS;
  SiteVector plain = *axis;
  PetscCall(SiteVectorCreate(lattice, FillAxis, &(Scatter){grains, numbers, NULL, &plain}, axis));
  SiteVectorDestroy(&plain);
  return PETSC_SUCCESS;
}
