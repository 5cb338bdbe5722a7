/* Cancels the magnetic charges on the two faces where a mesh cuts a long wire, by the fixed field of opposite ones.

   A face's charge is constant on rectangles, so its field is a sum over their corners, of which a plain cross-section
   has four. For a charge s in the quadrant past a corner, at the offset (d, X, Y) from it with d along the wire,
   H = (s / 4 pi) (atan(X Y / (d R)), -asinh(Y / hypot(X, d)), -asinh(X / hypot(Y, d))). */
#include "terms/end_charges.h"

#include <petscdt.h>

#include "base/constants.h"

/* Near a face, the field is averaged over each cell with these many Gauss points an axis, up to these many cells. */
enum { TIERS = 4, MOST_POINTS = 8 };
static const int tier_points[TIERS] = {MOST_POINTS, 4, 2, 1};
static const double tier_reach[TIERS] = {1, 3, 16, INFINITY};

/* A periodic cross-section is repeated this often to each side, and then goes on as its mean. */
enum { IMAGES = 6 };
static const double far_periods = 1e6;

typedef struct {
  double u, v;   /* in cells from the mesh's corner */
  double weight; /* A/m */
} Corner;

typedef struct {
  const Lattice *lattice;
  const double *cell_size;
  int axes[3]; /* along the wire, and then u and v */
  Corner *corners[2];
  PetscInt corner_count[2];
  double points[TIERS][MOST_POINTS], weights[TIERS][MOST_POINTS];
} Ends;

/* A stretch of an axis across the wire that takes the mean of the cells `first` to `end`. */
typedef struct {
  double start;
  PetscInt first, end;
} Strip;

static PetscInt StripCount(const LatticeShape *shape, int axis)
{
  return shape->periodic[axis] ? (2 * IMAGES + 1) * shape->cells[axis] + 2 : shape->cells[axis];
}

/* Those before the first and after the last are empty. */
static Strip StripAt(const LatticeShape *shape, int axis, PetscInt k)
{
  const PetscInt cells = shape->cells[axis], count = StripCount(shape, axis);
  const bool empty = k < 0 || k == count;
  if (!shape->periodic[axis]) return (Strip){(double)k, k, empty ? k : k + 1};
  const double start =
      k <= 0 || empty ? copysign(far_periods, (double)k - 1) * (double)cells : (double)(k - 1 - IMAGES * cells);
  if (k <= 0 || k >= count - 1) return (Strip){start, 0, empty ? 0 : cells};
  return (Strip){start, (k - 1) % cells, (k - 1) % cells + 1};
}

static double MeanCharge(const Ends *self, const double *face, PetscInt j, PetscInt k)
{
  const LatticeShape *shape = &self->lattice->shape;
  const Strip u = StripAt(shape, self->axes[1], j), v = StripAt(shape, self->axes[2], k);
  double sum = 0;
  for (PetscInt b = v.first; b < v.end && u.first < u.end; b++)
    sum += ArraySum(face + b * shape->cells[self->axes[1]] + u.first, u.end - u.first);
  return sum == 0 ? 0 : sum / (double)((u.end - u.first) * (v.end - v.first));
}

static PetscErrorCode FindCorners(Ends *self, int end, const double *face)
{
  const LatticeShape *shape = &self->lattice->shape;
  const PetscInt counts[2] = {StripCount(shape, self->axes[1]), StripCount(shape, self->axes[2])};
  PetscCall(PetscMalloc1((counts[0] + 1) * (counts[1] + 1), &self->corners[end]));
  for (PetscInt k = 0; k <= counts[1]; k++) {
    for (PetscInt j = 0; j <= counts[0]; j++) {
      const double weight = (MeanCharge(self, face, j, k) - MeanCharge(self, face, j - 1, k)) -
                            (MeanCharge(self, face, j, k - 1) - MeanCharge(self, face, j - 1, k - 1));
      if (weight == 0) continue;
      self->corners[end][self->corner_count[end]++] =
          (Corner){StripAt(shape, self->axes[1], j).start, StripAt(shape, self->axes[2], k).start, weight};
    }
  }
  return PETSC_SUCCESS;
}

