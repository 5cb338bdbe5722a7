#include "path/crew.h"

#include <petscsf.h>
#include <stdlib.h>

#include "magnet/demag_field.h"
#include "problem/data.h"

/* With fewer sites than this on a rank, its messages cost about as much as its arithmetic. */
static const double efficient_sites = 32768;

/* What travels for each site. */
typedef struct {
  Vec3 m, anchor;
} Parcel;

/* What each group reports. All doubles, to be summed together. */
typedef struct {
  Footprint footprint;
  double demag_evaluations;
} Report;

struct Group {
  int number, rank;
  Problem problem; /* the simulation's, but for its communicator */
  Model *model;
  Assembler assembler;
  Walker walker;
  double *state;
  float *anchor;

  /* Its roots are the simulation's sites, once for each group, and its leaves the group's own. */
  PetscSF forest;
  MPI_Datatype parcel;
  Parcel *roots, *leaves;
  Report *reports;
};

int CrewChooseSize(const Lattice *lattice, int ranks, int images)
{
  const double wanted = ceil(ranks * efficient_sites / (double)LatticeSiteCount(&lattice->shape));
  const int most = (int)fmin(wanted, PetscMin(ranks, images)), rounds = (images + most - 1) / most;
  return (images + rounds - 1) / rounds;
}

static const Lattice *LatticeOf(const Walker *walker)
{
  return walker->landscape.magnet->lattice;
}

static PetscErrorCode BuildMagnet(Group *self, const Simulation *simulation)
{
  PetscCall(ModelCreate(&self->problem, &self->model));
  PetscCall(ModelDistribute(self->model, INFINITY));
  const PetscInt64 *window = simulation->lattice->window;
  if (window[0] || window[1] || window[2]) PetscCall(ModelMove(self->model, window, FORMULA_SPACE));
  PetscCall(ModelCreateDemag(self->model));
  self->assembler.model = self->model;
  PetscCall(AssemblerUpdate(&self->assembler, simulation->stage, simulation->stage_start));
  PetscCall(MagnetSetTime(self->assembler.magnet, simulation->time));
  PetscCall(WalkerCreate(self->assembler.magnet, self->problem.seed, &self->walker));
  PetscCall(AllocateAligned(self->walker.landscape.length, sizeof(double), &self->state));
  return LandscapeCreateVector(&self->walker.landscape, &self->anchor);
}

/* Where a site lies among the roots. */
static PetscSFNode RootOf(const Lattice *whole, int group, int site, const PetscInt cell[3])
{
  const int rank = PartitionOwner(&whole->partition, cell);
  Lattice other = {.box = PartitionBox(&whole->partition, rank)};
  other.line_stride = LatticeLineStride(&whole->shape, &whole->partition, other.box.count[0]);
  const PetscInt size = other.line_stride * other.box.count[1] * other.box.count[2] * whole->shape.basis_count;
  return (PetscSFNode){rank, group * size + LatticeIndex(&other, site, cell)};
}

static PetscErrorCode Connect(Group *self, const Lattice *whole, int groups)
{
  const Lattice *own = LatticeOf(&self->walker);
  PetscInt *leaves, count = 0;
  PetscSFNode *roots;
  PetscCall(PetscMalloc1(own->size, &leaves));
  PetscCall(PetscMalloc1(own->size, &roots));
  for (const Row *row = own->rows; row < own->rows + own->row_count; row++) {
    for (PetscInt i = 0; i < row->count; i++, count++) {
      leaves[count] = row->start + i;
      roots[count] = RootOf(whole, self->number, row->site, (PetscInt[]){row->cell[0] + i, row->cell[1], row->cell[2]});
    }
  }
  PetscCall(PetscSFCreate(whole->comm, &self->forest));
  PetscCall(
      PetscSFSetGraph(self->forest, groups * whole->size, count, leaves, PETSC_OWN_POINTER, roots, PETSC_OWN_POINTER));
  PetscCallMPI(MPI_Type_contiguous(sizeof(Parcel) / sizeof(double), MPI_DOUBLE, &self->parcel));
  PetscCallMPI(MPI_Type_commit(&self->parcel));
  PetscCall(AllocateAligned((size_t)groups * (size_t)whole->size, sizeof(Parcel), &self->roots));
  PetscCall(AllocateAligned((size_t)own->size, sizeof(Parcel), &self->leaves));
  return AllocateAligned((size_t)groups, sizeof(Report), &self->reports);
}

