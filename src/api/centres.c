/* A Poisson process with no bounds: each unit square or cube draws its own centres from its place and the seed. */
#include <midspin_script.h>

#include "api/handle.h"
#include "base/random.h"

typedef struct {
  uint64_t seed;
  bool planar;
  const double *point;
  double least_square, *nearest;
} Search;

/* Poisson's distribution of mean 1, by inversion. */
static int CountOf(double uniform)
{
  int count = 0;
  double chance = exp(-1.0), below = chance;
  while (below < uniform && count < 20) {
    chance /= ++count;
    below += chance;
  }
  return count;
}

static void SearchBlock(Search *search, const double corner[3])
{
  Digest block = 0;
  double gap_square = 0, draw[4];
  for (int axis = 0; axis < (search->planar ? 2 : 3); axis++) {
    const double gap = fmax(fabs(search->point[axis] - corner[axis] - 0.5) - 0.5, 0);
    gap_square += gap * gap;
    block = DigestAdd(block, (uint64_t)(int64_t)corner[axis]);
  }
  if (gap_square >= search->least_square) return;
  RandomUniform((RandomStream){search->seed, RANDOM_GRAIN_CENTRE, 0}, block, draw);
  for (int k = CountOf(draw[0]); k > 0; k--) {
    RandomUniform((RandomStream){search->seed, RANDOM_GRAIN_CENTRE, (uint64_t)k}, block, draw);
    for (int axis = 0; axis < 3; axis++) draw[axis] += corner[axis];
    if (search->planar) draw[2] = search->point[2];
    const Vec3 offset = Minus(Vec3FromArray(draw), Vec3FromArray(search->point));
    if (Dot(offset, offset) >= search->least_square) continue;
    search->least_square = Dot(offset, offset);
    memcpy(search->nearest, draw, sizeof draw);
  }
}

/* The blocks that are `reach` away from the point's own along at least one axis. */
static void SearchShell(Search *search, int reach)
{
  const double *point = search->point;
  const int height = search->planar ? 0 : reach;
  for (int z = -height; z <= height; z++) {
    for (int y = -reach; y <= reach; y++) {
      const int stride = abs(z) == reach || abs(y) == reach ? 1 : 2 * reach;
      for (int x = -reach; x <= reach; x += stride)
        SearchBlock(search, (double[]){floor(point[0]) + x, floor(point[1]) + y, floor(point[2]) + z});
    }
  }
}

PetscErrorCode MidspinNearestCentres(PetscInt64 seed, int dimensions, PetscInt64 count, const double points[][3],
                                     double centres[][4])
{
  if (dimensions != 2 && dimensions != 3) return PETSC_ERR_ARG_OUTOFRANGE;
  for (PetscInt64 k = 0; k < count; k++) {
    if (!(Length(Vec3FromArray(points[k])) < 1e15)) return PETSC_ERR_ARG_OUTOFRANGE;
    Search search = {(uint64_t)seed, dimensions == 2, points[k], INFINITY, centres[k]};
    for (int reach = 0; reach <= 1 + sqrt(search.least_square); reach++) SearchShell(&search, reach);
  }
  return PETSC_SUCCESS;
}
