/* Reads an OVF file onto a lattice. The first rank checks the file; then each rank picks out the nodes that it needs.
 */
#include "io/ovf.h"

#include <string.h>

#include "base/event.h"
#include "io/checksum.h"
#include "io/ovf_file.h"

/* Relative. Some programs print step sizes with few digits. */
static const double step_tolerance = 1e-4;

/* As a share of a rank's box. */
static const double read_ahead = 0.25;

/* Along one axis: the lattice's grid points from `first` to before `end`, which all take the file's node `source`. */
typedef struct {
  PetscInt64 first, end, source;
} Stretch;

static bool SameNodes(const OvfHeader *header, const LatticeShape *shape)
{
  return header->nodes[0] == OvfNodes(shape, 0) && header->nodes[1] == OvfNodes(shape, 1) &&
         header->nodes[2] == OvfNodes(shape, 2);
}

/* As opposed to an atomistic lattice, for which the step sizes of a file mean little. */
static bool IsMesh(const LatticeShape *shape)
{
  return shape->basis_count == 1 && shape->basis->x == 0.5 && shape->basis->y == 0.5 && shape->basis->z == 0.5;
}

static bool CheckKind(OvfFile *file, OvfKind kind)
{
  static const char *const due[] = {
      [OVF_SCALAR] = "a scalar (1)", [OVF_VECTOR] = "a vector (3)", [OVF_LENGTH] = "a scalar (1) or a vector (3)"};
  const OvfHeader *header = &file->header;
  const bool scalar = header->components == 1, vector = header->components == 3;
  if (kind != OVF_ANY && !(scalar && kind != OVF_VECTOR) && !(vector && kind != OVF_SCALAR)) {
    return OvfFileFail(file, "holds %s (valuedim %d) where %s is due",
                       scalar ? "a scalar" : (vector ? "a vector" : "several components"), header->components,
                       due[kind]);
  }
  return true;
}

static bool CheckFit(OvfFile *file, const LatticeShape *shape, OvfRequest request)
{
  const OvfHeader *header = &file->header;
  if (!CheckKind(file, request.kind)) return false;
  if (request.resample || SameNodes(header, shape)) return true;
  return OvfFileFail(
      file,
      "has %" PetscInt64_FMT " x %" PetscInt64_FMT " x %" PetscInt64_FMT " nodes, but the %s has %" PetscInt64_FMT
      " x %" PetscInt64_FMT " x %" PetscInt64_FMT "%s; add 'resample: true' to stretch the file over it",
      header->nodes[0], header->nodes[1], header->nodes[2], IsMesh(shape) ? "mesh" : "lattice", OvfNodes(shape, 0),
      OvfNodes(shape, 1), OvfNodes(shape, 2), shape->basis_count > 1 ? " (with its basis along x)" : "");
}

static PetscErrorCode WarnOfOddities(MPI_Comm comm, const OvfHeader *header, const LatticeShape *shape,
                                     OvfRequest request)
{
  if (header->segments > 1) {
    PetscCall(Warn(comm, "%s: %s has %" PetscInt64_FMT " segments; the first is used", request.place, request.path,
                   header->segments));
  }
  bool steps_differ = false;
  for (int axis = 0; axis < 3; axis++) {
    if (header->step[axis] > 0) steps_differ |= fabs(header->step[axis] / OvfStep(shape, axis) - 1) > step_tolerance;
  }
  if (!steps_differ || !IsMesh(shape) || !SameNodes(header, shape)) return PETSC_SUCCESS;
  return Warn(comm,
              "%s: the cell size of %s is %g x %g x %g m, but the mesh's is %g x %g x %g m; taking it cell by cell",
              request.place, request.path, header->step[0], header->step[1], header->step[2], OvfStep(shape, 0),
              OvfStep(shape, 1), OvfStep(shape, 2));
}

/* Closes the file, and fails on all ranks if any has met a fault. */
static PetscErrorCode Conclude(MPI_Comm comm, OvfFile *file, OvfRequest request)
{
  if (file->stream) (void)fclose(file->stream);
  file->stream = NULL;
  return CheckOnAllRanks(comm, !*file->fault, PETSC_ERR_USER_INPUT, "%s: %s %s", request.place, request.path,
                         file->fault);
}

/* Gives all ranks the header. */
static PetscErrorCode Inspect(MPI_Comm comm, const LatticeShape *shape, OvfRequest request, OvfFile *file)
{
  int rank;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  if (rank == 0 && OvfFileOpen(file, request.path) && OvfFileReadHeader(file) && CheckFit(file, shape, request)) {
    (void)OvfFileCheckData(file);
  }
  PetscCall(Conclude(comm, file, request));
  PetscCallMPI(MPI_Bcast(&file->header, sizeof file->header, MPI_BYTE, 0, comm));
  return request.quiet ? PETSC_SUCCESS : WarnOfOddities(comm, &file->header, shape, request);
}

PetscErrorCode OvfCheck(MPI_Comm comm, const LatticeShape *shape, OvfRequest request)
{
  OvfFile file = {0};
  return Inspect(comm, shape, request, &file);
}

