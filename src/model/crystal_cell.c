/* Expands a named lattice, and checks the vectors and the sites. */
#include "model/crystal_cell.h"

#include "model/crystal_pairs.h"
#include "text/words.h"

/* Of a cell's volume over that of a box with the same edges, and of a distance in fractions of the vectors. */
static const double NEGLIGIBLE = 1e-6;

typedef struct {
  const char *name;
  int dimensions;
  bool hexagonal; /* the first two vectors are 60 degrees apart */
  int site_count;
  Vec3 positions[4];
} NamedLattice;

static const NamedLattice NAMED_LATTICES[] = {
    [CRYSTAL_CUSTOM] = {"custom", 3, false, 1, {{0, 0, 0}}},
    [CRYSTAL_CHAIN] = {"chain", 1, false, 1, {{0, 0, 0}}},
    [CRYSTAL_SQUARE] = {"square", 2, false, 1, {{0, 0, 0}}},
    [CRYSTAL_TRIANGULAR] = {"triangular", 2, true, 1, {{0, 0, 0}}},
    [CRYSTAL_HONEYCOMB] = {"honeycomb", 2, true, 2, {{0, 0, 0}, {1.0 / 3, 1.0 / 3, 0}}},
    [CRYSTAL_KAGOME] = {"kagome", 2, true, 3, {{0, 0, 0}, {0.5, 0, 0}, {0, 0.5, 0}}},
    [CRYSTAL_SC] = {"sc", 3, false, 1, {{0, 0, 0}}},
    [CRYSTAL_BCC] = {"bcc", 3, false, 2, {{0, 0, 0}, {0.5, 0.5, 0.5}}},
    [CRYSTAL_FCC] = {"fcc", 3, false, 4, {{0, 0, 0}, {0, 0.5, 0.5}, {0.5, 0, 0.5}, {0.5, 0.5, 0}}},
    [CRYSTAL_HCP] = {"hcp", 3, true, 2, {{0, 0, 0}, {1.0 / 3, 1.0 / 3, 0.5}}},
};

static void SetNamedVectors(const LatticeSpec *spec, UnitCell *cell)
{
  const NamedLattice *named = &NAMED_LATTICES[spec->type];
  const double a = spec->constant;
  cell->vectors[0] = (Vec3){a, 0, 0};
  cell->vectors[1] = named->hexagonal ? (Vec3){a / 2, a * sqrt(3) / 2, 0} : (Vec3){0, a, 0};
  cell->vectors[2] = (Vec3){0, 0, spec->type == CRYSTAL_HCP ? a * spec->c_over_a : a};
  for (int axis = 0; axis < 3; axis++) cell->repeats[axis] = axis < named->dimensions;
}

static PetscErrorCode SetCustomVectors(const Problem *problem, UnitCell *cell)
{
  const LatticeSpec *spec = &problem->lattice;
  const char *origin = ProblemOrigin(problem, spec->vectors);
  Vec3 units[3];
  for (int axis = 0; axis < 3; axis++) {
    cell->vectors[axis] = Vec3FromArray(spec->vectors[axis]);
    cell->repeats[axis] = spec->periodic[axis] || spec->cells[axis] > 1;
    units[axis] = Unit(cell->vectors[axis]);
    PetscCheck(Length(units[axis]) > 0, problem->comm, PETSC_ERR_USER_INPUT,
               "%s: the vectors are degenerate: vector %d is zero; a chain or a layer needs all three too", origin,
               axis + 1);
  }
  for (int axis = 0; axis < 3; axis++) {
    const int next = (axis + 1) % 3;
    PetscCheck(Length(Cross(units[axis], units[next])) > NEGLIGIBLE, problem->comm, PETSC_ERR_USER_INPUT,
               "%s: the vectors are degenerate: vectors %d and %d are parallel", origin, PetscMin(axis, next) + 1,
               PetscMax(axis, next) + 1);
  }
  PetscCheck(fabs(Dot(units[0], Cross(units[1], units[2]))) > NEGLIGIBLE, problem->comm, PETSC_ERR_USER_INPUT,
             "%s: the vectors are degenerate: all three lie in one plane", origin);
  return PETSC_SUCCESS;
}

