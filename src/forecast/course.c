#include "forecast/course.h"

#include "forecast/signal.h"

enum { FEWEST_LOOKS = 64 };

typedef struct {
  CourseRequest request;
  const ScalarValue *value;
  Signal signal;
  Course *course;
  double largest; /* bound on the value so far */
} Walker;

static double Finite(double value)
{
  return isfinite(value) ? value : 0;
}

/* One number that follows the drive: its bounds over the sample, and its value at a point of no symmetry. */
static double Level(const Walker *self, double time)
{
  const SampleBlock *sample = &self->signal.sample;
  const Interval range = BoundsOver(self->signal.bounds, IntervalPoint(time), sample).value;
  double point[3];
  for (int axis = 0; axis < 3; axis++)
    point[axis] = sample->extent[axis].low + 0.3183 * IntervalWidth(sample->extent[axis]);
  return Finite(range.low) + Finite(range.high) +
         Finite(FormulaProbe(self->value->formula, Vec3FromArray(point), time, time - self->request.start_time));
}

static void AddEdge(Walker *self, double time, double duration, double height)
{
  Course *course = self->course;
  course->edges = ArenaGrow(&course->arena, course->edges, (size_t)course->edge_count, sizeof(Edge));
  course->edges[course->edge_count++] = (Edge){time - self->request.start_time, duration, height};
}

static bool Differ(double a, double b)
{
  return fabs(a - b) > 1e-13 * (fabs(a) + fabs(b));
}

/* A stretch between jumps or corners is flat, or one slope, or a slope there and a slope back. */
static void AddSlopes(Walker *self, double from, double to)
{
  const double length = to - from, margin = 1e-3 * length;
  const double first = Level(self, from + margin), middle = Level(self, from + length / 2),
               last = Level(self, to - margin);
  if (Differ(first, middle) && Differ(middle, last) && (first < middle) != (middle < last)) {
    AddEdge(self, from + length / 4, length / 2, middle - first);
    AddEdge(self, to - length / 4, length / 2, last - middle);
  } else if (Differ(first, last)) {
    AddEdge(self, from + length / 2, length, last - first);
  }
}

/* At a mere corner, the change across a short time is like the changes beside it. The stage's start or end is the
   other edge of a pulse that is on there. */
static void AddJump(Walker *self, double time, bool is_first, bool *ends_on)
{
  const double near = SignalSlack(time), before = Level(self, time - near), after = Level(self, time + near);
  const double beside = fabs(before - Level(self, time - 3 * near)) + fabs(Level(self, time + 3 * near) - after);
  const bool jumps = Differ(before, after) && fabs(after - before) > 10 * beside;
  *ends_on = jumps && fabs(after) > fabs(before);
  if (!jumps) return;
  if (is_first && !*ends_on && self->course->edge_count == 0)
    AddEdge(self, self->request.start_time, 0, before - after);
  AddEdge(self, time, 0, after - before);
}

static PetscErrorCode Visit(Walker *self, double time, double weight)
{
  if (!self->request.visit) return PETSC_SUCCESS;
  const Interval range = BoundsOver(self->signal.bounds, IntervalPoint(time), &self->signal.sample).value;
  self->largest = fmax(self->largest, Finite(IntervalLargest(range)));
  self->course->visited += weight;
  return self->request.visit(self->request.context, time, weight);
}

/* Whether the rest of the stage only goes on with a carrier, of which two periods have been seen. */
static bool RestIsAlike(const Walker *self, Interval rest)
{
  if (self->course->phase < 13) return false;
  const Behaviour ahead = BoundsOver(self->signal.bounds, rest, &self->signal.sample);
  return !ahead.may_jump && !ahead.has_front && ahead.rate <= 1.01 * self->course->rate &&
         (!self->request.visit || IntervalLargest(ahead.value) <= 1.05 * self->largest);
}

static PetscErrorCode Walk(Walker *self, Forecast *forecast)
{
  Course *course = self->course;
  const double start = self->request.start_time, end = start + course->duration, last = end - 16 * SignalSlack(end);
  const double wanted = course->duration / FEWEST_LOOKS;
  double time = start, since = start;
  bool ends_on = false;
  for (int looks = 0; time < last && looks < self->request.most_looks; looks++) {
    Outlook outlook;
    PetscCall(ForecastLook(forecast, time, wanted, &outlook));
    const bool lands = outlook.jump <= time + outlook.longest + SignalSlack(time) * 4 && outlook.jump < last;
    const double next = lands ? outlook.jump : fmin(time + outlook.longest, end), step = next - time;
    if (outlook.longest < wanted) {
      course->rate = fmax(course->rate, FORECAST_ANGLE / outlook.longest);
      course->phase += FORECAST_ANGLE * step / outlook.longest;
    }
    if (time == since) PetscCall(Visit(self, time + 1e-3 * step, 0));
    PetscCall(Visit(self, time + 0.4987 * step, step)); /* not the very middle, where sin(u) / u may be 0 / 0 */
    if (lands || next >= last) PetscCall(Visit(self, next - 1e-3 * step, 0));
    if (lands) {
      AddSlopes(self, since, next);
      AddJump(self, next, since == start, &ends_on);
      since = next;
    }
    time = next;
    if (looks % 16 == 15 && time < last && RestIsAlike(self, (Interval){time, end})) {
      course->phase += course->rate * (end - time);
      time = end;
    }
  }
  course->covered = time < last ? time - start : course->duration;
  if (time < last || since == start) return PETSC_SUCCESS;
  AddSlopes(self, since, end);
  if (ends_on) AddEdge(self, end, 0, -course->edges[course->edge_count - 1].height);
  return PETSC_SUCCESS;
}

PetscErrorCode CourseCreate(const ScalarValue *value, CourseRequest request, Course *course)
{
  *course = (Course){.origin = value->origin, .duration = request.duration};
  Walker walker = {.request = request, .value = value, .course = course};
  walker.signal = SignalCreate(&course->arena, value, &request.magnet->lattice->shape, request.start_time);
  Forecast *forecast;
  PetscCall(ForecastCreateForValue(value, request.magnet, request.start_time, &forecast));
  const PetscErrorCode error = Walk(&walker, forecast);
  PetscCall(ForecastDestroy(&forecast));
  return error;
}

void CourseDestroy(Course *course)
{
  ArenaRelease(&course->arena);
}

/* A jump acts at the nearest end of a step. */
static double Delay(Edge edge, double dt)
{
  return edge.duration > 0 ? 0 : dt * round(edge.time / dt) - edge.time;
}

/* Each corner of a slope shifts it by up to dt^2 / (8 duration). This is the error in area. */
static double Blur(Edge edge, double dt)
{
  return edge.duration > 0 ? fabs(edge.height) * fmin(dt / 2, dt * dt / (4 * edge.duration)) : 0;
}

double CourseEdgeError(const Course *course, double dt, double turning, double enough)
{
  double error = 0;
  for (int k = 0; k < course->edge_count && error <= enough; k++) {
    const Edge edge = course->edges[k];
    error = fmax(error, turning * fabs(Delay(edge, dt)));
    if (k == 0 || (course->edges[k - 1].height > 0) == (edge.height > 0)) continue;
    const Edge before = course->edges[k - 1];
    const double height = fmax(fabs(edge.height), fabs(before.height));
    const double slip = fabs(Delay(edge, dt) - Delay(before, dt)) + (Blur(edge, dt) + Blur(before, dt)) / height;
    error = fmax(error, slip / (edge.time - before.time));
  }
  return error;
}
