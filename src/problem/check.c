/* What no single key can settle: checks across keys, and the defaults that depend on other keys. */
#include "base/constants.h"
#include "demag/demag.h"
#include "problem/load.h"
#include "text/word_table.h"

/* The largest torque at which a relaxation ends by default, in A/m. Both are near 1e-9 of the exchange field. */
#define MESH_MAX_TORQUE 0.01
#define LATTICE_MAX_TORQUE 10.0

#define REQUIRE_OF(problem, member, condition, ...)                                                                    \
  REQUIRE(condition, (problem)->comm, ProblemOrigin(problem, member), __VA_ARGS__)

double ProblemUsualMaxTorque(const Problem *problem)
{
  return problem->mesh.given ? MESH_MAX_TORQUE : LATTICE_MAX_TORQUE;
}

static bool Given(const Problem *problem, const void *member)
{
  return StoreFindMark(problem->store, member)->given;
}

static const PetscInt *Cells(const Problem *problem)
{
  return problem->mesh.given ? problem->mesh.cells : problem->lattice.cells;
}

static PetscErrorCode CheckCellCount(const Problem *problem)
{
  const PetscInt *cells = Cells(problem);
  const double count = (double)cells[0] * (double)cells[1] * (double)cells[2];
  REQUIRE_OF(problem, cells, count < 0x1p53, "%g cells are too many for the memory of any machine", count);
  if (!problem->mesh.given) return PETSC_SUCCESS;
  const double *size = problem->mesh.cell_size;
  for (int axis = 0; axis < 3; axis++) {
    /* The demag tensor takes high powers of the lengths. */
    REQUIRE_OF(problem, size, size[axis] >= 1e-30 && size[axis] <= 1e30, "a cell of %g m is past all use", size[axis]);
  }
  return PETSC_SUCCESS;
}

static const char *SiteSpelling(const WordTable *sites, const char *name)
{
  const int site = name ? WordTableFind(sites, name) : -1;
  return site < 0 ? name : sites->words[site];
}

static PetscErrorCode CompleteLattice(const Problem *problem, LatticeSpec *lattice)
{
  WordTable names = WordTableCreate(&problem->store->arena, lattice->site_count);
  for (SiteSpec *site = lattice->sites; site < lattice->sites + lattice->site_count; site++) {
    WordTableAdd(&names, site->name);
    const bool custom = lattice->type == CRYSTAL_CUSTOM;
    REQUIRE(Given(problem, site->position) || !custom || lattice->site_count == 1, problem->comm, site->origin,
            "the key 'position' is missing");
    site->has_position = custom || Given(problem, site->position);
    StoreFindMark(problem->store, site->position)->shown = site->has_position;
  }
  for (int i = 0; i < lattice->bond_count; i++) {
    BondSpec *bond = &lattice->bonds[i];
    REQUIRE(bond->shell > 0 || (bond->from && bond->to), problem->comm, bond->origin, "the key '%s' is missing",
            bond->from ? "to" : "from");
    bond->from = SiteSpelling(&names, bond->from);
    bond->to = SiteSpelling(&names, bond->to);
  }
  return PETSC_SUCCESS;
}

static void CompleteInitial(const Problem *problem, InitialSpec *initial)
{
  const bool has_core = initial->texture == TEXTURE_VORTEX || initial->texture == TEXTURE_SKYRMION;
  initial->has_centre = Given(problem, initial->centre);
  if (!Given(problem, &initial->kind))
    initial->kind = initial->texture == TEXTURE_SKYRMION ? TEXTURE_NEEL : TEXTURE_BLOCH;
  double *axis = initial->axis;
  if (!Given(problem, axis)) axis[has_core ? 2 : 0] = 1;
  const double largest = fmax(fabs(axis[0]), fmax(fabs(axis[1]), fabs(axis[2]))); /* the length could overflow */
  const Vec3 unit = Unit((Vec3){axis[0] / largest, axis[1] / largest, axis[2] / largest});
  for (int c = 0; c < 3; c++) axis[c] = Component(unit, c);
}

static PetscErrorCode CompleteInterlayer(const Problem *problem, InterlayerSpec *interlayer)
{
  const PetscInt *layers = interlayer->layers, count = problem->mesh.cells[2];
  interlayer->has_layers = Given(problem, layers);
  if (!interlayer->has_layers) return PETSC_SUCCESS;
  REQUIRE_OF(problem, layers, layers[0] != layers[1], "the two layers must differ");
  REQUIRE_OF(problem, layers, layers[0] < count && layers[1] < count,
             "the mesh has only the layers 0 to %" PetscInt_FMT, count - 1);
  return PETSC_SUCCESS;
}

static PetscErrorCode CompleteTorques(const Problem *problem, StageSpec *stage)
{
  const double height = (double)problem->mesh.cells[2] * problem->mesh.cell_size[2];
  SpinOrbitSpec *spin_orbit = &stage->spin_orbit;
  if (!Given(problem, &stage->slonczewski.thickness)) stage->slonczewski.thickness = height;
  if (!Given(problem, &spin_orbit->thickness)) spin_orbit->thickness = height;
  if (!spin_orbit->given) return PETSC_SUCCESS;
  REQUIRE(spin_orbit->damping_like.given || spin_orbit->field_like.given, problem->comm, spin_orbit->origin,
          "the key 'damping_like' is missing (or 'field_like')");
  const ScalarValue *across = &spin_orbit->current_density.component[2];
  REQUIRE(across->number == 0 && !across->formula, problem->comm, across->origin,
          "the current must lie in the plane: its z component must be 0");
  return PETSC_SUCCESS;
}