/* One entry fills every place of the named lattice, as NAME_1, NAME_2 and so on. Its position moves them all. */
static void CopySite(const NamedLattice *named, const SiteSpec *site, UnitCell *cell)
{
  const Vec3 shift = site->has_position ? Vec3FromArray(site->position) : (Vec3){0, 0, 0};
  for (int k = 0; k < cell->site_count; k++) {
    cell->specs[k] = site;
    cell->positions[k] = Plus(named->positions[k], shift);
    WordTableAdd(&cell->names, ArenaFormat(&cell->arena, "%s_%d", site->name, k + 1));
  }
}

static PetscErrorCode SetSites(const Problem *problem, UnitCell *cell)
{
  const LatticeSpec *spec = &problem->lattice;
  const NamedLattice *named = &NAMED_LATTICES[spec->type];
  PetscCheck(named->site_count == 1 || spec->site_count == 1 || spec->site_count == named->site_count, problem->comm,
             PETSC_ERR_USER_INPUT,
             "%s: a %s cell has %d sites, but %d are listed; list %d, or one for them all, or give `vectors`",
             spec->origin, named->name, named->site_count, spec->site_count, named->site_count);
  const int count = PetscMax(spec->site_count, named->site_count);
  PetscCall(PetscCalloc2(count, &cell->positions, count, &cell->specs));
  cell->names = WordTableCreate(&cell->arena, count);
  cell->site_count = count;
  if (spec->site_count < count) {
    CopySite(named, spec->sites, cell);
    return PETSC_SUCCESS;
  }

  for (int k = 0; k < count; k++) {
    const SiteSpec *site = cell->specs[k] = &spec->sites[k];
    PetscCheck(site->has_position || k < named->site_count, problem->comm, PETSC_ERR_USER_INPUT,
               "%s: site '%s' needs a position", site->origin, site->name);
    cell->positions[k] = site->has_position ? Vec3FromArray(site->position) : named->positions[k];
    WordTableAdd(&cell->names, site->name);
  }
  return PETSC_SUCCESS;
}

typedef struct {
  MPI_Comm comm;
  const UnitCell *cell;
} SiteCheck;

static PetscErrorCode CheckApart(void *context, int site, int earlier)
{
  const SiteCheck *check = context;
  const UnitCell *cell = check->cell;
  const Vec3 step = Minus(cell->positions[site], cell->positions[earlier]);
  const Vec3 folded = {remainder(step.x, 1), remainder(step.y, 1), remainder(step.z, 1)};
  PetscCheck(earlier >= site || Length(folded) > NEGLIGIBLE, check->comm, PETSC_ERR_USER_INPUT,
             "%s: site '%s' coincides with site '%s'%s", cell->specs[site]->origin, cell->names.words[site],
             cell->names.words[earlier],
             Length(step) > NEGLIGIBLE ? " of another cell" : "; positions are in fractions of the vectors");
  return PETSC_SUCCESS;
}

PetscErrorCode UnitCellCreate(const Problem *problem, UnitCell *cell)
{
  *cell = (UnitCell){0};
  if (problem->lattice.type == CRYSTAL_CUSTOM) {
    PetscCall(SetCustomVectors(problem, cell));
  } else {
    SetNamedVectors(&problem->lattice, cell);
  }
  PetscCall(SetSites(problem, cell));
  const double reach[3] = {NEGLIGIBLE, NEGLIGIBLE, NEGLIGIBLE};
  return VisitNearPairs(cell->positions, cell->site_count, reach, CheckApart, &(SiteCheck){problem->comm, cell});
}

PetscErrorCode UnitCellDestroy(UnitCell *cell)
{
  ArenaRelease(&cell->arena);
  PetscCall(PetscFree2(cell->positions, cell->specs));
  cell->site_count = 0;
  return PETSC_SUCCESS;
}

Vec3 UnitCellSeparation(const UnitCell *cell, int from, int to, const PetscInt offset[3])
{
  const Vec3 in_cell = Minus(cell->positions[to], cell->positions[from]);
  Vec3 separation = {0, 0, 0};
  for (int axis = 0; axis < 3; axis++) {
    separation = PlusScaled(separation, Component(in_cell, axis) + (double)offset[axis], cell->vectors[axis]);
  }
  return separation;
}

SiteRange UnitCellFindSites(const UnitCell *cell, const char *name)
{
  const bool one_entry = cell->specs[0] == cell->specs[cell->site_count - 1];
  if (!name || (one_entry && SameWord(name, cell->specs[0]->name))) return (SiteRange){0, cell->site_count};
  const int site = WordTableFind(&cell->names, name);
  return site < 0 ? (SiteRange){0, 0} : (SiteRange){site, site + 1};
}
