#include "stages/error_estimate.h"

#include "stages/error_bands.h"
#include "stages/error_drive.h"

/* A motion whose RMS size is below this is round-off. */
static const double least_size = 1e-11;

/* All doubles, for the checkpoint. Errors and speeds are in the norm of a sketch. */
typedef struct {
  Trace trace;
  ErrorBands bands;
  double order, constant; /* of the latest step */
  double smooth_steps;    /* since the start, or the drive's last jump */
  double stride, bend;    /* running squares of the first and second differences */
  double speed;           /* its envelope */
  double first_speed, peak_speed;
  double jump_error;
  double peak, peak_forced, peak_jump; /* of the whole error, and of two parts of it */
  double peak_sustained;               /* see ForcedError.relative */
} Tally;

struct ErrorEstimate {
  Simulation *simulation;
  double sites;      /* the root of their count: a sketch's norm over the RMS */
  double rest_speed; /* what a relaxation may leave */
  Sketcher sketcher;
  ErrorDrive drive;
  Tally tally;
};

PetscErrorCode ErrorEstimateCreate(Simulation *simulation, MagnetRates rates, ErrorEstimate **estimate)
{
  PetscCall(PetscNew(estimate));
  ErrorEstimate *self = *estimate;
  self->simulation = simulation;
  self->sites = sqrt((double)simulation->magnet->magnetic_sites);
  self->rest_speed = rates.gamma * simulation->rest.relaxed_torque * self->sites;
  SketcherInit(simulation->lattice, &self->sketcher);
  return ErrorDriveInit(simulation->stage, simulation->magnet, simulation->stage_start, &self->drive);
}

PetscErrorCode ErrorEstimateDestroy(ErrorEstimate **estimate)
{
  if (!*estimate) return PETSC_SUCCESS;
  PetscCall(ErrorDriveRelease(&(*estimate)->drive));
  return PetscFree(*estimate);
}

PetscErrorCode ErrorEstimateVisit(ErrorEstimate *estimate, StateVisitor *visitor)
{
  PetscCall(visitor->numbers(visitor, "estimate/tally", (double *)&estimate->tally, sizeof(Tally) / sizeof(double)));
  return visitor->numbers(visitor, "estimate/drive", (double *)&estimate->drive.memory,
                          sizeof(DriveMemory) / sizeof(double));
}

static PetscErrorCode TraceState(ErrorEstimate *self)
{
  Sketch sketch;
  PetscCall(SketcherTake(&self->sketcher, self->simulation->state, &sketch));
  TraceAdd(&self->tally.trace, self->simulation->time, &sketch);
  return PETSC_SUCCESS;
}

PetscErrorCode ErrorEstimateStart(ErrorEstimate *estimate)
{
  return TraceState(estimate);
}

PetscErrorCode ErrorEstimateFollowMove(ErrorEstimate *estimate)
{
  Sketch sketch;
  PetscCall(SketcherTake(&estimate->sketcher, estimate->simulation->state, &sketch));
  TraceTranslate(&estimate->tally.trace, &sketch);
  estimate->tally.smooth_steps = 0;
  estimate->drive.magnet = estimate->simulation->magnet;
  return PETSC_SUCCESS;
}

static double DifferenceNorm(const Trace *trace, int order)
{
  Sketch difference;
  TraceDifference(trace, order, &difference);
  return SketchNorm(&difference);
}

/* The speed's envelope bridges the slow parts of an ellipse, yet follows an exponential decay. Returns the angle by
   which the motion turns in a step. */
static double FollowSpeed(ErrorEstimate *self, double step)
{
  Tally *tally = &self->tally;
  const double keep = 0.75, stride = DifferenceNorm(&tally->trace, 1) + 1e-4 * least_size * self->sites;
  const double bend = tally->trace.count > 2 ? DifferenceNorm(&tally->trace, 2) : 0;
  tally->stride = keep * tally->stride + stride * stride;
  tally->bend = keep * tally->bend + bend * bend;
  const double turn = sqrt(tally->bend / tally->stride);
  tally->speed = fmax(stride / step, exp(-turn) * tally->speed);
  tally->peak_speed = fmax(tally->peak_speed, tally->speed);
  if (tally->trace.count <= TRACE_DEPTH) tally->first_speed = tally->peak_speed;
  return turn;
}

