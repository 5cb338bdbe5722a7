#include "forecast/forecast.h"

#include "forecast/signal.h"

/* Trials in the search for a jump, which takes about 100: up to the horizon, and then within the step itself. */
enum { FAR_EFFORT = 400, NEAR_EFFORT = 20000 };

struct Forecast {
  Arena arena;
  MPI_Comm comm;
  int count;
  Signal signals[STAGE_MOST_DRIVES];
  bool warned;
};

static PetscErrorCode Create(const ScalarValue *const *values, int count, const Magnet *magnet, double start_time,
                             Forecast **forecast)
{
  *forecast = NULL;
  if (count == 0) return PETSC_SUCCESS;
  PetscCall(PetscNew(forecast));
  Forecast *self = *forecast;
  self->comm = magnet->lattice->comm;
  self->count = count;
  const LatticeShape shape = LatticeShapeInLaboratory(magnet->lattice);
  for (int k = 0; k < count; k++) self->signals[k] = SignalCreate(&self->arena, values[k], &shape, start_time);
  return PETSC_SUCCESS;
}

PetscErrorCode ForecastCreate(const StageSpec *stage, const Magnet *magnet, double start_time, Forecast **forecast)
{
  return Create(stage->drives, stage->drive_count, magnet, start_time, forecast);
}

PetscErrorCode ForecastFollowWindow(const StageSpec *stage, const Magnet *magnet, double start_time,
                                    Forecast **forecast)
{
  unsigned variables = 0;
  for (int k = 0; k < stage->drive_count; k++) variables |= ScalarValueVariables(stage->drives[k]);
  if (!*forecast || !(variables & FORMULA_SPACE)) return PETSC_SUCCESS;
  const bool warned = (*forecast)->warned;
  PetscCall(ForecastDestroy(forecast));
  PetscCall(ForecastCreate(stage, magnet, start_time, forecast));
  if (*forecast) (*forecast)->warned = warned;
  return PETSC_SUCCESS;
}

PetscErrorCode ForecastCreateForValue(const ScalarValue *value, const Magnet *magnet, double start_time,
                                      Forecast **forecast)
{
  return Create(&value, ScalarValueVariables(value) & FORMULA_TIME ? 1 : 0, magnet, start_time, forecast);
}

PetscErrorCode ForecastDestroy(Forecast **forecast)
{
  if (!*forecast) return PETSC_SUCCESS;
  ArenaRelease(&(*forecast)->arena);
  PetscCall(PetscFree(*forecast));
  return PETSC_SUCCESS;
}

static PetscErrorCode WarnOnce(Forecast *self, const Signal *signal, double time)
{
  if (self->warned) return PETSC_SUCCESS;
  self->warned = true;
  return Warn(self->comm,
              "%s: near t = %g s, this formula is singular or too intricate to look ahead in, so a step may pass over "
              "a pulse; set max_dt if it has one",
              signal->origin, time);
}

/* Whether a string of jumps starts at once, as when the two sides of a comparison differ only by round-off. */
static bool Chatters(const Signal *signal, double time, double jump)
{
  const double near = fmax(1000 * SignalSlack(time), 3e-17); /* s: far shorter than any drive */
  double clear;
  for (int k = 0; k < 8; k++) {
    if (jump - time > near) return false;
    time = jump;
    jump = SignalNextJump(signal, (Interval){time, time + near}, FAR_EFFORT, &clear);
    if (isinf(jump)) return clear < time + near;
  }
  return true;
}

static PetscErrorCode FindJump(Forecast *self, const Signal *signal, Interval window, int effort, double *clear,
                               Outlook *outlook)
{
  const double jump = SignalNextJump(signal, window, effort, clear);
  if (isfinite(jump) || *clear >= window.high) *clear = INFINITY; /* the search came to its end */
  if (Chatters(signal, window.low, jump)) return WarnOnce(self, signal, window.low);
  outlook->jump = fmin(outlook->jump, jump);
  return PETSC_SUCCESS;
}

/* The first search gave up inside the step. */
static PetscErrorCode SearchHarder(Forecast *self, const Signal *signal, double time, Outlook *outlook)
{
  double clear;
  const double end = fmin(outlook->jump, time + outlook->longest);
  PetscCall(FindJump(self, signal, (Interval){time, end}, NEAR_EFFORT, &clear, outlook));
  if (clear >= end) return PETSC_SUCCESS;
  if (clear - time < 0.01 * (end - time)) return WarnOnce(self, signal, time);
  outlook->longest = clear - time;
  return PETSC_SUCCESS;
}

PetscErrorCode ForecastLook(Forecast *forecast, double time, double wanted, Outlook *outlook)
{
  *outlook = (Outlook){INFINITY, wanted};
  if (!forecast) return PETSC_SUCCESS;
  const double longest_ever = 1e9; /* s; it keeps the windows finite */
  outlook->longest = fmin(wanted, longest_ever);
  const double horizon = time + 3 * outlook->longest;
  double clear[STAGE_MOST_DRIVES] = {0};
  for (int k = 0; k < forecast->count; k++) {
    const Interval window = {time, fmin(horizon, outlook->jump)};
    PetscCall(FindJump(forecast, &forecast->signals[k], window, FAR_EFFORT, &clear[k], outlook));
  }
  for (int k = 0; k < forecast->count; k++) {
    const double step = SignalLongestStep(&forecast->signals[k], time, outlook->longest, outlook->jump);
    if (step > 0)
      outlook->longest = step;
    else
      PetscCall(WarnOnce(forecast, &forecast->signals[k], time));
  }
  for (int k = 0; k < forecast->count; k++) {
    if (clear[k] < fmin(outlook->jump, time + outlook->longest))
      PetscCall(SearchHarder(forecast, &forecast->signals[k], time, outlook));
  }
  return PETSC_SUCCESS;
}