static PetscErrorCode CompleteRun(const Problem *problem, StageSpec *stage)
{
  const void *const adaptive_keys[] = {&stage->tolerance, &stage->max_dt};
  for (int i = 0; i < 2 && stage->dt > 0; i++) {
    if (!Given(problem, adaptive_keys[i])) {
      StoreFindMark(problem->store, adaptive_keys[i])->shown = false;
    } else {
      StoreWarn(problem->store, ProblemOrigin(problem, adaptive_keys[i]),
                "this has no effect, because dt fixes the step; set dt to null for an adaptive step");
    }
  }
  if (stage->method == RUN_AUTO && stage->dt > 0) stage->method = RUN_SPHERICAL_MIDPOINT;

  const bool has_start = Given(problem, &stage->average_after);
  stage->has_average = has_start || stage->sweep == SWEEP_TEMPERATURE;
  if (stage->has_average && !has_start) stage->average_after = stage->duration / 2;
  StoreFindMark(problem->store, &stage->average_after)->shown = stage->has_average;
  REQUIRE_OF(problem, &stage->average_after, stage->average_after < stage->duration,
             "it must be less than the duration, %g s, or nothing is averaged", stage->duration);
  REQUIRE_OF(problem, &stage->structure_factor.every, stage->structure_factor.every <= stage->duration,
             "it must be at most the duration, %g s", stage->duration);
  return CompleteTorques(problem, stage);
}

static void CompleteSweptField(const Problem *problem, double B[3], double H[3])
{
  const bool in_tesla = Given(problem, B);
  for (int c = 0; c < 3; c++) {
    if (in_tesla) {
      H[c] = B[c] / MU0;
    } else {
      B[c] = H[c] * MU0;
    }
  }
}

static PetscErrorCode CompleteSweep(const Problem *problem, StageSpec *stage)
{
  stage->sweep = Given(problem, &stage->temperature_from) ? SWEEP_TEMPERATURE : SWEEP_FIELD;
  stage->sweep_in_tesla = Given(problem, stage->B_from);
  CompleteSweptField(problem, stage->B_from, stage->H_from);
  CompleteSweptField(problem, stage->B_to, stage->H_to);
  REQUIRE_OF(problem, &stage->snapshot_every, stage->snapshot_every == round(stage->snapshot_every),
             "in a sweep it counts points, so it must be a whole number, not %g", stage->snapshot_every);
  return PETSC_SUCCESS;
}

static PetscErrorCode CompleteStage(const Problem *problem, StageSpec *stage)
{
  REQUIRE_OF(
      problem, (const void *)&stage->name, !strpbrk(stage->name, "/\\") && *stage->name != '.',
      "the name starts the names of files in the output directory, so it cannot hold / or \\, or start with a dot");
  REQUIRE_OF(problem, (const void *)&stage->name, problem->output.format != SNAPSHOT_HDF5 || !strchr(stage->name, ':'),
             "with output.format hdf5 the name cannot hold a colon, which ends a file's name in XDMF");
  if (!Given(problem, &stage->max_torque)) stage->max_torque = ProblemUsualMaxTorque(problem);
  if (stage->type == STAGE_SWEEP) PetscCall(CompleteSweep(problem, stage));
  if (stage->type == STAGE_RUN || stage->sweep == SWEEP_TEMPERATURE) PetscCall(CompleteRun(problem, stage));
  return PETSC_SUCCESS;
}

static PetscErrorCode CompleteOutput(const Problem *problem, OutputSpec *output)
{
  if (!output->directory) {
    const char *slash = strrchr(problem->path, '/'), *name = slash ? slash + 1 : problem->path;
    const char *dot = strrchr(name, '.');
    const size_t stem_length = dot && dot > name ? (size_t)(dot - name) : strlen(name);
    output->directory = ArenaFormat(&problem->store->arena, "%.*s.out", (int)stem_length, name);
  }
  PngSpec *png = &output->png;
  const PetscInt count = Cells(problem)[png->axis];
  if (!Given(problem, &png->index)) png->index = count / 2;
  REQUIRE_OF(problem, &png->index, png->index < count, "there are only the slices 0 to %" PetscInt_FMT " along %c",
             count - 1, "xyz"[png->axis]);
  return PETSC_SUCCESS;
}

PetscErrorCode ProblemComplete(Problem *problem)
{
  PetscCall(CheckCellCount(problem));
  if (problem->lattice.given) PetscCall(CompleteLattice(problem, &problem->lattice));
  if (!Given(problem, &problem->demag)) problem->demag = problem->mesh.given;
  REQUIRE_OF(problem, &problem->demag_accuracy,
             problem->demag_accuracy >= DEMAG_ACCURACY_FINEST && problem->demag_accuracy <= DEMAG_ACCURACY_COARSEST,
             "must be from %g to %g, not %g; for round-off, give demag_method: whole", DEMAG_ACCURACY_FINEST,
             DEMAG_ACCURACY_COARSEST, problem->demag_accuracy);
  if (!Given(problem, &problem->grains.seed)) problem->grains.seed = problem->seed;
  CompleteInitial(problem, &problem->initial);
  for (int i = 0; i < problem->region_count; i++) CompleteInitial(problem, &problem->regions[i].initial);
  for (int i = 0; i < problem->interlayer_count; i++) PetscCall(CompleteInterlayer(problem, &problem->interlayers[i]));
  for (int i = 0; i < problem->stage_count; i++) PetscCall(CompleteStage(problem, &problem->stages[i]));
  return CompleteOutput(problem, &problem->output);
}