static PetscErrorCode GroupDestroy(Group **group)
{
  Group *self = *group;
  if (!self) return PETSC_SUCCESS;
  if (self->forest) {
    PetscCall(PetscSFDestroy(&self->forest));
    PetscCallMPI(MPI_Type_free(&self->parcel));
  }
  void *const arrays[] = {self->state, self->anchor, self->roots, self->leaves, self->reports};
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(arrays); k++) free(arrays[k]);
  PetscCall(WalkerDestroy(&self->walker));
  PetscCall(AssemblerClear(&self->assembler));
  PetscCall(ModelDestroy(&self->model));
  PetscCallMPI(MPI_Comm_free(&self->problem.comm));
  return PetscFree(*group);
}

static void Ignore(void *context, bool is_warning, const char *message)
{
  (void)context, (void)is_warning, (void)message;
}

/* The simulation has given the problem's warnings already. Building fails for an array that covers one rank's box. */
static PetscErrorCode GroupCreate(Simulation *simulation, int groups, Group **group)
{
  int rank, ranks;
  PetscCallMPI(MPI_Comm_rank(simulation->comm, &rank));
  PetscCallMPI(MPI_Comm_size(simulation->comm, &ranks));
  PetscCall(PetscNew(group));
  Group *self = *group;
  self->number = (int)((PetscInt64)rank * groups / ranks);
  self->problem = *simulation->problem;
  PetscCallMPI(MPI_Comm_split(simulation->comm, self->number, rank, &self->problem.comm));
  PetscCallMPI(MPI_Comm_rank(self->problem.comm, &self->rank));

  PetscCall(ErrorCaptureBegin());
  const MessageSink sink = MessageSinkSet((MessageSink){Ignore, NULL});
  const PetscErrorCode error = BuildMagnet(self, simulation);
  (void)MessageSinkSet(sink);
  PetscCall(ErrorCaptureEnd());
  PetscCheck(!error || ErrorIsShared(error), PETSC_COMM_SELF, error, "cannot set up a group of ranks for the images");
  PetscCall(ProblemUpdateMaps(simulation->problem, simulation->lattice));
  bool built = !error;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &built, 1, MPI_C_BOOL, MPI_LAND, simulation->comm));
  return built ? Connect(self, simulation->lattice, groups) : GroupDestroy(group);
}

/* A file that the problem names may have changed since the simulation read it. */
static PetscErrorCode GroupsAgree(Crew *self, double *state, bool *agree)
{
  Footprint footprint;
  self->errands[0].state = state;
  self->errands[0].footprint = &footprint;
  PetscCall(CrewWalk(self, 1));
  self->errands[0].footprint = NULL;
  PetscCall(WalkerLookAt(self->walker, state));
  const Landscape *landscape = &self->walker->landscape;
  const double scale = landscape->free_sites * (landscape->here.max_along + landscape->demag_scale);
  *agree = fabs(footprint.energy - self->walker->energy) <= 1e-10 * (scale + fabs(footprint.energy));
  return PETSC_SUCCESS;
}

PetscErrorCode CrewCreate(Simulation *simulation, Walker *walker, int size, Crew *crew)
{
  *crew = (Crew){.walker = walker};
  PetscCall(PetscCalloc1(size, &crew->errands));
  crew->size = size;
  for (int k = 0; k < size; k++) PetscCall(LandscapeCreateVector(&walker->landscape, &crew->errands[k].anchor));
  if (size == 1) return PETSC_SUCCESS;
  bool agree = false;
  if (simulation->assembler.callback_count == 0) PetscCall(GroupCreate(simulation, size, &crew->group));
  if (crew->group) PetscCall(GroupsAgree(crew, simulation->state, &agree));
  if (agree) return PETSC_SUCCESS;
  while (crew->size > 1) free(crew->errands[--crew->size].anchor);
  return GroupDestroy(&crew->group);
}

