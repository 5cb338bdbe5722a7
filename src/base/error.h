/* Errors and warnings.

   A failure is a PETSc error, raised on every rank so that none hangs. Its code sets the exit status:
   PETSC_ERR_USER_INPUT is bad input, PETSC_ERR_NOT_CONVERGED a failed solve, PETSC_ERR_FILE_WRITE a failed write. */
#ifndef MIDSPIN_BASE_ERROR_H
#define MIDSPIN_BASE_ERROR_H

#include <petscsys.h>
#include <stdbool.h>

#if PETSC_VERSION_LT(3, 19, 0)
#define PETSC_SUCCESS 0
#endif

#if !defined(PETSC_USE_REAL_DOUBLE) || defined(PETSC_USE_COMPLEX)
#error "midspin needs PETSc with real, double-precision scalars"
#endif

#define PRINTF_LIKE(format_position) __attribute__((format(printf, format_position, (format_position) + 1)))

enum { ERROR_MESSAGE_SIZE = 2048 };

/* Collective. Where `holds` is false on any rank, fails on all with the message of the lowest such rank. */
PetscErrorCode CheckOnAllRanks(MPI_Comm comm, bool holds, PetscErrorCode code, const char *format, ...) PRINTF_LIKE(4);

/* Whether midspin raises errors with this code on all ranks together. Any other may be of one rank alone. */
static inline bool ErrorIsShared(PetscErrorCode code)
{
  return code == PETSC_ERR_USER_INPUT || code == PETSC_ERR_NOT_CONVERGED || code == PETSC_ERR_FILE_WRITE;
}

/* Prints "midspin: warning: ..." and a newline on standard error, from the first rank of `comm`. */
PetscErrorCode Warn(MPI_Comm comm, const char *format, ...) PRINTF_LIKE(2);

/* Likewise prints a line on standard output, of something that is good to know. */
PetscErrorCode Note(MPI_Comm comm, const char *format, ...) PRINTF_LIKE(2);

/* What takes warnings and notes in place of the terminal, if its function is not NULL. */
typedef struct {
  void (*take)(void *context, bool is_warning, const char *message);
  void *context;
} MessageSink;

/* Returns the one that it replaces. */
MessageSink MessageSinkSet(MessageSink sink);

/* Between these two, an error prints nothing and its message is kept for ErrorMessage. They nest. */
PetscErrorCode ErrorCaptureBegin(void);
PetscErrorCode ErrorCaptureEnd(void);

/* The message of the last captured error. */
const char *ErrorMessage(void);

/* Sets that message, for a failure that cannot go through PETSc. */
void ErrorSetMessage(const char *message);

#endif
