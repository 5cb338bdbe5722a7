/* Each pixel shows the nearest site of the slice, so a skewed lattice or one with a basis keeps its true shape.
   Ranks paint their own sites into a band of rows, which the first rank gathers and hands to libpng. */
#include "io/picture.h"

#include <png.h>
#include <string.h>

#include "base/constants.h"
#include "base/event.h"
#include "io/file.h"

/* In pixels. Cells grow until the longer side is PREFERRED_SIDE. They keep their shape, unless that would take a side
   past STRETCHED_SIDE or leave it under SHORTEST_SIDE. */
enum { PREFERRED_SIDE = 512, STRETCHED_SIDE = 4096, SHORTEST_SIDE = 16, PIXELS_PER_SITE = 3, BAND_PIXELS = 1 << 16 };

typedef struct {
  png_byte red, green, blue, alpha;
} Pixel;

/* Pairs are (right, up). A point at (u, v) cells lies at (left + u scale[0] + v shear, v scale[1]) pixels. */
typedef struct {
  const Lattice *lattice;
  Slice slice;
  int axes[2];
  double scale[2], shear, left;
  double centre[2]; /* the mean place of the basis, which is drawn at the middle of a cell */
  PetscInt64 width, height;
} View;

typedef struct {
  Draft draft;
  png_structp png; /* NULL but on the first rank */
  png_infop info;
} Encoder;

/* What is shown, and the colour of its site at an index. */
typedef struct Subject Subject;
struct Subject {
  Pixel (*colour)(const Subject *subject, PetscInt index);
  ConstField m, re, im;
  const double *values;
  double largest; /* of the amplitudes, or of the values' sizes */
  int component;  /* whose phase is shown */
};

/* Hue, saturation 1 and lightness (1 + mz) / 2. */
static Pixel Colour(Vec3 m)
{
  if (!(Dot(m, m) > 0)) return (Pixel){0};
  const double hue = atan2(m.y, m.x), z = fmax(-1, fmin(1, m.z));
  png_byte channels[3];
  for (int c = 0; c < 3; c++) {
    const double sixths_away = fabs(remainder(hue * 3 / PI - 2 * c, 6));
    const double pure = fmax(-1, fmin(1, 3 - 2 * sixths_away));
    channels[c] = (png_byte)lround(127.5 * (1 + z + (1 - fabs(z)) * pure));
  }
  return (Pixel){channels[0], channels[1], channels[2], 255};
}

static Pixel DirectionColour(const Subject *subject, PetscInt index)
{
  return Colour(Load(subject->m, index));
}

static Pixel WaveColour(const Subject *subject, PetscInt index)
{
  const Vec3 m = Load(subject->m, index), re = Load(subject->re, index), im = Load(subject->im, index);
  if (!(Dot(m, m) > 0)) return (Pixel){0};
  const double share = subject->largest > 0 ? sqrt(Dot(re, re) + Dot(im, im)) / subject->largest : 0;
  const double phase = atan2(Component(im, subject->component), Component(re, subject->component));
  return Colour((Vec3){cos(phase), sin(phase), share - 1});
}

static Pixel ScalarColour(const Subject *subject, PetscInt index)
{
  const double share = subject->largest > 0 ? subject->values[index] / subject->largest : 0;
  const png_byte grey = (png_byte)lround(127.5 * (1 + fmax(-1, fmin(1, share))));
  return (Pixel){grey, grey, grey, 255};
}

static View ChooseView(const Lattice *lattice, Slice slice)
{
  const LatticeShape *shape = &lattice->shape;
  View view = {.lattice = lattice, .slice = slice, .axes = {slice.axis == 0 ? 1 : 0, slice.axis == 2 ? 1 : 2}};
  const Vec3 right = shape->vectors[view.axes[0]], up = shape->vectors[view.axes[1]];
  const double sides[2] = {Length(right), Length(Cross(Unit(right), up))}, slant = Dot(up, right) / Dot(right, right);
  const double cells[2] = {(double)shape->cells[view.axes[0]], (double)shape->cells[view.axes[1]]};
  const double least = shape->basis_count == 1 && slant == 0 ? 1 : ceil(PIXELS_PER_SITE * sqrt(shape->basis_count));
  const double longer = fmax(cells[0] * sides[0], cells[1] * sides[1]), narrower = fmin(sides[0], sides[1]);
  const double pixel = narrower / fmax(least, round(PREFERRED_SIDE * narrower / longer));
  for (int i = 0; i < 2; i++) {
    const double to_shape = fmin(round(sides[i] / pixel), floor(STRETCHED_SIDE / cells[i]));
    view.scale[i] = fmax(to_shape, fmax(least, ceil(SHORTEST_SIDE / cells[i])));
    for (int site = 0; site < shape->basis_count; site++) {
      view.centre[i] += Component(shape->basis[site], view.axes[i]) / shape->basis_count;
    }
  }
  view.shear = fmax(-1, fmin(1, slant)) * view.scale[0];
  view.left = fmax(0, -view.shear * cells[1]);
  view.width = (PetscInt64)ceil(cells[0] * view.scale[0] + fabs(view.shear) * cells[1]);
  view.height = (PetscInt64)(cells[1] * view.scale[1]);
  return view;
}

