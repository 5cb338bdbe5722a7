/* Reads a PNG image of any colour type and depth, as a map of darkness. */
#ifndef MIDSPIN_IO_IMAGE_H
#define MIDSPIN_IO_IMAGE_H

#include <stdint.h>

#include "base/error.h"

enum { IMAGE_BLACK = UINT16_MAX, IMAGE_MOST_PIXELS = 100000000 };

typedef struct {
  PetscInt64 width, height;
  uint16_t *darkness; /* by rows from the top: IMAGE_BLACK for black, and 0 for white or clear */
} Image;

/* Collective. The first rank reads it, and all get it. A fault is PETSC_ERR_USER_INPUT, in a message that starts with
   `place`, and then the image holds nothing. */
PetscErrorCode ImageRead(MPI_Comm comm, const char *place, const char *path, Image *image);
void ImageDestroy(Image *image);

#endif
