/* What no single key can settle: checks across keys, and the defaults that depend on other keys. */
#include "demag/demag.h"
#include "problem/load.h"
#include "problem/mfm_spec.h"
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

void InitialComplete(const Problem *problem, InitialSpec *initial)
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

static PetscErrorCode CompleteInterface(const Problem *problem, const WordTable *regions, InterfaceSpec *spec)
{
  Arena *arena = &problem->store->arena;
  spec->sets_A = Given(problem, &spec->A);
  for (int side = 0; side < 2; side++) {
    spec->regions[side] = WordTableFind(regions, spec->between[side]) + 1;
    if (spec->regions[side] > 0) continue;
    Suggestion suggestion = {.word = spec->between[side]};
    for (int k = 0; k < problem->region_count; k++) SuggestionOffer(&suggestion, problem->regions[k].name);
    return Refuse(problem->comm, ProblemOrigin(problem, (const void *)spec->between), "there is no region '%s'%s",
                  spec->between[side], SuggestionText(&suggestion, arena, "", "; name one in `regions`"));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode CompleteInterfaces(const Problem *problem)
{
  if (problem->interface_count == 0) return PETSC_SUCCESS;
  Arena *arena = &problem->store->arena;
  WordTable regions = WordTableCreate(arena, problem->region_count);
  WordTable pairs = WordTableCreate(arena, problem->interface_count);
  for (int k = 0; k < problem->region_count; k++) WordTableAdd(&regions, problem->regions[k].name);
  for (InterfaceSpec *spec = problem->interfaces; spec < problem->interfaces + problem->interface_count; spec++) {
    PetscCall(CompleteInterface(problem, &regions, spec));
    const int *sides = spec->regions;
    const char *pair = ArenaFormat(arena, "%d %d", PetscMin(sides[0], sides[1]), PetscMax(sides[0], sides[1]));
    REQUIRE(WordTableFind(&pairs, pair) < 0, problem->comm, spec->origin,
            "an earlier entry is between '%s' and '%s' too", spec->between[0], spec->between[1]);
    WordTableAdd(&pairs, pair);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode CheckEdges(const Problem *problem)
{
  enum { MOST_EDGE_SAMPLES = 64, MOST_IMAGES = 1000 };
  const MeshSpec *mesh = &problem->mesh;
  const WireEndsSpec *ends = &problem->remove_end_charges;
  REQUIRE_OF(problem, &mesh->edge_samples, mesh->edge_samples <= MOST_EDGE_SAMPLES, "it must be at most %d",
             MOST_EDGE_SAMPLES);
  if (mesh->edge_samples > 1 && !mesh->shape.formula) {
    StoreWarn(problem->store, ProblemOrigin(problem, &mesh->edge_samples),
              "this has no effect, because it needs a `shape` that is a formula");
  }
  for (int axis = 0; axis < 3; axis++) {
    const PetscInt images = mesh->periodic_images[axis];
    REQUIRE_OF(problem, mesh->periodic_images, images <= MOST_IMAGES, "each must be at most %d", MOST_IMAGES);
    REQUIRE_OF(problem, mesh->periodic_images, !images || mesh->periodic[axis], "the mesh is not periodic along %c",
               "xyz"[axis]);
    REQUIRE_OF(problem, mesh->periodic_images, !images || problem->demag_method != DEMAG_METHOD_SPLIT,
               "the demag_method split sums all images");
  }
  REQUIRE(!ends->given || problem->demag, problem->comm, ends->origin, "there are no charges without demag");
  REQUIRE(!ends->given || !mesh->periodic[ends->axis], problem->comm, ends->origin,
          "the mesh is periodic along %c, so it has no ends", "xyz"[ends->axis]);
  return PETSC_SUCCESS;
}

/* A default that changes the sample counts as given, so that a stage which is added on resuming cannot bring it in. */
static void CompleteGrains(Problem *problem)
{
  GrainsSpec *grains = &problem->grains;
  if (!Given(problem, &grains->seed)) grains->seed = problem->seed;
  Mark *mark = StoreFindMark(problem->store, &grains->endless);
  if (mark->given) return;
  for (int k = 0; k < problem->stage_count; k++) grains->endless = grains->endless || StageFeature(&problem->stages[k]);
  mark->given = grains->endless;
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
  return MfmComplete(problem, output);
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
  if (problem->mesh.given) PetscCall(CheckEdges(problem));
  PetscCall(CompleteInterfaces(problem));
  CompleteGrains(problem);
  InitialComplete(problem, &problem->initial);
  for (int i = 0; i < problem->region_count; i++) InitialComplete(problem, &problem->regions[i].initial);
  for (int i = 0; i < problem->interlayer_count; i++) PetscCall(CompleteInterlayer(problem, &problem->interlayers[i]));
  for (int i = 0; i < problem->stage_count; i++) PetscCall(StageComplete(problem, &problem->stages[i]));
  if (problem->ensemble.given) PetscCall(EnsembleComplete(problem, &problem->ensemble));
  return CompleteOutput(problem, &problem->output);
}
