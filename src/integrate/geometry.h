/* Where a midpoint method evaluates f, and how it ends a step, for spins with midpoints w = s0 + d. */
#ifndef MIDSPIN_INTEGRATE_GEOMETRY_H
#define MIDSPIN_INTEGRATE_GEOMETRY_H

#include "base/field.h"

/* A run of spins, with d = offset_scale * offset. */
typedef struct {
  PetscInt count;
  ConstField start, offset;
  double offset_scale;
  PetscInt first; /* the place of the run among this rank's spins */
} Chords;

INLINE Vec3 HalfChord(const Chords *chords, PetscInt i)
{
  return Scale(chords->offset_scale, Load(chords->offset, i));
}

typedef struct {
  /* The point u(w) at which f is evaluated. */
  void (*project)(const void *context, const Chords *chords, Field point);
  /* The derivative of u along a change of w. */
  void (*differentiate)(const void *context, const Chords *chords, ConstField change, Field point_change);
  /* s1 - s0 */
  void (*increment)(const void *context, const Chords *chords, Field increment);
  const void *context;
} Geometry;

/* u = w / |w|, and s1 is the mirror image of s0 in u, which keeps its length however roughly w was found. */
Geometry GeometrySphere(void);

/* u = w: the classical midpoint method. */
Geometry GeometryFlat(void);

#endif