PetscErrorCode CrewDestroy(Crew *crew)
{
  for (int k = 0; k < crew->size; k++) free(crew->errands[k].anchor);
  crew->size = 0;
  PetscCall(PetscFree(crew->errands));
  return GroupDestroy(&crew->group);
}

static void Pack(PetscInt size, const double *state, float *anchor, Parcel *parcels)
{
  const FieldF anchors = {anchor, anchor + size, anchor + 2 * (size_t)size};
  for (PetscInt i = 0; i < size; i++)
    parcels[i] = (Parcel){Load(ConstFieldInArray(state, size), i), Widen(LoadF(anchors, i))};
}

static void Unpack(PetscInt size, const Parcel *parcels, double *state, float *anchor)
{
  const FieldF anchors = {anchor, anchor + size, anchor + 2 * (size_t)size};
  for (PetscInt i = 0; i < size; i++) {
    Store(FieldInArray(state, size), i, parcels[i].m);
    StoreF(anchors, i, Narrow(parcels[i].anchor));
  }
}

static PetscErrorCode Walk(Walker *walker, Errand errand)
{
  PetscCall(WalkerLookAt(walker, errand.state));
  return WalkerStep(walker, errand.anchor, NULL, errand.stride, errand.footprint);
}

static PetscErrorCode WalkInGroup(Group *self, Stride stride, Report *report)
{
  const PetscInt size = LatticeOf(&self->walker)->size;
  const Magnet *magnet = self->assembler.magnet;
  if (magnet->demag) DemagFieldResetCount(magnet->demag);
  Unpack(size, self->leaves, self->state, self->anchor);
  PetscCall(Walk(&self->walker, (Errand){self->state, self->anchor, stride, &report->footprint}));
  Pack(size, self->state, self->anchor, self->leaves);
  report->demag_evaluations = (double)MagnetDemagEvaluations(magnet);
  if (self->rank > 0) *report = (Report){0};
  return PETSC_SUCCESS;
}

PetscErrorCode CrewWalk(Crew *crew, int count)
{
  Group *group = crew->group;
  if (!group) return Walk(crew->walker, crew->errands[0]);
  const Lattice *whole = LatticeOf(crew->walker);
  const size_t size = (size_t)whole->size;
  const Errand *errands = crew->errands;
  for (int k = 0; k < count; k++) Pack(whole->size, errands[k].state, errands[k].anchor, group->roots + k * size);
  PetscCall(PetscSFBcastBegin(group->forest, group->parcel, group->roots, group->leaves, MPI_REPLACE));
  PetscCall(PetscSFBcastEnd(group->forest, group->parcel, group->roots, group->leaves, MPI_REPLACE));

  PetscCall(PetscArrayzero(group->reports, count));
  const int own = group->number;
  const PetscErrorCode error =
      own < count ? WalkInGroup(group, errands[own].stride, &group->reports[own]) : PETSC_SUCCESS;
  if (error && error != PETSC_ERR_NOT_CONVERGED) return error;
  PetscCall(CheckOnAllRanks(whole->comm, !error, PETSC_ERR_NOT_CONVERGED, "%s", ErrorMessage()));

  PetscCall(PetscSFReduceBegin(group->forest, group->parcel, group->leaves, group->roots, MPI_REPLACE));
  PetscCall(PetscSFReduceEnd(group->forest, group->parcel, group->leaves, group->roots, MPI_REPLACE));
  const int doubles = count * (int)(sizeof(Report) / sizeof(double));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, group->reports, doubles, MPI_DOUBLE, MPI_SUM, whole->comm));
  for (int k = 0; k < count; k++) {
    Unpack(whole->size, group->roots + k * size, errands[k].state, errands[k].anchor);
    *errands[k].footprint = group->reports[k].footprint;
    crew->demag_evaluations += group->reports[k].demag_evaluations;
  }
  return PETSC_SUCCESS;
}
