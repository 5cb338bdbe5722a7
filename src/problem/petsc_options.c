/* Dealings with PETSc's database of options. */
#include "problem/petsc_options.h"

#include <petsclog.h>
#include <petscts.h>

#include "base/slepc.h"
#include "problem/load.h"

/* A nested solver, or a matrix, reads its options when it is first needed. */
static const char *const late_prefixes[] = {
    "sub_",     "mg_",      "npc_",    "fieldsplit_", "redundant_",  "mat_",
    "vec_",     "sf_",      "viewer_", "matptap_",    "matmatmult_", "snes_test_",
    "snes_mf_", "ksp_ksp_", "ksp_pc_", "ksp_view_",   "snes_view_",  NULL,
};
static const char *const late_endings[] = {"_view", "_converged_reason", "_converged_rate", NULL};
static const char *const solver_prefixes[] = {"snes_", "ksp_", "pc_", "ts_", "midpoint_", NULL};

/* Of the modes and response stages. Those may come late, but a trial solver can check their spelling. */
static const char *const linear_prefixes[] = {"eps_", "st_", "bv_", "ds_", "response_ksp_", "response_pc_", NULL};

/* A trial solver may leave these although the real one takes them. */
static const char *const untried_prefixes[] = {
    "midpoint_",   "pc_asm_",       "pc_gasm_",   "pc_fieldsplit_",      "pc_mg_",
    "ksp_fgmres_", "st_ksp_bcgsl_", "st_ksp_cg_", "response_ksp_bcgsl_", NULL};

/* PETSc marks its other system options as used when it starts. */
static const char *const system_options[] = {
    "log_view",     "log_view_memory", "memory_view",
    "objects_dump", "citations",       "info",
    "mpidump",      "get_total_flops", "nox",
    "nox_warning",  "x_virtual",       "skip_petscrc",
    "checkstack",   "build_twosided",  "help",
    "version",      "options_left",    "options_view",
    "options_file", "options_monitor", "options_file_yaml",
    "malloc_dump",  "malloc_view",     NULL,
};

/* For suggestions. */
static const char *const common_options[] = {
    "snes_type",
    "snes_atol",
    "snes_rtol",
    "snes_stol",
    "snes_max_it",
    "snes_mf",
    "snes_monitor",
    "snes_view",
    "ksp_type",
    "ksp_atol",
    "ksp_rtol",
    "ksp_max_it",
    "ksp_monitor",
    "ksp_view",
    "pc_type",
    "sub_pc_type",
    "eps_tol",
    "eps_ncv",
    "eps_max_it",
    "eps_monitor",
    "st_ksp_rtol",
    "response_ksp_rtol",
    "log_view",
    "options_file",
    "options_left",
    "midpoint_full_jacobian",
    "midpoint_predictor_depth",
    NULL,
};

static bool AnyFits(const char *name, const char *const *parts, bool (*fits)(const char *text, const char *part))
{
  while (*parts && !fits(name, *parts)) parts++;
  return *parts != NULL;
}

bool IsSolverOption(const char *name)
{
  return AnyFits(name, solver_prefixes, StartsWith) || AnyFits(name, late_prefixes, StartsWith) ||
         AnyFits(name, linear_prefixes, StartsWith);
}

static bool IsReadWhenNeeded(const char *name)
{
  return AnyFits(name, late_prefixes, StartsWith) || AnyFits(name, late_endings, EndsWith);
}

bool IsLateSolverOption(const char *name)
{
  return IsReadWhenNeeded(name) || AnyFits(name, linear_prefixes, StartsWith);
}

bool IsPetscOption(const char *name)
{
  return IsSolverOption(name) || WordIndex(name, system_options) >= 0;
}

void SuggestSolverOption(Suggestion *suggestion)
{
  for (int i = 0; common_options[i]; i++) SuggestionOffer(suggestion, common_options[i]);
}

const char *AdviceOnSolverOption(Arena *arena, const char *name, const char *dash)
{
  Suggestion suggestion = {.word = name};
  SuggestSolverOption(&suggestion);
  return suggestion.distance > 0 && suggestion.distance <= 2 ? SuggestionText(&suggestion, arena, dash, "") : "";
}

PetscErrorCode RawOptionsUnused(Arena *arena, RawOption **options, int *count)
{
  PetscInt found;
  char **names, **values;
  PetscCall(PetscOptionsLeftGet(NULL, &found, &names, &values));
  *count = (int)found;
  *options = ArenaAllocate(arena, (size_t)found, sizeof **options);
  for (PetscInt i = 0; i < found; i++) {
    (*options)[i].name = ArenaFormat(arena, "%s", names[i]);
    if (values[i]) (*options)[i].value = ArenaFormat(arena, "%s", values[i]);
  }
  PetscCall(PetscOptionsLeftRestore(NULL, &found, &names, &values));
  return PETSC_SUCCESS;
}

static PetscErrorCode TryLinearSolver(MPI_Comm comm, const char *prefix)
{
  KSP ksp;
  PetscCall(KSPCreate(comm, &ksp));
  PetscCall(KSPSetOptionsPrefix(ksp, prefix));
  const PetscErrorCode error = KSPSetFromOptions(ksp);
  PetscCall(KSPDestroy(&ksp));
  return error;
}