static void FindRange(OvfFile *file, OvfSummary *summary)
{
  const OvfHeader *header = &file->header;
  const PetscInt64 *nodes = header->nodes;
  *summary = (OvfSummary){.components = header->components, .ampere_per_metre = header->ampere_per_metre};
  memcpy(summary->unit, header->unit, sizeof summary->unit);
  for (PetscInt64 number = 0; number < nodes[0] * nodes[1] * nodes[2]; number++) {
    const PetscInt64 node[3] = {number % nodes[0], number / nodes[0] % nodes[1], number / nodes[0] / nodes[1]};
    double values[OVF_MAX_COMPONENTS];
    if (!OvfFileReadNode(file, node, values)) return;
    for (int c = 0; c < header->components; c++) {
      summary->low[c] = number == 0 ? values[c] : PetscMin(summary->low[c], values[c]);
      summary->high[c] = number == 0 ? values[c] : PetscMax(summary->high[c], values[c]);
    }
  }
}

PetscErrorCode OvfSummarise(MPI_Comm comm, OvfRequest request, OvfSummary *summary)
{
  int rank;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  OvfFile file = {0};
  if (rank == 0 && OvfFileOpen(&file, request.path) && OvfFileReadHeader(&file) && CheckKind(&file, OVF_LENGTH) &&
      OvfFileCheckData(&file) && OvfFileRewind(&file))
    FindRange(&file, summary);
  PetscCall(Conclude(comm, &file, request));
  PetscCallMPI(MPI_Bcast(summary, sizeof *summary, MPI_BYTE, 0, comm));
  return PETSC_SUCCESS;
}

/* Goes on to the next stretch of the patch; `span` starts as {0}. False after the last. */
static bool NextStretch(const LatticeShape *shape, const OvfPatch *patch, const OvfHeader *header, int axis,
                        Stretch *span)
{
  const PetscInt64 fold = axis == 0 ? shape->basis_count : 1, points = OvfNodes(shape, axis);
  const PetscInt64 begin = fold * patch->first[axis], end = begin + fold * patch->count[axis];
  span->first = PetscMax(span->end, begin);
  span->source = OvfNearestNode(span->first, points, header->nodes[axis]);
  span->end = span->first + 1;
  while (span->end < end && OvfNearestNode(span->end, points, header->nodes[axis]) == span->source) span->end++;
  return span->first < end;
}

/* `x` counts the sites along a line. */
static double *PatchSite(const OvfPatch *patch, int basis_count, PetscInt64 x, PetscInt64 y, PetscInt64 z)
{
  const PetscInt64 line = (z - patch->first[2]) * patch->count[1] + y - patch->first[1];
  return patch->values + ((line * patch->count[0] - patch->first[0]) * basis_count + x) * patch->components;
}

const double *OvfPatchAt(const OvfPatch *patch, const LatticeShape *shape, const PetscInt64 cell[3], int site)
{
  for (int axis = 0; axis < 3; axis++) {
    if (cell[axis] < patch->first[axis] || cell[axis] >= patch->first[axis] + patch->count[axis]) return NULL;
  }
  return PatchSite(patch, shape->basis_count, cell[0] * shape->basis_count + site, cell[1], cell[2]);
}

static void FillBlock(const LatticeShape *shape, const Stretch spans[3], const double *values, OvfPatch *patch)
{
  for (PetscInt64 z = spans[2].first; z < spans[2].end; z++) {
    for (PetscInt64 y = spans[1].first; y < spans[1].end; y++) {
      for (PetscInt64 x = spans[0].first; x < spans[0].end; x++)
        memcpy(PatchSite(patch, shape->basis_count, x, y, z), values, (size_t)patch->components * sizeof *values);
    }
  }
}

static bool ReadLine(const LatticeShape *shape, OvfFile *file, Stretch y, Stretch z, OvfPatch *patch)
{
  for (Stretch x = {0}; NextStretch(shape, patch, &file->header, 0, &x);) {
    double values[OVF_MAX_COMPONENTS];
    if (!OvfFileReadNode(file, (PetscInt64[]){x.source, y.source, z.source}, values)) return false;
    if (patch->components < file->header.components) {
      values[0] = Length(Vec3FromArray(values));
      if (isinf(values[0])) return OvfFileFail(file, "holds a vector whose length overflows");
    }
    FillBlock(shape, (Stretch[]){x, y, z}, values, patch);
  }
  return true;
}

static void ReadPatch(const LatticeShape *shape, OvfFile *file, const char *path, OvfPatch *patch)
{
  if (!OvfFileOpen(file, path) || !OvfFileRewind(file)) return;
  for (Stretch z = {0}; NextStretch(shape, patch, &file->header, 2, &z);) {
    for (Stretch y = {0}; NextStretch(shape, patch, &file->header, 1, &y);) {
      if (!ReadLine(shape, file, y, z, patch)) return;
    }
  }
}

