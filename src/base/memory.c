#define _DEFAULT_SOURCE /* for madvise */
#include "base/memory.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum { CACHE_LINE = 64, PAGE = 4096, HUGE_PAGE = 2 << 20, LEAST_RELEASE = 1 << 18 };

/* Huge pages are quicker both to touch first and to stream through. Where the kernel has none, nothing is lost. */
static void AskForHugePages(char *memory, size_t bytes)
{
#ifdef MADV_HUGEPAGE
  const size_t skipped = -(uintptr_t)memory % HUGE_PAGE;
  if (bytes >= skipped + HUGE_PAGE) (void)madvise(memory + skipped, (bytes - skipped) / PAGE * PAGE, MADV_HUGEPAGE);
#else
  (void)memory, (void)bytes;
#endif
}

static PetscErrorCode Allocate(size_t wanted, bool clear, void **memory)
{
  const size_t bytes = (wanted / CACHE_LINE + 1) * CACHE_LINE;
  *memory = aligned_alloc(CACHE_LINE, bytes);
  PetscCheck(*memory, PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory: could not allocate %zu bytes", bytes);
  AskForHugePages(*memory, bytes);
  if (clear) memset(*memory, 0, bytes);
  return PETSC_SUCCESS;
}

PetscErrorCode AllocateAligned(size_t count, size_t size, void *result)
{
  PetscCheck(count < SIZE_MAX / 2 / size, PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory: %zu values", count);
  void *memory;
  PetscCall(Allocate(count * size, true, &memory));
  memcpy(result, &memory, sizeof memory);
  return PETSC_SUCCESS;
}

/* Linux gives zeroed pages back at the next touch. Small arrays are not worth the faults. */
void ReleasePages(void *memory, size_t bytes)
{
  char *start = memory;
#ifdef __linux__
  const size_t page = (size_t)sysconf(_SC_PAGESIZE), head = -(uintptr_t)start % page;
  const size_t whole = bytes >= LEAST_RELEASE + page ? (bytes - head) / page * page : 0;
  if (whole && madvise(start + head, whole, MADV_DONTNEED) == 0) {
    memset(start, 0, head);
    start += head + whole;
    bytes -= head + whole;
  }
#endif
  if (bytes) memset(start, 0, bytes);
}

PetscErrorCode AllocateUntouched(size_t count, size_t size, void *result)
{
  PetscCheck(count < SIZE_MAX / 2 / size, PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory: %zu values", count);
  void *memory;
  PetscCall(Allocate(count * size, false, &memory));
  ReleasePages(memory, count * size);
  memcpy(result, &memory, sizeof memory);
  return PETSC_SUCCESS;
}

static PetscErrorCode AllocateForPetsc(size_t bytes, PetscBool clear, int line, const char *function, const char *file,
                                       void **result)
{
  (void)line, (void)function, (void)file;
  if (bytes >= PAGE) return Allocate(bytes, clear, result);
  *result = bytes == 0 ? NULL : clear ? calloc(bytes, 1) : malloc(bytes);
  PetscCheck(*result || bytes == 0, PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory");
  return PETSC_SUCCESS;
}

static PetscErrorCode FreeForPetsc(void *memory, int line, const char *function, const char *file)
{
  (void)line, (void)function, (void)file;
  free(memory);
  return PETSC_SUCCESS;
}

static PetscErrorCode ResizeForPetsc(size_t bytes, int line, const char *function, const char *file, void **memory)
{
  (void)line, (void)function, (void)file;
  void *resized = realloc(*memory, PetscMax(bytes, 1));
  PetscCheck(resized, PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory: could not allocate %zu bytes", bytes);
  *memory = resized;
  return PETSC_SUCCESS;
}

/* The options that ask for PETSc's own tracing allocator may come from files, so only PetscInitialize can tell. What it
   has allocated by then must suit free(), and must count on no more alignment than malloc gives. */
PetscErrorCode AllocateAlignedInPetsc(void)
{
  PetscBool traced, special;
  PetscCall(PetscMallocGetDebug(&traced, NULL, NULL));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-malloc_hbw", &special));
  const bool plain = (PetscDefined(HAVE_MEMALIGN) || PetscDefined(HAVE_POSIX_MEMALIGN)) && !PetscDefined(HAVE_MEMKIND);
  if (traced || special || !plain || PETSC_MEMALIGN > _Alignof(max_align_t)) return PETSC_SUCCESS;
  return PetscMallocSet(AllocateForPetsc, FreeForPetsc, ResizeForPetsc);
}
