/* Keeps a magnet up to date with a problem's parameters and a stage's settings. Each parameter has a version, and a
   term is made again only when one that it uses has changed. All calls are collective. */
#ifndef MIDSPIN_TERMS_ASSEMBLER_H
#define MIDSPIN_TERMS_ASSEMBLER_H

#include "terms/callback.h"
#include "terms/kind.h"

enum { CALLBACK_TERMS_MAX = MAGNET_MAX_TERMS - TERM_KINDS_MAX };

typedef struct {
  Term *term; /* NULL while it is off */
  Digest version;
  int warned;
  bool remade; /* at each new time, since it has copied a parameter that varies */
} TermSlot;

/* Zero-initialise it, and set `model`. It must not move once it has a magnet. */
typedef struct {
  Model *model;
  Magnet *magnet; /* its terms are those of the slots */
  SweepValues sweep;
  SiteScalar unfilled_Ms; /* the material's own, if the mesh has partly filled cells */

  /* These outlive an update only if some parameter varies in time. */
  Material material;
  SampleCache cache;
  bool Ms_varies, mobility_varies;

  Digest Ms_version, mobility_version; /* the second of alpha, gamma and frozen */
  Digest place;                        /* part of every version: its owner changes it when the lattice has moved */
  /* How often those three have been sampled, and how often a term that is not imposed has been made again. */
  PetscInt64 mobility_changes, term_changes;
  TermSlot slots[TERM_KINDS_MAX];
  int callback_count;
  CallbackTerm callbacks[CALLBACK_TERMS_MAX];
  Term *callback_terms[CALLBACK_TERMS_MAX];

  /* Called before the vacuum moves, which makes a new magnet. Whatever holds work arrays must go then. May be NULL. */
  PetscErrorCode (*on_new_vacuum)(void *context);
  void *context;
} Assembler;

/* Makes the magnet that of a stage which starts at `start_time`, as it is at `time`. The stage must last as long as the
   magnet is used. After a failure the magnet may lack terms, until a later call succeeds. */
PetscErrorCode AssemblerUpdateAt(Assembler *assembler, const StageSpec *stage, double start_time, double time);

static inline PetscErrorCode AssemblerUpdate(Assembler *assembler, const StageSpec *stage, double start_time)
{
  return AssemblerUpdateAt(assembler, stage, start_time, start_time);
}

/* The material's own Ms, whatever share of a cell it fills. Not collective. */
const SiteScalar *AssemblerMs(const Assembler *assembler);

/* Drops the magnet, and keeps the rest. */
PetscErrorCode AssemblerClear(Assembler *assembler);

#endif
