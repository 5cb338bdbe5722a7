/* Linked into each program of a sanitized build. It tells the leak checker which leaks are not ours. PETSc as a
   whole is not excused, since an object that we fail to destroy is allocated there. */
#include <petscsys.h>
#include <sanitizer/lsan_interface.h>

/* Open MPI and its helpers keep some memory from their own threads. PETSc loses the title of a list of
   options when it refuses one of them. */
const char *__lsan_default_suppressions(void) /* NOLINT: the sanitizer's name */
{
  return "leak:libpmix.so\nleak:libevent_core\nleak:libhwloc.so\nleak:libopen-rte.so\nleak:PetscOptionsBegin_Private\n";
}

/* A program that has failed ends with no clean-up, since only some of its ranks may know. */
int __lsan_is_turned_off(void) /* NOLINT: the sanitizer's name */
{
  return !PetscFinalizeCalled;
}

/* A library that has been unloaded has no name for a suppression to match. */
int KeepLoaded(void *library) __asm__("dlclose");
int KeepLoaded(void *library)
{
  (void)library;
  return 0;
}

/* In these calls MPI leaks through the C library, where the stack ends too soon to name it. */
#define UNWATCHED(name, parameters, arguments)                                                                         \
  int name parameters                                                                                                  \
  {                                                                                                                    \
    __lsan_disable();                                                                                                  \
    const int error = P##name arguments;                                                                               \
    __lsan_enable();                                                                                                   \
    return error;                                                                                                      \
  }

/* clang-format off */
UNWATCHED(MPI_Init, (int *argc, char ***argv), (argc, argv))
UNWATCHED(MPI_Init_thread, (int *argc, char ***argv, int required, int *provided), (argc, argv, required, provided))
UNWATCHED(MPI_Finalize, (void), ())
UNWATCHED(MPI_File_open, (MPI_Comm comm, const char *filename, int amode, MPI_Info info, MPI_File *fh),
          (comm, filename, amode, info, fh))
