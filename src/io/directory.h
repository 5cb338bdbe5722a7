/* The output directory: locked against other jobs, and aware of which files in it are midspin's.
   All calls are collective. */
#ifndef MIDSPIN_IO_DIRECTORY_H
#define MIDSPIN_IO_DIRECTORY_H

#include "io/file.h"

typedef struct Directory Directory;

typedef enum {
  DIRECTORY_NEW,       /* earlier results are an input error */
  DIRECTORY_RESUME,    /* they stay */
  DIRECTORY_OVERWRITE, /* the table, summary and checkpoints are removed, and each file that was ever claimed */
} DirectoryMode;

typedef struct {
  const char *path;
  DirectoryMode mode;
  const char *const *inputs; /* paths that the run reads, which are never removed or replaced. NULL, or ends in NULL. */
  /* Whether it may write a file of this name, beyond the table, summary and checkpoints. NULL for none. */
  bool (*writes)(const void *context, const char *name);
  const void *context;
  const char *advice; /* what to do about earlier results; NULL suggests the program's options */
} DirectoryRequest;

/* Creates it, with its parents, and locks it until DirectoryClose or the end of the process. If another job holds the
   lock, or the run would replace an input, that is PETSC_ERR_USER_INPUT. What the request points to must outlive the
   directory. */
PetscErrorCode DirectoryOpen(MPI_Comm comm, DirectoryRequest request, Directory **directory);
PetscErrorCode DirectoryClose(Directory **directory);

/* For resuming where there is no checkpoint. Removes what a run left that never got as far as one. Any other results
   are PETSC_ERR_USER_INPUT, and stay. */
PetscErrorCode DirectoryStartAfresh(Directory *directory);

/* Records that a checkpoint has been written. */
PetscErrorCode DirectoryMarkSaved(Directory *directory);

PetscErrorCode DirectoryHoldsInput(const Directory *directory, const char *name, bool *holds);

/* Fails if a later start of this job has taken the lock over; see ledger_lock.h. DirectoryClaim checks that too. */
PetscErrorCode DirectoryCheckHeld(const Directory *directory);

/* Gives the path of a file that is about to be written, and records that file as midspin's. The name, formatted as by
   printf, may not hold a slash. */
PetscErrorCode DirectoryClaim(Directory *directory, char path[PATH_SIZE], const char *format, ...) PRINTF_LIKE(3);

/* Not collective. */
const char *DirectoryPath(const Directory *directory);

#endif
