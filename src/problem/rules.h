/* What the reader must know of a term and of a type of stage. Each one's own file supplies it, so nothing in this
   folder names any of them. */
#ifndef MIDSPIN_PROBLEM_RULES_H
#define MIDSPIN_PROBLEM_RULES_H

#include "problem/keys.h"

typedef struct {
  const char *name;      /* as in the column E_<name> and the fields H_<name> and e_<name> */
  unsigned scope;        /* ON_MESH, ON_LATTICE, or 0 for both */
  bool torque;           /* it has no energy, and so no column or field */
  bool is_part;          /* of an earlier term of the same name, whose column and fields it shares */
  KeyList material_keys; /* each a MATERIAL_SCALAR or a MATERIAL_AXIS */
  const Key *stage_key;  /* a STAGE_BLOCK of its own, or NULL */
  /* Checks a block that is given, and sets the defaults that depend on other keys. May be NULL. */
  PetscErrorCode (*complete)(const Problem *problem, const StageSpec *stage, void *block);
} TermRules;

struct StageRules {
  const char *type; /* the value of the key `type` */
  const char *noun; /* for messages: "a field sweep" */
  /* Where two share a type, the keys that tell this one from the other, ending with NULL. */
  const char *const *marks;
  unsigned traits; /* StageTrait bits */
  /* Keys that no other type has. They fill a struct of `size` bytes at stage->own, or with a size of 0 the StageSpec.
   */
  KeyList keys;
  size_t size;
  PetscErrorCode (*complete)(const Problem *problem, StageSpec *stage); /* as for a term; may be NULL */
};

/* The tables of terms and of stages. Each function gives NULL past the last row. */
typedef struct {
  const TermRules *(*term)(int number);
  const StageRules *(*stage)(int number);
} RuleTables;

/* The block of a term in a stage, or NULL if the stage does not give it. */
const void *StageTermBlock(const StageSpec *stage, const TermRules *term);

#endif
