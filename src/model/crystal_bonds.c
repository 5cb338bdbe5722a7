/* Expands the entries of `bonds`, checks them on the infinite crystal, and then fits them to the finite lattice. */
#include "model/crystal_bonds.h"

#include <stdlib.h>

#include "model/crystal_shell.h"

/* Each bond of a cell costs a pass over the lattice in every field evaluation. */
enum { BONDS_MAX = 100000 };

Matrix MatrixTransposed(Matrix matrix)
{
  Matrix result;
  for (int k = 0; k < 9; k++) result.element[k / 3][k % 3] = matrix.element[k % 3][k / 3];
  return result;
}

Matrix MatrixIsotropic(double diagonal)
{
  return (Matrix){{{diagonal, 0, 0}, {0, diagonal, 0}, {0, 0, diagonal}}};
}

bool MatrixEquals(Matrix a, Matrix b)
{
  for (int k = 0; k < 9; k++) {
    if (a.element[k / 3][k % 3] != b.element[k / 3][k % 3]) return false;
  }
  return true;
}

static Matrix ExchangeMatrix(const BondSpec *entry)
{
  Matrix J;
  for (int k = 0; k < 9; k++) J.element[k / 3][k % 3] = entry->J[k / 3][k % 3];
  return J;
}

/* D.(s_from x s_to) = s_from . (s_to x D). The signs make D_bulk and D_interface tend to the mesh's terms. */
static Matrix DmiMatrix(const BondSpec *entry, Vec3 direction)
{
  const Vec3 bulk = PlusScaled(Vec3FromArray(entry->D), entry->D_bulk, direction);
  const Vec3 D = PlusScaled(bulk, entry->D_interface, Cross(direction, (Vec3){0, 0, 1}));
  return (Matrix){{{0, D.z, -D.y}, {-D.z, 0, D.x}, {D.y, -D.x, 0}}};
}

static bool Gives(const BondSpec *entry, BondKind kind)
{
  if (kind == BOND_EXCHANGE) return !MatrixEquals(ExchangeMatrix(entry), MatrixIsotropic(0));
  if (kind == BOND_DMI) return Length(Vec3FromArray(entry->D)) > 0 || entry->D_bulk != 0 || entry->D_interface != 0;
  return entry->biquadratic != 0;
}

/* Of the two ways to write a bond, takes the one that sorts first. */
static void Orient(Interaction *item)
{
  if (BondCompare(item->bond, BondReversed(item->bond)) <= 0) return;
  item->bond = BondReversed(item->bond);
  item->vector = Scale(-1, item->vector);
  for (int kind = 0; kind < BOND_KIND_COUNT; kind++) item->matrix[kind] = MatrixTransposed(item->matrix[kind]);
}

static int CompareItems(const void *a, const void *b)
{
  const Interaction *first = a, *second = b;
  const int order = BondCompare(first->bond, second->bond);
  return order ? order : (int)(first->entry - second->entry);
}

static void Sort(Interactions *list)
{
  for (int k = 0; k < list->count; k++) Orient(&list->items[k]);
  if (list->count) qsort(list->items, (size_t)list->count, sizeof *list->items, CompareItems);
}

static PetscErrorCode Append(Interactions *list, const UnitCell *cell, const BondSpec *entry, Bond bond)
{
  if (list->count == list->capacity) {
    list->capacity = 2 * list->capacity + 16;
    PetscCall(PetscRealloc((size_t)list->capacity * sizeof *list->items, &list->items));
  }
  const Vec3 vector = UnitCellSeparation(cell, bond.from, bond.to, bond.offset), direction = Unit(vector);
  list->items[list->count++] = (Interaction){
      .bond = bond,
      .vector = vector,
      .matrix = {[BOND_EXCHANGE] = ExchangeMatrix(entry),
                 [BOND_DMI] = DmiMatrix(entry, direction),
                 [BOND_BIQUADRATIC] = MatrixIsotropic(entry->biquadratic)},
      .entry = entry,
  };
  return PETSC_SUCCESS;
}

/* Finds the first site that a name stands for. A bond with an offset needs a name that stands for only one. */
static PetscErrorCode FindSite(MPI_Comm comm, const UnitCell *cell, const BondSpec *entry, const char *name, int *site)
{
  const SiteRange range = UnitCellFindSites(cell, name);
  const int matches = range.end - range.first;
  *site = range.first;
  if (matches == 1 || (matches > 1 && entry->shell)) return PETSC_SUCCESS;
  char names[256] = "";
  for (int k = 0; k < cell->site_count; k++) {
    if (k) PetscCall(PetscStrlcat(names, ", ", sizeof names));
    PetscCall(PetscStrlcat(names, cell->names.words[k], sizeof names));
  }
  PetscCheck(matches, comm, PETSC_ERR_USER_INPUT, "%s: unknown site '%s'; the sites are %s", entry->origin, name,
             names);
  SETERRQ(comm, PETSC_ERR_USER_INPUT, "%s: with an offset, `from` and `to` must each name one of the sites %s",
          entry->origin, names);
}

static PetscErrorCode AppendShell(MPI_Comm comm, Interactions *list, const UnitCell *cell, const BondSpec *entry)
{
  const Matrix J = ExchangeMatrix(entry);
  const bool directed = !MatrixEquals(J, MatrixTransposed(J));
  const SiteRange from = UnitCellFindSites(cell, entry->from), to = UnitCellFindSites(cell, entry->to);
  PetscCheck(!directed || from.end <= to.first || to.end <= from.first, comm, PETSC_ERR_USER_INPUT,
             "%s: a shell between like sites has no direction, which an unsymmetric J needs; list the bonds by offset",
             entry->origin);
  int count;
  Bond *bonds;
  PetscCall(ShellFind(comm, cell, entry, &count, &bonds));
  for (int k = 0; k < count; k++) PetscCall(Append(list, cell, entry, bonds[k]));
  PetscCall(PetscFree(bonds));
  return PETSC_SUCCESS;
}

