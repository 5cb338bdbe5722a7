/* What the integrator needs to know of a system ds/dt = f(s, t).

   A state is one array: the x of every spin, then y, then z, then any extra unknowns that live in flat space.
   A zero spin is a placeholder, and its f must be zero. Every operation is collective. */
#ifndef MIDSPIN_INTEGRATE_SYSTEM_H
#define MIDSPIN_INTEGRATE_SYSTEM_H

#include <petscmat.h>

#include "base/field.h"
#include "base/spans.h"

/* The midpoint w = start + offset_scale * offset of a step, with both arrays laid out as states. */
typedef struct {
  double time;      /* at the midpoint */
  double half_step; /* dt / 2 */
  const double *start, *offset;
  double offset_scale;
  double overshoot; /* half_step f is about 1 - overshoot times w - start; 0 for a true midpoint */
} Midpoint;

/* A state that its system stores as it likes, for instance with a halo. */
typedef struct {
  Field spins;
  double *extras;
} SystemState;

typedef struct {
  double reduction; /* of the residual, that would be enough */
  bool estimated;   /* the residual came from `estimate` */
  bool in_krylov;   /* it serves a solver that counts on its being linear */
  bool cautious;    /* a quicker attempt at this step, or at a recent one, failed */
} PreconditionerGoal;

/* One evaluation of f. The system calls `place` on each spin before it reads it in `point`, and hands its f to
   `take`. It may call them on short runs, which the integrator then works on in cache. */
typedef struct {
  double time;
  double allowed_error; /* the RMS error of f may be this large, if that saves time */
  bool far_from_last;   /* the point is about a step from the last one, and no mere correction of it */
  double *extra_rates;  /* for f of the extra unknowns */
  void (*place)(void *context, PetscInt first, PetscInt count);
  void (*take)(void *context, PetscInt first, PetscInt count, ConstField f);
  void *context;
} Evaluation;

typedef struct {
  PetscErrorCode (*evaluate)(void *context, const Evaluation *evaluation);

  /* The rest are optional. */

  /* Like evaluate, but with the costly part of f extrapolated from earlier steps. Writes nothing if it cannot. */
  PetscErrorCode (*estimate)(void *context, const Evaluation *evaluation, bool *written);
  /* Says that the last point evaluated was the solution of a step. */
  PetscErrorCode (*accept)(void *context, double time);
  /* Says that `estimate` and `accept` will not be called for a while, so what they keep may go. Not collective. */
  void (*forget)(void *context);
  /* Lends a state's worth of room between steps; NULL takes it back. It comes with zeros at placeholders, and must be
     left zero outside `live`. Not collective. */
  void (*lend)(void *context, double *room);

  /* The derivative of f along a direction, at the last point evaluated. Unless `full`, a weak, costly part may be
     left out. `direction` gives the storage that the integrator fills before each call. */
  PetscErrorCode (*direction)(void *context, SystemState *direction);
  PetscErrorCode (*derivative)(void *context, bool full, double *df);
  /* Makes what `point` now holds the place of that derivative, with the costly part of f left as it was. */
  PetscErrorCode (*move)(void *context, double time);

  /* An assembled matrix with the nonzero pattern of that derivative, not full, and of the diagonal. */
  PetscErrorCode (*create_matrix)(void *context, Mat *matrix);

  /* An approximate inverse of the Jacobian of w - s0 - half_step f(w / |w|), at the last point evaluated.
     `correction` may be the same array as `residual`. */
  PetscErrorCode (*prepare_preconditioner)(void *context, const Midpoint *midpoint, PreconditionerGoal goal);
  PetscErrorCode (*precondition)(void *context, const Midpoint *midpoint, const double *residual, double *correction);
} SystemOperations;

typedef struct {
  MPI_Comm comm;
  PetscInt spin_count, extra_count; /* on this rank */
  PetscInt64 active_count;          /* of spins on all ranks, less placeholders: the N of every RMS */
  /* Outside these there are only placeholders, which `evaluate`, `estimate` and `precondition` may pass over. A system
     with extra unknowns leaves it {0}. */
  Spans live;
  SystemState point; /* the integrator writes here where f is wanted */
  SystemOperations operations;
  void *context;
} SpinSystem;

static inline PetscInt SystemSize(const SpinSystem *system)
{
  return 3 * system->spin_count + system->extra_count;
}

#endif
