/* Writing files so that a failure spoils nothing: under a temporary name, then synced and renamed.
   A failed write is PETSC_ERR_FILE_WRITE on all ranks, with the file and the cause. */
#ifndef MIDSPIN_IO_FILE_H
#define MIDSPIN_IO_FILE_H

#include <sys/types.h>

#include "base/error.h"

enum { PATH_SIZE = 4096, CAUSE_SIZE = 256 };

#define DRAFT_SUFFIX ".partial"

/* Collective. Replaces `path` by the first rank's `text`. */
PetscErrorCode FileReplaceText(MPI_Comm comm, const char *path, const char *text);

/* Collective. Fails if `error`, an errno, is not 0 on some rank, or if `cause` is not empty. */
PetscErrorCode FileCheckWrite(MPI_Comm comm, const char *path, int error);
PetscErrorCode FileCheckCause(MPI_Comm comm, const char *path, const char *cause);

/* Collective. directory/name, or an error if that is too long. */
PetscErrorCode FileJoinPath(MPI_Comm comm, const char *directory, const char *name, char path[PATH_SIZE]);

/* Adds to a file of `*length` bytes all of `text` or none of it. Returns an errno. */
int FileAppend(int descriptor, off_t *length, const char *text, size_t count);

/* Waits until a file, or a directory's list of files, is on the disk. Returns an errno. */
int FileSync(int descriptor);

/* Locks all of a file that is open for writing, until it is closed. Returns an errno: EAGAIN if another process has. */
int FileLock(int descriptor);

/* With its parents, unless it exists. Returns an errno. */
int FileMakeDirectory(const char *path);

/* A file on its way to `path`. A rank keeps its first failure to itself until the next collective call, which then
   discards the draft and fails on all ranks. */
typedef struct {
  MPI_Comm comm;
  int rank;
  int descriptor; /* negative on a rank that does not have it open */
  off_t length;   /* of what this rank has appended */
  char path[PATH_SIZE], temporary[PATH_SIZE + sizeof DRAFT_SUFFIX];
  char cause[CAUSE_SIZE]; /* empty while all is well */
} Draft;

/* Collective. Create opens it on the first rank; Share sets its size and opens it on the others. */
PetscErrorCode DraftCreate(MPI_Comm comm, const char *path, Draft *draft);
PetscErrorCode DraftShare(Draft *draft, off_t size);

/* Collective. Sync puts it on the disk, and closes it; Commit does that if need be, and renames it. */
PetscErrorCode DraftSync(Draft *draft);
PetscErrorCode DraftCommit(Draft *draft);

/* Not collective. Writing does nothing on a rank that does not have it open. */
void DraftWrite(Draft *draft, off_t offset, const void *bytes, size_t count);
void DraftAppend(Draft *draft, const void *bytes, size_t count);
void DraftFail(Draft *draft, const char *cause);
void DraftDiscard(Draft *draft);

#endif