/* The cell of the file that a cell of the lattice now lies over. */
static PetscInt64 CellInFile(const Lattice *lattice, int axis, PetscInt64 cell)
{
  return PetscClipInterval(cell + lattice->window[axis], 0, lattice->shape.cells[axis] - 1);
}

/* The cells of the file under this rank's box, and `margin` of the box's length on each side where the window moves. */
static void PlacePatch(const Lattice *lattice, double margin, OvfPatch *patch)
{
  for (int axis = 0; axis < 3; axis++) {
    const PetscInt64 first = lattice->box.first[axis], count = lattice->box.count[axis];
    const PetscInt64 extra = lattice->window[axis] != 0 ? (PetscInt64)ceil(margin * (double)count) : 0;
    patch->first[axis] = CellInFile(lattice, axis, first - extra);
    patch->count[axis] = CellInFile(lattice, axis, first + count - 1 + extra) + 1 - patch->first[axis];
  }
}

static bool Covers(const OvfPatch *patch, const Lattice *lattice)
{
  OvfPatch needed = {0};
  PlacePatch(lattice, 0, &needed);
  bool covers = patch->components > 0;
  for (int axis = 0; axis < 3 && lattice->size > 0; axis++) {
    const PetscInt64 skipped = needed.first[axis] - patch->first[axis];
    covers = covers && skipped >= 0 && skipped + needed.count[axis] <= patch->count[axis];
  }
  return covers;
}

static PetscErrorCode CreatePatch(const Lattice *lattice, OvfRequest request, OvfPatch *patch)
{
  OvfFile file = {0};
  PetscCall(Inspect(lattice->comm, &lattice->shape, request, &file));
  patch->components = request.kind == OVF_LENGTH ? 1 : file.header.components;
  patch->ampere_per_metre = file.header.ampere_per_metre;
  memcpy(patch->unit, file.header.unit, sizeof patch->unit);
  if (lattice->size > 0) {
    PlacePatch(lattice, read_ahead, patch);
    const PetscInt64 sites = patch->count[0] * patch->count[1] * patch->count[2] * lattice->shape.basis_count;
    PetscCall(PetscMalloc1((size_t)(sites * patch->components), &patch->values));
    ReadPatch(&lattice->shape, &file, request.path, patch);
  }
  return Conclude(lattice->comm, &file, request);
}

PetscErrorCode OvfPatchCover(const Lattice *lattice, OvfRequest request, OvfPatch *patch)
{
  static Event event = {.name = "OvfRead"};
  int covers = Covers(patch, lattice);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &covers, 1, MPI_INT, MPI_LAND, lattice->comm));
  if (covers) return PETSC_SUCCESS;
  OvfPatchDestroy(patch);
  PetscCall(EventBegin(&event));
  const PetscErrorCode error = CreatePatch(lattice, request, patch);
  if (error) OvfPatchDestroy(patch);
  PetscCall(EventEnd(&event));
  return error;
}

void OvfPatchDestroy(OvfPatch *patch)
{
  (void)PetscFree(patch->values);
  *patch = (OvfPatch){0};
}

static PetscErrorCode CopyPatch(const Lattice *lattice, const OvfPatch *patch, OvfField *field)
{
  const size_t size = (size_t)patch->components * sizeof(double);
  field->components = patch->components;
  field->ampere_per_metre = patch->ampere_per_metre;
  memcpy(field->unit, patch->unit, sizeof field->unit);
  PetscCall(PetscCalloc1((size_t)field->components * (size_t)lattice->size, &field->values));
  for (const Row *row = lattice->rows; row < lattice->rows + lattice->row_count; row++) {
    const PetscInt64 y = CellInFile(lattice, 1, row->cell[1]), z = CellInFile(lattice, 2, row->cell[2]);
    for (PetscInt i = 0; i < row->count; i++) {
      const PetscInt64 x = CellInFile(lattice, 0, row->cell[0] + i) * lattice->shape.basis_count + row->site;
      const double *values = PatchSite(patch, lattice->shape.basis_count, x, y, z);
      for (int c = 0; c < field->components; c++) field->values[(size_t)c * lattice->size + row->start + i] = values[c];
      field->checksum += ChecksumPart(values, size, (uint64_t)RowGlobalSite(lattice, row, i) * size);
    }
  }
  return ChecksumCombine(lattice->comm, &field->checksum);
}

PetscErrorCode OvfRead(const Lattice *lattice, OvfRequest request, OvfField *field)
{
  const bool has_moved = lattice->window[0] != 0 || lattice->window[1] != 0 || lattice->window[2] != 0;
  OvfPatch own = {0}, *patch = has_moved && request.kept ? request.kept : &own;
  *field = (OvfField){0};
  PetscErrorCode error = OvfPatchCover(lattice, request, patch);
  if (!error) error = CopyPatch(lattice, patch, field);
  OvfPatchDestroy(&own);
  return error;
}

PetscErrorCode OvfFieldDestroy(OvfField *field)
{
  PetscCall(PetscFree(field->values));
  *field = (OvfField){0};
  return PETSC_SUCCESS;
}
