/* Keeps one window of each mode's history, and adds up the windows' power spectra (Welch's method). */
#include "magnet/structure_factor.h"

#include <complex.h>
#include <fftw3.h>
#include <stdlib.h>

#include "base/constants.h"
#include "base/event.h"
#include "magnet/structure_factor_modes.h"
#include "magnet/welch.h"

/* Every rank holds the history and the spectra. */
static const double BYTES_MAX = 2e9;
enum { Q_MAX = 100000 };

static Event sample_event = {.name = "StructureFactor"};

struct StructureFactor {
  PetscInt q_count, frequency_count;
  Vec3 *q;
  double *distance;
  Modes *modes;
  Welch welch;            /* a sample is what ModesProject writes */
  double complex *signal; /* three components of `window` values each */
  fftw_plan plan;
};

/* In rad/m. */
static Vec3 WaveVector(const LatticeShape *shape, Vec3 q)
{
  const Vec3 *a = shape->vectors;
  const Vec3 sum =
      PlusScaled(PlusScaled(Scale(q.x, Cross(a[1], a[2])), q.y, Cross(a[2], a[0])), q.z, Cross(a[0], a[1]));
  return Scale(2 * PI / Dot(a[0], Cross(a[1], a[2])), sum);
}

static void TracePath(StructureFactor *self, const LatticeShape *shape, StructureFactorSettings settings)
{
  self->q[0] = Vec3FromArray(settings.corners);
  for (PetscInt k = 1; k < self->q_count; k++) {
    const double *leg = settings.corners + 3 * (size_t)((k - 1) / settings.points);
    const double along = (double)((k - 1) % settings.points + 1) / (double)settings.points;
    self->q[k] = PlusScaled(Scale(1 - along, Vec3FromArray(leg)), along, Vec3FromArray(leg + 3));
    self->distance[k] = self->distance[k - 1] + Length(WaveVector(shape, Minus(self->q[k], self->q[k - 1])));
  }
}

static size_t SampleSize(const StructureFactor *self)
{
  return 3 * (size_t)self->q_count;
}

/* Writes the history of one component of a mode to the signal: less its mean, tapered, and padded with zeros. */
static void LoadSignal(StructureFactor *self, PetscInt q, int axis)
{
  const Welch *welch = &self->welch;
  const double complex *values = (const double complex *)welch->history + 3 * (size_t)q + axis;
  double complex *signal = self->signal + axis * welch->window, sum = 0;
  for (PetscInt64 t = 0; t < welch->filled; t++) {
    signal[t] = values[(size_t)t * SampleSize(self)];
    sum += signal[t];
  }
  for (PetscInt64 t = 0; t < welch->window; t++) {
    signal[t] = t < welch->filled ? welch->taper[t] * (signal[t] - sum / (double)welch->filled) : 0;
  }
}

static double Power(const StructureFactor *self, int axis, PetscInt frequency)
{
  const double complex amplitude = self->signal[axis * self->welch.window + frequency];
  return creal(amplitude * conj(amplitude));
}

static PetscErrorCode AddPower(void *context, Vec3 *power)
{
  StructureFactor *self = context;
  for (PetscInt q = 0; q < self->q_count; q++) {
    for (int axis = 0; axis < 3; axis++) LoadSignal(self, q, axis);
    fftw_execute(self->plan);
    for (PetscInt f = 0; f < self->frequency_count; f++, power++) {
      *power = Plus(*power, (Vec3){Power(self, 0, f), Power(self, 1, f), Power(self, 2, f)});
    }
  }
  return PETSC_SUCCESS;
}

