#include "problem/option_checks.h"

#include "problem/load.h"
#include "problem/petsc_options.h"

const RunOption run_options[] = {
    {"dry_run", "", "Check the input, print the mesh, partition, memory and output size, and stop."},
    {"dry_run_ranks", "N", "The same, for N ranks."},
    {"resume", "", "Go on from the checkpoint in the output directory, or start if there is none."},
    {"overwrite", "", "Replace the results in the output directory."},
    {"wall_limit", "SECONDS", "Stop with a checkpoint and status 75 before this much wall time has passed."},
    {"stop_file", "PATH", "Stop likewise once this file exists."},
    {"check_install", "DIR", "With no problem file: test this build, on these ranks and in this directory."},
    {"help", "", "Print this."},
    {"version", "", "Print the version."},
    {NULL, NULL, NULL},
};

const RunOption *RunOptionFind(const char *name)
{
  const RunOption *option = run_options;
  while (option->name && !SameWord(name, option->name)) option++;
  return option->name ? option : NULL;
}

/* Collective. Passes if `left_over` is NULL on every rank. */
static PetscErrorCode RefuseSolverOption(const Problem *problem, const char *left_over)
{
  ProblemStore *store = problem->store;
  const char *name = left_over ? left_over : "";
  const char *origin = ArenaFormat(&store->arena, "option -%.200s", name);
  for (size_t i = 0; i < store->solver_option_count; i++) {
    const SolverOption *option = &store->solver_options[i];
    if (option->from_block && SameWord(option->name, name)) origin = option->origin;
  }
  return CheckOnAllRanks(problem->comm, !left_over, PETSC_ERR_USER_INPUT,
                         "%s: no solver took this option: it is misspelt, or is for a solver that is not in use%s",
                         origin, AdviceOnSolverOption(&store->arena, name, "-"));
}

PetscErrorCode OptionsCheckSpelling(const Problem *problem)
{
  Arena *arena = &problem->store->arena;
  const bool of_program = !problem->store->source.live;
  RawOption *options;
  int count;
  PetscCall(RawOptionsUnused(arena, &options, &count));
  for (int i = 0; i < count; i++) {
    const char *name = options[i].name;
    const bool has_equals = strchr(name, '=') != NULL;
    if (!has_equals && (IsPetscOption(name) || (of_program && RunOptionFind(name)))) continue;
    Suggestion suggestion = {.word = name};
    for (const RunOption *option = run_options; of_program && option->name; option++)
      SuggestionOffer(&suggestion, option->name);
    ProblemSuggestOverride(problem, &suggestion);
    SuggestSolverOption(&suggestion);
    return Refuse(problem->comm, NULL, "unknown option -%.200s%s", name,
                  has_equals ? "; write a space, not =, before the value"
                             : SuggestionText(&suggestion, arena, "-", "; -help lists the options"));
  }
  const char *misspelt;
  PetscCall(FindMisspeltSolverOption(problem->comm, arena, &misspelt));
  return RefuseSolverOption(problem, misspelt);
}

PetscErrorCode OptionsCheckUnused(const Problem *problem)
{
  RawOption *options;
  int count, index = 0;
  PetscCall(RawOptionsUnused(&problem->store->arena, &options, &count));
  while (index < count && (!IsSolverOption(options[index].name) || IsLateSolverOption(options[index].name))) index++;
  return RefuseSolverOption(problem, index < count ? options[index].name : NULL);
}
