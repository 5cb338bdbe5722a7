/* Linked into each program of a sanitized build. It tells the leak checker which leaks are not ours. PETSc is not
   excused, since an object that we fail to destroy is allocated there. */
#include <petscsys.h>
#include <sanitizer/lsan_interface.h>

/* Open MPI and its helpers keep some memory from start-up, on their own threads too. */
const char *__lsan_default_suppressions(void) /* NOLINT: the sanitizer's name */
{
  return "leak:libpmix.so\nleak:libevent_core\nleak:libhwloc.so\nleak:libopen-rte.so\n";
}

/* A program that has failed ends with no clean-up, since only some of its ranks may know. */
int __lsan_is_turned_off(void) /* NOLINT: the sanitizer's name */
{
  return !PetscFinalizeCalled;
}

/* What MPI allocates in these calls comes from plug-ins that it unloads, so no suppression could name them. */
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
