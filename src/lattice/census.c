#include "lattice/census.h"

enum { MOST_CORNERS = 1 << 18 };

static PetscInt64 CornerCount(const Census *census)
{
  return ((PetscInt64)census->bins[0] + 1) * (census->bins[1] + 1) * (census->bins[2] + 1);
}

static PetscInt64 *Corner(const Census *census, PetscInt x, PetscInt y, PetscInt z)
{
  return &census->below[(z * (census->bins[1] + 1) + y) * (census->bins[0] + 1) + x];
}

static void ChooseBins(Census *census)
{
  for (int axis = 0; axis < 3; axis++) {
    census->width[axis] = 1;
    census->bins[axis] = census->cells[axis];
  }
  while (CornerCount(census) > MOST_CORNERS) {
    int finest = 0;
    for (int axis = 1; axis < 3; axis++) finest = census->bins[axis] > census->bins[finest] ? axis : finest;
    census->width[finest] *= 2;
    census->bins[finest] = (census->cells[finest] - 1) / census->width[finest] + 1;
  }
}

static void Accumulate(const Census *census, int axis)
{
  for (PetscInt z = 1; z <= census->bins[2]; z++) {
    for (PetscInt y = 1; y <= census->bins[1]; y++) {
      for (PetscInt x = 1; x <= census->bins[0]; x++) {
        *Corner(census, x, y, z) += *Corner(census, x - (axis == 0), y - (axis == 1), z - (axis == 2));
      }
    }
  }
}

PetscErrorCode CensusCreate(const Lattice *lattice, Census *census)
{
  const PetscInt *cells = lattice->shape.cells, *width = census->width;
  *census = (Census){.cells = {cells[0], cells[1], cells[2]}, .basis_count = lattice->shape.basis_count};
  ChooseBins(census);
  PetscCall(PetscCalloc1((size_t)CornerCount(census), &census->below));
  for (const Row *row = lattice->live.rows; row < LiveRowsEnd(lattice); row++) {
    PetscInt64 *line = Corner(census, 1, row->cell[1] / width[1] + 1, row->cell[2] / width[2] + 1);
    for (PetscInt i = 0; i < row->count; i++) line[(row->cell[0] + i) / width[0]]++;
  }
  PetscCallMPI(
      MPI_Allreduce(MPI_IN_PLACE, census->below, (int)CornerCount(census), MPIU_INT64, MPI_SUM, lattice->comm));
  for (int axis = 0; axis < 3; axis++) Accumulate(census, axis);
  return PETSC_SUCCESS;
}

PetscErrorCode CensusDestroy(Census *census)
{
  PetscCall(PetscFree(census->below));
  return PETSC_SUCCESS;
}

/* Interpolates between the corners of the bin that holds `place`. */
static double SitesBefore(const Census *census, const PetscInt place[3])
{
  PetscInt bin[3];
  double weights[3][2], sites = 0;
  for (int axis = 0; axis < 3; axis++) {
    bin[axis] = PetscMin(place[axis] / census->width[axis], census->bins[axis] - 1);
    const PetscInt first = bin[axis] * census->width[axis];
    weights[axis][1] =
        (double)(place[axis] - first) / (double)PetscMin(census->width[axis], census->cells[axis] - first);
    weights[axis][0] = 1 - weights[axis][1];
  }
  for (int corner = 0; corner < 8; corner++) {
    const int x = corner & 1, y = corner >> 1 & 1, z = corner >> 2;
    sites +=
        weights[0][x] * weights[1][y] * weights[2][z] * (double)*Corner(census, bin[0] + x, bin[1] + y, bin[2] + z);
  }
  return sites;
}

double CensusLiveShare(const Census *census, Box box)
{
  double sites = 0;
  for (int corner = 0; corner < 8; corner++) {
    PetscInt place[3];
    double sign = 1;
    for (int axis = 0; axis < 3; axis++) {
      const bool far = corner >> axis & 1;
      place[axis] = box.first[axis] + (far ? box.count[axis] : 0);
      sign = far ? sign : -sign;
    }
    sites += sign * SitesBefore(census, place);
  }
  return sites / (double)BoxCells(box) / census->basis_count;
}
