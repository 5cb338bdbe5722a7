/* The samples are taken as they are stored, with no correction for gamma, so that a grey of 128 in an editor is
   1 - 128/255 here. */
#include "io/image.h"

#include <errno.h>
#include <png.h>
#include <stdlib.h>
#include <string.h>

enum { PIXEL_BYTES = 8, FAULT_SIZE = 256 };

typedef struct {
  Image image;
  unsigned char *row;
  char fault[FAULT_SIZE];
} Reader;

static void OnError(png_structp png, png_const_charp message)
{
  Reader *reader = png_get_error_ptr(png);
  (void)snprintf(reader->fault, sizeof reader->fault, "is not a whole PNG image: %s",
                 strcmp(message, "Read Error") == 0 ? "the file ends too soon" : message);
  png_longjmp(png, 1);
}

static void OnWarning(png_structp png, png_const_charp message)
{
  (void)png, (void)message;
}

/* Of red, green, blue and opacity in 16 bits each. The weights are those of ITU-R BT.601. */
static uint16_t Darkness(const unsigned char *pixel)
{
  double samples[4];
  for (size_t k = 0; k < 4; k++) samples[k] = 256 * pixel[2 * k] + pixel[2 * k + 1];
  const double brightness = (299 * samples[0] + 587 * samples[1] + 114 * samples[2]) / 1000;
  return (uint16_t)lround((IMAGE_BLACK - brightness) * samples[3] / IMAGE_BLACK);
}

/* An interlaced image comes as seven coarser ones. */
static void ReadPixels(png_structp png, bool interlaced, Reader *reader)
{
  const Image *image = &reader->image;
  for (int pass = 0; pass < (interlaced ? PNG_INTERLACE_ADAM7_PASSES : 1); pass++) {
    const int left = interlaced ? PNG_PASS_START_COL(pass) : 0, across = interlaced ? PNG_PASS_COL_OFFSET(pass) : 1;
    const int top = interlaced ? PNG_PASS_START_ROW(pass) : 0, down = interlaced ? PNG_PASS_ROW_OFFSET(pass) : 1;
    for (PetscInt64 y = top; y < image->height && left < image->width; y += down) {
      png_read_row(png, reader->row, NULL);
      const unsigned char *pixel = reader->row;
      for (PetscInt64 x = left; x < image->width; x += across, pixel += PIXEL_BYTES)
        image->darkness[y * image->width + x] = Darkness(pixel);
    }
  }
}

static void Decode(png_structp png, png_infop info, Reader *reader)
{
  if (setjmp(png_jmpbuf(png))) return;
  Image *image = &reader->image;
  png_set_user_limits(png, PNG_UINT_31_MAX, PNG_UINT_31_MAX);
  png_set_crc_action(png, PNG_CRC_ERROR_QUIT, PNG_CRC_ERROR_QUIT);
  png_read_info(png, info);
  image->width = png_get_image_width(png, info);
  image->height = png_get_image_height(png, info);
  if (image->width * image->height > IMAGE_MOST_PIXELS) {
    (void)snprintf(reader->fault, sizeof reader->fault,
                   "has %" PetscInt64_FMT " x %" PetscInt64_FMT " pixels, past the limit of %d in all", image->width,
                   image->height, IMAGE_MOST_PIXELS);
    return;
  }
  png_set_expand_16(png);
  png_set_gray_to_rgb(png);
  png_set_add_alpha(png, UINT16_MAX, PNG_FILLER_AFTER);
  png_read_update_info(png, info);
  reader->row = calloc((size_t)image->width, PIXEL_BYTES);
  image->darkness = calloc((size_t)(image->width * image->height), sizeof *image->darkness);
  if (!reader->row || !image->darkness) png_error(png, "out of memory");
  ReadPixels(png, png_get_interlace_type(png, info) != PNG_INTERLACE_NONE, reader);
  png_read_end(png, NULL);
}

static void ReadFile(const char *path, Reader *reader)
{
  FILE *stream = fopen(path, "rb");
  png_structp png = stream ? png_create_read_struct(PNG_LIBPNG_VER_STRING, reader, OnError, OnWarning) : NULL;
  png_infop info = png ? png_create_info_struct(png) : NULL;
  if (info) {
    png_init_io(png, stream);
    Decode(png, info, reader);
  } else {
    (void)snprintf(reader->fault, sizeof reader->fault, "cannot be read: %s", strerror(errno));
  }
  png_destroy_read_struct(&png, &info, NULL);
  free(reader->row);
  if (stream) (void)fclose(stream);
}

static PetscErrorCode Share(MPI_Comm comm, const char *place, const char *path, Reader *reader)
{
  Image *image = &reader->image;
  PetscCall(CheckOnAllRanks(comm, !*reader->fault, PETSC_ERR_USER_INPUT, "%s: %s %s", place, path, reader->fault));
  PetscCallMPI(MPI_Bcast(&image->width, 1, MPIU_INT64, 0, comm));
  PetscCallMPI(MPI_Bcast(&image->height, 1, MPIU_INT64, 0, comm));
  const int count = (int)(image->width * image->height);
  if (!image->darkness) image->darkness = calloc((size_t)count, sizeof *image->darkness);
  PetscCall(CheckOnAllRanks(comm, image->darkness != NULL, PETSC_ERR_USER_INPUT, "%s: %s does not fit in memory", place,
                            path));
  PetscCallMPI(MPI_Bcast(image->darkness, count, MPI_UINT16_T, 0, comm));
  return PETSC_SUCCESS;
}

PetscErrorCode ImageRead(MPI_Comm comm, const char *place, const char *path, Image *image)
{
  int rank;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  Reader reader = {0};
  if (rank == 0) ReadFile(path, &reader);
  const PetscErrorCode error = Share(comm, place, path, &reader);
  *image = reader.image;
  if (error) ImageDestroy(image);
  return error;
}

void ImageDestroy(Image *image)
{
  free(image->darkness);
  *image = (Image){0};
}
