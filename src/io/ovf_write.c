/* Writes OVF 2.0. Each rank puts its own stretches of the file in place with pwrite. */
#include "io/ovf.h"

#include <string.h>

#include "base/event.h"
#include "io/file.h"
#include "io/ovf_file.h"
#include "io/piece_writer.h"
#include "io/text.h"

#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "OVF 2.0 is little-endian, and this writer does not swap bytes"
#endif

static const char trailer[] = "\n# End: Data Binary 8\n# End: Segment\n";

static void AddPerAxis(Text *header, const char *key, Vec3 values)
{
  for (int axis = 0; axis < 3; axis++) {
    TextPrint(header, "# %c%s: ", "xyz"[axis], key);
    TextAddNumber(header, Component(values, axis));
    TextPrint(header, "\n");
  }
}

static void AddMesh(Text *header, const LatticeShape *shape)
{
  const Vec3 nodes = {(double)OvfNodes(shape, 0), (double)OvfNodes(shape, 1), (double)OvfNodes(shape, 2)};
  const Vec3 step = {OvfStep(shape, 0), OvfStep(shape, 1), OvfStep(shape, 2)};
  TextPrint(header, "# meshtype: rectangular\n# meshunit: m\n");
  AddPerAxis(header, "nodes", nodes);
  AddPerAxis(header, "stepsize", step);
  AddPerAxis(header, "base", PlusScaled(shape->origin, 0.5, step));
  AddPerAxis(header, "min", shape->origin);
  AddPerAxis(header, "max", Plus(shape->origin, (Vec3){nodes.x * step.x, nodes.y * step.y, nodes.z * step.z}));
}

/* Adds an entry to a list of words, in braces if it holds a space. */
static void AddWord(Text *header, const char *word, const char *suffix)
{
  const bool spaced = strchr(word, ' ');
  TextPrint(header, " %s", spaced ? "{" : "");
  TextAddEscaped(header, word, ESCAPE_LINE);
  TextPrint(header, "%s%s", suffix, spaced ? "}" : "");
}

static void BuildHeader(Text *header, const LatticeShape *shape, NamedField field, double time)
{
  static const char *const suffixes[] = {"_x", "_y", "_z"};
  TextPrint(header, "# OOMMF OVF 2.0\n# Segment count: 1\n# Begin: Segment\n# Begin: Header\n# Title: ");
  TextAddEscaped(header, field.name, ESCAPE_LINE);
  TextPrint(header, "\n# Desc: Total simulation time: ");
  TextAddNumber(header, time);
  TextPrint(header, " s\n");
  AddMesh(header, shape);
  TextPrint(header, "# valuedim: %d\n# valuelabels:", field.components);
  for (int c = 0; c < field.components; c++) AddWord(header, field.name, field.components == 3 ? suffixes[c] : "");
  TextPrint(header, "\n# valueunits:");
  for (int c = 0; c < field.components; c++) AddWord(header, *field.unit ? field.unit : "1", "");
  TextPrint(header, "\n# End: Header\n# Begin: Data Binary 8\n");
  const double check_value = OVF_CHECK_DOUBLE;
  TextAdd(header, (const char *)&check_value, sizeof check_value);
}

typedef struct {
  Draft *draft;
  off_t start, site_size;
} Data;

static void WritePiece(void *context, const Piece *piece, void *packed)
{
  const Data *data = context;
  DraftWrite(data->draft, data->start + piece->first_site * data->site_size, packed,
             piece->site_count * (size_t)data->site_size);
}

static PetscErrorCode WriteFile(const Lattice *lattice, const char *path, const Text *header, NamedField field)
{
  /* The first rank's header counts, should the ranks' times differ in their digits. */
  PetscInt64 data_start = (PetscInt64)header->length;
  PetscCall(TextCheck(lattice->comm, header));
  PetscCallMPI(MPI_Bcast(&data_start, 1, MPIU_INT64, 0, lattice->comm));
  const off_t site_size = field.components * (off_t)sizeof(double);
  const off_t data_end = data_start + LatticeSiteCount(&lattice->shape) * site_size;

  Draft draft;
  PetscCall(DraftCreate(lattice->comm, path, &draft));
  PetscCall(DraftShare(&draft, data_end + (off_t)strlen(trailer)));
  if (draft.rank == 0) {
    DraftWrite(&draft, 0, header->characters, header->length);
    DraftWrite(&draft, data_end, trailer, strlen(trailer));
  }
  const void *const arrays[] = {field.values[0], field.values[1], field.values[2]};
  Data data = {&draft, data_start, site_size};
  PetscCall(
      PieceWriterRun(lattice, &(PieceWriter){{field.components, sizeof(double), arrays}, NULL, WritePiece, &data}));
  return DraftCommit(&draft);
}

PetscErrorCode OvfWrite(const Lattice *lattice, const char *path, NamedField field, double time)
{
  static Event event = {.name = "OvfWrite"};
  PetscCheck(field.components == 1 || field.components == 3, lattice->comm, PETSC_ERR_ARG_OUTOFRANGE,
             "%s has %d components, not 1 or 3", field.name, field.components);
  PetscCall(EventBegin(&event));
  Text header = {0};
  BuildHeader(&header, &lattice->shape, field, time);
  const PetscErrorCode error = WriteFile(lattice, path, &header, field);
  TextDestroy(&header);
  PetscCall(EventEnd(&event));
  return error;
}