/* The fraction of a step by which a method misplaces a jump of the drive. The explicit ones read the drive at the
   step's ends, so they are off even if the jump is there. Adaptive steps close in on it. */
static double Misplacement(const StageSpec *stage, double place)
{
  const double weight_of_end = stage->method == RUN_HEUN                               ? 0.5
                               : stage->method == RUN_RK4 || stage->method == RUN_RK45 ? 1.0 / 6
                                                                                       : 0;
  const double miss = fabs(fmin(place, 1 - place) - weight_of_end);
  return stage->dt > 0 && miss > 2e-3 ? miss : 0;
}

/* A fixed step that could not be solved was taken in pieces, each of which errs less. */
static Truncation TruncationOfStep(const Evolver *evolver, double end, double step)
{
  Truncation truncation = EvolverTruncation(evolver);
  double times[EXTRAPOLATOR_MAX_DEPTH];
  if (ExtrapolatorTimes(EvolverHistory(evolver), times) == 0) return truncation;
  const double piece = 2 * (end - times[0]) / step;
  if (piece > 0 && piece < 0.6) truncation.constant *= pow(piece, truncation.order);
  return truncation;
}

/* On a cone of half-angle x about an applied field, the spherical midpoint rule errs 1 - 1.5 sin^2 x times as much as
   on a narrow one. About an easy axis it is 1 - 3 sin^2 x. This steers between the two. The growth at order 4 is that
   about an easy axis, which a step must allow for; about a field it is far less. */
static double ConstantOnCone(const ErrorEstimate *self, Truncation truncation, double turn)
{
  const RunMethod method = self->simulation->stage->method;
  const double sine = turn > 0 ? DifferenceNorm(&self->tally.trace, 1) / (self->sites * turn) : 0;
  const bool spherical = truncation.order == 2 && method != RUN_HEUN && method != RUN_CLASSICAL_MIDPOINT;
  const double factor = fmax(fmax(1 - 1.5 * sine * sine, 0.55), pow(fmin(sine, 1), 4));
  truncation.growth /= 2;
  return TruncationConstant(truncation, sine) * (spherical ? factor : 1);
}

/* Left to itself, the error of a motion is a shift in time, so it grows and decays with the speed: that holds for
   damping, instabilities and steady walls alike. Where a drive feeds the motion, the error only decays. */
PetscErrorCode ErrorEstimateAddStep(ErrorEstimate *estimate, const Evolver *evolver)
{
  Tally *tally = &estimate->tally;
  const Simulation *simulation = estimate->simulation;
  const double step = simulation->time - tally->trace.times[0], speed_before = tally->speed;
  if (step <= 0) return PETSC_SUCCESS;
  PetscCall(TraceState(estimate));

  DriveJump jump;
  ErrorDrive *drive = &estimate->drive;
  const double turn = FollowSpeed(estimate, step);
  PetscCall(
      ErrorDriveFollow(drive, &tally->trace, EvolverHistory(evolver), &estimate->sketcher, exp(-turn / 4), &jump));
  const bool fed = ErrorDriveFeeds(drive, tally->speed, turn / step, simulation->time - simulation->stage_start);
  const double growth = fed                ? exp(-step * ErrorDriveDecayRate(drive))
                        : speed_before > 0 ? tally->speed / speed_before
                                           : 1;
  if (!fed) drive->memory.fit.age = 0;

  tally->smooth_steps = jump.place < 0 ? tally->smooth_steps + 1 : 0;
  tally->jump_error *= growth;
  if (jump.place >= 0) {
    tally->jump_error = hypot(tally->jump_error, Misplacement(simulation->stage, jump.place) * step * jump.size);
  }

  Truncation truncation = TruncationOfStep(evolver, simulation->time, step);
  truncation.constant = ConstantOnCone(estimate, truncation, turn);
  tally->order = truncation.order;
  tally->constant = truncation.constant;
  ForcedError forced = {0};
  double unforced = 0;
  if (tally->smooth_steps > truncation.order) {
    Sketch difference;
    TraceDifference(&tally->trace, truncation.order + 1, &difference);
    if (fed && tally->smooth_steps > truncation.order + 1) {
      forced = ErrorDriveRemove(drive, &tally->trace, truncation.order, truncation.constant, &difference);
    }
    /* On an ellipse, the steps' mean error is 0.64 to 1 of their peak. Growth with the speed makes up for that. */
    if (fed) SketchMix(&difference, 1.25, 0, &difference);
    unforced = ErrorBandsAdd(&tally->bands, growth, truncation, &difference);
  } else {
    ErrorBandsRepeat(&tally->bands, growth);
  }
  tally->peak = fmax(tally->peak, Length((Vec3){unforced, forced.error, tally->jump_error}));
  tally->peak_forced = fmax(tally->peak_forced, forced.error);
  tally->peak_jump = fmax(tally->peak_jump, tally->jump_error);
  tally->peak_sustained = fmax(tally->peak_sustained, forced.relative);
  return PETSC_SUCCESS;
}