/* The site nearest to (u, v) in an endless lattice: returns its place in the basis, and sets its cell. */
static int NearestSite(const View *view, double u, double v, PetscInt cell[3])
{
  const LatticeShape *shape = &view->lattice->shape;
  double least = INFINITY;
  int nearest = 0;
  for (int site = 0; site < shape->basis_count; site++) {
    const double from_u = u - 0.5 + view->centre[0] - Component(shape->basis[site], view->axes[0]);
    const double from_v = v - 0.5 + view->centre[1] - Component(shape->basis[site], view->axes[1]);
    for (int above = 0; above < 2; above++) {
      const double row = floor(from_v) + above, across = from_u * view->scale[0] + (from_v - row) * view->shear;
      const double column = floor(across / view->scale[0] + 0.5);
      const double x = across - column * view->scale[0], y = (from_v - row) * view->scale[1];
      if (x * x + y * y >= least) continue;
      least = x * x + y * y;
      nearest = site;
      cell[view->axes[0]] = (PetscInt)column;
      cell[view->axes[1]] = (PetscInt)row;
    }
  }
  return nearest;
}

static bool Owns(const Box *box, int axis, PetscInt index)
{
  return index >= box->first[axis] && index < box->first[axis] + box->count[axis];
}

/* Paints this rank's sites in a row of pixels, counted from the top. */
static void PaintRow(const View *view, const Subject *subject, PetscInt64 row, Pixel *pixels)
{
  const double margin = 2; /* cells: how far a site's pixels may lie outside its own cell */
  const Box *box = &view->lattice->box;
  const int right = view->axes[0], up = view->axes[1];
  const double v = ((double)(view->height - row) - 0.5) / view->scale[1], start = view->left + v * view->shear;
  if (v < (double)box->first[up] - margin || v > (double)(box->first[up] + box->count[up]) + margin) return;
  const double from = start + ((double)box->first[right] - margin) * view->scale[0];
  const double to = start + ((double)(box->first[right] + box->count[right]) + margin) * view->scale[0];

  PetscInt painted = -1;
  Pixel colour = {0};
  for (PetscInt64 x = (PetscInt64)fmax(from, 0); x < PetscMin((PetscInt64)to, view->width); x++) {
    PetscInt cell[3] = {0};
    cell[view->slice.axis] = view->slice.index;
    const int site = NearestSite(view, ((double)x + 0.5 - start) / view->scale[0], v, cell);
    if (!Owns(box, right, cell[right]) || !Owns(box, up, cell[up])) continue;
    const PetscInt index = LatticeIndex(view->lattice, site, cell);
    if (index != painted) colour = subject->colour(subject, index);
    painted = index;
    pixels[x] = colour;
  }
}

static void OnData(png_structp png, png_bytep bytes, size_t count)
{
  DraftAppend(png_get_io_ptr(png), bytes, count);
}

static void OnFlush(png_structp png)
{
  (void)png; /* without this, libpng would take the draft for a FILE */
}

static void OnError(png_structp png, png_const_charp message)
{
  DraftFail(png_get_error_ptr(png), message);
  png_longjmp(png, 1);
}

static void EncoderBegin(Encoder *encoder, const View *view)
{
  encoder->png = png_create_write_struct(PNG_LIBPNG_VER_STRING, &encoder->draft, OnError, NULL);
  encoder->info = png_create_info_struct(encoder->png);
  if (!encoder->info) {
    DraftFail(&encoder->draft, "libpng cannot start");
    return;
  }
  if (setjmp(png_jmpbuf(encoder->png))) return;
  png_set_write_fn(encoder->png, &encoder->draft, OnData, OnFlush);
  png_set_user_limits(encoder->png, PNG_UINT_31_MAX, PNG_UINT_31_MAX);
  png_set_compression_level(encoder->png, 3);
  png_set_filter(encoder->png, PNG_FILTER_TYPE_BASE, PNG_FILTER_UP);
  png_set_IHDR(encoder->png, encoder->info, (png_uint_32)view->width, (png_uint_32)view->height, 8, PNG_COLOR_TYPE_RGBA,
               PNG_INTERLACE_NONE, PNG_COMPRESSION_TYPE_DEFAULT, PNG_FILTER_TYPE_DEFAULT);
  png_write_info(encoder->png, encoder->info);
}

static void EncoderAddRow(Encoder *encoder, const Pixel *pixels, bool last)
{
  if (!encoder->png || *encoder->draft.cause) return;
  if (setjmp(png_jmpbuf(encoder->png))) return;
  png_write_row(encoder->png, (png_const_bytep)pixels);
  if (last) png_write_end(encoder->png, NULL);
}

