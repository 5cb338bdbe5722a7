/* Loads a problem, step by step, and answers questions about it. */
#include "problem/load.h"
#include "text/source.h"

static PetscErrorCode PrintWarnings(const ProblemStore *store)
{
  enum { PRINTED_MAX = 10 };
  for (size_t i = 0; i < store->warning_count && i < PRINTED_MAX; i++) {
    PetscCall(Warn(store->comm, "%s", store->warnings[i]));
  }
  if (store->warning_count > PRINTED_MAX) {
    PetscCall(Warn(store->comm, "%s has %zu more warnings", store->path, store->warning_count - PRINTED_MAX));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode Resolve(Problem *problem, const char *bytes, size_t length)
{
  ProblemStore *store = problem->store;
  const char *text = NULL;
  PetscCall(SourceDecode(store->comm, &store->arena, store->path, bytes, length, &text));
  PetscCall(NodeParse(store->comm, &store->arena, store->path, NULL, text, &store->root));
  REQUIRE(NodeIsGiven(store->root), store->comm, store->path,
          "the file is empty; a problem needs a mesh or a lattice, and stages");
  REQUIRE(store->root->kind == NODE_MAP, store->comm,
          ArenaFormat(&store->arena, "%s:%d", store->path, store->root->line),
          "this is not a problem file, which is YAML with keys such as `mesh:` and `stages:`");
  PetscCall(ProblemApplyOverrides(problem));
  PetscCall(ProblemRead(problem));
  PetscCall(ProblemComplete(problem));
  PetscCall(ProblemSetSolverOptions(problem));
  ProblemDescribe(problem);
  return PrintWarnings(store);
}

PetscErrorCode ProblemParse(MPI_Comm comm, const char *path, const char *bytes, size_t length, Problem **problem)
{
  ProblemStore *store;
  PetscCall(PetscNew(problem));
  PetscCall(PetscNew(&store));
  store->comm = comm;
  store->path = ArenaFormat(&store->arena, "%s", path);
  **problem = (Problem){.comm = comm, .path = store->path, .store = store};
  const PetscErrorCode error = Resolve(*problem, bytes, length);
  if (error) PetscCall(ProblemDestroy(problem));
  return error;
}

PetscErrorCode ProblemLoad(MPI_Comm comm, const char *path, Problem **problem)
{
  Arena arena = {0};
  char *bytes = NULL;
  size_t length = 0;
  *problem = NULL;
  PetscErrorCode error = SourceRead(comm, &arena, path, &bytes, &length);
  if (!error) error = ProblemParse(comm, path, bytes, length, problem);
  ArenaRelease(&arena);
  return error;
}

PetscErrorCode ProblemDestroy(Problem **problem)
{
  if (!*problem) return PETSC_SUCCESS;
  ProblemStore *store = (*problem)->store;
  for (size_t i = 0; i < store->formula_count; i++) PetscCall(FormulaDestroy(&store->formulas[i]));
  FormulaCheckerDestroy(&store->checker);
  ArenaRelease(&store->arena);
  PetscCall(PetscFree(store));
  PetscCall(PetscFree(*problem));
  return PETSC_SUCCESS;
}

const char *ProblemOrigin(const Problem *problem, const void *member)
{
  const Mark *mark = StoreFindMark(problem->store, member);
  return mark ? mark->origin : problem->path;
}

const char *const *ProblemInputFiles(const Problem *problem)
{
  ProblemStore *store = problem->store;
  const char **paths = ArenaAllocate(&store->arena, store->file_count + 2, sizeof *paths);
  for (size_t i = 0; i < store->file_count; i++) paths[i] = store->files[i].path;
  paths[store->file_count] = problem->path;
  return paths;
}

const char *ProblemJson(const Problem *problem)
{
  return problem->store->json;
}

const char *ProblemListing(const Problem *problem)
{
  return problem->store->listing;
}