static double Size(const ErrorEstimate *self)
{
  return 0.7 * self->tally.trace.swing;
}

static bool IsAtRest(const ErrorEstimate *self)
{
  const Tally *tally = &self->tally;
  return Size(self) <= least_size * self->sites ||
         (tally->peak_speed < 2 * self->rest_speed && tally->peak_speed < 4 * tally->first_speed);
}

/* A stage that is too short for the method's own difference has its frequency from the first two. */
static double ErrorOfFewSteps(const Tally *tally)
{
  const double steps = tally->trace.count - 1;
  if (steps < 2 || steps > tally->order + 1) return 0;
  const double stride = DifferenceNorm(&tally->trace, 1);
  return steps * tally->constant * stride * pow(fmin(DifferenceNorm(&tally->trace, 2) / stride, 2), tally->order);
}

/* A sustained motion's size is 1.4 times its amplitude. */
double ErrorEstimateValue(const ErrorEstimate *estimate)
{
  const Tally *tally = &estimate->tally;
  const double earlier = estimate->simulation->earlier.estimated_error;
  if (IsAtRest(estimate)) return earlier;
  const double error = fmax(tally->peak, ErrorOfFewSteps(tally)) / Size(estimate);
  return fmin(earlier + fmax(error, tally->peak_sustained / 1.4), 2);
}

/* What the estimate would be with steps `ratio` times as long. */
static double ValueWithShorterSteps(const ErrorEstimate *self, double ratio)
{
  const Tally *tally = &self->tally;
  const double share = pow(ratio, tally->order);
  const double smooth = ErrorBandsScaled(&tally->bands, share) + share * (tally->peak_forced + ErrorOfFewSteps(tally));
  return fmax(hypot(smooth, ratio * tally->peak_jump) / Size(self), share * tally->peak_sustained / 1.4);
}

/* The longest of the steps 1, 2 and 5 times a power of ten that would give half the stage's accuracy. */
static double StepThatWouldDo(const ErrorEstimate *self, double dt)
{
  const double digits[] = {5, 2, 1};
  double step = dt;
  for (int k = 0; k < 3 * 12; k++) {
    const int decades = k / 3;
    step = digits[k % 3] * pow(10, floor(log10(dt)) - decades);
    if (step < 0.9 * dt && ValueWithShorterSteps(self, step / dt) <= self->simulation->stage->accuracy / 2) break;
  }
  return step;
}

PetscErrorCode ErrorEstimateWarn(const ErrorEstimate *estimate, double dt)
{
  const Simulation *simulation = estimate->simulation;
  const StageSpec *stage = simulation->stage;
  const double error = ErrorEstimateValue(estimate);
  if (error <= stage->accuracy) return PETSC_SUCCESS;
  char advice[160] = "a smaller accuracy or tolerance, or a max_dt, would shorten the steps";
  if (dt > 0) {
    const bool jumps = estimate->tally.peak_jump > 0.7 * estimate->tally.peak;
    PetscCall(PetscSNPrintf(advice, sizeof advice, "%sa dt of %.0e s would do, or leave dt out",
                            jumps ? "the steps misplace a jump of the drive; " : "", StepThatWouldDo(estimate, dt)));
  }
  return Warn(simulation->comm,
              "%s: the estimated error of stage %s is %.3g of the dynamics' amplitude, above its accuracy of %g; %s",
              StageOrigin(stage, dt > 0 ? &stage->dt : &stage->accuracy), stage->name, error, stage->accuracy, advice);
}
