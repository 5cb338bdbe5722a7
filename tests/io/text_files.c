/* Tables resume with nothing lost or doubled, and the output directory removes only what is midspin's. */
#include "fixture.h"
#include "io/directory.h"
#include "io/table.h"

#define HEADER "stage\tt\tmx\n"
#define ROWS "a\t0\t0.1\n\"b \"\"c\"\"\"\t1e-12\t0.30000000000000004\n"

static const TableColumns columns = {"stage", 2, (const char *const[]){"t", "mx"}};

static PetscErrorCode CheckTable(void)
{
  Table *table;
  PetscInt64 mark;
  PetscCall(TableOpen(PETSC_COMM_WORLD, "table.tsv", columns, 0, &table));
  PetscCall(TableWriteRow(table, "a", (double[]){0, 0.1}));
  PetscCall(TableWriteRow(table, "b\t\"c\"", (double[]){1e-12, 0.1 + 0.2}));
  PetscCall(CheckText("table.tsv", HEADER ROWS));
  PetscCall(TableSync(table, &mark));

  PetscCall(LimitFileSize(strlen(HEADER ROWS) + 4));
  CHECK_FAILS(TableWriteRow(table, "lost", (double[]){2, 3}), PETSC_ERR_FILE_WRITE, "table.tsv: File too large");
  PetscCall(LimitFileSize(0));
  PetscCall(CheckText("table.tsv", HEADER ROWS));
  PetscCall(TableWriteRow(table, "dropped", (double[]){2, 3}));
  PetscCall(TableClose(&table));

  PetscCall(TableOpen(PETSC_COMM_WORLD, "table.tsv", columns, mark, &table));
  PetscCall(TableWriteRow(table, "d", (double[]){4, -5}));
  PetscCall(CheckText("table.tsv", HEADER ROWS "d\t4\t-5\n"));
  PetscCall(TableClose(&table));

  /* A stage that is added on resuming may bring a column. A row cut short is not kept. */
  const TableColumns more = {"stage", 3, (const char *const[]){"t", "E", "mx"}};
  PetscCall(PutText("table.tsv", HEADER "a\t1\t2\nb\t3"));
  PetscCall(TableOpen(PETSC_COMM_WORLD, "table.tsv", more, mark, &table));
  PetscCall(CheckText("table.tsv", "stage\tt\tE\tmx\na\t1\t0\t2\n"));
  PetscCall(TableSync(table, &mark));
  CHECK(mark == 1);
  return TableClose(&table);
}

static PetscErrorCode CheckReplace(void)
{
  PetscCall(FileReplaceText(PETSC_COMM_WORLD, "note", "first"));
  PetscCall(LimitFileSize(3));
  CHECK_FAILS(FileReplaceText(PETSC_COMM_WORLD, "note", "second"), PETSC_ERR_FILE_WRITE, "note: File too large");
  PetscCall(LimitFileSize(0));
  CHECK(!Exists("note.partial"));
  return CheckText("note", "first");
}

static PetscErrorCode Visit(DirectoryRequest request)
{
  Directory *directory;
  PetscCall(DirectoryOpen(PETSC_COMM_WORLD, request, &directory));
  return DirectoryClose(&directory);
}

static bool HasName(const void *wanted, const char *name)
{
  return !strcmp(name, wanted);
}

static PetscErrorCode CheckDirectory(void)
{
  static const char *const own[] = {"a/b/s_m.ovf", "a/b/s_m.ovf.partial", "a/b/table.tsv", "a/b/checkpoint.h5"};
  static const char *const kept[] = {"a/b/initial.ovf", "a/b/my_m.ovf", "a/b/reused_m.ovf"};
  Directory *directory;
  char path[PATH_SIZE];
  PetscCall(DirectoryOpen(PETSC_COMM_WORLD, (DirectoryRequest){.path = "a//b/"}, &directory));
  CHECK_FAILS(DirectoryClaim(directory, path, "%s_m.ovf", "../s"), PETSC_ERR_USER_INPUT, "slash");
  PetscCall(DirectoryClaim(directory, path, "%s_m.ovf", "s"));
  PetscCall(DirectoryClaim(directory, path, "reused_m.ovf"));
  PetscCall(DirectoryClose(&directory));
  for (int i = 0; i < 3; i++) PetscCall(PutText(kept[i], ""));
  CHECK_FAILS(Visit((DirectoryRequest){.path = "a/b"}), PETSC_ERR_USER_INPUT, "earlier results (reused_m.ovf)");

  for (int i = 0; i < 4; i++) PetscCall(PutText(own[i], ""));
  PetscCall(Visit((DirectoryRequest){.path = "a/b", .mode = DIRECTORY_RESUME}));
  for (int i = 0; i < 4; i++) CHECK(Exists(own[i]));
  PetscCall(
      Visit((DirectoryRequest){"a/b", DIRECTORY_OVERWRITE, .inputs = (const char *[]){"./a/b/reused_m.ovf", NULL}}));
  for (int i = 0; i < 4; i++) CHECK(!Exists(own[i]));
  for (int i = 0; i < 3; i++) CHECK(Exists(kept[i]));

  PetscCall(Visit((DirectoryRequest){.path = "a/b"}));
  CHECK_FAILS(Visit((DirectoryRequest){.path = "a/b", .writes = HasName, .context = "my_m.ovf"}), PETSC_ERR_USER_INPUT,
              "-overwrite");
  CHECK_FAILS(Visit((DirectoryRequest){.path = "a/b/initial.ovf/c"}), PETSC_ERR_FILE_WRITE, "Not a directory");
  return PETSC_SUCCESS;
}

static PetscErrorCode Test(void)
{
  PetscCall(InScratch(CheckTable));
  PetscCall(InScratch(CheckReplace));
  return InScratch(CheckDirectory);
}

int main(int argc, char **argv)
{
  return RunTest(argc, argv, Test);
}
