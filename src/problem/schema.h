/* All keys of a problem: those of keys.c, with those of the terms and stages put in their places. */
#ifndef MIDSPIN_PROBLEM_SCHEMA_H
#define MIDSPIN_PROBLEM_SCHEMA_H

#include "problem/rules.h"

typedef struct {
  OutputFieldSpec field;
  unsigned scope;
} OutputFieldKey;

struct Schema {
  RuleTables tables;
  const Section *top, *material, *stage;
  const OutputFieldKey *fields;        /* ends with an entry whose name is NULL */
  size_t own_offsets[STAGE_TYPES_MAX]; /* of each type's own struct, in a stage's extras */
};

/* The result lives in the arena. */
const Schema *SchemaCreate(Arena *arena, RuleTables tables);

const Schema *ProblemSchema(const Problem *problem);

/* Sets the stage's rules from its type and its keys, and returns its scope bit. */
unsigned SchemaClassifyStage(const Schema *schema, StageSpec *stage, const Node *map);

/* "a run stage or a temperature sweep" */
const char *ScopeText(const Schema *schema, Arena *arena, unsigned scope);

/* What keys.c declares, for SchemaCreate alone. */
extern const Section core_top_section, core_material_section, core_stage_section;

#endif
