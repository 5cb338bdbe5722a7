/* A convolution over x and y, summed over the layers and the components of M. Each goes from the ranks' boxes to shares
   of whole rows, which are transformed along x, and then to shares of whole columns, which are transformed along y. */
#include "magnet/microscope.h"

#include <complex.h>
#include <fftw3.h>
#include <stdlib.h>

#include "base/event.h"
#include "lattice/plane.h"
#include "magnet/microscope_kernel.h"

enum { EVERY_LAYER = -1 };

typedef struct {
  const Lattice *lattice;
  WaveNumbers waves[2];
  Rectangle *boxes, *rows, *columns; /* of each rank; a complex number counts as two */
  size_t row_pitch, row_size, column_pitch, column_size;
  double *row_values, *column_values, *sum;
  fftw_plan along_x, along_y, back_along_y, back_along_x;
} Convolution;

static Rectangle Share(Rectangle whole, int axis, int ranks, int rank)
{
  Rectangle share = whole;
  share.first[axis] = ShareStart(whole.count[axis], ranks, rank);
  share.count[axis] = ShareStart(whole.count[axis], ranks, rank + 1) - share.first[axis];
  return share;
}

/* A plan chosen by timing could change the round-off from one run to the next. */
static void Plan(Convolution *self, int row_count)
{
  const int x = (int)self->waves[0].length, y = (int)self->waves[1].length;
  const int pitch = (int)self->row_pitch, count = (int)self->waves[0].count;
  fftw_complex *rows = (fftw_complex *)self->row_values, *columns = (fftw_complex *)self->column_values;
  fftw_complex *sum = (fftw_complex *)self->sum;
  self->along_x = fftw_plan_many_dft_r2c(1, &x, row_count, self->row_values, NULL, 1, pitch, rows, NULL, 1, pitch / 2,
                                         FFTW_ESTIMATE);
  self->back_along_x = fftw_plan_many_dft_c2r(1, &x, row_count, rows, NULL, 1, pitch / 2, self->row_values, NULL, 1,
                                              pitch, FFTW_ESTIMATE);
  self->along_y =
      fftw_plan_many_dft(1, &y, count, columns, NULL, count, 1, columns, NULL, count, 1, FFTW_FORWARD, FFTW_ESTIMATE);
  self->back_along_y =
      fftw_plan_many_dft(1, &y, count, sum, NULL, count, 1, sum, NULL, count, 1, FFTW_BACKWARD, FFTW_ESTIMATE);
}

static PetscErrorCode SetUp(Convolution *self)
{
  const LatticeShape *shape = &self->lattice->shape;
  const int ranks = self->lattice->partition.ranks;
  int own;
  PetscCallMPI(MPI_Comm_rank(self->lattice->comm, &own));
  for (int axis = 0; axis < 2; axis++) {
    const PetscInt length = (shape->periodic[axis] ? 1 : 2) * shape->cells[axis];
    self->waves[axis] = (WaveNumbers){length, 0, length};
  }
  const PetscInt wave_count = self->waves[0].length / 2 + 1;
  PetscCall(PetscMalloc3(ranks, &self->boxes, ranks, &self->rows, ranks, &self->columns));
  for (int rank = 0; rank < ranks; rank++) {
    const Rectangle waves = Share((Rectangle){{0}, {wave_count, shape->cells[1]}}, 0, ranks, rank);
    self->rows[rank] = Share((Rectangle){{0}, {2 * wave_count, shape->cells[1]}}, 1, ranks, rank);
    self->columns[rank] = (Rectangle){{2 * waves.first[0], 0}, {2 * waves.count[0], waves.count[1]}};
  }
  self->waves[0].first = self->columns[own].first[0] / 2;
  self->waves[0].count = self->columns[own].count[0] / 2;
  self->row_pitch = 2 * (size_t)wave_count;
  self->row_size = self->row_pitch * (size_t)self->rows[own].count[1];
  self->column_pitch = (size_t)self->columns[own].count[0];
  self->column_size = self->column_pitch * (size_t)self->waves[1].length;
  PetscCall(AllocateAligned(self->row_size, sizeof(double), &self->row_values));
  PetscCall(AllocateAligned(self->column_size, sizeof(double), &self->column_values));
  PetscCall(AllocateAligned(self->column_size, sizeof(double), &self->sum));
  Plan(self, (int)self->rows[own].count[1]);
  return PETSC_SUCCESS;
}

