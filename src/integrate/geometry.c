#include "integrate/geometry.h"

KERNEL void SphereProject(const void *context, const Chords *restrict chords, Field point)
{
  (void)context;
  VECTORISE
  for (PetscInt i = 0; i < chords->count; i++)
    Store(point, i, Unit(Plus(Load(chords->start, i), HalfChord(chords, i))));
}

KERNEL void SphereDifferentiate(const void *context, const Chords *restrict chords, ConstField change,
                                Field point_change)
{
  (void)context;
  VECTORISE
  for (PetscInt i = 0; i < chords->count; i++) {
    const Vec3 w = Plus(Load(chords->start, i), HalfChord(chords, i));
    const double inverse_length = InverseLength(w);
    Store(point_change, i, Scale(inverse_length, Tangent(Load(change, i), Scale(inverse_length, w))));
  }
}

/* 2 (s0.u) u - 2 s0, written so that its round-off is relative to d rather than to s0. */
KERNEL void SphereIncrement(const void *context, const Chords *restrict chords, Field increment)
{
  (void)context;
  VECTORISE
  for (PetscInt i = 0; i < chords->count; i++) {
    const Vec3 s = Load(chords->start, i), d = HalfChord(chords, i), w = Plus(s, d);
    const double square = Dot(w, w), factor = square == 0 ? 0 : 2 / square;
    Store(increment, i, PlusScaled(Scale(factor * Dot(s, w), d), -factor * Dot(d, w), s));
  }
}

Geometry GeometrySphere(void)
{
  return (Geometry){SphereProject, SphereDifferentiate, SphereIncrement, NULL};
}

KERNEL void FlatProject(const void *context, const Chords *restrict chords, Field point)
{
  (void)context;
  VECTORISE
  for (PetscInt i = 0; i < chords->count; i++) Store(point, i, Plus(Load(chords->start, i), HalfChord(chords, i)));
}

static void FlatDifferentiate(const void *context, const Chords *restrict chords, ConstField change, Field point_change)
{
  (void)context;
  FieldCopy(change, point_change, chords->count);
}

KERNEL void FlatIncrement(const void *context, const Chords *restrict chords, Field increment)
{
  (void)context;
  VECTORISE
  for (PetscInt i = 0; i < chords->count; i++) Store(increment, i, Scale(2, HalfChord(chords, i)));
}

Geometry GeometryFlat(void)
{
  return (Geometry){FlatProject, FlatDifferentiate, FlatIncrement, NULL};
}
