/* What a problem owns and remembers beside its values. */
#ifndef MIDSPIN_PROBLEM_STORE_H
#define MIDSPIN_PROBLEM_STORE_H

#include "problem/reader.h"
#include "problem/schema.h"
#include "text/words.h"

/* What is known about one member that a key fills. */
typedef struct {
  const void *member;
  const char *origin;
  bool given;
  bool shown; /* it has a value that counts, so it is part of the problem as resolved */
} Mark;

typedef struct {
  const char *path, *fingerprint;
} InputFile;

/* An entry of the `petsc` block. */
typedef struct {
  const char *name, *origin;
  const char *value; /* the one in force; NULL for an option that takes none */
  bool from_block;   /* the command line does not have it */
} SolverOption;

typedef struct {
  const char *key, *value, *origin;
  bool is_default;
} ListingLine;

typedef struct Datum Datum;

struct ProblemStore {
  MPI_Comm comm;
  const char *path;
  ProblemSource source; /* its text is the store's copy, and its arrays last only while it is read */
  const Schema *schema;
  Arena arena;
  Node *root;
  FormulaConstant *constants; /* and then the names of the data */
  bool *constant_is_used;
  Datum *data;
  int constant_count, data_count;
  FormulaChecker checker;
  Formula **formulas;
  Mark *marks;
  InputFile *files;
  const SiteArray **arrays;
  OvfPatch **patches;
  SolverOption *solver_options;
  const char **warnings; /* held back until the problem is known to be good, so that a failure is one message */
  ListingLine *lines;
  size_t formula_count, formulas_parsed, mark_count, file_count, array_count, patch_count, solver_option_count,
      warning_count, line_count;
  const char *json, *listing;
};

/* A key being read. */
typedef struct {
  ProblemStore *store;
  const char *path;   /* "stages.switch.dt" */
  const char *origin; /* "sp4.yaml:14: stages.switch.dt" */
  unsigned scope;
} Place;

#define REQUIRE_AT(place, condition, ...) REQUIRE(condition, (place).store->comm, (place).origin, __VA_ARGS__)

/* The place of a key within another. Where `node` is NULL, the key was left out of `parent_node`. */
Place PlaceWithin(Place parent, const Node *parent_node, const char *name, const Node *node);

/* Marks can be looked up once they are sorted. StoreFindMark gives NULL for an address that is no key's. */
void StoreAddMark(ProblemStore *store, Mark mark);
void StoreSortMarks(ProblemStore *store);
Mark *StoreFindMark(const ProblemStore *store, const void *member);

/* NULL for a file that has not been seen. */
const char *StoreFingerprint(const ProblemStore *store, const char *path);

void StoreWarn(ProblemStore *store, const char *origin, const char *warning);

#endif
