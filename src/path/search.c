/* A string with climbing images (Bessarab, Uzdin and Jonsson, 2015), whose images move by Newton steps. It need only
   be rough before Newton's method takes over at its top. */
#include "path/search.h"

#include <stdlib.h>

#include "path/first_path.h"
#include "path/moves.h"

/* Shares of the barrier: the top climbs once a step lowers it by less than the first. The second counts as a fall. */
static const double climbing_share = 0.1, falling_share = 0.02;

/* Iterations of one phase of the band, and Newton steps without progress, before the search goes on without them. */
enum { BAND_PATIENCE = 300, SADDLE_PATIENCE = 80, MOST_RETRIES = 4, MOST_ESCAPES = 12, MOST_OVERTAKINGS = 30 };

/* Iterations of climbing before Newton's method is tried anyway: if the slopes have roughly come to rest, and if not.
   A peak may never come to rest in the band, whose tangent is poor where the ridge is sharp. */
enum { SHORT_CLIMB = 4, LONG_CLIMB = 30 };

PetscErrorCode SearchCreate(Simulation *simulation, SearchSettings settings, Search *search)
{
  const size_t count = (size_t)settings.images;
  const Landscape *landscape = &search->walker.landscape;
  search->settings = settings;
  PetscCall(WalkerCreate(simulation->magnet, simulation->problem->seed, &search->walker));
  PetscCall(BandCreate(landscape, settings.images, &search->band));
  PetscCall(SaddleCreate(&search->walker, &search->saddle));
  PetscCall(AllocateAligned(landscape->length, sizeof(double), &search->spare));
  PetscCall(LandscapeCreateVector(landscape, &search->second));
  PetscCall(AllocateAligned(count, sizeof *search->footprints, &search->footprints));
  PetscCall(AllocateAligned(count, sizeof *search->rotations, &search->rotations));
  PetscCall(AllocateAligned(count, sizeof *search->earlier, &search->earlier));
  PetscCall(AllocateAligned(count, sizeof *search->slides, &search->slides));
  PetscCall(AllocateAligned(count, sizeof *search->moves, &search->moves));
  return CrewCreate(simulation, &search->walker, settings.groups, &search->crew);
}

PetscErrorCode SearchDestroy(Search *search)
{
  void *const arrays[] = {search->spare,     search->second, search->footprints, search->earlier,
                          search->rotations, search->slides, search->moves};
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(arrays); k++) free(arrays[k]);
  PetscCall(CrewDestroy(&search->crew));
  SaddleDestroy(&search->saddle);
  BandDestroy(&search->band);
  return WalkerDestroy(&search->walker);
}

static MPI_Comm CommOf(const Search *self)
{
  return self->walker.landscape.magnet->lattice->comm;
}

static PetscErrorCode MeasureImage(Search *self, int image)
{
  PetscCall(WalkerLookAt(&self->walker, self->band.images[image]));
  self->band.energies[image] = self->walker.energy;
  self->footprints[image].rms_force = self->walker.landscape.here.rms_force;
  return PETSC_SUCCESS;
}

static PetscErrorCode MeasureAll(Search *search)
{
  for (int k = 0; k < search->band.count; k++) PetscCall(MeasureImage(search, k));
  return PETSC_SUCCESS;
}

static void Enter(Search *self, SearchPhase phase)
{
  self->phase = phase;
  self->phase_iterations = 0;
  self->lowest_top = self->band.energies[BandTop(&self->band)];
}

/* The steepest force along the path is about the size of the fields that the stiffness leaves out. */
PetscErrorCode SearchRestart(Search *search)
{
  double steepest = 0;
  PetscCall(MeasureAll(search));
  for (int k = 0; k < search->band.count; k++) {
    steepest = fmax(steepest, search->footprints[k].rms_force);
    search->footprints[k] = (Footprint){0};
    search->rotations[k] = largest_path_rotation;
  }
  search->saddle.softness = 0.05 * search->walker.landscape.demag_scale + 0.5 * steepest;
  search->top = BandTop(&search->band);
  search->overtakings = 0;
  Enter(search, SEARCH_SMOOTHING);
  return PETSC_SUCCESS;
}

static PetscErrorCode StartSaddle(Search *self)
{
  Band *band = &self->band;
  const int top = (int)self->top;
  PetscCall(BandMeasureGaps(band, false));
  BandCopy(band, band->images[top], self->saddle.state);
  MovesAnchor(self, top, self->saddle.anchor);
  return SaddleStart(&self->saddle);
}

static PetscErrorCode Escape(Search *self, bool *bent)
{
  PetscCall(PathBend(&self->band, &self->walker, (int)self->top, self->second, self->spare, bent));
  self->escapes += *bent;
  return *bent ? SearchRestart(self) : PETSC_SUCCESS;
}