static void CellOf(const Row *row, PetscInt i, PetscInt cell[3])
{
  for (int axis = 0; axis < 3; axis++) cell[axis] = row->cell[axis] + (axis == 0 ? i : 0);
}

/* The charge that is added to a face is Ms m at the low end, and the opposite at the high one. */
static PetscErrorCode AddFace(Ends *self, const SiteScalar *Ms, int end, double m)
{
  const Lattice *lattice = self->lattice;
  const PetscInt *cells = lattice->shape.cells, count = cells[self->axes[1]] * cells[self->axes[2]];
  double *face;
  PetscCall(PetscCalloc1(count, &face));
  for (const Row *row = lattice->rows; row < lattice->rows + lattice->row_count; row++) {
    for (PetscInt i = 0, cell[3]; i < row->count; i++) {
      CellOf(row, i, cell);
      if (cell[self->axes[0]] != (end ? cells[self->axes[0]] - 1 : 0)) continue;
      face[cell[self->axes[2]] * cells[self->axes[1]] + cell[self->axes[1]]] = (end ? -m : m) * ScalarRow(Ms, row)[i];
    }
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, face, (int)count, MPI_DOUBLE, MPI_SUM, lattice->comm));
  PetscCall(FindCorners(self, end, face));
  return PetscFree(face);
}

/* The place is in cells, and it and the result are in the order of `axes`. */
static Vec3 FaceField(const Ends *self, int end, Vec3 place)
{
  const double d =
      (place.x - (double)(end * self->lattice->shape.cells[self->axes[0]])) * self->cell_size[self->axes[0]];
  Vec3 sum = {0};
  for (const Corner *corner = self->corners[end]; corner < self->corners[end] + self->corner_count[end]; corner++) {
    const double X = (place.y - corner->u) * self->cell_size[self->axes[1]],
                 Y = (place.z - corner->v) * self->cell_size[self->axes[2]];
    const Vec3 field = {atan(X * Y / (d * Length((Vec3){d, X, Y}))), -asinh(Y / sqrt(X * X + d * d)),
                        -asinh(X / sqrt(Y * Y + d * d))};
    sum = PlusScaled(sum, corner->weight / (4 * PI), field);
  }
  return sum;
}

static Vec3 MeanFaceField(const Ends *self, int end, Vec3 cell)
{
  const double *size = self->cell_size, largest = fmax(size[0], fmax(size[1], size[2]));
  const double between = end ? (double)self->lattice->shape.cells[self->axes[0]] - 1 - cell.x : cell.x;
  int tier = 0;
  while (between * size[self->axes[0]] >= tier_reach[tier] * largest) tier++;
  const int n = tier_points[tier];
  const double *points = self->points[tier], *weights = self->weights[tier];
  Vec3 sum = {0};
  for (int k = 0; k < n * n * n; k++) {
    const int a = k % n, b = k / n % n, c = k / (n * n);
    sum = PlusScaled(sum, weights[a] * weights[b] * weights[c],
                     FaceField(self, end, Plus(cell, (Vec3){points[a], points[b], points[c]})));
  }
  return sum;
}

static PetscErrorCode FillField(void *context, const Row *row, Field values)
{
  const Ends *self = context;
  double *const components[3] = {values.x, values.y, values.z};
  for (PetscInt i = 0, cell[3]; i < row->count; i++) {
    CellOf(row, i, cell);
    const Vec3 place = {(double)cell[self->axes[0]], (double)cell[self->axes[1]], (double)cell[self->axes[2]]};
    const Vec3 field = Plus(MeanFaceField(self, 0, place), MeanFaceField(self, 1, place));
    for (int k = 0; k < 3; k++) components[self->axes[k]][i] = Component(field, k);
  }
  return PETSC_SUCCESS;
}

