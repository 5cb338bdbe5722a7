/* log det H is the trace of log H. A probe b has random signs on a sparse grid of sites, and Lanczos quadrature gives
   b.log(H) b (Ubaru, Chen and Saad, 2017). The grids of one set cover each site once. Only pairs of sites on one grid
   add to the error, and those are far apart. */
#include "path/determinant.h"

#include <stdlib.h>

#include "base/random.h"

/* Two unit vectors at right angles to m and to each other. The axis is one that no user's state lies along. */
static Vec3 FrameVector(Vec3 m, int which)
{
  const Vec3 leaning = Tangent((Vec3){0.4137, 0.5903, 0.6931}, m);
  const Vec3 first = Unit(Length(leaning) > 1e-6 ? leaning : Tangent((Vec3){1, 0, 0}, m));
  return which == 0 ? first : Cross(m, first);
}

/* This rank's part of an orthonormal basis of the tangent vectors. */
typedef struct {
  PetscInt site;
  Vec3 direction;
} Unknown;

typedef struct {
  int count, first, total;
  Unknown *unknowns;
  double *column, *matrix; /* the lower triangle by rows, on the first rank */
} Assembled;

static PetscErrorCode ListUnknowns(const Landscape *landscape, Assembled *self)
{
  const Lattice *lattice = landscape->magnet->lattice;
  self->total = 2 * (int)landscape->free_sites;
  PetscCall(AllocateAligned((size_t)self->total, sizeof *self->unknowns, &self->unknowns));
  for (const Row *row = lattice->live.rows; row < LiveRowsEnd(lattice); row++) {
    for (PetscInt i = 0; i < row->count; i++) {
      for (int which = 0; which < 2 && ScalarRow(&landscape->root, row)[i] > 0; which++)
        self->unknowns[self->count++] =
            (Unknown){row->start + i, FrameVector(Load(Const(StateRow(landscape, row)), i), which)};
    }
  }
  PetscCallMPI(MPI_Scan(&self->count, &self->first, 1, MPI_INT, MPI_SUM, lattice->comm));
  self->first -= self->count;
  return PETSC_SUCCESS;
}

static FieldF Whole(const Landscape *landscape, float *vector)
{
  return TangentRow(landscape, vector, &(Row){0});
}

static double *RowOfTriangle(double *matrix, int row)
{
  return matrix + (size_t)row * (size_t)(row + 1) / 2;
}

static PetscErrorCode Assemble(Walker *walker, bool is_first_rank, Assembled *self)
{
  Landscape *landscape = &walker->landscape;
  float *unit = walker->work[0], *image = walker->work[1];
  PetscCall(ListUnknowns(landscape, self));
  const size_t total = (size_t)self->total;
  PetscCall(AllocateAligned(total, sizeof(double), &self->column));
  if (is_first_rank) PetscCall(AllocateAligned(total * (total + 1) / 2, sizeof(double), &self->matrix));
  for (int j = 0; j < self->total; j++) {
    const int own = j - self->first;
    PetscCall(PetscArrayzero(unit, landscape->length));
    if (own >= 0 && own < self->count)
      StoreF(Whole(landscape, unit), self->unknowns[own].site, Narrow(self->unknowns[own].direction));
    PetscCall(LandscapeHessian(landscape, 0, unit, image));
    for (int k = 0; k < PetscMin(self->count, own + 1); k++)
      self->column[self->first + k] =
          Dot(self->unknowns[k].direction, Widen(LoadF(Whole(landscape, image), self->unknowns[k].site)));
    PetscCallMPI(MPI_Reduce(self->column, is_first_rank ? RowOfTriangle(self->matrix, j) : NULL, j + 1, MPI_DOUBLE,
                            MPI_SUM, 0, landscape->magnet->lattice->comm));
  }
  return PETSC_SUCCESS;
}

/* Factors the matrix as L D L^T, with D on the diagonal. Leading zeros stay zero, so it is quick without demag. */
static double Factor(int size, double *matrix)
{
  double logarithm = 0;
  for (int i = 0; i < size; i++) {
    double *row = RowOfTriangle(matrix, i);
    int first = 0;
    while (first < i && row[first] == 0) first++;
    for (int j = first; j < i; j++) row[j] -= ArrayDot(row + first, RowOfTriangle(matrix, j) + first, j - first);
    for (int j = first; j < i; j++) {
      const double scaled = row[j] / RowOfTriangle(matrix, j)[j];
      row[i] -= scaled * row[j];
      row[j] = fabs(scaled) > 1e-30 ? scaled : 0; /* products of smaller ones would underflow, which is slow */
    }
    logarithm += log(fabs(row[i]));
  }
  return logarithm;
}

PetscErrorCode LogDeterminant(Walker *walker, double *logarithm)
{
  const MPI_Comm comm = walker->landscape.magnet->lattice->comm;
  Assembled assembled = {0};
  int rank;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  const PetscErrorCode error = Assemble(walker, rank == 0, &assembled);
  *logarithm = !error && assembled.matrix ? Factor(assembled.total, assembled.matrix) : 0;
  free(assembled.unknowns);
  free(assembled.column);
  free(assembled.matrix);
  PetscCall(error);
  PetscCallMPI(MPI_Bcast(logarithm, 1, MPI_DOUBLE, 0, comm));
  return PETSC_SUCCESS;
}

enum { LEAST_GRIDS = 64, SHIFTS = 60, MOST_LANCZOS_STEPS = 20000 };

