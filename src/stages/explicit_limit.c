#include "stages/explicit_limit.h"

#include "forecast/forecast.h"
#include "magnet/trace.h"
#include "simulation/stage.h"
#include "simulation/stepping.h"

enum {
  DRIVE_SAMPLES = 64,
  WAVE_SAMPLES = 32,
  BLOCK_STEPS = 8,
  PATIENT_BLOCKS = 4,
  STEPS_PER_TORQUE = 16 * BLOCK_STEPS
};

/* In radians a step. Stable steps damp any wave that turns faster than this. */
static const double unresolved_angle = 1.2;

/* The RMS turn of a spin in one step that no useful run with noise comes near. */
static const double wild_turn = 0.25;

/* All doubles, for the checkpoint. Amplitudes are in the norm of a sketch. */
typedef struct {
  double dt;
  Trace trace;
  double steps, squares[3]; /* of a block: the sums for the differences of orders 1, 3 and 4 */
  double gain;              /* the logarithm of the factor by which the steps have amplified a resolved wave */
  double rough_blocks;      /* in a row, in which an unresolved wave has shown */
  double rough_amplitude;   /* in the first of them */
  double spoilt;            /* 1 once the stage has failed, so that resuming fails too */
} Watch;

struct ExplicitLimit {
  Simulation *simulation;
  Truncation truncation;
  MagnetRates rates;
  double fastest, stable_dt; /* rad/s; s */
  Sketcher sketcher;
  Watch watch;
};

/* The logarithm of |R(z)|, by which a step multiplies a wave that turns by `angle` in it without damping. R is the
   series of exp(z) up to the method's order, and its next term falls short by the truncation constant. */
static double LogGain(Truncation truncation, double angle, double alpha)
{
  const double real = -alpha * angle / (1 + alpha * alpha), imaginary = angle / (1 + alpha * alpha);
  double sum[2] = {1, 0}, power[2] = {1, 0}, factorial = 1;
  for (int k = 1; k <= truncation.order + 1; k++) {
    const double next = power[0] * real - power[1] * imaginary;
    power[1] = power[0] * imaginary + power[1] * real;
    power[0] = next;
    factorial *= k;
    const double coefficient = 1 / factorial - (k > truncation.order ? truncation.constant : 0);
    for (int part = 0; part < 2; part++) sum[part] += coefficient * power[part];
  }
  return log(hypot(sum[0], sum[1]));
}

/* Whether no wave grows by more than a factor of e over the stage. */
static bool IsStable(const ExplicitLimit *self, double dt)
{
  const StageSpec *stage = self->simulation->stage;
  const double steps = (double)StagePointCount(stage) * stage->duration / dt;
  const double alphas[] = {self->rates.least_alpha, fmin(fmax(1, self->rates.least_alpha), self->rates.alpha)};
  for (int k = 1; k <= WAVE_SAMPLES; k++) {
    for (int a = 0; a < 2; a++) {
      if (steps * LogGain(self->truncation, self->fastest * dt * k / WAVE_SAMPLES, alphas[a]) > 1) return false;
    }
  }
  return true;
}

static PetscErrorCode FindLimit(ExplicitLimit *self)
{
  const Simulation *simulation = self->simulation;
  const StageSpec *stage = simulation->stage;
  const int samples = stage->drive_count > 0 ? DRIVE_SAMPLES : 1;
  const double golden = 0.6180339887498949, length = (double)StagePointCount(stage) * stage->duration;
  for (int k = 1; k <= samples; k++) {
    double frequency;
    PetscCall(
        MagnetGetFastestWave(simulation->magnet, simulation->stage_start + fmod(k * golden, 1) * length, &frequency));
    self->fastest = fmax(self->fastest, frequency);
  }
  self->stable_dt = INFINITY;
  if (self->fastest == 0 || !isfinite(self->fastest)) return PETSC_SUCCESS;
  double stable = 0, unstable = 4 * (1 + self->rates.least_alpha) / self->fastest;
  for (int k = 0; k < 24; k++) {
    const double middle = (stable + unstable) / 2;
    *(IsStable(self, middle) ? &stable : &unstable) = middle;
  }
  self->stable_dt = stable;
  return PETSC_SUCCESS;
}

