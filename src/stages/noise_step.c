/* Noise has no smooth error to follow, and rejecting steps would bias it. So one step serves the whole stage, and must
   suit its worst moment. docs/physics.md gives the rules. */
#include "stages/noise_step.h"

#include "forecast/course.h"
#include "magnet/probe.h"
#include "simulation/schedule.h"
#include "simulation/stage.h"
#include "terms/thermal.h"

/* How many looks at one formula may go into choosing a step, and into checking a given one. */
enum { LOOKS_TO_CHOOSE = 500000, LOOKS_TO_CHECK = 20000 };

/* What the whole stage holds. Rates are in rad/s. */
typedef struct {
  Simulation *simulation;
  MagnetRates rates;
  double duration; /* of all points */
  Heat heat;       /* at its greatest */
  double most_drive, least_drive;
  double drive_phase;            /* rad: a bound on the integral of the drives' rate */
  int drive_count, course_count; /* the temperature's course follows those of the drives */
  Course courses[STAGE_MOST_DRIVES + 1];
} Prospect;

PetscErrorCode NoiseStepTemperature(Simulation *simulation, double time, double *temperature)
{
  const StageSpec *stage = simulation->stage;
  if (StageIs(stage, STAGE_STEPS_TEMPERATURE)) {
    *temperature = simulation->assembler.sweep.temperature.x;
  } else if (ScalarValueVariables(&stage->temperature) & FORMULA_SPACE) {
    Heat heat;
    PetscCall(ThermalMeasure(simulation->magnet, time, &heat));
    *temperature = heat.mean;
  } else {
    const double value = ScalarValueAt(&stage->temperature, (Vec3){0}, time, time - simulation->stage_start);
    *temperature = isfinite(value) ? value : 0;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode VisitHeat(void *context, double time, double weight)
{
  (void)weight;
  Prospect *self = context;
  Heat heat;
  PetscCall(ThermalMeasure(self->simulation->magnet, time, &heat));
  self->heat.diffusion = fmax(self->heat.diffusion, heat.diffusion);
  self->heat.frequency = fmax(self->heat.frequency, heat.frequency);
  return PETSC_SUCCESS;
}

static PetscErrorCode VisitDrives(void *context, double time, double weight)
{
  Prospect *self = context;
  double rate;
  PetscCall(ProbeDrives(self->simulation->magnet, time, &rate));
  self->most_drive = fmax(self->most_drive, rate);
  self->least_drive = fmin(self->least_drive, rate);
  self->drive_phase += weight * rate;
  return PETSC_SUCCESS;
}

static PetscErrorCode Follow(Prospect *self, const ScalarValue *value, PetscErrorCode (*visit)(void *, double, double))
{
  const Simulation *simulation = self->simulation;
  const bool choosing = simulation->stage->dt == 0;
  const CourseRequest request = {simulation->magnet,
                                 simulation->stage_start,
                                 self->duration,
                                 choosing ? LOOKS_TO_CHOOSE : LOOKS_TO_CHECK,
                                 visit,
                                 self};
  Course *course = &self->courses[self->course_count++];
  PetscCall(CourseCreate(value, request, course));
  if (course->covered == self->duration) return PETSC_SUCCESS;
  if (choosing) {
    return Warn(simulation->comm, "%s: this changes too often to follow to the end; the step suits its first %.3g s",
                value->origin, course->covered);
  }
  return Note(simulation->comm, "%s: dt was checked against its first %.3g s only", value->origin, course->covered);
}

static PetscErrorCode SurveyHeat(Prospect *self)
{
  Simulation *simulation = self->simulation;
  const StageSpec *stage = simulation->stage;
  if (ScalarValueVariables(&stage->temperature) & FORMULA_TIME) return Follow(self, &stage->temperature, VisitHeat);
  const Vec3 present = simulation->assembler.sweep.temperature;
  simulation->assembler.sweep.temperature.x = fmax(stage->temperature_from, stage->temperature_to);
  PetscCall(VisitHeat(self, simulation->stage_start, 0));
  simulation->assembler.sweep.temperature = present;
  return PETSC_SUCCESS;
}

/* The drives' strength is measured only if there is a step to choose. */
static PetscErrorCode Survey(Prospect *self)
{
  const StageSpec *stage = self->simulation->stage;
  const int count = stage->drive_count;
  self->duration = stage->duration * (double)StagePointCount(stage);
  self->least_drive = INFINITY;
  self->drive_count = count;
  for (int k = 0; k < count; k++) {
    PetscCall(Follow(self, stage->drives[k], stage->dt == 0 ? VisitDrives : NULL));
    self->drive_phase += (self->duration - self->courses[k].visited) * self->most_drive;
  }
  if (count == 0 && stage->dt == 0) PetscCall(VisitDrives(self, self->simulation->stage_start, self->duration));
  if (!StageHasNoise(stage)) return PETSC_SUCCESS;
  /* The kicks grow with alpha and fall with Ms, which may vary too. */
  for (int k = stage->own_drive_count; k < count; k++) {
    Course course;
    const CourseRequest request = {
        self->simulation->magnet, self->simulation->stage_start, self->duration, LOOKS_TO_CHECK, VisitHeat, self};
    const PetscErrorCode error = CourseCreate(stage->drives[k], request, &course);
    CourseDestroy(&course);
    PetscCall(error);
  }
  return SurveyHeat(self);
}

/* The share by which Tc or the thermal energy may be off. The first part comes from the size of the kicks, and the
   second from the angle by which a spin precesses in its neighbours' field. An explicit method also feeds or damps
   short waves. */
static double Bias(const Prospect *self, double dt)
{
  const RunMethod method = self->simulation->stage->method;
  const double angle = self->rates.spin_wave * dt;
  const double bias = 0.4 * self->heat.diffusion * dt + 0.14 * self->heat.frequency * dt * angle;
  if (bias == 0 || angle == 0 || (method != RUN_HEUN && method != RUN_RK4 && method != RUN_RK45)) return bias;
  const double damping = fmax(self->rates.least_alpha, 1 / (self->rates.spin_wave * self->duration));
  if (method == RUN_HEUN) return bias + angle * angle * fmax(angle / (8 * damping) - 0.5, 0);
  return bias + pow(angle, 5) / (144 * fmin(damping, 1));
}

/* The longest step up to `dt` whose bias is within the accuracy. */
static double StepForHeat(const Prospect *self, double dt)
{
  while (dt > 0 && Bias(self, dt) > self->simulation->stage->accuracy) dt *= 0.99;
  return dt;
}

/* A frequency comes out too low by (omega dt)^2 / 12 of itself. The error adds up over the `phase` of the motion, or
   over the 1 / alpha radians that damping remembers. This step leaves a third of the accuracy to spare. */
static double StepForMotion(const Prospect *self, double frequency, double phase)
{
  const double memory = fmax(1, fmin(phase, 1 / self->rates.least_alpha));
  return sqrt(8 * self->simulation->stage->accuracy / memory) / frequency;
}

/* A free motion counts for 100 radians at least, so that the step seldom depends on the duration: a run that is resumed
   with a longer one keeps its step. */
static double StepForFreeMotion(const Prospect *self, double frequency, double phase)
{
  return StepForMotion(self, frequency, fmax(phase, 100));
}

static PetscErrorCode StepForFields(const Prospect *self, double *dt)
{
  Simulation *simulation = self->simulation;
  const StageSpec *stage = simulation->stage;
  const MagnetRates rates = self->rates;
  double own;
  Observation observation;
  Precession precession;
  PetscCall(ProbeOwnFields(simulation->magnet, &own));
  PetscCall(ObserverLookAt(&simulation->observer, simulation->state, simulation->time, 0));
  PetscCall(ObserverMeasure(&simulation->observer, false, &observation));
  PetscCall(ProbePrecession(simulation->magnet, &precession));

  /* A turn by twice this angle makes an error of about the tolerance. */
  const double angle = cbrt(12 * stage->tolerance), slow = own + self->most_drive;
  const double present = rates.gamma * observation.max_field;
  *dt = fmin(2 * angle / fmax(present, slow),
             fmin(20 * angle / rates.spin_wave, 20 * angle * angle / self->heat.diffusion));

  /* Exchange stiffens the uniform mode of an antiferromagnet. */
  const bool may_oppose = !simulation->problem->mesh.given || simulation->problem->interlayer_count > 0;
  const double uniform = may_oppose ? sqrt(slow * (slow + rates.spin_wave)) : slow;
  const double phase = slow > 0 ? (own * self->duration + self->drive_phase) * uniform / slow : 0;
  *dt = fmin(*dt, StepForFreeMotion(self, uniform, phase));

  /* The waves that the stage starts with count, unless they are no more than its heat would give. */
  const double thermal_square = self->heat.frequency * (1 + rates.alpha * rates.alpha) * (rates.spin_wave + 2 * slow);
  if (!StageIs(stage, STAGE_HAS_POINTS) && precession.speed * precession.speed > 2 * thermal_square)
    *dt = fmin(*dt, StepForFreeMotion(self, precession.frequency, precession.frequency * self->duration));

  /* A carrier must be resolved, and it can drive a resonance up to the fastest spin wave. */
  for (const Course *course = self->courses; course < self->courses + self->course_count; course++) {
    *dt = fmin(*dt, StepForMotion(self, course->rate, 0));
    if (course == self->courses + self->drive_count) continue;
    *dt = fmin(*dt, StepForMotion(self, fmin(course->rate, slow + rates.spin_wave), course->phase));
  }
  return PETSC_SUCCESS;
}

/* The greatest common divisor of two times, in whole attoseconds. 0 is a multiple of anything. */
static double CommonUnit(double a, double b)
{
  a = round(a * 1e18);
  b = round(b * 1e18);
  while (b > 0) {
    const double rest = fmod(a, b);
    a = b;
    b = rest;
  }
  return a / 1e18;
}

/* The longest time that divides the duration, the output intervals and the times of all jumps; 0 if there is no jump.
 */
static double UnitOfJumps(const Prospect *self)
{
  double unit = 0;
  for (const Course *course = self->courses; course < self->courses + self->course_count; course++) {
    for (int k = 0; k < course->edge_count; k++) {
      if (course->edges[k].duration == 0) unit = CommonUnit(unit, course->edges[k].time);
    }
  }
  if (unit == 0) return 0;
  const Schedule schedule = ScheduleOfStage(self->simulation->stage);
  for (int event = 0; event < EVENT_COUNT; event++) unit = CommonUnit(unit, schedule.every[event]);
  return CommonUnit(unit, schedule.duration);
}

static bool SuitsEdges(const Prospect *self, double dt, double allowed)
{
  const double turning = fmax(self->most_drive - self->least_drive, 0);
  for (int k = 0; k < self->course_count; k++) {
    if (CourseEdgeError(&self->courses[k], dt, k < self->drive_count ? turning : 0, allowed) > allowed) return false;
  }
  return true;
}

/* The longest step up to `dt` that fits the schedule and gives each pulse its area. It lands on the jumps if that costs
   little. */
static PetscErrorCode StepForEdges(const Prospect *self, double dt, double *fitted)
{
  const Problem *problem = self->simulation->problem;
  const StageSpec *stage = self->simulation->stage;
  const double unit = UnitOfJumps(self);
  for (;;) {
    const double landing = unit / ceil(unit / dt * (1 - 1e-9));
    PetscCall(ScheduleFitStep(problem, stage, unit > 0 && landing > dt / 2 ? landing : dt, fitted));
    if (SuitsEdges(self, *fitted, stage->accuracy / 2)) return PETSC_SUCCESS;
    dt = 0.99 * *fitted;
  }
}

static PetscErrorCode Choose(Prospect *self, double *dt)
{
  const StageSpec *stage = self->simulation->stage;
  double longest = 0;
  PetscCall(Survey(self));
  PetscCall(StepForFields(self, &longest));
  longest = fmin(longest, ScheduleStepForWaves(stage));
  longest = StepForHeat(self, fmin(longest, stage->max_dt > 0 ? stage->max_dt : 1e-12));
  PetscCall(StepForEdges(self, longest, dt));
  return Note(self->simulation->comm, "%s: with a temperature the step is fixed, at %.6g s", stage->name, *dt);
}

/* To two digits, for advice. */
static double RoundDown(double dt)
{
  const double digit = pow(10, floor(log10(dt)) - 1);
  return digit * floor(dt / digit);
}

/* Taken at the middles of the steps, a carrier is off by (omega dt)^2 / 24. */
static double StepForCarrier(const Prospect *self, const Course *course)
{
  return sqrt(24 * self->simulation->stage->accuracy) / course->rate;
}

/* A step that draws none of these warnings, once it is fitted to the schedule. */
static PetscErrorCode Advise(const Prospect *self, double dt, double *enough)
{
  const StageSpec *stage = self->simulation->stage;
  for (int k = 0; k < self->course_count; k++) dt = fmin(dt, StepForCarrier(self, &self->courses[k]));
  *enough = RoundDown(StepForHeat(self, dt));
  double fitted;
  PetscCall(ErrorCaptureBegin());
  while (!ScheduleFitStep(self->simulation->problem, stage, *enough, &fitted) &&
         !SuitsEdges(self, fitted, stage->accuracy / 2))
    *enough = RoundDown(0.999 * *enough);
  return ErrorCaptureEnd();
}

static PetscErrorCode WarnOfCourse(const Prospect *self, const Course *course, double dt)
{
  const StageSpec *stage = self->simulation->stage;
  MPI_Comm comm = self->simulation->comm;
  const bool too_fast = dt > 2 * StepForCarrier(self, course);
  const bool misses_edges = CourseEdgeError(course, dt, 0, stage->accuracy) > stage->accuracy;
  if (!too_fast && !misses_edges) return PETSC_SUCCESS;

  double enough;
  PetscCall(Advise(self, dt, &enough));
  return Warn(comm, "%s: steps of %g s %s; a dt of %g s would do", course->origin, dt,
              too_fast ? "do not resolve its carrier or pulse" : "give a pulse of it the wrong area", enough);
}

static PetscErrorCode Review(Prospect *self, double dt)
{
  const StageSpec *stage = self->simulation->stage;
  PetscCall(Survey(self));
  for (int k = 0; k < self->course_count; k++) PetscCall(WarnOfCourse(self, &self->courses[k], dt));
  const double bias = Bias(self, dt);
  if (bias <= stage->accuracy) return PETSC_SUCCESS;
  double enough;
  PetscCall(Advise(self, dt, &enough));
  return Warn(self->simulation->comm,
              "%s: at this temperature, a step this long biases thermal averages by up to about %.2g%%; a dt of %g s "
              "would do",
              StageOrigin(stage, &stage->dt), fmin(100 * bias, 99), enough);
}

static void Release(Prospect *self)
{
  for (int k = 0; k < self->course_count; k++) CourseDestroy(&self->courses[k]);
}

PetscErrorCode NoiseStepChoose(Simulation *simulation, MagnetRates rates, double *dt)
{
  Prospect prospect = {.simulation = simulation, .rates = rates};
  const PetscErrorCode error = Choose(&prospect, dt);
  Release(&prospect);
  return error;
}

PetscErrorCode NoiseStepReview(Simulation *simulation, MagnetRates rates, double dt)
{
  if (simulation->stage->dt == 0 || simulation->stage->duration == 0) return PETSC_SUCCESS;
  Prospect prospect = {.simulation = simulation, .rates = rates};
  const PetscErrorCode error = Review(&prospect, dt);
  Release(&prospect);
  return error;
}

PetscErrorCode NoiseStepReviewPlace(Simulation *simulation, double dt, bool *warned)
{
  const StageSpec *stage = simulation->stage;
  Prospect prospect = {.simulation = simulation, .duration = stage->duration};
  PetscCall(MagnetGetRates(simulation->magnet, &prospect.rates));
  PetscCall(VisitHeat(&prospect, simulation->time, 0));
  /* A chosen step is close to its limit, and the bias is only a rough bound. */
  const double bias = Bias(&prospect, dt), margin = 1.5;
  *warned = bias > margin * stage->accuracy;
  if (!*warned) return PETSC_SUCCESS;
  return Warn(simulation->comm,
              "%s: where the mesh is at t = %g s, steps of %g s bias thermal averages by up to about %.2g%%; give a dt "
              "of %g s, or less if it goes on to hotter places",
              stage->name, simulation->time, dt, fmin(100 * bias, 99), RoundDown(StepForHeat(&prospect, dt)));
}
