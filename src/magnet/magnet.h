/* A lattice of moments with the terms that act on them.

   A state is an array of three times lattice->size values: all mx, all my, all mz. It is a unit vector where Ms is
   not 0, and zero elsewhere. */
#ifndef MIDSPIN_MAGNET_MAGNET_H
#define MIDSPIN_MAGNET_MAGNET_H

#include "magnet/term.h"

enum { MAGNET_MAX_TERMS = 32 };

typedef struct {
  const Lattice *lattice;
  SiteScalar
      Ms; /* A/m: a site's moment over the volume of a cell, and so 0 in vacuum, and less in a part-filled cell */
  SiteScalar alpha;
  SiteScalar gamma;          /* m/(A s); 0 in vacuum and where spins are frozen */
  PetscInt64 magnetic_sites; /* on all ranks */
  int term_count;
  Term *terms[MAGNET_MAX_TERMS];
  Term *demag;            /* the one of them that DemagFieldCreate made, or NULL */
  Field point;            /* a halo field: the state at which the terms are evaluated */
  double time;            /* s: likewise */
  bool needs_whole_point; /* some term has `prepare` */

  /* If the material varies in time, this brings the parameters above to a new time, and may replace terms. */
  PetscErrorCode (*follow_time)(void *context, double time);
  void *context;
  PetscInt64 site_changes;     /* how often Ms, alpha or gamma has been set */
  PetscInt64 coupling_changes; /* how often `follow_time` has replaced a term that has couplings */
} Magnet;

/* Collective. It copies Ms, has no terms, and needs MagnetSetMobility. */
PetscErrorCode MagnetCreate(const Lattice *lattice, const SiteScalar *Ms, Magnet **magnet);
PetscErrorCode MagnetDestroy(Magnet **magnet);

/* These copy the parameters. The vacuum must stay where it was. Spins are fixed where `frozen`, which may be NULL, is
   not 0. */
PetscErrorCode MagnetSetMs(Magnet *magnet, const SiteScalar *Ms);
PetscErrorCode MagnetSetMobility(Magnet *magnet, const SiteScalar *alpha, const SiteScalar *gamma,
                                 const SiteScalar *frozen);

/* The magnet takes over the term. The demag term must be made with the magnet's own Ms. */
PetscErrorCode MagnetAddTerm(Magnet *magnet, Term *term);

/* Hands the terms back to whoever still holds them. */
void MagnetForgetTerms(Magnet *magnet);

/* NULL if that term is off. */
Term *MagnetFindTerm(const Magnet *magnet, const char *name);

/* For what follows from Ms, alpha and gamma alone; and for what also follows from the terms' couplings and diagonals.
 */
Likeness MagnetSiteLikeness(const Magnet *magnet);
Likeness MagnetStencilLikeness(const Magnet *magnet);

/* Copies a state to `point`, but for its halo. */
void MagnetSetPoint(Magnet *magnet, const double *state);

/* Collective. These pass the time, or the coming step, to the terms. */
PetscErrorCode MagnetSetTime(Magnet *magnet, double time);
PetscErrorCode MagnetBeginStep(Magnet *magnet, StepInfo step);

/* Collective. For the terms that need all of `point` at once, after it and the time have been set. */
PetscErrorCode MagnetPrepare(const Magnet *magnet, bool with_energy);
PetscErrorCode MagnetPrepareDirection(const Magnet *magnet, ConstField v);

typedef enum { ENERGY_TERMS, ENERGY_TERMS_AND_TORQUES } TermChoice;

/* Write the field at `point` on a row, and its derivative along the halo field v. Halos and demag must be current. */
void MagnetRowField(const Magnet *magnet, const Row *row, TermChoice choice, Field h);
void MagnetRowDerivative(const Magnet *magnet, const Row *row, TermChoice choice, ConstField v, Field dh);

/* How many convolutions its demag term has made. */
PetscInt64 MagnetDemagEvaluations(const Magnet *magnet);

#endif
