/* A string with climbing images (Bessarab, Uzdin and Jonsson, 2015), whose images move by Newton steps. It need only
   be rough before Newton's method takes over at its top. Each image's step depends on where its neighbours were before
   any of them moved, so the order of the steps, and the number of groups, do not matter. */
#include "path/search.h"

#include <stdlib.h>

#include "path/first_path.h"

/* The energy that a further step may still release, over the barrier: in each phase of the band. */
static const double tolerances[] = {[SEARCH_SMOOTHING] = 3e-2, [SEARCH_CLIMBING] = 3e-3, [SEARCH_SETTLING] = 1e-4};

/* Shares of the barrier: a slope that sets no direction, a peak that climbs too, and energies that are the same. */
static const double flat_share = 1e-3, peak_share = 0.02, equal_share = 1e-9;

/* An image is left where it is, along the path, within this share of the spacing. */
static const double spacing_tolerance = 0.15;

/* Iterations of one phase of the band, and Newton steps without progress, before the search goes on without them. */
enum { BAND_PATIENCE = 300, SADDLE_PATIENCE = 40, MOST_RETRIES = 4, MOST_ESCAPES = 12 };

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
  PetscCall(AllocateAligned(count, sizeof *search->means, &search->means));
  return CrewCreate(simulation, &search->walker, settings.groups, &search->crew);
}

PetscErrorCode SearchDestroy(Search *search)
{
  void *const arrays[] = {search->spare, search->second, search->footprints, search->rotations, search->means};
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
  self->means[image] = self->walker.observation.m;
  self->footprints[image].rms_force = self->walker.landscape.here.rms_force;
  return PETSC_SUCCESS;
}

PetscErrorCode SearchMeasure(Search *search)
{
  for (int k = 0; k < search->band.count; k++) PetscCall(MeasureImage(search, k));
  return PETSC_SUCCESS;
}

/* Energies that differ by less are the same. */
static double RoundOff(const Search *self)
{
  const double *energies = self->band.energies;
  return 1e-13 * (fabs(energies[0]) + fabs(energies[self->top])) + 1e-9 * self->settings.max_torque;
}

/* The lesser of the two barriers. While the top is below an end, that difference stands in. */
static double Height(const Search *self)
{
  return fabs(self->band.energies[self->top] - BandHigherEnd(&self->band)) + RoundOff(self);
}

static void Enter(Search *self, SearchPhase phase)
{
  self->phase = phase;
  self->phase_iterations = 0;
}

/* The steepest force along the path is about the size of the fields that the stiffness leaves out. */
PetscErrorCode SearchRestart(Search *search)
{
  double steepest = 0;
  PetscCall(SearchMeasure(search));
  for (int k = 0; k < search->band.count; k++) {
    steepest = fmax(steepest, search->footprints[k].rms_force);
    search->footprints[k] = (Footprint){0};
    search->rotations[k] = largest_path_rotation;
  }
  search->saddle.softness = 0.05 * search->walker.landscape.demag_scale + 0.5 * steepest;
  search->top = BandTop(&search->band);
  search->error = 1;
  Enter(search, SEARCH_SMOOTHING);
  return PETSC_SUCCESS;
}

static PetscErrorCode StartSaddle(Search *self)
{
  Band *band = &self->band;
  const int top = (int)self->top;
  PetscCall(BandMeasureGaps(band));
  BandCopy(band, band->images[top], self->saddle.state);
  BandAnchor(band, top, band->images[top - 1], flat_share * Height(self), self->saddle.across);
  return SaddleStart(&self->saddle, self->saddle.across);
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
  PetscCall(SaddleCheck(&search->saddle, false, search->second, &verdict));
  return verdict == STABILITY_UNSTABLE ? Escape(search, &bent) : PETSC_SUCCESS;
}

static double Tolerance(const Search *self)
{
  return tolerances[self->phase] * (self->phase == SEARCH_SETTLING ? 1 : pow(0.1, (double)self->retries));
}

/* The energy that an image may still have to lose. One above the saddle must show whether it will stay there. */
static double Allowance(const Search *self, int image)
{
  const double below = self->band.energies[self->top] - self->band.energies[image];
  const double usual = Tolerance(self) * (Height(self) + fmax(below, 0));
  const bool is_above = self->phase == SEARCH_SETTLING && -below > equal_share * Height(self);
  return (is_above ? fmin(usual, -0.01 * below) : usual) + RoundOff(self);
}

static Stride StrideOf(const Search *self, int image)
{
  const Band *band = &self->band;
  const double behind = band->gaps[image - 1] / 2, ahead = band->gaps[image] / 2;
  double spacing;
  const double misplacement = BandMisplacement(band, image, &spacing);
  const bool shifts = fabs(misplacement) > spacing_tolerance * spacing && self->phase_iterations < BAND_PATIENCE / 2;
  return (Stride){.progress = shifts ? fmax(fmin(misplacement, ahead), -behind) : 0,
                  .climbs = band->peaks[image],
                  .behind = behind,
                  .ahead = ahead,
                  .rotation = self->rotations[image],
                  .softness = self->saddle.softness,
                  .share = 0.05,
                  .enough = Allowance(self, image),
                  .most_iterations = 12};
}