static PetscErrorCode Paint(const View *view, const Subject *subject, Encoder *encoder)
{
  const PetscInt64 band_rows = PetscMax(BAND_PIXELS / view->width, 1);
  const bool in_slice = Owns(&view->lattice->box, view->slice.axis, view->slice.index);
  Pixel *band;
  PetscCall(PetscMalloc1(band_rows * view->width, &band));
  for (PetscInt64 top = 0; top < view->height; top += band_rows) {
    const PetscInt64 rows = PetscMin(band_rows, view->height - top);
    PetscCall(PetscArrayzero(band, rows * view->width));
    for (PetscInt64 i = 0; in_slice && i < rows; i++) PaintRow(view, subject, top + i, band + i * view->width);
    PetscCallMPI(MPI_Reduce(encoder->draft.rank == 0 ? MPI_IN_PLACE : band, band, (int)(rows * view->width),
                            MPI_UINT32_T, MPI_BOR, 0, view->lattice->comm));
    for (PetscInt64 i = 0; i < rows; i++) EncoderAddRow(encoder, band + i * view->width, top + i + 1 == view->height);
  }
  return PetscFree(band);
}

static PetscErrorCode Write(const Lattice *lattice, const char *path, const Subject *subject, Slice slice)
{
  static Event event = {.name = "PictureWrite"};
  const MPI_Comm comm = lattice->comm;
  PetscCheck(slice.axis >= 0 && slice.axis < 3, comm, PETSC_ERR_ARG_OUTOFRANGE, "there is no axis %d", slice.axis);
  PetscCheck(slice.index >= 0 && slice.index < lattice->shape.cells[slice.axis], comm, PETSC_ERR_USER_INPUT,
             "%s cannot show layer %" PetscInt_FMT " along %c: the layers are 0 to %" PetscInt_FMT, path, slice.index,
             "xyz"[slice.axis], lattice -> shape.cells[slice.axis] - 1);
  const View view = ChooseView(lattice, slice);
  PetscCheck(PetscMax(view.width, view.height) <= PNG_UINT_31_MAX, comm, PETSC_ERR_USER_INPUT,
             "%s would be too large for the PNG format", path);

  Encoder encoder = {0};
  PetscCall(DraftCreate(comm, path, &encoder.draft));
  PetscCall(EventBegin(&event));
  if (encoder.draft.rank == 0) EncoderBegin(&encoder, &view);
  PetscCall(Paint(&view, subject, &encoder));
  png_destroy_write_struct(&encoder.png, &encoder.info);
  PetscCall(EventEnd(&event));
  return DraftCommit(&encoder.draft);
}

PetscErrorCode PictureWrite(const Lattice *lattice, const char *path, ConstField m, Slice slice)
{
  return Write(lattice, path, &(Subject){.colour = DirectionColour, .m = m}, slice);
}

static bool InSlice(const Row *row, PetscInt i, Slice slice)
{
  return slice.axis == 0 ? row->cell[0] + i == slice.index : row->cell[slice.axis == 1 ? 1 : 2] == slice.index;
}

PetscErrorCode PictureWriteWave(const Lattice *lattice, const char *path, ConstField m, ConstField re, ConstField im,
                                Slice slice)
{
  /* Circular motion gives two components the same power, and round-off must not choose between them. */
  const double margin = 1.01;
  Subject subject = {.colour = WaveColour, .m = m, .re = re, .im = im};
  double power[3] = {0};
  for (const Row *row = lattice->rows; row < lattice->rows + lattice->row_count; row++) {
    for (PetscInt i = 0; i < row->count; i++) {
      if (!InSlice(row, i, slice)) continue;
      const Vec3 a = Load(re, row->start + i), b = Load(im, row->start + i);
      for (int c = 0; c < 3; c++) power[c] += Component(a, c) * Component(a, c) + Component(b, c) * Component(b, c);
      subject.largest = fmax(subject.largest, sqrt(Dot(a, a) + Dot(b, b)));
    }
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, power, 3, MPI_DOUBLE, MPI_SUM, lattice->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &subject.largest, 1, MPI_DOUBLE, MPI_MAX, lattice->comm));
  for (int c = 1; c < 3; c++) {
    if (power[c] > margin * power[subject.component]) subject.component = c;
  }
  return Write(lattice, path, &subject, slice);
}

PetscErrorCode PictureWriteScalar(const Lattice *lattice, const char *path, const double *values, Slice slice)
{
  Subject subject = {.colour = ScalarColour, .values = values};
  for (const Row *row = lattice->rows; row < lattice->rows + lattice->row_count; row++) {
    for (PetscInt i = 0; i < row->count; i++) {
      if (InSlice(row, i, slice)) subject.largest = fmax(subject.largest, fabs(values[row->start + i]));
    }
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &subject.largest, 1, MPI_DOUBLE, MPI_MAX, lattice->comm));
  return Write(lattice, path, &subject, slice);
}
