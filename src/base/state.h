/* How an object shows a checkpoint what it must keep.

   The object has one Visit function, which names each piece of its state to the visitor. The same function saves and
   restores: a writing visitor reads the pieces, a reading visitor overwrites them. All calls are collective. */
#ifndef MIDSPIN_BASE_STATE_H
#define MIDSPIN_BASE_STATE_H

#include "base/error.h"

typedef struct StateVisitor StateVisitor;

struct StateVisitor {
  /* Numbers that are the same on every rank. Names may hold '/' to form groups. */
  PetscErrorCode (*numbers)(StateVisitor *visitor, const char *name, double *values, size_t count);
  /* `components` arrays of one value a site, in the lattice's local order, each `stride` values after the last.
     `type` is PETSC_DOUBLE or PETSC_FLOAT. */
  PetscErrorCode (*sites)(StateVisitor *visitor, const char *name, void *values, PetscDataType type, int components,
                          size_t stride);
  /* Whether there is such an item to restore. A visitor that lacks none may leave this NULL. */
  bool (*has)(const StateVisitor *visitor, const char *name);
  bool restoring;
  void *context;
};

/* Visits a counter below 2^53. */
static inline PetscErrorCode VisitCount(StateVisitor *visitor, const char *name, PetscInt64 *count)
{
  double value = (double)*count;
  PetscCall(visitor->numbers(visitor, name, &value, 1));
  *count = (PetscInt64)value;
  return PETSC_SUCCESS;
}

/* Visits numbers that the checkpoints of an earlier release lack. Restoring from one leaves them as they are. */
static inline PetscErrorCode VisitOptional(StateVisitor *visitor, const char *name, double *values, size_t count)
{
  if (visitor->restoring && visitor->has && !visitor->has(visitor, name)) return PETSC_SUCCESS;
  return visitor->numbers(visitor, name, values, count);
}

static inline PetscErrorCode VisitOptionalCount(StateVisitor *visitor, const char *name, PetscInt64 *count)
{
  double value = (double)*count;
  PetscCall(VisitOptional(visitor, name, &value, 1));
  *count = (PetscInt64)value;
  return PETSC_SUCCESS;
}

#endif
