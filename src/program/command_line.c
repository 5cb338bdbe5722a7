/* Finds the problem file, and reads the options of a run. */
#include "program/command_line.h"

#include <ctype.h>

#include "problem/option_checks.h"
#include "problem/petsc_options.h"
#include "text/input_limits.h"
#include "text/number.h"

/* As PETSc sees it: a negative number is a value. */
static bool LooksLikeOption(const char *argument)
{
  PetscBool valid = PETSC_FALSE;
  return PetscOptionsValidKey(argument, &valid) == PETSC_SUCCESS && valid;
}

/* How surely argument i is the problem file. PETSc takes whatever follows an option for its value, even after a flag.
 */
typedef enum { IS_VALUE, MAY_BE_FILE, IS_FILE } Likelihood;

static Likelihood Judge(char **argv, int i)
{
  if (LooksLikeOption(argv[i])) return IS_VALUE;
  if (i == 1 || !LooksLikeOption(argv[i - 1])) return IS_FILE;
  const char *name = argv[i - 1] + 1;
  const RunOption *option = RunOptionFind(name);
  bool flag;
  if (option && !*option->value) return WordToFlag(argv[i], &flag) ? IS_VALUE : IS_FILE;
  const bool takes_path =
      option || StartsWith(name, "options_file") || EndsWith(name, "_file") || EndsWith(name, "_directory");
  return !takes_path && (EndsWith(argv[i], ".yaml") || EndsWith(argv[i], ".yml")) ? MAY_BE_FILE : IS_VALUE;
}

static PetscErrorCode FindProblemFile(MPI_Comm comm, int argc, char **argv, const char **file)
{
  int chosen = 0;
  Likelihood best = IS_VALUE;
  for (int i = 1; i < argc; i++) {
    const Likelihood likelihood = Judge(argv, i);
    const bool continues_list = i > 1 && (isdigit((unsigned char)argv[i][0]) || EndsWith(argv[i - 1], ","));
    REQUIRE(likelihood != IS_FILE || best != IS_FILE, comm, NULL,
            "'%.200s' and '%.200s' are both without an option; %s", argv[chosen], argv[i],
            continues_list || isdigit((unsigned char)argv[chosen][0])
                ? "write a list with commas and no spaces, as in -mesh_cells 400,100,1"
                : "a run takes one problem file, and a value with spaces needs quotes");
    if (likelihood <= best) continue;
    best = likelihood;
    chosen = i;
  }
  *file = chosen > 0 ? argv[chosen] : NULL;
  /* Left as the value of -snes_monitor or -log_view, the file would be overwritten. */
  if (chosen > 1 && LooksLikeOption(argv[chosen - 1])) PetscCall(PetscOptionsSetValue(NULL, argv[chosen - 1], NULL));
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadFlag(MPI_Comm comm, const char *name, bool *flag)
{
  const char *value;
  PetscCall(RawOptionTake(name, &value, flag));
  REQUIRE(!value || WordToFlag(value, flag), comm, NULL, "option -%s: it takes no value, or true or false, not '%.60s'",
          name, value);
  return PETSC_SUCCESS;
}

/* Leaves `number` as it is if the option is not there. */
static PetscErrorCode ReadPositive(MPI_Comm comm, const char *name, double *number)
{
  const char *value;
  bool found;
  PetscCall(RawOptionTake(name, &value, &found));
  if (!found) return PETSC_SUCCESS;
  REQUIRE(value, comm, NULL, "option -%s: it needs a value", name);
  REQUIRE(NumberParse(value, number) && ValueRangeHolds(RANGE_POSITIVE, *number), comm, NULL,
          "option -%s: it must be a number more than 0, not '%.60s'", name, value);
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadStopFile(MPI_Comm comm, const char **path)
{
  bool found;
  PetscCall(RawOptionTake("stop_file", path, &found));
  REQUIRE(!found || *path, comm, NULL, "option -stop_file: it needs a path");
  return PETSC_SUCCESS;
}

/* An option that sets a key would change the problems whose answers are known. */
static PetscErrorCode RefuseOtherOptions(MPI_Comm comm)
{
  Arena arena = {0};
  RawOption *options;
  int count = 0, index = 0;
  PetscErrorCode error = RawOptionsUnused(&arena, &options, &count);
  while (!error && index < count && IsPetscOption(options[index].name)) index++;
  if (!error && index < count)
    error = Refuse(comm, NULL, "-check_install takes no option -%.200s", options[index].name);
  ArenaRelease(&arena);
  return error;
}

static PetscErrorCode ReadCheck(MPI_Comm comm, CommandLine *command_line)
{
  const char *directory, *output;
  bool found;
  PetscCall(RawOptionTake("check_install", &directory, &found));
  if (!found) return PETSC_SUCCESS;
  REQUIRE(!command_line->problem_file, comm, NULL,
          "-check_install takes no problem file, such as '%.200s'; its directory comes right after it",
          command_line->problem_file);
  PetscCall(RawOptionTake("output_directory", &output, &found));
  command_line->check_in = directory ? directory : output ? output : ".";
  return RefuseOtherOptions(comm);
}

PetscErrorCode CommandLineRead(MPI_Comm comm, int argc, char **argv, CommandLine *command_line)
{
  *command_line = (CommandLine){0};
  double ranks = 0;
  PetscCall(FindProblemFile(comm, argc, argv, &command_line->problem_file));
  PetscCall(ReadFlag(comm, "dry_run", &command_line->dry_run));
  PetscCall(ReadFlag(comm, "resume", &command_line->resume));
  PetscCall(ReadFlag(comm, "overwrite", &command_line->overwrite));
  PetscCall(ReadPositive(comm, "wall_limit", &command_line->wall_limit));
  PetscCall(ReadPositive(comm, "dry_run_ranks", &ranks));
  REQUIRE(ranks == round(ranks) && ranks <= LIMIT_INTEGER, comm, "option -dry_run_ranks",
          "it must be a whole number up to %d, not %g", LIMIT_INTEGER, ranks);
  REQUIRE(!command_line->resume || !command_line->overwrite, comm, NULL, "give -resume or -overwrite, not both");
  command_line->dry_run_ranks = (PetscInt)ranks;
  command_line->dry_run = command_line->dry_run || ranks > 0;
  PetscCall(ReadStopFile(comm, &command_line->stop_file));
  return ReadCheck(comm, command_line);
}
