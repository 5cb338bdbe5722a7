/* Creating, loading and destroying a MidspinSimulation. */
#include "api/handle.h"
#include "problem/petsc_options.h"
#include "run/footprint.h"
#include "stages/table.h"

PetscErrorCode MidspinSimulationCreate(MPI_Comm comm, MidspinSimulation *simulation)
{
  PetscBool started = PETSC_FALSE;
  PetscCall(PetscInitialized(&started));
  if (!started) {
    ErrorSetMessage("PetscInitialize has not been called");
    (void)fprintf(stderr, "midspin: %s\n", ErrorMessage());
    return PETSC_ERR_ORDER;
  }
  PetscCheck(simulation && comm != MPI_COMM_NULL, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL,
             "the communicator or the place for the simulation is NULL");
  PetscOptions options;
  PetscCall(PetscNew(simulation));
  MidspinSimulation handle = *simulation;
  PetscCall(PetscOptionsCreate(&options));
  PetscCall(SimulationCreate(comm, options, &handle->simulation));
  handle->recorder.simulation = handle->simulation;
  handle->simulation->listener = HandleListener(handle);
  return PETSC_SUCCESS;
}

PetscErrorCode MidspinSimulationDestroy(MidspinSimulation *simulation)
{
  MidspinSimulation handle = simulation ? *simulation : NULL;
  if (!handle) return PETSC_SUCCESS;
  if (handle->state != API_IDLE) return CallRefuse(handle, "a simulation cannot be destroyed while it works");
  PetscCall(RecorderClose(&handle->recorder));
  PetscCall(SimulationDestroy(&handle->simulation));
  PetscCall(ProblemDestroy(&handle->last_stage));
  PetscCall(MemoryTableClear(&handle->table));
  PetscCall(KeptClear(&handle->kept));
  PetscCall(PetscFree(handle->monitors));
  ArenaRelease(&handle->lent_arena);
  ArenaRelease(&handle->answer);
  return PetscFree(*simulation);
}

PetscErrorCode MidspinSimulationLendArray(MidspinSimulation simulation, const char *name, MidspinExtent extent,
                                          int dimensions, const PetscInt64 shape[], const double *values)
{
  PetscCheck(simulation && name && shape, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL,
             "the simulation, the name or the shape is NULL");
  if (dimensions < 0 || dimensions > ARRAY_MOST_DIMENSIONS)
    return CallRefuse(simulation, "an array of cells has from 3 to %d dimensions, not %d", ARRAY_MOST_DIMENSIONS,
                      dimensions);
  if (extent == MIDSPIN_LOCAL && !simulation->loaded)
    return CallRefuse(simulation, "no rank has a box before the problem is loaded, so the array must be whole");
  Arena *arena = &simulation->lent_arena;
  SiteArray array = {.name = ArenaFormat(arena, "%s", name),
                     .dimensions = dimensions,
                     .local = extent == MIDSPIN_LOCAL,
                     .values = values};
  for (int k = 0; k < dimensions; k++) {
    if (shape[k] < 0 || shape[k] > PETSC_MAX_INT)
      return CallRefuse(simulation, "an array cannot have a side of %" PetscInt64_FMT, shape[k]);
    array.shape[k] = (PetscInt)shape[k];
  }
  if (!values && SiteArraySize(&array) > 0)
    return CallRefuse(simulation, "the values of the array '%.60s' are NULL", name);
  int place = 0;
  while (place < simulation->lent_count && strcmp(simulation->lent[place].name, name) != 0) place++;
  if (place == simulation->lent_count)
    simulation->lent = ArenaGrow(arena, simulation->lent, (size_t)simulation->lent_count++, sizeof array);
  simulation->lent[place] = array;
  return PETSC_SUCCESS;
}

ProblemSource SourceOfText(MidspinSimulation handle, const char *text)
{
  return (ProblemSource){.tables = AllRules(),
                         .text = text,
                         .length = text ? strlen(text) : 0,
                         .live = true,
                         .arrays = handle->lent,
                         .array_count = handle->lent_count};
}

/* Words are parted by white space, unless it stands within quotes. The first is the name of a program, as PETSc
 * expects. */
static void SplitWords(Arena *arena, const char *text, int *count, char ***words)
{
  *words = ArenaAllocate(arena, strlen(text) / 2 + 3, sizeof **words);
  *count = 0;
  (*words)[(*count)++] = ArenaFormat(arena, "midspin");
  for (const char *at = text + strspn(text, " \t\r\n"); *at; at += strspn(at, " \t\r\n")) {
    char *to = (*words)[(*count)++] = ArenaAllocate(arena, strlen(at) + 1, 1);
    for (char quote = 0; *at && (quote || !strchr(" \t\r\n", *at)); at++) {
      if (quote ? *at == quote : *at == '"' || *at == '\'') {
        quote = (char)(quote ? 0 : *at);
      } else {
        *to++ = *at;
      }
    }
  }
}

static bool IsOptionName(const char *word)
{
  PetscBool valid = PETSC_FALSE;
  return PetscOptionsValidKey(word, &valid) == PETSC_SUCCESS && valid;
}

