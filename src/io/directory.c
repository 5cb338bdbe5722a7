#include "io/directory.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "io/checkpoint.h"
#include "io/ledger_lock.h"

/* The ledger lists the claimed names, one a line, and these marks. The last of them says whether the files are those of
   a run that has had a checkpoint. Version 0.1 wrote neither. */
#define UNSAVED_MARK "/unsaved\n"
#define SAVED_MARK "/saved\n"

/* The checkpoints go first, so that a kill while clearing leaves none whose table is gone. */
static const char *const fixed_names[] = {CHECKPOINT_PREVIOUS_NAME, CHECKPOINT_NAME, "summary.json", "table.tsv", NULL};

struct Directory {
  MPI_Comm comm;
  char path[PATH_SIZE];
  DirectoryRequest request;
  bool locked, marked_saved;
  int descriptor; /* this and the ledger are open on the first rank only */
  FILE *ledger;
  off_t ledger_length;
};

/* Returns an errno, as do the other functions here that return an int. */
static int OpenLedger(Directory *directory)
{
  const int error = FileMakeDirectory(directory->path);
  if (error) return error;
  directory->descriptor = open(directory->path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (directory->descriptor < 0) return errno;
  const int ledger = openat(directory->descriptor, LEDGER_NAME, O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0666);
  directory->ledger = ledger < 0 ? NULL : fdopen(ledger, "r");
  return directory->ledger ? 0 : errno;
}

static bool IsPlainName(const char *name)
{
  return *name && !strpbrk(name, "/\n");
}

/* Reads on to the ledger's next name. */
static bool NextClaimed(const Directory *directory, char name[PATH_SIZE])
{
  while (fgets(name, PATH_SIZE, directory->ledger)) {
    char *end = strchr(name, '\n');
    if (!end) continue;
    *end = '\0';
    if (IsPlainName(name)) return true;
  }
  return false;
}

static bool Holds(const Directory *directory, const char *name)
{
  struct stat status;
  return !fstatat(directory->descriptor, name, &status, AT_SYMLINK_NOFOLLOW);
}

static bool IsInput(const Directory *directory, const char *name)
{
  struct stat file, input;
  if (!directory->request.inputs || fstatat(directory->descriptor, name, &file, 0)) return false;
  for (const char *const *path = directory->request.inputs; *path; path++) {
    if (!stat(*path, &input) && input.st_dev == file.st_dev && input.st_ino == file.st_ino) return true;
  }
  return false;
}

static bool IsOutput(const Directory *directory, const char *name)
{
  for (const char *const *fixed = fixed_names; *fixed; fixed++) {
    if (!strcmp(name, *fixed)) return true;
  }
  return directory->request.writes && directory->request.writes(directory->request.context, name);
}

/* Looks for a file that the run would replace. */
static bool FindOutput(const Directory *directory, bool inputs_only, char name[PATH_SIZE])
{
  DIR *list = directory->ledger ? opendir(directory->path) : NULL;
  if (!list) return false;
  const struct dirent *entry;
  while ((entry = readdir(list))) {
    if ((!inputs_only || IsInput(directory, entry->d_name)) && IsOutput(directory, entry->d_name)) break;
  }
  const bool found = entry != NULL;
  if (found) (void)snprintf(name, PATH_SIZE, "%s", entry->d_name);
  (void)closedir(list);
  return found;
}

/* Looks for a file that an earlier run claimed, or that this one would replace. */
static bool FindResult(const Directory *directory, char name[PATH_SIZE])
{
  if (!directory->ledger) return false;
  rewind(directory->ledger);
  while (NextClaimed(directory, name)) {
    if (Holds(directory, name)) return true;
  }
  return FindOutput(directory, false, name);
}

static PetscErrorCode RefuseResults(const Directory *directory, const char *advice)
{
  if (!advice)
    advice = "go on from them with -resume, replace them with -overwrite, or choose another with -output_directory";
  char name[PATH_SIZE] = "";
  const bool found = FindResult(directory, name);
  return CheckOnAllRanks(directory->comm, !found, PETSC_ERR_USER_INPUT,
                         "the output directory %s holds earlier results (%s); %s", directory->path, name, advice);
}

static PetscErrorCode RefuseToReplaceInput(const Directory *directory)
{
  char name[PATH_SIZE] = "";
  const bool found = FindOutput(directory, true, name);
  return CheckOnAllRanks(directory->comm, !found, PETSC_ERR_USER_INPUT,
                         "%s/%s is an input, and the run would write a result over it; move it out of that directory, "
                         "or choose another with -output_directory",
                         directory->path, name);
}

static int AddLine(Directory *directory, const char *line, size_t length)
{
  return directory->ledger ? FileAppend(fileno(directory->ledger), &directory->ledger_length, line, length) : 0;
}

/* Whether a run began here, and never got as far as a checkpoint. */
static bool HoldsUnsavedRun(const Directory *directory)
{
  char line[PATH_SIZE];
  bool unsaved = directory->ledger_length > 0 && !Holds(directory, "summary.json");
  rewind(directory->ledger);
  while (fgets(line, sizeof line, directory->ledger)) {
    if (*line == '/') unsaved = !strcmp(line, UNSAVED_MARK);
  }
  return unsaved;
}

/* Removes a file and any draft of it. */
static int Remove(const Directory *directory, const char *name)
{
  char draft[PATH_SIZE + sizeof DRAFT_SUFFIX];
  (void)snprintf(draft, sizeof draft, "%s" DRAFT_SUFFIX, name);
  (void)unlinkat(directory->descriptor, draft, 0);
  if (!Holds(directory, name) || IsInput(directory, name)) return 0;
  return unlinkat(directory->descriptor, name, 0) ? errno : 0;
}

/* On failure, `name` is the file at fault. */
static int RemoveAll(Directory *directory, char name[PATH_SIZE])
{
  /* From here on, resuming after a kill finishes the clearing. On a full disk there may be no room to say so. */
  (void)AddLine(directory, UNSAVED_MARK, strlen(UNSAVED_MARK));
  int error = 0;
  for (const char *const *fixed = fixed_names; *fixed && !error; fixed++) {
    (void)snprintf(name, PATH_SIZE, "%s", *fixed);
    error = Remove(directory, name);
  }
  rewind(directory->ledger);
  while (!error && NextClaimed(directory, name)) error = Remove(directory, name);
  if (error) return error;
  (void)snprintf(name, PATH_SIZE, LEDGER_NAME);
  directory->ledger_length = 0;
  return ftruncate(fileno(directory->ledger), 0) ? errno : 0;
}

static PetscErrorCode Clear(Directory *directory)
{
  char name[PATH_SIZE] = "";
  const int error = directory->ledger ? RemoveAll(directory, name) : 0;
  return CheckOnAllRanks(directory->comm, !error, PETSC_ERR_FILE_WRITE, "cannot remove %s/%s: %s", directory->path,
                         name, strerror(error));
}

static PetscErrorCode Mark(Directory *directory, const char *mark)
{
  char path[PATH_SIZE];
  PetscCall(FileJoinPath(directory->comm, directory->path, LEDGER_NAME, path));
  return FileCheckWrite(directory->comm, path, AddLine(directory, mark, strlen(mark)));
}

static PetscErrorCode BeginRun(Directory *directory)
{
  PetscCall(Clear(directory));
  return Mark(directory, UNSAVED_MARK);
}

PetscErrorCode DirectoryStartAfresh(Directory *directory)
{
  char name[PATH_SIZE] = "";
  int unsaved = directory->ledger && HoldsUnsavedRun(directory);
  PetscCallMPI(MPI_Bcast(&unsaved, 1, MPI_INT, 0, directory->comm));
  if (unsaved) PetscCall(Clear(directory));
  const bool found = FindResult(directory, name);
  PetscCall(CheckOnAllRanks(directory->comm, !found, PETSC_ERR_USER_INPUT,
                            "cannot resume: %s holds earlier results (%s), but no checkpoint; they are untouched; "
                            "replace them with -overwrite, or choose another directory with -output_directory",
                            directory->path, name));
  return unsaved ? Mark(directory, UNSAVED_MARK) : BeginRun(directory);
}

PetscErrorCode DirectoryMarkSaved(Directory *directory)
{
  if (directory->marked_saved) return PETSC_SUCCESS;
  directory->marked_saved = true;
  return Mark(directory, SAVED_MARK);
}

PetscErrorCode DirectoryHoldsInput(const Directory *directory, const char *name, bool *holds)
{
  *holds = directory->ledger && IsInput(directory, name);
  PetscCallMPI(MPI_Bcast(holds, 1, MPI_C_BOOL, 0, directory->comm));
  return PETSC_SUCCESS;
}

static PetscErrorCode Enter(Directory *directory, DirectoryRequest request)
{
  const MPI_Comm comm = directory->comm;
  int rank;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  int error = snprintf(directory->path, PATH_SIZE, "%s", request.path) < PATH_SIZE ? 0 : ENAMETOOLONG;
  if (rank == 0 && !error) error = OpenLedger(directory);
  PetscCall(CheckOnAllRanks(comm, !error, PETSC_ERR_FILE_WRITE, "cannot write to the output directory %.1500s: %s",
                            request.path, strerror(error)));

  if (rank == 0) error = LedgerLock(directory->descriptor, &directory->ledger, request.mode == DIRECTORY_RESUME);
  directory->locked = rank == 0 && !error;
  PetscCall(CheckOnAllRanks(comm, error != EAGAIN, PETSC_ERR_USER_INPUT,
                            "the output directory %s is locked: another job is running in it; wait for that to end, "
                            "or choose another with -output_directory",
                            request.path));
  if (error) {
    PetscCall(
        Warn(comm, "cannot lock %s (%s): make sure that no other job writes there", request.path, strerror(error)));
  }
  struct stat status;
  if (rank == 0 && !fstat(fileno(directory->ledger), &status)) directory->ledger_length = status.st_size;

  PetscCall(RefuseToReplaceInput(directory));
  if (request.mode == DIRECTORY_NEW) PetscCall(RefuseResults(directory, request.advice));
  return request.mode == DIRECTORY_RESUME ? PETSC_SUCCESS : BeginRun(directory);
}

PetscErrorCode DirectoryOpen(MPI_Comm comm, DirectoryRequest request, Directory **directory)
{
  PetscCall(PetscNew(directory));
  **directory = (Directory){.comm = comm, .request = request, .descriptor = -1};
  const PetscErrorCode error = Enter(*directory, request);
  if (error) PetscCall(DirectoryClose(directory));
  return error;
}

PetscErrorCode DirectoryClose(Directory **directory)
{
  if (!*directory) return PETSC_SUCCESS;
  if ((*directory)->locked) LedgerForgetHolder((*directory)->descriptor);
  if ((*directory)->ledger) (void)fclose((*directory)->ledger);
  if ((*directory)->descriptor >= 0) (void)close((*directory)->descriptor);
  return PetscFree(*directory);
}

PetscErrorCode DirectoryCheckHeld(const Directory *directory)
{
  const bool lost = directory->locked && LedgerIsSuperseded(directory->descriptor, directory->ledger);
  return CheckOnAllRanks(directory->comm, !lost, PETSC_ERR_FILE_WRITE,
                         "another run has taken over the output directory %s, so this one stops", directory->path);
}

PetscErrorCode DirectoryClaim(Directory *directory, char path[PATH_SIZE], const char *format, ...)
{
  char name[PATH_SIZE];
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(name, sizeof name, format, arguments);
  va_end(arguments);
  PetscCheck(IsPlainName(name), directory->comm, PETSC_ERR_USER_INPUT,
             "'%s' cannot name an output file: it must not be empty, or hold a slash or a line break", name);
  PetscCall(FileJoinPath(directory->comm, directory->path, name, path));
  PetscCall(DirectoryCheckHeld(directory));

  const size_t length = strlen(name);
  name[length] = '\n';
  return FileCheckWrite(directory->comm, path, AddLine(directory, name, length + 1));
}

const char *DirectoryPath(const Directory *directory)
{
  return directory->path;
}
