/* Which changes to a problem a resumed run accepts. */
#include <stdlib.h>
#include <unistd.h>

#include "samples.h"
#include "support/check.h"
#include "text/arena.h"

static PetscErrorCode ListingOf(Arena *arena, const char *text, const char *options, char **listing)
{
  Problem *problem;
  PetscCall(LoadSample(text, options, &problem));
  *listing = ArenaFormat(arena, "%s", ProblemListing(problem));
  return ProblemDestroy(&problem);
}

static PetscErrorCode Resume(const char *stored, int stage, const char *text, const char *options)
{
  Problem *problem;
  PetscCall(LoadSample(text, options, &problem));
  const PetscErrorCode error = ProblemCheckResume(problem, stored, stage);
  PetscCall(ProblemDestroy(&problem));
  return error;
}

static PetscErrorCode TestChanges(Arena *arena)
{
  static const struct {
    int stage;
    const char *options, *refusal;
  } cases[] = {
      {1, "", NULL},
      {0, "-stage_switch_duration 2e-9", NULL},
      {1, "-stage_switch_duration 2e-9", NULL},
      {1, "-stage_loop_steps 3", "option -stage_loop_steps is 3"},
      {2, "-checkpoint_every 1 -output_directory b -petsc_snes_atol 1 -stage_loop_max_iterations 7", NULL},
      {2, "-material_Ms 800_000.0 -mesh_shape X**2+Y**2<R**2 -material_gamma 221100", NULL},
      {1, "-stage_switch_duration 5e-10", "option -stage_switch_duration is 5e-10 but was 1e-09"},
      {2, "-stage_switch_duration 2e-9", "is 2e-09 but was 1e-09"},
      {0, "-material_alpha 0.1", "option -material_alpha is 0.1 but was 0.02"},
      {1, "-constants_T 2e-9", "with T = 2e-09"},
      {1, "-stage_switch_zhang_li null", "stages.2.zhang_li.beta is not given but was 0.05"},
      {1, "-stage_switch_material_alpha 0", "is 0 but was not given"},
      {0, "-seed 2", "option -seed is 2"},
      {0, "-output_png false", "output.png is not given"},
  };
  char *stored;
  PetscCall(ListingOf(arena, mesh_sample, "", &stored));
  for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
    if (cases[i].refusal) {
      CHECK_FAILS(Resume(stored, cases[i].stage, mesh_sample, cases[i].options), PETSC_ERR_USER_INPUT,
                  cases[i].refusal);
    } else {
      PetscCall(Resume(stored, cases[i].stage, mesh_sample, cases[i].options));
    }
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode TestAddedStages(Arena *arena)
{
  const char *longer = ArenaFormat(arena, "%s  - type: evaluate\n", lattice_sample);
  char *stored;
  PetscCall(ListingOf(arena, lattice_sample, "", &stored));
  PetscCall(Resume(stored, 2, longer, ""));
  CHECK_FAILS(Resume(stored, 0, longer, "-stage_sweep_1_duration 4e-12"), PETSC_ERR_USER_INPUT, "duration is 4e-12");
  PetscCall(ListingOf(arena, longer, "", &stored));
  CHECK_FAILS(Resume(stored, 2, lattice_sample, ""), PETSC_ERR_USER_INPUT, "stages.4.type is not given");
  return PETSC_SUCCESS;
}

/* A listing from a version that did not have the key D_interface. */
static PetscErrorCode TestNewKey(Arena *arena)
{
  char *stored;
  PetscCall(ListingOf(arena, mesh_sample, "", &stored));
  char *line = strstr(stored, "material.D_interface = ");
  CHECK(line);
  memset(line, '\n', strcspn(line, "\n"));
  PetscCall(Resume(stored, 2, mesh_sample, ""));
  PetscCall(Resume(stored, 2, mesh_sample, "-material_D_interface 0.0"));
  CHECK_FAILS(Resume(stored, 2, mesh_sample, "-material_D_interface 1e-3"), PETSC_ERR_USER_INPUT, "D_interface");
  return PETSC_SUCCESS;
}

static PetscErrorCode TestInputFile(Arena *arena)
{
  char path[] = "input_XXXXXX", *stored;
  const int file = mkstemp(path);
  CHECK(file >= 0 && write(file, "one", 3) == 3);
  PetscCall(ListingOf(arena, mesh_sample, ArenaFormat(arena, "-material_A_file %s", path), &stored));
  const char *elsewhere = ArenaFormat(arena, "-material_A_file ./%s", path);
  PetscCall(Resume(stored, 0, mesh_sample, elsewhere));
  CHECK(pwrite(file, "two", 3, 0) == 3 && close(file) == 0);
  CHECK_FAILS(Resume(stored, 0, mesh_sample, elsewhere), PETSC_ERR_USER_INPUT, "is a file of 3 bytes");
  Problem *problem;
  PetscCall(LoadSample(mesh_sample, ArenaFormat(arena, "-material_A_file %s -initial_file %s", path, path), &problem));
  const char *const *inputs = ProblemInputFiles(problem);
  CHECK(strcmp(inputs[0], path) == 0 && strcmp(inputs[1], problem->path) == 0 && !inputs[2] &&
        problem->initial.texture == TEXTURE_NONE);
  PetscCall(ProblemDestroy(&problem));
  CHECK(unlink(path) == 0);
  return PETSC_SUCCESS;
}

static PetscErrorCode Test(void)
{
  Arena arena = {0};
  PetscCall(TestChanges(&arena));
  PetscCall(TestAddedStages(&arena));
  PetscCall(TestNewKey(&arena));
  PetscCall(TestInputFile(&arena));
  ArenaRelease(&arena);
  return PetscOptionsClear(NULL);
}

int main(int argc, char **argv)
{
  return RunTest(argc, argv, Test);
}
