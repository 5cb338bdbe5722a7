#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>

/* PETSc's error handlers are global to the process, and so is what they capture. */
static char captured_message[ERROR_MESSAGE_SIZE];
static MessageSink message_sink;

PetscErrorCode CheckOnAllRanks(MPI_Comm comm, bool holds, PetscErrorCode code, const char *format, ...)
{
  int rank, size;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &size));
  int first_failed = holds ? size : rank;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &first_failed, 1, MPI_INT, MPI_MIN, comm));
  if (first_failed == size) return PETSC_SUCCESS;

  char message[ERROR_MESSAGE_SIZE] = "";
  if (rank == first_failed) {
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
  }
  PetscCallMPI(MPI_Bcast(message, ERROR_MESSAGE_SIZE, MPI_CHAR, first_failed, comm));
  SETERRQ(comm, code, "%s", message);
}

MessageSink MessageSinkSet(MessageSink sink)
{
  const MessageSink before = message_sink;
  message_sink = sink;
  return before;
}

__attribute__((format(printf, 3, 0))) static void Tell(MPI_Comm comm, bool is_warning, const char *format,
                                                       va_list arguments)
{
  int rank = 0;
  (void)MPI_Comm_rank(comm, &rank);
  if (rank != 0) return;
  char message[ERROR_MESSAGE_SIZE];
  (void)vsnprintf(message, sizeof message, format, arguments);
  if (message_sink.take) {
    message_sink.take(message_sink.context, is_warning, message);
  } else {
    (void)fprintf(is_warning ? stderr : stdout, "%s%s\n", is_warning ? "midspin: warning: " : "", message);
  }
}

PetscErrorCode Warn(MPI_Comm comm, const char *format, ...)
{
  va_list arguments;
  va_start(arguments, format);
  Tell(comm, true, format, arguments);
  va_end(arguments);
  return PETSC_SUCCESS;
}

PetscErrorCode Note(MPI_Comm comm, const char *format, ...)
{
  va_list arguments;
  va_start(arguments, format);
  Tell(comm, false, format, arguments);
  va_end(arguments);
  return PETSC_SUCCESS;
}

static PetscErrorCode Capture(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code,
                              PetscErrorType type, const char *message, void *context)
{
  (void)comm, (void)line, (void)function, (void)file, (void)context;
  if (type == PETSC_ERROR_INITIAL) {
    (void)snprintf(captured_message, sizeof captured_message, "%s", message ? message : "");
  }
  return code;
}

PetscErrorCode ErrorCaptureBegin(void)
{
  return PetscPushErrorHandler(Capture, NULL);
}

PetscErrorCode ErrorCaptureEnd(void)
{
  return PetscPopErrorHandler();
}

const char *ErrorMessage(void)
{
  return captured_message;
}

void ErrorSetMessage(const char *message)
{
  (void)snprintf(captured_message, sizeof captured_message, "%s", message);
}
