#include "simulation/schedule.h"

#include "base/constants.h"

/* A step may be shortened by up to this factor to fit, and a stage may have up to this many. */
static const double most_shortening = 10, most_steps = 1e15;

enum { INTERVALS_SIZE = 256 };

Schedule ScheduleOfStage(const StageSpec *stage)
{
  Schedule schedule = {.duration = stage->duration};
  schedule.every[EVENT_ROW] = stage->table_every;
  schedule.every[EVENT_SNAPSHOT] = StageIs(stage, STAGE_ONE_SPAN) ? stage->snapshot_every : 0;
  schedule.every[EVENT_SAMPLE] = stage->structure_factor.given ? stage->structure_factor.every : 0;
  schedule.every[EVENT_DISPERSION] = stage->dispersion.every;
  schedule.every[EVENT_MODE_MAPS] = stage->mode_maps.every;
  return schedule;
}

static bool Divides(double step, double interval)
{
  const double count = interval / step;
  return fabs(count - round(count)) <= 1e-11 * count;
}

static bool DividesIntervals(const Schedule *schedule, double step)
{
  for (int event = 0; event < EVENT_COUNT; event++) {
    if (schedule->every[event] < schedule->duration && !Divides(step, schedule->every[event])) return false;
  }
  return true;
}

static bool DividesAll(const Schedule *schedule, double step)
{
  return DividesIntervals(schedule, step) && Divides(step, schedule->duration);
}

static double ShortestInterval(const Schedule *schedule)
{
  double shortest = schedule->duration;
  for (int event = 0; event < EVENT_COUNT; event++) {
    if (schedule->every[event] > 0) shortest = fmin(shortest, schedule->every[event]);
  }
  return shortest;
}

/* A step lowers a frequency by the fraction (omega dt)^2 / 12. */
double ScheduleStepForWaves(const StageSpec *stage)
{
  const DispersionSpec *dispersion = &stage->dispersion;
  const NumberList *maps = &stage->mode_maps.frequencies;
  double highest =
      dispersion->given && dispersion->max_frequency == 0 ? 0.5 / dispersion->every : dispersion->max_frequency;
  if (stage->structure_factor.given) highest = fmax(highest, 0.5 / stage->structure_factor.every);
  for (int k = 0; k < maps->count; k++) highest = fmax(highest, maps->values[k]);
  return highest > 0 ? sqrt(12 * stage->accuracy) / (2 * PI * highest) : INFINITY;
}

double ScheduleGrid(const Schedule *schedule)
{
  const double shortest = ShortestInterval(schedule);
  for (int parts = 1; parts <= most_shortening && shortest < schedule->duration; parts++) {
    if (DividesIntervals(schedule, shortest / parts)) return shortest / parts;
  }
  return 0;
}

static void ListIntervals(const Schedule *schedule, char text[INTERVALS_SIZE])
{
  static const char *const keys[EVENT_COUNT] = {"table_every", "snapshot_every", "structure_factor.every",
                                                "dispersion.every", "mode_maps.every"};
  for (int event = 0; event < EVENT_COUNT; event++) {
    const size_t used = strlen(text);
    if (schedule->every[event] == 0) continue;
    (void)snprintf(text + used, INTERVALS_SIZE - used, "%s%s %.12g s", used ? ", " : "", keys[event],
                   schedule->every[event]);
  }
}

PetscErrorCode ScheduleFitStep(const Problem *problem, const StageSpec *stage, double dt, double *fitted)
{
  const Schedule schedule = ScheduleOfStage(stage);
  const char *origin = StageOrigin(stage, &stage->dt);
  const double shortest = ShortestInterval(&schedule);
  *fitted = dt;
  if (schedule.duration == 0) return PETSC_SUCCESS;
  PetscCheck(schedule.duration / fmin(dt, shortest) < most_steps, problem->comm, PETSC_ERR_USER_INPUT,
             "%s: steps of %g s would take for ever to cover %g s", origin, fmin(dt, shortest), schedule.duration);
  if (DividesAll(&schedule, dt)) return PETSC_SUCCESS;

  const PetscInt64 fewest = (PetscInt64)ceil(shortest / dt * (1 - 1e-11));
  for (PetscInt64 parts = fewest; parts <= (PetscInt64)most_shortening * fewest && parts < fewest + 1000000; parts++) {
    *fitted = shortest / (double)parts;
    if (DividesAll(&schedule, *fitted)) return PETSC_SUCCESS;
  }
  char intervals[INTERVALS_SIZE] = "";
  ListIntervals(&schedule, intervals);
  SETERRQ(problem->comm, PETSC_ERR_USER_INPUT,
          "%s: no step near %g s divides both the duration, %.12g s, and the output intervals (%s); make them "
          "multiples of dt",
          origin, dt, schedule.duration, intervals);
}

/* Times closer than this are the same, but for round-off. */
static double Slack(const Schedule *schedule)
{
  return schedule->dt > 0 ? 1e-4 * schedule->dt + 2e-11 * schedule->elapsed : 1e-11 * schedule->elapsed;
}

static double EventTime(const Schedule *schedule, ScheduledEvent event, PetscInt64 number)
{
  return schedule->every[event] > 0 ? (double)number * schedule->every[event] : INFINITY;
}

bool ScheduleIsOver(const Schedule *schedule)
{
  return schedule->elapsed >= schedule->duration - Slack(schedule);
}

bool ScheduleTake(Schedule *schedule, ScheduledEvent event, double *time)
{
  *time = EventTime(schedule, event, schedule->done[event]);
  if (*time > schedule->elapsed + Slack(schedule)) return false;
  schedule->done[event]++;
  return true;
}

bool ScheduleJustTook(const Schedule *schedule, ScheduledEvent event)
{
  return fabs(EventTime(schedule, event, schedule->done[event] - 1) - schedule->elapsed) <= Slack(schedule);
}

double ScheduleNextStop(const Schedule *schedule)
{
  double stop = INFINITY;
  for (int event = 0; event < EVENT_COUNT; event++)
    stop = fmin(stop, EventTime(schedule, event, schedule->done[event]));
  return stop <= schedule->duration * (1 + 1e-11) ? stop : schedule->duration;
}

PetscErrorCode ScheduleVisit(Schedule *schedule, StateVisitor *visitor)
{
  PetscCall(visitor->numbers(visitor, "schedule/dt", &schedule->dt, 1));
  PetscCall(visitor->numbers(visitor, "schedule/elapsed", &schedule->elapsed, 1));
  PetscCall(VisitCount(visitor, "schedule/steps", &schedule->steps));
  PetscCall(VisitCount(visitor, "schedule/rows", &schedule->done[EVENT_ROW]));
  PetscCall(VisitCount(visitor, "schedule/snapshots", &schedule->done[EVENT_SNAPSHOT]));
  PetscCall(VisitCount(visitor, "schedule/samples", &schedule->done[EVENT_SAMPLE]));
  if (schedule->every[EVENT_DISPERSION] > 0)
    PetscCall(VisitCount(visitor, "schedule/dispersion", &schedule->done[EVENT_DISPERSION]));
  if (schedule->every[EVENT_MODE_MAPS] > 0)
    PetscCall(VisitCount(visitor, "schedule/mode_maps", &schedule->done[EVENT_MODE_MAPS]));
  return PETSC_SUCCESS;
}
