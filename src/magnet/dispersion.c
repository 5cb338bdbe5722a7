/* Each rank keeps one window of its sites' history, as floats of the change since the first sample. When that is full,
   the ranks that share the lines along the axis deal them out, one each at a time, to transform in space and time. */
#include "magnet/dispersion.h"

#include <complex.h>
#include <fftw3.h>
#include <stdlib.h>

#include "base/constants.h"
#include "base/event.h"
#include "magnet/welch.h"

/* In a checkpoint. Its writer needs a buffer for all the samples of an item. */
enum { SAMPLES_PER_ITEM = 16 };

static Event event = {.name = "Dispersion"};

struct Dispersion {
  const Magnet *magnet;
  int axis;
  DispersionResult result;
  Welch welch;
  double *reference; /* the first sample */
  Vec3 *window_power;

  MPI_Comm peers; /* the ranks that share this one's lines, in order along the axis; MPI_COMM_NULL if it is idle */
  int peer, peer_count;
  int *counts, *firsts;         /* of each peer's cells along the axis */
  int *own_counts, *own_firsts; /* of this rank's pieces in `pieces` */
  MPI_Datatype series;          /* one window of floats */
  float *pieces, *line;         /* [cell][sample]: this rank's pieces of a line for each peer, and a whole line */
  double *taper;                /* along the axis */
  double *signal;               /* [cell][sample], and then its transform */
  size_t pitch;                 /* of the signal */
  fftw_plan plan;
};

double DispersionBytesPerSite(PetscInt64 window)
{
  return 3 * ((double)window * sizeof(float) + sizeof(double));
}

/* The pieces, the line, the signal, and three spectra of half its length. */
double DispersionBytesPerRank(PetscInt64 window, PetscInt cells)
{
  return (double)window * (double)cells * (2 * sizeof(float) + sizeof(double) + 1.5 * sizeof(Vec3));
}

/* The index of the first site of one of this rank's lines. */
static size_t LineStart(const Dispersion *self, PetscInt64 line)
{
  const Lattice *lattice = self->magnet->lattice;
  PetscInt cell[3];
  for (int axis = 0; axis < 3; axis++) {
    const PetscInt count = axis == self->axis ? 1 : lattice->box.count[axis];
    cell[axis] = lattice->box.first[axis] + (PetscInt)(line % count);
    line /= count;
  }
  return (size_t)LatticeIndex(lattice, (int)line, cell);
}

/* Copies the history of one component on this rank's piece of a line, in blocks of samples that fill a cache line. */
static void PackPiece(const Dispersion *self, PetscInt64 line, int component, float *piece)
{
  enum { BLOCK = 16 };
  const Lattice *lattice = self->magnet->lattice;
  const size_t size = (size_t)lattice->size, window = (size_t)self->welch.window, filled = (size_t)self->welch.filled;
  const size_t steps[3] = {1, (size_t)lattice->line_stride, (size_t)lattice->line_stride * lattice->box.count[1]};
  const float *history = (const float *)self->welch.history + (size_t)component * size + LineStart(self, line);
  for (size_t first = 0; first < filled; first += BLOCK) {
    for (size_t i = 0; i < (size_t)lattice->box.count[self->axis]; i++) {
      for (size_t t = first; t < PetscMin(first + BLOCK, filled); t++)
        piece[i * window + t] = history[3 * size * t + i * steps[self->axis]];
    }
  }
}

/* One site's history, less its mean, tapered, and padded with zeros. */
KERNEL void LoadSeries(const Welch *welch, const float *series, double factor, double *signal)
{
  const size_t filled = (size_t)welch->filled;
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (size_t t = 0; t < filled; t++) sum += series[t];
  const double mean = sum / (double)filled;
  VECTORISE
  for (size_t t = 0; t < filled; t++) signal[t] = factor * welch->taper[t] * (series[t] - mean);
  memset(signal + filled, 0, ((size_t)welch->window - filled) * sizeof *signal);
}

/* The transform's sign is that of exp(-i k x - 2 pi i f t), so the wave (k, f) stands at (-k, f). */
static void AddLine(Dispersion *self, int component)
{
  const PetscInt cells = self->magnet->lattice->shape.cells[self->axis];
  const size_t frequency_count = (size_t)self->result.frequency_count;
  for (size_t i = 0; i < (size_t)cells; i++)
    LoadSeries(&self->welch, self->line + i * (size_t)self->welch.window, self->taper[i],
               self->signal + i * self->pitch);
  fftw_execute(self->plan);
  for (PetscInt k = 0; k < self->result.k_count; k++) {
    const double *waves = self->signal + (size_t)((cells - self->result.first_k - k) % cells) * self->pitch;
    double *power = (double *)(self->window_power + (size_t)k * frequency_count) + component;
    for (size_t f = 0; f < frequency_count; f++)
      power[3 * f] += waves[2 * f] * waves[2 * f] + waves[2 * f + 1] * waves[2 * f + 1];
  }
}

