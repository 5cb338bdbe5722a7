/* Writes a file of each format into -directory, for test_formats.py to read with other libraries.

   Step n adds snapshot n to a series, and then checkpoints. A second run goes on from the checkpoint, up to -steps. */
#include "fixture.h"
#include "io/checkpoint.h"
#include "io/json.h"
#include "io/ovf.h"
#include "io/picture.h"
#include "io/series.h"
#include "io/table.h"

static const char awkward[] = "a\"b\\c\t<d> & \xC3\xA9 \xE9";

static PetscErrorCode WriteTexts(Directory *directory)
{
  char path[PATH_SIZE];
  Table *table;
  PetscCall(DirectoryClaim(directory, path, "table.tsv"));
  PetscCall(TableOpen(PETSC_COMM_WORLD, path, (TableColumns){"stage", 1, (const char *const[]){"t"}}, 0, &table));
  for (int row = 0; row < 100; row++) PetscCall(TableWriteRow(table, awkward, (double[]){row * 1e-12}));
  PetscCall(TableClose(&table));

  Json *json;
  PetscCall(JsonCreate(&json));
  JsonBeginObject(json, NULL);
  JsonString(json, awkward, awkward);
  JsonEmbed(json, "ready", "{\n  \"a\": 1\n}\n");
  JsonBeginList(json, "list");
  JsonNumber(json, NULL, 0.1);
  JsonNumber(json, NULL, NAN);
  JsonInteger(json, NULL, (PetscInt64)1 << 60);
  JsonBool(json, NULL, true);
  JsonBeginObject(json, NULL);
  JsonEndObject(json);
  JsonEndList(json);
  JsonEndObject(json);
  PetscCall(DirectoryClaim(directory, path, "summary.json"));
  PetscCall(JsonSave(json, PETSC_COMM_WORLD, path));
  return JsonDestroy(&json);
}

/* Site n points along +x, +y, -x, -y, +z or -z, or is vacuum, by n modulo 7. */
static PetscErrorCode WritePictures(const Lattice *lattice, Directory *directory, Field m)
{
  static const Vec3 directions[7] = {{1, 0, 0}, {0, 1, 0}, {-1, 0, 0}, {0, -1, 0}, {0, 0, 1}, {0, 0, -1}};
  for (const Row *row = lattice->rows; row < lattice->rows + lattice->row_count; row++) {
    for (PetscInt i = 0; i < row->count; i++) Store(m, row->start + i, directions[RowGlobalSite(lattice, row, i) % 7]);
  }
  char path[PATH_SIZE];
  for (int axis = 0; axis < 3; axis++) {
    PetscCall(DirectoryClaim(directory, path, "%c.png", "xyz"[axis]));
    PetscCall(PictureWrite(lattice, path, Const(m), (Slice){axis, 1}));
    PetscCall(DirectoryClaim(directory, path, "wave_%c.png", "xyz"[axis]));
    PetscCall(PictureWriteWave(lattice, path, Const(m), (ConstField){m.x, m.x, m.x}, (ConstField){m.y, m.y, m.y},
                               (Slice){axis, 1}));
    PetscCall(DirectoryClaim(directory, path, "scalar_%c.png", "xyz"[axis]));
    PetscCall(PictureWriteScalar(lattice, path, m.z, (Slice){axis, 1}));
  }
  CHECK_FAILS(PictureWrite(lattice, path, Const(m), (Slice){2, 3}), PETSC_ERR_USER_INPUT, "the layers are 0 to 2");
  return PETSC_SUCCESS;
}

static PetscErrorCode WriteFields(const Lattice *lattice, Directory *directory, Field m)
{
  char path[PATH_SIZE];
  FillNumbered(lattice, 0, m);
  PetscCall(DirectoryClaim(directory, path, "H.ovf"));
  PetscCall(OvfWrite(lattice, path, NamedVector("H", "A/m", Const(m)), 1e-9));
  PetscCall(DirectoryClaim(directory, path, "e.ovf"));
  PetscCall(OvfWrite(lattice, path, NamedScalar("e", "J/m^3", m.y), 1e-9));
  return WritePictures(lattice, directory, m);
}

static PetscErrorCode Visit(const Lattice *lattice, Checkpoint *checkpoint, PetscInt64 *done, Field m)
{
  StateVisitor *visitor = CheckpointVisitor(checkpoint, lattice);
  PetscCall(VisitCount(visitor, "done", done));
  return visitor->sites(visitor, "m", m.x, PETSC_DOUBLE, 3, (size_t)lattice->halo_stride);
}

static PetscErrorCode WriteSteps(const Lattice *lattice, Directory *directory, PetscInt steps, Field m)
{
  Checkpoint *checkpoint;
  PetscInt64 done = 0;
  PetscCall(CheckpointOpen(lattice->comm, DirectoryPath(directory), &checkpoint));
  if (checkpoint) {
    PetscCall(Visit(lattice, checkpoint, &done, m));
    PetscCall(CheckNumbered(lattice, (double)done - 1, Const(m)));
    PetscCall(CheckpointClose(&checkpoint));
  }
  Series *series;
  const SeriesGeometry geometry = lattice->shape.basis_count > 1 ? SERIES_POINTS : SERIES_CELLS;
  PetscCall(SeriesOpen(lattice, directory, "a&b", geometry, done, &series));
  while (done < steps) {
    FillNumbered(lattice, (double)done, m);
    PetscCall(SeriesBegin(series, (double)done * 1e-12));
    PetscCall(SeriesAdd(series, NamedVector("m", "1", Const(m))));
    PetscCall(SeriesAdd(series, NamedScalar("<e>", "J/m^3", m.x)));
    PetscCall(SeriesEnd(series));
    done++;
    PetscCall(CheckpointCreate(lattice->comm, DirectoryPath(directory), &checkpoint));
    PetscCall(Visit(lattice, checkpoint, &done, m));
    PetscCall(CheckpointCommit(&checkpoint));
    PetscCall(PetscPrintf(lattice->comm, "%" PetscInt64_FMT "\n", done));
  }
  return SeriesClose(&series);
}

static PetscErrorCode Test(void)
{
  char path[PATH_SIZE] = "specimens.out";
  PetscInt basis_count = 1, steps = 3;
  PetscBool is_new = PETSC_FALSE;
  PetscCall(PetscOptionsGetString(NULL, NULL, "-directory", path, sizeof path, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-basis", &basis_count, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-steps", &steps, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-new", &is_new, NULL));

  Directory *directory;
  Lattice *lattice;
  Field m;
  const DirectoryRequest request = {.path = path, .mode = is_new ? DIRECTORY_NEW : DIRECTORY_RESUME};
  PetscCall(DirectoryOpen(PETSC_COMM_WORLD, request, &directory));
  PetscCall(CreateLattice(PETSC_COMM_WORLD, (PetscInt[]){5, 4, 3}, (int)basis_count, &lattice));
  PetscCall(LatticeCreateField(lattice, &m));
  if (is_new) PetscCall(WriteTexts(directory));
  if (is_new) PetscCall(WriteFields(lattice, directory, m));
  PetscCall(WriteSteps(lattice, directory, steps, m));
  LatticeDestroyField(lattice, &m);
  PetscCall(LatticeDestroy(&lattice));
  return DirectoryClose(&directory);
}

int main(int argc, char **argv)
{
  return RunTest(argc, argv, Test);
}