/* The cells from one site of a grid to the next, along each axis. Returns the number of grids. */
static PetscInt ChoosePeriods(const Lattice *lattice, PetscInt periods[3])
{
  PetscInt grids = periods[0] = periods[1] = periods[2] = 1;
  for (int round = 0; grids < LEAST_GRIDS && round < 3 * LEAST_GRIDS; round++) {
    if (periods[round % 3] < lattice->shape.cells[round % 3]) periods[round % 3]++;
    grids = periods[0] * periods[1] * periods[2];
  }
  return grids;
}

PetscInt64 ProbeCount(const Lattice *lattice)
{
  PetscInt periods[3];
  return (PetscInt64)2 * PROBE_SETS * ChoosePeriods(lattice, periods) * lattice->shape.basis_count;
}

static PetscErrorCode FillProbe(const Landscape *landscape, PetscInt64 probe, float *vector)
{
  const Lattice *lattice = landscape->magnet->lattice;
  const RandomStream stream = {.seed = 1, .purpose = RANDOM_STABILITY, .step = 1 + (uint64_t)probe};
  PetscInt periods[3];
  const PetscInt grids = ChoosePeriods(lattice, periods), wanted = (PetscInt)(probe / PROBE_SETS / 2);
  PetscCall(PetscArrayzero(vector, landscape->length));
  for (const Row *row = lattice->live.rows; row < LiveRowsEnd(lattice); row++) {
    const PetscInt line =
        row->site * grids + (row->cell[2] % periods[2] * periods[1] + row->cell[1] % periods[1]) * periods[0];
    for (PetscInt i = 0; i < row->count; i++) {
      if (line + (row->cell[0] + i) % periods[0] != wanted || ScalarRow(&landscape->root, row)[i] == 0) continue;
      double uniform[4];
      RandomUniform(stream, (uint64_t)RowGlobalSite(lattice, row, i), uniform);
      const Vec3 direction = FrameVector(Load(Const(StateRow(landscape, row)), i), (int)(probe / PROBE_SETS % 2));
      StoreF(TangentRow(landscape, vector, row), i, Narrow(Scale(uniform[0] < 0.5 ? -1 : 1, direction)));
    }
  }
  return PETSC_SUCCESS;
}

/* log x is the integral of t / (s + t) - t / (x + t) over log t, plus log s; unit steps in log t give 8 digits. For
   each t, this factors the Lanczos matrix plus t as it grows, and sums b.(H + t)^-1 b for a unit b. */
typedef struct {
  double scale; /* s */
  double pivots[SHIFTS], squares[SHIFTS], sums[SHIFTS];
} Quadrature;

static double ShiftAt(const Quadrature *self, int k)
{
  return self->scale * exp(k - 0.6 * SHIFTS);
}

/* `before` and `after` are the off-diagonal entries. Returns the square of the residual of H x = b. */
static double Extend(Quadrature *self, double before, double diagonal, double after)
{
  for (int k = 0; k < SHIFTS; k++) {
    const double square = before > 0 ? self->squares[k] : 1;
    self->pivots[k] = diagonal + ShiftAt(self, k) - (before > 0 ? before * before / self->pivots[k] : 0);
    self->sums[k] += square / self->pivots[k];
    self->squares[k] = square < 1e-100 ? 0 : square * pow(after / self->pivots[k], 2);
  }
  return self->squares[0];
}

static double Integrate(const Quadrature *self)
{
  double sum = log(self->scale);
  for (int k = 0; k < SHIFTS; k++) sum += ShiftAt(self, k) * (1 / (self->scale + ShiftAt(self, k)) - self->sums[k]);
  return sum;
}

/* With the unstable mode u, it takes H - 2 Hu (Hu)^T / u.Hu, which is positive and has the opposite determinant. */
PetscErrorCode LogDeterminantProbe(Walker *walker, float *mode, PetscInt64 probe, double *part)
{
  Landscape *landscape = &walker->landscape;
  float *previous = walker->work[0], *present = walker->work[1], *next = walker->work[2], *reflector = walker->work[3];
  double curvature = 1, size, before = 0;
  if (mode) PetscCall(LandscapeHessian(landscape, 0, mode, reflector));
  if (mode) PetscCall(LandscapeDot(landscape, 1, &(FloatPair){mode, reflector}, &curvature));
  PetscCall(FillProbe(landscape, probe, present));
  PetscCall(LandscapeDot(landscape, 1, &(FloatPair){present, present}, &size));
  *part = 0;
  if (size == 0) return PETSC_SUCCESS;
  LandscapeCombine(landscape, 1, &(FloatTerm){1 / sqrt(size), present}, present);

  Quadrature quadrature = {.scale = walker->stiffness.max_radius + landscape->here.max_along + landscape->demag_scale};
  for (int step = 0; step < MOST_LANCZOS_STEPS; step++) {
    double products[2], square;
    PetscCall(LandscapeHessian(landscape, 0, present, next));
    PetscCall(LandscapeDot(landscape, 2, (FloatPair[]){{present, next}, {present, reflector}}, products));
    const double reflected = mode ? -2 * products[1] / curvature : 0, diagonal = products[0] + reflected * products[1];
    const FloatTerm terms[] = {{1, next}, {-diagonal, present}, {-before, previous}, {reflected, reflector}};
    LandscapeCombine(landscape, 4, terms, next);
    PetscCall(LandscapeDot(landscape, 1, &(FloatPair){next, next}, &square));
    if (size * Extend(&quadrature, before, diagonal, sqrt(square)) < 1e-4) break;
    before = sqrt(square);
    LandscapeCombine(landscape, 1, &(FloatTerm){1, present}, previous);
    LandscapeCombine(landscape, 1, &(FloatTerm){1 / before, next}, present);
  }
  *part = size * Integrate(&quadrature);
  return PETSC_SUCCESS;
}
