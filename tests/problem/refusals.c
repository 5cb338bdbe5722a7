/* Bad problems: each gets a message with its place and its cause, on every rank. */
#include "samples.h"
#include "support/check.h"
#include "text/arena.h"

static PetscErrorCode LoadAndCheck(const char *text, const char *options)
{
  Problem *problem;
  PetscCall(LoadSample(text, options, &problem));
  const PetscErrorCode error = OptionsCheckSpelling(problem);
  PetscCall(ProblemDestroy(&problem));
  return error;
}

/* What is replaced, by what, and a part of the message. */
typedef const char *const Edit[3];

static Edit mesh_edits[] = {
    {"alpha: 0.02", "alhpa: 0.02", "p.yaml:8: material.alhpa: unknown key 'alhpa'; did you mean alpha?"},
    {"alpha: 0.02", "ms: 1", "p.yaml:8: material.ms: the key is repeated"},
    {"alpha: 0.02", "alpha: 0,02", "p.yaml:8: material.02: unknown key '02'; if it follows a decimal comma"},
    {"alpha: 0.02", "alpha:0.02", "p.yaml:8"},
    {"dt: 1e-12", "dt: 1,5e-12", "p.yaml:21: stages.switch.dt: cannot read '1,5e-12': a comma"},
    {"1.0e-9]", "1,0e-9]", "p.yaml:4: mesh.cell_size: it must have 3 numbers, not 4; a decimal comma"},
    {"\"1e-3*sin(t/T)*atan2(y, x)\"", "atan2(y, x)", "a formula with a comma needs quotes"},
    {"mesh:", "```yaml\nmesh:", "remove the lines of ```"},
    {"  periodic", "\tperiodic", "p.yaml:6: the line is indented with a tab"},
    {"< R^2", "= R^2", "p.yaml:7: mesh.shape: cannot read 'x^2 + y^2 = R^2': '='"},
    {"x^2 + y^2 < R^2", "!(x) + y", "p.yaml:7: YAML takes '!(x"},
    {"Ms: 8e5", "Ms: .nan", "material.Ms: cannot read '.nan': .nan is not a finite number"},
    {"Ms: 8e5", "Ms: 1/0", "material.Ms: 1/0 is not a finite number"},
    {"Ms: 8e5", "Ms: -8e5", "p.yaml:8: material.Ms: it must be 0 or more, but -8e5 is negative"},
    {"Ms: 8e5", "Ms: 8e5, strain: [0, 0, 0]", "material.strain: it must be a list of 6 values"},
    {"Ms: 8e5", "Ms: {file: absent.ovf}", "p.yaml:8: material.Ms.file: cannot read in/absent.ovf: No such file"},
    {"Ms: 8e5", "Ms: {file: /dev/null}", "not a regular file"},
    {"Ms: 8e5, ", "", "p.yaml:8: material: the key 'Ms' is missing"},
    {"Ku_axis: z", "Ku_axis: [0, 0, 0]", "material.Ku_axis: the zero vector"},
    {"40, 3]", "40.5, 3]", "mesh.cells: it must be a whole number"},
    {"40, 3]", "4294967336, 3]", "mesh.cells: 4294967336 is past the limit"},
    {"40, 3]", "1e9, 1e9]", "mesh.cells: 4e+19 cells are too many"},
    {"40, 3]", "0, 3]", "mesh.cells: it must be more than 0"},
    {"40, 3]", "40, 3", "p.yaml:4: not valid YAML"},
    {"dx: R/20", "dx: T", "constants.dx: 'T' depends on time"},
    {"dx: R/20", "x: 1", "constants.x: x already has a meaning"},
    {"layers: [0, 2]", "layers: [0, 3]", "interlayer.1.layers: the mesh has only the layers 0 to 2"},
    {"polarity: -1", "period: 1e-8", "initial.period: the key does not apply to a skyrmion, only to a helix"},
    {"type: relax,", "type: relax, dt: 1,", "stages.relax_1.dt: the key does not apply to a relax stage"},
    {"type: relax,", "type: relax, B: [0, 0, 1],", "stages.relax_1.B: give B or H, not both"},
    {"type: relax,", "type: rleax,", "did you mean relax?"},
    {"    duration: T\n", "", "p.yaml:18: stages.switch: the key 'duration' is missing"},
    {"dt: 1e-12", "dt:", "stages.switch.dt: it has no value"},
    {"name: switch", "name: ../up", "cannot hold / or \\"},
    {"name: switch", "name: \"a\\tb\"", "control character"},
    {"name: switch", "name: caf\xE9", "p.yaml:18: 'caf\uFFFD' is not UTF-8"},
    {"name: switch", "name: LOOP", "p.yaml:28: stages.loop: the name 'loop' is repeated"},
    {"[0, 1e11, 0]", "[0, 0, 1e11]", "must lie in the plane"},
    {"snapshot_every: 5", "snapshot_every: 1e-9", "it counts points"},
    {"e_total", "H_dmi", "output.fields: it must be m, H_eff"},
    {"axis: y", "index: 3", "output.png.index: there are only the slices 0 to 2"},
    {"snes_atol", "sens_atol", "petsc.sens_atol: unknown PETSc option 'sens_atol'; did you mean snes_atol?"},
    {"checkpoint:", "---\ncheckpoint:", "p.yaml:31: a second YAML document"},
    {"checkpoint: {every: 60}", "lattice: {}", "give mesh or lattice, not both"},
    {"&hard {", "&hard {<<: *hard, ", "no complete anchor"},
};

