/* Loads a problem as the program does, and prints it as JSON; or prints the failure and exits with status 2. */
#include "problem/option_checks.h"
#include "problem/reader.h"
#include "program/command_line.h"
#include "stages/table.h"

static PetscErrorCode Describe(int argc, char **argv, Problem **problem)
{
  CommandLine line;
  PetscCall(CommandLineRead(PETSC_COMM_WORLD, argc, argv, &line));
  PetscCheck(line.problem_file, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "no problem file");
  const ProblemSource source = {
      .comm = PETSC_COMM_WORLD, .tables = AllRules(), .path = line.problem_file, .argc = argc, .argv = argv};
  PetscCall(ProblemLoad(&source, problem));
  PetscCall(OptionsCheckSpelling(*problem));
  int rank;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  if (rank > 0) return PETSC_SUCCESS;
  printf("{\"resume\": %d, \"overwrite\": %d, \"dry_run\": %d, \"dry_run_ranks\": %d, \"wall_limit\": %g, \"problem\": "
         "%s}\n",
         line.resume, line.overwrite, line.dry_run, (int)line.dry_run_ranks, line.wall_limit, ProblemJson(*problem));
  return PETSC_SUCCESS;
}

int main(int argc, char **argv)
{
  Problem *problem = NULL;
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(ErrorCaptureBegin());
  const PetscErrorCode error = Describe(argc, argv, &problem);
  PetscCall(ErrorCaptureEnd());
  if (error) PetscCall(PetscFPrintf(PETSC_COMM_WORLD, stderr, "%s\n", ErrorMessage()));
  PetscCall(ProblemDestroy(&problem));
  PetscCall(PetscFinalize());
  return !error ? 0 : error == PETSC_ERR_USER_INPUT ? 2 : 1;
}