/* The process's solver options may be meant for a solver of the host, so they count as used from the start. */
static PetscErrorCode InheritOptions(MidspinSimulation handle, Arena *arena)
{
  char *all = NULL, **words;
  int count;
  PetscCall(SimulationLeave(handle->simulation));
  const PetscErrorCode error = PetscOptionsGetAll(NULL, &all);
  PetscCall(SimulationEnter(handle->simulation));
  PetscCall(error);
  SplitWords(arena, all, &count, &words);
  PetscCall(PetscFree(all));
  for (int k = 1; k < count; k++) {
    if (!IsOptionName(words[k]) || !IsSolverOption(words[k] + 1)) continue;
    PetscBool found;
    PetscCall(PetscOptionsSetValue(NULL, words[k], k + 1 < count && !IsOptionName(words[k + 1]) ? words[k + 1] : NULL));
    PetscCall(PetscOptionsHasName(NULL, NULL, words[k], &found));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode SetOptions(MPI_Comm comm, int count, char **words)
{
  for (int k = 1; k < count; k++) {
    PetscCheck(IsOptionName(words[k]) && strlen(words[k]) < PETSC_MAX_OPTION_NAME / 2, comm, PETSC_ERR_USER_INPUT,
               "options: '%.60s' is no option, and no option's value; write a list with commas and no spaces",
               words[k]);
    const char *name = words[k], *value = k + 1 < count && !IsOptionName(words[k + 1]) ? words[++k] : NULL;
    PetscCheck(IsSolverOption(name + 1) || !IsPetscOption(name + 1) || SameWord(name, "-options_file"), comm,
               PETSC_ERR_USER_INPUT,
               "options: %s is for the whole process, so give it in the environment variable PETSC_OPTIONS", name);
    PetscCall(PetscOptionsClearValue(NULL, name));
    PetscCall(SameWord(name, "-options_file") && value ? PetscOptionsInsertFile(comm, NULL, value, PETSC_TRUE)
                                                       : PetscOptionsSetValue(NULL, name, value));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode Read(MidspinSimulation handle, ProblemSource source, const char *options, Arena *arena)
{
  SplitWords(arena, options ? options : "", &source.argc, &source.argv);
  PetscCall(InheritOptions(handle, arena));
  PetscCall(SetOptions(handle->simulation->comm, source.argc, source.argv));
  return SimulationRead(handle->simulation, source);
}

static PetscErrorCode LoadProblem(MidspinSimulation handle, const char *path, const char *text, const char *options)
{
  Simulation *simulation = handle->simulation;
  Arena arena = {0};
  ProblemSource source = SourceOfText(handle, text);
  source.path = path;
  const PetscErrorCode error = Read(handle, source, options, &arena);
  ArenaRelease(&arena);
  PetscCall(error);
  const EnsembleSpec *ensemble = &simulation->problem->ensemble;
  PetscCheck(!ensemble->given, simulation->comm, PETSC_ERR_USER_INPUT,
             "%s: only the midspin program runs an ensemble; the option -ensemble null leaves it out",
             ensemble->origin);
  int ranks_on_machine;
  PetscCall(SimulationPlan(simulation));
  PetscCall(FootprintRanksOnMachine(simulation->comm, &ranks_on_machine));
  PetscCall(FootprintDistribute(simulation, ranks_on_machine));
  PetscCall(SimulationSetUp(simulation));
  handle->loaded = true;
  return PETSC_SUCCESS;
}

PetscErrorCode MidspinSimulationLoadFile(MidspinSimulation simulation, const char *path, const char *options)
{
  COLLECTIVE_CALL(simulation, CALL_LOADS, DigestAddText(DigestAddText(0, path), options), NEEDS(path),
                  LoadProblem(simulation, path, NULL, options));
}

PetscErrorCode MidspinSimulationLoadText(MidspinSimulation simulation, const char *text, const char *options)
{
  COLLECTIVE_CALL(simulation, CALL_LOADS, DigestAddText(DigestAddText(0, text), options), NEEDS(text),
                  LoadProblem(simulation, NULL, text, options));
}

static PetscErrorCode DestroyIfFailed(PetscErrorCode error, MidspinSimulation *simulation)
{
  if (error) PetscCall(MidspinSimulationDestroy(simulation));
  return error;
}

PetscErrorCode MidspinSimulationCreateFromFile(MPI_Comm comm, const char *path, const char *options,
                                               MidspinSimulation *simulation)
{
  const PetscErrorCode error = MidspinSimulationCreate(comm, simulation);
  return error ? error : DestroyIfFailed(MidspinSimulationLoadFile(*simulation, path, options), simulation);
}

PetscErrorCode MidspinSimulationCreateFromText(MPI_Comm comm, const char *text, const char *options,
                                               MidspinSimulation *simulation)
{
  const PetscErrorCode error = MidspinSimulationCreate(comm, simulation);
  return error ? error : DestroyIfFailed(MidspinSimulationLoadText(*simulation, text, options), simulation);
}
