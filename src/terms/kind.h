/* A kind of term: its keys, when it is on, and how it is made. Each has a file of its own, and a row in table.c. */
#ifndef MIDSPIN_TERMS_KIND_H
#define MIDSPIN_TERMS_KIND_H

#include "model/material.h"
#include "model/model.h"
#include "model/sample.h"
#include "problem/rules.h"

/* What a sweep sets for each point, and the terms of its stage read. */
typedef struct {
  Vec3 field;       /* A/m */
  Vec3 temperature; /* K, in x */
} SweepValues;

/* What a term is made from. It must copy what it keeps of the material's samples. */
typedef struct {
  const Problem *problem;
  const StageSpec *stage;
  const void *block; /* of the term's `stage_key`, if it has one */
  const Model *model;
  const Lattice *lattice;
  const Magnet *magnet; /* for the moments, alpha and gamma, which outlive the term */
  const SiteScalar *Ms; /* likewise; the material's own, which in a partly filled cell is more than the magnet's */
  Material *material;
  double start_time; /* s: where t_stage is 0 */
  SweepValues *sweep;
  int *warned; /* the kind's own, from 0 on: it keeps a series of stages from repeating a warning */
} Assembly;

typedef struct {
  TermRules rules;
  /* A stage imposes it, so it is made anew for each. Any other lasts until Ms or one of its keys changes. */
  bool imposed;
  bool follows_material; /* by itself, so it stays when Ms, alpha or gamma varies within a stage */
  bool on_bonds;         /* it keeps a coefficient for each bond, and not for each site */

  /* Whether the text allows it to be on in a stage. With NULL, that is when the stage gives its block, or when one of
     its scalar keys may not be 0. Not collective. */
  bool (*may_act)(const Model *model, const StageSpec *stage);
  /* The same on a crystal, for a term that its sites or bonds set. With NULL, `may_act` decides there too. */
  bool (*may_act_on_crystal)(const Crystal *crystal);
  /* Collective. Leaves `*term` NULL if it turns out to be 0 everywhere. After a failure, the caller destroys it. */
  PetscErrorCode (*create)(const Assembly *assembly, Term **term);
  /* Collective. If given, this comes just before a change of Ms that leaves the vacuum where it was, in place of
   * `create`. */
  PetscErrorCode (*follow_Ms)(Term *term, const SiteScalar *Ms);
} TermKind;

enum { TERM_KINDS_MAX = 24 };

/* The rows of the table, in the order in which their fields are added. NULL past the last. */
const TermKind *TermKindAt(int number);

bool TermKindMayAct(const TermKind *kind, const Model *model, const StageSpec *stage);

/* How values that a stage imposes are sampled. */
static inline Sampling WhereMagnetic(const Assembly *assembly)
{
  return (Sampling){.lattice = assembly->lattice, .needed = &assembly->magnet->Ms, .cache = assembly->material->cache};
}

#endif