PetscErrorCode ExplicitLimitCreate(Simulation *simulation, MagnetRates rates, ExplicitLimit **limit)
{
  const StageSpec *stage = simulation->stage;
  *limit = NULL;
  if (stage->method == RUN_AUTO || !SteppingMethodOf(stage->method)->explicit_type) return PETSC_SUCCESS;
  if ((stage->dt == 0 && !StageHasNoise(stage)) || stage->duration == 0) return PETSC_SUCCESS;
  PetscCall(PetscNew(limit));
  ExplicitLimit *self = *limit;
  self->simulation = simulation;
  self->truncation = SteppingMethodOf(stage->method)->truncation;
  self->rates = rates;
  SketcherInit(simulation->lattice, &self->sketcher);
  return FindLimit(self);
}

PetscErrorCode ExplicitLimitDestroy(ExplicitLimit **limit)
{
  return PetscFree(*limit);
}

PetscErrorCode ExplicitLimitVisit(ExplicitLimit *limit, StateVisitor *visitor)
{
  if (!limit) return PETSC_SUCCESS;
  return visitor->numbers(visitor, "explicit/watch", (double *)&limit->watch, sizeof(Watch) / sizeof(double));
}

static bool MayBeUnstable(const ExplicitLimit *self)
{
  return self && self->watch.dt > self->stable_dt;
}

static PetscErrorCode TraceState(ExplicitLimit *self)
{
  Sketch sketch;
  PetscCall(SketcherTake(&self->sketcher, self->simulation->state, &sketch));
  TraceAdd(&self->watch.trace, self->simulation->time, &sketch);
  return PETSC_SUCCESS;
}

PetscErrorCode ExplicitLimitStart(ExplicitLimit *limit, double dt)
{
  if (!limit) return PETSC_SUCCESS;
  limit->watch = (Watch){.dt = dt,
                         .gain = limit->watch.gain,
                         .rough_blocks = limit->watch.rough_blocks,
                         .rough_amplitude = limit->watch.rough_amplitude};
  return TraceState(limit);
}

/* Rounded down to two digits. */
static double AdvisedStep(const ExplicitLimit *self)
{
  const double unit = pow(10, floor(log10(self->stable_dt)) - 1);
  return floor(self->stable_dt / unit) * unit;
}

PetscErrorCode ExplicitLimitWarn(const ExplicitLimit *limit)
{
  if (!MayBeUnstable(limit)) return PETSC_SUCCESS;
  const Simulation *simulation = limit->simulation;
  return Warn(simulation->comm, "%s: this explicit method may be unstable at steps above %.2g s, and %s",
              StageOrigin(simulation->stage, &simulation->stage->dt), AdvisedStep(limit),
              StageHasNoise(simulation->stage) ? "it would then heat the magnet; give a shorter dt"
                                               : "the stage fails if it proves so");
}

/* High differences single out the fastest wave that is there. A slow wave is amplified as the method's formula says.
   For a fast one, the turn that is seen does not tell its frequency, but only an unstable one fails to die away. */
static bool BlockShowsGrowth(ExplicitLimit *self, bool last_step)
{
  Watch *watch = &self->watch;
  const double sites = sqrt((double)self->simulation->magnet->magnetic_sites);
  const bool wild = sqrt(watch->squares[0] / watch->steps) > wild_turn * sites;
  if (StageHasNoise(self->simulation->stage)) return wild;
  if (watch->squares[1] == 0 || watch->squares[2] == 0) return wild && last_step;

  const double chord = fmin(sqrt(watch->squares[2] / watch->squares[1]), 2), angle = 2 * asin(chord / 2);
  const double amplitude = sqrt(watch->squares[1] / watch->steps) / pow(chord, 3);
  const bool shows = amplitude > fmax(fmin(0.05 * watch->trace.swing, 0.1), 1e-8 * sites);
  if (angle < unresolved_angle) {
    watch->gain = fmax(0, watch->gain + watch->steps * LogGain(self->truncation, angle, self->rates.least_alpha));
    watch->rough_blocks = 0;
    return shows && watch->gain > 1;
  }
  if (!shows || amplitude < 0.7 * watch->rough_amplitude) watch->rough_blocks = 0;
  if (watch->rough_blocks == 0) watch->rough_amplitude = amplitude;
  watch->rough_blocks += shows;
  const bool soars = amplitude > 2 * watch->rough_amplitude || amplitude > 0.03 * sites;
  return watch->rough_blocks > PATIENT_BLOCKS || (last_step && shows && soars);
}

