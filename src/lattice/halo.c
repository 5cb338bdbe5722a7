#include "lattice/halo.h"

#include <petscsf.h>

#include "base/event.h"
#include "lattice/rounded_halo.h"

static Event wait_event = {.name = "HaloWait"};

enum { DEEPEST = 512 };

/* A growing list of halo sites: where each stands here, and its rank and index at home. */
typedef struct {
  PetscInt count, capacity;
  PetscInt *index;
  PetscSFNode *home;
} SiteList;

struct Halo {
  PetscSF sf; /* NULL on one rank */
  RoundedHalo *rounded;
};

/* The lines within the bonds' reach of the box. Lines of other ranks get storage as rows turn out to need them. */
typedef struct {
  Lattice *lattice;
  int rank;
  PetscInt extent[3];
  PetscInt *start; /* of each line, or -1 */
  PetscInt stored_lines;
  SiteList remote;
  PetscInt *free_neighbours;
} HaloPlan;

static PetscErrorCode SiteListAppend(SiteList *list, PetscInt index, PetscSFNode home)
{
  if (list->count == list->capacity) {
    list->capacity = 2 * list->capacity + 64;
    PetscCall(PetscRealloc((size_t)list->capacity * sizeof *list->index, &list->index));
    PetscCall(PetscRealloc((size_t)list->capacity * sizeof *list->home, &list->home));
  }
  list->index[list->count] = index;
  list->home[list->count++] = home;
  return PETSC_SUCCESS;
}

static PetscErrorCode SiteListDestroy(SiteList *list)
{
  PetscCall(PetscFree(list->index));
  PetscCall(PetscFree(list->home));
  return PETSC_SUCCESS;
}

static PetscSFNode Home(const Lattice *lattice, int site, const PetscInt cell[3])
{
  const int rank = PartitionOwner(&lattice->partition, cell);
  Lattice theirs = {.box = PartitionBox(&lattice->partition, rank)};
  theirs.line_stride = LatticeLineStride(&lattice->shape, &lattice->partition, theirs.box.count[0]);
  return (PetscSFNode){rank, LatticeIndex(&theirs, site, cell)};
}

/* Lists the sites from `begin` to `end` of the line whose first site, in `first_cell`, is stored at `start`. */
static PetscErrorCode ListSites(HaloPlan *plan, int site, const PetscInt first_cell[3], PetscInt start, PetscInt begin,
                                PetscInt end)
{
  for (PetscInt i = begin; i < end; i++) {
    PetscInt cell[3] = {first_cell[0] + i, first_cell[1], first_cell[2]};
    if (!LatticeWrap(&plan->lattice->shape, cell)) continue;
    PetscCall(SiteListAppend(&plan->remote, start + i, Home(plan->lattice, site, cell)));
  }
  return PETSC_SUCCESS;
}

/* Finds, or makes room for, the line that a link leads to. Past an open edge any line will do, since the link's
   coefficients are zero there. */