static PetscErrorCode Release(Convolution *self)
{
  fftw_destroy_plan(self->along_x);
  fftw_destroy_plan(self->along_y);
  fftw_destroy_plan(self->back_along_y);
  fftw_destroy_plan(self->back_along_x);
  free(self->row_values);
  free(self->column_values);
  free(self->sum);
  return PetscFree3(self->boxes, self->rows, self->columns);
}

static bool Holds(Box box, PetscInt layer)
{
  return layer == EVERY_LAYER || (layer >= box.first[2] && layer < box.first[2] + box.count[2]);
}

/* The boxes of the ranks that hold a layer, with this rank's part of it in `values`. */
static Plane InBoxes(Convolution *self, PetscInt layer, double *values)
{
  const Partition *partition = &self->lattice->partition;
  for (int rank = 0; rank < partition->ranks; rank++) {
    const Box box = PartitionBox(partition, rank);
    self->boxes[rank] = (Rectangle){{box.first[0], box.first[1]}, {Holds(box, layer) ? box.count[0] : 0, box.count[1]}};
  }
  return (Plane){self->boxes, values, (size_t)self->lattice->line_stride};
}

static Plane InRows(const Convolution *self)
{
  return (Plane){self->rows, self->row_values, self->row_pitch};
}

/* Writes Ms times a component of m in a layer, if this rank holds it, to the first layer of `moments`. */
static void LoadLayer(const Magnet *magnet, const double *m, PetscInt layer, double *moments)
{
  const Lattice *lattice = magnet->lattice;
  if (!Holds(lattice->box, layer)) return;
  const PetscInt count = lattice->box.count[1] * lattice->line_rows;
  const Row *first = lattice->rows + (size_t)(layer - lattice->box.first[2]) * (size_t)count;
  for (const Row *row = first; row < first + count; row++) {
    const double *Ms = ScalarRow(&magnet->Ms, row);
    for (PetscInt i = 0; i < row->count; i++) moments[row->start - first->start + i] = Ms[i] * m[row->start + i];
  }
}

static PetscErrorCode Transform(Convolution *self, Plane moments)
{
  const MPI_Comm comm = self->lattice->comm;
  PetscCall(PetscArrayzero(self->row_values, self->row_size));
  PetscCall(PlaneMove(comm, moments, InRows(self)));
  fftw_execute(self->along_x);
  PetscCall(PetscArrayzero(self->column_values, self->column_size));
  PetscCall(PlaneMove(comm, InRows(self), (Plane){self->columns, self->column_values, self->column_pitch}));
  fftw_execute(self->along_y);
  return PETSC_SUCCESS;
}

static PetscErrorCode TransformBack(Convolution *self, double *image)
{
  const Lattice *lattice = self->lattice;
  const size_t layer_size = (size_t)lattice->box.count[1] * (size_t)lattice->line_stride;
  fftw_execute(self->back_along_y);
  PetscCall(PlaneMove(lattice->comm, (Plane){self->columns, self->sum, self->column_pitch}, InRows(self)));
  fftw_execute(self->back_along_x);
  PetscCall(PetscArrayzero(image, layer_size));
  PetscCall(PlaneMove(lattice->comm, InRows(self), InBoxes(self, EVERY_LAYER, image)));
  for (size_t z = 1; z < (size_t)lattice->box.count[2]; z++)
    PetscCall(PetscArraycpy(image + z * layer_size, image, layer_size));
  return PETSC_SUCCESS;
}

PetscErrorCode MicroscopeImage(const Magnet *magnet, const double *state, double lift, int order, double *image)
{
  static Event event = {.name = "MfmImage"};
  const Lattice *lattice = magnet->lattice;
  Convolution self = {.lattice = lattice};
  MicroscopeKernel *kernel;
  PetscCall(EventBegin(&event));
  PetscCall(SetUp(&self));
  PetscCall(MicroscopeKernelCreate(&lattice->shape, lift, order, self.waves, &kernel));
  for (PetscInt layer = 0; layer < lattice->shape.cells[2]; layer++) {
    for (int component = 0; component < 3; component++) {
      LoadLayer(magnet, state + (size_t)component * (size_t)lattice->size, layer, image);
      PetscCall(Transform(&self, InBoxes(&self, layer, image)));
      MicroscopeKernelApply(kernel, layer, component, self.column_values, self.sum);
    }
  }
  PetscCall(TransformBack(&self, image));
  PetscCall(MicroscopeKernelDestroy(&kernel));
  PetscCall(Release(&self));
  return EventEnd(&event);
}
