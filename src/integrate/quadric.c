#include "integrate/quadric.h"

/* One spin's chord, with normal = A w / (w.(A w)) and u = scale w. */
typedef struct {
  Vec3 start, half_chord, midpoint, normal;
  double scale;
} Chord;

static Chord ChordOf(const Quadric *quadrics, const Chords *chords, PetscInt i)
{
  const Quadric *quadric = quadrics + chords->first + i;
  const Vec3 s = Load(chords->start, i), d = HalfChord(chords, i), w = Plus(s, d);
  const Vec3 gradient = QuadricGradient(quadric, w);
  const double level = Dot(w, gradient);
  return (Chord){s, d, w, Scale(1 / level, gradient), sqrt(Dot(s, QuadricGradient(quadric, s)) / level)};
}

static void QuadricProject(const void *quadrics, const Chords *chords, Field point)
{
  for (PetscInt i = 0; i < chords->count; i++) {
    const Chord chord = ChordOf(quadrics, chords, i);
    Store(point, i, Scale(chord.scale, chord.midpoint));
  }
}

static void QuadricDifferentiate(const void *quadrics, const Chords *chords, ConstField change, Field point_change)
{
  for (PetscInt i = 0; i < chords->count; i++) {
    const Chord chord = ChordOf(quadrics, chords, i);
    const Vec3 v = Load(change, i);
    Store(point_change, i, Scale(chord.scale, PlusScaled(v, -Dot(chord.normal, v), chord.midpoint)));
  }
}

/* 2 (normal.s0) w - 2 s0, written so that its round-off is relative to d rather than to s0. */
static void QuadricIncrement(const void *quadrics, const Chords *chords, Field increment)
{
  for (PetscInt i = 0; i < chords->count; i++) {
    const Chord chord = ChordOf(quadrics, chords, i);
    const Vec3 along = Scale(2 * Dot(chord.normal, chord.start), chord.half_chord);
    Store(increment, i, PlusScaled(along, -2 * Dot(chord.normal, chord.half_chord), chord.start));
  }
}

Geometry GeometryQuadric(const Quadric *quadrics)
{
  return (Geometry){QuadricProject, QuadricDifferentiate, QuadricIncrement, quadrics};
}