/* A symmetry is best broken at once, along the softest mode. The band would keep a mirror symmetry for ever. */
PetscErrorCode SearchStart(Search *search, int node_count, double *const *nodes)
{
  PetscCall(MeasureImage(search, 0));
  PetscCall(PathInterpolate(&search->band, &search->walker, node_count, nodes));
  PetscCall(SearchRestart(search));
  if (!search->settings.check_stability) return PETSC_SUCCESS;
  StabilityPhase verdict;
  bool bent;
  PetscCall(StartSaddle(search));
  PetscCall(SaddleCheckPath(&search->saddle, search->second, &verdict));
  return verdict == STABILITY_UNSTABLE ? Escape(search, &bent) : PETSC_SUCCESS;
}

/* The top must start to climb before it has quite relaxed, or it may slide off a sharp ridge. */
static PetscErrorCode Smooth(Search *self)
{
  bool at_rest = false;
  PetscCall(MovesMake(self, &at_rest));
  const bool is_ready = self->footprints[self->top].gain < climbing_share * MovesHeight(self);
  if (at_rest || is_ready || self->phase_iterations >= BAND_PATIENCE) Enter(self, SEARCH_CLIMBING);
  return PETSC_SUCCESS;
}

static PetscErrorCode Climb(Search *self)
{
  bool at_rest = false;
  PetscCall(MovesMake(self, &at_rest));
  const Footprint *top = &self->footprints[self->top];
  const double allowance = MovesTolerance(self) * MovesHeight(self);
  const bool is_ready = at_rest || (self->retries == 0 && top->gain + top->rise < allowance);
  /* Newton's method would follow a top that is still falling, and leave the band behind. */
  if (top->foreseen < self->lowest_top - falling_share * MovesHeight(self)) {
    self->lowest_top = top->foreseen;
    self->phase_iterations = 0;
  }
  const PetscInt64 patience = self->slopes_are_smooth ? SHORT_CLIMB : LONG_CLIMB;
  if (!is_ready && self->phase_iterations < patience << self->retries) return PETSC_SUCCESS;
  self->top = BandMiddleOfTop(&self->band, self->overtakings ? 0 : allowance / 3);
  Enter(self, SEARCH_REFINING);
  return StartSaddle(self);
}

/* Looks for a second unstable direction at the saddle's state, and bends the path along it. */
static PetscErrorCode EscapeIfUnstable(Search *self, StabilityPhase *verdict, bool *bent)
{
  PetscCall(SaddleCheck(&self->saddle, self->second, verdict));
  if (*verdict != STABILITY_UNSTABLE) return PETSC_SUCCESS;
  PetscCheck(self->escapes < MOST_ESCAPES, CommOf(self), PETSC_ERR_NOT_CONVERGED,
             "the saddle still has more than one unstable direction, after %d escapes", MOST_ESCAPES);
  BandCopy(&self->band, self->saddle.state, self->band.images[self->top]);
  return Escape(self, bent);
}

/* Goes back to the band, which must now come closer to the saddle by itself. Newton's method may have slid off a top
   that has two unstable directions, and left the band behind. */
static PetscErrorCode Retry(Search *self, const char *cause)
{
  PetscCall(PetscInfo(NULL, "path: %s\n", cause));
  Enter(self, SEARCH_CLIMBING);
  if (++self->retries > MOST_RETRIES) {
    self->retries = 0;
    SETERRQ(CommOf(self), PETSC_ERR_NOT_CONVERGED, "%s", cause);
  }
  if (!self->settings.check_stability) return PETSC_SUCCESS;
  StabilityPhase verdict;
  bool bent;
  PetscCall(StartSaddle(self));
  PetscCall(SaddleFindMode(&self->saddle, 1e-4));
  return self->saddle.concave ? EscapeIfUnstable(self, &verdict, &bent) : PETSC_SUCCESS;
}

static PetscErrorCode Refine(Search *self)
{
  Saddle *saddle = &self->saddle;
  bool converged = false, bent = false;
  saddle->noise = 1e-5 * MovesHeight(self);
  PetscCall(SaddleStep(saddle, self->settings.max_torque, &converged));
  if (converged) {
    Enter(self, SEARCH_CHECKING);
    return PETSC_SUCCESS;
  }
  self->linear_iterations += (PetscInt64)saddle->last.iterations;
  /* By itself it would slide off such a top, and leave the band behind. */
  if (self->settings.check_stability && saddle->concave && saddle->last.bulge > 50 * saddle->max_torque) {
    StabilityPhase verdict;
    PetscCall(SaddleFindMode(saddle, 1e-4));
    PetscCall(EscapeIfUnstable(self, &verdict, &bent));
  }
  if (bent || saddle->idle_steps < SADDLE_PATIENCE) return PETSC_SUCCESS;
  char cause[ERROR_MESSAGE_SIZE];
  PetscCall(PetscSNPrintf(cause, sizeof cause,
                          "the largest torque on the saddle stays near %.3g A/m, above max_torque, %.3g A/m",
                          saddle->lowest_torque, self->settings.max_torque));
  return Retry(self, cause);
}

static bool IsSaddleOfPath(const Search *self)
{
  const double lowest = BandHigherEnd(&self->band) - 1e-6 * MovesHeight(self) - MovesRoundOff(self);
  return self->saddle.energy > lowest && !self->saddle.convex;
}