static Edit lattice_edits[] = {
    {"initial: random", "material: {Ms: 1e6}", "p.yaml:11: material.Ms: the key does not apply to a lattice"},
    {"  type: hcp\n", "", "lattice: the key 'type' is missing (or 'vectors')"},
    {"shell: 1,", "shell: 1, D: [1, 0, 0],", "lattice.bonds.1.D: the key does not apply to a bond with a shell"},
    {"from: co, ", "", "p.yaml:10: lattice.bonds.2: the key 'from' is missing"},
    {"moment: 1.7", "moment: 0", "lattice.sites.Co.moment: it must be more than 0"},
    {"steps: 9", "steps: 9, B_from: [0, 0, 1]", "does not apply to a temperature sweep"},
};

static const char *const bad_options[][2] = {
    {"-material_alpah 1", "unknown option -material_alpah; did you mean -material_alpha?"},
    {"-stage_swich_dt 1", "did you mean -stage_switch_dt?"},
    {"-dt 1", "did you mean -stage_switch_dt?"},
    {"-resmue", "did you mean -resume?"},
    {"-log_veiw", "did you mean -log_view?"},
    {"-seed=3", "write a space, not ="},
    {"-constants_Rr 1", "option -constants_Rr: the file has no constant Rr"},
    {"-material_alpha", "option -material_alpha: it needs a value"},
    {"-material_alpha nan", "option -material_alpha: cannot read 'nan'"},
    {"-material_alpha 0,1", "decimal comma"},
    {"-mesh_cells 4,4,1,1", "option -mesh_cells: it must have 3 numbers, not 4"},
    {"-stage_switch_B 0,0,1 -stage_switch_H 0,0,1", "not both"},
    {"-stage_relax_1_dt 1e-12", "option -stage_relax_1_dt: the key does not apply"},
    {"-stage_switch_name /tmp/x", "option -stage_switch_name: the name starts the names of files"},
};

static PetscErrorCode TestEdits(Arena *arena, const char *sample, Edit *edits, size_t count)
{
  for (size_t i = 0; i < count; i++) {
    const char *at = strstr(sample, edits[i][0]);
    CHECK(at);
    const char *text =
        ArenaFormat(arena, "%.*s%s%s", (int)(at - sample), sample, edits[i][1], at + strlen(edits[i][0]));
    CHECK_FAILS(LoadAndCheck(text, ""), PETSC_ERR_USER_INPUT, edits[i][2]);
  }
  return PETSC_SUCCESS;
}

static const char *Repeated(Arena *arena, const char *start, const char *piece, int count)
{
  Text text = TextCreate(arena);
  TextAppend(&text, "%s", start);
  for (int i = 0; i < count; i++) TextAppend(&text, "%s", piece);
  return text.string;
}

static PetscErrorCode TestLimits(Arena *arena)
{
  Text bomb = TextCreate(arena);
  TextAppend(&bomb, "a0: &a0 [1, 1]\n");
  for (int i = 1; i < 25; i++) TextAppend(&bomb, "a%d: &a%d [*a%d, *a%d, *a%d]\n", i, i, i - 1, i - 1, i - 1);
  const char *const cases[][2] = {
      {"", "the file is empty"},
      {"just words", "not a problem file"},
      {bomb.string, "more values than the limit"},
      {Repeated(arena, "mesh: ", "[", 100000), "nest deeper than the limit"},
      {Repeated(arena, "a: &a 1\nb:\n", "- *a\n", 10001), "more aliases than the limit"},
      {Repeated(arena, "constants:\n  a: 1", "+1", 5000), "longer than the limit"},
      {Repeated(arena, "constants:\n  a: ", "(", 201), "nest past the limit"},
  };
  for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
    CHECK_FAILS(LoadAndCheck(cases[i][0], ""), PETSC_ERR_USER_INPUT, cases[i][1]);
  }
  Problem *problem;
  CHECK_FAILS(ParseProblem(PETSC_COMM_WORLD, "/dev/zero", NULL, 0, &problem), PETSC_ERR_USER_INPUT,
              "larger than the limit");
  CHECK_FAILS(ParseProblem(PETSC_COMM_WORLD, "absent.yaml", NULL, 0, &problem), PETSC_ERR_USER_INPUT,
              "absent.yaml: cannot read");
  return PETSC_SUCCESS;
}

static PetscErrorCode Test(void)
{
  Arena arena = {0};
  PetscCall(TestEdits(&arena, mesh_sample, mesh_edits, sizeof mesh_edits / sizeof *mesh_edits));
  PetscCall(TestEdits(&arena, lattice_sample, lattice_edits, sizeof lattice_edits / sizeof *lattice_edits));
  for (size_t i = 0; i < sizeof bad_options / sizeof *bad_options; i++) {
    CHECK_FAILS(LoadAndCheck(mesh_sample, bad_options[i][0]), PETSC_ERR_USER_INPUT, bad_options[i][1]);
  }
  PetscCall(TestLimits(&arena));
  ArenaRelease(&arena);
  return PETSC_SUCCESS;
}

int main(int argc, char **argv)
{
  return RunTest(argc, argv, Test);
}
