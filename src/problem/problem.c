/* Loads a problem, step by step, and answers questions about it. */
#include "problem/data.h"
#include "problem/load.h"
#include "text/source.h"

static PetscErrorCode PrintWarnings(const ProblemStore *store)
{
  enum { PRINTED_MAX = 10 };
  for (int k = 0; k < store->data_count; k++) {
    if (store->data[k].note) PetscCall(Note(store->comm, "%s", store->data[k].note));
  }
  for (size_t i = 0; i < store->warning_count && i < PRINTED_MAX; i++) {
    PetscCall(Warn(store->comm, "%s", store->warnings[i]));
  }
  if (store->warning_count > PRINTED_MAX) {
    PetscCall(Warn(store->comm, "%s has %zu more warnings", store->path, store->warning_count - PRINTED_MAX));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode ParseText(ProblemStore *store)
{
  ProblemSource *source = &store->source;
  char *bytes = NULL;
  if (!source->text) PetscCall(SourceRead(store->comm, &store->arena, store->path, &bytes, &source->length));
  PetscCall(SourceDecode(store->comm, &store->arena, store->path, bytes ? bytes : source->text, source->length,
                         &source->text));
  return NodeParse(store->comm, &store->arena, store->path, NULL, source->text, &store->root);
}

static PetscErrorCode Resolve(Problem *problem)
{
  ProblemStore *store = problem->store;
  PetscCall(ParseText(store));
  REQUIRE(NodeIsGiven(store->root), store->comm, store->path,
          "the file is empty; a problem needs a mesh or a lattice, and stages");
  REQUIRE(store->root->kind == NODE_MAP, store->comm,
          ArenaFormat(&store->arena, "%s:%d", store->path, store->root->line),
          "this is not a problem file, which is YAML with keys such as `mesh:` and `stages:`");
  PetscCall(ProblemApplyOverrides(problem));
  PetscCall(ProblemRead(problem));
  PetscCall(DataCheckUsed(store));
  PetscCall(ProblemComplete(problem));
  PetscCall(ProblemSetSolverOptions(problem));
  ProblemDescribe(problem);
  return PrintWarnings(store);
}

static PetscErrorCode CreateEmpty(const ProblemSource *source, Problem **problem)
{
  ProblemStore *store;
  PetscCall(PetscNew(problem));
  PetscCall(PetscNew(&store));
  store->comm = source->comm;
  store->path = ArenaFormat(&store->arena, "%s", source->path ? source->path : "midspin");
  store->source = *source;
  if (source->path) store->source.path = store->path;
  **problem = (Problem){.comm = source->comm, .path = store->path, .store = store};
  return PETSC_SUCCESS;
}

PetscErrorCode ProblemLoad(const ProblemSource *source, Problem **problem)
{
  PetscCall(CreateEmpty(source, problem));
  ProblemStore *store = (*problem)->store;
  store->schema = SchemaCreate(&store->arena, source->tables);
  const PetscErrorCode error = Resolve(*problem);
  if (error) PetscCall(ProblemDestroy(problem));
  return error;
}

static PetscErrorCode ResolvePart(Problem *amendment, AmendedPart part, int stages_before)
{
  ProblemStore *store = amendment->store;
  PetscCall(ParseText(store));
  REQUIRE(NodeIsGiven(store->root), store->comm, NULL, "no value was given");
  PetscCall(ProblemReadPart(amendment, part, stages_before));
  if (part == AMEND_STAGE) PetscCall(StageComplete(amendment, amendment->stages));
  if (part == AMEND_INITIAL) InitialComplete(amendment, &amendment->initial);
  return PrintWarnings(store);
}

PetscErrorCode ProblemAmend(const Problem *problem, AmendedPart part, const ProblemSource *source, int stages_before,
                            Problem **amendment)
{
  const ProblemSource own = {.comm = problem->comm,
                             .text = source->text,
                             .length = strlen(source->text),
                             .arrays = source->arrays,
                             .array_count = source->array_count};
  PetscCall(CreateEmpty(&own, amendment));
  ProblemStore *store = (*amendment)->store;
  **amendment = *problem;
  (*amendment)->store = store;
  store->schema = problem->store->schema;
  store->constants = problem->store->constants;
  store->constant_is_used = problem->store->constant_is_used;
  store->constant_count = problem->store->constant_count;
  const PetscErrorCode error = ResolvePart(*amendment, part, stages_before);
  if (error) PetscCall(ProblemDestroy(amendment));
  return error;
}

const char *ProblemText(const Problem *problem)
{
  return problem->store->source.text;
}

const SiteArray *const *ProblemArrays(const Problem *problem, int *count)
{
  *count = (int)problem->store->array_count;
  return problem->store->arrays;
}

Digest ProblemFilesDigest(const Problem *problem)
{
  const ProblemStore *store = problem->store;
  Digest digest = 0;
  for (size_t i = 0; i < store->file_count; i++) digest = DigestAddText(digest, store->files[i].fingerprint);
  return digest;
}

PetscErrorCode ProblemDestroy(Problem **problem)
{
  if (!*problem) return PETSC_SUCCESS;
  ProblemStore *store = (*problem)->store;
  for (size_t i = 0; i < store->formula_count; i++) PetscCall(FormulaDestroy(&store->formulas[i]));
  for (size_t i = 0; i < store->patch_count; i++) OvfPatchDestroy(store->patches[i]);
  DataDestroy(store);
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

const Schema *ProblemSchema(const Problem *problem)
{
  return problem->store->schema;
}

const FormulaConstant *ProblemConstants(const Problem *problem, int *count)
{
  *count = problem->store->constant_count;
  return problem->store->constants;
}

const char *const *ProblemInputFiles(const Problem *problem)
{
  ProblemStore *store = problem->store;
  const char **paths = ArenaAllocate(&store->arena, store->file_count + 2, sizeof *paths);
  for (size_t i = 0; i < store->file_count; i++) paths[i] = store->files[i].path;
  paths[store->file_count] = store->source.path;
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