static PetscErrorCode FindLine(HaloPlan *plan, const Row *row, const Bond *link, PetscInt *start)
{
  const Lattice *lattice = plan->lattice;
  const Box *box = &lattice->box;
  const PetscInt y = row->cell[1] + link->offset[1], z = row->cell[2] + link->offset[2];
  PetscInt cell[3] = {box->first[0], y, z};
  if (!LatticeWrap(&lattice->shape, cell)) {
    *start = row->start - (row->cell[0] - box->first[0]);
  } else if (PartitionOwner(&lattice->partition, cell) == plan->rank) {
    *start = LatticeIndex(lattice, link->to, cell);
  } else {
    const PetscInt plane = link->to * plan->extent[2] + z - box->first[2] + lattice->reach[2];
    PetscInt *known = &plan->start[plane * plan->extent[1] + y - box->first[1] + lattice->reach[1]];
    if (*known < 0) {
      const PetscInt reach = LatticePaddingReach(&lattice->shape, &lattice->partition);
      *known = plan->stored_lines++ * lattice->line_stride;
      PetscCall(ListSites(plan, link->to, cell, *known, -reach, box->count[0] + reach));
    }
    *start = *known;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode ConnectRow(HaloPlan *plan, Row *row)
{
  Lattice *lattice = plan->lattice;
  const PetscInt first = row->cell[0] - lattice->box.first[0], line_length = lattice->box.count[0];
  if (first == 0 && lattice->partition.grid[0] > 1) {
    PetscCall(ListSites(plan, row->site, row->cell, row->start, -lattice->reach[0], 0));
    PetscCall(ListSites(plan, row->site, row->cell, row->start, line_length, line_length + lattice->reach[0]));
  }
  PetscInt *neighbour = RowPlaceNeighbours(lattice, row, &plan->free_neighbours);
  for (int link = lattice->site_links[row->site]; link < lattice->site_links[row->site + 1]; link++) {
    PetscInt line_start = 0;
    PetscCall(FindLine(plan, row, &lattice->links[link], &line_start));
    neighbour[link] = line_start + first + lattice->links[link].offset[0];
  }
  return PETSC_SUCCESS;
}

/* An open edge sets no limit. A wavefront does not trail along x, so a cut across x allows it only one pass. */
static PetscInt Depth(const Lattice *lattice, const Row *row)
{
  const Box *box = &lattice->box;
  PetscInt depth = lattice->partition.grid[0] > 1 ? 1 : DEEPEST;
  for (int axis = lattice->partition.grid[0] > 1 ? 0 : 1; axis < 3; axis++) {
    const PetscInt reach = lattice->reach[axis], end = box->first[axis] + box->count[axis];
    if (reach == 0) continue;
    const bool always = axis == 0 || lattice->shape.periodic[axis];
    if (always || box->first[axis] > 0) depth = PetscMin(depth, (row->cell[axis] - box->first[axis]) / reach);
    if (always || end < lattice->shape.cells[axis]) {
      depth = PetscMin(depth, (end - row->cell[axis] - (axis == 0 ? row->count : 1)) / reach);
    }
  }
  return depth;
}

static PetscErrorCode ConnectRows(HaloPlan *plan)
{
  Lattice *lattice = plan->lattice;
  PetscCall(PetscMalloc1(((size_t)RowsOfSite(lattice) + 1) * (size_t)lattice->link_count + 1, &lattice->neighbours));
  plan->free_neighbours = lattice->neighbours + lattice->link_count;
  PetscCall(PetscMalloc1(lattice->row_count, &lattice->row_order));
  PetscInt places[DEEPEST + 2] = {0};
  for (Row *row = lattice->rows; row < lattice->rows + lattice->row_count; row++) {
    PetscCall(ConnectRow(plan, row));
    row->depth = Depth(lattice, row);
    places[row->depth + 1]++;
  }
  lattice->edge_row_count = places[1];
  for (int depth = 1; depth <= DEEPEST; depth++) places[depth] += places[depth - 1];
  for (PetscInt k = 0; k < lattice->row_count; k++) lattice->row_order[places[lattice->rows[k].depth]++] = k;
  return PETSC_SUCCESS;
}

/* One graph carries all three components, so a neighbour gets one message. A home rank's component stride is not
   known here, so it is fetched first, over the graph of one component. */
static PetscErrorCode CreateStarForest(const Lattice *lattice, SiteList *remote, PetscSF *sf)
{
  const PetscInt count = remote->count, stride = lattice->halo_stride;
  PetscInt *home_stride, *index;
  PetscSFNode *home;
  PetscCall(PetscMalloc1(count, &home_stride));
  PetscCall(PetscMalloc1(3 * count, &index));
  PetscCall(PetscMalloc1(3 * count, &home));
  for (PetscInt k = 0; k < count; k++) home[k] = (PetscSFNode){remote->home[k].rank, 0};
  PetscCall(PetscSFCreate(lattice->comm, sf));
  PetscCall(PetscSFSetGraph(*sf, 1, count, NULL, PETSC_COPY_VALUES, home, PETSC_COPY_VALUES));
  PetscCall(PetscSFBcastBegin(*sf, MPIU_INT, &stride, home_stride, MPI_REPLACE));
  PetscCall(PetscSFBcastEnd(*sf, MPIU_INT, &stride, home_stride, MPI_REPLACE));

  for (PetscInt component = 0; component < 3; component++) {
    for (PetscInt k = 0; k < count; k++) {
      index[component * count + k] = lattice->halo_margin + component * stride + remote->index[k];
      home[component * count + k].rank = remote->home[k].rank;
      home[component * count + k].index = component * home_stride[k] + remote->home[k].index;
    }
  }
  PetscCall(PetscSFSetGraph(*sf, 3 * stride, 3 * count, index, PETSC_OWN_POINTER, home, PETSC_OWN_POINTER));
  PetscCall(PetscSFSetUp(*sf));
  PetscCall(PetscFree(home_stride));
  return PETSC_SUCCESS;
}

/* Components a multiple of 4 KiB apart would compete for the same cache sets. */
static PetscInt ComponentStride(PetscInt values)
{
  const PetscInt page = 1024, skew = 176; /* in floats */
  return values < page ? (values + 15) / 16 * 16 : (values + page - 1) / page * page + skew;
}

PetscErrorCode HaloCreate(Lattice *lattice)
{
  HaloPlan plan = {.lattice = lattice, .stored_lines = lattice->line_count};
  PetscCallMPI(MPI_Comm_rank(lattice->comm, &plan.rank));
  PetscCall(PetscNew(&lattice->halo));
  for (int axis = 0; axis < 3; axis++) {
    for (int link = 0; link < lattice->link_count; link++) {
      lattice->reach[axis] = PetscMax(lattice->reach[axis], lattice->links[link].offset[axis]);
    }
    plan.extent[axis] = lattice->box.count[axis] + 2 * lattice->reach[axis];
  }
  const PetscInt lines = lattice->shape.basis_count * plan.extent[1] * plan.extent[2];
  PetscCall(PetscMalloc1(lines, &plan.start));
  for (PetscInt line = 0; line < lines; line++) plan.start[line] = -1;
  PetscCall(ConnectRows(&plan));

  lattice->halo_margin = (lattice->reach[0] + 15) / 16 * 16;
  lattice->halo_stride = ComponentStride(plan.stored_lines * lattice->line_stride + 2 * lattice->halo_margin);
  if (lattice->partition.ranks > 1) PetscCall(CreateStarForest(lattice, &plan.remote, &lattice->halo->sf));
  if (lattice->halo->sf) PetscCall(RoundedHaloCreate(lattice->halo->sf, &lattice->halo->rounded));
  PetscCall(SiteListDestroy(&plan.remote));
  PetscCall(PetscFree(plan.start));
  return PETSC_SUCCESS;
}

PetscErrorCode HaloDestroy(Halo **halo)
{
  if (!*halo) return PETSC_SUCCESS;
  PetscCall(RoundedHaloDestroy(&(*halo)->rounded));
  PetscCall(PetscSFDestroy(&(*halo)->sf));
  PetscCall(PetscFree(*halo));
  return PETSC_SUCCESS;
}

/* In order of distance, so that a reach longer than the line copies images of images. */
INLINE void CopyLineImages(char *line, size_t size, PetscInt length, PetscInt reach)
{
  char *end = line + (size_t)length * size;
  for (size_t offset = 0; offset < (size_t)reach * size; offset += size) {
    memcpy(end + offset, line + offset, size);
    memcpy(line - offset - size, end - offset - size, size);
  }
}

void HaloCopyImages(const Lattice *lattice, HaloField field, PetscInt begin, PetscInt end)
{
  if (!lattice->shape.periodic[0] || lattice->partition.grid[0] > 1) return;
  const PetscInt length = lattice->box.count[0], reach = lattice->reach[0];
  for (PetscInt line = begin; line < end; line++) {
    for (size_t component = 0; component < 3; component++) {
      const size_t first = component * (size_t)lattice->halo_stride + (size_t)(line * lattice->line_stride);
      if (field.type == MPI_FLOAT) {
        CopyLineImages((char *)((float *)field.x + first), sizeof(float), length, reach);
      } else {
        CopyLineImages((char *)((double *)field.x + first), sizeof(double), length, reach);
      }
    }
  }
}

/* Halo sites are numbered from the start of the margin, since some lie before index 0. */
static void *MarginStart(const Lattice *lattice, HaloField field)
{
  return (char *)field.x - (size_t)lattice->halo_margin * (field.type == MPI_FLOAT ? sizeof(float) : sizeof(double));
}

PetscErrorCode HaloBegin(const Lattice *lattice, HaloField field)
{
  PetscSF sf = lattice->halo->sf;
  if (sf && field.rounded) return RoundedHaloBegin(lattice->halo->rounded, field.x);
  if (sf) PetscCall(PetscSFBcastBegin(sf, field.type, field.x, MarginStart(lattice, field), MPI_REPLACE));
  return PETSC_SUCCESS;
}

PetscErrorCode HaloEnd(const Lattice *lattice, HaloField field)
{
  if (!lattice->halo->sf) return PETSC_SUCCESS;
  PetscCall(EventBegin(&wait_event));
  void *leaves = MarginStart(lattice, field);
  PetscCall(field.rounded ? RoundedHaloEnd(lattice->halo->rounded, leaves)
                          : PetscSFBcastEnd(lattice->halo->sf, field.type, field.x, leaves, MPI_REPLACE));
  PetscCall(EventEnd(&wait_event));
  return PETSC_SUCCESS;
}

PetscErrorCode HaloExchange(const Lattice *lattice, Field field)
{
  const HaloField doubles = {.type = MPI_DOUBLE, .x = field.x};
  HaloCopyImages(lattice, doubles, 0, lattice->line_count);
  PetscCall(HaloBegin(lattice, doubles));
  PetscCall(HaloEnd(lattice, doubles));
  return PETSC_SUCCESS;
}