PetscErrorCode StructureFactorCreate(const Magnet *magnet, StructureFactorSettings settings, StructureFactor **factor)
{
  const Lattice *lattice = magnet->lattice;
  const PetscInt64 window = PetscMax(settings.window, 2);
  const double q_count = (double)settings.points * (settings.corner_count - 1) + 1;
  const double bytes = (12 * q_count + 7) * (double)window * sizeof(double);
  PetscCheck(q_count <= Q_MAX, lattice->comm, PETSC_ERR_USER_INPUT,
             "%s: the path has %.0f wave vectors, and the limit is %d; give fewer points", settings.origin, q_count,
             Q_MAX);
  PetscCheck(bytes <= BYTES_MAX, lattice->comm, PETSC_ERR_USER_INPUT,
             "%s: %.0f wave vectors in a window of %.0f samples need %.3g GB a rank, and the limit is %g GB; give "
             "fewer points or a shorter window",
             settings.origin, q_count, (double)window, bytes / 1e9, BYTES_MAX / 1e9);

  PetscCall(PetscNew(factor));
  StructureFactor *self = *factor;
  *self = (StructureFactor){.q_count = (PetscInt)q_count, .frequency_count = (PetscInt)(window / 2 + 1)};
  self->welch = (Welch){.name = "structure_factor",
                        .window = window,
                        .interval = settings.interval,
                        .sample_bytes = SampleSize(self) * sizeof(double complex),
                        .power_count = (size_t)self->q_count * (size_t)self->frequency_count,
                        .add_power = AddPower,
                        .context = self};
  PetscCall(WelchSetUp(&self->welch));
  PetscCall(PetscCalloc2(self->q_count, &self->q, self->q_count, &self->distance));
  PetscCall(AllocateAligned(3 * (size_t)window, sizeof *self->signal, &self->signal));
  TracePath(self, &lattice->shape, settings);
  PetscCall(ModesCreate(magnet, self->q_count, self->q, &self->modes));

  /* A plan chosen by timing could change the round-off from one run to the next. */
  const int length = (int)window;
  self->plan = fftw_plan_many_dft(1, &length, 3, self->signal, NULL, 1, length, self->signal, NULL, 1, length,
                                  FFTW_BACKWARD, FFTW_ESTIMATE);
  PetscCheck(self->plan, lattice->comm, PETSC_ERR_LIB, "FFTW cannot plan a transform of length %d", length);
  return PETSC_SUCCESS;
}

PetscErrorCode StructureFactorDestroy(StructureFactor **factor)
{
  StructureFactor *self = *factor;
  if (!self) return PETSC_SUCCESS;
  if (self->plan) fftw_destroy_plan(self->plan);
  free(self->signal);
  PetscCall(ModesDestroy(&self->modes));
  PetscCall(WelchRelease(&self->welch));
  PetscCall(PetscFree2(self->q, self->distance));
  PetscCall(PetscFree(*factor));
  return PETSC_SUCCESS;
}

PetscErrorCode StructureFactorSample(StructureFactor *factor, const double *state)
{
  void *sample;
  PetscCall(EventBegin(&sample_event));
  PetscCall(WelchNextSample(&factor->welch, &sample));
  PetscCall(ModesProject(factor->modes, state, sample));
  PetscCall(EventEnd(&sample_event));
  return PETSC_SUCCESS;
}

PetscErrorCode StructureFactorEvaluate(StructureFactor *factor, StructureFactorResult *result)
{
  PetscCall(WelchEvaluate(&factor->welch));
  *result = (StructureFactorResult){.q_count = factor->q_count,
                                    .frequency_count = factor->frequency_count,
                                    .q = factor->q,
                                    .distance = factor->distance,
                                    .frequency_step = WelchFrequencyStep(&factor->welch),
                                    .S = factor->welch.density};
  return PETSC_SUCCESS;
}

PetscErrorCode StructureFactorVisit(StructureFactor *factor, StateVisitor *visitor)
{
  Welch *welch = &factor->welch;
  PetscCall(WelchVisit(welch, visitor));
  if (!welch->filled) return PETSC_SUCCESS;
  return visitor->numbers(visitor, "structure_factor/history", welch->history,
                          2 * (size_t)welch->filled * SampleSize(factor));
}