KERNEL void AddField(const Term *term, const Row *row, ConstField m, Field h)
{
  (void)m;
  const ConstField field = VectorRow(term->data, row);
  const PetscInt length = row->length;
  VECTORISE
  for (PetscInt i = 0; i < length; i++) Add(h, i, Load(field, i));
}

/* It is of degree 1, but a term that says so counts as the applied field. */
KERNEL void Energy(const Term *term, const Row *row, ConstField m, double *energy)
{
  const ConstField field = VectorRow(term->data, row);
  const PetscInt length = row->length;
  m = ConstFrom(m, row->start);
  VECTORISE
  for (PetscInt i = 0; i < length; i++) energy[i] = -Dot(Load(m, i), Load(field, i));
}

static PetscErrorCode Release(Term *term)
{
  SiteVectorDestroy(term->data);
  return PETSC_SUCCESS;
}

static PetscErrorCode Create(const Assembly *assembly, Term **term)
{
  static const TermType type = {.add_field = AddField, .energy = Energy, .release = Release};
  const WireEndsSpec *spec = &assembly->problem->remove_end_charges;
  Ends ends = {.lattice = assembly->lattice,
               .cell_size = assembly->problem->mesh.cell_size,
               .axes = {spec->axis, (spec->axis + 1) % 3, (spec->axis + 2) % 3}};
  for (int tier = 0; tier < TIERS; tier++)
    PetscCall(PetscDTGaussQuadrature(tier_points[tier], 0, 1, ends.points[tier], ends.weights[tier]));
  for (int end = 0; end < 2; end++) PetscCall(AddFace(&ends, &assembly->magnet->Ms, end, spec->m[end]));
  PetscCall(TermCreate(&type, "demag", sizeof(SiteVector), term));
  PetscCall(SiteVectorCreate(ends.lattice, FillField, &ends, (*term)->data));
  for (int end = 0; end < 2; end++) PetscCall(PetscFree(ends.corners[end]));
  return PETSC_SUCCESS;
}

static bool MayAct(const Model *model, const StageSpec *stage)
{
  (void)stage;
  return ModelProblem(model)->remove_end_charges.given;
}

const TermKind end_charges_term = {
    .rules = {.name = "demag", .scope = ON_MESH, .is_part = true}, .may_act = MayAct, .create = Create};

PetscErrorCode EndChargesReview(const Problem *problem, const Magnet *magnet, const double *state, bool *warned)
{
  const WireEndsSpec *spec = &problem->remove_end_charges;
  const Lattice *lattice = magnet->lattice;
  if (!spec->given || *warned) return PETSC_SUCCESS;
  const double *along = state + (size_t)spec->axis * (size_t)lattice->size;
  double sums[2][2] = {{0}}; /* of each end: Ms m, and Ms */
  for (const Row *row = lattice->live.rows; row < LiveRowsEnd(lattice); row++) {
    for (PetscInt i = 0, cell[3]; i < row->count; i++) {
      CellOf(row, i, cell);
      const bool high = cell[spec->axis] == lattice->shape.cells[spec->axis] - 1;
      if (!high && cell[spec->axis] > 0) continue;
      sums[high][0] += ScalarRow(&magnet->Ms, row)[i] * along[row->start + i];
      sums[high][1] += ScalarRow(&magnet->Ms, row)[i];
    }
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 4, MPI_DOUBLE, MPI_SUM, lattice->comm));
  for (int end = 0; end < 2 && !*warned; end++) {
    *warned = fabs(sums[end][0] - spec->m[end] * sums[end][1]) > 0.5 * sums[end][1];
    if (!*warned) continue;
    PetscCall(Warn(lattice->comm, "%s: m%c is %.2g at the %s end, not %g, so this does not cancel the charge there",
                   spec->origin, "xyz"[spec->axis], sums[end][0] / sums[end][1], end ? "high" : "low", spec->m[end]));
  }
  return PETSC_SUCCESS;
}