/* Sends out the images from `*image` on, one to each group. `spare` holds the image before them, as it was. */
static PetscErrorCode WalkRound(Search *self, int *image, bool *shifted)
{
  Band *band = &self->band;
  int count = 0;
  for (const double *before = self->spare; count < self->crew.size && *image < band->count - 1;) {
    const int k = (*image)++;
    if (self->phase != SEARCH_SETTLING || k != self->top) {
      Errand *errand = &self->crew.errands[count++];
      *errand = (Errand){band->images[k], errand->anchor, StrideOf(self, k), &self->footprints[k]};
      BandAnchor(band, k, before, flat_share * Height(self), errand->anchor);
      *shifted = *shifted || errand->stride.progress != 0;
    }
    before = band->images[k];
  }
  BandCopy(band, band->images[*image - 1], self->spare);
  return CrewWalk(&self->crew, count);
}

/* Moves each image once. Energies are then those that the steps foresee, and the next steps check them. */
static PetscErrorCode MoveBand(Search *self, bool *at_rest)
{
  Band *band = &self->band;
  const bool settling = self->phase == SEARCH_SETTLING;
  Footprint *before;
  bool shifted = false;
  PetscCall(BandMeasureGaps(band));
  if (!settling) self->top = BandTop(band);
  BandMarkPeaks(band, self->phase == SEARCH_SMOOTHING ? 0 : (int)self->top, peak_share * Height(self));
  BandCopy(band, band->images[0], self->spare);
  PetscCall(PetscMalloc1(band->count, &before));
  PetscErrorCode error = PetscArraycpy(before, self->footprints, band->count);
  for (int image = 1; !error && image < band->count - 1;) error = WalkRound(self, &image, &shifted);

  double worst = 0;
  for (int k = 1; !error && k < band->count - 1; k++) {
    if (settling && k == self->top) continue;
    const Footprint *step = &self->footprints[k];
    const double allowance = Allowance(self, k);
    worst = fmax(worst, (step->gain + step->rise) / allowance);
    self->rotations[k] = NextRotation(self->rotations[k], &before[k], step->energy, allowance);
    self->linear_iterations += (PetscInt64)step->iterations;
  }
  PetscCall(PetscFree(before));
  PetscCall(error);
  for (int k = 1; k < band->count - 1; k++) {
    if (!settling || k != self->top) band->energies[k] = self->footprints[k].foreseen;
  }
  self->error = worst * Tolerance(self);
  *at_rest = worst <= 1 && !(settling && shifted);
  PetscCall(PetscInfo(NULL, "path: phase %d, top %d at %.9g above the start, error %.2e, %d linear%s\n",
                      (int)self->phase, (int)self->top, band->energies[self->top] - band->energies[0], self->error,
                      (int)self->linear_iterations, shifted ? ", spacing" : ""));
  return PETSC_SUCCESS;
}

static PetscErrorCode Smooth(Search *self)
{
  bool at_rest = false;
  PetscCall(MoveBand(self, &at_rest));
  if (at_rest || self->phase_iterations >= BAND_PATIENCE) Enter(self, SEARCH_CLIMBING);
  return PETSC_SUCCESS;
}

static PetscErrorCode Climb(Search *self)
{
  bool at_rest = false;
  PetscCall(MoveBand(self, &at_rest));
  if (!at_rest && self->phase_iterations < BAND_PATIENCE) return PETSC_SUCCESS;
  Enter(self, SEARCH_REFINING);
  self->top = BandTop(&self->band);
  return StartSaddle(self);
}

/* Goes back to the band, which must now come closer to the saddle by itself. */
static PetscErrorCode Retry(Search *self, const char *cause)
{
  PetscCall(PetscInfo(NULL, "path: %s\n", cause));
  Enter(self, SEARCH_CLIMBING);
  if (++self->retries <= MOST_RETRIES) return PETSC_SUCCESS;
  self->retries = 0;
  SETERRQ(CommOf(self), PETSC_ERR_NOT_CONVERGED, "%s", cause);
}

static PetscErrorCode Refine(Search *self)
{
  Saddle *saddle = &self->saddle;
  bool converged;
  saddle->noise = 1e-5 * Height(self);
  PetscCall(SaddleStep(saddle, self->settings.max_torque, &converged));
  if (converged) Enter(self, SEARCH_CHECKING);
  if (!converged) self->linear_iterations += (PetscInt64)saddle->last.iterations;
  if (converged || saddle->idle_steps < SADDLE_PATIENCE) return PETSC_SUCCESS;
  char cause[ERROR_MESSAGE_SIZE];
  PetscCall(PetscSNPrintf(cause, sizeof cause,
                          "the largest torque on the saddle stays near %.3g A/m, above max_torque, %.3g A/m",
                          saddle->lowest_torque, self->settings.max_torque));
  return Retry(self, cause);
}