static PetscErrorCode TryEigensolver(MPI_Comm comm)
{
#if MIDSPIN_HAS_SLEPC
  EPS eps;
  PetscCall(SlepcStart());
  PetscCall(EPSCreate(comm, &eps));
  const PetscErrorCode error = EPSSetFromOptions(eps);
  PetscCall(EPSDestroy(&eps));
  PetscCall(error);
#endif
  return TryLinearSolver(comm, "st_");
}

/* Lets PETSc's solvers read the options that are in force, and gives those that they leave. */
static PetscErrorCode TrySolvers(MPI_Comm comm, Arena *arena, RawOption **left, int *count)
{
  SNES snes;
  TS ts;
  PetscCall(SNESCreate(comm, &snes));
  PetscErrorCode error = SNESSetFromOptions(snes);
  PetscCall(SNESDestroy(&snes));
  PetscCall(error);
  PetscCall(TSCreate(comm, &ts));
  PetscCall(TSSetType(ts, TSRK));
  error = TSSetFromOptions(ts);
  PetscCall(TSDestroy(&ts));
  PetscCall(error);
  PetscCall(TryLinearSolver(comm, "response_"));
  PetscCall(TryEigensolver(comm));
  return RawOptionsUnused(arena, left, count);
}

static bool MayBeTakenLater(Arena *arena, const char *name)
{
  if (IsReadWhenNeeded(name) || WordIndex(name, common_options) >= 0) return true;
  /* With no SLEPc, a modes stage has a better message. */
  if (AnyFits(name, linear_prefixes, StartsWith) && (!MIDSPIN_HAS_SLEPC || strstr(name, "_view"))) return true;
  return AnyFits(name, untried_prefixes, StartsWith) && !*AdviceOnSolverOption(arena, name, "");
}

/* PETSc's message often names only the value that it refuses. */
static PetscErrorCode RefuseValue(MPI_Comm comm, Arena *arena, const RawOption *options, int count)
{
  const char *message = ArenaFormat(arena, "%.*s", (int)strcspn(ErrorMessage(), "\n"), ErrorMessage());
  const char *name = "snes_*, -ksp_* or -pc_*";
  for (const RawOption *option = options; option < options + count; option++) {
    const bool named = strstr(message, option->name) || (option->value && EndsWith(message, option->value));
    if (IsSolverOption(option->name) && named) name = option->name;
  }
  SETERRQ(comm, PETSC_ERR_USER_INPUT, "option -%s: %s", name, message);
}

PetscErrorCode FindMisspeltSolverOption(MPI_Comm comm, Arena *arena, const char **name)
{
  RawOption *options;
  int count;
  PetscOptions copy;
  bool any = false;
  PetscCall(RawOptionsUnused(arena, &options, &count));
  PetscCall(PetscOptionsCreate(&copy));
  for (int i = 0; i < count; i++) {
    if (!IsSolverOption(options[i].name)) continue;
    PetscCall(PetscOptionsSetValue(copy, ArenaFormat(arena, "-%s", options[i].name), options[i].value));
    any = true;
  }
  RawOption *left = NULL;
  int left_count = 0;
  PetscCall(PetscOptionsPush(copy));
  PetscCall(ErrorCaptureBegin());
  const PetscErrorCode error = any ? TrySolvers(comm, arena, &left, &left_count) : PETSC_SUCCESS;
  PetscCall(ErrorCaptureEnd());
  PetscCall(PetscOptionsPop());
  PetscCall(PetscOptionsDestroy(&copy));
  if (error) return RefuseValue(comm, arena, options, count);
  *name = NULL;
  for (int i = 0; i < left_count && !*name; i++) {
    if (!MayBeTakenLater(arena, left[i].name)) *name = left[i].name;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode RawOptionTake(const char *name, const char **value, bool *found)
{
  char dashed[PETSC_MAX_OPTION_NAME];
  PetscBool set;
  (void)snprintf(dashed, sizeof dashed, "-%s", name);
  *value = NULL;
  PetscCall(PetscOptionsFindPair(NULL, NULL, dashed, value, &set));
  *found = set;
  return PETSC_SUCCESS;
}

/* To a monitor or a viewer, any value is the name of a file to write, even `true` or `false`. */
static bool TakesFile(const char *name)
{
  return strstr(name, "monitor") || strstr(name, "view") || strstr(name, "converged_reason");
}

static PetscErrorCode SetDefault(Arena *arena, SolverOption *option)
{
  bool wanted = true;
  const bool is_switch = option->value && TakesFile(option->name) && WordToFlag(option->value, &wanted);
  if (!wanted) return PETSC_SUCCESS;
  option->from_block = true;
  PetscCall(PetscOptionsSetValue(NULL, ArenaFormat(arena, "-%s", option->name), is_switch ? NULL : option->value));
  if (SameWord(option->name, "log_view")) PetscCall(PetscLogDefaultBegin());
  return PETSC_SUCCESS;
}

PetscErrorCode ProblemSetSolverOptions(const Problem *problem)
{
  ProblemStore *store = problem->store;
  RawOption *unused;
  int unused_count;
  PetscCall(RawOptionsUnused(&store->arena, &unused, &unused_count));
  for (size_t i = 0; i < store->solver_option_count; i++) {
    SolverOption *option = &store->solver_options[i];
    PetscBool used;
    PetscCall(PetscOptionsUsed(NULL, option->name, &used));
    int index = 0;
    while (index < unused_count && !SameWord(unused[index].name, option->name)) index++;
    if (index < unused_count) option->value = unused[index].value;
    if (index == unused_count && !used) PetscCall(SetDefault(&store->arena, option));
  }
  return PETSC_SUCCESS;
}
