/* Memory for arrays that vectorised loops stream through. */
#ifndef MIDSPIN_BASE_MEMORY_H
#define MIDSPIN_BASE_MEMORY_H

#include "base/error.h"

/* Zeroed memory on a cache line's boundary, to be released with free(). `result` is the address of a pointer. */
PetscErrorCode AllocateAligned(size_t count, size_t size, void *result);

/* The same for an array that may long stay idle: its pages take up no memory until they are written. */
PetscErrorCode AllocateUntouched(size_t count, size_t size, void *result);

/* Zeroes an idle array, and hands its pages back to the system until they are written again. */
void ReleasePages(void *memory, size_t bytes);

/* Gives PETSc's vectors such memory too. For a program to call once, after PetscInitialize. */
PetscErrorCode AllocateAlignedInPetsc(void);

#endif