/* A path that leaves a saddle on the side by which it came has only paid it a visit. */
static PetscErrorCode CrossesSaddle(Search *self, bool *crosses)
{
  const Saddle *saddle = &self->saddle;
  double sides[2];
  for (int k = 0; k < 2; k++) {
    BandChord(&self->band, saddle->state, self->band.images[self->top - 1 + 2 * k], self->walker.step);
    PetscCall(LandscapeDot(&self->walker.landscape, 1, &(FloatPair){self->walker.step, saddle->mode}, &sides[k]));
  }
  const double tie = 1e-6 * Height(self) + RoundOff(self);
  const bool is_minimum = saddle->curvature > 1e-4 * saddle->softness + 4 * saddle->max_torque;
  *crosses =
      saddle->energy > BandHigherEnd(&self->band) - tie && !is_minimum && (!saddle->concave || sides[0] * sides[1] < 0);
  return PETSC_SUCCESS;
}

static PetscErrorCode Check(Search *self)
{
  Saddle *saddle = &self->saddle;
  StabilityPhase verdict = STABILITY_STABLE;
  bool crosses = false, bent = false;
  PetscCall(SaddleFindMode(saddle, 1e-4));
  PetscCall(CrossesSaddle(self, &crosses));
  if (!crosses) return Retry(self, "the highest image climbs to an equilibrium that is no saddle of this path");
  if (self->settings.check_stability) PetscCall(SaddleCheck(saddle, true, self->second, &verdict));
  BandCopy(&self->band, saddle->state, self->band.images[self->top]);
  self->band.energies[self->top] = saddle->energy;
  self->footprints[self->top] = (Footprint){0};
  self->concave = saddle->concave;
  self->undecided = verdict == STABILITY_UNDECIDED;
  if (verdict == STABILITY_UNSTABLE) {
    PetscCheck(self->escapes < MOST_ESCAPES, CommOf(self), PETSC_ERR_NOT_CONVERGED,
               "the saddle still has more than one unstable direction, after %d escapes", MOST_ESCAPES);
    PetscCall(Escape(self, &bent));
    self->undecided = !bent;
  }
  if (!bent) Enter(self, SEARCH_SETTLING);
  return PETSC_SUCCESS;
}

static bool IsAboveSaddle(const Search *self, int image)
{
  return self->band.energies[image] - self->band.energies[self->top] > equal_share * Height(self) + RoundOff(self);
}

static PetscErrorCode Settle(Search *self)
{
  bool at_rest = false;
  PetscCall(MoveBand(self, &at_rest));
  if (!at_rest && self->phase_iterations < BAND_PATIENCE) return PETSC_SUCCESS;
  const bool foreseen = IsAboveSaddle(self, BandTop(&self->band));
  PetscCall(SearchMeasure(self));
  const int highest = BandTop(&self->band);
  self->unsettled = self->error > 100 * Tolerance(self);
  if (!IsAboveSaddle(self, highest)) {
    Enter(self, SEARCH_DONE);
  } else if (!at_rest) {
    return Retry(self, "images stay above the saddle, and do not come to rest");
  } else if (foreseen) {
    Enter(self, SEARCH_CLIMBING);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode SearchIterate(Search *search)
{
  static PetscErrorCode (*const pieces[])(Search *) = {Smooth, Climb, Refine, Check, Settle};
  search->iterations++;
  search->phase_iterations++;
  return pieces[search->phase](search);
}

/* Where the path rises from an image and yet the next is lower, or the reverse, a parabola gives the peak between. */
int SearchHiddenPeak(const Search *search)
{
  const Band *band = &search->band;
  for (int k = 0; k < band->count - 1; k++) {
    const int high = band->energies[k] > band->energies[k + 1] ? k : k + 1;
    const double rise = (high == k ? 1 : -1) * search->footprints[high].slope * band->gaps[k];
    if (band->peaks[high] || rise <= 0) continue;
    const double peak =
        band->energies[high] + rise * rise / (4 * (rise + fabs(band->energies[k] - band->energies[k + 1])));
    if (peak > band->energies[search->top] + 1e-3 * Height(search)) return k;
  }
  return -1;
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
  PetscCall(VisitCount(visitor, "path/retries", &search->retries));
  PetscCall(visitor->numbers(visitor, "path/softness", &search->saddle.softness, 1));
  PetscCall(visitor->numbers(visitor, "path/error", &search->error, 1));
  PetscCall(visitor->numbers(visitor, "path/rotations", search->rotations, count));
  PetscCall(visitor->numbers(visitor, "path/footprints", (double *)search->footprints,
                             count * sizeof(Footprint) / sizeof(double)));
  return SaddleVisit(&search->saddle, visitor);
}
