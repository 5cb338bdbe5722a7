/* One part of the effective field, in A/m: an energy term, or a torque written as a field.

   Row functions read whole halo fields, and write arrays that hold just the row. They run over the row's whole
   length, are not collective, and may write anything finite at sites where Ms is 0. */
#ifndef MIDSPIN_MAGNET_TERM_H
#define MIDSPIN_MAGNET_TERM_H

#include "magnet/coupling.h"

typedef struct Term Term;

/* The step that is about to be taken. */
typedef struct {
  PetscInt64 number; /* counts the steps of all stages */
  double time, dt;   /* s */
} StepInfo;

/* Only add_field is required. */
typedef struct {
  /* A torque has no energy, and is left out of H_eff. */
  bool torque;
  /* For an energy that is a homogeneous polynomial in m, its degree. Any other needs `energy`. */
  int degree;
  /* Its field at a site depends on that spin alone, as an anisotropy's does. */
  bool on_site;

  void (*add_field)(const Term *term, const Row *row, ConstField m, Field h);
  /* Adds the derivative of the field at m along v. */
  void (*add_derivative)(const Term *term, const Row *row, ConstField m, ConstField v, Field dh);
  /* Writes the energy density over mu0 Ms, in A/m. */
  void (*energy)(const Term *term, const Row *row, ConstField m, double *energy);
  /* For the preconditioner: adds dHx/dmx, dHy/dmy and dHz/dmz of a site on itself, as far as they are constant. */
  void (*add_diagonal)(const Term *term, const Row *row, Field diagonal);
  /* Whether that is sure to be the same on two rows. With NULL, it never is. */
  bool (*diagonals_alike)(const Term *term, const Row *row, const Row *other);
  /* Adds a bound on what it adds to any wave's frequency over gamma, in any state, beyond its `couplings`. */
  void (*add_stiffness)(const Term *term, const Row *row, double *stiffness);

  /* Collective: before the rows are evaluated at `time`, and before each step. */
  PetscErrorCode (*set_time)(Term *term, double time);
  PetscErrorCode (*begin_step)(Term *term, StepInfo step);

  /* Collective, for a term that needs all of m at once: before its rows are evaluated at a new point, and before their
     derivative along a new direction. Neither field's halo is filled. */
  PetscErrorCode (*prepare)(Term *term, ConstField m, double time, bool with_energy);
  PetscErrorCode (*prepare_direction)(Term *term, ConstField m, ConstField v, double time);

  /* Releases what `data` holds. TermDestroy frees `data` itself. */
  PetscErrorCode (*release)(Term *term);
} TermType;

struct Term {
  const TermType *type;
  const char *name;    /* as in the column E_<name> */
  Couplings couplings; /* the part of the field that is linear in neighbouring spins, for the preconditioner too */
  bool varies;         /* in time. That holds at first for any with `set_time`. */
  void *data;
};

/* `data` is `data_size` zeroed bytes. */
PetscErrorCode TermCreate(const TermType *type, const char *name, size_t data_size, Term **term);
PetscErrorCode TermDestroy(Term **term);

/* A term whose field is that of its couplings alone, which the caller then adds. */
PetscErrorCode TermCreateBilinear(const char *name, Term **term);

/* Writes the energy density over mu0 Ms of a term whose own field on the row is `h`. */
void TermRowEnergy(const Term *term, const Row *row, ConstField m, ConstField h, double *energy);

#endif
