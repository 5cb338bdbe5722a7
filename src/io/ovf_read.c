/* Reads an OVF file onto a lattice. The first rank checks the file; then each rank picks out the nodes that it needs.
 */
#include "io/ovf.h"

#include <string.h>

#include "base/event.h"
#include "io/checksum.h"
#include "io/ovf_file.h"

/* Relative. Some programs print step sizes with few digits. */
static const double step_tolerance = 1e-4;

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

static bool CheckFit(OvfFile *file, const LatticeShape *shape, OvfRequest request)
{
  static const char *const due[] = {
      [OVF_SCALAR] = "a scalar (1)", [OVF_VECTOR] = "a vector (3)", [OVF_LENGTH] = "a scalar (1) or a vector (3)"};
  const OvfHeader *header = &file->header;
  const bool scalar = header->components == 1, vector = header->components == 3;
  if (request.kind != OVF_ANY && !(scalar && request.kind != OVF_VECTOR) && !(vector && request.kind != OVF_SCALAR)) {
    return OvfFileFail(file, "holds %s (valuedim %d) where %s is due",
                       scalar ? "a scalar" : (vector ? "a vector" : "several components"), header->components,
                       due[request.kind]);
  }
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

/* The node whose cell holds the centre of `point`, once both grids cover the same box. */
static PetscInt64 NearestNode(PetscInt64 point, PetscInt64 points, PetscInt64 nodes)
{
  return points == nodes ? point : (PetscInt64)(((double)point + 0.5) * (double)nodes / (double)points);
}

/* Goes on to the next span of this rank's box; `span` starts as {0}. False after the last. */
static bool NextStretch(const Lattice *lattice, const OvfHeader *header, int axis, Stretch *span)
{
  const PetscInt64 fold = axis == 0 ? lattice->shape.basis_count : 1, points = OvfNodes(&lattice->shape, axis);
  const PetscInt64 begin = fold * lattice->box.first[axis], end = begin + fold * lattice->box.count[axis];
  span->first = PetscMax(span->end, begin);
  span->source = NearestNode(span->first, points, header->nodes[axis]);
  span->end = span->first + 1;
  while (span->end < end && NearestNode(span->end, points, header->nodes[axis]) == span->source) span->end++;
  return span->first < end;
}

static void FillBlock(const Lattice *lattice, const Stretch spans[3], const double *values, OvfField *field)
{
  const LatticeShape *shape = &lattice->shape;
  const size_t size = (size_t)field->components * sizeof(double);
  for (PetscInt64 z = spans[2].first; z < spans[2].end; z++) {
    for (PetscInt64 y = spans[1].first; y < spans[1].end; y++) {
      for (PetscInt64 x = spans[0].first; x < spans[0].end; x++) {
        const PetscInt cell[3] = {(PetscInt)(x / shape->basis_count), (PetscInt)y, (PetscInt)z};
        double *site = field->values + LatticeIndex(lattice, (int)(x % shape->basis_count), cell);
        for (int c = 0; c < field->components; c++) site[(size_t)c * (size_t)lattice->size] = values[c];
        const PetscInt64 number = (z * shape->cells[1] + y) * OvfNodes(shape, 0) + x;
        field->checksum += ChecksumPart(values, size, (uint64_t)number * size);
      }
    }
  }
}

static bool ReadLine(const Lattice *lattice, OvfFile *file, Stretch y, Stretch z, OvfField *field)
{
  for (Stretch x = {0}; NextStretch(lattice, &file->header, 0, &x);) {
    double values[OVF_MAX_COMPONENTS];
    if (!OvfFileReadNode(file, (PetscInt64[]){x.source, y.source, z.source}, values)) return false;
    if (field->components < file->header.components) {
      values[0] = Length(Vec3FromArray(values));
      if (isinf(values[0])) return OvfFileFail(file, "holds a vector whose length overflows");
    }
    FillBlock(lattice, (Stretch[]){x, y, z}, values, field);
  }
  return true;
}

static void ReadBox(const Lattice *lattice, OvfFile *file, const char *path, OvfField *field)
{
  if (lattice->size == 0 || !OvfFileOpen(file, path) || !OvfFileRewind(file)) return;
  for (Stretch z = {0}; NextStretch(lattice, &file->header, 2, &z);) {
    for (Stretch y = {0}; NextStretch(lattice, &file->header, 1, &y);) {
      if (!ReadLine(lattice, file, y, z, field)) return;
    }
  }
}

static PetscErrorCode Read(const Lattice *lattice, OvfRequest request, OvfField *field)
{
  OvfFile file = {0};
  PetscCall(Inspect(lattice->comm, &lattice->shape, request, &file));
  field->components = request.kind == OVF_LENGTH ? 1 : file.header.components;
  field->ampere_per_metre = file.header.ampere_per_metre;
  memcpy(field->unit, file.header.unit, sizeof field->unit);
  PetscCall(PetscCalloc1((size_t)field->components * (size_t)lattice->size, &field->values));
  ReadBox(lattice, &file, request.path, field);
  PetscCall(Conclude(lattice->comm, &file, request));
  return ChecksumCombine(lattice->comm, &field->checksum);
}

PetscErrorCode OvfRead(const Lattice *lattice, OvfRequest request, OvfField *field)
{
  static Event event = {.name = "OvfRead"};
  *field = (OvfField){0};
  PetscCall(EventBegin(&event));
  const PetscErrorCode error = Read(lattice, request, field);
  if (error) PetscCall(OvfFieldDestroy(field));
  PetscCall(EventEnd(&event));
  return error;
}

PetscErrorCode OvfFieldDestroy(OvfField *field)
{
  PetscCall(PetscFree(field->values));
  *field = (OvfField){0};
  return PETSC_SUCCESS;
}
