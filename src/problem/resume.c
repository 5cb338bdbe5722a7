/* Compares the listing of a stopped run with the problem that is to carry it on. */
#include <stdlib.h>

#include "problem/store.h"
#include "text/number.h"

typedef struct {
  int count;
  Text text;
} Differences;

typedef struct {
  int stage;       /* the last that was begun, counted from 1 as in the listing */
  int stage_count; /* of the stopped run */
  bool sample_only;
  Differences refused;
} Comparison;

static int CompareKeys(const void *a, const void *b)
{
  return strcmp(((const ListingLine *)a)->key, ((const ListingLine *)b)->key);
}

/* Sorted by key. */
static ListingLine *ParseListing(Arena *arena, const char *listing, size_t *count)
{
  size_t room = 1;
  for (const char *at = listing; *at; at++) room += *at == '\n';
  ListingLine *lines = ArenaAllocate(arena, room, sizeof *lines);
  char *rest = NULL;
  *count = 0;
  for (char *line = strtok_r(ArenaFormat(arena, "%s", listing), "\n", &rest); line;
       line = strtok_r(NULL, "\n", &rest)) {
    char *equals = strstr(line, " = ");
    if (!equals) continue;
    *equals = '\0';
    lines[(*count)++] = (ListingLine){.key = line, .value = equals + strlen(" = ")};
  }
  qsort(lines, *count, sizeof *lines, CompareKeys);
  return lines;
}

/* The number of the stage that a key is in, or 0. */
static long StageOf(const char *key)
{
  return StartsWith(key, "stages.") ? strtol(key + strlen("stages."), NULL, 10) : 0;
}

static bool MayDiffer(const Comparison *comparison, const char *key)
{
  const bool of_run = StageOf(key) > 0 || StartsWith(key, "output.") || StartsWith(key, "initial") ||
                      strstr(key, ".initial") || SameWord(key, "seed");
  if (comparison->sample_only && of_run) return true;
  return StageOf(key) > comparison->stage_count || EndsWith(key, ".max_iterations") || EndsWith(key, ".image_groups") ||
         StartsWith(key, "checkpoint.") || SameWord(key, "output.directory") || SameWord(key, "demag_method");
}

/* The duration of a sweep is that of each point, those that are done included. */
static bool RunsLonger(const Problem *problem, const Comparison *comparison, const ListingLine *now, const char *before)
{
  double duration, duration_before;
  const long stage = StageOf(now->key);
  return stage >= comparison->stage && EndsWith(now->key, ".duration") &&
         StageIs(&problem->stages[stage - 1], STAGE_ONE_SPAN) && NumberParse(now->value, &duration) &&
         NumberParse(before, &duration_before) && duration > duration_before;
}

/* Version 0.1 had no `auto`, and listed its default method by name. */
static bool HadTheOldDefault(const ListingLine *now, const char *before)
{
  return EndsWith(now->key, ".method") && strstr(now->value, "auto") && strstr(before, "spherical_midpoint") &&
         !strstr(before, "spherical_midpoint_");
}

static void Report(Comparison *comparison, const ListingLine *line, const char *now, const char *before)
{
  enum { REPORTED_MAX = 3 };
  Differences *list = &comparison->refused;
  const char *what = line->origin ? line->origin : line->key;
  if (list->count++ < REPORTED_MAX) {
    TextAppend(&list->text, "%.200s is %.150s but was %.150s; ", what, now, before);
  } else if (list->count == REPORTED_MAX + 1) {
    TextAppend(&list->text, "and more; ");
  }
}

static Differences Compare(const Problem *problem, const char *stored, int stage, bool sample_only)
{
  ProblemStore *store = problem->store;
  size_t count;
  ListingLine *lines = ParseListing(&store->arena, stored, &count);
  long last_stored = 0;
  for (size_t i = 0; i < count; i++) last_stored = PetscMax(last_stored, StageOf(lines[i].key));
  Comparison comparison = {.stage = (int)PetscMin(stage + 1, last_stored),
                           .stage_count = (int)last_stored,
                           .sample_only = sample_only,
                           .refused.text = TextCreate(&store->arena)};

  for (const ListingLine *now = store->lines; now < store->lines + store->line_count; now++) {
    ListingLine *before = bsearch(now, lines, count, sizeof *lines, CompareKeys);
    if (before) before->origin = now->origin;
    if (MayDiffer(&comparison, now->key)) continue;
    /* A default that the stored listing lacks is that of a key which is newer than the run. */
    if (!before && !now->is_default) Report(&comparison, now, now->value, "not given");
    if (!before || strcmp(before->value, now->value) == 0 || HadTheOldDefault(now, before->value)) continue;
    if (!RunsLonger(problem, &comparison, now, before->value)) Report(&comparison, now, now->value, before->value);
  }
  for (const ListingLine *before = lines; before < lines + count; before++) {
    if (!before->origin && !MayDiffer(&comparison, before->key))
      Report(&comparison, before, "not given", before->value);
  }
  return comparison.refused;
}

PetscErrorCode ProblemCheckSameSample(const Problem *problem, const char *stored)
{
  const Differences refused = Compare(problem, stored, 0, true);
  REQUIRE(refused.count == 0, problem->comm, NULL,
          "cannot restore, because the problem differs from the checkpoint's: %screate the simulation as it was "
          "created then",
          refused.text.string);
  return PETSC_SUCCESS;
}

PetscErrorCode ProblemCheckResume(const Problem *problem, const char *stored, int stage)
{
  const Differences refused = Compare(problem, stored, stage, false);
  REQUIRE(refused.count == 0, problem->comm, NULL,
          "cannot resume, because the problem differs from the checkpoint's: %s"
          "a resumed run may only last longer, add stages or tune the solver; -overwrite starts again",
          refused.text.string);
  return PETSC_SUCCESS;
}