static PetscErrorCode AddOwnLines(Dispersion *self)
{
  const Lattice *lattice = self->magnet->lattice;
  const PetscInt length = lattice->box.count[self->axis];
  const PetscInt64 line_count = BoxCells(lattice->box) / length * lattice->shape.basis_count;
  for (PetscInt64 first = 0; first < line_count; first += self->peer_count) {
    for (int component = 0; component < 3; component++) {
      for (int peer = 0; peer < self->peer_count && first + peer < line_count; peer++)
        PackPiece(self, first + peer, component, self->pieces + (size_t)self->own_firsts[peer] * self->welch.window);
      PetscCallMPI(MPI_Alltoallv(self->pieces, self->own_counts, self->own_firsts, self->series, self->line,
                                 self->counts, self->firsts, self->series, self->peers));
      if (first + self->peer < line_count) AddLine(self, component);
    }
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode AddPower(void *context, Vec3 *power)
{
  Dispersion *self = context;
  const size_t count = self->welch.power_count;
  PetscCall(PetscArrayzero(self->window_power, count));
  if (self->peers != MPI_COMM_NULL) PetscCall(AddOwnLines(self));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, self->window_power, 3 * (int)count, MPI_DOUBLE, MPI_SUM,
                             self->magnet->lattice->comm));
  const double share = 1 / (double)PetscMax(self->magnet->magnetic_sites, 1);
  for (size_t k = 0; k < count; k++) power[k] = PlusScaled(power[k], share, self->window_power[k]);
  return PETSC_SUCCESS;
}

static PetscErrorCode FindPeers(Dispersion *self)
{
  const Lattice *lattice = self->magnet->lattice;
  const Box *box = &lattice->box;
  PetscInt start[3] = {box->first[0], box->first[1], box->first[2]};
  start[self->axis] = 0;
  const int group = BoxCells(*box) ? PartitionOwner(&lattice->partition, start) : MPI_UNDEFINED;
  const int first = (int)box->first[self->axis], count = (int)box->count[self->axis];
  PetscCallMPI(MPI_Comm_split(lattice->comm, group, first, &self->peers));
  if (self->peers == MPI_COMM_NULL) return PETSC_SUCCESS;
  PetscCallMPI(MPI_Comm_rank(self->peers, &self->peer));
  PetscCallMPI(MPI_Comm_size(self->peers, &self->peer_count));
  const int peers = self->peer_count;
  PetscCall(
      PetscMalloc4(peers, &self->counts, peers, &self->firsts, peers, &self->own_counts, peers, &self->own_firsts));
  PetscCallMPI(MPI_Allgather(&count, 1, MPI_INT, self->counts, 1, MPI_INT, self->peers));
  PetscCallMPI(MPI_Allgather(&first, 1, MPI_INT, self->firsts, 1, MPI_INT, self->peers));
  for (int peer = 0; peer < peers; peer++) {
    self->own_counts[peer] = count;
    self->own_firsts[peer] = peer * count;
  }
  return AllocateAligned((size_t)peers * (size_t)count, (size_t)self->welch.window * sizeof(float), &self->pieces);
}

static PetscErrorCode PlanTransform(Dispersion *self)
{
  const LatticeShape *shape = &self->magnet->lattice->shape;
  const PetscInt cells = shape->cells[self->axis];
  const size_t window = (size_t)self->welch.window;
  self->pitch = 2 * (window / 2 + 1);
  PetscCall(AllocateAligned((size_t)cells, window * sizeof(float), &self->line));
  PetscCall(AllocateAligned((size_t)cells, self->pitch * sizeof(double), &self->signal));
  PetscCall(AllocateAligned((size_t)cells, sizeof(double), &self->taper));
  for (PetscInt i = 0; i < cells; i++) self->taper[i] = shape->periodic[self->axis] ? 1 : Hann(i, cells);
  const double scale = sqrt((double)cells / ArrayDot(self->taper, self->taper, cells));
  for (PetscInt i = 0; i < cells; i++) self->taper[i] *= scale;
  PetscCallMPI(MPI_Type_contiguous((int)window, MPI_FLOAT, &self->series));
  PetscCallMPI(MPI_Type_commit(&self->series));

  /* A plan chosen by timing could change the round-off from one run to the next. */
  self->plan = fftw_plan_dft_r2c_2d((int)cells, (int)window, self->signal, (fftw_complex *)self->signal, FFTW_ESTIMATE);
  PetscCheck(self->plan, PETSC_COMM_SELF, PETSC_ERR_LIB, "FFTW cannot plan the transform of a dispersion");
  return PETSC_SUCCESS;
}