/* Of any spin in the latest step, in rad/s. */
static PetscErrorCode FastestRate(const Lattice *lattice, const Extrapolator *history, double *rate)
{
  const double weight = 1;
  *rate = 0;
  for (const Row *row = lattice->live.rows; row < LiveRowsEnd(lattice); row++) {
    RowBuffer rates;
    double *const components[3] = {rates.x, rates.y, rates.z};
    for (int c = 0; c < 3; c++)
      ExtrapolatorCombine(history, 1, &weight, c * lattice->size + row->start, row->count, components[c]);
    for (PetscInt i = 0; i < row->count; i++) *rate = fmax(*rate, Length(Load(Const(InBuffer(&rates)), i)));
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, rate, 1, MPI_DOUBLE, MPI_MAX, lattice->comm));
  return PETSC_SUCCESS;
}

/* Unstable steps can also settle in a rough state that is no equilibrium, where their stages nearly cancel. Then the
   spins turn far less than their torques ask. */
static PetscErrorCode CheckStuck(ExplicitLimit *self, const Extrapolator *history, bool *stuck)
{
  Simulation *simulation = self->simulation;
  Observation observation;
  double rate;
  PetscCall(ObserverLookAt(&simulation->observer, simulation->state, simulation->time, 0));
  PetscCall(ObserverMeasure(&simulation->observer, false, &observation));
  PetscCall(FastestRate(simulation->lattice, history, &rate));
  const double asked = self->rates.gamma * observation.max_torque / hypot(1, self->rates.alpha);
  *stuck = asked > 2 * rate && asked * self->watch.dt > 0.1;
  return PETSC_SUCCESS;
}

static PetscErrorCode WatchStep(ExplicitLimit *limit, const Extrapolator *history, bool last_step)
{
  Watch *watch = &limit->watch;
  PetscCall(TraceState(limit));
  const int orders[] = {1, 3, 4};
  for (int k = 0; k < (watch->trace.count > 4 ? 3 : 1); k++) {
    Sketch difference;
    TraceDifference(&watch->trace, orders[k], &difference);
    watch->squares[k] += SketchDot(&difference, &difference);
  }
  if (++watch->steps < BLOCK_STEPS && !last_step) return PETSC_SUCCESS;
  bool grows = BlockShowsGrowth(limit, last_step);
  const bool torque_due = last_step || fmod(watch->trace.count - 1, STEPS_PER_TORQUE) == 0;
  if (!grows && torque_due && !StageHasNoise(limit->simulation->stage)) PetscCall(CheckStuck(limit, history, &grows));
  watch->steps = watch->squares[0] = watch->squares[1] = watch->squares[2] = 0;
  watch->spoilt = grows;
  return PETSC_SUCCESS;
}

PetscErrorCode ExplicitLimitCheck(ExplicitLimit *limit, const Extrapolator *history, bool last_step)
{
  if (!MayBeUnstable(limit)) return PETSC_SUCCESS;
  const Watch *watch = &limit->watch;
  if (!watch->spoilt && limit->simulation->time > watch->trace.times[0])
    PetscCall(WatchStep(limit, history, last_step));
  PetscCheck(!watch->spoilt, limit->simulation->comm, PETSC_ERR_NOT_CONVERGED,
             "the explicit steps of %.3g s are unstable, and by t = %.6g s the waves that they amplify have spoilt the "
             "state; steps up to %.2g s are stable",
             watch->dt, limit->simulation->time, AdvisedStep(limit));
  return PETSC_SUCCESS;
}
