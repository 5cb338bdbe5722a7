#include "io/file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

PetscErrorCode FileCheckCause(MPI_Comm comm, const char *path, const char *cause)
{
  return CheckOnAllRanks(comm, !*cause, PETSC_ERR_FILE_WRITE, "cannot write %.1500s: %s", path, cause);
}

PetscErrorCode FileCheckWrite(MPI_Comm comm, const char *path, int error)
{
  return FileCheckCause(comm, path, error ? strerror(error) : "");
}

PetscErrorCode FileJoinPath(MPI_Comm comm, const char *directory, const char *name, char path[PATH_SIZE])
{
  const int length = snprintf(path, PATH_SIZE, "%s/%s", directory, name);
  return length < PATH_SIZE ? PETSC_SUCCESS : FileCheckWrite(comm, path, ENAMETOOLONG);
}

static int WriteAll(int descriptor, off_t offset, const char *bytes, size_t count)
{
  for (size_t done = 0; done < count;) {
    const ssize_t written = pwrite(descriptor, bytes + done, count - done, offset + (off_t)done);
    if (written < 0 && errno == EINTR) continue;
    if (written <= 0) return written < 0 ? errno : EIO;
    done += (size_t)written;
  }
  return 0;
}

int FileAppend(int descriptor, off_t *length, const char *text, size_t count)
{
  const int error = WriteAll(descriptor, *length, text, count);
  if (!error) *length += (off_t)count;
  return error && ftruncate(descriptor, *length) ? errno : error;
}

int FileSync(int descriptor)
{
  /* Some file systems have no such call. */
  return !fsync(descriptor) || errno == EINVAL || errno == ENOTSUP ? 0 : errno;
}

/* A record lock, because GPFS keeps flock() to one node. */
int FileLock(int descriptor)
{
  struct flock whole_file = {.l_type = F_WRLCK, .l_whence = SEEK_SET};
  if (!fcntl(descriptor, F_SETLK, &whole_file)) return 0;
  return errno == EACCES ? EAGAIN : errno;
}

int FileMakeDirectory(const char *path)
{
  char start[PATH_SIZE];
  if (snprintf(start, sizeof start, "%s", path) >= PATH_SIZE) return ENAMETOOLONG;
  int error = 0;
  for (char *slash = start; slash && *slash;) {
    slash = strchr(slash + 1, '/');
    if (slash) *slash = '\0';
    if (mkdir(start, 0777) && errno != EEXIST && !error) error = errno;
    if (!access(start, F_OK)) error = 0;
    if (slash) *slash = '/';
  }
  return error;
}

void DraftFail(Draft *draft, const char *cause)
{
  if (!*draft->cause) (void)snprintf(draft->cause, sizeof draft->cause, "%s", cause);
}

static void NoteError(Draft *draft, int error)
{
  if (error) DraftFail(draft, strerror(error));
}

static void Close(Draft *draft)
{
  if (draft->descriptor >= 0 && close(draft->descriptor)) NoteError(draft, errno);
  draft->descriptor = -1;
}

void DraftDiscard(Draft *draft)
{
  Close(draft);
  if (draft->rank == 0) (void)unlink(draft->temporary);
}

static PetscErrorCode DraftCheck(Draft *draft)
{
  const PetscErrorCode error = FileCheckCause(draft->comm, draft->path, draft->cause);
  if (error) DraftDiscard(draft);
  return error;
}

PetscErrorCode DraftCreate(MPI_Comm comm, const char *path, Draft *draft)
{
  *draft = (Draft){.comm = comm, .descriptor = -1};
  PetscCallMPI(MPI_Comm_rank(comm, &draft->rank));
  if (snprintf(draft->path, sizeof draft->path, "%s", path) >= PATH_SIZE) {
    return FileCheckWrite(comm, path, ENAMETOOLONG);
  }
  (void)snprintf(draft->temporary, sizeof draft->temporary, "%s" DRAFT_SUFFIX, path);
  if (draft->rank == 0) {
    /* Always a new file: the last ranks of a killed job may still be writing to the old one. */
    (void)unlink(draft->temporary);
    draft->descriptor = open(draft->temporary, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (draft->descriptor < 0) NoteError(draft, errno);
  }
  return DraftCheck(draft);
}

/* The file has its full size before others open it, and none reads it. So an NFS client has no cause to fill out a
   page that it shares with another, and sends just the bytes written. */
PetscErrorCode DraftShare(Draft *draft, off_t size)
{
  if (draft->rank == 0 && ftruncate(draft->descriptor, size)) NoteError(draft, errno);
  PetscCall(DraftCheck(draft));
  if (draft->rank == 0) return PETSC_SUCCESS;

  /* O_CREAT makes a client ask the server, even if it remembers that there was no such file. */
  draft->descriptor = open(draft->temporary, O_WRONLY | O_CREAT | O_CLOEXEC, 0666);
  if (draft->descriptor < 0) {
    NoteError(draft, errno);
  } else if (lseek(draft->descriptor, 0, SEEK_END) != size) {
    DraftFail(draft, "its directory is not shared by all ranks");
  }
  return PETSC_SUCCESS;
}

void DraftWrite(Draft *draft, off_t offset, const void *bytes, size_t count)
{
  if (draft->descriptor >= 0 && !*draft->cause) NoteError(draft, WriteAll(draft->descriptor, offset, bytes, count));
}

void DraftAppend(Draft *draft, const void *bytes, size_t count)
{
  DraftWrite(draft, draft->length, bytes, count);
  draft->length += (off_t)count;
}

PetscErrorCode DraftSync(Draft *draft)
{
  if (draft->descriptor >= 0 && !*draft->cause) NoteError(draft, FileSync(draft->descriptor));
  Close(draft);
  return DraftCheck(draft);
}

PetscErrorCode DraftCommit(Draft *draft)
{
  PetscCall(DraftSync(draft));
  if (draft->rank == 0 && rename(draft->temporary, draft->path)) NoteError(draft, errno);
  return DraftCheck(draft);
}

PetscErrorCode FileReplaceText(MPI_Comm comm, const char *path, const char *text)
{
  Draft draft;
  PetscCall(DraftCreate(comm, path, &draft));
  if (draft.rank == 0) DraftAppend(&draft, text, strlen(text));
  return DraftCommit(&draft);
}