static PetscErrorCode Check(Search *self)
{
  Saddle *saddle = &self->saddle;
  StabilityPhase verdict = STABILITY_STABLE;
  bool bent = false;
  PetscCall(SaddleFindMode(saddle, 1e-4));
  if (!IsSaddleOfPath(self))
    return Retry(self, "the highest image climbs to an equilibrium that is no saddle of this path");
  if (self->settings.check_stability) PetscCall(EscapeIfUnstable(self, &verdict, &bent));
  if (bent) return PETSC_SUCCESS;
  BandCopy(&self->band, saddle->state, self->band.images[self->top]);
  self->band.energies[self->top] = saddle->energy;
  self->footprints[self->top] = (Footprint){0};
  self->concave = saddle->concave;
  self->undecided = verdict != STABILITY_STABLE;
  Enter(self, SEARCH_SETTLING);
  return PETSC_SUCCESS;
}

/* A path that leaves a saddle on the side by which it came has only paid it a visit. Distant neighbours can make
   it seem so, but then the band comes back to the same saddle, and does not fold there. */
static PetscErrorCode CrossesSaddle(Search *self, bool *crosses)
{
  const Band *band = &self->band;
  double sides[2];
  for (int k = 0; k < 2; k++) {
    BandChord(band, band->images[self->top], band->images[self->top - 1 + 2 * k], self->walker.step);
    PetscCall(LandscapeDot(band->landscape, 1, &(FloatPair){self->walker.step, self->saddle.mode}, &sides[k]));
  }
  *crosses = !self->concave || sides[0] * sides[1] < 0 || (self->retries >= 2 && !BandFoldsAt(band, (int)self->top));
  return PETSC_SUCCESS;
}

static PetscErrorCode Settle(Search *self)
{
  bool at_rest = false, crosses = false;
  PetscCall(MovesMake(self, &at_rest));
  const bool foreseen = MovesIsAboveSaddle(self, BandTop(&self->band));
  const bool gives_up = self->phase_iterations >= (foreseen ? BAND_PATIENCE / 5 : BAND_PATIENCE);
  if (!at_rest && !gives_up) return PETSC_SUCCESS;
  PetscCall(MeasureAll(self));
  if (MovesIsAboveSaddle(self, BandTop(&self->band))) {
    if (!foreseen && !gives_up) return PETSC_SUCCESS;
    if (++self->overtakings > MOST_OVERTAKINGS) return Retry(self, "other images keep rising above the saddle");
    Enter(self, SEARCH_CLIMBING);
    return PETSC_SUCCESS;
  }
  PetscCall(CrossesSaddle(self, &crosses));
  if (!crosses) return Retry(self, "the path reaches a saddle, but does not cross it");
  Enter(self, SEARCH_DONE);
  return PETSC_SUCCESS;
}

PetscErrorCode SearchIterate(Search *search)
{
  static PetscErrorCode (*const pieces[])(Search *) = {Smooth, Climb, Refine, Check, Settle};
  search->iterations++;
  search->phase_iterations++;
  return pieces[search->phase](search);
}

PetscErrorCode SearchVisit(Search *search, StateVisitor *visitor)
{
  const Band *band = &search->band;
  for (int k = 0; k < band->count; k++) {
    char name[32];
    PetscCall(PetscSNPrintf(name, sizeof name, "stage/image_%d", k));
    PetscCall(visitor->sites(visitor, name, band->images[k], PETSC_DOUBLE, 3, band->landscape->length / 3));
  }
  PetscCall(visitor->numbers(visitor, "stage/energies", band->energies, (size_t)band->count));
  PetscCall(VisitCount(visitor, "stage/top", &search->top));
  PetscCall(VisitCount(visitor, "stage/iterations", &search->iterations));
  PetscCall(VisitCount(visitor, "stage/linear_iterations", &search->linear_iterations));
  PetscCall(VisitCount(visitor, "stage/escapes", &search->escapes));
  PetscCall(VisitCount(visitor, "stage/concave", &search->concave));
  PetscCall(VisitCount(visitor, "stage/undecided", &search->undecided));
  return VisitCount(visitor, "stage/unsettled", &search->unsettled);
}

PetscErrorCode SearchVisitSolver(Search *search, StateVisitor *visitor)
{
  const size_t count = (size_t)search->band.count;
  PetscInt64 phase = search->phase;
  PetscCall(VisitCount(visitor, "path/phase", &phase));
  search->phase = (SearchPhase)phase;
  PetscCall(VisitCount(visitor, "path/phase_iterations", &search->phase_iterations));
  PetscCall(VisitCount(visitor, "path/overtakings", &search->overtakings));
  PetscCall(VisitCount(visitor, "path/retries", &search->retries));
  PetscCall(visitor->numbers(visitor, "path/lowest_top", &search->lowest_top, 1));
  PetscCall(visitor->numbers(visitor, "path/softness", &search->saddle.softness, 1));
  PetscCall(visitor->numbers(visitor, "path/rotations", search->rotations, count));
  PetscCall(visitor->numbers(visitor, "path/footprints", (double *)search->footprints,
                             count * sizeof(Footprint) / sizeof(double)));
  return SaddleVisit(&search->saddle, visitor);
}
