#include "model/texture.h"

#include "base/constants.h"
#include "base/random.h"

typedef struct {
  const Lattice *lattice;
  InitialSpec spec; /* with every size chosen */
  uint64_t seed;
  Vec3 centre, axis;
  Vec3 up; /* at right angles to the axis: as near to z as can be, or x if the axis is z */
} Texture;

static double Extent(const LatticeShape *shape, Vec3 direction)
{
  double extent = 0;
  for (int k = 0; k < 3; k++) extent += (double)shape->cells[k] * fabs(Dot(shape->vectors[k], direction));
  return extent;
}

static double Spacing(const LatticeShape *shape, Vec3 direction)
{
  double spacing = 0;
  for (int k = 0; k < 3; k++) spacing = fmax(spacing, fabs(Dot(shape->vectors[k], direction)));
  return spacing;
}

static void ChooseSizes(Texture *texture)
{
  const LatticeShape *shape = &texture->lattice->shape;
  InitialSpec *spec = &texture->spec;
  const Vec3 side = Cross(texture->up, texture->axis);
  const double across = fmin(Extent(shape, texture->up), Extent(shape, side));
  const double cell = fmax(Spacing(shape, texture->up), Spacing(shape, side));
  if (spec->radius == 0) spec->radius = spec->texture == TEXTURE_VORTEX ? 2 * cell : across / 4;
  if (spec->width == 0) {
    spec->width = spec->texture == TEXTURE_SKYRMION ? fmax(spec->radius / 4, cell) : 3 * Spacing(shape, texture->axis);
  }
  if (spec->period == 0) spec->period = Extent(shape, texture->axis);
}

/* The shortest of an offset's periodic images. */
static Vec3 NearestImage(const LatticeShape *shape, Vec3 offset)
{
  for (int k = 0; k < 3; k++) {
    if (!shape->periodic[k]) continue;
    const Vec3 period = Scale((double)shape->cells[k], shape->vectors[k]);
    const Vec3 normal = Cross(shape->vectors[(k + 1) % 3], shape->vectors[(k + 2) % 3]);
    offset = PlusScaled(offset, -round(Dot(offset, normal) / Dot(period, normal)), period);
  }
  return offset;
}

/* A vortex or a skyrmion. */
static Vec3 CoreAt(const Texture *texture, Vec3 offset)
{
  const InitialSpec *spec = &texture->spec;
  const Vec3 radial = Tangent(NearestImage(&texture->lattice->shape, offset), texture->axis);
  const double r = Length(radial), R = spec->radius, w = spec->width;
  /* From the core's direction. A skyrmion's is 2 atan(sinh(r/w) / sinh(R/w)), in a form that cannot overflow. */
  const double angle = spec->texture == TEXTURE_VORTEX
                           ? acos(exp(-(r / R) * (r / R)))
                           : 2 * atan(exp((r - R) / w) * expm1(-2 * r / w) / expm1(-2 * R / w));
  const bool outward = spec->texture == TEXTURE_SKYRMION && spec->kind == TEXTURE_NEEL;
  const Vec3 in_plane = Unit(outward ? radial : Cross(texture->axis, radial));
  return PlusScaled(Scale(spec->polarity * cos(angle), texture->axis), spec->circulation * sin(angle), in_plane);
}

/* A domain wall or a helix. */
static Vec3 TwistAt(const Texture *texture, Vec3 offset)
{
  const InitialSpec *spec = &texture->spec;
  const double s = Dot(offset, texture->axis);
  const double angle = spec->texture == TEXTURE_HELIX ? 2 * PI * s / spec->period : 2 * atan(exp(s / spec->width));
  const Vec3 middle = spec->kind == TEXTURE_NEEL ? texture->axis : Cross(texture->up, texture->axis);
  return PlusScaled(Scale(spec->polarity * cos(angle), texture->up), spec->circulation * sin(angle), middle);
}

static Vec3 TextureAt(const Texture *texture, const Row *row, PetscInt i)
{
  const TextureType type = texture->spec.texture;
  if (type == TEXTURE_RANDOM) {
    const RandomStream stream = {texture->seed, RANDOM_INITIAL, 0};
    return RandomDirection(stream, (uint64_t)RowGlobalSite(texture->lattice, row, i));
  }
  const Vec3 offset = Minus(RowPosition(texture->lattice, row, i), texture->centre);
  return type == TEXTURE_VORTEX || type == TEXTURE_SKYRMION ? CoreAt(texture, offset) : TwistAt(texture, offset);
}

static PetscErrorCode FillTexture(void *context, const Row *row, Field values)
{
  for (PetscInt i = 0; i < row->count; i++) Store(values, i, Unit(TextureAt(context, row, i)));
  return PETSC_SUCCESS;
}

PetscErrorCode TextureCreate(const Lattice *lattice, const InitialSpec *spec, uint64_t seed, SiteVector *m)
{
  const LatticeShape *shape = &lattice->shape;
  Texture texture = {lattice, *spec, seed, shape->origin, Vec3FromArray(spec->axis), {0, 0, 1}};
  for (int k = 0; k < 3; k++)
    texture.centre =
        PlusScaled(texture.centre, (double)lattice->window[k] + (double)shape->cells[k] / 2, shape->vectors[k]);
  if (spec->has_centre) texture.centre = Vec3FromArray(spec->centre);
  if (hypot(texture.axis.x, texture.axis.y) < 1e-6) texture.up = (Vec3){1, 0, 0};
  texture.up = Unit(Tangent(texture.up, texture.axis));
  ChooseSizes(&texture);
  return SiteVectorCreate(lattice, FillTexture, &texture, m);
}