/* The count of whole steps up to a limit, which is 0 for none. */
static PetscInt StepsWithin(double limit, double step, PetscInt64 most)
{
  return (PetscInt)fmin(limit > 0 ? floor(limit / step * (1 + 1e-9)) : INFINITY, (double)most);
}

PetscErrorCode DispersionCreate(const Magnet *magnet, DispersionSettings settings, Dispersion **dispersion)
{
  const Lattice *lattice = magnet->lattice;
  const PetscInt cells = lattice->shape.cells[settings.axis];
  PetscCall(PetscNew(dispersion));
  Dispersion *self = *dispersion;
  *self = (Dispersion){.magnet = magnet, .axis = settings.axis, .peers = MPI_COMM_NULL, .series = MPI_DATATYPE_NULL};
  self->welch = (Welch){.name = "dispersion",
                        .window = settings.window,
                        .interval = settings.interval,
                        .sample_bytes = 3 * (size_t)lattice->size * sizeof(float),
                        .add_power = AddPower,
                        .context = self};

  DispersionResult *result = &self->result;
  result->k_step = 2 * PI / ((double)cells * Length(lattice->shape.vectors[settings.axis]));
  result->first_k = -StepsWithin(settings.max_k, result->k_step, cells / 2);
  result->k_count = StepsWithin(settings.max_k, result->k_step, (cells - 1) / 2) - result->first_k + 1;
  result->frequency_step = WelchFrequencyStep(&self->welch);
  result->frequency_count = StepsWithin(settings.max_frequency, result->frequency_step, settings.window / 2) + 1;
  self->welch.power_count = (size_t)result->k_count * (size_t)result->frequency_count;

  PetscCall(WelchSetUp(&self->welch));
  result->S = self->welch.density;
  PetscCall(AllocateAligned(self->welch.power_count, sizeof(Vec3), &self->window_power));
  PetscCall(AllocateAligned(3 * (size_t)lattice->size, sizeof(double), &self->reference));
  PetscCall(FindPeers(self));
  return PlanTransform(self);
}

PetscErrorCode DispersionDestroy(Dispersion **dispersion)
{
  Dispersion *self = *dispersion;
  if (!self) return PETSC_SUCCESS;
  if (self->plan) fftw_destroy_plan(self->plan);
  if (self->series != MPI_DATATYPE_NULL) PetscCallMPI(MPI_Type_free(&self->series));
  if (self->peers != MPI_COMM_NULL) PetscCallMPI(MPI_Comm_free(&self->peers));
  void *const arrays[] = {self->reference, self->window_power, self->pieces, self->line, self->taper, self->signal};
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(arrays); k++) free(arrays[k]);
  PetscCall(PetscFree4(self->counts, self->firsts, self->own_counts, self->own_firsts));
  PetscCall(WelchRelease(&self->welch));
  return PetscFree(*dispersion);
}

KERNEL void StoreChange(size_t count, const double *state, const double *reference, float *sample)
{
  VECTORISE
  for (size_t i = 0; i < count; i++) sample[i] = (float)(state[i] - reference[i]);
}

PetscErrorCode DispersionSample(Dispersion *dispersion, const double *state)
{
  const size_t count = 3 * (size_t)dispersion->magnet->lattice->size;
  void *sample;
  PetscCall(EventBegin(&event));
  if (dispersion->welch.filled == 0) PetscCall(PetscArraycpy(dispersion->reference, state, count));
  PetscCall(WelchNextSample(&dispersion->welch, &sample));
  StoreChange(count, state, dispersion->reference, sample);
  return EventEnd(&event);
}

PetscErrorCode DispersionEvaluate(Dispersion *dispersion, DispersionResult *result)
{
  PetscCall(EventBegin(&event));
  PetscCall(WelchEvaluate(&dispersion->welch));
  *result = dispersion->result;
  return EventEnd(&event);
}

PetscErrorCode DispersionVisit(Dispersion *dispersion, StateVisitor *visitor)
{
  const size_t size = (size_t)dispersion->magnet->lattice->size;
  Welch *welch = &dispersion->welch;
  PetscCall(WelchVisit(welch, visitor));
  PetscCall(visitor->sites(visitor, "dispersion/reference", dispersion->reference, PETSC_DOUBLE, 3, size));
  for (PetscInt64 first = 0; first < welch->filled; first += SAMPLES_PER_ITEM) {
    char name[64];
    (void)snprintf(name, sizeof name, "dispersion/history_%" PetscInt64_FMT, first);
    PetscCall(visitor->sites(visitor, name, (float *)welch->history + 3 * size * (size_t)first, PETSC_FLOAT,
                             3 * (int)PetscMin(SAMPLES_PER_ITEM, welch->filled - first), size));
  }
  return PETSC_SUCCESS;
}
