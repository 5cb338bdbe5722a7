#include "formula/map.h"

#include "text/words.h"

static OvfRequest RequestOf(const DataMap *map, bool quiet)
{
  return (OvfRequest){.path = map->file, .place = map->origin, .resample = map->resample, .quiet = quiet};
}

static PetscErrorCode CheckArray(MPI_Comm comm, const DataMap *map)
{
  const SiteArray *array = map->array;
  const PetscInt *cells = map->shape->cells, *has = array->shape;
  const size_t cell_count = (size_t)has[0] * (size_t)has[1] * (size_t)has[2];
  const int basis = map->shape->basis_count;
  REQUIRE(SiteArraySize(array) == cell_count * (size_t)basis * (size_t)map->components, comm, map->origin,
          "the array's shape must be (nx, ny, nz%s), or that with a last axis of 3 for a vector%s",
          basis > 1 ? ", sites" : "", basis == 3 ? " or 1 for a scalar" : "");
  REQUIRE(map->resample || memcmp(has, cells, 3 * sizeof *cells) == 0, comm, map->origin,
          "the array has %" PetscInt_FMT " x %" PetscInt_FMT " x %" PetscInt_FMT
          " cells, but the sample has %" PetscInt_FMT " x %" PetscInt_FMT " x %" PetscInt_FMT
          "; add 'resample: true' to stretch the array over it",
          has[0], has[1], has[2], cells[0], cells[1], cells[2]);
  return PETSC_SUCCESS;
}

PetscErrorCode MapPlace(MPI_Comm comm, const LatticeShape *shape, DataMap *map)
{
  const Vec3 *vectors = shape->vectors;
  const double volume = Dot(vectors[0], Cross(vectors[1], vectors[2]));
  map->shape = shape;
  map->corner[0] = shape->origin.x;
  map->corner[1] = shape->origin.y;
  map->side[0] = map->side[1] = 0;
  for (int k = 0; k < 3; k++) {
    map->duals[k] = Scale(1 / volume, Cross(vectors[(k + 1) % 3], vectors[(k + 2) % 3]));
    const double edge[2] = {(double)shape->cells[k] * vectors[k].x, (double)shape->cells[k] * vectors[k].y};
    for (int axis = 0; axis < 2; axis++) {
      map->corner[axis] += fmin(edge[axis], 0);
      map->side[axis] += fabs(edge[axis]);
    }
  }
  if (map->array) return CheckArray(comm, map);
  return map->file ? OvfCheck(comm, shape, RequestOf(map, false)) : PETSC_SUCCESS;
}

PetscErrorCode MapFollow(const Lattice *lattice, DataMap *map)
{
  map->shape = &lattice->shape;
  return map->file ? OvfPatchCover(lattice, RequestOf(map, true), &map->patch) : PETSC_SUCCESS;
}

/* Which of `count` unit intervals holds a place. One on a boundary belongs to the later, whatever its round-off. */
static PetscInt64 Bin(double place, PetscInt64 count)
{
  return (PetscInt64)fmin(fmax(floor(place + 1e-7), 0), (double)(count - 1));
}

static double PixelAt(const DataMap *map, Vec3 position)
{
  const Image *image = &map->image;
  const PetscInt64 column = Bin((position.x - map->corner[0]) / map->side[0] * (double)image->width, image->width);
  const PetscInt64 row = Bin((position.y - map->corner[1]) / map->side[1] * (double)image->height, image->height);
  return image->darkness[(image->height - 1 - row) * image->width + column] / (double)IMAGE_BLACK;
}

/* Returns the site of the basis that is nearest to a position, and gives its cell. */
static int NearestSite(const DataMap *map, Vec3 position, PetscInt64 cell[3])
{
  const LatticeShape *shape = map->shape;
  const Vec3 offset = PlusScaled(position, -1, shape->origin);
  int nearest = 0;
  double least = INFINITY;
  for (int site = 0; site < shape->basis_count; site++) {
    const double in_cell[3] = {shape->basis[site].x, shape->basis[site].y, shape->basis[site].z};
    double places[3];
    Vec3 miss = {0};
    for (int k = 0; k < 3; k++) {
      places[k] = Dot(offset, map->duals[k]) - in_cell[k];
      miss = PlusScaled(miss, places[k] - round(places[k]), shape->vectors[k]);
    }
    if (site > 0 && Dot(miss, miss) >= least) continue;
    least = Dot(miss, miss);
    nearest = site;
    for (int k = 0; k < 3; k++) cell[k] = Bin(places[k] + 0.5, shape->cells[k]);
  }
  return nearest;
}

double MapAt(const DataMap *map, int component, Vec3 position)
{
  if (map->image.darkness) return PixelAt(map, position);
  const LatticeShape *shape = map->shape;
  PetscInt64 cell[3] = {0}, index = 0;
  const int site = NearestSite(map, position, cell);
  if (map->file) {
    const double *values = OvfPatchAt(&map->patch, shape, cell, site);
    return values ? map->scale * values[component] : NAN;
  }
  const PetscInt *nodes = map->array->shape;
  for (int k = 0; k < 3; k++) index = index * nodes[k] + OvfNearestNode(cell[k], shape->cells[k], nodes[k]);
  return map->array->values[(index * shape->basis_count + site) * map->components + component];
}

double MapProbe(const DataMap *map, int component, Vec3 position)
{
  if (!map->file) return MapAt(map, component, position);
  return -map->low[component] > map->high[component] ? map->low[component] : map->high[component];
}