static PetscErrorCode AppendEntry(MPI_Comm comm, Interactions *list, const UnitCell *cell, const BondSpec *entry)
{
  Bond bond = {.offset = {entry->offset[0], entry->offset[1], entry->offset[2]}};
  PetscCall(FindSite(comm, cell, entry, entry->from, &bond.from));
  PetscCall(FindSite(comm, cell, entry, entry->to, &bond.to));
  if (entry->shell) return AppendShell(comm, list, cell, entry);
  PetscCheck(BondCompare(bond, BondReversed(bond)) != 0, comm, PETSC_ERR_USER_INPUT,
             "%s: a bond from site '%s' to itself; give the offset of another cell", entry->origin,
             cell->names.words[bond.from]);
  return Append(list, cell, entry, bond);
}

/* Another entry may add a different kind of coupling to the bonds of a shell. */
static bool MayShare(const BondSpec *a, const BondSpec *b)
{
  for (int kind = 0; kind < BOND_KIND_COUNT; kind++) {
    if (Gives(a, (BondKind)kind) && Gives(b, (BondKind)kind)) return false;
  }
  return a->shell || b->shell;
}

static PetscErrorCode CheckRepeats(MPI_Comm comm, const Interactions *sorted, const UnitCell *cell)
{
  for (int k = 0; k < sorted->count; k++) {
    const Bond bond = sorted->items[k].bond;
    for (int other = k - 1; other >= 0 && BondCompare(sorted->items[other].bond, bond) == 0; other--) {
      PetscCheck(MayShare(sorted->items[k].entry, sorted->items[other].entry), comm, PETSC_ERR_USER_INPUT,
                 "%s: the bond from '%s' to '%s' at offset [%" PetscInt_FMT ", %" PetscInt_FMT ", %" PetscInt_FMT
                 "] is given twice, first at %s; a bond acts on both its ends, so give each pair once",
                 sorted->items[k].entry->origin, cell->names.words[bond.from], cell->names.words[bond.to],
                 bond.offset[0], bond.offset[1], bond.offset[2], sorted->items[other].entry->origin);
    }
  }
  return PETSC_SUCCESS;
}

/* Shortens a bond to the nearest periodic image of its end. False if it is longer than an open axis. */
static bool Fold(const LatticeSpec *spec, Bond *bond)
{
  for (int axis = 0; axis < 3; axis++) {
    const PetscInt cells = spec->cells[axis];
    PetscInt *offset = &bond->offset[axis];
    if (spec->periodic[axis]) {
      *offset %= cells;
      if (PetscAbsInt(*offset) > cells / 2) *offset += *offset > 0 ? -cells : cells;
    } else if (PetscAbsInt(*offset) >= cells) {
      return false;
    }
  }
  return true;
}

static PetscErrorCode FitToLattice(const Problem *problem, Interactions *list)
{
  int kept = 0;
  for (int k = 0; k < list->count; k++) {
    Interaction item = list->items[k];
    if (Fold(&problem->lattice, &item.bond)) {
      list->items[kept++] = item;
    } else if (!item.entry->shell) {
      PetscCall(Warn(problem->comm, "%s: this bond joins no sites, since its offset is longer than an open axis",
                     item.entry->origin));
    }
  }
  list->count = kept;
  return PETSC_SUCCESS;
}

static void AddMatrices(const Interaction *item, Interaction *sum)
{
  for (int kind = 0; kind < BOND_KIND_COUNT; kind++) {
    for (int k = 0; k < 9; k++) sum->matrix[kind].element[k / 3][k % 3] += item->matrix[kind].element[k / 3][k % 3];
  }
}

static void MergeEqual(Interactions *sorted)
{
  int kept = 0;
  for (int k = 0; k < sorted->count; k++) {
    if (kept && BondCompare(sorted->items[kept - 1].bond, sorted->items[k].bond) == 0) {
      AddMatrices(&sorted->items[k], &sorted->items[kept - 1]);
    } else {
      sorted->items[kept++] = sorted->items[k];
    }
  }
  sorted->count = kept;
}

PetscErrorCode InteractionsCreate(const Problem *problem, const UnitCell *cell, Interactions *interactions)
{
  *interactions = (Interactions){0};
  for (int k = 0; k < problem->lattice.bond_count; k++) {
    const BondSpec *entry = &problem->lattice.bonds[k];
    PetscCall(AppendEntry(problem->comm, interactions, cell, entry));
    PetscCheck(interactions->count <= BONDS_MAX, problem->comm, PETSC_ERR_USER_INPUT,
               "%s: with this entry a cell has %d bonds, and the limit is %d", entry->origin, interactions->count,
               BONDS_MAX);
    for (int kind = 0; kind < BOND_KIND_COUNT; kind++) interactions->has[kind] |= Gives(entry, (BondKind)kind);
  }
  Sort(interactions);
  PetscCall(CheckRepeats(problem->comm, interactions, cell));
  /* Bonds that differ by a period stay apart, since a Bloch wave tells them apart. */
  MergeEqual(interactions);
  PetscCall(FitToLattice(problem, interactions));
  Sort(interactions);
  return PETSC_SUCCESS;
}

PetscErrorCode InteractionsDestroy(Interactions *interactions)
{
  PetscCall(PetscFree(interactions->items));
  *interactions = (Interactions){0};
  return PETSC_SUCCESS;
}
